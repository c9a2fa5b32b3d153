"""Loops by induction: each loop is cut open, and paired with one of the other graph.

Both start their round from the same unknown state. That they enter the loop alike and end the round
alike is then claimed. Which Phi stands for what is guessed; a guess whose claim fails is dropped
and the runs are made again, as in Houdini (Flanagan and Leino 2001). So no guess is trusted, and a
loop that finds no partner is unrolled.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from graftcc.ir import Node, ops
from graftcc.ir.analysis.control import Loop
from graftcc.prove.validation.effects import Region, State, World
from graftcc.prove.validation.execution import (
    Arrival,
    Execution,
    Frame,
    Inlining,
    Rounds,
    value_phis,
)
from graftcc.prove.validation.expressions import Expression
from graftcc.prove.validation.memory import COUNT, base_of
from graftcc.prove.validation.outline import callee_of, generic, is_volatile


class Guess(NamedTuple):
    """Something taken to hold of a loop. With no `what`: that it has a partner."""

    loop: int
    what: Hashable = None


class Claim(NamedTuple):
    formula: Expression
    #: What to give up if it fails.
    guess: Guess | None = None


class Guesses:
    def __init__(self) -> None:
        self.dropped: set[Hashable] = set()
        self._numbers: dict[Hashable, int] = {}

    def number(self, loop: Hashable) -> int:
        """A loop has the same in every run, and a greater one than the loops around it."""
        return self._numbers.setdefault(loop, len(self._numbers) + 1)


class Cut:
    """A loop of the first graph: the state on entry, at the start of a round and at its end."""

    def __init__(self, number: int, parent: Cut | None, entry: State) -> None:
        self.number, self.parent = number, parent
        self.entry = self.start = self.end = entry
        #: The ids by which its partner may be known; none if it lies in an inlined body.
        self.ids: set[int] = set()
        self.is_staggered = self.is_paired = False
        #: Some state of its partner is tied to none of its own.
        self.is_loose = False
        self.first: dict[Node, Expression] = {}
        self.current: dict[Node, Expression] = {}
        self.next: dict[Node, Expression] = {}
        self.loads: list[tuple[Node, Region, Expression]] = []
        #: Each Phi that is guessed to repeat another, or else its own first value.
        self.copies: list[tuple[Node, Node | None, Guess]] = []


class _Cutting(Execution):
    def __init__(self, world: World, bound: int, inlining: Inlining, guesses: Guesses) -> None:
        super().__init__(world, bound, inlining)
        self.guesses = guesses
        self.claims: list[Claim] = []
        self.inside: Cut | None = None

    def claim(self, where: Expression, one: Expression, other: Expression, guess: Guess) -> None:
        self.claims.append(Claim(self.pool.where(where, self.pool.same(one, other)), guess))

    def written(self, frame: Frame, loop: Loop) -> tuple[dict[Region, None], bool]:
        """The memories that a loop seems to change, and whether it has events. Both are checked."""
        regions: dict[Region, None] = {}
        has_events, change = False, self.change
        for node in (n for b in loop.blocks() for n in frame.outline.order[b] if n.op.is_effect):
            op, callee = generic(node), callee_of(node) if generic(node) is ops.Call else None
            has_events |= is_volatile(node)
            if op is ops.Store or op is ops.Clear or (op is ops.Copy and not is_volatile(node)):
                regions[self.region(frame, frame.outline.origin(node))] = None
            elif callee and (callee.library or "") in change.assumptions.library.read_only:
                has_events |= not change.moves_readers
            elif op is not ops.Load:
                has_events = True
                regions.update(dict.fromkeys(self.world.visible))
                regions.update(
                    {slot: None for (call, _), slot in change.slots.items() if call is node}
                )
        return regions, has_events

    def fresh(self, cut: Cut, name: Hashable, node: Node, first: Expression) -> Expression:
        """Any value. A pointer that only steps through an object is still known to lie in that."""
        value = self.pool.make("unknown", first.bits, (), (name, cut.number), cut.number)
        steps = [
            each.op is ops.Add and each.operands[0] is node and each.operands[1].op is ops.Const
            for each in node.operands
        ]
        if node.op is ops.Phi and steps.count(False) == 1 and (base := base_of(first)):
            return self.pool.sum(first.bits, [(base, 1), (value, 1)])
        return value

    def last_arrival(self, frame: Frame, block: Node, start: Arrival) -> Arrival:
        if block in frame.pending:
            return self.merge(frame.pending.pop(block))
        return Arrival(start.state._replace(condition=self.pool.false), start.values)


class FirstRun(_Cutting):
    """Of the graph before the step."""

    def __init__(self, world: World, bound: int, inlining: Inlining, guesses: Guesses) -> None:
        super().__init__(world, bound, inlining, guesses)
        self.cuts: dict[int, Cut] = {}

    def run_loop(self, frame: Frame, loop: Loop) -> None:
        number = self.guesses.number((self.context, loop.header.id))
        if Guess(number) in self.guesses.dropped:
            super().run_loop(frame, loop)
            return
        outer, parent = self.context, self.inside
        self.context = (*outer, number)
        if (
            self._was_rotated(frame, loop)
            and Guess(number, "staggered") not in self.guesses.dropped
        ):
            self._cut_after_header(frame, loop, number)
        else:
            self._cut_at_header(frame, loop, number)
        self.context, self.inside = outer, parent

    def _was_rotated(self, frame: Frame, loop: Loop) -> bool:
        after, flow = self.change.after, frame.outline.flow
        staying = [e for e in flow.edges[loop.header] if flow.is_inside(e.target, loop)]
        if frame.calls or len(staying) != 1 or staying[0].target is loop.header:
            return False
        header, body = after.nodes.get(loop.header.id), after.nodes.get(staying[0].target.id)
        heads = after.flow.cycle_heads
        return header is not None and header not in heads and body in heads

    def _cut_at_header(self, frame: Frame, loop: Loop, number: int) -> None:
        header, phis = loop.header, value_phis(loop.header)
        entry = self.merge(frame.pending.pop(header))
        cut = self._open(
            frame, loop, number, entry.state, dict(zip(phis, entry.values, strict=True))
        )
        start = Arrival(cut.start, [cut.current[phi] for phi in phis])
        frame.pending[header] = [start]
        loads = len(self.loads)
        self.run_parts(frame, loop)
        end = self.last_arrival(frame, header, start)
        self._close(cut, end.state, dict(zip(phis, end.values, strict=True)), loads)

    def _cut_after_header(self, frame: Frame, loop: Loop, number: int) -> None:
        """The first test comes before the loop, and each further one at the end of a round."""
        header, flow, values = loop.header, frame.outline.flow, frame.values
        (edge,) = (e for e in flow.edges[header] if flow.is_inside(e.target, loop))
        rounds = Rounds(self, frame, loop)
        self.run_block(frame, header)
        rounds.note()
        if edge.target in frame.pending:
            nodes = [n for n in (*header.phis, *frame.outline.order[header]) if n.mode.bits]
            entry = frame.pending.pop(edge.target)[0].state
            first = {node: values[node] for node in nodes if not node.op.is_pure}
            cut = self._open(frame, loop, number, entry, first)
            cut.is_staggered, cut.ids = True, {edge.target.id}
            cut.first = {node: values[node] for node in nodes}
            values.update(cut.current)
            self.condition = self.pool.false  # These have run before, so cannot fault here.
            for node in nodes:
                if node.op.is_pure:
                    self.run_node(frame, node)
            cut.current = {node: values[node] for node in nodes}
            loads = len(self.loads)
            self.follow(frame, edge, cut.start)
            self.run_parts(frame, loop)
            rounds.note()
            if header in frame.pending:
                self.run_block(frame, header)
                rounds.note()
            end = self.last_arrival(frame, edge.target, Arrival(cut.start, []))
            self._close(cut, end.state, {node: values[node] for node in nodes}, loads)
        rounds.finish()

    def _open(
        self, frame: Frame, loop: Loop, number: int, entry: State, first: dict[Node, Expression]
    ) -> Cut:
        pool, after = self.pool, self.change.after.nodes
        cut = self.cuts[number] = self.inside = Cut(number, self.inside, entry)
        cut.first = first
        cut.ids = set() if frame.calls else {node.id for node in (loop.header, *loop.header.phis)}
        regions, has_events = self.written(frame, loop)
        memories = {r: self.memory.varied(self.memory_in(entry, r), r, number) for r in regions}
        count = entry.events
        if has_events:  # Only the order of counts matters, so a few bits of them will do.
            more = pool.make("unknown", COUNT // 2, (), ("events", number), number)
            count = pool.sum(COUNT, [(count, 1), (pool.extend(more, COUNT, signed=False), 1)])
        cut.start = State(entry.condition, count, {**entry.memories, **memories})
        gone = [node for node in first if not frame.calls and node.id not in after]
        for node in (*(node for node in first if node not in gone), *gone):
            twins = [other for other in cut.current if first[other] is first[node]]
            options = [None, *twins] if node in gone and node.op is ops.Phi else []
            for other in options:
                guess = Guess(number, ("copy", node.id, other and other.id))
                if guess not in self.guesses.dropped:
                    cut.current[node] = cut.current[other] if other else first[node]
                    cut.copies.append((node, other, guess))
                    break
            else:
                cut.current[node] = self.fresh(cut, node.id, node, first[node])
        return cut

    def _close(self, cut: Cut, end: State, values: dict[Node, Expression], loads: int) -> None:
        cut.end, cut.next, cut.loads = end, values, self.loads[loads:]
        whole = Guess(cut.number)
        for node, other, guess in cut.copies:
            expected = values[other] if other else cut.first[node]
            self.claim(end.condition, values[node], expected, guess)
        if cut.start.events is cut.entry.events:
            self.claim(end.condition, end.events, cut.entry.events, whole)
        for region in end.memories:
            if (kept := self.memory_in(cut.start, region)) is self.memory_in(cut.entry, region):
                self.claim(end.condition, end.memories[region], kept, whole)

    def failed_cells(self) -> list[Hashable]:
        """Check that loops leave those bytes alone that reads have taken them to."""
        memory, failed = self.memory, list[Hashable]()
        checked = 0
        while checked < len(memory.cells):
            cells, checked = list(memory.cells)[checked:], len(memory.cells)
            for varied, address, size in cells:
                region, number = varied.detail
                cut = self.cuts.get(number)
                end = (
                    cut
                    and cut.start.memories.get(region) is varied
                    and self.memory_in(cut.end, region)
                )
                was = memory.read(varied.operands[0], address, size)
                if not end or memory.read(end, address, size) is not was:
                    failed.append((varied.detail, address, size))
        return failed


class _Option(NamedTuple):
    """What a Phi of the second graph may stand for: on entry, in a round, and after that."""

    name: Hashable
    first: Expression
    current: Expression
    next: Expression


class SecondRun(_Cutting):
    """Of the graph after the step."""

    def __init__(self, first: FirstRun) -> None:
        super().__init__(first.world, first.bound + 1, Inlining(), first.guesses)
        self._cuts = first.cuts

    def run_loop(self, frame: Frame, loop: Loop) -> None:
        header, phis = loop.header, value_phis(loop.header)
        entry = self.merge(frame.pending[header])
        cut = self._partner(header, entry.state)
        if cut is None:
            super().run_loop(frame, loop)
            return
        cut.is_paired, parent, self.inside = True, self.inside, cut
        whole, tied = Guess(cut.number), self._tied_regions(frame, loop, cut, entry.state)
        memories = {**entry.state.memories, **{r: self.memory_in(cut.start, r) for r in tied}}
        for region in self.written(frame, loop)[0]:
            if region not in tied:
                was = self.memory_in(entry.state, region)
                memories[region] = self.memory.varied(was, ("second", region), cut.number)
        chosen = self._choose(cut, dict(zip(phis, entry.values, strict=True)))
        values = [
            chosen[phi].current
            if phi in chosen
            else self.fresh(cut, ("second", phi.id), phi, first)
            for phi, first in zip(phis, entry.values, strict=True)
        ]
        cut.is_loose |= len(chosen) < len(phis)
        start = Arrival(State(entry.state.condition, cut.start.events, memories), values)
        frame.pending[header] = [start]
        self.run_parts(frame, loop)
        end = self.last_arrival(frame, header, start)
        self.inside = parent

        for ours, theirs in ((entry, cut.entry), (end, cut.end)):
            where = theirs.condition
            self.claim(self.pool.true, ours.state.condition, where, whole)
            self.claim(where, ours.state.events, theirs.events, whole)
            for region, guess in tied.items():
                memory = self.memory_in(ours.state, region)
                self.claim(where, memory, self.memory_in(theirs, region), guess)
            for phi, value in zip(phis, ours.values, strict=True):
                if (option := chosen.get(phi)) is not None:
                    expected = option.first if ours is entry else option.next
                    self.claim(where, value, expected, Guess(cut.number, (phi.id, option.name)))
        for region, memory in end.state.memories.items():
            kept = self.memory_in(start.state, region)
            if region not in tied and kept is self.memory_in(entry.state, region):
                self.claim(end.state.condition, memory, kept, whole)

    def _partner(self, header: Node, entry: State) -> Cut | None:
        ids = {node.id for node in (header, *header.phis)}
        others = {
            node.id for head in self.change.after.flow.cycle_heads for node in (head, *head.phis)
        }
        free = [c for c in self._cuts.values() if not c.is_paired and c.parent is self.inside]
        cuts = [cut for cut in free if cut.ids & ids] or [
            cut for cut in free if not cut.ids & others
        ]
        alike = [cut for cut in cuts if cut.entry.condition is entry.condition]
        is_new = header.id not in self.change.before.nodes
        named = [cut for cut in cuts if cut.ids & ids or (is_new and not cut.ids)]
        return next(iter(alike or named), None)

    def _tied_regions(
        self, frame: Frame, loop: Loop, cut: Cut, entry: State
    ) -> dict[Region, Guess]:
        """The memories that are taken to be the same in both graphs."""
        tied = dict.fromkeys(self.world.visible, Guess(cut.number))
        for region in (*cut.start.memories, *entry.memories, *self.written(frame, loop)[0]):
            guess = Guess(cut.number, ("memory", region))
            if region in tied or region not in self.change.kept:
                continue
            if guess in self.guesses.dropped:
                cut.is_loose = True
            else:
                tied[region] = guess
        return tied

    def _choose(self, cut: Cut, firsts: dict[Node, Expression]) -> dict[Node, _Option]:
        chosen: dict[Node, _Option] = {}
        known = self.change.before.nodes
        for phi in sorted(firsts, key=lambda phi: phi.id not in known):
            used = {option.name for option in chosen.values()}
            options = [
                option
                for option in self._options(cut, phi, firsts[phi])
                if Guess(cut.number, (phi.id, option.name)) not in self.guesses.dropped
            ]
            if options:
                chosen[phi] = next((each for each in options if each.name not in used), options[0])
        return chosen

    def _options(self, cut: Cut, phi: Node, first: Expression) -> Iterator[_Option]:
        """The likeliest first."""
        pool, before, bits = self.pool, self.change.before.nodes, first.bits

        def option(node: Node) -> _Option:
            return _Option(node.id, cut.first[node], cut.current[node], cut.next[node])

        same = before.get(phi.id)
        if same is not None and same in cut.first and same.mode is phi.mode:
            yield option(same)
            return
        # What its users took in its place before the step.
        replaced = {
            was
            for user in phi.users
            if (old := before.get(user.id)) is not None
            for was, now in zip(old.operands, user.operands, strict=False)
            if now is phi
        }
        found: list[tuple[bool, _Option]] = []
        for node, value in cut.first.items():
            if value is first:
                found.append((node in replaced, option(node)))
            for signed in (True, False) if value.bits < bits and node.mode.is_integer else ():
                wide = [pool.extend(each, bits, signed) for each in option(node)[1:]]
                if wide[0] is first:
                    is_likely = not replaced.isdisjoint(node.users)
                    found.append((is_likely, _Option((node.id, signed), *wide)))
        for load, region, address in cut.loads:
            if address.age < cut.number and load.mode.bits == bits:
                states = (cut.entry, cut.start, cut.end)
                memories = [self.memory_in(state, region) for state in states]
                if self.memory.read(memories[0], address, bits // 8) is first:
                    values = [self.memory.read(each, address, bits // 8) for each in memories]
                    found.append((load in replaced, _Option(address, *values)))
        yield from (each for _, each in sorted(found, key=lambda pair: not pair[0]))
        if cut.ids and not cut.is_staggered:
            yield from (option(n) for n in cut.first if n in replaced and n.mode is phi.mode)
