"""What the LLVM engine knows of x86-64."""

TRIPLE, PROCESSOR, FEATURES, ABI = "x86_64-unknown-linux-gnu", "x86-64", (), ""
DATA_LAYOUT = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
#: The attribute of an `i32` that is passed or returned.
EXTENSION = ""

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
