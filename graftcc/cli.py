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

from graftcc.commands import COMMANDS
from graftcc.driver import toolchain
from graftcc.errors import Terminated, as_error, raise_terminated
from graftcc.processes import die_of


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
