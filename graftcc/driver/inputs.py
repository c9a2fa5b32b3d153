"""Input files, and what kind each is."""

import os
from typing import Literal, NamedTuple

from graftcc import files
from graftcc.errors import Error

#: The names are those of `-x`. An "object" is whatever the linker may be given.
Language = Literal["c", "c-header", "cpp-output", "ir", "assembler", "assembler-with-cpp", "object"]

_SUFFIXES: dict[str, Language] = {
    ".c": "c",
    ".h": "c-header",
    ".i": "cpp-output",
    ".ir": "ir",
    ".s": "assembler",
    ".S": "assembler-with-cpp",
    ".sx": "assembler-with-cpp",
}
_OTHER_LANGUAGES = (".C", ".cc", ".cpp", ".cxx", ".c++", ".ii", ".hpp", ".m", ".mm", ".f", ".f90")


class Input(NamedTuple):
    """A file to compile or link. The path `-` is the standard input."""

    path: str
    language: Language

    @property
    def is_c(self) -> bool:
        return self.language in ("c", "c-header", "cpp-output")

    @property
    def is_compiled(self) -> bool:
        return self.is_c or self.language == "ir"

    @property
    def is_plain(self) -> bool:
        """Whether it is never preprocessed."""
        return self.language in ("cpp-output", "ir", "assembler")

    @property
    def name(self) -> str:
        return "<stdin>" if self.path == "-" else self.path

    @property
    def line_marker(self) -> bytes:
        """A first line for a copy of the file, so that messages name the original."""
        name = self.name.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
        return files.encode(f'# 1 "{name}"\n')

    @property
    def stem(self) -> str:
        return os.path.splitext(os.path.basename(self.path))[0]


def input_named(path: str, language: Language | None = None) -> Input:
    """The input at `path`, which must exist. Its suffix tells the language, if none is given."""
    if path == "-":
        return Input(path, language or "c")
    os.stat(path)
    if os.path.isdir(path):
        raise Error(f"{path}: is a folder")
    suffix = os.path.splitext(path)[1]
    if language is None and suffix in _OTHER_LANGUAGES:
        advice = "; to cc this suffix means C++, so put -x c before it" if suffix == ".C" else ""
        raise Error(f"{path}: graftcc compiles only C{advice}")
    return Input(path, language or _SUFFIXES.get(suffix, "object"))


def program_input(path: str) -> Input:
    """An input of a command that need not read names as `cc` does: a pipe or OLD.C is C."""
    is_c = path.endswith(".C") or (os.path.exists(path) and not os.path.isfile(path))
    return input_named(path, "c" if is_c else None)
