"""Where programs come from: our own generator, or Csmith (Yang, Chen, Eide and Regehr 2011)."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from random import Random

from graftcc import isel, opt
from graftcc.errors import Error
from graftcc.ir import Target
from graftcc.ir.targets import DEFAULT_TARGET
from graftcc.rewrite import Rule
from graftcc.rewrite.context import Step
from graftcc.testing.fuzz.programs import generate
from graftcc.testing.fuzz.shapes import can_be_written, write_shape

_SHAPES = 6


def built_in_steps(target: Target) -> list[Step]:
    return [*opt.strategy().steps(), *isel.strategy(target).steps()]


class Generator:
    """Its programs hold the patterns of some of the `wanted` rules, or else of built-in ones."""

    def __init__(self, wanted: Sequence[Rule] = (), target: Target = DEFAULT_TARGET) -> None:
        built_in = built_in_steps(target)
        self._rules = [rule for rule in wanted if can_be_written(rule)] or [
            rule for rule in built_in if isinstance(rule, Rule) and can_be_written(rule)
        ]

    def program(self, seed: int) -> str:
        random = Random(seed)
        # In turn and not at random, so that a run of seeds covers every rule as soon as can be.
        rules = (self._rules[(seed * _SHAPES + i) % len(self._rules)] for i in range(_SHAPES))
        shapes = (
            write_shape(rule, f"shape{index}", Random(f"{seed} {index}"))
            for index, rule in enumerate(rules)
        )
        return f"/* graftcc fuzz, seed {seed} */\n" + generate(random, list(filter(None, shapes)))


class Csmith:
    def __init__(self) -> None:
        command = shutil.which("csmith")
        if command is None:
            raise Error("--csmith: csmith is not installed (Debian: csmith and libcsmith-dev)")
        self._command = os.path.abspath(command)
        include = Path(command).resolve().parents[1] / "include"
        header = next(
            iter(sorted([*include.glob("csmith*/csmith.h"), *include.glob("csmith.h")])), None
        )
        if header is None:
            raise Error(f"--csmith: there is no csmith.h in {include} (Debian: libcsmith-dev)")
        #: What the preprocessor needs for its programs.
        self.flag = f"-I{header.parent}"

    def program(self, seed: int) -> str:
        # It leaves a file in the folder where it runs.
        with tempfile.TemporaryDirectory(prefix="graftcc-") as folder:
            command = [self._command, "--seed", str(seed)]
            result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if result.returncode:
            raise Error(f"csmith failed on seed {seed}: {result.stderr.strip()}")
        return result.stdout
