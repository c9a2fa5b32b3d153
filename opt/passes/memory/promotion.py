"""Scalar replacement of aggregates: local variables leave memory and become values.

A slot qualifies if it is only read and written at fixed offsets. It is cut into pieces wherever
any access begins or ends, and each piece becomes an SSA variable.
"""

from __future__ import annotations

from bisect import bisect_left
from typing import TypeAlias

from graftcc.ir import Graph, Mode, Node
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.cleanup import remove_trivial_phis
from graftcc.ir.modes import F32, F64, INTEGER_OF_SIZE
from graftcc.ir.ops import Add, Clear, Const, Copy, Load, Slot, Store
from graftcc.opt.analysis.aliasing import is_volatile
from graftcc.opt.analysis.frames import is_unwinders
from graftcc.opt.edit.building import effect_before, number
from graftcc.opt.edit.pieces import assemble, extract, offset_address
from graftcc.opt.edit.ssa import Variable
from graftcc.opt.edit.surgery import control_flow, remove_effect
from graftcc.opt.table import optimization

#: A longer Copy or Clear, or one of more pieces, is better done in memory.
_LONGEST_RUN, _MOST_PIECES = 128, 16

_DESTINATION, _SOURCE = 1, 2


class _Aggregate:
    def __init__(self, slot: Node) -> None:
        self.slot = slot
        #: Each (effect, position of the address among its operands, offset, size).
        self.accesses: list[tuple[Node, int, int, int]] = []
        self.cuts: set[int] = set()
        #: The (offset, size) of what is loaded or stored as a float, and as an integer.
        self.floats: set[tuple[int, int]] = set()
        self.integers: set[tuple[int, int]] = set()
        self._sorted_cuts: list[int] = []
        self.variables: dict[int, Variable] = {}

    def pieces(self, offset: int, size: int) -> list[tuple[int, Mode]]:
        """The offset and mode of each piece of a range that is accessed."""
        if len(self._sorted_cuts) != len(self.cuts):
            self._sorted_cuts = sorted(self.cuts)
        cuts, end, found = self._sorted_cuts, offset + size, []
        while offset < end:
            room = cuts[bisect_left(cuts, offset + 1)] - offset
            size = min(8, 1 << room.bit_length() - 1)
            is_float = (offset, size) in self.floats and (offset, size) not in self.integers
            found.append(
                (offset, (F32 if size == 4 else F64) if is_float else INTEGER_OF_SIZE[size])
            )
            offset += size
        return found

    def variable(self, graph: Graph, offset: int, mode: Mode) -> Variable:
        if offset not in self.variables:
            self.variables[offset] = Variable(graph, mode)
        return self.variables[offset]


#: For an effect and a position among its operands, where that address points.
_Targets: TypeAlias = dict[tuple[Node, int], tuple[_Aggregate, int]]


def _survey(slot: Node) -> _Aggregate | None:
    aggregate, pending = _Aggregate(slot), [(slot, 0)]
    while pending:
        address, offset = pending.pop()
        for user in address.users:
            op, operands = user.op, user.operands
            if op is Add and (step := operands[operands[0] is address]).op is Const:
                pending.append((user, offset + step.attributes[0]))
                continue
            if op is Load or (op is Store and operands[2] is not address):
                mode = user.mode if op is Load else operands[2].mode
                size = mode.size
                (aggregate.floats if mode.is_float else aggregate.integers).add((offset, size))
            elif op is Copy or op is Clear:
                size = user.attributes[0]
            else:
                return None
            if is_volatile(user) or size > _LONGEST_RUN:
                return None
            if not 0 <= offset <= slot.attributes[0].size - size:
                return None
            aggregate.cuts.update((offset, offset + size))
            for position in range(1, len(operands)):
                if operands[position] is address:
                    aggregate.accesses.append((user, position, offset, size))
    return aggregate


def _targets(aggregates: list[_Aggregate]) -> _Targets:
    return {
        (effect, position): (aggregate, offset)
        for aggregate in aggregates
        for effect, position, offset, _ in aggregate.accesses
    }


