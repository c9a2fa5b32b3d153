"""One graph as the source of a Python function, with a local variable for each value.

Whatever has a declared meaning is translated from that declaration, so target operations need no
code here. Memory is not a value: running the effects in order is all that it takes. No text of
the user's ever becomes part of the source.
"""

from __future__ import annotations

from collections import Counter
from functools import cache
from typing import NamedTuple

from graftcc.engines.interp.faults import LinkError
from graftcc.engines.interp.translation.environment import Environment, Function
from graftcc.engines.interp.translation.quick_terms import Code, literal, render, variable
from graftcc.engines.interp.translation.structure import Jump, Line, Piece, structure
from graftcc.ir import Graph, Mode, Node, Op, StackSlot, Symbol, Target, ops
from graftcc.ir.analysis.control import ControlFlow, Edge
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.modes import POINTER
from graftcc.ir.terms import Term, wrap


class _Terms(NamedTuple):
    """An operation's declaration, with the widths and the relation filled in."""

    address: Term | None
    traps: Term | None
    stored: Term | None
    value: Term | None
    loads: bool
    names: frozenset[str]


@cache
def _specialize(
    target: Target, op: Op, mode: Mode, width: int, access: Mode, relation: int | None
) -> _Terms:
    known = {"width": width, "result_width": mode.bits}
    if relation is not None:
        known["relation"] = relation
    stored = op.stored
    if stored is not None and access.is_integer:
        stored = wrap(stored, access.bits)
    value = None if op.meaning is None else op.value(mode, target.choice(op))
    declared = (op.address, op.traps, stored, value)
    address, traps, stored, value = terms = [
        None if term is None else term.substitute(known) for term in declared
    ]
    names = frozenset(name for term in terms if term is not None for name in term.names())
    return _Terms(address, traps, stored, value, "loaded" in names, names)


def generic(node: Node) -> Op:
    return node.op.selected_from or node.op


def has_value(node: Node) -> bool:
    return node.mode.bits > 0


def _value_operands(node: Node) -> list[Node]:
    return node.operands[1:] if node.op.takes_memory else node.operands


def _access_mode(node: Node) -> Mode:
    """The mode in which `node` reads or writes memory, if it does."""
    op = node.op
    if "stored" in op.operands:
        return node.operands[list(op.operands).index("stored")].mode
    return node.mode


