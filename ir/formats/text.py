"""Graphs as text for people to read: one line a node, in the order in which they run."""

from __future__ import annotations

from graftcc.ir import ops, relations
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.entities import Signature
from graftcc.ir.graph import Graph, Node
from graftcc.ir.modes import CONTROL, MEMORY
from graftcc.ir.module import Data, Module


def name_of(node: Node) -> str:
    return f"b{node.id}" if node.op.is_block else f"%{node.id}"


def attribute_texts(node: Node) -> list[str]:
    """The attributes of a node, without those that say nothing."""
    if node.op.is_block:
        return []
    texts = []
    for name, value in zip(node.op.attributes, node.attributes, strict=True):
        if name == "relation":
            texts.append(relations.describe(value, node.operands[0].mode.is_float))
        elif name == "cases":
            texts += [f"{a if a == b else f'{a}..{b}'}:{exit}" for a, b, exit in value]
        elif name in ("value", "position"):
            texts.append(repr(value))
        elif name in ("symbol", "slot", "anchor") and value is not None:
            texts.append(value.name if value.name.isprintable() else ascii(value.name))
        elif value and name != "signature":
            texts.append(name if value is True else f"{name}={value}")
    return texts


def exit_name(jump: Node, exit: int) -> str:
    """What to call an edge that leaves `jump`; nothing if it has just one."""
    if "cases" in jump.op.attributes:
        return "default" if exit == ops.DEFAULT_EXIT else str(exit)
    if jump.op.meaning is not None:
        return "true" if exit == ops.TRUE_EXIT else "false"
    return ""


def format_node(node: Node) -> str:
    if node.op.is_block:
        sources = ["Bad" if jump.op is ops.Bad else name_of(jump.block) for jump in node.operands]
        title = name_of(node) if node.op is ops.Block else f"{name_of(node)} {node.op.name}"
        return f"{title} <- {', '.join(sources)}" if sources else title
    mode = "" if node.mode in (CONTROL, MEMORY) else f".{node.mode}"
    attributes = attribute_texts(node)
    text = f"{name_of(node)} = {node.op.name}{mode}"
    text += f" [{', '.join(attributes)}]" if attributes else ""
    return f"{text} {', '.join(map(name_of, node.operands))}".rstrip()


def _format_signature(signature: Signature) -> str:
    parameters = [*map(str, signature.parameters), *(["..."] if signature.variadic else [])]
    results = f" -> {', '.join(map(str, signature.results))}" if signature.results else ""
    return f"({', '.join(parameters)}){results}"


def format_graph(graph: Graph) -> str:
    flow = ControlFlow(graph)
    lines = [f"function {graph.symbol.name}{_format_signature(graph.signature)}"]
    blocks = [*flow.order, *(block for block in graph.blocks if block not in flow.rank)]
    for block in sorted(blocks, key=lambda block: block is graph.end_block):
        lines.append(f"  {format_node(block)}:")
        jumps = [node for node in block.members if node.op.is_jump]
        for node in (*block.phis, *execution_order(block), *jumps):
            text = format_node(node)
            if node is flow.jump.get(block) and not node.op.takes_memory:
                targets = [
                    f"{exit_name(node, edge.exit)} {name_of(edge.target)}".lstrip()
                    for edge in flow.edges[block]
                ]
                text += f" -> {', '.join(targets)}"
            if node.location is not None and not node.op.is_leaf:
                text = f"{text:<52} ; line {node.location.line}"
            lines.append(f"    {text}")
    return "\n".join(lines) + "\n"


def _format_data(data: Data) -> str:
    content = repr(data.content[:32])[1:] + (" ..." if len(data.content) > 32 else "")
    addresses = [f" @{r.offset}={r.symbol.name}{r.addend:+}" for r in data.relocations]
    kind = "constant" if data.constant else "data"
    return f"{kind} {data.symbol.name}[{data.size}] = {content}{''.join(addresses)}\n"


def format_module(module: Module) -> str:
    data = "".join(map(_format_data, module.data.values()))
    return "\n".join([*([data] if data else []), *map(format_graph, module.functions.values())])
