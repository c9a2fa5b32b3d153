"""A recording as the plain data that `web/replay.js` reads.

What many nodes or steps have in common stands once, in a table: `kinds` of node, `rules`, and
`places` in the source. The rest is tuples, as there are so many:

- a node is (id, kind, block, operands, place), and then for a block the exit of each operand;
- a step is (number, rule, matched ids, bindings, nodes added or changed, ids removed);
- a line of assembly is (text, node id or None, place).
"""

from __future__ import annotations

from collections import defaultdict
from itertools import groupby
from typing import Any, NamedTuple

from graftcc.explore import steps
from graftcc.explore.recording import Function, Recording
from graftcc.explore.sources import Places, is_bookkeeping
from graftcc.ir import Mode, Op, ops
from graftcc.ir.modes import CONTROL, MEMORY
from graftcc.rewrite.context import Step
from graftcc.rewrite.trace import Entry, NodeState


class Start(NamedTuple):
    """Where the page opens, unless its address says otherwise."""

    function: str
    step: int


def _exits(state: NodeState) -> dict[int, str]:
    """What to write beside each edge that leaves a jump."""
    if "cases" in state.op.attributes:
        values = defaultdict(list)
        for low, high, exit in state.attributes[state.op.attributes.index("cases")]:
            values[exit].append(str(low) if low == high else f"{low}..{high}")
        cases = {exit: f"case {', '.join(texts)}" for exit, texts in values.items()}
        return {**cases, ops.DEFAULT_EXIT: "default"}
    if state.op.is_jump and state.op.meaning is not None:
        return {ops.TRUE_EXIT: "true", ops.FALSE_EXIT: "false"}
    return {}


def _kind(state: NodeState) -> dict[str, Any]:
    op, mode = state.op, state.mode
    return {
        "op": op.name,
        "role": "phi" if op is ops.Phi else op.kind,
        "mode": "" if mode in (CONTROL, MEMORY) else mode.name,
        "attributes": state.texts,
        # Which operands carry memory, as `Node.is_memory_operand` has it.
        "memory": "first" if op.takes_memory else "all" if mode is MEMORY else "none",
        "exits": _exits(state),
    }


class _Encoder:
    def __init__(self, start: Start | None) -> None:
        self.places = Places()
        self.kinds: list[dict[str, Any]] = []
        self.rules: dict[Step | None, int] = {}
        self._kind_numbers: dict[tuple[Op, Mode, tuple[str, ...]], int] = {}
        self._wanted = start and start.step

    def _node(self, identity: int, state: NodeState) -> tuple[Any, ...]:
        kind = self._kind_numbers.setdefault((state.op, state.mode, state.texts), len(self.kinds))
        if kind == len(self.kinds):
            self.kinds.append(_kind(state))
        node = (identity, kind, state.block, state.operands, self.places.number(state.location))
        return (*node, state.attributes) if state.op.is_block else node

    def _rule(self, step: Step | None) -> int:
        return self.rules.setdefault(step, len(self.rules))

    def _step(self, entry: Entry) -> tuple[Any, ...]:
        bindings = {name: each for name, each in entry.match.bindings.items() if name != "root"}
        put = [self._node(key, state) for key, state in entry.delta.items() if state is not None]
        gone = [key for key, state in entry.delta.items() if state is None]
        return (entry.number, self._rule(entry.step), entry.match.nodes, bindings, put, gone)

    def _is_shown(self, entry: Entry) -> bool:
        """Most runs of a pass find nothing to do."""
        return bool(entry.delta or entry.match.nodes) or entry.number == self._wanted

    def _totals(self, entries: list[Entry]) -> list[tuple[int, int, float]]:
        """For each rule and pass, the steps that it has on the timeline, and all its time."""
        totals: dict[int, tuple[int, float]] = {}
        for entry in entries:
            rule = self._rule(entry.step)
            count, seconds = totals.get(rule, (0, 0.0))
            totals[rule] = (count + self._is_shown(entry), seconds + entry.seconds)
        return [(rule, count, round(seconds, 7)) for rule, (count, seconds) in totals.items()]

    def function(self, function: Function) -> dict[str, Any]:
        trace, number = function.trace, self.places.number
        stages = groupby(filter(self._is_shown, trace.entries), lambda entry: entry.stage)
        return {
            "name": function.name,
            "place": number(function.location),
            "nodes": [self._node(*item) for item in trace.first.items()],
            "stages": [{"name": name, "steps": [*map(self._step, run)]} for name, run in stages],
            "totals": self._totals(trace.entries),
            "searchSeconds": round(trace.search_seconds, 7),
            "assembly": [
                (text, None, 0) if node is None else (text, node.id, number(node.location))
                for text, node in function.assembly
                if not is_bookkeeping(text)
            ],
        }


def encode(recording: Recording, start: Start | None = None) -> dict[str, Any]:
    encoder = _Encoder(start)
    functions = [encoder.function(function) for function in recording.functions]
    return {
        "file": recording.file,
        "flags": recording.flags,
        "failure": recording.failure,
        "start": start and start._asdict(),
        "functions": functions,
        "kinds": encoder.kinds,
        "rules": [steps.describe(step) for step in encoder.rules],
        **encoder.places.encode(recording.sources),
    }
