"""The ways to run a program: interpreted at some stage, built by us, by LLVM or by another `cc`."""

from __future__ import annotations

import mmap
import os
import re
import shlex
import shutil
import signal
import subprocess
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple, get_args

from graftcc import files
from graftcc.driver import machines, pipeline
from graftcc.driver.preprocessing import recoded
from graftcc.driver.toolchain import Toolchain, as_operand
from graftcc.errors import Error, UsageError, as_error
from graftcc.ir import Module, Target
from graftcc.log import Log
from graftcc.testing.execution import (
    Outcome,
    Runnable,
    Stopped,
    Trial,
    overflows_its_stack,
    run_captured,
)
from graftcc.testing.program import Program

if TYPE_CHECKING:
    from graftcc.rewrite import Context

#: The names that `run --engine` takes.
Kind = Literal["native", "interp", "llvm"]
KINDS = get_args(Kind)
#: Where an ELF file's header names its machine.
_ELF_MACHINE = slice(18, 20)


class Engine(NamedTuple):
    name: str
    kind: Kind | Literal["foreign"]
    #: None leaves the graph as the front end built it, which only the interpreter can run.
    level: int | None
    #: Whether the interpreter is given the target graph.
    selected: bool = False


def engine_of_kind(kind: Kind, level: int) -> Engine:
    if kind not in KINDS:
        raise Error(f"there is no engine {kind!r}; there are {', '.join(KINDS)}")
    return Engine(kind, kind, (level or None) if kind == "interp" else level)


def all_engines(level: int) -> list[Engine]:
    """Our own engines, the one that has least to get wrong first."""
    optimized = [Engine(f"native -O{level}", "native", level)] if level else []
    return [
        Engine("interpreter, unoptimized", "interp", None),
        Engine("native -O0", "native", 0),
        Engine("interpreter, optimized", "interp", level),
        Engine("interpreter, selected", "interp", level, selected=True),
        *optimized,
        Engine("LLVM, optimized", "llvm", level),
    ]


def foreign_engine(command: str) -> Engine:
    """Another compiler, as a witness. `command` may hold flags."""
    return Engine(command, "foreign", 0)


def foreign_words(command: str, target: Target) -> list[str]:
    """The words of another compiler's command, once it is known to exist.

    For another machine, `gcc` and `cc` stand for its gcc, and clang is told the target.
    """
    try:
        compiler, *flags = [command] if os.path.isfile(command) else shlex.split(command)
    except ValueError:
        raise UsageError(f"--against needs a command, not {command!r}") from None
    advice = ""
    if machines.is_foreign(target):
        if re.fullmatch(r"cc|gcc(-\d+)?", compiler):
            gcc = "gcc" if compiler == "cc" else compiler
            compiler = f"{target.triple}-{gcc}"
            advice = f"; install {machines.compiler_package(target).replace('gcc', gcc)}"
        elif os.path.basename(compiler).startswith(("clang", "graftcc")):
            flags.insert(0, f"--target={target.triple}")
    if shutil.which(compiler) is None:
        raise Error(f"--against: there is no program {compiler!r}{advice}")
    return [compiler, *flags]


def prepare(
    program: Program,
    engine: Engine,
    trial: Trial,
    context: Context | None = None,
    modules: Sequence[Module] = (),
) -> Runnable:
    """Do all that comes before the program's first step. `context` sees every rewrite.

    `modules` take the place of the program's own, and are used up.
    """
    argv = (program.name, *trial.arguments)
    if engine.kind == "foreign":
        return program.runnable(_build_foreign(program, engine.name), trial)
    if engine.level is None:
        return _interpreter(program, modules or program.modules, argv, trial)

    settings = program.settings._replace(level=engine.level)
    if engine.kind == "native" and not (engine.level or modules or context):
        # What users run has its variables in the frame, which the program's own graphs have not.
        modules = program.load(settings.for_format("asm"), Log())
    if context is None:
        context = pipeline.new_context(settings)
    else:
        settings = settings._replace(workers=1)
    modules = modules or [module.copy() for module in program.modules]
    if engine.kind == "native":
        texts = [pipeline.generate(each, settings, context, program.log).text for each in modules]
        return program.runnable(program.link(texts), trial)
    for module in modules:
        pipeline.optimize(module, settings, context)
        if engine.selected:
            pipeline.select(module, settings, context)
    if engine.kind == "interp":
        return _interpreter(program, modules, argv, trial)

    from graftcc.engines.llvm import compile_object

    objects = [compile_object(module, engine.level, settings.pic) for module in modules]
    return program.runnable(program.link(objects), trial)


