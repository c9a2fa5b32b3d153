"""The functions that `graftcc` exports. docs/api.md is their manual."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Literal, TypeAlias

from graftcc.driver import build as driver
from graftcc.driver import pipeline
from graftcc.driver.emit import FORMATS
from graftcc.driver.inputs import input_named
from graftcc.driver.reading import for_ir_texts, read_request, read_settings
from graftcc.driver.toolchain import as_operand
from graftcc.errors import Error, UsageError, as_error
from graftcc.files import read_bytes
from graftcc.log import Log
from graftcc.testing import runners
from graftcc.testing.comparison import Comparison, compare_program
from graftcc.testing.differential import DiffReport, diff_program
from graftcc.testing.execution import DEFAULT_TIMEOUT, Outcome, Trial, run_captured
from graftcc.testing.program import Program

Path: TypeAlias = str | os.PathLike[str]


@contextmanager
def _raising_only_errors() -> Iterator[None]:
    try:
        yield
    except Error:
        raise
    except Exception as exception:
        raise as_error(exception) from exception


def _words(name: str, words: Sequence[Path]) -> list[str]:
    if isinstance(words, str):
        raise UsageError(f"{name} takes a list of words, not one string")
    return [os.fspath(word) for word in words]


def _flags(flags: Sequence[Path]) -> list[str]:
    """Workers are forks, which a host with threads must ask for."""
    return ["--workers=1", *_words("flags", flags)]


def _program(files: Sequence[Path], flags: Sequence[Path], level: int) -> Program:
    if not files:
        raise UsageError("no input files")
    return Program(_words("files", files), read_settings(_flags(flags), level), Log())


def compile(file: Path, *, emit: str = "asm", flags: Sequence[Path] = ()) -> str:
    """The C or IR file as assembly, or in another of the forms that `--emit` takes."""
    if emit not in FORMATS:
        raise UsageError(f"emit is one of {', '.join(FORMATS)}, not {emit!r}")
    with _raising_only_errors():
        settings, log = read_settings(_flags(flags), level=0), Log()
        path = os.fspath(file)
        unit = input_named(path, None if path.endswith((".i", ".ir")) else "c")
        content = read_bytes(path)
        settings = for_ir_texts(settings, [content] if unit.language == "ir" else [])
        module = pipeline.load(unit, content, settings.for_format(emit), log)
        return FORMATS[emit](module, settings, log)


def build(*files: Path, output: Path, flags: Sequence[Path] = ()) -> None:
    """Do as `graftcc FILE... FLAG... -o OUTPUT` does."""
    if not files:
        raise UsageError("no input files")
    with _raising_only_errors():
        inputs = map(as_operand, _words("files", files))
        driver.build(read_request([*inputs, *_flags(flags), "-o", os.fspath(output)]), Log())


def run(
    *files: Path,
    engine: Literal["native", "interp", "llvm"] = "native",
    flags: Sequence[Path] = (),
    arguments: Sequence[Path] = (),
    stdin: bytes = b"",
    timeout: float | None = DEFAULT_TIMEOUT,
    max_steps: int | None = None,
) -> Outcome:
    """Compile the files as one program, run it in a child process, and collect its output."""
    trial = Trial(tuple(_words("arguments", arguments)), stdin, timeout, max_steps)
    with _raising_only_errors(), _program(files, flags, level=0) as program:
        program.require_main()
        chosen = runners.engine_of_kind(engine, program.settings.level)
        return run_captured(runners.prepare(program, chosen, trial), trial)


def diff(
    *files: Path,
    against: Sequence[str] = (),
    flags: Sequence[Path] = (),
    arguments: Sequence[Path] = (),
    stdin: bytes = b"",
    timeout: float | None = DEFAULT_TIMEOUT,
    max_steps: int | None = None,
) -> DiffReport:
    """Run the files, as one program, on every engine and as the compilers `against` build it."""
    trial = Trial(tuple(_words("arguments", arguments)), stdin, timeout, max_steps)
    with _raising_only_errors(), _program(files, flags, level=2) as program:
        return diff_program(program, trial, [against] if isinstance(against, str) else against)


def compare(
    *files: Path,
    flags: Sequence[Path] = (),
    arguments: Sequence[Path] = (),
    stdin: bytes = b"",
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Comparison:
    """Build and run the files, as one program, without optimization and with it."""
    trial = Trial(tuple(_words("arguments", arguments)), stdin, timeout)
    with _raising_only_errors(), _program(files, flags, level=2) as program:
        return compare_program(program, trial)
