"""How C source becomes the text that the front end reads: by `cc -E`, made to speak for us."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from subprocess import CompletedProcess

from graftcc import files
from graftcc.driver.inputs import Input
from graftcc.driver.machines import system_header_folders
from graftcc.driver.settings import Settings
from graftcc.driver.toolchain import Toolchain, as_operand
from graftcc.errors import Error
from graftcc.frontend import (
    FEATURES_HEADER,
    decode_source,
    header_folders,
    needs_preprocessor,
    predefined_macros,
)
from graftcc.log import Log

_PROTECTOR_MACROS = {
    "none": {},
    "arrays": {"__SSP__": 1},
    "all": {"__SSP_ALL__": 2},
    "strong": {"__SSP_STRONG__": 3},
    "explicit": {"__SSP_EXPLICIT__": 4},
}


def read(
    source: Input, content: bytes, settings: Settings, log: Log, extra: Sequence[str] = ()
) -> str:
    """The text for the front end. It passes through `cc` only if there is something to do."""
    text = decode_source(content)
    if "\0" in text and re.search(r"[\x01-\x06]", text):
        raise Error(f"{source.name}: this is a binary file, not C source")
    has_work = (
        extra
        or settings.input_charset
        or any(
            flag in ("-D", "-include", "-imacros") or flag.startswith(("-W", "-X"))
            for flag in settings.preprocessor_flags
        )
    )
    if source.is_plain or not (has_work or needs_preprocessor(text, settings.dialect)):
        return text
    return preprocess(source, content, settings, log, extra)


def _macros(settings: Settings) -> dict[str, object]:
    """The front end's, and those that tell headers and assembly what kind of code is made."""
    macros: dict[str, object] = {**predefined_macros(settings.dialect)}
    if settings.pic:
        macros |= dict.fromkeys(("__PIC__", "__pic__"), settings.pic_level or 2)
    elif settings.pic_level:
        macros |= dict.fromkeys(("__PIC__", "__pic__", "__PIE__", "__pie__"), settings.pic_level)
    if settings.for_size:
        macros["__OPTIMIZE_SIZE__"] = 1
    return macros | _PROTECTOR_MACROS[settings.code.stack_protector] | dict(settings.machine_macros)


def _flags(settings: Settings) -> list[str]:
    """What makes `cc -E` stand in for us: our dialect, macros and headers in place of its own."""
    dialect = settings.dialect
    flags = ["-undef", "-nostdinc", f"-std={dialect.std}"]
    conditions = {
        "-fsigned-char" if dialect.char_is_signed else "-funsigned-char": True,
        "-ffreestanding": not dialect.hosted,
        "-fno-dollars-in-identifiers": not dialect.dollars,
        f"-finput-charset={settings.input_charset}": settings.input_charset is not None,
        "-pedantic-errors": dialect.pedantic_errors,
        "-Werror": dialect.warnings_are_errors,
        "-w": not settings.warnings,
        "-v": settings.verbose,
    }
    flags += [flag for flag, holds in conditions.items() if holds]
    if settings.predefines:
        flags += [f"-D{name}={value}" for name, value in _macros(settings).items()]
    if not settings.system_headers:
        return [*flags, *settings.preprocessor_flags]
    # Without a folder, so that it is found as a system header and draws no warning.
    flags += ["-imacros", FEATURES_HEADER, *settings.preprocessor_flags]
    system = system_header_folders(settings.target, settings.sysroot)
    for folder in (*header_folders(dialect), *system):
        flags += ["-isystem", folder]
    return flags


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
