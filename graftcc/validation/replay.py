"""Runs a function before and after a step on one input. Only what that shows is called wrong."""

from __future__ import annotations

from typing import NamedTuple

from graftcc.engines.interp.faults import InterpreterError, UndefinedBehaviour
from graftcc.ir import Graph, Symbol, Target
from graftcc.ir.arithmetic import float_to_bits
from graftcc.ir.terms import Number
from graftcc.prove.validation import Change, Difference
from graftcc.prove.validation.witness import Witness
from graftcc.validation.stage import Happening, NewAccess, Stage

_INPUTS_SHOWN, _BYTES_SHOWN = 16, 8


class _Run(NamedTuple):
    stage: Stage
    #: What stopped it, if it did not return.
    error: InterpreterError | None


def replay(change: Change, target: Target, witness: Witness) -> Difference | None:
    """The first graph runs twice, so that the step is not blamed for what was unassigned."""
    if _shows_new_addresses(change):
        return None

    def run(graph: Graph, garbage: int, allowed: set[int] | None = None) -> _Run:
        stage = Stage(change, target, witness, garbage, allowed)
        try:
            stage.play(graph)
        except InterpreterError as error:
            return _Run(stage, error)
        return _Run(stage, None)

    first, again = run(change.before.graph, 0), run(change.before.graph, 255)
    second = run(change.after.graph, 0, first.stage.touched)
    try:
        found = _first_difference(first, again, second)
    except InterpreterError:
        return None
    if found is None:
        return None
    inputs = list(first.stage.inputs)
    if len(inputs) > _INPUTS_SHOWN:
        inputs[_INPUTS_SHOWN:] = [f"and {len(inputs) - _INPUTS_SHOWN} more"]
    return Difference(inputs, *found)


def _shows_new_addresses(change: Change) -> bool:
    """Whether the program can see where a variable lies that is not the same in both graphs."""
    new = change.after.escaping - {*change.before.variables}
    inlined = (each for body in change.bodies.values() for each in body.escaping)
    return any(not isinstance(variable, Symbol) for variable in (*new, *inlined))


def _first_difference(first: _Run, again: _Run, second: _Run) -> tuple[str, str] | None:
    ours = second.stage.happenings
    for index, (expected, twin) in enumerate(
        zip(first.stage.happenings, again.stage.happenings, strict=False)
    ):
        if not _is_same(expected, twin):
            return None
        prefix = f"after {index} {'event' if index == 1 else 'events'}, " if index else ""
        said = prefix + _told(first.stage, expected)
        if index == len(ours):
            # Had the first run gone on, it might have touched those bytes too.
            is_doubtful = isinstance(second.error, NewAccess) and first.error is not None
            if not isinstance(second.error, UndefinedBehaviour) or is_doubtful:
                return None
            return said, f"{prefix}is undefined: {second.error}"
        if not _is_same(expected, ours[index]):
            return said, prefix + _told(second.stage, ours[index])
        if memory := _other_memory((first, again, second), (expected, twin, ours[index])):
            return f"{said} and leaves {memory[0]}", f"{said} and leaves {memory[1]}"
    return None


def _is_same(one: Happening, other: Happening) -> bool:
    return one.what == other.what and [*map(_key, one.values)] == [*map(_key, other.values)]


def _key(value: Number | bytes) -> object:
    if isinstance(value, float):
        return "nan" if value != value else ("float", float_to_bits(value, 64))
    return value


def _told(stage: Stage, happening: Happening) -> str:
    values = ", ".join(map(stage.show, happening.values))
    return f"{happening.what} {values}" if values else happening.what.removesuffix(" with")


def _other_memory(
    runs: tuple[_Run, ...], happenings: tuple[Happening, ...]
) -> tuple[str, str] | None:
    views = [each.view for each in happenings if each.view is not None]
    if len(views) < len(runs):
        return None
    vague = runs[0].stage.vague | runs[-1].stage.vague
    written = {*views[0].written, *views[-1].written} - vague
    for address in sorted(written):
        expected, twin, actual = (
            r.stage.byte(v, address) for r, v in zip(runs, views, strict=True)
        )
        if expected == twin != actual:
            start = address
            while start - 1 in written and start % _BYTES_SHOWN:
                start -= 1
            span = [each for each in range(start, start + _BYTES_SHOWN) if each in written]
            span = [each for place, each in enumerate(span) if each == start + place]
            stage = runs[0].stage
            one, other = (
                stage.show(bytes(runs[i].stage.byte(views[i], at) for at in span)) for i in (0, -1)
            )
            return f"{one} at {stage.show(start)}", f"{other} at {stage.show(start)}"
    return None
