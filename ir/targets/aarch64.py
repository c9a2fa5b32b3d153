"""AArch64 Linux, under the Procedure Call Standard for the Arm 64-bit Architecture (AAPCS64)."""

from graftcc.ir.operation import Op
from graftcc.ir.ops import FloatToInt, a
from graftcc.ir.target import Convention, Registers, Target
from graftcc.ir.terms import Term, choose, is_nan, result_width


def _choice(op: Op) -> Term | None:
    """A float out of range converts to the nearest integer that there is, and a NaN to 0."""
    if (op.selected_from or op) is not FloatToInt:
        return None
    least = -(1 << result_width - 1)
    return choose(is_nan(a), 0, choose(a < 0, least, ~least))


def _names(bank: str, first: int, last: int) -> tuple[str, ...]:
    return tuple(f"{bank}{number}" for number in range(first, last + 1))


TARGET = Target(
    "aarch64",
    "aarch64-linux-gnu",
    char_is_signed=False,
    convention=Convention(
        arguments=Registers(_names("x", 0, 7), _names("v", 0, 7)),
        results=Registers(_names("x", 0, 1), _names("v", 0, 3)),
        # Of a vector register, a callee keeps only the lower eight bytes.
        callee_saved=(*_names("x", 19, 29), *_names("v", 8, 15)),
        stack_alignment=16,
        result_address="x8",
        upper_arguments=Registers((), _names("v", 16, 23)),
        upper_results=Registers((), _names("v", 16, 19)),
    ),
    selects_floats=True,
    choice=_choice,
)
