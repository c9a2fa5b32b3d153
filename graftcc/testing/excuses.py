"""Reasons for which engines may differ though the compiler is right.

None is taken on suspicion. The program is run again with the one thing changed that it may not
depend on, and is excused only if that accounts for the difference.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from copy import copy
from functools import partial
from typing import Literal

from graftcc.errors import FAILED
from graftcc.ir import Module, Op, Symbol, ops
from graftcc.ir.arithmetic import bits_to_float
from graftcc.ir.terms import Term, as_term
from graftcc.log import Log
from graftcc.testing import runners
from graftcc.testing.differences import Difference, Run, are_alike
from graftcc.testing.execution import Outcome, Trial
from graftcc.testing.program import Program
from graftcc.testing.runners import Engine


def without_unfit_interpreter(program: Program, runs: list[Run]) -> list[Run]:
    """Marks the interpreter's runs as unsupported if it cannot run what does compile."""
    first, native = runs[0].outcome, runs[1].outcome
    compiled = [run.outcome for run in runs if run.engine.kind != "interp"]
    reason = ""
    if (first.ending, first.status) == ("fault", FAILED) and native.ending != "fault":
        reason = first.message.removeprefix("graftcc: ").replace("error: ", "", 1)
    elif first.finished and native.finished and not any(are_alike(first, o) for o in compiled):
        reason = runners.interpreter_caveat(program)
    unfit = Outcome("unsupported", message=reason)
    return [Run(e, unfit if reason and e.kind == "interp" else outcome) for e, outcome in runs]


def _choose(nan_bits: int, integer: int, module: Module) -> bool:
    """Be a machine that has this NaN and this integer for every value that it may choose."""

    def choice(op: Op) -> Term:
        return as_term(integer if op is ops.FloatToInt else bits_to_float(nan_bits << 48, 64))

    module.target = module.target._replace(choice=choice)
    nodes = (node for graph in module.functions.values() for node in graph.nodes())
    return any(node.op.unspecified is not None for node in nodes)


def _call_inline_definitions(module: Module) -> bool:
    twins = {
        symbol: Symbol(f"{symbol.name}.inline", is_function=True, linkage="internal", defined=True)
        for symbol in module.functions
        if not symbol.defined
    }
    for graph in module.functions.values():
        for call in [node for node in graph.nodes() if node.op is ops.Call]:
            callee = call.operands[1]
            if callee.op is ops.SymConst and (twin := twins.get(callee.attributes[0])):
                graph.set_operand(call, 1, graph.leaf(ops.SymConst, callee.mode, twin))
    for symbol, twin in twins.items():
        module.symbols[twin.name], module.functions[twin] = twin, module.functions.pop(symbol)
        module.functions[twin].symbol = twin
    return bool(twins)


def _part_variables(module: Module) -> bool:
    """Give each variable room of its own."""
    slots = [(g, n) for g in module.functions.values() for n in g.nodes() if n.op is ops.Slot]
    scoped = [(graph, node) for graph, node in slots if node.attributes[0].scope]
    for graph, node in scoped:
        slot = copy(node.attributes[0])
        slot.scope = ()
        graph.replace(node, graph.leaf(ops.Slot, node.mode, slot))
    return bool(scoped)


_FLOAT_ENVIRONMENT = re.compile(r"fe(set|get|test|enable|update)(round|env|mode|except.*)")
_BY_THE_MACHINE = (
    "the sign or payload of a computed NaN, or on a float converted to an integer too small for it"
)
#: Each changes a module in a way that C allows, and says whether there was anything to change.
_VARIATIONS: list[tuple[Callable[[Module], bool], str]] = [
    (partial(_choose, 0x7FFD, -3), _BY_THE_MACHINE),
    (partial(_choose, 0xFFFA, 5), _BY_THE_MACHINE),
    (_call_inline_definitions, "whether an inline definition or the external one is called"),
]


def _departs_at(difference: Difference, expected: Outcome, varied: Outcome) -> bool:
    if difference.line is None:
        return expected[:2] != varied[:2]
    lines = slice(difference.line - 1, difference.line)
    first, second = (getattr(o, difference.aspect).split(b"\n")[lines] for o in (expected, varied))
    return bool(first != second)


def _needs_float_environment(program: Program, engines: list[Engine], trial: Trial) -> bool:
    """Whether the engines agree once all its files are compiled as under -frounding-math."""
    names = (name for module in program.modules for name in module.symbols)
    if not any(map(_FLOAT_ENVIRONMENT.fullmatch, names)):
        return False
    dialect = program.settings.dialect._replace(float_environment=True)
    settings = program.settings._replace(dialect=dialect)
    first, *others = (
        runners.run_engine(program, engine, trial, None, program.load(settings, Log()))
        for engine in engines
        if engine.kind != "foreign"
    )
    return bool(others) and all(are_alike(first, other) for other in others)


def find(
    program: Program, runs: Sequence[Run], differences: Sequence[Difference], trial: Trial
) -> tuple[Literal["unspecified", "undefined behaviour"], str] | None:
    """The verdict and the reason, if all the differences are the program's own doing."""
    by_name = {run.engine.name: run for run in runs}
    reference, expected = by_name[differences[0].reference]

    def varied(engine: Engine, change: Callable[[Module], bool]) -> Outcome | None:
        modules = [module.copy() for module in program.modules]
        is_changed = any([*map(change, modules)])
        return runners.run_engine(program, engine, trial, None, modules) if is_changed else None

    def repeats() -> bool:
        return are_alike(expected, runners.run_engine(program, reference, trial))

    left = list(differences)
    # First, since in such a program any of the variations can move an operation past a call.
    differing = [reference, *(by_name[each.engine].engine for each in left)]
    if _needs_float_environment(program, differing, trial):
        return "unspecified", "It uses <fenv.h>, but not all its files have FENV_ACCESS on."
    for change, subject in _VARIATIONS:
        outcome = varied(reference, change)
        if outcome and outcome.finished:
            left = [each for each in left if not _departs_at(each, expected, outcome)]
        if not left:
            return ("unspecified", f"What it does depends on {subject}.") if repeats() else None
    plain = runs[1].engine
    if plain.name in (each.engine for each in left):
        outcome = varied(plain, _part_variables)
        if outcome and are_alike(expected, outcome):
            reason = "It seems to use a variable whose block has ended: it is right only as long as"
            return "undefined behaviour", f"{reason} no two variables share room."
    return None
