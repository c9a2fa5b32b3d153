"""Any control-flow graph as Python's `if` and `for`, since Python has no goto.

Loops are the strongly connected components, nested as in Steensgaard, "Sequentializing Program
Dependence Graphs for Irreducible Programs" (1993): every entry of a loop is a header. A piece of
code goes where all the jumps to it have come together. To get there, a jump sets the variable `at`
and falls out of the statements around it; code on the way is guarded by a test of `at`.

Each loop iterates over the shared iterator `fuel`, which is all that counting steps costs. Python
limits how deep statements nest, and those limits also bound the recursion here.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from graftcc.ir import Location

_MOST_NESTED_LOOPS = 15
_MOST_NESTED_BRANCHES = 30


class Line(NamedTuple):
    text: str
    location: Location | None


class Jump(NamedTuple):
    """An edge, with the assignment that its target's Phis need."""

    target: Piece
    copies: str = ""


class Piece:
    """Straight-line code. Without `jumps` it ends in `return` or `raise`.

    It takes the first of two jumps if `condition` holds. Without one, `way` is the jump's index.
    """

    def __init__(self, number: int, location: Location | None) -> None:
        self.number = number
        self.location = location
        self.lines: list[Line] = []
        self.condition: Line | None = None
        self.jumps: list[Jump] = []


class _Loop:
    def __init__(self) -> None:
        self.pieces: set[Piece] = set()
        self.entries: dict[Piece, None] = {}


_Unit: TypeAlias = Piece | _Loop
#: Where control that falls out of some code is going, and along how many edges.
_Pending: TypeAlias = dict[_Unit, int]


class _Region:
    """A loop's body or a whole function: acyclic, once each inner loop counts as one unit."""

    def __init__(self, headers: Sequence[Piece], pieces: set[Piece] | None, nesting: int) -> None:
        self.nesting = nesting
        self.headers = dict.fromkeys(headers)
        order = _reverse_postorder(headers, pieces)
        self.unit: dict[Piece, _Unit] = {}
        if nesting == _MOST_NESTED_LOOPS:
            rank = {piece: index for index, piece in enumerate(order)}
            for piece in order:
                for target, _ in piece.jumps:
                    if rank.get(target, len(order)) <= rank[piece]:
                        self.headers[target] = None
        sources: dict[Piece, list[Piece]] = {piece: [] for piece in order}
        for piece in order:
            for target, _ in piece.jumps:
                if target in sources and target not in self.headers:
                    sources[target].append(piece)
        self._find_loops(order, sources)
        #: How many edges lead to each unit from the others.
        self.needed: Counter[_Unit] = Counter()
        for piece in order:
            unit = self.unit[piece]
            for source in sources[piece]:
                if self.unit[source] is not unit:
                    self.needed[unit] += 1
                    if isinstance(unit, _Loop):
                        unit.entries[piece] = None
        self.leaving: Counter[Piece] = Counter()

    def _find_loops(self, order: list[Piece], sources: dict[Piece, list[Piece]]) -> None:
        """The second half of Kosaraju's algorithm."""
        for piece in order:
            if piece in self.unit:
                continue
            loop = _Loop()
            stack = list(sources[piece])
            while stack:
                source = stack.pop()
                if source not in self.unit:
                    self.unit[source] = loop
                    loop.pieces.add(source)
                    stack.extend(sources[source])
            self.unit.setdefault(piece, piece)


def _reverse_postorder(headers: Sequence[Piece], pieces: set[Piece] | None) -> list[Piece]:
    order, seen = [], set(headers)
    for header in headers:
        stack = [(header, iter(header.jumps))]
        while stack:
            for target, _ in stack[-1][1]:
                if target not in seen and (pieces is None or target in pieces):
                    seen.add(target)
                    stack.append((target, iter(target.jumps)))
                    break
            else:
                order.append(stack.pop()[0])
    return order[::-1]


def structure(entry: Piece, depth: int) -> list[Line]:
    """The statements for all that `entry` leads to, indented by `depth`. Nothing jumps to it."""
    writer = _Writer()
    writer.sequence(_Region([entry], None, 0), {entry: 1}, [entry], depth, outermost=True)
    return writer.lines


