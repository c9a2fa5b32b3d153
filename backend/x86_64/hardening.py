"""The code for -fcf-protection (Intel's control-flow enforcement) and -fstack-clash-protection."""

from __future__ import annotations

from graftcc.backend.frame.contents import GUARD_SIZE
from graftcc.backend.options import Options

#: The bits of the ABI's property FEATURE_1_AND: indirect branch tracking, and the shadow stack.
_FEATURES = {"branch": 1, "return": 2, "full": 3}
_FEATURE_1_AND, _PROPERTY_NOTE = 0xC000_0002, 5


def tracks_branches(options: Options) -> bool:
    return options.control_flow_protection in ("branch", "full")


def landing_mark(options: Options) -> list[str]:
    """What must stand where an indirect jump or call may arrive."""
    return ["endbr64"] if tracks_branches(options) else []


def property_note(options: Options) -> list[str]:
    """The linker turns a protection on only if every object says this."""
    if options.control_flow_protection not in _FEATURES:
        return []
    return [
        '.section .note.gnu.property,"a"',
        ".balign 8",
        f".long 4, 16, {_PROPERTY_NOTE}",
        '.asciz "GNU"',
        f".long {_FEATURE_1_AND:#x}, 4, {_FEATURES[options.control_flow_protection]}, 0",
    ]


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
