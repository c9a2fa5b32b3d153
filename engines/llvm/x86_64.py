"""What the LLVM engine knows of x86-64."""

TRIPLE, PROCESSOR = "x86_64-unknown-linux-gnu", "x86-64"
DATA_LAYOUT = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"

#: What an invalid operation gives: a NaN with its sign set.
NEW_NAN = "0xFFF8000000000000"
#: What becomes of a division that may trap: it raises SIGFPE.
BAD_DIVISION = """\
  call void asm sideeffect "xorl %ecx, %ecx; divl %ecx", "~{ax},~{cx},~{dx},~{flags}"()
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