def _is_at(pieces: Sequence[Piece]) -> str:
    if len(pieces) == 1:
        return f"at == {pieces[0].number}"
    return f"at in {{{', '.join(str(piece.number) for piece in pieces)}}}"


class _Writer:
    def __init__(self) -> None:
        self.lines: list[Line] = []

    def write(self, depth: int, text: str, location: Location | None = None) -> None:
        self.lines.append(Line(" " * depth + text, location))

    def sequence(
        self, region: _Region, pending: _Pending, ready: list[_Unit], depth: int, outermost: bool
    ) -> _Pending:
        """Write the `ready` units, then those to which every edge has been seen in here."""
        while ready:
            unit = ready.pop()
            del pending[unit]
            if pending:
                entries = list(unit.entries) if isinstance(unit, _Loop) else [unit]
                self.write(depth, f"if {_is_at(entries)}:")
                after = self.sequence(region, {unit: 1}, [unit], depth + 1, outermost=False)
            elif isinstance(unit, _Loop):
                after = self.loop(region, unit, depth)
            else:
                after = self.piece(region, unit, depth)
            for target, edges in after.items():
                pending[target] = pending.get(target, 0) + edges
                fits = outermost or depth < _MOST_NESTED_BRANCHES
                if fits and pending[target] == region.needed[target]:
                    ready.append(target)
        return pending

    def loop(self, outer: _Region, loop: _Loop, depth: int) -> _Pending:
        region = _Region(list(loop.entries), loop.pieces, outer.nesting + 1)
        headers = list(region.headers)
        location = headers[0].location
        self.write(depth, "for _ in fuel:", location)
        pending = self.sequence(region, dict.fromkeys(headers, 1), [*headers], depth + 1, True)
        # What is still pending has broken out of an inner loop.
        repeating = [header for header in headers if pending.pop(header, 0)]
        if pending:
            self.write(depth + 1, f"if not {_is_at(repeating)}: break" if repeating else "break")
        self.write(depth, "else: raise out_of_steps()", location)
        after: Counter[_Unit] = Counter()
        for target, edges in (*region.leaving.items(), *pending.items()):
            assert isinstance(target, Piece)
            after[outer.unit.get(target, target)] += edges
        return after

    def piece(self, region: _Region, piece: Piece, depth: int) -> _Pending:
        if self.lines and self.lines[-1].text == " " * depth + f"at = {piece.number}":
            self.lines.pop()
        for text, location in piece.lines:
            self.write(depth, text, location)
        return self.choice(region, piece, 0, len(piece.jumps), depth) if piece.jumps else {}

    def choice(self, region: _Region, piece: Piece, first: int, end: int, depth: int) -> _Pending:
        """Pick one of a range of the piece's jumps by bisection."""
        if end - first == 1:
            return self.jump(region, piece.jumps[first], depth)
        middle = (first + end) // 2
        test, location = piece.condition or Line(f"way < {middle}", None)
        self.write(depth, f"if {test}:", location)
        pending = self.arm(region, piece, first, middle, depth + 1)
        if not pending:
            return self.choice(region, piece, middle, end, depth)
        self.write(depth, "else:")
        for target, edges in self.arm(region, piece, middle, end, depth + 1).items():
            pending[target] = pending.get(target, 0) + edges
        return pending

    def arm(self, region: _Region, piece: Piece, first: int, end: int, depth: int) -> _Pending:
        pending = self.choice(region, piece, first, end, depth)
        if depth >= _MOST_NESTED_BRANCHES:
            return pending
        ready = [unit for unit, edges in pending.items() if edges == region.needed[unit]]
        return self.sequence(region, pending, ready, depth, outermost=False)

    def jump(self, region: _Region, jump: Jump, depth: int) -> _Pending:
        target = jump.target
        if jump.copies:
            self.write(depth, jump.copies)
        if target not in region.headers or len(region.headers) > 1:
            self.write(depth, f"at = {target.number}")
        if target in region.headers:
            self.write(depth, "continue")
        elif target in region.unit:
            return {region.unit[target]: 1}
        else:
            self.write(depth, "break")
            region.leaving[target] += 1
        return {}
