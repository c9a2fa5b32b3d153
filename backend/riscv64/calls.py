"""The instructions that pass arguments and control to other functions."""

from __future__ import annotations

from graftcc.backend.lowering import calls
from graftcc.backend.lowering.writer import verbatim
from graftcc.backend.machine import Memory
from graftcc.backend.riscv64.memory import LETTER, fill
from graftcc.backend.riscv64.operands import Writer, writes
from graftcc.backend.riscv64.places import T1, T6, from_got
from graftcc.ir import ByValue, Mode, Node, Symbol, UncompilableError, ops
from graftcc.ir.target import WORD, Passing
from graftcc.ir.targets.riscv64 import TARGET
from graftcc.isel.target import PLAIN

_INTEGERS = TARGET.convention.arguments.integers
#: Loads into t6 the C library's value of canaries.
_SECRET = f"{from_got(T6, '__stack_chk_guard')}\nld t6, 0(t6)"


def _offset_of_register(index: int) -> int:
    """Where a variadic function keeps it, as if it were an argument on the stack."""
    return WORD * (index - len(_INTEGERS))


class Calls(calls.Calls[Writer]):
    return_text = "ret"

    def save_arguments(self, named: Passing) -> str:
        lines = []
        for index in range(named.integer_registers, len(_INTEGERS)):
            place = self.w.frame.incoming(_offset_of_register(index))
            lines.append(f"sd {_INTEGERS[index]}, {self.w.input(place, place)}")
        return "\n".join(lines)

    def load_argument(self, node: Node, parameter: Mode | ByValue, place: Memory) -> None:
        w = self.w
        if isinstance(parameter, ByValue):
            w.emit(f"addi {w.result(node)}, {w.address_of(place)}")
        else:
            mnemonic = f"{'f' * parameter.is_float}l{LETTER[parameter.size]}"
            w.emit(f"{mnemonic} {w.result(node)}, {w.input(place, place)}")

    def store_argument(self, argument: Node, parameter: Mode | ByValue, offset: int) -> None:
        w = self.w
        if isinstance(parameter, ByValue):
            w.emit(f"addi {w.result(copy := w.new_value())}, sp, {offset}")
            fill(w, parameter.size, copy, argument)
        else:
            w.emit(f"{'f' * parameter.is_float}sd {w.register(argument)}, {offset}(sp)")

    def _direct(self, symbol: Symbol, is_tail: bool = False) -> str:
        name = verbatim(self.w.name(symbol))
        if self.w.is_near(symbol):
            return f"{'tail' if is_tail else 'call'} {name}"
        return self.w.distant_call(name, is_tail)

    def transfer(self, call: Node, outgoing: Passing, is_tail: bool) -> str:
        callee = call.operands[1]
        if callee.op.selected_from is ops.SymConst and callee.attribute("symbol").is_function:
            return self._direct(callee.attribute("symbol"), is_tail)
        return f"{'jr' if is_tail else 'jalr'} {self.w.input(callee, T1)}"

    def call_runtime(self, name: str) -> str:
        return self.w.distant_call(name)

    def set_canary(self, offset: int) -> None:
        self.w.emit(f"{_SECRET}\nsd t6, {self.w.local(offset).plus(0)}\nli t6, 0")

    def check_canary(self, offset: int, smashed: str) -> None:
        via, canary = self.w.scratch(), self.w.local(offset).plus(0)
        difference = f"ld {via}, {canary}\nxor t6, t6, {via}\nli {via}, 0"
        self.w.emit(f"{_SECRET}\n{difference}\nbne t6, zero, {smashed}")

    def clean_up(self, handler: Symbol, offset: int) -> str:
        frame = self.w.frame
        exception = self.w.local(frame.allocate(WORD, WORD)).plus(0)
        lines = [f"sd a0, {exception}", f"addi a0, {frame.base}, {{2:{offset}}}"]
        lines += [self._direct(handler), f"ld a0, {exception}", self.call_runtime("_Unwind_Resume")]
        return "\n".join(lines)


@writes(ops.Unreachable)
def _unreachable(w: Writer, node: Node) -> None:
    w.emit("ebreak")


@writes(PLAIN[ops.VaStart])
def _va_start(w: Writer, node: Node) -> None:
    named = w.frame.target.arguments(w.graph.signature)
    if named.stack_size and named.integer_registers < len(_INTEGERS):  # C never asks for this.
        problem = "on RISC-V, a variadic function must fill its integer registers before the stack"
        raise UncompilableError(w.graph.location, problem)
    first = w.frame.incoming(named.stack_size + _offset_of_register(named.integer_registers))
    w.emit(f"addi t6, {w.address_of(first)}\nsd t6, {w.pointer(node.operands[1])(0)}")
