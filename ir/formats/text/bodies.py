"""Reads the body of a function: makes its blocks and nodes, joins them by name, and verifies."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import count

from graftcc.ir import ops
from graftcc.ir.cleanup import remove_unreachable_blocks
from graftcc.ir.entities import Location, Signature, StackSlot, Symbol
from graftcc.ir.formats.text.nodes import (
    Operand,
    Statement,
    StatementReader,
    read_exit,
    read_location,
)
from graftcc.ir.formats.text.notation import SLOT_FIELDS, SLOT_NUMBER
from graftcc.ir.formats.text.programs import verify_function
from graftcc.ir.formats.text.tokens import Line, Token
from graftcc.ir.graph import Graph, Node
from graftcc.ir.modes import CONTROL, F64, I32, MEMORY, POINTER, Mode
from graftcc.ir.target import Target
from graftcc.ir.verify import InvalidGraphError

#: A name that is the node's id, as the writer gives it.
_NUMBERED = re.compile(r"[%b](0|[1-9][0-9]{0,6})")


class Body:
    def __init__(
        self,
        title: Token,
        symbol: Symbol,
        signature: Signature,
        filename: str,
        find_symbol: Callable[[Token], Symbol],
    ) -> None:
        self._title, self._filename, self._find_symbol = title, filename, find_symbol
        given = read_location(title.line, filename)
        #: Text that was written by hand has no source but itself.
        self._is_own_source = given is None
        self._file = given.file if given else filename
        self.graph = Graph(symbol, signature, given or Location(filename, title.line.number))
        symbol.location = self.graph.location
        self._slots: dict[str, StackSlot] = {}
        self._reader = StatementReader(find_symbol, self._slots)
        self._named: dict[str, Node] = {}
        self._tokens: dict[Node, Token] = {}
        self._statements: dict[Node, Statement] = {}
        self._arguments: dict[int, Node] = {}
        self._block: Node | None = None
        #: The predecessors that a block's line lists, each with its exit if that is given.
        self._listed: dict[Node, list[tuple[Token, int | None]]] = {}
        self._edges: dict[Node, list[tuple[Node, int]]] = {}

    def read(self, parameters: list[Token | None], lines: list[Line], target: Target) -> None:
        graph = self.graph
        for position, token in enumerate(parameters):
            if token is not None:
                kind = graph.signature.parameters[position]
                mode = kind if isinstance(kind, Mode) else POINTER
                self._name(token, self._argument(position, mode))
        for line in lines:
            self._read_line(line)
        if self._block is None:
            self._title.fail(f"{self._title} has no body; 'extern function' declares one without")
        if graph.start not in self._statements:
            self._named.setdefault("%start", graph.start)
        for node, statement in self._statements.items():
            self._connect(node, statement)
        for block in graph.blocks:
            edges = self._predecessors(block)
            graph.rewire(block, [jump for jump, _ in edges], tuple([exit for _, exit in edges]))
        try:
            verify_function(graph, target)
        except InvalidGraphError as error:
            token = self._tokens.get(error.node, self._title)
            what = "block" if error.node.op.is_block else error.node.op.name
            if error.node is graph.start_block:
                token, what = self._title, "function"
            token.fail(f"this {what} {error.problem}")
        remove_unreachable_blocks(graph)
        for argument in self._arguments.values():
            if not argument.users and argument not in self._statements:
                graph.remove(argument)

    def number_nodes(self) -> dict[int, str]:
        """Give each node the id that its name says, if it can. Returns the other names, by id."""
        ids: dict[Node, int] = {}
        taken: set[int] = set()
        names = {node: name for name, node in reversed(self._named.items())}
        for node, name in reversed(names.items()):
            if (match := _NUMBERED.fullmatch(name)) and int(match[1]) not in taken:
                taken.add(ids.setdefault(node, int(match[1])))
        fresh = count(max(taken, default=-1) + 1)
        for node in sorted(self.graph.nodes(), key=lambda node: node.id):
            node.id = ids[node] if node in ids else next(fresh)
        self.graph.next_id = next(fresh)
        present = (node for node in self.graph.nodes() if node in names and node not in ids)
        return {node.id: names[node] for node in present}

    # Making blocks and nodes.

    def _name(self, token: Token, node: Node) -> None:
        if token.text in self._named or token.text == "Bad":
            token.fail(f"the name {token} is taken")
        self._named[token.text] = node
        self._tokens.setdefault(node, token)

    def _read_line(self, line: Line) -> None:
        first, second = line.peek(), line.peek(1)
        if first.kind == "word" and second.text in (":", "<-", "StartBlock", "EndBlock"):
            self._read_label(line)
        elif line.skip("slot"):
            token, fields = line.name(), line.fields(SLOT_FIELDS)
            if token.name() in self._slots or "size" not in fields:
                token.fail("a slot needs a name of its own and a size, as in 'slot x [size=4]'")
            name = SLOT_NUMBER.sub("", token.name())
            self._slots[token.name()] = StackSlot(name, **{"alignment": 1, **fields})
            line.finish()
        elif line.skip("unwind"):
            if not (handler := self._find_symbol(token := line.name())).is_function:
                token.fail(f"{token} is not a function")
            line.expect(",")
            self.graph.unwinding = handler, line.choice("slot", self._slots)
            line.finish()
        else:
            self._read_node(line)

    def _new_block(self, token: Token) -> Node:
        """The first block is where the function starts, unless a StartBlock says otherwise."""
        block = self.graph.add_block(ops.Block, [], ())
        self._tokens[block] = token
        if self._block is None:
            self._edges[block] = [(self.graph.start, 0)]
        return block

    def _read_label(self, line: Line) -> None:
        graph, token = self.graph, line.take("a block", "word")
        if line.skip("StartBlock"):
            if self._block is not None:
                token.fail("the start block comes first")
            self._block = graph.start_block
        else:
            self._block = graph.end_block if line.skip("EndBlock") else self._new_block(token)
        self._name(token, self._block)
        if line.skip("<-"):
            self._listed[self._block] = [
                (source, read_exit(line) if line.skip("/") else None)
                for source in line.several(lambda: line.take("a block", "word"))
            ]
        line.expect(":")
        line.finish()

    def _argument(self, position: int, mode: Mode) -> Node:
        graph = self.graph
        if position not in self._arguments or self._arguments[position].mode is not mode:
            self._arguments[position] = graph.add(
                ops.Argument, mode, graph.start_block, [graph.start], (position,), graph.location
            )
        return self._arguments[position]

    def _read_node(self, line: Line) -> None:
        graph, statement = self.graph, self._reader.read(line)
        op, mode, token = statement.op, statement.mode, statement.token
        location = read_location(line, self._file)
        if location is None and self._is_own_source:
            location = Location(self._filename, line.number)
        if self._block is None:
            self._block = self._new_block(token)
        block, attributes = self._block, tuple(map(statement.attributes.get, op.attributes))
        if op is ops.Argument:
            node = self._argument(statement.attributes["position"], mode)
        elif op is ops.Const:
            node = graph.constant(mode, statement.attributes["value"])
        elif op.is_leaf:
            node = graph.leaf(op, mode, *attributes)
        elif op in (ops.Start, ops.End):
            node = graph.start if op is ops.Start else graph.end
            if node.block is not block or node in self._statements:
                token.fail(f"{op.name} stands once, in the {node.block.op.name}")
        else:
            if (last := next(reversed(block.members), None)) is not None and last.op.is_jump:
                token.fail(f"this comes after the {last.op.name} that ends its block")
            node = graph.add(op, mode, block, [], attributes)
        if not op.is_leaf:
            node.location = location
            block.location = block.location or location
        if statement.operands or not op.is_leaf:
            self._statements[node] = statement
        self._tokens.setdefault(node, token)
        if statement.name is not None:
            self._name(statement.name, node)

    # Joining them.

    def _find(self, token: Token, what: str) -> Node:
        if token.text not in self._named:
            is_node = token.kind == "node"
            token.unknown(what, [name for name in self._named if name.startswith("%") == is_node])
        return self._named[token.text]

    def _connect(self, node: Node, statement: Statement) -> None:
        graph, op = self.graph, node.op
        known = [self._known(operand) for operand in statement.operands]
        sorts: list[object] = [*op.operands.values()]
        signature = statement.attributes.get("signature")
        if isinstance(signature, Signature):
            sorts += signature.parameters
        elif op is ops.Return:
            sorts += graph.signature.results
        sorts += [op.result if op is ops.Phi else None] * (len(known) - len(sorts))
        # A bare number has the mode of whatever else has its sort.
        modes = {sort: each.mode for sort, each in zip(sorts, known, strict=False) if each}
        modes[op.result] = node.mode
        operands = [
            each or self._constant(operand.token, sort, modes.get(sort) if sort else None)
            for operand, sort, each in zip(statement.operands, sorts, known, strict=False)
        ]
        attributes = None
        if op is ops.Call and not isinstance(signature, Signature):
            results = () if node.mode is MEMORY else (node.mode,)
            passed = tuple([each.mode for each in operands[2:]])
            attributes = (Signature(passed, results, variadic=signature is ...),)
        graph.rewire(node, operands, attributes)
        targets = [(exit, self._find(name, "block")) for exit, name in statement.targets]
        for exit, block in [(0, graph.end_block)] if op.is_jump and not targets else targets:
            self._edges.setdefault(block, []).append((node, exit))

    def _known(self, operand: Operand) -> Node | None:
        """The node for any operand but a number without a mode."""
        token, kind = operand
        if isinstance(kind, Mode):
            return self.graph.constant(kind, token.value(kind))
        if kind is not None:
            op = ops.SymConst if isinstance(kind, Symbol) else ops.Slot
            return self.graph.leaf(op, POINTER, kind)
        return self._find(token, "node") if token.kind == "node" else None

    def _constant(self, token: Token, sort: object, mode: Mode | None) -> Node:
        if isinstance(sort, Mode):
            mode = sort
        elif mode is None:
            is_integer = token.kind == "number" and re.fullmatch(r"[-+]?(0x.*|\d+)", token.text)
            mode = I32 if is_integer and sort is not ops.FLOAT else F64
        if mode in (MEMORY, CONTROL):
            token.fail(f"a number cannot stand for {mode}")
        return self.graph.constant(mode, token.value(mode))

    def _predecessors(self, block: Node) -> list[tuple[Node, int]]:
        """The edges to a block: in the order that its line lists, or else in that of the text."""
        edges = self._edges.get(block, [])
        if block not in self._listed:
            return edges
        unlisted: dict[Node, list[tuple[Node, int]]] = {}
        for edge in edges:
            unlisted.setdefault(edge[0].block, []).append(edge)
        # The function's start needs no mention.
        ordered = (
            [] if self.graph.start in self._statements else unlisted.pop(self.graph.start_block, [])
        )
        for token, exit in self._listed[block]:
            if token.text == "Bad":
                ordered.append((self.graph.leaf(ops.Bad, CONTROL), 0))
                continue
            candidates = unlisted.get(self._find(token, "block"), [])
            found = next((edge for edge in candidates if exit in (None, edge[1])), None)
            if found is None:
                token.fail(f"there is no such edge from {token} to this block")
            candidates.remove(found)
            ordered.append(found)
        for jump, _ in (edge for rest in unlisted.values() for edge in rest):
            self._tokens[jump].fail(f"{self._tokens[block]} does not list this as a predecessor")
        return ordered