def _align_copies(aggregates: list[_Aggregate]) -> None:
    """Cut the two sides of each Copy alike, and tell each where the other has floats."""
    targets, pending = _targets(aggregates), dict.fromkeys(aggregates)
    while pending:
        one = pending.popitem()[0]
        for effect, position, start, size in one.accesses:
            if effect.op is not Copy or (effect, _DESTINATION + _SOURCE - position) not in targets:
                continue
            other, other_start = targets[effect, _DESTINATION + _SOURCE - position]
            before, shift = len(other.cuts) + len(other.floats), other_start - start
            for cut in [at for at in range(start, start + size) if at in one.cuts]:
                other.cuts.add(cut + shift)
                for length in (4, 8):
                    if (cut, length) in one.floats and cut + length <= start + size:
                        other.floats.add((cut + shift, length))
            if len(other.cuts) + len(other.floats) > before:
                pending[other] = None


def _rewrite(graph: Graph, effect: Node, targets: _Targets) -> None:
    def variables(position: int, size: int) -> list[tuple[int, Variable]]:
        aggregate, start = targets[effect, position]
        pieces = aggregate.pieces(start, size)
        return [(at - start, aggregate.variable(graph, at, mode)) for at, mode in pieces]

    def address(position: int, offset: int) -> Node:
        return offset_address(graph, effect, effect.operands[position], offset)

    op, block = effect.op, effect.block
    if op is Load:
        parts = [each.so_far(block) for _, each in variables(1, effect.mode.size)]
        remove_effect(graph, effect, assemble(graph, effect, parts, effect.mode))
        return
    if op is Store:
        value = effect.operands[2]
        for offset, each in variables(_DESTINATION, value.mode.size):
            each.values[block] = extract(graph, effect, value, offset, each.mode)
    elif op is Clear:
        for _, each in variables(_DESTINATION, effect.attributes[0]):
            each.values[block] = number(graph, each.mode, 0)
    elif (effect, _DESTINATION) not in targets:
        for offset, each in variables(_SOURCE, effect.attributes[0]):
            place = address(_DESTINATION, offset)
            effect_before(graph, effect, Store(place, each.so_far(block)))
    else:
        written = variables(_DESTINATION, effect.attributes[0])
        if (effect, _SOURCE) in targets:
            values = [each.so_far(block) for _, each in variables(_SOURCE, effect.attributes[0])]
        else:
            values = [
                effect_before(graph, effect, Load(address(_SOURCE, offset), mode=each.mode))
                for offset, each in written
            ]
        for (_, each), value in zip(written, values, strict=True):
            each.values[block] = extract(graph, effect, value, 0, each.mode)
    remove_effect(graph, effect)


@optimization(control_flow, keeps=[ControlFlow])
def promote_slots(graph: Graph, flow: ControlFlow) -> int:
    """Keep in values the variables that are only read and written at fixed offsets."""
    slots = [node for node in graph.start_block.members if node.op is Slot and node.users]
    slots = [slot for slot in slots if not is_unwinders(graph, slot)]
    aggregates = [aggregate for slot in slots if (aggregate := _survey(slot))]
    _align_copies(aggregates)
    aggregates = [
        aggregate
        for aggregate in aggregates
        if all(
            len(aggregate.pieces(at, size)) <= _MOST_PIECES for *_, at, size in aggregate.accesses
        )
    ]
    targets = _targets(aggregates)
    effects = {effect for effect, _ in targets}
    blocks = {effect.block for effect in effects}
    following = None
    if graph.notes and aggregates:
        from graftcc.ir.debug.promotion import Promotion

        following = Promotion(graph, {each.slot: each.variables for each in aggregates})
    # Definitions come before their uses, so no value that is noted here is replaced later.
    for block in flow.order:
        for node in execution_order(block) if block in blocks else ():
            if node in effects:
                _rewrite(graph, node, targets)
            if following:
                following.passed(node)
    variables = [each for aggregate in aggregates for each in aggregate.variables.values()]
    for variable in variables:
        variable.finish()
    if following:
        following.finish()
    remove_trivial_phis(graph, [phi for variable in variables for phi in variable.phis])
    return len(aggregates)
