"""The flags that every compiling command takes, spelled as `cc` spells them.

Each is honoured, or is known to leave the program's meaning alone, or is refused.
"""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from graftcc import files
from graftcc.driver.settings import Settings, all_cores
from graftcc.errors import Error, UsageError, suggestion
from graftcc.frontend import Dialect, decode_source
from graftcc.log import Log

HELP = """\
compiler flags:
  -O0 -O1 -O2          how hard to optimize; -O3, -Os, -Oz and -Ofast mean -O2
  --rules FILE.py      add the rules in that file
  --without NAME       switch off a rule or a pass
  --verify             verify the graph after every pass, and the register allocation
  --workers N          use at most N processes (default: one for each core)
  -I -D -U -include -isystem -std= -g -fPIC -L -l -Wl, -pthread -w -Werror ...
                       as for cc"""


def _listed(flags: str) -> tuple[str, ...]:
    return tuple(flags.split())


_LEVELS = {"-O0": 0, "-O": 1, "-O1": 1, "-Og": 1, "-Os": 2, "-Oz": 2, "-Ofast": 2}

_STANDARD = r"(c|gnu)(89|90|99|9x|11|1x|17|18|2x|23)|iso9899:(1990|199409|1999|2011|2017|2018)"

#: Flags that set one field of the settings, and flags that set one of the dialect.
_SETTINGS: dict[str, tuple[str, Any]] = {
    **dict.fromkeys(("-fPIC", "-fpic"), ("pic", True)),
    **dict.fromkeys(("-fPIE", "-fpie", "-fno-PIC", "-fno-pic"), ("pic", False)),
    "-g0": ("debug", False),
    "-w": ("warnings", False),
    "-Werror": ("warnings_are_errors", True),
    "-Wno-error": ("warnings_are_errors", False),
    "-nostdinc": ("sysroot", None),
    "-v": ("verbose", True),
    "--verify": ("verify", True),
}
_DIALECT: dict[str, tuple[str, Any]] = {
    **dict.fromkeys(("-funsigned-char", "-fno-signed-char"), ("unsigned_char", True)),
    **dict.fromkeys(("-fsigned-char", "-fno-unsigned-char"), ("unsigned_char", False)),
    "-fcommon": ("common", True),
    "-fno-common": ("common", False),
    "-fgnu89-inline": ("gnu89_inline", True),
    "-fno-gnu89-inline": ("gnu89_inline", False),
    "-fpermissive": ("permissive", True),
    # How old projects tell gcc 14 and clang 16 to let their habits pass.
    **{
        prefix + habit: ("permissive", True)
        for prefix in ("-Wno-", "-Wno-error=")
        for habit in _listed(
            """implicit implicit-int implicit-function-declaration int-conversion
            incompatible-pointer-types return-mismatch"""
        )
    },
    "-pedantic-errors": ("pedantic_errors", True),
    **{
        f"-fvisibility={name}": ("visibility", name)
        for name in ("default", "hidden", "protected", "internal")
    },
}

#: What takes a function with a standard name for the C library's.
_LIBRARY_KNOWLEDGE = (
    "expand_library_calls",
    "expand_square_roots",
    "replace_fill_loops",
    "reuse_library_calls",
)

# What goes to `cc` as it is. A flag "with a value" has that in the same word or in the next.

_PREPROCESSOR_WITH_VALUE = _listed("-I -D -U -include -imacros -isystem -iquote -idirafter")
_PREPROCESSOR = _listed("-trigraphs -H -undef -ffreestanding -fhosted")
_PREPROCESSOR_PREFIXES = ("-Wp,", "-fmacro-prefix-map=", "-ffile-prefix-map=", "-finput-charset=")
_LINKER_WITH_VALUE = ("-l", "-L", "-T", "-B")
_LINKER_WITH_NEXT_WORD = frozenset(["-Xlinker", "-u", "-z", "-e"])
_LINKER_PREFIXES = ("-Wl,", "-fuse-ld=")
_LINKER = _listed(
    """-shared -static -static-pie -pie -no-pie -rdynamic -s -r -nostdlib -nostartfiles
    -nodefaultlibs -nolibc -static-libgcc -shared-libgcc"""
)

