"""A float of 16 bytes that travels in one register: two words to the graph, one value to LLVM.

`machine` is the target's module. Where it has such floats, `LONG_FLOAT` is their type and width.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from graftcc.engines.llvm.syntax import result_type, type_of
from graftcc.ir import Mode, Signature
from graftcc.ir.modes import I64

#: Writes an instruction, and gives the name of its value.
Write = Callable[[str], str]


def join(write: Write, machine: Any, mode: Mode, low: str, high: str) -> str:
    (type_, bits), words = machine.LONG_FLOAT, []
    for half in (low, high):
        word = write(f"bitcast {type_of(mode)} {half} to i64")
        words.append(write(f"zext i64 {word} to i{bits}"))
    shifted = write(f"shl i{bits} {words[1]}, 64")
    return write(f"bitcast i{bits} {write(f'or i{bits} {words[0]}, {shifted}')} to {type_}")


def split(write: Write, machine: Any, mode: Mode, value: str) -> list[str]:
    """The instructions that give the lower and the upper half."""
    type_, bits = machine.LONG_FLOAT
    whole = write(f"bitcast {type_} {value} to i{bits}")
    parts = whole, write(f"lshr i{bits} {whole}, 64")
    words = [write(f"trunc i{bits} {part} to i64") for part in parts]
    return [f"bitcast i64 {word} to {type_of(mode)}" for word in words]


def joined(types: Sequence[str], uppers: Sequence[int], machine: Any) -> dict[int, str]:
    """LLVM's types for a list of the graph's, each by the position at which it begins."""
    return {
        position: machine.LONG_FLOAT[0] if position + 1 in uppers else type_
        for position, type_ in enumerate(types)
        if position not in uppers
    }


def results(signature: Signature, machine: Any) -> list[str]:
    types = [type_of(mode) for mode in signature.results]
    return [*joined(types, signature.upper_results, machine).values()]


def aggregate(write: Write, types: Sequence[str], values: Sequence[str]) -> str:
    """Values as the one that a function returns, with its type."""
    if len(types) == 1:
        return f"{types[0]} {values[0]}"
    struct, so_far = result_type(types), "poison"
    for index, (type_, value) in enumerate(zip(types, values, strict=True)):
        so_far = write(f"insertvalue {struct} {so_far}, {type_} {value}, {index}")
    return f"{struct} {so_far}"


def definition(name: str, signature: Signature, machine: Any) -> str | None:
    """The function for a routine of the target's own, in which any two words are a long float."""
    steps = getattr(machine, "routine", lambda _: None)(name)
    if steps is None:
        return None
    lines: list[str] = []

    def write(instruction: str) -> str:
        lines.append(f"%t{len(lines)} = {instruction}")
        return f"%t{len(lines) - 1}"

    types, long = (
        [type_of(m) for m in signature.parameters if isinstance(m, Mode)],
        machine.LONG_FLOAT[0],
    )
    for operand, at in zip("ab", range(0, len(types), 2), strict=False):
        value = (
            f"%a{at}" if len(types) == 1 else join(write, machine, I64, f"%a{at}", f"%a{at + 1}")
        )
        type_ = types[0] if len(types) == 1 else long
        lines.append(f"%{operand} = bitcast {type_} {value} to {type_}")
    lines += steps
    given = results(signature, machine)
    values = ["%r"] if len(given) == 1 else [*map(write, split(write, machine, I64, "%r"))]
    lines.append(f"ret {aggregate(write, given, values)}")
    parameters = ", ".join(f"{type_} %a{at}" for at, type_ in enumerate(types))
    head = f"define internal {result_type(given)} @{name}({parameters}) alwaysinline {{"
    return "\n  ".join([head, *lines]) + "\n}\n"
