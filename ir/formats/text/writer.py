"""Writes IR text: one line a node, in the order in which they run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from graftcc.ir import ops, relations
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.arithmetic import float_to_bits
from graftcc.ir.entities import ByValue, Location, Signature, StackSlot, Symbol
from graftcc.ir.formats.text import notation
from graftcc.ir.formats.text.notation import quoted, spelled
from graftcc.ir.graph import Graph, Node
from graftcc.ir.modes import CONTROL, MEMORY, Mode
from graftcc.ir.module import Data, Module

_PLAIN_GRAPH = Graph(notation.PLAIN_SYMBOL, Signature((), ()))
_BYTES_PER_LINE = 64
_LOCATION_COLUMN = 56


def name_of(node: Node) -> str:
    return f"b{node.id}" if node.op.is_block else f"%{node.id}"


def _value(value: Any) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(_value, value))})"
    return spelled(value) if isinstance(value, str) else str(value)


def _field(name: str, value: Any) -> str:
    return name if value is True else f"{name}={_value(value)}"


def _fields(thing: object, plain: object, names: Mapping[str, Any]) -> list[str]:
    values = {name: getattr(thing, name) for name in names}
    return [_field(name, value) for name, value in values.items() if value != getattr(plain, name)]


def _symbol_fields(symbol: Symbol) -> list[str]:
    return _fields(symbol, notation.PLAIN_SYMBOL, notation.SYMBOL_FIELDS)


def _bracketed(texts: list[str]) -> str:
    return f" [{', '.join(texts)}]" if texts else ""


def _number(value: float, mode: Mode) -> str:
    if value == value:
        return repr(value)
    return f"nan({float_to_bits(value, mode.bits) & mode.mask:#x})"


def _signature(signature: Signature) -> str:
    def words(kinds: Sequence[Mode | ByValue], uppers: Sequence[int]) -> list[str]:
        return [
            "upper " * (position in uppers)
            + (each.name if isinstance(each, Mode) else f"bytes({each.size}, {each.alignment})")
            for position, each in enumerate(kinds)
        ]

    parameters = words(signature.parameters, signature.upper_parameters)
    results = " ".join(words(signature.results, signature.upper_results))
    results = results and f" -> {results}"
    listed = ", ".join(parameters + ["..."] * signature.variadic)
    return f"({'result ' * signature.result_address}{listed}){results}"


def attribute_texts(node: Node, slots: Mapping[StackSlot, str] | None = None) -> list[str]:
    """The attributes that say something. Without `slots`, the short form for a reader's eye."""
    if node.op.is_block:
        return []
    texts = []
    for name, value in zip(node.op.attributes, node.attributes, strict=True):
        if name == "relation":
            texts.append(relations.describe(value, node.operands[0].mode.is_float))
        elif name == "cases":
            texts += [f"{a if a == b else f'{a}..{b}'}:{exit}" for a, b, exit in value]
        elif name in ("value", "position"):
            texts.append(_number(value, node.mode))
        elif name == "signature":
            texts += [] if slots is None else [_signature(value)]
        elif isinstance(value, Symbol | StackSlot):
            if slots is None:
                texts.append(value.name if value.name.isprintable() else ascii(value.name))
            else:
                texts.append(spelled(value.name) if isinstance(value, Symbol) else slots[value])
        elif value:
            texts.append(_field(name, value))
    return texts


def exit_name(jump: Node, exit: int) -> str:
    """What to call an edge that leaves `jump`; nothing if it has just one."""
    if "cases" in jump.op.attributes:
        return "default" if exit == ops.DEFAULT_EXIT else str(exit)
    if jump.op.meaning is not None:
        return "true" if exit == ops.TRUE_EXIT else "false"
    return ""


def format_node(
    node: Node,
    name: Callable[[Node], str] = name_of,
    slots: Mapping[StackSlot, str] | None = None,
) -> str:
    if node.op.is_block:
        edges = Counter(node.operands)
        sources = [
            "Bad"
            if jump.op is ops.Bad
            else name(jump.block) + (f"/{exit_name(jump, exit)}" if edges[jump] > 1 else "")
            for jump, exit in zip(node.operands, node.attributes, strict=True)
        ]
        title = name(node) if node.op is ops.Block else f"{name(node)} {node.op.name}"
        return f"{title} <- {', '.join(sources)}" if sources else title
    mode = "" if node.mode in (CONTROL, MEMORY) else f".{node.mode}"
    text = f"{name(node)} = {node.op.name}{mode}{_bracketed(attribute_texts(node, slots))}"
    return f"{text} {', '.join(map(name, node.operands))}".rstrip()


