"""The x87 instructions, for `long double`.

Values stay in general registers and pass through 32 bytes of the frame, so the x87's stack is
empty between any two of our instructions, but for results on their way.
"""

from __future__ import annotations

from graftcc.backend.machine import Value
from graftcc.backend.x86_64.arithmetic import precision
from graftcc.backend.x86_64.operands import Writer
from graftcc.ir import Node, ops
from graftcc.ir.modes import F32, F64, I32, I64

#: With the right operand in memory no form takes 80 bits, so the left one is pushed last.
_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_SUFFIXES = {F32: "s", F64: "l", I32: "l", I64: "q"}
_TOWARD_ZERO = 0xC00
_TWO_TO_THE_64 = 0x5F80_0000  # as a float


class Unit:
    def __init__(self, w: Writer) -> None:
        self.w, self._at = w, w.local(w.frame.allocate(32, 16)).plus

    def _push(self, words: list[Node]) -> list[str]:
        """The first of these long doubles ends up in st(0)."""
        w, at, stores, loads = self.w, self._at, [], []
        for index in range(0, len(words), 2):
            low, high, start = (
                w.register(words[index]),
                w.register(words[index + 1], "w"),
                8 * index,
            )
            stores.append(f"movq {low}, {at(start)}\nmovw {high}, {at(start + 8)}")
            loads.append(f"fldt {at(start)}")
        return [*stores, *reversed(loads)]

    def pop(self, low: str, high: str) -> str:
        at = self._at
        return f"fstpt {at(0)}\nmovq {at(0)}, {low}\nmovzwl {at(8)}, {high}"

    def push_results(self, node: Node) -> None:
        self.w.instruction.node = node
        self.w.emit("\n".join(self._push(node.operands[1:])))

    def expand(self, call: Node, routine: str) -> None:
        """Write the instructions that stand for a call of one of `X87_ROUTINES`."""
        w, name, operands = self.w, routine.removeprefix("x87."), call.operands[2:]
        w.instruction.node = call
        results = [w.new_value(mode.is_float) for mode in call.attribute("signature").results]
        lines = self._convert(name, operands[0]) if len(operands) == 1 else self._push(operands)
        if name in _ARITHMETIC:
            lines += [f"{_ARITHMETIC[name]} %st(1), %st", "fstp %st(1)"]
        if name == "compare":
            to = w.result(results[0], "l")
            lines += ["fucomip %st(1), %st", "fstp %st(0)", f"movl $1, {to}"]
            lines += ["ja 1f", "jp 1f", f"sbbl {to}, {to}", "1:"]
        elif len(results) == 1:
            lines += self._narrow(call, results[0])
        else:
            lines.append(self.pop(w.result(results[0]), w.result(results[1], "l")))
        w.emit("\n".join(lines))
        w.values[call] = results[0]
        w.values.update({user: results[1] for user in call.users if user.op is ops.Result})

    def _convert(self, name: str, operand: Node) -> list[str]:
        w, room, mode = self.w, self._at(0), operand.mode
        source = w.register(operand)
        if mode.is_float:
            return [f"mov{precision(mode)} {source}, {room}", f"fld{_SUFFIXES[mode]} {room}"]
        lines = [f"movq {source}, {room}", f"fildq {room}"]
        if name == "from_u64":
            lines += [f"testq {source}, {source}", "jns 1f"]
            lines += [f"fadds {w.pooled(8, _TWO_TO_THE_64)}(%rip)", "1:"]
        return lines

    def _narrow(self, call: Node, result: Value) -> list[str]:
        w, at, mode = self.w, self._at, call.mode
        suffix, to = _SUFFIXES[mode], w.result(result, "l" if mode is I32 else "q")
        if mode.is_float:
            return [f"fstp{suffix} {at(0)}", f"mov{precision(mode)} {at(0)}, {to}"]
        lines = [f"fnstcw {at(16)}", f"fnstcw {at(18)}", f"orw ${_TOWARD_ZERO}, {at(18)}"]
        lines += [f"fldcw {at(18)}", f"fistp{suffix} {at(0)}", f"fldcw {at(16)}"]
        return [*lines, f"mov{suffix} {at(0)}, {to}"]
