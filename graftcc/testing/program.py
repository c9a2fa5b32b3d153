"""A whole program, translated once and ready for any engine."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Sequence
from functools import cached_property
from typing import Self

from graftcc import files
from graftcc.driver import inputs, machines, pipeline
from graftcc.driver.build import assemble_source
from graftcc.driver.reading import for_ir_texts
from graftcc.driver.settings import Settings
from graftcc.driver.toolchain import Toolchain, as_link_operands
from graftcc.errors import Error
from graftcc.ir import Module
from graftcc.ir.ops import SymConst
from graftcc.log import Log
from graftcc.testing.execution import Runnable, Trial

#: What a program that reads its standard input refers to, under any of glibc's names for it.
_READER = r"stdin|getw?char(_unlocked)?|gets|(__isoc\d+_)?v?w?scanf|readv?|fdopen"


def flags_for(settings: Settings) -> list[str]:
    """The flags with which another command gets the same graphs and rewrites them the same way."""
    return [f"-O{settings.level}"] * (settings.level != 2) + [*settings.graph_flags]


class Program:
    """`modules` are as the front end left them: an engine works on copies.

    Use it in a `with` statement, which keeps a scratch folder for what the engines build.
    """

    def __init__(self, paths: Sequence[str], settings: Settings, log: Log) -> None:
        self.log = log
        units = [inputs.program_input(path) for path in paths]
        self.sources = [unit for unit in units if unit.is_compiled]
        #: Objects, libraries and assembly, which are linked in as they are.
        self.others = [unit for unit in units if not unit.is_compiled]
        if not self.sources:
            raise Error(f"no source file among {', '.join(paths)}; its name must end in .c or .ir")
        #: What the program finds in `argv[0]`, on every engine.
        self.name = self.sources[0].stem
        #: The bytes of each source, which may have come from a pipe.
        self.contents = [files.read_bytes(unit.path) for unit in self.sources]
        pairs = zip(self.sources, self.contents, strict=True)
        self.settings = for_ir_texts(settings, [text for unit, text in pairs if not unit.is_c])
        self.modules = self.load(self.settings, log)

    def load(self, settings: Settings, log: Log) -> list[Module]:
        pairs = zip(self.sources, self.contents, strict=True)
        return [pipeline.load(unit, content, settings, log) for unit, content in pairs]

    def __enter__(self) -> Self:
        self._scratch = tempfile.TemporaryDirectory(prefix="graftcc-")
        self._files_made = 0
        return self

    def __exit__(self, *exception: object) -> None:
        self._scratch.cleanup()

    def scratch_path(self, name: str) -> str:
        """A path that is not yet in use, and that ends in `name`."""
        self._files_made += 1
        return os.path.join(os.path.abspath(self._scratch.name), f"{self._files_made}-{name[-99:]}")

    @cached_property
    def other_operands(self) -> list[str]:
        """For the linker: the inputs that we do not compile."""
        operands = []
        for unit in self.others:
            path = unit.path
            if unit.language != "object":
                path = self.scratch_path(f"{unit.stem}.o")
                assemble_source(unit, files.read_bytes(unit.path), path, self.settings, self.log)
            operands += as_link_operands(path)
        return operands

    def link(self, parts: Sequence[str | bytes]) -> str:
        """The path of an executable, made of assembly text or an object for each source."""
        toolchain = Toolchain(self.settings, self.log)
        objects = [self.scratch_path(f"{unit.stem}.o") for unit in self.sources]
        for part, path in zip(parts, objects, strict=True):
            if isinstance(part, str):
                toolchain.assemble(files.encode(part), path)
            else:
                files.write_output(path, part)
        path = self.scratch_path(self.name)
        # The interpreter has the mathematical library without being told, so the others do too.
        toolchain.link([*objects, *self.other_operands, *self.settings.linker_flags, "-lm"], path)
        return path

    def runnable(self, executable: str, trial: Trial) -> Runnable:
        emulator = machines.emulator(self.settings.target, self.settings.sysroot)
        return Runnable(executable, (self.name, *trial.arguments), emulator=emulator)

    @property
    def may_have_main(self) -> bool:
        symbols = (module.symbols.get("main") for module in self.modules)
        return bool(self.others) or any(symbol and symbol.defined for symbol in symbols)

    def require_main(self) -> None:
        if not self.may_have_main:
            raise Error(f"{self.sources[0].name}: there is no function main to run")

    @property
    def reads_input(self) -> bool:
        """Whether its code refers to the standard input or to a function that reads it."""
        return any(
            node.op is SymConst and re.fullmatch(_READER, node.attribute("symbol").name)
            for module in self.modules
            for graph in module.functions.values()
            for node in graph.start_block.members
        )