class Translator:
    """Translates what needs neither a frame nor other functions: all that contest graphs have."""

    def __init__(self, graph: Graph, environment: Environment) -> None:
        self.graph = graph
        self.environment = environment
        self.flow = ControlFlow(graph)
        self.blocks = [block for block in self.flow.order if block is not graph.end_block]
        self.codes: dict[Node, Code] = {}
        self.parameters = [f"a{position}" for position in range(len(graph.signature.parameters))]
        #: The piece that is being written.
        self.piece = self.entry = Piece(-1, graph.location)
        self.uses = self._count_uses()
        self.phis = {
            block: [phi for phi in block.phis if has_value(phi) and phi in self.uses]
            for block in self.blocks
        }

    def function(self) -> Function:
        pieces = {block: Piece(block.id, block.location) for block in self.blocks}
        self.entry.jumps.append(Jump(pieces[self.graph.start_block]))
        for block in self.blocks:
            self.piece = pieces[block]
            for node in execution_order(block):
                if node in self.uses:
                    self.translate(node)
            self._leave(block, pieces)
        heading = Line(f"def function({', '.join(self.parameters)}):", self.graph.location)
        return self.environment.define([heading, *self.body()])

    def body(self) -> list[Line]:
        return structure(self.entry, 1)

    def _count_uses(self) -> Counter[Node]:
        """How often each node that has to run is used. Unused arithmetic need not."""
        stack = [
            node
            for block in self.blocks
            for node in block.members
            if node.op.is_effect or node.op.is_jump or node.op.traps is not None
        ]
        uses = Counter(dict.fromkeys(stack, 0))
        while stack:
            for operand in self.operands_needed(stack.pop()):
                if operand not in uses:
                    stack.append(operand)
                uses[operand] += 1
        return uses

    def operands_needed(self, node: Node) -> list[Node]:
        return _value_operands(node)

    def write(self, text: str, node: Node) -> None:
        self.piece.lines.append(Line(text, node.location))

    def code(self, node: Node) -> Code:
        return self.codes.get(node) or variable(f"v{node.id}", node.mode)

    def texts(self, node: Node) -> list[str]:
        return [self.code(operand).text for operand in _value_operands(node)]

    # Operations.

    def translate(self, node: Node) -> None:
        op = generic(node)
        if node.op.meaning is not None or node.op.address is not None:
            self._declared(node)
        elif op is ops.Argument:
            self.codes[node] = variable(f"a{node.attribute('position')}", node.mode)
        elif op is ops.Undef:
            zero = literal(0.0 if node.mode.is_float else 0)
            checked = self.environment.check_uninitialized
            self.codes[node] = variable("UNDEFINED", node.mode) if checked else zero
        elif op not in (ops.Sync, ops.Bad):
            raise LinkError(f"a {node.op.name} cannot run outside a program", node.location)

    def _declared(self, node: Node) -> None:
        terms, names = self._bind(node)
        if terms.traps is not None and (traps := render(terms.traps, names)).constant != 0:
            operands = ", ".join(names[name].text for name in terms.traps.names())
            self.write(f"if {traps.text}: raise division_fault({operands})", node)
        if terms.stored is not None:
            self._store(node, names["&"], render(terms.stored, names))
        if terms.value is None or not self.uses[node]:
            return
        code = render(terms.value, names)
        # Sharing an operand's variable is safe: it changes only where this node would run again.
        is_cheap = code.constant is not None or code.text.isidentifier()
        if is_cheap or generic(node) is ops.Slot or self._only_decides_jump(node, code):
            self.codes[node] = code
        else:
            self.write(f"v{node.id} = {code.text}", node)
            self.codes[node] = Code(f"v{node.id}", code.bounds)

    def _only_decides_jump(self, node: Node, code: Code) -> bool:
        jump = self.flow.jump.get(node.block)
        return code.test is not None and self.uses[node] == 1 and jump in node.users

    def _bind(self, node: Node) -> tuple[_Terms, dict[str, Code]]:
        """The node's terms and the code for each name in them; `&` is the address it accesses."""
        op = node.op
        attributes = dict(zip(op.attributes, node.attributes, strict=True))
        sized = node if op.width_operand is None else node.operands[op.width_operand]
        access = node.mode if op.address is None else _access_mode(node)
        target, relation = self.environment.target, attributes.get("relation")
        terms = _specialize(target, op, node.mode, sized.mode.bits, access, relation)
        operands = zip(op.operands, node.operands, strict=False)
        names = {name: self.code(operand) for name, operand in operands if name in terms.names}
        for name, value in attributes.items():
            if name in terms.names:
                names[name] = self._attribute(value, node)
        if terms.address is not None:
            address = names["&"] = render(terms.address, names)
            self.check_access(node, address, access)
            if terms.loads:
                cell = self._cell(address, access, writing=False)
                self.write(f"m{node.id} = {cell or f'load_{access}({address.text})'}", node)
                names["loaded"] = variable(f"m{node.id}", access)
        return terms, names

    def _attribute(self, value: object, node: Node) -> Code:
        if isinstance(value, StackSlot):
            return self.slot(value)
        if isinstance(value, Symbol):
            try:
                address = self.environment.address(value)
            except LinkError as error:
                users = [user.location for user in (node, *node.users) if user.location]
                raise LinkError(error.message, min(users, default=None)) from None
            return literal(address) if isinstance(address, int) else variable(address, POINTER)
        assert value is None or isinstance(value, int | float)
        return literal(0 if value is None else value)

    def slot(self, slot: StackSlot) -> Code:
        raise LinkError(f"the variable '{slot.name}' needs a frame, which only a program has")

    def check_access(self, node: Node, address: Code, mode: Mode) -> None:
        """Write any check of an access beyond what loading and storing do themselves."""

    def _cell(self, address: Code, mode: Mode, writing: bool) -> str | None:
        if not isinstance(address.constant, int):
            return None
        return self.environment.cell(address.constant, mode, writing)

    def _store(self, node: Node, address: Code, value: Code) -> None:
        mode = _access_mode(node)
        is_number = value.constant is not None or not self.environment.check_uninitialized
        if is_number and (cell := self._cell(address, mode, writing=True)):
            self.write(f"{cell} = {value.text}", node)
        else:
            self.write(f"store_{mode}({address.text}, {value.text})", node)

    # Jumps.

    def _leave(self, block: Node, pieces: dict[Node, Piece]) -> None:
        jump = self.flow.jump[block]
        if generic(jump) is ops.Return:
            self.write(f"return {', '.join(self.results(jump))}", jump)
            return
        if generic(jump) is ops.Unreachable:
            message = "control reached a place that the program says it never reaches"
            self.write(f"raise UndefinedBehaviour({message!r})", jump)
            return
        edges = self.flow.edges[block]
        if "cases" in jump.op.attributes:
            self._switch(jump, {edge.exit: index for index, edge in enumerate(edges)})
        elif len(edges) == 2 and self._outcome(edges[0]) == self._outcome(edges[1]):
            edges = edges[:1]  # A test that decides nothing is no use of an uninitialized value.
        elif jump.op.meaning is not None:
            terms, names = self._bind(jump)
            assert terms.value is not None
            self.piece.condition = Line(render(terms.value, names).text, jump.location)
        for _, position, target in edges:
            self.piece.jumps.append(Jump(pieces[target], self._copies(target, position)))

    def _outcome(self, edge: Edge) -> list[Node]:
        """Where an edge leads, past an empty block, and what the Phis there get."""
        onward = self.flow.edges[edge.target]
        if len(onward) == 1 and len(edge.target.operands) == 1:
            jump = self.flow.jump[edge.target]
            if not jump.operands and all(
                n is jump or n not in self.uses for n in jump.block.members
            ):
                edge = onward[0]
        return [edge.target, *(phi.operands[edge.position] for phi in self.phis[edge.target])]

    def results(self, jump: Node) -> list[str]:
        return self.texts(jump)

    def _switch(self, jump: Node, way_of_exit: dict[int, int]) -> None:
        default = way_of_exit[ops.DEFAULT_EXIT]
        bounds, ways = [], [default]
        for low, high, exit in jump.attribute("cases"):
            bounds += [low, high + 1]
            ways += [way_of_exit[exit], default]
        share, selector = self.environment.share, self.texts(jump)[0]
        self.write(f"way = {share(ways)}[bisect_right({share(bounds)}, {selector})]", jump)

    def _copies(self, block: Node, position: int) -> str:
        changed = [phi for phi in self.phis[block] if phi.operands[position] is not phi]
        if not changed:
            return ""
        values = ", ".join(self.code(phi.operands[position]).text for phi in changed)
        return f"{', '.join(f'v{phi.id}' for phi in changed)} = {values}"
