"""Chooses registers, by priority and with live-range splitting (after Chow and Hennessy 1990).

Pieces that span blocks choose first, those that gain most from a register before the others. Then
come the pieces within one block, in the order of their starts. A piece that finds no free register
takes one from others where that costs them less than it gains, or else is split and tries again.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from heapq import heappop, heappush
from itertools import count

from graftcc.backend.allocation.splitting import Range, Splitter
from graftcc.backend.allocation.webs import Piece, Web, segments
from graftcc.backend.layout.wrapping import only_returns
from graftcc.backend.machine import STEP, Block, Register


class _Occupancy:
    """Who has a register when, as disjoint, sorted segments. None has it where it is clobbered."""

    def __init__(self) -> None:
        self.starts: list[int] = []
        self.ends: list[int] = []
        self.owners: list[Piece | None] = []

    def is_free(self, ranges: list[Range]) -> bool:
        starts, ends = self.starts, self.ends
        for start, end in ranges:
            index = bisect_right(ends, start)
            if index < len(starts) and starts[index] < end:
                return False
        return True

    def owners_during(self, ranges: list[Range]) -> dict[Piece | None, None]:
        found: dict[Piece | None, None] = {}
        for start, end in ranges:
            first, last = bisect_right(self.ends, start), bisect_right(self.starts, end - 1)
            found.update(dict.fromkeys(self.owners[first:last]))
        return found

    def take(self, ranges: Iterable[Range], owner: Piece | None) -> None:
        for start, end in ranges:
            index = bisect_right(self.ends, start)
            self.starts.insert(index, start)
            self.ends.insert(index, end)
            self.owners.insert(index, owner)

    def release(self, owner: Piece) -> None:
        for start, _ in segments(owner.bounds):
            index = bisect_right(self.ends, start)
            del self.starts[index], self.ends[index], self.owners[index]


class _Assigner:
    def __init__(self, blocks: list[Block], registers: Sequence[Register], early: list[Block]):
        self.splitter = Splitter(blocks)
        self.early_blocks = set(early)
        onward = [e for block in early for e in block.edges if e.target not in self.early_blocks]
        returns = [edge.target for edge in onward if only_returns(edge.target)]
        self.early_ranges = sorted({(block.start, block.end) for block in early + returns})
        #: Saving and restoring a callee-saved register, on the paths that make a frame.
        self.save_cost = 1.9 * (
            sum(e.frequency for e in onward if not only_returns(e.target)) if early else 1
        )
        #: The pieces that are to leave the callee-saved registers alone if they can.
        self.early: set[Piece] = set()
        self.occupancy = {register: _Occupancy() for register in registers}
        self.used: set[Register] = set()
        #: The registers to try, by (is a float, crosses a call, lies in one block). Long pieces
        #: start from the far end, away from the registers that instructions ask for.
        self.choices: dict[tuple[bool, bool, bool], list[Register]] = {}
        for is_float in (False, True):
            kept = [r for r in registers if r.is_float == is_float and r.callee_saved]
            lost = [r for r in registers if r.is_float == is_float and not r.callee_saved]
            self.choices[is_float, True, True] = self.choices[is_float, True, False] = kept
            self.choices[is_float, False, True] = lost + kept
            self.choices[is_float, False, False] = lost[::-1] + kept
        self.queue: list[tuple[bool, float, int, Piece]] = []
        self.arrivals = count()
        for block in blocks:
            for index, instruction in enumerate(block.instructions, 1):
                for register in instruction.clobbers:
                    position = block.start + STEP * index + 1
                    self.occupancy[register].take([(position, position + 1)], None)

    def admit(self, web: Web) -> None:
        web.uses.sort()
        if len(web.hints) > 1:
            web.hints = sorted(web.hints, key=lambda hint: -hint[0])[:8]
        piece = Piece(web, web.bounds, web.uses)
        if self.early_blocks and self.splitter.block_at(web.bounds[0]) in self.early_blocks:
            if self.splitter.crosses_call(piece):
                del web.pieces[piece]
                rest = piece.part(piece.outside(self.early_ranges), piece.stage)
                first = piece.part(self.early_ranges, piece.stage)
                assert rest is not None and first is not None
                self.enqueue(rest)
                piece = first
            self.early.add(piece)
        self.enqueue(piece)

    def enqueue(self, piece: Piece) -> None:
        if piece.benefit > 0 or piece.needs_register:
            is_local = self.splitter.is_local(piece)
            priority = piece.bounds[0] if is_local else -piece.benefit
            heappush(self.queue, (is_local, priority, next(self.arrivals), piece))

    def run(self) -> None:
        splitter = self.splitter
        while self.queue:
            is_local, _, _, piece = heappop(self.queue)
            ranges = list(segments(piece.bounds))
            if piece.is_minimal and not piece.needs_register:
                continue
            crosses_call = splitter.crosses_call(piece)
            choices = self.choices[piece.web.is_float, crosses_call, is_local]
            register = self._free_register(piece, ranges, choices)
            if register is None:
                register = self._evict(piece, ranges, choices)
            elif crosses_call and register not in self.used and self._not_worth_saving(piece):
                register = None
            if register is not None:
                self._give(register, piece, ranges)
            elif piece.is_minimal:
                assert not piece.needs_register, (
                    "an instruction needs more registers than there are"
                )
            else:
                for part in splitter.split(piece):
                    self.enqueue(part)

    def _not_worth_saving(self, piece: Piece) -> bool:
        return min(piece.benefit, self.splitter.cost_of_calls(piece)) < self.save_cost

    def _give(self, register: Register, piece: Piece, ranges: Iterable[Range]) -> None:
        piece.register = piece.web.register = register
        self.occupancy[register].take(ranges, piece)
        self.used.add(register)

    def _free_register(
        self, piece: Piece, ranges: list[Range], choices: list[Register]
    ) -> Register | None:
        web, occupancy = piece.web, self.occupancy
        liked = [hint.register if isinstance(hint, Web) else hint for _, hint in web.hints]
        if web.register is not None:
            liked.insert(0, web.register)
        if piece in self.early:
            liked = [register for register in liked if register and not register.callee_saved]
        for register in liked:
            if register is not None and register in choices and occupancy[register].is_free(ranges):
                return register
        for register in choices:
            if occupancy[register].is_free(ranges):
                return register
        return None

    def _evict(self, piece: Piece, ranges: list[Range], choices: list[Register]) -> Register | None:
        """Free the register whose owners lose least by stepping aside, if that pays."""
        must = piece.is_minimal and piece.needs_register
        if not must and not piece.may_evict:
            return None
        least = float("inf") if must else piece.benefit * 0.9
        if not must and (around_calls := self.splitter.cost_of_calls(piece)):
            least = min(least, around_calls)
        best: tuple[Register, list[tuple[Piece, Range]]] | None = None
        for register in choices:
            total, holes = 0.0, []
            for victim in self.occupancy[register].owners_during(ranges):
                if victim is None or (victim.is_minimal and victim.needs_register):
                    break
                cost, hole = self.splitter.hole_for(victim, piece)
                # Of two holes that cost the same, the longer serves more pieces.
                total += cost * (1 + 0.1 / (hole[1] - hole[0]))
                holes.append((victim, hole))
                if total >= least:
                    break
            else:
                least, best = total, (register, holes)
        if best is None:
            return None
        for victim, hole in best[1]:
            self._step_aside(victim, hole)
        return best[0]

    def _step_aside(self, victim: Piece, hole: Range) -> None:
        register = victim.register
        assert register is not None
        self.occupancy[register].release(victim)
        del victim.web.pieces[victim]
        if (kept := victim.part(victim.outside([hole]), victim.stage)) is not None and kept.uses:
            self._give(register, kept, segments(kept.bounds))
        if (homeless := victim.part([hole], victim.stage)) is not None:
            homeless.may_evict = False  # Or two pieces could push each other out for ever.
            self.enqueue(homeless)


def assign(
    blocks: list[Block], webs: Iterable[Web], registers: Sequence[Register], early: list[Block]
) -> set[Register]:
    """Split the webs into pieces and give those registers. Returns the registers used.

    The `early` blocks had best do without a frame.
    """
    assigner = _Assigner(blocks, registers, early)
    for web in webs:
        assigner.admit(web)
    assigner.run()
    return assigner.used
