"""The interpreter: runs graphs at any stage, calls the real libc, and reports undefined behaviour.

`translation` turns a graph into Python source, `memory` checks its accesses, `foreign` crosses to
machine code and back, and `linker`, `machine` and `stand_ins` make a running program of that.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from mmap import mmap

from graftcc.engines.interp.faults import (
    Fault,
    InterpreterError,
    LimitExceeded,
    LinkError,
    UndefinedBehaviour,
)
from graftcc.engines.interp.isolated import Outcome, evaluate, symbol_address
from graftcc.engines.interp.translation.environment import DEFAULT_MAX_STEPS
from graftcc.ir import Module

__all__ = [
    "DEFAULT_MAX_STEPS",
    "Fault",
    "InterpreterError",
    "LimitExceeded",
    "LinkError",
    "Outcome",
    "UndefinedBehaviour",
    "caveat",
    "evaluate",
    "run",
    "symbol_address",
]


def run(
    modules: Sequence[Module],
    argv: Sequence[str],
    *,
    max_steps: int | None = DEFAULT_MAX_STEPS,
    libraries: Sequence[str] = (),
    check_uninitialized: bool = True,
    last_call: mmap | None = None,
) -> int:
    """Link `modules`, run the program in this process, and give its exit status.

    `argv` starts with the program's name. `libraries` are paths, or names as `-l` takes them.
    `check_uninitialized` must be off for optimized graphs, which may compute with values that the
    source never uses. Before each call that may leave the interpreter, its `file:line` and a NUL
    are written to `last_call`, where another process can read them if this one is killed.

    A process runs one program at a time. Raises `Fault` or `LinkError`.
    """
    # Imported here because only whole programs need cffi.
    from graftcc.engines.interp.machine import Machine
    from graftcc.engines.interp.stand_ins.process import Process
    from graftcc.engines.interp.translation.procedures import ProcedureTranslator

    machine = Machine(
        modules, ProcedureTranslator, max_steps, libraries, check_uninitialized, last_call
    )
    with machine.running():
        return Process(machine).run(argv)


#: What these give depends on the executable, which for an interpreted program is Python.
_ABOUT_THE_EXECUTABLE = re.compile(
    r"dl(open|v?sym|addr|_iterate_phdr)|backtrace|mallinfo2?|v?(err|warn)x?|error(_at_line)?"
    r"|__progname|program_invocation_.*|__(start|stop)_.*"
)


def caveat(modules: Sequence[Module]) -> str:
    """Why the program may rightly do otherwise when it is compiled; or nothing."""
    from graftcc.engines.interp.foreign.guest import ALIKE
    from graftcc.engines.interp.foreign.host import Libraries, host_target

    libc, target = Libraries(()), modules[0].target
    for symbol in (symbol for module in modules for symbol in module.symbols.values()):
        if symbol.defined and symbol.linkage != "internal" and libc.find(symbol.name):
            return f"the C library cannot be made to use the program's own '{symbol.name}'"
        if not symbol.defined and _ABOUT_THE_EXECUTABLE.fullmatch(symbol.name):
            return f"'{symbol.name}' depends on the executable, and the interpreter has none"
    if target.architecture != host_target().architecture:
        for name in (name for module in modules for name in module.symbols):
            if libc.find(name) and not ALIKE.fullmatch(name):
                return f"the host's '{name}' may give other results than that of {target.triple}"
    return ""
