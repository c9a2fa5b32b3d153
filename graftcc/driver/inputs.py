"""Input files: what kind each is, and how C source becomes the text that the front end reads."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from subprocess import CompletedProcess
from typing import Literal, NamedTuple

from graftcc import files
from graftcc.driver import toolchain
from graftcc.driver.settings import Settings
from graftcc.errors import Error
from graftcc.frontend import (
    FEATURES_HEADER,
    HEADERS,
    decode_source,
    needs_preprocessor,
    predefined_macros,
)
from graftcc.log import Log

#: The names are those of `-x`. An "object" is whatever the linker may be given.
Language = Literal["c", "c-header", "cpp-output", "assembler", "assembler-with-cpp", "object"]

_SUFFIXES: dict[str, Language] = {
    ".c": "c",
    ".h": "c-header",
    ".i": "cpp-output",
    ".s": "assembler",
    ".S": "assembler-with-cpp",
    ".sx": "assembler-with-cpp",
}
_OTHER_LANGUAGES = (".C", ".cc", ".cpp", ".cxx", ".c++", ".ii", ".hpp", ".m", ".mm", ".f", ".f90")

_SYSTEM_FOLDERS = ("/usr/local/include", "/usr/include/x86_64-linux-gnu", "/usr/include")


class Input(NamedTuple):
    """A file to compile or link. The path `-` is the standard input."""

    path: str
    language: Language

    @property
    def is_c(self) -> bool:
        return self.language in ("c", "c-header", "cpp-output")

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


class Preprocessed(NamedTuple):
    text: str
    #: The files that were read, but for the system's headers.
    files: tuple[str, ...]


def read(
    source: Input, content: bytes, settings: Settings, log: Log, extra: Sequence[str] = ()
) -> Preprocessed:
    """The text for the front end. It passes through `cc` only if there is something to do."""
    text = decode_source(content)
    if "\0" in text and re.search(r"[\x01-\x06]", text):
        raise Error(f"{source.name}: this is a binary file, not C source")
    has_work = extra or any(
        flag in ("-D", "-include", "-imacros") or flag.startswith(("-W", "-X"))
        for flag in settings.preprocessor_flags
    )
    if source.language == "cpp-output" or not (has_work or needs_preprocessor(text)):
        return Preprocessed(text, (source.path,))
    return preprocess(source, content, settings, log, extra)


def preprocessor_flags(settings: Settings) -> list[str]:
    """What makes `cc -E` stand in for us: our macros and headers in place of its own."""
    dialect = settings.dialect
    macros = dict(predefined_macros(dialect))
    macros.update({"__PIC__": "2", "__pic__": "2"})
    if not settings.pic:
        macros.update({"__PIE__": "2", "__pie__": "2"})
    flags = ["-undef", "-nostdinc", f"-std={dialect.std}"]
    flags += [f"-D{name}={value}" for name, value in macros.items()]
    if settings.sysroot is not None:
        # Without a folder, so that it is found as a system header and draws no warning.
        flags += ["-imacros", FEATURES_HEADER]
    flags += settings.preprocessor_flags
    if settings.sysroot is not None:
        for folder in (HEADERS, *(settings.sysroot + each for each in _SYSTEM_FOLDERS)):
            flags += ["-isystem", folder]
    if not settings.warnings:
        flags.append("-w")
    elif settings.warnings_are_errors:
        flags.append("-Werror")
    return [*flags, *(["-v"] if settings.verbose else [])]


#: Flags after which the output no longer tells what files were read.
_HIDE_FILES = frozenset(["-M", "-MM", "-dM", "-P"])


def preprocess(
    source: Input, content: bytes, settings: Settings, log: Log, extra: Sequence[str] = ()
) -> Preprocessed:
    """Run `cc -E` on `source`, whose bytes are `content`."""
    language = source.language if source.language == "assembler-with-cpp" else "c"
    arguments = ["-E", *preprocessor_flags(settings), "-x", language]
    stdin = b""
    if source.path != "-" and os.path.isfile(source.path):
        arguments.append(toolchain.as_operand(source.path))
    else:
        # A pipe can be read only once.
        arguments.append("-")
        stdin = files.encode(decode_source(content))
    with log.timing("preprocess"):
        result, names = _call_on_readable_files(arguments, extra, stdin)
    output = toolchain.check(result, log, settings.verbose)
    return Preprocessed(output.decode(errors="surrogateescape"), tuple(names))


def _call_on_readable_files(
    arguments: list[str], extra: Sequence[str], stdin: bytes
) -> tuple[CompletedProcess[bytes], list[str]]:
    """Call `cc`; and if it met files that it cannot read, again where it finds them recoded."""
    hides_files = not _HIDE_FILES.isdisjoint(extra)
    result = toolchain.call([*arguments, *(() if hides_files else extra)], stdin=stdin)
    names = _files_entered(result.stdout)
    if all(recoded(files.read_bytes(name)) is None for name in names):
        return toolchain.call([*arguments, *extra], stdin=stdin) if hides_files else result, names

    from graftcc.driver.overlay import Overlay

    with Overlay() as overlay:
        known: list[str] = []
        # A recoded header may include further ones.
        while new := [name for name in names if name not in known]:
            known += new
            for name in new:
                overlay.show(name, recoded(files.read_bytes(name)))
            names = _files_entered(overlay.call(arguments, (), stdin).stdout)
        return overlay.call(arguments, extra, stdin), names


def _files_entered(output: bytes) -> list[str]:
    """The files that line markers name, but for system headers, which are marked with a 3."""
    names = dict.fromkeys(re.findall(rb'\n# 1 "(.*)"(?: 1)?(?=\n)', b"\n" + output))
    paths = (os.fsdecode(re.sub(rb"\\(.)", _unescaped, name)) for name in names)
    return [path for path in paths if os.path.isfile(path)]


def _unescaped(escape: re.Match[bytes]) -> bytes:
    return b"\n" if escape[1] == b"n" else escape[1]


def recoded(content: bytes) -> bytes | None:
    """A source file as `cc` can read it, or None if it can as it is."""

    def plain(content: bytes) -> bytes:
        """Without the differences that `cc` sees past."""
        lines = content.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        return lines.rstrip(b"\n")

    readable = files.encode(decode_source(content))
    return None if readable == content or plain(readable) == plain(content) else readable
