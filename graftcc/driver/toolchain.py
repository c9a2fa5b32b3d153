"""The system's `cc`, which preprocesses, assembles and links, and never compiles C for us."""

from __future__ import annotations

import os
import re
import shlex
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from graftcc.driver import machines
from graftcc.errors import DiagnosedError, Error
from graftcc.log import Log
from graftcc.processes import run_tied

if TYPE_CHECKING:
    from graftcc.driver.settings import Settings
    from graftcc.ir import Target

#: A `cc` may be graftcc itself: by a link, through a script or behind ccache. So this variable is
#: set for every `cc` that we start, and a graftcc that finds it exits at once with this status.
_MARKER = "GRAFTCC_CALLING_CC"
IS_GRAFTCC = 213

_impostors: list[list[str]] = []


def called_as_system_compiler() -> bool:
    return _MARKER in os.environ


def _candidates(target: Target) -> Iterator[list[str]]:
    variable = machines.compiler_variable(target)
    if chosen := os.environ.get(variable, "").strip():
        try:
            yield [chosen] if os.path.isfile(chosen) else shlex.split(chosen)
        except ValueError as problem:
            raise Error(f"cannot read {variable}: {problem}") from None
        raise Error(f"{variable} is {chosen!r}, which is graftcc itself; set it to gcc or clang")
    for name in machines.compiler_names(target):
        for folder in os.get_exec_path():
            path = os.path.abspath(os.path.join(folder, name))
            if os.path.isfile(path) and os.access(path, os.X_OK):
                yield [path]


def as_operand(path: str) -> str:
    """A spelling of `path` that `cc` takes for neither a flag nor a response file."""
    return f"./{path}" if path.startswith(("-", "@")) else path


def as_link_operands(path: str) -> list[str]:
    """`cc` goes by suffix and would compile what looks like source, so the rest goes past it."""
    is_plain = path.endswith((".o", ".a", ".so"))
    return [as_operand(path)] if is_plain else ["-Xlinker", as_operand(path)]


class Toolchain:
    def __init__(self, settings: Settings, log: Log) -> None:
        self._settings, self._log = settings, log

    def call(
        self,
        arguments: Sequence[str],
        *,
        stdin: bytes = b"",
        folder: str | None = None,
        **variables: str,
    ) -> subprocess.CompletedProcess[bytes]:
        """Run the system's compiler driver, and return whatever came of it."""
        environment = {**os.environ, **variables, _MARKER: "1"}
        target = self._settings.target
        for cc in _candidates(target):
            if cc in _impostors:
                continue
            try:
                result = run_tied([*cc, *arguments], stdin, folder, environment)
            except OSError as problem:
                raise Error(f"cannot run {shlex.join(cc)}: {problem.strerror}") from None
            if result.returncode != IS_GRAFTCC:
                return result
            _impostors.append(cc)
        raise Error(
            f"found no {machines.compiler_names(target)[0]} to preprocess, assemble and link with; "
            f"install {machines.compiler_package(target)}, "
            f"or set {machines.compiler_variable(target)}"
        )

    def check(self, result: subprocess.CompletedProcess[bytes]) -> bytes:
        """The output of a call that went well. What it said goes to the log, or into the error."""
        if self._settings.verbose:
            self._log.say(" " + shlex.join(result.args))
        said = result.stderr.decode(errors="surrogateescape").rstrip("\n")
        if result.returncode == 0:
            self._log.say(said)
            return result.stdout
        if not said:
            raise Error(f"{result.args[0]} failed with status {result.returncode}")
        said = said.replace(": fatal error: ", ": error: ")
        said = said.removesuffix("\ncompilation terminated.")
        target = self._settings.target
        if package := machines.missing_library(target, self._settings.sysroot):
            said += f"\ngraftcc: note: found no C library for {target.triple}; install {package}"
        raise DiagnosedError(said)

    def assemble(self, assembly: bytes, output: str, *, handwritten: bool = False) -> None:
        settings, options = self._settings, self._settings.options
        arguments = ["-c", *settings.assembler_flags, "-x", "assembler", "-", "-o", output]
        if options.debug and handwritten:
            # The assembler describes such a file by itself.
            arguments.append(f"-gdwarf-{options.dwarf_version}")
            arguments += [f"-fdebug-prefix-map={old}={new}" for old, new in options.prefix_maps]
        elif options.debug and options.dwarf_version < 5:
            arguments.append(f"-Wa,--gdwarf-{options.dwarf_version}")
        with self._log.timing("assemble"):
            self.check(self.call(arguments, stdin=assembly))

    def link(self, operands: Sequence[str], output: str) -> bytes:
        """Returns what the linker printed, which some of its flags ask for."""
        verbose = self._settings.verbose
        # Build systems learn the implicit libraries from the verbose link line.
        arguments = [*(["-v"] if verbose else []), *operands, "-o", as_operand(output)]
        # An interrupted cc has no time to remove its own scratch files.
        with self._log.timing("link"), tempfile.TemporaryDirectory(prefix="graftcc-") as scratch:
            result = self.call(arguments, TMPDIR=os.path.abspath(scratch))
        if not verbose:
            # Our files are SCRATCH/NUMBER-NAME, and only NAME means much to the user.
            parent = re.escape(os.fsencode(os.path.dirname(os.path.abspath(scratch))))
            result.stderr = re.sub(parent + rb"/graftcc-\w+/(\d+-)?", b"", result.stderr)
        return self.check(result)
