"""Reads the program graphs of a GXL file, and verifies them.

Nodes and edges may come in any order, and the graph does not depend on the order of the edges.
The schema graph is skipped: the classes that count are the operations that are declared.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from operator import itemgetter
from typing import Any, BinaryIO, NamedTuple, TypeAlias
from xml.etree.ElementTree import Element

from graftcc.ir import ops
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.entities import Signature
from graftcc.ir.formats.gxl.attributes import (
    Codec,
    ElementError,
    Stored,
    parse_signature,
    parse_value,
    quoted,
)
from graftcc.ir.formats.gxl.elements import GxlError, Source, describe, plain, type_name
from graftcc.ir.graph import Graph, Node
from graftcc.ir.modes import I32, MEMORY, Mode
from graftcc.ir.operation import OPERATIONS, Op
from graftcc.ir.verify import InvalidGraphError, verify

_EDGE_TYPES = ("Dataflow", "Memory", "Keep", "Controlflow", "True", "False")
_UNIQUE = (ops.StartBlock, ops.Start, ops.EndBlock, ops.End)
#: A signature lists every parameter up to the last Argument, so its position needs a bound.
_MOST_PARAMETERS = 1 << 16

#: Position, the id of the operand, type, exit, and the edge's own id if it has one.
_Edge: TypeAlias = tuple[int, str, str, int, str | None]


class Document(NamedTuple):
    """A program graph, with the ids that the file gave to it and, by `Node.id`, to its nodes."""

    graph: Graph
    id: str | None = None
    node_ids: tuple[str, ...] = ()

    def name_of(self, node: Node) -> str:
        if node.id < len(self.node_ids):
            return f"node {plain(self.node_ids[node.id])} ({node.op.name})"
        return f"the new {node.op.name} node"


class _FaultError(Exception):
    """`identity` holds the XML attributes by which the guilty element can be found again."""

    def __init__(self, message: str, identity: dict[str, str]) -> None:
        super().__init__(message)
        self.identity = identity


def _edge_fault(source: str, edge: _Edge, problem: str) -> _FaultError:
    _, target, _, _, id = edge
    ends = {"from": source, "to": target}
    if id is None:
        return _FaultError(f"{describe('edge', ends)} {problem}", ends)
    name = f"edge {plain(id)} (from {plain(source)} to {plain(target)})"
    return _FaultError(f"{name} {problem}", {"id": id})


def _content(element: Element, values: dict[tuple[Any, ...], Any]) -> tuple[str, Stored]:
    """The type and the attributes of a node or an edge. `values` remembers what was parsed."""
    kind, stored = None, {}
    for child in element:
        if child.tag == "attr":
            name = child.get("name", "")
            if len(child) != 1 or name in stored or len(value := child[0]):
                raise ElementError(f"needs exactly one plain value for {quoted(name)}")
            key = (name, value.tag, value.text or "")
            if key not in values:
                values[key] = parse_value(*key)
            stored[name] = values[key]
        elif child.tag == "type" and kind is None:
            kind = type_name(child)
        else:
            raise ElementError(f"cannot hold this <{child.tag}>")
    if kind is None:
        raise ElementError("has no type")
    return kind, stored


class _Collector:
    """Takes the children of one `<graph>` as they come."""

    def __init__(self, element: Element, codec: Codec) -> None:
        self.element = element
        self.codec = codec
        self.is_schema = False
        self.attributes: Stored = {}
        self.nodes: dict[str, tuple[Op, Mode, tuple[Any, ...]]] = {}
        self.edges: dict[str, list[_Edge]] = defaultdict(list)
        self._edge_contents: dict[object, tuple[int, str, int]] = {}
        self._ids: set[str] = set()
        self._values: dict[tuple[Any, ...], Any] = {}

    def take(self, children: list[Element]) -> None:
        for child in children:
            if self.is_schema:
                return
            try:
                id = child.get("id")
                if id is not None:
                    if id in self._ids:
                        raise ElementError("repeats an id, which makes the file ambiguous")
                    self._ids.add(id)
                if child.tag == "edge":
                    self._edge(child, id)
                elif child.tag == "node":
                    self._node(child, id)
                else:
                    self._own(child)
            except ElementError as problem:
                culprit = child if child.tag in ("node", "edge") else self.element
                message = f"{describe(culprit.tag, culprit.attrib)} {problem}"
                raise _FaultError(message, culprit.attrib) from None

    def _own(self, child: Element) -> None:
        name = child.get("name")
        if child.tag == "type":
            self.is_schema = type_name(child) == "gxl-1.0"
        elif child.tag == "attr" and name in ("name", "signature") and len(child) == 1:
            text = parse_value(name, child[0].tag, child[0].text or "")
            self.attributes[name] = parse_signature(text) if name == "signature" else text
        else:
            raise ElementError(f"cannot hold this <{child.tag}>")

    def _node(self, element: Element, id: str | None) -> None:
        if id is None:
            raise ElementError("has no id")
        kind, stored = _content(element, self._values)
        if kind == "SecondResult":  # As files hold it from when a call had at most two.
            kind, stored = ops.Result.name, {**stored, "position": 1}
        op = OPERATIONS.get(kind)
        if op is None or op is ops.Removed:
            raise ElementError(f"has the unknown type {quoted(kind)}")
        self.nodes[id] = (op, *self.codec.decode(op, stored))

    def _edge(self, element: Element, id: str | None) -> None:
        source, target = element.get("from"), element.get("to")
        if source is None or target is None:
            raise ElementError("needs both 'from' and 'to'")
        # Nearly every edge is a type and a position, and few of those pairs are distinct.
        key = None
        if (
            len(element) == 2
            and len(attribute := element[1]) == 1
            and not len(value := attribute[0])
        ):
            kind = element[0]
            reference, name = kind.get("xlink:href"), attribute.get("name")
            key = reference and (kind.tag, reference, attribute.tag, name, value.tag, value.text)
        content = self._edge_contents.get(key)
        if content is None:
            content = self._edge_content(element)
            if key:
                self._edge_contents[key] = content
        self.edges[source].append((content[0], target, content[1], content[2], id))

    def _edge_content(self, element: Element) -> tuple[int, str, int]:
        kind, stored = _content(element, self._values)
        if kind not in _EDGE_TYPES:
            raise ElementError(f"has the unknown type {quoted(kind)}")
        position = stored.pop("position", None)
        if position is None:
            raise ElementError("has no position")
        exit = stored.pop("exit", 0) if kind == "Controlflow" else 0
        if stored:
            raise ElementError(f"cannot have the attribute {next(iter(stored))!r}")
        return position, kind, exit


class _Assembler:
    """Makes a graph of what was collected, and checks the conditions that only edges can break."""

    def __init__(self, collected: _Collector) -> None:
        self._collected = collected
        self._declared = collected.nodes
        self._edges = collected.edges
        symbol = collected.codec.symbol(collected.attributes.get("name", "graph"))
        self._graph = Graph(symbol, Signature((), (I32,)))
        self._made: dict[str, Node] = {}

    def _fault(self, id: str, problem: str) -> _FaultError:
        name = f"node {plain(id)} ({self._declared[id][0].name})"
        return _FaultError(f"{name} {problem}", {"id": id})

    def document(self) -> Document:
        graph, made = self._graph, self._made
        self._check_ends()
        self._find_unique_nodes()
        self._find_memory_phis()
        self._add_nodes()
        graph.signature = self._collected.attributes.get("signature") or self._signature()
        graph.may_have_dead_loops = len(ControlFlow(graph).order) < len(graph.blocks)
        ids = [""] * graph.next_id
        for id, node in made.items():
            ids[node.id] = id
            node.waiting = 1
        document = Document(graph, self._collected.element.get("id"), tuple(ids))
        try:
            verify(graph)
        except InvalidGraphError as error:
            raise self._fault(ids[error.node.id], error.problem) from None
        return document

    def _check_ends(self) -> None:
        declared = self._declared
        for source, edges in self._edges.items():
            if source not in declared:
                raise _edge_fault(source, edges[0], f"dangles: there is no node {plain(source)}")
            for edge in edges:
                if edge[1] not in declared:
                    raise _edge_fault(source, edge, f"dangles: there is no node {plain(edge[1])}")

    def _find_unique_nodes(self) -> None:
        graph = self._graph
        own = (graph.start_block, graph.start, graph.end_block, graph.end)
        unclaimed = dict(zip(_UNIQUE, own, strict=True))
        for id, (op, _, _) in self._declared.items():
            if op in _UNIQUE:
                if op not in unclaimed:
                    raise self._fault(id, f"is a second {op.name}")
                self._made[id] = unclaimed.pop(op)
        for op in unclaimed:
            identity = self._collected.element.attrib
            raise _FaultError(f"{describe('graph', identity)} has no {op.name}", identity)

    def _find_memory_phis(self) -> None:
        """A Phi is memory if a Memory edge leads from it or to it, or if it feeds such a Phi."""
        declared = self._declared
        phis = {id for id, (op, mode, _) in declared.items() if op is ops.Phi and mode is I32}
        pending = [
            end
            for source, edges in (self._edges.items() if phis else ())
            for edge in edges
            if edge[2] == "Memory"
            for end in (source, edge[1])
        ]
        while pending:
            id = pending.pop()
            if id in phis:
                phis.remove(id)
                declared[id] = (ops.Phi, MEMORY, ())
                pending.extend(edge[1] for edge in self._edges.get(id, ()))

    def _add_nodes(self) -> None:
        graph, made = self._graph, self._made
        for id, (op, _, _) in self._declared.items():
            if op is ops.Block:
                made[id] = graph.add_block(op, [], ())
        unfinished = []
        for id, (op, mode, attributes) in self._declared.items():
            edges = self._edges.pop(id, [])
            edges.sort(key=itemgetter(0))
            block = self._block_of(id, op, edges)
            self._check_edges(id, op, mode, edges)
            if id in made:
                if block is not None and block is not made[id].block:
                    raise self._fault(id, f"is not in the {made[id].block.op.name}")
                unfinished.append((made[id], edges))
                continue
            assert block is not None
            try:
                operands = [made[edge[1]] for edge in edges]
            except KeyError:
                made[id] = graph.add(op, mode, block, [], attributes)
                unfinished.append((made[id], edges))
            else:
                made[id] = graph.add(op, mode, block, operands, attributes)
        for node, edges in unfinished:
            exits = None
            if node.op.is_block:
                exits = tuple(ops.FALSE_EXIT if each[2] == "False" else each[3] for each in edges)
            graph.rewire(node, [made[edge[1]] for edge in edges], exits)

    def _block_of(self, id: str, op: Op, edges: list[_Edge]) -> Node | None:
        """Take the block edge off the front of `edges`. A block has none."""
        if edges and edges[0][0] < -1:
            raise _edge_fault(id, edges[0], f"has position {edges[0][0]}; the least is -1")
        if not edges or edges[0][0] != -1:
            if op.is_block:
                return None
            raise self._fault(id, "is not in a block: it has no edge at position -1")
        edge = edges.pop(0)
        if op.is_block:
            raise _edge_fault(id, edge, "is at position -1, but a block lies in no other")
        if edge[2] != "Dataflow" or not self._declared[edge[1]][0].is_block:
            raise _edge_fault(id, edge, "is at position -1, so must be a Dataflow edge to a block")
        # The case lets an Argument stand anywhere. Its value is there from the start.
        return self._graph.start_block if op is ops.Argument else self._made[edge[1]]

    def _check_edges(self, id: str, op: Op, mode: Mode, edges: list[_Edge]) -> None:
        for place, edge in enumerate(edges):
            position, target, kind, _, _ = edge
            if position < place:
                raise self._fault(id, f"has two edges at position {position}")
            if position > place:
                raise self._fault(id, f"has an edge at position {position} but none at {place}")
            operand = self._declared[target][0]
            if operand.is_block and op is not ops.End:
                raise _edge_fault(id, edge, "leads to a block, so must be at position -1")
            allowed = _edge_types(op, mode, position, operand)
            if kind not in allowed:
                needed = " or ".join(allowed)
                raise _edge_fault(id, edge, f"has the type {kind}, where {needed} is needed")

    def _signature(self) -> Signature:
        """The case stores none: all its values are 32-bit integers."""
        count, results = 0, None
        for id, node in self._made.items():
            if node.op is ops.Argument:
                if not 0 <= node.attributes[0] < _MOST_PARAMETERS:
                    raise self._fault(id, f"needs a position from 0 to {_MOST_PARAMETERS - 1}")
                count = max(count, node.attributes[0] + 1)
            elif node.op is ops.Return and results is None:
                results = (I32,) if len(node.operands) > 1 else ()
        return Signature((I32,) * count, (I32,) if results is None else results)


def _edge_types(user: Op, mode: Mode, position: int, operand: Op) -> tuple[str, ...]:
    if user.is_block:
        is_cond = operand.is_jump and operand.meaning is not None
        return ("True", "False") if is_cond else ("Controlflow",)
    if user is ops.End:
        return ("Keep",)
    if user.takes_memory:
        return ("Dataflow",) if position else ("Memory",)
    if mode is MEMORY:
        return ("Memory", "Dataflow") if user is ops.Phi else ("Memory",)
    return ("Dataflow",)


def _collectors(source: Source) -> Iterator[_Collector]:
    codec, collector = Codec(), None
    for graph, children in source.batches():
        if collector is None or collector.element is not graph:
            if collector is not None:
                yield collector
            collector = _Collector(graph, codec)
        collector.take(children)
    if collector is not None:
        yield collector


def read_gxl(
    file: BinaryIO,
    name: str,
    progress: Callable[[int], None] = lambda done: None,
    warn: Callable[[str], None] = lambda message: None,
) -> list[Document]:
    """The program graphs of a file, at least one. Any fault in it raises `GxlError`.

    Target operations are known only once `graftcc.isel` has declared them.
    """
    source = Source(file, name, progress, warn)
    try:
        collected = (each for each in _collectors(source) if not each.is_schema)
        documents = [_Assembler(each).document() for each in collected]
    except _FaultError as fault:
        raise source.error(str(fault), source.place_of(fault.identity)) from None
    if not documents:
        raise GxlError(f"{name}: error: the file holds no program graph")
    return documents
