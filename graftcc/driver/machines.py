"""Which machine a user means, and the tools that build and run its programs on this host.

The tools for another machine than the host's are looked for where Debian puts them.
"""

from __future__ import annotations

import os
import re
import shutil

from graftcc.errors import Error, UsageError
from graftcc.ir import Target
from graftcc.ir.targets import TARGETS


def _other_names(target: Target) -> tuple[str, ...]:
    """Debian's name for the machine comes first."""
    names: tuple[str, ...] = target.module_in(f"{__package__}.flags").OTHER_NAMES
    return names


def target_named(name: str) -> Target:
    """A triple may name a vendor, and may leave out the C library or all but the machine."""
    if name in TARGETS:
        return TARGETS[name]
    if parts := re.fullmatch(r"(\w+)(?:(?:-\w+)?-linux(?:-gnu)?)?", name):
        for target in TARGETS.values():
            if parts[1] in (target.architecture, *_other_names(target)):
                return target
    raise UsageError(f"--target={name}: graftcc compiles for {', '.join(TARGETS)}")


def is_foreign(target: Target) -> bool:
    return target.architecture != os.uname().machine


def compiler_variable(target: Target) -> str:
    """The environment variable that names the `cc` to use."""
    return f"GRAFTCC_CC_{target.architecture.upper()}" if is_foreign(target) else "GRAFTCC_CC"


def compiler_names(target: Target) -> tuple[str, ...]:
    return (f"{target.triple}-gcc",) if is_foreign(target) else ("cc", "gcc", "clang")


def compiler_package(target: Target) -> str:
    return f"gcc-{target.triple.replace('_', '-')}" if is_foreign(target) else "gcc"


def _root(target: Target) -> str:
    """Where a cross compiler's C library is."""
    return f"/usr/{target.triple}"


def system_header_folders(target: Target, sysroot: str) -> list[str]:
    first = f"{_root(target)}/include" if is_foreign(target) and not sysroot else None
    shared = (f"/usr/include/{target.triple}", "/usr/include")
    return [sysroot + folder for folder in (first or "/usr/local/include", *shared)]


def missing_library(target: Target, sysroot: str) -> str | None:
    """The package to install, if another machine's C library is not there."""
    if sysroot or not is_foreign(target):
        return None
    if any(os.path.isdir(f"{folder}/bits") for folder in system_header_folders(target, "")[:2]):
        return None
    return f"libc6-dev-{_other_names(target)[0]}-cross"


def emulator(target: Target, sysroot: str = "") -> tuple[str, ...]:
    """The QEMU command that runs the target's programs; nothing if the host does."""
    if not is_foreign(target):
        return ()
    name = f"qemu-{target.architecture}"
    if (path := shutil.which(name) or shutil.which(f"{name}-static")) is None:
        raise Error(f"found no {name} to run programs for {target.triple}; install qemu-user")
    root = sysroot or os.environ.get("QEMU_LD_PREFIX") or _root(target)
    return (os.path.abspath(path), "-L", os.path.abspath(root))
