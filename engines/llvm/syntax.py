"""How LLVM's assembly language spells names, types and constants."""

from __future__ import annotations

from collections.abc import Sequence

from graftcc.ir import ByValue, Mode, Signature, Symbol
from graftcc.ir.arithmetic import float_to_bits
from graftcc.ir.modes import F32, F64, I32

_ESCAPES = [chr(b) if 32 <= b < 127 and b not in b'"\\' else f"\\{b:02X}" for b in range(256)]
#: LLVM keeps the first for itself and we keep the second. After the third, a name is left alone.
_RESERVED_PREFIXES = ("llvm.", "graftcc.", "\1")


def quoted(text: str | bytes) -> str:
    content = text.encode(errors="surrogateescape") if isinstance(text, str) else text
    return f'"{"".join([_ESCAPES[byte] for byte in content])}"'


def global_name(symbol: Symbol) -> str:
    name = symbol.name
    return "@" + quoted("\1" + name if name.startswith(_RESERVED_PREFIXES) else name)


def type_of(mode: Mode) -> str:
    return "float" if mode is F32 else "double" if mode is F64 else mode.name


def points_to(signature: Signature, position: int) -> bool:
    """Whether LLVM must be given that parameter as a `ptr`."""
    is_result = signature.result_address and position == 0
    return is_result or isinstance(signature.parameters[position], ByValue)


def parameter_types(signature: Signature, extension: str) -> list[str]:
    """Each with its attributes, of which `extension` is the machine's for an `i32`."""
    types = [
        f"ptr byval([{kind.size} x i8]) align {max(kind.alignment, 8)}"
        if isinstance(kind, ByValue)
        else f"{type_of(kind)} {extension * (kind is I32)}".rstrip()
        for kind in signature.parameters
    ]
    return ["ptr sret(i8)", *types[1:]] if signature.result_address else types


def result_attribute(signature: Signature, extension: str) -> str:
    return f"{extension} " if extension and signature.results == (I32,) else ""


def result_type(types: Sequence[str]) -> str:
    return f"{{ {', '.join(types)} }}" if len(types) > 1 else "".join(types) or "void"


def constant(mode: Mode, value: int | float) -> str:
    if mode.is_integer:
        return str(value)
    # Floats of both widths are written as doubles.
    return f"0x{float_to_bits(value, 64) & 2**64 - 1:016X}"