def run_engine(
    program: Program,
    engine: Engine,
    trial: Trial,
    context: Context | None = None,
    modules: Sequence[Module] = (),
) -> Outcome:
    """One captured run. If the engine cannot build the program, that is the outcome."""
    if engine.kind == "foreign" and not all(unit.is_c for unit in program.sources):
        return Outcome("unsupported", message="a C compiler cannot build IR text")
    try:
        runnable = prepare(program, engine, trial, context, modules)
    except Exception as exception:
        error = as_error(exception)
        return Outcome("fault", error.status, message=error.report())
    outcome = run_captured(runnable, trial)
    if outcome.status == -signal.SIGSEGV and overflows_its_stack(runnable, trial):
        message = "ran out of stack; ulimit -s changes the limit"
        return outcome._replace(ending="stack limit", status=0, message=message)
    return outcome


def _foreign_sources(program: Program) -> list[str]:
    """The sources as operands for another compiler, copied where it could not read them."""
    operands = []
    for unit, content in zip(program.sources, program.contents, strict=True):
        path, readable = unit.path, recoded(content)
        if readable is not None or path == "-" or not os.path.isfile(path):
            operands += ["-iquote", os.path.dirname(path) or "."]
            path = program.scratch_path(f"{unit.stem}.c")
            files.write_output(path, unit.line_marker + (readable or content))
        if path.endswith((".c", ".i")):
            operands.append(as_operand(path))
        else:
            operands += ["-x", "c", as_operand(path), "-x", "none"]
    return operands


def _build_foreign(program: Program, command: str) -> str:
    settings, path = program.settings, program.scratch_path(program.name)
    # Where C leaves things undefined and graftcc does not, the witness must see it our way.
    flags = ["-fwrapv", "-fno-strict-aliasing", "-ffp-contract=off", f"-std={settings.dialect.std}"]
    flags += settings.source_flags
    inputs = [*_foreign_sources(program), *program.other_operands]
    words = [*foreign_words(command, settings.target), *flags, *inputs, *settings.linker_flags]
    result = subprocess.run(
        [*words, "-lm", "-o", path], stdin=subprocess.DEVNULL, capture_output=True
    )
    if result.returncode or not os.path.exists(path):
        said = result.stderr.decode(errors="replace").rstrip()
        raise Error(f"{command} did not build the program\n{said}".rstrip())
    if machines.is_foreign(settings.target):
        Toolchain(settings, program.log).assemble(b"", ours := program.scratch_path("empty.o"))
        if files.read_bytes(path)[_ELF_MACHINE] != files.read_bytes(ours)[_ELF_MACHINE]:
            raise Error(
                f"{command} built the program for another machine than {settings.target.triple}"
            )
    return path


def interpreter_caveat(program: Program) -> str:
    """Why the interpreter may rightly differ from every build of the program; or nothing."""
    from graftcc.engines.interp import caveat

    others = [unit.name for unit in program.others]
    for name in (*others, *program.settings.linker_flags):
        if name not in _ALWAYS_THERE:
            return f"it has no linker to take {name} as a build does"
    return caveat(program.modules)


def _libraries(program: Program) -> list[str]:
    """One shared library through which the interpreter reaches all that the linker would."""
    flags = [flag for flag in program.settings.linker_flags if flag not in _ALWAYS_THERE]
    if not program.others and not any(flag.startswith("-l") for flag in flags):
        return []
    if machines.is_foreign(target := program.settings.target):
        first = [
            *(unit.name for unit in program.others),
            *(f for f in flags if f.startswith("-l")),
        ][0]
        raise Error(
            f"the interpreter cannot run {first}, which is machine code for {target.triple}"
        )
    path = program.scratch_path("libraries.so")
    whole = ["-Wl,--whole-archive", *program.other_operands, "-Wl,--no-whole-archive"]
    folders = [os.path.abspath(flag[2:]) for flag in flags if flag.startswith("-L")]
    search = [word for folder in folders for word in ("-Xlinker", f"-rpath={folder}")]
    operands = ["-shared", "-Wl,--no-as-needed", *whole, *flags, *search]
    Toolchain(program.settings, program.log).link(operands, path)
    return [path]


_ALWAYS_THERE = (
    "-lc",
    "-lm",
    "-lpthread",
    "-ldl",
    "-lrt",
    "-static",
    "-pie",
    "-no-pie",
    "-pthread",
)


def _interpreter(
    program: Program, modules: Sequence[Module], argv: tuple[str, ...], trial: Trial
) -> Runnable:
    from graftcc.engines import interp

    libraries = _libraries(program)
    last_call = mmap.mmap(-1, 512)

    def interpret() -> int:
        try:
            return interp.run(
                modules,
                argv,
                max_steps=trial.max_steps or interp.DEFAULT_MAX_STEPS,
                libraries=libraries,
                # An optimized graph may compute with values that the source never uses.
                check_uninitialized=modules is program.modules,
                last_call=last_call,
            )
        except interp.InterpreterError as error:
            message = f"{error.location or 'graftcc'}: error: {error.message}"
            if isinstance(error, interp.UndefinedBehaviour):
                raise Stopped("undefined behaviour", message) from None
            if isinstance(error, interp.LimitExceeded):
                raise Stopped("interpreter limit", message) from None
            raise Stopped("fault", message, Error.status) from None

    return Runnable(interpret, argv, last_call)
