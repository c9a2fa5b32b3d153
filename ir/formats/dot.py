"""Graphs in Graphviz's DOT language: a cluster per block, arrows from user to operand."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from graftcc.ir.formats.text import attribute_texts, exit_name, name_of
from graftcc.ir.graph import Graph
from graftcc.ir.modes import CONTROL, MEMORY


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", " ") + '"'


def _lines(graph: Graph, prefix: str) -> Iterator[str]:
    yield f"  subgraph cluster_{prefix} {{"
    yield f"    label={_quoted(graph.symbol.name)};"
    for block in graph.blocks:
        yield f"    subgraph cluster_{prefix}{block.id} {{"
        yield '      label=""; style=filled; color=gray92;'
        title = f"{block.op.name} {name_of(block)}"
        yield f"      {prefix}{block.id} [label={_quoted(title)}, shape=plaintext];"
        for node in block.members:
            mode = "" if node.mode in (CONTROL, MEMORY) else f".{node.mode}"
            label = " ".join([node.op.name + mode, *attribute_texts(node)])
            yield f"      {prefix}{node.id} [label={_quoted(label)}];"
        yield "    }"
    for node in graph.nodes():
        for position, operand in enumerate(node.operands):
            label, style = str(position) if len(node.operands) > 1 else "", ""
            if node.op.is_block:
                label = f"{label} {exit_name(operand, node.attributes[position])}".strip()
                style = ", color=red, style=bold"
            elif node.is_memory_operand(position):
                style = ", color=blue, style=dashed"
            yield f"    {prefix}{node.id} -> {prefix}{operand.id} [label={_quoted(label)}{style}];"
    yield "  }"


def format_dot(graphs: Iterable[Graph]) -> str:
    lines = [line for index, graph in enumerate(graphs) for line in _lines(graph, f"f{index}_")]
    return "\n".join(["digraph {", "  rankdir=BT; node [shape=box];", *lines, "}"]) + "\n"
