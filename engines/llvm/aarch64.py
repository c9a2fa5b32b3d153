"""What the LLVM engine knows of AArch64."""

TRIPLE, PROCESSOR, FEATURES, ABI = "aarch64-unknown-linux-gnu", "generic", (), ""
DATA_LAYOUT = (
    "e-m:e-p270:32:32-p271:32:32-p272:64:64-i8:8:32-i16:16:32-i64:64-i128:128-n32:64-S128-Fn32"
)
#: The attribute of an `i32` that is passed or returned.
EXTENSION = ""
LONG_FLOAT = "fp128", 128

#: What an invalid operation gives.
NEW_NAN = "0x7FF8000000000000"


def bad_division(instruction: str, t: str) -> str:
    """Nothing traps. A quotient by zero is 0, and the least integer by -1 is itself."""
    if_zero, if_overflow = ("0", "%a") if instruction.endswith("div") else ("%a", "0")
    return f"  %given = select i1 %zero, {t} {if_zero}, {t} {if_overflow}\n  ret {t} %given"


def float_to_integer(width: int, result_width: int) -> list[str]:
    """The row of FloatToInt. It saturates, and a NaN gives 0."""
    return [f"call {{u}} @llvm.fptosi.sat.i{result_width}.f{width}({{t}} {{a}})"]
