"""Inlining, bottom-up: a callee is simplified once, and callers weigh and copy that body."""

from __future__ import annotations

from typing import NamedTuple

from graftcc.ir import ByValue, Graph, Node, StackSlot, Symbol
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.modes import MEMORY, POINTER
from graftcc.ir.ops import (
    Alloca,
    Argument,
    Call,
    Const,
    Copy,
    Jmp,
    Result,
    Return,
    Slot,
    StackSave,
    Undef,
    Unreachable,
    VaStart,
)
from graftcc.opt.analysis.frames import frame_size, slots_of
from graftcc.opt.analysis.whole_module import Unit, postorder, symbol_of
from graftcc.opt.edit.building import effect_before
from graftcc.opt.edit.duplication import copy_members
from graftcc.opt.edit.surgery import control_flow, merge_values, pass_memory, split_after, weight
from graftcc.opt.table import optimization

# The cost model. A body is inlined if its weight is within the limit for the call.

#: No more than the call itself takes.
_TINY = 8
_PLAIN, _IN_LOOP, _HINTED = 24, 90, 160
#: What each argument adds that is a constant, or a variable which could then stay in registers.
_KNOWN_ARGUMENT = 10
#: The only call of a static function, whose own code then goes away.
_SOLE_CALL, _SOLE_CALL_IN_LOOP = 150, 600
#: Simplifying shrinks a body by less than this factor, so a larger one is not even looked at.
_SHRINKAGE = 2
#: A caller may gain its own weight and so much more.
_GROWTH = 1500
#: Inlined variables take room as long as the caller runs. So many bytes may join its frame, and so
#: many where it is known to be recursive.
_FRAME_GROWTH, _RECURSIVE_FRAME_GROWTH = 256, 64
#: A function is inlined into itself while that leaves it below this weight.
_RECURSIVE = 130


class Body(NamedTuple):
    graph: Graph
    weight: int
    frame: int


def _body(graph: Graph) -> Body | None:
    """None if it has a frame of its own to keep."""
    nodes = (node for block in graph.blocks for node in block.members)
    if graph.unwinding or any(node.op in (Alloca, StackSave, VaStart) for node in nodes):
        return None
    return Body(graph, _weight(graph), frame_size(graph))


def _weight(graph: Graph) -> int:
    return weight([block for block in graph.blocks if block.operands]) - 2


def calls_of(symbol: Node, callee: Graph) -> list[Node]:
    """The calls through this SymConst that agree with the callee about its signature."""
    return [
        call
        for call in symbol.users
        if call.op is Call and call.operands[1] is symbol and call.attributes[0] == callee.signature
    ]


def _bind_leaves(graph: Graph, call: Node, callee: Graph, group: int) -> dict[Node, Node]:
    """What stands for each node of the callee's start block."""
    scope = ((group, call.id),)
    arguments = call.operands[2:]
    for position, parameter in enumerate(callee.signature.parameters):
        if isinstance(parameter, ByValue):
            slot = graph.leaf(Slot, POINTER, StackSlot(f"argument{position}", *parameter, scope))
            effect_before(graph, call, Copy(slot, arguments[position], size=parameter.size))
            arguments[position] = slot
    copies = {callee.start: call.operands[0]}
    for node in callee.start_block.members:
        if node.op is Argument:
            copies[node] = arguments[node.attributes[0]]
        elif node.op is Const:
            copies[node] = graph.constant(node.mode, node.attributes[0])
        elif node.op is Slot:
            old = node.attributes[0]
            own = StackSlot(old.name, old.size, old.alignment, scope + old.scope, old.buffer)
            copies[node] = graph.leaf(Slot, POINTER, own)
        elif node.op.is_leaf:
            copies[node] = graph.leaf(node.op, node.mode, *node.attributes)
    return copies


