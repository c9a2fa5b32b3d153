"""What graftcc says when a build system asks what it is.

Meson looks for "Free Software Foundation" or "clang" in the answer to --version, and hand-written
configure scripts for "gcc" in that to -v, to learn which flags the compiler takes. We take those of
the `cc` that we drive, and so we quote its answer after our own.
"""

from __future__ import annotations

import os

from graftcc import __version__
from graftcc.driver.settings import Settings
from graftcc.driver.toolchain import Toolchain
from graftcc.errors import Error
from graftcc.frontend import HEADERS
from graftcc.log import Log

_VERSION = f"graftcc {__version__}"


def banner(settings: Settings) -> str:
    """What -v says first."""
    return f"{_VERSION}\nTarget: {settings.target.triple}"


def _quoting_cc(ours: str, query: str, settings: Settings) -> str:
    try:
        result = Toolchain(settings, Log()).call([query])
    except Error:
        return ours
    if result.returncode:
        return ours
    theirs = os.fsdecode(result.stdout + result.stderr).strip()
    return f"{ours}\nIt preprocesses, assembles and links with:\n{theirs}"


def answer(query: str, settings: Settings) -> str:
    if query == "--version":
        return _quoting_cc(_VERSION, query, settings)
    if query == "-v":
        return _quoting_cc(banner(settings), query, settings)
    if query in ("-dumpversion", "-dumpfullversion"):
        return __version__
    if query == "-dumpmachine":
        return settings.target.triple
    if query.lstrip("-") == "print-file-name=include":
        return HEADERS
    # The rest is about tools and libraries, which the system's compiler knows how to find.
    places = [f for f in settings.linker_flags if f.startswith(("-B", "--sysroot=", "-fuse-ld="))]
    toolchain = Toolchain(settings, Log())
    return os.fsdecode(toolchain.check(toolchain.call([*places, query]))).rstrip("\n")
