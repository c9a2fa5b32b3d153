"""What has an unwinder run a function's cleanup: a personality routine, and the table it reads.

The table is the Itanium C++ ABI's language-specific data area, as libgcc's routine for C reads it.
Each call of the function's body leads to its one landing pad. The pad's own calls have no entry,
so from them the unwinder goes on.
"""

from __future__ import annotations

_PERSONALITY = "__gcc_personality_v0"
_POINTER = f"DW.ref.{_PERSONALITY}"

# How a value is encoded (Linux Standard Base, "DWARF Extensions").
_ABSENT, _ULEB128, _UDATA4, _RELATIVE, _INDIRECT = 0xFF, 0x01, 0x03, 0x1B, 0x80

#: Three fields of four bytes, and the action.
_FIXED_SITE = 13

#: Once in a file. The linker keeps one of these words, which holds the routine's address.
PERSONALITY_POINTER = [
    f'.section .data.rel.local.{_POINTER},"awG",@progbits,{_POINTER},comdat',
    ".balign 8",
    f".weak {_POINTER}",
    f".hidden {_POINTER}",
    f"{_POINTER}:",
    f".quad {_PERSONALITY}",
]


class CallSites:
    """The calls of one function, whose labels start with `prefix`."""

    def __init__(self, prefix: str) -> None:
        self.prefix, self.pad, self.count = prefix, f"{prefix}pad", 0

    def head(self) -> list[str]:
        """What follows `.cfi_startproc`."""
        return [
            f".cfi_personality {_INDIRECT | _RELATIVE:#x}, {_POINTER}",
            f".cfi_lsda {_RELATIVE:#x}, {self.prefix}sites",
        ]

    def cover(self, call: str) -> str:
        """Give this each call's text, in the order of their addresses."""
        self.count += 1
        return f"{self.prefix}from{self.count}:\n{call}\n{self.prefix}to{self.count}:"

    def table(self, begin: str, is_relaxed: bool) -> list[str]:
        """`begin` is the label of the function's start. A distance that the linker may yet change
        needs a field of fixed size."""
        prefix, encoding = self.prefix, _UDATA4 if is_relaxed else _ULEB128
        lines = [f"{prefix}sites:", f".byte {_ABSENT:#x}, {_ABSENT:#x}, {encoding}"]
        lines += [f".uleb128 {_FIXED_SITE * self.count if is_relaxed else '2f-1f'}", "1:"]
        for number in range(1, self.count + 1):
            start, end = f"{prefix}from{number}", f"{prefix}to{number}"
            site = f"{start}-{begin}, {end}-{start}, {self.pad}-{begin}"
            lines += [f".long {site}", ".byte 0"] if is_relaxed else [f".uleb128 {site}, 0"]
        return [*lines, "2:"]
