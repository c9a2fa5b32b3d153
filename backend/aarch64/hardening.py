"""The code for branch protection and for -fstack-clash-protection.

Branch protection marks where indirect branches may land (BTI), and signs return addresses while
they lie on the stack (PAC). A processor that lacks it takes these instructions for hints.
"""

from __future__ import annotations

from graftcc.backend.elf import linkage
from graftcc.backend.frame.contents import GUARD_SIZE
from graftcc.backend.options import Options

_FEATURE_1_AND = 0xC000_0000
SIGN_RETURN = ["hint 25 // paciasp", ".cfi_negate_ra_state"]
CHECK_RETURN = ["hint 29 // autiasp", ".cfi_negate_ra_state"]


def landing_mark(options: Options) -> list[str]:
    return ["hint 34 // bti c"] if options.tracks_branches else []


def jump_mark(options: Options) -> list[str]:
    return ["hint 36 // bti j"] if options.tracks_branches else []


def property_note(options: Options) -> list[str]:
    return linkage.protection_note(_FEATURE_1_AND, options)


def descend() -> list[str]:
    """Lower the stack pointer to x17, and touch each page on the way.

    The comparison is signed, so that a size which wraps around runs into the guard too.
    """
    loop = ["1:", "str xzr, [sp]", "2:", f"sub sp, sp, {GUARD_SIZE}", "cmp sp, x17", "b.gt 1b"]
    return ["b 2f", *loop, "mov sp, x17", "ldr xzr, [sp]"]