def _slot_labels(graph: Graph) -> dict[StackSlot, str]:
    members = graph.start_block.members
    slots = [each for node in members for each in node.attributes if isinstance(each, StackSlot)]
    seen: Counter[str] = Counter()
    labels = {}
    for slot in dict.fromkeys([*slots, *(graph.unwinding or ())[1:]]):
        seen[slot.name] += 1
        labels[slot] = spelled(slot.name + (f"~{seen[slot.name]}" if seen[slot.name] > 1 else ""))
    return labels


def _located(text: str, location: Location | None, file: str | None = None) -> str:
    if location is None:
        return text
    where = "" if location.file == file else f"{quoted(location.file)}:"
    return f"{text:<{_LOCATION_COLUMN}} at {where}{location.line}"


def format_graph(graph: Graph, names: Mapping[int, str] | None = None, prefix: str = "") -> str:
    """`names` has, by id, what to call nodes in place of their numbers."""
    name = (lambda node: names.get(node.id) or name_of(node)) if names else name_of
    flow, slots, symbol = ControlFlow(graph), _slot_labels(graph), graph.symbol
    file = graph.location.file if graph.location else None
    fields = [*_symbol_fields(symbol), *_fields(graph, _PLAIN_GRAPH, notation.GRAPH_FIELDS)]
    head = f"{prefix}function {spelled(symbol.name)}"
    lines = [_located(f"{head}{_signature(graph.signature)}{_bracketed(fields)}", graph.location)]
    for slot, label in slots.items():
        fields = _fields(slot, notation.PLAIN_SLOT, notation.SLOT_FIELDS)
        lines.append(f"  slot {label}{_bracketed(fields)}")
    if graph.unwinding is not None:
        lines.append(f"  unwind {spelled(graph.unwinding[0].name)}, {slots[graph.unwinding[1]]}")
    blocks = [*flow.order, *(block for block in graph.blocks if block not in flow.rank)]
    for block in sorted(blocks, key=lambda block: block is graph.end_block):
        lines.append(f"  {format_node(block, name)}:")
        jumps = [node for node in block.members if node.op.is_jump]
        for node in (*block.phis, *execution_order(block), *jumps):
            text = f"    {format_node(node, name, slots)}"
            if node is flow.jump.get(block) and not node.op.takes_memory:
                targets = [
                    f"{exit_name(node, edge.exit)} {name(edge.target)}".lstrip()
                    for edge in flow.edges[block]
                ]
                text += f" -> {', '.join(targets)}"
            lines.append(text if node.op.is_leaf else _located(text, node.location, file))
    return "\n".join(lines) + "\n"


def _data(data: Data) -> Iterator[str]:
    kind, content = "constant" if data.constant else "data", data.content.rstrip(b"\0")
    fields = _bracketed([f"size={data.size}", *_symbol_fields(data.symbol)])
    head = f"{kind} {spelled(data.symbol.name)}{fields}"
    if len(content) <= _BYTES_PER_LINE and not data.relocations:
        yield _located(f"{head} = {quoted(content)}" if content else head, data.symbol.location)
        return
    yield _located(head, data.symbol.location)
    for offset in range(0, len(content), _BYTES_PER_LINE):
        if piece := content[offset : offset + _BYTES_PER_LINE].rstrip(b"\0"):
            yield f"  {offset}: {quoted(piece)}"
    for offset, symbol, addend in data.relocations:
        yield f"  {offset}: @{spelled(symbol.name)}{f' {addend:+}' if addend else ''}"


def _declarations(module: Module) -> Iterator[str]:
    for symbol in module.symbols.values():
        if not symbol.defined and symbol not in module.functions:
            kind = "function" if symbol.is_function else "data"
            yield f"extern {kind} {spelled(symbol.name)}{_bracketed(_symbol_fields(symbol))}"
    for data in module.data.values():
        yield from _data(data)
    for alias, symbol in module.aliases.items():
        fields = _bracketed(_symbol_fields(alias))
        yield f"alias {spelled(alias.name)}{fields} = {spelled(symbol.name)}"
    for kind, entries in (("constructor", module.constructors), ("destructor", module.destructors)):
        for priority, symbol in entries:
            fields = "" if priority == notation.NO_PRIORITY else f" [priority={priority}]"
            yield f"{kind} {spelled(symbol.name)}{fields}"


def format_module(module: Module) -> str:
    head = [
        f"{notation.HEADING} {notation.VERSION}",
        f"target {quoted(module.target.triple)}",
        f"source {quoted(module.filename)}",
    ]
    parts = ["".join(f"{line}\n" for line in lines) for lines in (head, _declarations(module))]
    for symbol, graph in module.functions.items():
        prefix = "" if symbol.defined else "inline "
        parts.append(format_graph(graph, module.node_names.get(symbol), prefix))
    return "\n".join(filter(None, parts))
