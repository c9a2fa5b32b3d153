"""What the LLVM engine knows of x86-64."""

from graftcc.ir.targets.x86_64 import X87_ROUTINES

TRIPLE, PROCESSOR, FEATURES, ABI = "x86_64-unknown-linux-gnu", "x86-64", (), ""
DATA_LAYOUT = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
#: The attribute of an `i32` that is passed or returned.
EXTENSION = ""
LONG_FLOAT = "x86_fp80", 80
_X87_CONVERSIONS = {
    **{"from_f32": "fpext float x86_fp80", "from_f64": "fpext double x86_fp80"},
    **{"from_i64": "sitofp i64 x86_fp80", "from_u64": "uitofp i64 x86_fp80"},
    **{"to_f32": "fptrunc x86_fp80 float", "to_f64": "fptrunc x86_fp80 double"},
    **{"to_i32": "fptosi x86_fp80 i32", "to_i64": "fptosi x86_fp80 i64"},
}

#: What an invalid operation gives: a NaN with its sign set.
NEW_NAN = "0xFFF8000000000000"


def bad_division(instruction: str, t: str) -> str:
    """It raises SIGFPE. LLVM cannot know that what it reads is zero, and so it divides."""
    return """\
  %unknown = load volatile i32, ptr @graftcc.zero
  %quotient = udiv i32 1000, %unknown
  store volatile i32 %quotient, ptr @graftcc.zero
  call void @llvm.trap()
  unreachable"""


def float_to_integer(width: int, result_width: int) -> list[str]:
    """The row of FloatToInt. Out of range, SSE gives the least integer."""
    name = "sse.cvttss2si" if width == 32 else "sse2.cvttsd2si"
    name += "64" if result_width == 64 else ""
    vector = "<4 x float>" if width == 32 else "<2 x double>"
    return [
        f"insertelement {vector} zeroinitializer, {{t}} {{a}}, i32 0",
        f"call {{u}} @llvm.x86.{name}({vector} {{0}})",
    ]


def _x87_steps(name: str) -> list[str]:
    """The instructions from %a, and %b if there is one, to %r."""
    if name == "compare":
        steps = [f"%{test} = fcmp {test} x86_fp80 %a, %b" for test in ("olt", "une")]
        return [
            *steps,
            "%differs = zext i1 %une to i32",
            "%r = select i1 %olt, i32 -1, i32 %differs",
        ]
    if name in _X87_CONVERSIONS:  # Out of range, a conversion to an integer gives poison.
        *_, type_ = instruction = _X87_CONVERSIONS[name].split()
        return [f"%c = {instruction[0]} {instruction[1]} %a to {type_}", f"%r = freeze {type_} %c"]
    return [  # When LLVM folds an invalid operation, its NaN may have another sign.
        f"%c = f{name[:3]} x86_fp80 %a, %b",
        "%nan = fcmp uno x86_fp80 %c, %c",
        "%numbers = fcmp ord x86_fp80 %a, %b",
        "%new = and i1 %nan, %numbers",
        "%r = select i1 %new, x86_fp80 0xKFFFFC000000000000000, x86_fp80 %c",
    ]


def routine(name: str) -> list[str] | None:
    """The body of a function that no library has. See `halves.definition`."""
    return _x87_steps(name.removeprefix("x87.")) if name in X87_ROUTINES else None
