"""Runs a graph on symbolic values, all paths at once, with its loops unrolled to a bound."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import NamedTuple

from graftcc.ir import ByValue, Node, StackSlot, Symbol, ops
from graftcc.ir.analysis.control import Edge, Loop
from graftcc.ir.arithmetic import float_to_bits
from graftcc.prove.validation.change import layout
from graftcc.prove.validation.effects import Effects, Region, State, World
from graftcc.prove.validation.expressions import Expression, UndecidedError
from graftcc.prove.validation.meanings import Names, Operand, declaration
from graftcc.prove.validation.memory import ADDRESS
from graftcc.prove.validation.outline import Outline, Variable, callee_of, generic, is_volatile

#: A round that cannot leave its loop does not count towards the bound. There may be so many.
_FIXED_ROUNDS = 64


class Arrival(NamedTuple):
    """One way into a block, with the values of its Phis; or out of a function, with its results."""

    state: State
    values: list[Expression]


class Inlining(NamedTuple):
    """How many levels of the calls that a step removed are run by their bodies."""

    depth: int = 0
    #: Runs that go deeper are left out. Otherwise the deeper calls are events.
    is_bound: bool = False


class Frame:
    def __init__(
        self, outline: Outline, arguments: list[Expression], calls: tuple[Node, ...]
    ) -> None:
        self.outline, self.arguments = outline, arguments
        #: The inlined calls that led here.
        self.calls = calls
        self.values: dict[Node, Expression] = {}
        self.results: dict[Node, list[Expression]] = {}
        self.pending: dict[Node, list[Arrival]] = {}
        #: Each edge that was taken: its target, and where.
        self.taken: list[tuple[Node, Expression]] = []
        self.returns: list[Arrival] = []


def value_phis(block: Node) -> list[Node]:
    return [phi for phi in block.phis if phi.mode.bits]


class Execution(Effects):
    def __init__(self, world: World, bound: int, inlining: Inlining) -> None:
        super().__init__(world)
        self.bound, self.inlining, self.change = bound, inlining, world.change
        #: Where the run was given up, as it went beyond the bound.
        self.cut_off: list[Expression] = []
        #: Names the round of each loop and each inlined call that the run is in.
        self.context: tuple[Hashable, ...] = ()
        self.end: Arrival | None = None
        self._steps = 0

    def run(self, outline: Outline) -> None:
        graph, world, pool = outline.graph, self.world, self.pool
        fixed = self.change.assumptions.fixed_arguments(graph.symbol)
        arguments = []
        for position, parameter in enumerate(graph.signature.parameters):
            if isinstance(parameter, ByValue):
                arguments.append(world.local(position, *parameter))
            elif position not in fixed:
                arguments.append(pool.make("argument", parameter.bits, (), position))
            elif isinstance(value := fixed[position][2], Symbol):
                arguments.append(world.address_of(value))
            else:
                arguments.append(pool.number(value, parameter.bits))
        self.end = self._function(Frame(outline, arguments, ()))

    def _function(self, frame: Frame) -> Arrival | None:
        frame.pending[frame.outline.graph.start_block] = [Arrival(self.state, [])]
        self.run_parts(frame, None)
        assert not frame.pending, "a path was lost"
        return self.merge(frame.returns) if frame.returns else None

    # Control.

    def run_parts(self, frame: Frame, loop: Loop | None) -> None:
        for part in frame.outline.parts[loop]:
            if isinstance(part, Loop):
                if part.header in frame.pending:
                    self.run_loop(frame, part)
            elif part in frame.pending:
                self.run_block(frame, part)

    def merge(self, arrivals: list[Arrival]) -> Arrival:
        if len(arrivals) == 1:
            return arrivals[0]
        pool, states = self.pool, [each.state for each in arrivals]
        conditions = [state.condition for state in states]

        def merged(values: Iterable[Expression]) -> Expression:
            return pool.merge(list(zip(conditions, values, strict=True)))

        regions = dict.fromkeys(region for state in states for region in state.memories)
        memories = {r: merged(self.memory_in(state, r) for state in states) for r in regions}
        state = State(pool.any_way(conditions), merged(each.events for each in states), memories)
        columns = zip(*(each.values for each in arrivals), strict=True)
        return Arrival(state, [merged(column) for column in columns])

    def run_block(self, frame: Frame, block: Node) -> None:
        state, values = self.merge(frame.pending.pop(block))
        self.resume(state)
        frame.values.update(zip(value_phis(block), values, strict=True))
        nodes = frame.outline.order[block]
        self._steps += len(nodes) + 1
        if self._steps > self.pool.room:
            raise UndecidedError("size")
        for node in nodes:
            self.run_node(frame, node)
            if self.condition is self.pool.false:
                return
        self._leave(frame, block)

    def _leave(self, frame: Frame, block: Node) -> None:
        pool, flow = self.pool, frame.outline.flow
        jump, edges = flow.jump[block], flow.edges[block]
        if generic(jump) is ops.Return:
            frame.returns.append(Arrival(self.state, [frame.values[n] for n in jump.operands[1:]]))
            return
        if generic(jump) is ops.Unreachable:
            self.hazard(pool.true)
            return
        if "cases" in jump.op.attributes:
            exits = self._cases(frame.values[jump.operands[0]], jump.attribute("cases"))
        elif jump.op.meaning is not None:
            sized = jump.operands[jump.op.width_operand or 0]
            meaning = declaration(jump.op, jump.mode, sized.mode.bits, _relation(jump))
            assert meaning.value is not None
            holds = self.world.meanings.condition(
                meaning.value, self._names(frame, jump, meaning.names)
            )
            exits = {ops.TRUE_EXIT: holds, ops.FALSE_EXIT: pool.negate(holds)}
        elif len(edges) == 1:
            exits = {edges[0].exit: pool.true}
        else:
            raise UndecidedError(f"not modelled: {jump.op.name}")
        for edge in edges:
            condition = pool.both(exits.get(edge.exit, pool.false), self.condition)
            self.follow(frame, edge, self.state._replace(condition=condition))

    def follow(self, frame: Frame, edge: Edge, state: State) -> None:
        if state.condition is not self.pool.false:
            values = [frame.values[phi.operands[edge.position]] for phi in value_phis(edge.target)]
            frame.pending.setdefault(edge.target, []).append(Arrival(state, values))
            frame.taken.append((edge.target, state.condition))

    def _cases(
        self, selector: Expression, cases: Iterable[tuple[int, int, int]]
    ) -> dict[int, Expression]:
        pool, exits, rest = self.pool, dict[int, Expression](), self.pool.true
        for low, high, exit in cases:
            if low == high:
                test = pool.equal(selector, pool.number(low, selector.bits))
            else:
                span = pool.number(high - low, selector.bits)
                test = pool.negate(pool.below(span, pool.plus(selector, -low)))
            exits[exit] = pool.either(pool.both(test, rest), exits.get(exit, pool.false))
            rest = pool.both(pool.negate(test), rest)
        exits[ops.DEFAULT_EXIT] = pool.either(rest, exits.get(ops.DEFAULT_EXIT, pool.false))
        return exits

    def run_loop(self, frame: Frame, loop: Loop) -> None:
        rounds, outer, number = Rounds(self, frame, loop), self.context, 0
        while loop.header in frame.pending:
            if len(rounds.leaving) > self.bound:
                self.cut_off += [each.state.condition for each in frame.pending.pop(loop.header)]
                break
            if (number := number + 1) > _FIXED_ROUNDS + self.bound:
                raise UndecidedError("a loop changed its shape, and is too long to unroll")
            self.context = (*outer, (loop.header.id, number))
            self.run_parts(frame, loop)
            rounds.note()
        self.context = outer
        rounds.finish()

    # Nodes.

    def run_node(self, frame: Frame, node: Node) -> None:
        op, values, pool = generic(node), frame.values, self.pool
        if op in (ops.Const, ops.SymConst, ops.Slot) and len(node.attributes) == 1:
            values[node] = self._attribute(frame, node.attributes[0], node.mode.bits)
        elif node.op.meaning is not None or node.op.address is not None:
            self._declared(frame, node)
        elif op is ops.Argument:
            values[node] = frame.arguments[node.attributes[0]]
        elif op is ops.Undef and node.mode.bits:
            # Where the step gives it a value, we choose the one that passes do.
            is_kept = node.mode in self.change.undefined
            bits = node.mode.bits
            values[node] = pool.unknown(node.mode, bits) if is_kept else pool.number(0, bits)
        elif op is ops.Result:
            values[node] = frame.results[node.operands[0]][node.attributes[0]]
        elif node.op.is_effect:
            self._effect(frame, node, [values[operand] for operand in node.operands[1:]])
        elif node.mode.bits:
            raise UndecidedError(f"not modelled: {op.name}")

    def _declared(self, frame: Frame, node: Node) -> None:
        op, meanings = node.op, self.world.meanings
        sized = node if op.width_operand is None else node.operands[op.width_operand]
        declared = declaration(op, node.mode, sized.mode.bits, _relation(node))
        names = self._names(frame, node, declared.names)
        if declared.traps is not None:
            self.hazard(meanings.condition(declared.traps, names))
        if declared.address is not None:
            address = meanings.integer(declared.address, names, ADDRESS)
            region = self.region(frame, frame.outline.origin(node))
            if declared.stored is not None:
                if declared.stored.kind != "name" or "loaded" in declared.names:
                    raise UndecidedError(f"not modelled: {op.name}")
                self.store(region, address, names[declared.stored.value].value, is_volatile(node))
            elif declared.value is not None:
                self.loads.append((node, region, address))
                loaded = self.load(region, address, node.mode, is_volatile(node))
                names = {**names, "loaded": Operand(loaded, node.mode.is_float)}
        if declared.value is not None:
            frame.values[node] = meanings.result(declared, names, node.mode)

    def _names(self, frame: Frame, node: Node, wanted: frozenset[str]) -> Names:
        op, values, operands = node.op, frame.values, node.operands
        if op.commutative and values[operands[0]].serial > values[operands[1]].serial:
            operands = operands[::-1]
        names = {
            name: Operand(values[operand], operand.mode.is_float)
            for name, operand in zip(op.operands, operands, strict=False)
            if name in wanted
        }
        for name, value in zip(op.attributes, node.attributes, strict=True):
            if name in wanted:
                number = self._attribute(frame, 0 if value is None else value, ADDRESS)
                names[name] = Operand(number, isinstance(value, float))
        return names

    def _attribute(self, frame: Frame, value: object, bits: int) -> Expression:
        if isinstance(value, Symbol) and bits == ADDRESS:
            return self.world.address_of(value)
        if isinstance(value, StackSlot):
            return self.world.local(self._identity(frame, value), value.size, value.alignment)
        if isinstance(value, float):
            return self.pool.number(float_to_bits(value, bits), bits)
        if isinstance(value, int):
            return self.pool.number(value, bits)
        raise UndecidedError(f"not modelled: the attribute {value!r}")

    def _identity(self, frame: Frame, variable: Variable) -> Hashable:
        """Each inlined call has variables of its own."""
        if not frame.calls or isinstance(variable, Symbol):
            return variable
        slot = self.change.slots.get((frame.calls[0], variable)) if len(frame.calls) == 1 else None
        return slot or (frame.calls, variable)

    def region(self, frame: Frame, variable: Variable | None) -> Region:
        if variable is None:
            return None
        identity = self._identity(frame, variable)
        return identity if isinstance(identity, tuple) or identity in self.change.private else None

    def _effect(self, frame: Frame, node: Node, operands: list[Expression]) -> None:
        op, pool, outline = generic(node), self.pool, frame.outline
        results = []
        if op is ops.Call and self.is_inlined(frame, node):
            results = self._inline(frame, node, operands[1:])
        elif op is ops.Call:
            results = self.call(node, operands[0], operands[1:])
        elif op is ops.Clear or (op is ops.Copy and not is_volatile(node)):
            size = pool.number(node.attribute("size"), ADDRESS)
            region = self.region(frame, outline.origin(node))
            if op is ops.Clear:
                self.fill(region, operands[0], size, pool.number(0, 8))
            else:
                source = self.region(frame, outline.origin(node, 2))
                self.copy((region, operands[0]), (source, operands[1]), size)
        else:
            self.opaque((op, node.mode, node.attributes), operands)
            results = [self.answer(0, node.mode.bits)] if node.mode.bits else []
        frame.results[node] = results
        if results:
            frame.values[node] = results[0]

    def is_inlined(self, frame: Frame, call: Node) -> bool:
        depth, is_bound = self.inlining
        return call in self.change.inlined and (is_bound or len(frame.calls) < depth)

    def _inline(self, frame: Frame, call: Node, arguments: list[Expression]) -> list[Expression]:
        callee, end = callee_of(call), None
        assert callee is not None
        if len(frame.calls) < self.inlining.depth:
            inner = Frame(self.change.bodies[callee], arguments, (*frame.calls, call))
            for position, parameter in enumerate(inner.outline.graph.signature.parameters):
                if isinstance(parameter, ByValue):
                    arguments[position] = self._pass_copy(inner, position, arguments[position])
            outer, self.context = self.context, (*self.context, call.id)
            end = self._function(inner)
            self.context = outer
        else:
            self.cut_off.append(self.condition)
        if end is None:
            self.condition = self.pool.false
            return []
        self.resume(end.state)
        self.memories = {
            region: memory
            for region, memory in self.memories.items()
            if not isinstance(region, tuple) or len(region[0]) <= len(frame.calls)
        }
        return end.values

    def _pass_copy(self, frame: Frame, position: int, original: Expression) -> Expression:
        size, alignment = layout(frame.outline, position)
        address = self.world.local(self._identity(frame, position), size, alignment)
        region = None if position in frame.outline.escaping else self.region(frame, position)
        self.copy((region, address), (None, original), self.pool.number(size, ADDRESS))
        return address


def _relation(node: Node) -> int | None:
    return node.attribute("relation") if "relation" in node.op.attributes else None


class Rounds:
    """Gives each value of a loop that is used outside it that of the round which left."""

    def __init__(self, run: Execution, frame: Frame, loop: Loop) -> None:
        self._pool, self._frame, self._inside = run.pool, frame, set(loop.blocks())
        self._nodes, self._seen = frame.outline.used_outside(loop), len(frame.taken)
        self.leaving: list[tuple[Expression, dict[Node, Expression]]] = []

    def note(self) -> None:
        """A round is over."""
        frame, pool = self._frame, self._pool
        taken, self._seen = frame.taken[self._seen :], len(frame.taken)
        left = pool.any_way(where for target, where in taken if target not in self._inside)
        if left is not pool.false:
            values = {node: frame.values[node] for node in self._nodes if node in frame.values}
            self.leaving.append((left, values))

    def finish(self) -> None:
        for node in self._nodes:
            if ways := [(left, values[node]) for left, values in self.leaving if node in values]:
                self._frame.values[node] = self._pool.merge(ways)
