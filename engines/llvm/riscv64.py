"""What the LLVM engine knows of RISC-V."""

TRIPLE, PROCESSOR, ABI = "riscv64-unknown-linux-gnu", "generic-rv64", "lp64d"
FEATURES = ("m", "a", "f", "d", "c")
DATA_LAYOUT = "e-m:e-p:64:64-i64:64-i128:128-n32:64-S128"
#: The attribute of an `i32` that is passed or returned, with a sign or without.
EXTENSION = "signext"

#: What an invalid operation gives.
NEW_NAN = "0x7FF8000000000000"


def bad_division(instruction: str, t: str) -> str:
    """Nothing traps. A quotient by zero is all ones, and the least integer by -1 is itself."""
    if_zero, if_overflow = ("-1", "%a") if instruction.endswith("div") else ("%a", "0")
    return f"  %given = select i1 %zero, {t} {if_zero}, {t} {if_overflow}\n  ret {t} %given"


def float_to_integer(width: int, result_width: int) -> list[str]:
    """The row of FloatToInt. It saturates, and a NaN gives the greatest integer."""
    return [
        f"call {{u}} @llvm.fptosi.sat.i{result_width}.f{width}({{t}} {{a}})",
        "fcmp uno {t} {a}, 0.0",
        f"select i1 {{1}}, {{u}} {2 ** (result_width - 1) - 1}, {{u}} {{0}}",
    ]
