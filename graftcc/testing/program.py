"""A whole program, translated once and ready for any engine."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Sequence
from typing import Self

from graftcc import files
from graftcc.driver import inputs as source
from graftcc.driver import pipeline
from graftcc.driver.settings import Settings
from graftcc.errors import Error
from graftcc.ir import Module
from graftcc.ir.ops import SymConst
from graftcc.log import Log

#: What a program that reads its standard input refers to, under any of glibc's names for it.
_READER = r"stdin|getw?char(_unlocked)?|gets|(__isoc\d+_)?v?w?scanf|readv?|fdopen"


class Program:
    """`modules` are as the front end left them: an engine works on copies.

    Use it in a `with` statement, which keeps a scratch folder for what the engines build.
    """

    def __init__(self, paths: Sequence[str], settings: Settings, log: Log) -> None:
        self.settings = settings
        self.log = log
        inputs = [source.program_input(path) for path in paths]
        self.sources = [unit for unit in inputs if unit.is_c]
        #: Objects, libraries and assembly, which are linked in as they are.
        self.others = [unit for unit in inputs if not unit.is_c]
        if not self.sources:
            raise Error(f"no C source file among {', '.join(paths)}; its name must end in .c")
        #: What the program finds in `argv[0]`, on every engine.
        self.name = self.sources[0].stem
        #: The bytes of each source, which may have come from a pipe.
        self.contents = [files.read_bytes(unit.path) for unit in self.sources]
        self.modules: list[Module] = []
        for unit, content in zip(self.sources, self.contents, strict=True):
            text = source.read(unit, content, settings, log).text
            self.modules.append(pipeline.translate(text, unit.name, settings, log))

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
