"""How C source becomes the text that the front end reads: by `cc -E`, made to speak for us."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from subprocess import CompletedProcess

from graftcc import files
from graftcc.driver.inputs import Input
from graftcc.driver.settings import Settings
from graftcc.driver.toolchain import Toolchain, as_operand
from graftcc.errors import Error
from graftcc.frontend import (
    FEATURES_HEADER,
    HEADERS,
    decode_source,
    needs_preprocessor,
    predefined_macros,
)
from graftcc.log import Log


def read(
    source: Input, content: bytes, settings: Settings, log: Log, extra: Sequence[str] = ()
) -> str:
    """The text for the front end. It passes through `cc` only if there is something to do."""
    text = decode_source(content)
    if "\0" in text and re.search(r"[\x01-\x06]", text):
        raise Error(f"{source.name}: this is a binary file, not C source")
    has_work = extra or any(
        flag in ("-D", "-include", "-imacros") or flag.startswith(("-W", "-X"))
        for flag in settings.preprocessor_flags
    )
    if source.is_plain or not (has_work or needs_preprocessor(text)):
        return text
    return preprocess(source, content, settings, log, extra)


def _flags(settings: Settings) -> list[str]:
    """What makes `cc -E` stand in for us: our macros and headers in place of its own."""
    dialect = settings.dialect
    macros = dict(predefined_macros(dialect))
    macros.update({"__PIC__": "2", "__pic__": "2"})
    if not settings.pic:
        macros.update({"__PIE__": "2", "__pie__": "2"})
    flags = ["-undef", "-nostdinc", f"-std={dialect.std}"]
    flags += [f"-D{name}={value}" for name, value in macros.items()]
    if settings.system_headers:
        # Without a folder, so that it is found as a system header and draws no warning.
        flags += ["-imacros", FEATURES_HEADER]
    flags += settings.preprocessor_flags
    if settings.system_headers:
        folders = ("/usr/local/include", f"/usr/include/{settings.target.triple}", "/usr/include")
        for folder in (HEADERS, *(settings.sysroot + each for each in folders)):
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
) -> str:
    """Run `cc -E` on `source`, whose bytes are `content`."""
    language = source.language if source.language == "assembler-with-cpp" else "c"
    arguments = ["-E", *_flags(settings), "-x", language]
    stdin = b""
    if source.path != "-" and os.path.isfile(source.path):
        arguments.append(as_operand(source.path))
    else:
        # A pipe can be read only once.
        arguments.append("-")
        stdin = files.encode(decode_source(content))
    toolchain = Toolchain(settings, log)
    with log.timing("preprocess"):
        result, names = _call_on_readable_files(toolchain, arguments, extra, stdin)
    log.files_read += names
    return toolchain.check(result).decode(errors="surrogateescape")


def _call_on_readable_files(
    toolchain: Toolchain, arguments: list[str], extra: Sequence[str], stdin: bytes
) -> tuple[CompletedProcess[bytes], list[str]]:
    """Call `cc`; and if it met files that it cannot read, again where it finds them recoded."""
    hides_files = not _HIDE_FILES.isdisjoint(extra)
    result = toolchain.call([*arguments, *(() if hides_files else extra)], stdin=stdin)
    names = _files_entered(result.stdout)
    if all(recoded(files.read_bytes(name)) is None for name in names):
        return toolchain.call([*arguments, *extra], stdin=stdin) if hides_files else result, names

    from graftcc.driver.overlay import Overlay

    with Overlay(toolchain) as overlay:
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
