"""Writes graphs as GXL, one element a line: the schema, then each graph's nodes and its edges."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from typing import Any

from graftcc.ir import ops
from graftcc.ir.formats.gxl.attributes import Codec, ElementError, Stored, signature_text
from graftcc.ir.formats.gxl.elements import GxlError
from graftcc.ir.formats.gxl.reader import Document
from graftcc.ir.formats.gxl.schema import (
    DOMAINS,
    MODEL,
    NODE_CLASSES,
    Schema,
    attribute_element,
    declared_attributes,
)
from graftcc.ir.graph import Graph, Node
from graftcc.ir.modes import I32

_PROLOGUE = """\
<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE gxl SYSTEM "http://www.gupro.de/GXL/gxl-1.0.dtd">
<gxl xmlns:xlink="http://www.w3.org/1999/xlink">
"""
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
    | {blank: f"&#{ord(blank)};" for blank in "\t\n\r"}
)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_EDGE_ID = re.compile("(_*)e[0-9]+")
_NODES_PER_PIECE = 2000


def _escaped(text: str) -> str:
    if _NOT_IN_XML.search(text):
        raise ElementError(f"uses the name {text!a}, which XML cannot hold")
    return text.translate(_ESCAPES)


def _edge_type(user: Node, position: int) -> tuple[str, Stored]:
    if user.op.is_block:
        exit = user.attributes[position]
        if user.operands[position].op.meaning is not None:
            return "True" if exit == ops.TRUE_EXIT else "False", {}
        return "Controlflow", {"exit": exit} if exit else {}
    if user.op is ops.End:
        return "Keep", {}
    return "Memory" if user.is_memory_operand(position) else "Dataflow", {}


class _Writer:
    """Works out every node's content first, since the schema must declare what they use."""

    def __init__(self, documents: Sequence[Document]) -> None:
        self._documents = documents
        self._codec = Codec()
        self._additions: dict[str, dict[str, None]] = {}
        self._known: dict[tuple[Any, ...], str] = {}
        self._nodes = [list(document.graph.nodes()) for document in documents]
        self._contents: list[list[str]] = []
        self._headers: list[str] = []
        for document, nodes in zip(documents, self._nodes, strict=True):
            graph = document.graph
            try:
                self._contents.append([self._node_content(node) for node in nodes])
                self._headers.append(self._header(graph))
            except ElementError as problem:
                place = graph.location or graph.symbol.name
                raise GxlError(f"{place}: error: no GXL for a graph that {problem}") from None
        self._schema = Schema(self._additions)
        self._taken = set(self._schema.ids)
        #: Goes before the `e` of each edge's id, so that no id kept from a file is the same.
        self._mark = ""
        kept = [id for document in documents for id in (document.id or "", *document.node_ids)]
        marks = {match[1] for id in kept if (match := _EDGE_ID.fullmatch(id))}
        while self._mark in marks:
            self._mark += "_"
        self._reserved = set(kept)
        self._edge_numbers = count()

    def _content(self, kind: str, stored: Stored) -> str:
        declared = declared_attributes(kind)
        added = [name for name in stored if name not in declared]
        self._additions.setdefault(kind, {}).update(dict.fromkeys(added))
        attributes = [
            attribute_element(name, DOMAINS[name], _escaped(value) if type(value) is str else value)
            for name, value in stored.items()
        ]
        return "".join([f'<type xlink:href="#{kind}"/>', *attributes])

    def _node_content(self, node: Node) -> str:
        op, attributes = node.op, node.attributes
        if op.is_block:
            if any(_edge_type(node, position)[1] for position in range(len(attributes))):
                self._additions.setdefault("Controlflow", {})["exit"] = None
            attributes = ()
        key = (op, node.mode, attributes)
        # 0.0 and -0.0 are equal as keys.
        if key not in self._known or (attributes and node.mode.is_float):
            self._known[key] = self._content(op.name, self._codec.encode(*key))
        return self._known[key]

    def _header(self, graph: Graph) -> str:
        """The case has no place for a name or a signature: they are stored only where needed."""
        signature = graph.signature
        is_of_the_case = (
            len(self._documents) == 1
            and signature.results == (I32,)
            and not signature.variadic
            and all(parameter is I32 for parameter in signature.parameters)
            and all(kind in NODE_CLASSES for kind in self._additions)
            and not any(self._additions.values())
        )
        stored = {"name": graph.symbol.name, "signature": signature_text(signature)}
        return self._content(MODEL, {} if is_of_the_case else stored)

    def _id(self, kept: str | None, stem: str) -> str:
        """The id from the file, unless something else has it by now; or else a new one."""
        if kept is None or kept in self._taken:
            kept = stem
            while kept in self._taken or kept in self._reserved:
                kept += "_"
        self._taken.add(kept)
        return kept if kept.isalnum() else _escaped(kept)

    def pieces(self, progress: Callable[[int], None]) -> Iterator[str]:
        yield _PROLOGUE + self._schema.text
        done = 0
        for index, (document, nodes) in enumerate(zip(self._documents, self._nodes, strict=True)):
            title = self._id(document.id, f"Graph{index}" if index else "DefaultGraph")
            yield f' <graph id="{title}" edgeids="true" edgemode="defaultdirected">\n'
            yield f"  {self._headers[index]}\n"
            kept, stem = document.node_ids, f"g{index}n" if index else "n"
            ids = {
                node: self._id(kept[node.id] if node.id < len(kept) else None, f"{stem}{node.id}")
                for node in nodes
            }
            contents = self._contents[index]
            parts = [slice(i, i + _NODES_PER_PIECE) for i in range(0, len(nodes), _NODES_PER_PIECE)]
            for part in parts:
                pairs = zip(nodes[part], contents[part], strict=True)
                yield "".join([f'  <node id="{ids[node]}">{text}</node>\n' for node, text in pairs])
            for part in parts:
                yield "".join(self._edge_lines(nodes[part], ids))
                done += len(nodes[part])
                progress(done)
            yield " </graph>\n"
        yield "</gxl>\n"

    def _edge_lines(self, nodes: list[Node], ids: dict[Node, str]) -> Iterator[str]:
        for node in nodes:
            if not node.op.is_block:
                yield self._edge_line(ids[node], ids[node.block], -1, "Dataflow", {})
            for position, operand in enumerate(node.operands):
                kind, more = _edge_type(node, position)
                yield self._edge_line(ids[node], ids[operand], position, kind, more)

    def _edge_line(self, source: str, target: str, position: int, kind: str, more: Stored) -> str:
        key = (kind, position, *more.values())
        if key not in self._known:
            self._known[key] = self._content(kind, {"position": position, **more})
        id = f"{self._mark}e{next(self._edge_numbers)}"
        return f'  <edge id="{id}" from="{source}" to="{target}">{self._known[key]}</edge>\n'


def gxl_pieces(
    documents: Sequence[Document], progress: Callable[[int], None] = lambda done: None
) -> Iterator[str]:
    """The text of a file, a piece at a time. `progress` is told how many nodes are done."""
    return _Writer(documents).pieces(progress)


def format_gxl(graphs: Iterable[Graph]) -> str:
    return "".join(gxl_pieces([Document(graph) for graph in graphs]))