#: How the flags begin that we may ignore: they ask for or permit an optimization, shape messages
#: or debugging aids, harden the code, or ask for what we do anyway.
_HARMLESS = _listed(
    """-W -pedantic -pipe -fno- -mno- -m64 -march= -mtune= -msse -mssse -mavx -mfma -mbmi
    -mpopcnt -mlzcnt -mmmx -maes -mpclmul -mfpmath=sse -momit-leaf -mred-zone -mcmodel=small
    -mprefer- -falign- -fasm -fassociative-math -fasynchronous-unwind -fbuiltin -fcaller-saves
    -fcaret- -fcf-protection -fcolor-diag -fcx- -fdata-sections -fdce -fdebug- -fdelete-null
    -fdiagnostics- -fdollars-in -fdse -fdwarf -feliminate-unused -ferror-limit -fexceptions
    -fexcess-precision= -fexpensive-opt -ffast-math -ffat-lto -ffinite- -ffloat-store
    -ffp-contract= -ffunction-sections -fgcse -fgraphite -fident
    -fif-conversion -finline -fipa- -fivopts -fjump-tables -floop- -flto -fmath-errno
    -fmax-errors -fmerge- -fmessage-length -fmodulo-sched -fomit-frame-pointer -foptimize-
    -fpeel-loops -fpeephole -fplt -fprefetch- -frandom-seed -freciprocal-math -frecord-gcc
    -freg-struct-return -frename-registers -freorder- -fschedule- -fsemantic-interposition
    -fshow-column -fsigned-bitfields -fsigned-zeros -fsplit-loops -fstack-clash
    -fstack-protector -fstrength-reduce -fstrict- -ftls-model= -ftracer -ftrack-macro
    -ftrapping-math -ftree- -funit-at-a-time -funroll- -funsafe- -funswitch- -funwind-tables
    -fuse-linker-plugin -fvar-tracking -fvect- -fverbose-asm -fweb -fwrapv -fzero-initialized
    -fvisibility-inlines -fpch-preprocess -fexec-charset=UTF-8"""
)
#: The exceptions to those beginnings.
_MEANINGFUL = _listed(
    """-fno-signed-bitfields -mno-red-zone -mno-sse -mno-sse2 -mno-fp-ret-in-387
    -fno-reg-struct-return"""
)


def expand_response_files(arguments: Iterable[str]) -> list[str]:
    """Put the words of each `@FILE` in its place."""
    words: list[str] = []
    pending: list[tuple[str, Iterator[str]]] = [("", iter(arguments))]
    while pending:
        word = next(pending[-1][1], None)
        if word is None:
            pending.pop()
        elif not word.startswith("@") or (os.path.exists(word) and not os.path.exists(word[1:])):
            words.append(word)
        elif (path := os.path.realpath(word[1:])) in (outer for outer, _ in pending):
            raise Error(f"the response file {word[1:]} includes itself")
        else:
            try:
                pending.append((path, iter(shlex.split(decode_source(files.read_bytes(word[1:]))))))
            except ValueError as problem:
                raise Error(f"response file {word[1:]}: {str(problem).lower()}") from None
    return words


def value_of(flag: str, word: str, rest: Iterator[str]) -> str:
    """What follows `flag`, in `word` (after an `=`, for a long flag) or as the next word."""
    if word != flag:
        return word[len(flag) + flag.startswith("--") :]
    value = next(rest, None)
    if value is None:
        raise UsageError(f"{flag} needs a value")
    return value


def is_long_flag(flag: str, word: str) -> bool:
    return word.partition("=")[0] == flag


