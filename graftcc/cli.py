"""The command line: pick a command, run it, and turn whatever happens into an exit status."""

from __future__ import annotations

import contextlib
import gc
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence

from graftcc.driver import toolchain
from graftcc.errors import Terminated, as_error, raise_terminated

#: Each command's module, which has `main(arguments) -> status` and is imported only when it runs,
#: and its line in the help. Any other first word starts a command line for `cc`.
COMMANDS = {
    "run": ("graftcc.commands.run", "compile a program and run it"),
    "diff": ("graftcc.commands.diff", "run programs on every engine and compare the results"),
    "compare": ("graftcc.commands.compare", "show what optimization did to a program"),
    "explore": ("graftcc.commands.explore", "write a page that shows every rewrite, step by step"),
    "prove": ("graftcc.commands.prove", "check rules with an SMT solver"),
    "fuzz": ("graftcc.commands.fuzz", "hunt for wrong code with random programs"),
    "graph": ("graftcc.commands.graph", "fold and select a GXL graph of the TTC 2011 case"),
}


def dispatch(arguments: Sequence[str]) -> int:
    module = "graftcc.commands.cc"
    if arguments and arguments[0] in COMMANDS:
        module, arguments = COMMANDS[arguments[0]][0], arguments[1:]
    # Importing a compiler makes many objects and no garbage.
    gc.disable()
    command = importlib.import_module(module)
    gc.freeze()
    gc.enable()
    status: int = command.main(list(arguments))
    sys.stdout.flush()
    return status


def die_of(signal_number: int) -> int:
    """End by that signal, so that a shell or make sees why."""
    if signal_number != signal.SIGKILL:
        signal.signal(signal_number, signal.SIG_DFL)
    os.kill(os.getpid(), signal_number)
    return 128 + signal_number


def _prepare_streams() -> None:
    for name in ("stdin", "stdout", "stderr"):
        if getattr(sys, name) is None:
            # It was closed. Left so, its descriptor would go to the next file that is opened.
            descriptor = os.open(os.devnull, os.O_RDWR)
            setattr(sys, name, os.fdopen(descriptor, "r" if name == "stdin" else "w"))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_unicode = stream.encoding.lower() == "utf-8"
            stream.reconfigure(errors="surrogateescape" if is_unicode else "backslashreplace")


def main(arguments: Sequence[str] | None = None) -> int:
    if toolchain.called_as_system_compiler():
        return toolchain.IS_GRAFTCC
    _prepare_streams()
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, raise_terminated)
    try:
        return dispatch(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        return die_of(signal.SIGINT)
    except Terminated as request:
        return die_of(request.signal_number)
    except BrokenPipeError:
        return die_of(signal.SIGPIPE)
    except Exception as exception:
        error = as_error(exception)
        with contextlib.suppress(OSError):
            print(error.report(), file=sys.stderr)
        _drop_unwritable_output()
        return error.status
    finally:
        # Spares the interpreter a last walk over every graph on its way out.
        gc.freeze()


def _drop_unwritable_output() -> None:
    """Python would try once more to flush it at exit, and complain in its own words."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
