"""The code for -fcf-protection (Intel's control-flow enforcement) and -fstack-clash-protection."""

from __future__ import annotations

from graftcc.backend.elf.linkage import protection_note
from graftcc.backend.frame.contents import GUARD_SIZE
from graftcc.backend.options import Options

#: The ABI's property for indirect branch tracking and the shadow stack.
_FEATURE_1_AND = 0xC000_0002


def landing_mark(options: Options) -> list[str]:
    """What must stand where an indirect jump or call may arrive."""
    return ["endbr64"] if options.tracks_branches else []


def property_note(options: Options) -> list[str]:
    return protection_note(_FEATURE_1_AND, options)


def descend(bottom: str) -> list[str]:
    """Lower the stack pointer to the register `bottom`, and touch each page on the way.

    The last touch only reads, as it may meet a live object. The comparison is signed, so that a
    size which wraps around runs into the guard too.
    """
    return [
        "jmp 2f",
        "1:",
        "orq $0, (%rsp)",
        "2:",
        f"subq ${GUARD_SIZE}, %rsp",
        f"cmpq {bottom}, %rsp",
        "jg 1b",
        f"movq {bottom}, %rsp",
        "testb $0, (%rsp)",
    ]
