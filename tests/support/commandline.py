"""Running graftcc as its users do."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from graftcc.driver import machines
from graftcc.ir.targets import TARGETS

ROOT = Path(__file__).resolve().parents[2]
#: The folders that are installed as subpackages of `graftcc`.
PARTS = ("ir", "frontend", "rewrite", "prove", "opt", "isel", "backend", "engines")
#: The installed script, for tools that want a compiler's path.
GRAFTCC = str(Path(sys.executable).with_name("graftcc"))


def execute(*command, stdin="", timeout=120, **environment):
    """Run a command in the current folder. Keywords in capitals go into its environment."""
    result = subprocess.run(
        [os.fspath(word) for word in command],
        input=stdin,
        capture_output=True,
        encoding="utf-8",
        errors="surrogateescape",
        timeout=timeout,
        env={**os.environ, **{name: str(value) for name, value in environment.items()}},
    )
    assert "Traceback" not in result.stderr, result.stderr
    return result


def graftcc(*arguments, **options):
    return execute(GRAFTCC, *arguments, **options)


def succeed(*command, **options):
    """The output of a command that must exit with 0."""
    result = execute(*command, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def write(path, content):
    """Make a file, and the folders on the way to it. Returns its path as a string."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return str(path)


def needs(*programs):
    """A mark that skips a test where one of the programs is not installed."""
    missing = [program for program in programs if shutil.which(program) is None]
    return pytest.mark.skipif(bool(missing), reason=f"{', '.join(missing)} is not installed")


def needs_tools(target):
    """A mark that skips a test where a target's programs cannot be built and run."""
    emulator = [f"qemu-{target.architecture}"] * machines.is_foreign(target)
    return needs(machines.compiler_names(target)[0], *emulator)


def gcc_for(target):
    return f"{target.triple}-gcc" if machines.is_foreign(target) else "gcc"


def run_on(target, program, *arguments, **options):
    """The output of a target's program, which must exit with 0."""
    return succeed(*machines.emulator(target), program, *arguments, **options)


#: For `parametrize`: every target, and those that are not the host's.
EACH_TARGET = [pytest.param(t, marks=needs_tools(t), id=t.architecture) for t in TARGETS.values()]
FOREIGN_TARGETS = [each for each in EACH_TARGET if machines.is_foreign(*each.values)]
