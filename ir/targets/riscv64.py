"""RV64GC Linux, under the LP64D calling convention of the RISC-V ELF psABI."""

import math

from graftcc.ir.operation import Op
from graftcc.ir.ops import FloatToInt, a
from graftcc.ir.target import Convention, Registers, Target
from graftcc.ir.terms import Term, as_term, choose, result_width


def _choice(op: Op) -> Term:
    """A conversion saturates, and takes a NaN as too great. Every new NaN is the canonical one."""
    if (op.selected_from or op) is not FloatToInt:
        return as_term(math.nan)
    half = 1 << result_width - 1
    return choose(a < 0, -half, half - 1)


def _numbered(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{number}" for number in range(count))


TARGET = Target(
    "riscv64",
    "riscv64-linux-gnu",
    char_is_signed=False,
    convention=Convention(
        arguments=Registers(_numbered("a", 8), _numbered("fa", 8)),
        results=Registers(_numbered("a", 2), _numbered("fa", 2)),
        callee_saved=(*_numbered("s", 12), *_numbered("fs", 12)),
        stack_alignment=16,
    ),
    selects_floats=False,
    choice=_choice,
    selects_integers=False,
)
