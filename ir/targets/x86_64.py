"""x86-64 Linux, under the System V ABI (section 3.2)."""

from graftcc.ir.operation import Op
from graftcc.ir.ops import FloatToInt
from graftcc.ir.target import Convention, Registers, Target
from graftcc.ir.terms import Term, result_width


def _choice(op: Op) -> Term | None:
    """A float out of range converts to the least integer."""
    return -(1 << result_width - 1) if (op.selected_from or op) is FloatToInt else None


TARGET = Target(
    "x86_64",
    "x86_64-linux-gnu",
    char_is_signed=True,
    convention=Convention(
        arguments=Registers(
            ("rdi", "rsi", "rdx", "rcx", "r8", "r9"), tuple(f"xmm{number}" for number in range(8))
        ),
        results=Registers(("rax", "rdx"), ("xmm0", "xmm1")),
        callee_saved=("rbx", "rbp", "r12", "r13", "r14", "r15"),
        stack_alignment=16,
    ),
    selects_floats=False,
    choice=_choice,
)
