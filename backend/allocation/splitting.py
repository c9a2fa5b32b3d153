"""Where to cut a piece for which no register is free all along, and what a cut costs."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from itertools import pairwise

from graftcc.backend.allocation.webs import Piece, segments
from graftcc.backend.machine import STEP, Block
from graftcc.ir.analysis.control import Loop

Range = tuple[int, int]

# The stages of a piece: the way of splitting that comes next.
_AROUND_CALLS, _BY_LOOPS, _BY_BLOCKS = range(3)


class Splitter:
    """Cuts fall between instructions. `blocks` has every loop in one unbroken run."""

    def __init__(self, blocks: list[Block]) -> None:
        self.blocks = blocks
        self.starts = [block.start for block in blocks]
        #: The positions at which calls clobber registers.
        self.calls = [
            block.start + STEP * index + 1
            for block in blocks
            for index, instruction in enumerate(block.instructions, 1)
            if instruction.is_call
        ]
        self.extent: dict[Loop, Range] = {}
        #: How often each loop is entered.
        self.entries: dict[Loop, float] = {}
        for block in blocks:
            loop = block.loop
            while loop is not None:
                self.extent[loop] = (self.extent.get(loop, (block.start, 0))[0], block.end)
                loop = loop.parent
            for edge in block.edges:
                inner = edge.target.loop
                if inner is not None and not inner.encloses(block.loop):
                    self.entries[inner] = self.entries.get(inner, 0.0) + edge.frequency

    def block_at(self, position: int) -> Block:
        return self.blocks[bisect_right(self.starts, position) - 1]

    def is_local(self, piece: Piece) -> bool:
        return piece.bounds[-1] <= self.block_at(piece.bounds[0]).end

    def loop_around(self, piece: Piece) -> Loop | None:
        """The innermost loop that holds all of the piece."""
        loop = self.block_at(piece.bounds[0]).loop
        while loop is not None and self.extent[loop][1] < piece.bounds[-1]:
            loop = loop.parent
        return loop

    def crosses_call(self, piece: Piece) -> bool:
        calls = self.calls
        for start, end in segments(piece.bounds):
            index = bisect_left(calls, start)
            if index < len(calls) and calls[index] < end:
                return True
        return False

    def _calls_crossed(self, piece: Piece) -> list[int]:
        calls = self.calls
        return [
            call
            for start, end in segments(piece.bounds)
            for call in calls[bisect_left(calls, start) : bisect_left(calls, end)]
        ]

    def round_trip(self, piece: Piece, frequency: float) -> float:
        """The cost of leaving the register and coming back. A store at the definition may do."""
        web = piece.web
        return frequency + (0.0 if web.is_constant else min(frequency, web.definitions))

    def cost_of_calls(self, piece: Piece) -> float:
        """What it costs to keep the piece out of the way of each call."""
        holes = self._holes_for_calls(piece)
        return self.round_trip(piece, sum(self.block_at(start).frequency for start, _ in holes))

    def widened(self, piece: Piece, start: int, end: int) -> Range:
        """A range in one block, stretched to the piece's nearest uses or to the block's ends."""
        block, uses = self.block_at(start), piece.uses
        start, end = start - start % STEP, end + -end % STEP
        before, after = bisect_left(uses, (start,)), bisect_left(uses, (end,))
        return (
            max(block.start, uses[before - 1][0] + STEP) if before else block.start,
            min(block.end, uses[after][0]) if after < len(uses) else block.end,
        )

    def _holes_for_calls(self, piece: Piece) -> list[Range]:
        holes: list[Range] = []
        for call in self._calls_crossed(piece):
            start, end = self.widened(piece, call, call + 1)
            if holes and (start < holes[-1][1] or (start == holes[-1][1] and start == call - 1)):
                start = holes.pop()[0]
            holes.append((start, end))
        return holes

    def hole_for(self, victim: Piece, piece: Piece) -> tuple[float, Range]:
        """The cheapest range over `piece` in which `victim` could give up its register."""
        best = (victim.benefit, (0, victim.bounds[-1]))
        options: list[tuple[float, Range]] = []
        loop = self.loop_around(piece)
        while loop is not None:
            options.insert(0, (self.entries.get(loop, 0.0), self.extent[loop]))
            loop = loop.parent
        if self.is_local(piece):
            hole = self.widened(victim, piece.bounds[0], piece.bounds[-1])
            options.append((self.block_at(hole[0]).frequency, hole))
        for frequency, hole in options:
            cost = self.round_trip(victim, frequency)
            if cost < best[0]:
                cost += sum([each for _, each, _ in victim.uses_in(*hole)])
                best = min(best, (cost, hole))
        return best

    def split(self, piece: Piece) -> list[Piece]:
        """Smaller pieces, or the same one at a later stage. Those without uses go to the stack."""
        del piece.web.pieces[piece]
        if piece.stage == _AROUND_CALLS and 0 < self.cost_of_calls(piece) < piece.benefit:
            holes = self._holes_for_calls(piece)
            piece.part(holes, _BY_BLOCKS)  # A call takes its arguments from anywhere.
            parts = [piece.part(piece.outside(holes), _BY_LOOPS)]
        elif piece.stage <= _BY_LOOPS and (loops := self._inner_loops(piece)):
            parts = [piece.part([extent], _AROUND_CALLS) for extent in loops]
            parts.append(piece.part(piece.outside(loops), _AROUND_CALLS))
        else:
            runs = self._runs_of_uses(piece)
            piece.part(piece.outside(runs), _BY_BLOCKS)
            parts = [piece.part([run], _BY_BLOCKS) for run in runs]
        return [part for part in parts if part is not None]

    def _inner_loops(self, piece: Piece) -> list[Range]:
        """The extents of the outermost loops that hold some of the piece but not all."""
        around = self.loop_around(piece)
        found: list[Range] = []
        for start, end in segments(piece.bounds):
            position = max(start, found[-1][1]) if found else start
            while position < end:
                block = self.block_at(position)
                loop, position = block.loop, block.end
                if loop is not around:
                    while loop is not None and loop.parent is not around:
                        loop = loop.parent
                    assert loop is not None
                    found.append(self.extent[loop])
                    position = found[-1][1]
        return found

    def _runs_of_uses(self, piece: Piece) -> list[Range]:
        """Ranges of uses that lie close together in a block, with no call between or among them."""
        calls = set(self._calls_crossed(piece))
        positions = [p for p in dict.fromkeys(use[0] for use in piece.uses) if p + 1 not in calls]
        gaps = [after - before for before, after in pairwise(positions)]
        # A piece in one block has failed as it is, so it must come apart somewhere.
        too_far = sum(gaps) / len(gaps) if gaps and self.is_local(piece) else float("inf")
        runs: list[Range] = []
        for position in positions:
            if runs:
                start, end = runs[-1]
                if (
                    position - (end - STEP) < too_far
                    and position < self.block_at(start).end
                    and bisect_left(self.calls, start) == bisect_left(self.calls, position)
                ):
                    runs.pop()
                    runs.append((start, position + STEP))
                    continue
            runs.append((position, position + STEP))
        return runs
