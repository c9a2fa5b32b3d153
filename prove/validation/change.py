"""A function before and after a step, and what follows from setting the two graphs side by side."""

from __future__ import annotations

from collections.abc import Hashable

from graftcc.ir import ByValue, Graph, Node, StackSlot, Symbol, ops
from graftcc.prove.validation.assumptions import Assumptions
from graftcc.prove.validation.outline import Outline, Variable, callee_of


class Change:
    def __init__(self, before: Graph, after: Graph, assumptions: Assumptions) -> None:
        self.before, self.after = Outline(before), Outline(after)
        self.assumptions = assumptions
        #: The functions of which a call has gone, and whose bodies may have taken its place.
        self.bodies: dict[Symbol, Outline] = {}
        #: Those calls, with the function of each.
        self.inlined: dict[Node, Symbol] = {}
        for call in self.before.calls:
            if call.id not in self.after.nodes and (callee := callee_of(call)) is not None:
                self._note_inlining(call, callee)
        #: The step moved, copied or removed a call that only reads.
        self.moves_readers = self._readers(self.before) != self._readers(self.after)
        #: For a variable of an inlined call, the new slot that holds it.
        self.slots = self._new_slots()

        outlines = (self.before, self.after, *self.bodies.values())
        escaping = {variable for each in outlines for variable in each.escaping}
        named = dict.fromkeys(variable for each in outlines for variable in each.variables)
        #: Variables that only their own address reaches. Each is a memory to itself.
        self.private = {
            variable: None
            for variable in named
            if variable not in escaping
            and (not isinstance(variable, Symbol) or self._is_private(variable))
        }
        for (call, variable), slot in self.slots.items():
            if variable in self.bodies[self.inlined[call]].escaping:
                self.private.pop(slot, None)
        origins, effects = self.after.origins, self.after.effects
        #: The private variables that are still read or written afterwards.
        self.kept = {origins[n] for effect in effects for n in effect.operands if n in origins}
        leaves = after.start_block.members
        self.undefined = {node.mode for node in leaves if node.op is ops.Undef and node.users}

    def _is_private(self, symbol: Symbol) -> bool:
        known = self.assumptions
        is_plain = known.is_private(symbol) and known.is_distinct(symbol)
        return is_plain and known.constant_data(symbol) is None

    def _note_inlining(self, call: Node, callee: Symbol) -> None:
        body = self.assumptions.body(callee)
        if body is None or body.signature != call.attributes[0] or body.signature.variadic:
            return
        if callee is self.before.graph.symbol:
            self.bodies[callee] = self.before
        elif callee not in self.bodies:
            self.bodies[callee] = Outline(body)
        self.inlined[call] = callee

    def _readers(self, outline: Outline) -> dict[int, int]:
        """How deep in loops each call lies that only reads."""
        read_only = self.assumptions.library.read_only
        loop_depth = outline.flow.loop_depth
        return {
            call.id: loop_depth(call.block)
            for call in outline.calls
            if (callee := callee_of(call)) is not None and (callee.library or "") in read_only
        }

    def _new_slots(self) -> dict[tuple[Node, Variable], StackSlot]:
        """Any pairing of equal sizes is sound, as a new variable may lie anywhere."""
        new = [
            each
            for each in self.after.variables
            if isinstance(each, StackSlot) and each not in self.before.variables and each.scope
        ]
        found: dict[tuple[Node, Variable], StackSlot] = {}
        for call, callee in self.inlined.items():
            body = self.bodies[callee]
            for variable in body.variables:
                if isinstance(variable, Symbol):
                    continue
                wanted: tuple[Hashable, ...] = (*layout(body, variable), call.id)
                for slot in new:
                    is_named = isinstance(variable, int) or slot.name == variable.name
                    if (slot.size, slot.alignment, slot.scope[0][1]) == wanted and is_named:
                        new.remove(slot)
                        found[call, variable] = slot
                        break
        return found


def layout(outline: Outline, variable: StackSlot | int) -> tuple[int, int]:
    """The size and the alignment of something in a frame."""
    if isinstance(variable, StackSlot):
        return variable.size, variable.alignment
    parameter = outline.graph.signature.parameters[variable]
    assert isinstance(parameter, ByValue)
    return parameter.size, parameter.alignment
