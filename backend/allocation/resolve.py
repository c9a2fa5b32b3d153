"""Puts the chosen places into the instructions, and adds the moves between pieces and for Phis."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable

from graftcc.backend.allocation.moves import sequence, without_reloads
from graftcc.backend.allocation.webs import Web, segments
from graftcc.backend.machine import (
    STEP,
    TIED,
    Block,
    Code,
    Edge,
    Instruction,
    Memory,
    Move,
    Operand,
    Place,
    Placed,
    Register,
    Value,
)


class _Whereabouts:
    """Where a web that was split is from each position on."""

    def __init__(self, web: Web, home: Place) -> None:
        self.home = home
        self.stretches = sorted(
            (start, end, piece.register or home)
            for piece in web.pieces
            for start, end in segments(piece.bounds)
        )
        self.starts = [start for start, _, _ in self.stretches]
        #: How often it would be stored, if that were done whenever it leaves its register.
        self.departures = 0.0
        #: Stored whenever it is defined instead, so the home is always up to date.
        self.stored_early = False

    def at(self, position: int) -> Place:
        return self.stretches[bisect_right(self.starts, position) - 1][2]


class Resolver:
    def __init__(
        self,
        blocks: list[Block],
        webs: dict[Value, Web],
        live_in: dict[Block, set[Value]],
        usable: list[Register],
        spare: Place,
    ) -> None:
        self.blocks, self.webs, self.live_in = blocks, webs, live_in
        self.general = [each for each in usable if not each.is_float]
        self.spare: Callable[[], Place] = lambda: spare
        #: Most values stay in one place; the others are in `moving`.
        self.settled: dict[Value, Place] = {}
        self.moving: dict[Value, _Whereabouts] = {}
        for web in dict.fromkeys(webs.values()):
            registers = {piece.register for piece in web.pieces}
            place = registers.pop() or web.home
            assert place is not None
            if registers:
                self.moving.update(dict.fromkeys(web.values, _Whereabouts(web, web.home or place)))
            else:
                self.settled.update(dict.fromkeys(web.values, place))
        #: The changes of place before the instruction at each position, and along each edge.
        self.changes: defaultdict[int | Edge, list[tuple[_Whereabouts, Place, Place]]]
        self.changes = defaultdict(list)
        if self.moving:
            self._find_changes()

    def place(self, operand: Operand, position: int) -> Place:
        if type(operand) is not Value:
            assert isinstance(operand, Place)
            return operand
        return self.settled.get(operand) or self.moving[operand].at(position)

    def _find_changes(self) -> None:
        starts = [block.start for block in self.blocks]

        def note(when: int | Edge, web: _Whereabouts, old: Place, new: Place, often: float) -> None:
            if old is not new:
                self.changes[when].append((web, old, new))
                web.departures += often * (new is web.home)

        split = {web: self.webs[value] for value, web in self.moving.items()}
        for web in split:
            for (_, end, old), (start, _, new) in zip(
                web.stretches, web.stretches[1:], strict=False
            ):
                block = self.blocks[bisect_right(starts, start) - 1]
                if end == start != block.start:
                    note(start, web, old, new, block.frequency)
        for block in self.blocks:
            for edge in block.edges:
                crossing = [value for value in self.live_in[edge.target] if value in self.moving]
                crossing.sort(key=lambda value: value.number)
                for phi, argument in zip(edge.target.phis, edge.arguments, strict=True):
                    if phi in self.moving and self._in_one_web(phi, argument):
                        crossing.append(phi)
                for web in (self.moving[value] for value in crossing):
                    note(
                        edge, web, web.at(block.end - 1), web.at(edge.target.start), edge.frequency
                    )
        for web, whole in split.items():
            web.stored_early = isinstance(web.home, Memory) and whole.definitions < web.departures

    def _in_one_web(self, phi: Value, argument: Operand) -> bool:
        return type(argument) is Value and self.webs[argument] is self.webs[phi]

    def _changes(self, when: int | Edge) -> dict[Place, Place]:
        return {
            new: old
            for web, old, new in self.changes.get(when, ())
            if type(new) is Register or (type(new) is Memory and not web.stored_early)
        }

    def _define(self, value: Value, place: Place, source: Place, moves: dict[Place, Place]) -> None:
        moves[place] = source
        web = self.moving.get(value)
        if web is not None and web.stored_early:
            moves[web.home] = source

    def _along(self, edge: Edge) -> list[Move | Placed]:
        moves = self._changes(edge)
        for phi, argument in zip(edge.target.phis, edge.arguments, strict=True):
            if not self._in_one_web(phi, argument):
                source = self.place(argument, edge.source.end - 1)
                self._define(phi, self.place(phi, edge.target.start), source, moves)

        def spare() -> Place:
            """A loop that rotates its variables should not have to wait for a vector register."""
            if any(isinstance(each, Register) and each.is_float for each in moves):
                return self.spare()
            live = (*self.live_in[edge.target], *edge.target.phis)
            taken = {*moves, *moves.values(), *(self.place(v, edge.target.start) for v in live)}
            return next((each for each in self.general if each not in taken), self.spare())

        return list(sequence(moves, spare)) if moves else []

    def _instruction(self, instruction: Instruction, at: int, code: list[Move | Placed]) -> None:
        outputs: list[Place] = []
        after: dict[Place, Place] = {}
        for value, role in instruction.outputs:
            place = self.place(value, at + STEP - 1)
            outputs.append(place if isinstance(role, int) else role)
            if outputs[-1] is not place or value in self.moving:
                self._define(value, place, outputs[-1], after)

        template = instruction.template
        inputs = [self.place(operand, at) for operand, _ in instruction.inputs]
        before: dict[Place, Place] = {}
        for index, (_, role) in enumerate(instruction.inputs):
            if not isinstance(role, int):
                before[role], inputs[index] = inputs[index], role
            elif role == TIED and inputs[0] is not outputs[0]:
                if instruction.commuted is not None and inputs[1] is outputs[0]:
                    template, inputs[0], inputs[1] = instruction.commuted, inputs[1], inputs[0]
                elif instruction.untied and all(type(each) is Register for each in inputs):
                    template = instruction.untied
                else:
                    before[outputs[0]], inputs[0] = inputs[0], outputs[0]

        if before:
            code += sequence(before, self.spare)
        code.append(Placed(instruction, template, outputs, inputs))
        if after:
            code += sequence(after, self.spare)

    def code(self) -> Code:
        code: Code = {}
        for block in self.blocks:
            steps: list[Move | Placed] = []
            code[block] = steps
            position = block.start
            for instruction in block.instructions:
                position += STEP
                if position in self.changes:
                    steps += sequence(self._changes(position), self.spare)
                self._instruction(instruction, position, steps)
            for edge in block.edges:
                code[edge] = self._along(edge)
        edges = [edge for block in self.blocks for edge in block.edges]
        arrivals = Counter(edge.target for edge in edges)
        for edge in edges:
            if code[edge] and arrivals[edge.target] == 1 and not edge.arguments:
                code[edge], code[edge.target] = [], code[edge] + code[edge.target]
        if self.moving:
            for block in self.blocks:
                code[block] = without_reloads(code[block])
        return code