class FlagReader:
    """Collects flags one at a time, so that a command can pick out its own in between."""

    def __init__(self, level: int = 0) -> None:
        self._settings: dict[str, Any] = {"level": level, "workers": all_cores()}
        self._dialect: dict[str, Any] = {}
        self._rule_files: list[str] = []
        self._without: list[str] = []
        self._assembler: list[str] = []
        self.preprocessor: list[str] = []
        self.linker: list[str] = []

    def read(self, word: str, rest: Iterator[str]) -> bool:
        """Take `word`, and its value from `rest`, if it is a flag that we know."""
        if word.startswith(("-fno-builtin", "-ffreestanding")):
            self._without += _LIBRARY_KNOWLEDGE
            self._dialect["builtins"] = False
        return (
            self._read_own(word, rest)
            or self._read_toolchain(word, rest)
            or (word.startswith(_HARMLESS) and word not in _MEANINGFUL)
        )

    def _read_own(self, word: str, rest: Iterator[str]) -> bool:
        if word in _SETTINGS:
            self._settings.update([_SETTINGS[word]])
        elif word in _DIALECT:
            self._dialect.update([_DIALECT[word]])
        elif word in _LEVELS or (word.startswith("-O") and word[2:].isdecimal()):
            self._settings["level"] = _LEVELS.get(word, 2)
        elif word.startswith("-g"):
            if not word.startswith(("-gno-", "-gz")):
                self._settings["debug"] = True
        elif word.startswith(("-std=", "--std=")) or word == "-ansi":
            self._read_standard(word.partition("=")[2] or "c89")
        elif is_long_flag("--rules", word):
            self._rule_files.append(value_of("--rules", word, rest))
        elif is_long_flag("--without", word):
            self._without += value_of("--without", word, rest).split(",")
        elif is_long_flag("--workers", word):
            count = value_of("--workers", word, rest)
            if not count.isdecimal() or int(count) < 1:
                raise UsageError(f"--workers needs a number from 1 up, not {count!r}")
            self._settings["workers"] = int(count)
        else:
            return False
        return True

    def _read_standard(self, name: str) -> None:
        if not re.fullmatch(_STANDARD, name):
            raise UsageError(f"-std={name} is not a C standard that graftcc knows")
        # Every cc that knows C23 at all knows it by its working name.
        self._dialect["std"] = name.replace("23", "2x")

    def _read_toolchain(self, word: str, rest: Iterator[str]) -> bool:
        for flag in _PREPROCESSOR_WITH_VALUE:
            if word.startswith(flag):
                self.preprocessor += [flag, value_of(flag, word, rest)]
                return True
        for flag in _LINKER_WITH_VALUE:
            if word.startswith(flag):
                self.linker.append(flag + value_of(flag, word, rest))
                return True
        if word in _PREPROCESSOR or word.startswith(_PREPROCESSOR_PREFIXES):
            self.preprocessor.append(word)
        elif word == "-Xpreprocessor":
            self.preprocessor += [word, value_of(word, word, rest)]
        elif word.startswith("-Wa,"):
            self._assembler.append(word)
        elif word == "-Xassembler":
            self._assembler += [word, value_of(word, word, rest)]
        elif word in _LINKER or word.startswith(_LINKER_PREFIXES):
            self.linker.append(word)
        elif word in _LINKER_WITH_NEXT_WORD:
            self.linker += [word, value_of(word, word, rest)]
        elif word == "-pthread":
            self.preprocessor.append("-D_REENTRANT")
            self.linker.append(word)
        elif is_long_flag("--sysroot", word):
            self._settings["sysroot"] = value_of("--sysroot", word, rest)
            self.linker.append(f"--sysroot={self._settings['sysroot']}")
        elif word == "--param":
            value_of(word, word, rest)
        else:
            return word.startswith("--param=")
        return True

    def finish(self) -> Settings:
        """The settings, with the rule files loaded and the names after --without checked."""
        if "-shared" in self.linker:
            self._settings["pic"] = True
        settings = Settings(
            dialect=Dialect(**self._dialect),
            rule_files=tuple(self._rule_files),
            without=tuple(self._without),
            preprocessor_flags=tuple(self.preprocessor),
            assembler_flags=tuple(self._assembler),
            linker_flags=tuple(self.linker),
            **self._settings,
        )
        if settings.rule_files:
            from graftcc.rewrite import load_rules

            paths = dict.fromkeys(settings.rule_files)
            settings = settings._replace(rules=tuple(r for path in paths for r in load_rules(path)))
        if settings.without:
            _check_names(settings)
        return settings


def _check_names(settings: Settings) -> None:
    from graftcc import isel, opt

    known = [*opt.names(), *isel.names(), *(rule.name for rule in settings.rules)]
    for name in settings.without:
        if name not in known:
            raise UsageError(
                f"--without: there is no rule or pass named {name!r}{suggestion(name, known)}"
            )


def warn_of_idle_rules(settings: Settings, log: Log) -> None:
    if settings.rules and settings.level == 0 and settings.warnings:
        log.say("graftcc: warning: no rule is applied at -O0; add -O2 for --rules to take effect")


def refusal(flag: str) -> UsageError:
    """The error for a flag that nobody took."""
    if flag.startswith(("-f", "-m")) or flag in ("-p", "-pg", "--coverage"):
        return UsageError(f"{flag} is not supported, and to ignore it might change the program")
    return UsageError(f"unknown flag {flag}; graftcc --help lists the flags")


def read_settings(flags: Sequence[str], level: int) -> Settings:
    """The settings from words that must all be compiler flags."""
    reader, words = FlagReader(level), iter(expand_response_files(flags))
    for word in words:
        if not reader.read(word, words):
            raise refusal(word)
    return reader.finish()
