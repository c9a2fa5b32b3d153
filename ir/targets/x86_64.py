"""x86-64 Linux, under the System V ABI (section 3.2)."""

from graftcc.ir.entities import Signature
from graftcc.ir.modes import F32, F64, I32, I64
from graftcc.ir.operation import Op
from graftcc.ir.ops import FloatToInt
from graftcc.ir.target import Convention, Registers, Target
from graftcc.ir.terms import Term, result_width

_LONG = I64, I64
#: Arithmetic on 80-bit floats is calls of these, which the back end and the engines supply. Such a
#: float is its low word and its other 16 bits, extended with zeros. A comparison gives a number
#: that compares so with zero, and 1 for a NaN, which raises no flag.
X87_ROUTINES = {
    f"x87.{name}": Signature(parameters, results)
    for names, parameters, results in (
        ("add subtract multiply divide", _LONG * 2, _LONG),
        ("compare", _LONG * 2, (I32,)),
        ("from_u64", (I64,), _LONG),
        *((f"from_{mode}", (mode,), _LONG) for mode in (I64, F32, F64)),
        *((f"to_{mode}", _LONG, (mode,)) for mode in (I32, I64, F32, F64)),
    )
    for name in names.split()
}
#: By the name that libgcc would have for it.
X87_IN_PLACE_OF = {
    f"__{name}": f"x87.{own}"
    for name, own in {
        **{"addxf3": "add", "subxf3": "subtract", "mulxf3": "multiply", "divxf3": "divide"},
        **{"ltxf2": "compare", "lexf2": "compare", "eqxf2": "compare"},
        **{"extendsfxf2": "from_f32", "extenddfxf2": "from_f64"},
        **{"floatdixf": "from_i64", "floatundixf": "from_u64"},
        **{
            "truncxfsf2": "to_f32",
            "truncxfdf2": "to_f64",
            "fixxfsi": "to_i32",
            "fixxfdi": "to_i64",
        },
    }.items()
}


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
        upper_results=Registers(("rcx", "rsi"), ()),  # The two long floats are st(0) and st(1).
    ),
    selects_floats=False,
    choice=_choice,
)