def _splice(graph: Graph, call: Node, jump: Node, callee: Graph, group: int) -> list[Node]:
    """Put the callee between `jump`, which follows the call, and its target. Give its dead ends."""
    (after,), copies = jump.users, _bind_leaves(graph, call, callee, group)
    ends = (callee.start_block, callee.end_block)
    blocks = [block for block in callee.blocks if block not in ends]
    copy_members(graph, blocks, copies)
    if graph.notes:
        body = [copies[node] for block in blocks for node in (block, *block.members)]
        graph.notes.inlined(call, copies, body)
    for first in callee.start.users:
        if first.op.is_block:
            graph.set_operand(copies[first], first.operands.index(callee.start), jump)
    exits = [copies[exit] for exit in callee.end_block.operands]
    returns = [exit for exit in exits if exit.op is Return]
    graph.rewire(after, returns, (0,) * len(returns))
    memory, *results = [
        merge_values(graph, after, mode, [exit.operands[position] for exit in returns])
        if returns
        else graph.leaf(Undef, mode)
        for position, mode in enumerate((MEMORY, *callee.signature.results))
    ]
    for exit in returns:
        graph.rewire(exit, [], (), Jmp)
    for result in [user for user in call.users if user.op is Result]:
        graph.replace(result, results[result.attribute("position")])
    pass_memory(graph, call, memory)
    graph.replace(call, results[0] if results else memory)
    graph.may_have_dead_loops |= callee.may_have_dead_loops or not returns
    return [exit for exit in exits if exit.op is Unreachable]


def inline(graph: Graph, callees: dict[Node, Graph]) -> int:
    """Replace each of these calls with a copy of its graph."""
    # No two of these calls run at once, so their slots form one group. It is a new one, since the
    # calls may stand in any scope, and in a body that was inlined before.
    group = 1 + max([slot.scope[0][0] for slot in slots_of(graph) if slot.scope], default=0)
    by_block: dict[Node, list[Node]] = {}
    for call in callees:
        by_block.setdefault(call.block, []).append(call)
    dead_ends = []
    for block, calls in by_block.items():
        for call, jump in split_after(graph, block, calls).items():
            dead_ends += _splice(graph, call, jump, callees[call], group)
    if dead_ends:
        end = graph.end_block
        graph.rewire(end, end.operands + dead_ends, end.attributes + (0,) * len(dead_ends))
    return len(callees)


def may_inline(graph: Graph, unit: Unit) -> bool:
    if graph.inline == "never" or graph.returns_twice or graph.signature.variadic:
        return False
    # Where an inline definition calls its own symbol, it may mean the real function.
    if not graph.symbol.defined and graph.symbol in unit.cycles:
        return False
    return unit.is_final(graph.symbol) or (
        graph.inline == "always" and graph.symbol.linkage != "weak"
    )


def _changes_canary(caller: Graph, callee: Graph) -> bool:
    """Whether inlining would go against what the source says about a canary for either."""
    is_indifferent = callee.stack_protector == "default" and not slots_of(callee)
    return callee.stack_protector != caller.stack_protector and not is_indifferent


