"""The instructions that pass arguments and control to other functions."""

from __future__ import annotations

from graftcc.backend.aarch64 import arithmetic, memory  # noqa: F401 (It enters its instructions.)
from graftcc.backend.aarch64.hardening import jump_mark
from graftcc.backend.aarch64.operands import Writer, writes
from graftcc.backend.aarch64.places import X9, Address
from graftcc.backend.elf.linkage import is_near
from graftcc.backend.lowering import calls
from graftcc.backend.lowering.writer import verbatim
from graftcc.backend.machine import Memory
from graftcc.ir import ByValue, Mode, Node, Symbol, ops
from graftcc.ir.target import Passing
from graftcc.isel.target import PLAIN

# A variadic function saves its eight vector registers, and above them its eight general ones.
_REGISTERS = 8
_VECTORS_TOP, _GENERAL_TOP = 16 * _REGISTERS, (16 + 8) * _REGISTERS

#: Puts the C library's value for canaries in x17.
_SECRET = f"{Address('__stack_chk_guard', is_near=False).into('x17')}\nldr x17, [x17]"


def _address(w: Writer, place: Memory) -> str:
    """The base and the distance of an incoming argument, which is the first input."""
    w.input(place, place)
    return "{1[0].base}, {1[0].offset}"


class Calls(calls.Calls[Writer]):
    return_text = "ret"

    def join_halves(self, passing: Passing) -> list[str]:
        return [f"mov {lower}.d[1], {upper}.d[0]" for lower, upper in passing.halves]

    def split_halves(self, passing: Passing) -> list[str]:
        return [f"mov d{upper[1:]}, {lower}.d[1]" for lower, upper in passing.halves]

    def save_arguments(self, named: Passing) -> str:
        w = self.w
        w.saved_arguments = w.frame.allocate(_GENERAL_TOP, 16)
        area, lines = w.local(w.saved_arguments), []
        for bank, first, size, start in (
            ("q", named.float_registers, 16, 0),
            ("x", named.integer_registers, 8, _VECTORS_TOP),
        ):
            for n in range(first - first % 2, _REGISTERS, 2):
                lines.append(f"stp {bank}{n}, {bank}{n + 1}, [{area.plus(start + size * n)}]")
        return "\n".join(lines)

    def load_argument(self, node: Node, parameter: Mode | ByValue, place: Memory) -> None:
        address, to = _address(self.w, place), self.w.define(node)
        is_copy = isinstance(parameter, ByValue)
        self.w.emit(f"add {to}, {address}" if is_copy else f"ldr {to}, [{address}]")

    def store_argument(self, argument: Node, parameter: Mode | ByValue, offset: int) -> None:
        w = self.w
        if not isinstance(parameter, ByValue):
            w.emit(f"str {memory.stored(w, [argument])}, [sp, {offset}]")
        elif parameter.size:
            memory.copy(w, lambda at: f"sp, {offset + at}", w.pointer(argument), parameter.size)

    def _direct(self, name: str, is_near: bool, mnemonic: str = "bl") -> str:
        if is_near or self.w.options.plt:
            return f"{mnemonic} {name}"
        return f"{Address(name, is_near=False).into('x17')}\n{mnemonic}r x17"

    def _to_symbol(self, symbol: Symbol, mnemonic: str) -> str:
        name = verbatim(self.w.name(symbol))
        return self._direct(name, is_near(symbol, self.w.options), mnemonic)

    def transfer(self, call: Node, outgoing: Passing, is_tail: bool) -> str:
        w, callee, mnemonic = self.w, call.operands[1], "b" if is_tail else "bl"
        if callee.op.selected_from is ops.SymConst and callee.attribute("symbol").is_function:
            text = self._to_symbol(callee.attribute("symbol"), mnemonic)
        elif is_tail and w.options.tracks_branches:  # A function's mark admits no other register.
            text = f"mov x17, {w.input(callee, X9)}\nbr x17"
        else:
            text = f"{mnemonic}r {w.input(callee, X9)}"
        # Any call may be the one that `longjmp` jumps back to.
        return "\n".join([text, *jump_mark(w.options)]) if w.graph.returns_twice else text

    def call_runtime(self, name: str) -> str:
        return self._direct(name, is_near=False)

    def set_canary(self, offset: int) -> None:
        self.w.emit(f"{_SECRET}\nstr x17, [{self.w.local(offset).plus(0)}]\nmov x17, 0")

    def check_canary(self, offset: int, smashed: str) -> None:
        canary = f"ldr x16, [{self.w.local(offset).plus(0)}]"
        self.w.emit(f"{_SECRET}\n{canary}\nsubs x17, x17, x16\nmov x16, 0\nb.ne {smashed}")

    def clean_up(self, handler: Symbol, offset: int) -> str:
        w = self.w
        exception = w.local(w.frame.allocate(8, 8)).plus(0)
        lines = [*jump_mark(w.options), f"str x0, [{exception}]"]
        lines += [f"add x0, {w.local(offset).plus(0)}", self._to_symbol(handler, "bl")]
        return "\n".join([*lines, f"ldr x0, [{exception}]", self.call_runtime("_Unwind_Resume")])


@writes(ops.Unreachable)
def _unreachable(w: Writer, node: Node) -> None:
    w.emit("brk 1000")


@writes(PLAIN[ops.VaStart])
def _va_start(w: Writer, node: Node) -> None:
    named, area = w.frame.target.arguments(w.graph.signature), w.local(w.saved_arguments)
    rest = _address(w, w.frame.incoming(named.stack_size))
    to, lines = w.pointer(node.operands[1]), []
    for index, address in enumerate((rest, area.plus(_GENERAL_TOP), area.plus(_VECTORS_TOP))):
        lines += [f"add x17, {address}", f"str x17, [{to(8 * index)}]"]
    for at, size, used in ((24, 8, named.integer_registers), (28, 16, named.float_registers)):
        lines += [f"mov w17, {size * (used - _REGISTERS)}", f"str w17, [{to(at)}]"]
    w.emit("\n".join(lines))