class Inliner:
    """Decides what is inlined where, from the module as it was at the outset and the bodies."""

    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self.bodies: dict[Symbol, Body] = {}
        sizes = {symbol: _weight(graph) for symbol, graph in unit.module.functions.items()}
        self._candidates = {
            symbol
            for symbol, graph in unit.module.functions.items()
            if may_inline(graph, unit) and sizes[symbol] <= _SHRINKAGE * self._largest_limit(graph)
        }
        # A cycle of calls is broken where the search closes it, which is mostly at a large callee.
        roots = sorted(sizes, key=sizes.__getitem__, reverse=True)
        order = postorder(roots, self._mentioned_candidates, set())
        self._rank = {symbol: rank for rank, symbol in enumerate(order)}

    def _mentioned_candidates(self, symbol: Symbol) -> list[Symbol]:
        return [each for each in self.unit.mentions[symbol] if each in self._candidates]

    def _is_sole_call(self, symbol: Symbol) -> bool:
        return self.unit.is_private(symbol) and self.unit.calls[symbol] == 1

    def _largest_limit(self, graph: Graph) -> float:
        if graph.inline == "always":
            return float("inf")
        if self._is_sole_call(graph.symbol):
            return _SOLE_CALL_IN_LOOP
        return (_HINTED if graph.inline == "hinted" else _IN_LOOP) + 2 * _KNOWN_ARGUMENT

    def callees(self, symbol: Symbol) -> list[Symbol]:
        """The functions whose bodies must be ready before this one is simplified."""
        rank = self._rank
        return [each for each in self._mentioned_candidates(symbol) if rank[each] < rank[symbol]]

    def offer(self, graph: Graph) -> None:
        """This function is simplified, and may now be inlined."""
        body = _body(graph) if graph.symbol in self._candidates else None
        if body is not None and body.weight <= self._largest_limit(graph):
            self.bodies[graph.symbol] = body

    def preserve(self, symbol: Symbol) -> None:
        """The function's own graph is about to move on from the body that was offered."""
        body = self.bodies.get(symbol)
        if body is not None and self.unit.calls[symbol]:
            self.bodies[symbol] = body._replace(graph=body.graph.copy())

    def _limit(self, call: Node, callee: Graph, flow: ControlFlow) -> int:
        symbol, jump = callee.symbol, flow.jump[call.block]
        if symbol.cold or symbol.noreturn or jump.op is Unreachable:
            return _TINY
        in_loop = call.block in flow.loop_of
        if self._is_sole_call(symbol) and symbol in self.unit.mentions[flow.graph.symbol]:
            return _SOLE_CALL_IN_LOOP if in_loop else _SOLE_CALL
        limit = _HINTED if callee.inline == "hinted" else _IN_LOOP if in_loop else _PLAIN
        known = sum(argument.op in (Const, Slot) for argument in call.operands[2:])
        return limit + min(known, 2) * _KNOWN_ARGUMENT

    def choose(self, graph: Graph, flow: ControlFlow) -> dict[Node, Graph]:
        """The calls that are worth inlining, each with the body to put in its place."""
        callees = set(self.callees(graph.symbol))
        calls = [
            (call, self.bodies[symbol])
            for node in graph.start_block.members
            if (symbol := symbol_of(node)) in callees and symbol in self.bodies
            for call in calls_of(node, self.bodies[symbol].graph)
        ]
        if not calls:
            return {}
        room, stack_room = _GROWTH + _weight(graph), _FRAME_GROWTH
        if graph.symbol in self.unit.cycles:
            # A function without a frame gets none, which would cost it its tail calls.
            stack_room = min(frame_size(graph), _RECURSIVE_FRAME_GROWTH)
        calls.sort(key=lambda each: (-flow.loop_depth(each[0].block), each[1].weight))
        chosen = {}
        for call, (callee, size, frame) in calls:
            fits = frame <= stack_room and not _changes_canary(graph, callee)
            if callee.inline == "always" or (fits and size <= _TINY):
                chosen[call] = callee
            elif fits and size <= min(room, self._limit(call, callee, flow)):
                chosen[call] = callee
                room -= size
        return chosen


@optimization(control_flow, Inliner)
def inline_calls(graph: Graph, flow: ControlFlow, inliner: Inliner) -> int:
    """Put the callee's body in place of a call, by its weight, the loop depth and the arguments."""
    return inline(graph, inliner.choose(graph, flow))


def own_calls(graph: Graph, unit: Unit) -> list[Node]:
    """The calls that are certain to run this very graph again."""
    if not graph.symbol.defined or not unit.is_final(graph.symbol):
        return []
    symbols = [node for node in graph.start_block.members if symbol_of(node) is graph.symbol]
    return [call for symbol in symbols for call in calls_of(symbol, graph)]


@optimization(Unit)
def inline_recursion(graph: Graph, unit: Unit) -> int:
    """Inline a small function into itself, so that each call does the work of several."""
    body = _body(graph) if own_calls(graph, unit) and may_inline(graph, unit) else None
    if body is None:
        return 0
    callee, inlined = graph.copy(), 0
    for depth in range(1, 4):
        calls = own_calls(graph, unit)
        is_heavy = _weight(graph) + len(calls) * body.weight > _RECURSIVE
        if is_heavy or depth * body.frame > _RECURSIVE_FRAME_GROWTH:
            break
        inlined += inline(graph, dict.fromkeys(calls, callee))
    return inlined


@optimization(Unit, keeps=[ControlFlow])
def bind_fixed_arguments(graph: Graph, unit: Unit) -> int:
    """Where all calls of a static function pass the same constant, let it use the constant."""
    fixed = unit.fixed_arguments(graph.symbol)
    arguments = [n for n in graph.start.users if n.op is Argument and n.attributes[0] in fixed]
    for argument in arguments:
        op, mode, value = fixed[argument.attributes[0]]
        leaf = graph.constant(mode, value) if op is Const else graph.leaf(op, mode, value)
        graph.replace(argument, leaf)
    return len(arguments)
