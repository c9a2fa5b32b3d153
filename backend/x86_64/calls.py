"""The instructions that pass arguments and control to other functions."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from graftcc.backend.elf.linkage import is_near
from graftcc.backend.lowering import calls
from graftcc.backend.lowering.writer import verbatim
from graftcc.backend.machine import Memory
from graftcc.backend.x86_64 import memory
from graftcc.backend.x86_64.hardening import landing_mark
from graftcc.backend.x86_64.operands import Writer, writes
from graftcc.backend.x86_64.places import R11, RSP, Address
from graftcc.ir import ByValue, Mode, Node, Symbol, ops
from graftcc.ir.target import Passing
from graftcc.ir.targets.x86_64 import TARGET, X87_ROUTINES
from graftcc.isel.target import PLAIN

if TYPE_CHECKING:
    from graftcc.backend.x86_64.x87 import Unit

# The register save area (System V ABI, section 3.5.7).
_INTEGERS, _FLOATS = TARGET.convention.arguments
_SAVED_INTEGERS = 8 * len(_INTEGERS)
_SAVED_REGISTERS = _SAVED_INTEGERS + 16 * len(_FLOATS)

#: Where the C library keeps the value of canaries.
_SECRET = "%fs:40"


def _routine(call: Node) -> str | None:
    """The x87 routine that is called, if any."""
    callee = call.operands[1]
    symbol = callee.attribute("symbol") if callee.op.selected_from is ops.SymConst else None
    is_routine = symbol and X87_ROUTINES.get(symbol.name) == call.attribute("signature")
    return symbol.name if symbol and is_routine and not symbol.defined else None


class Calls(calls.Calls[Writer]):
    return_text = "ret"

    @cached_property
    def _x87(self) -> Unit:
        from graftcc.backend.x86_64.x87 import Unit

        return Unit(self.w)

    def call(self, call: Node) -> None:
        if name := _routine(call):
            self._x87.expand(call, name)
        else:
            super().call(call)

    def tail_call_in(self, nodes: list[Node], jump: Node) -> Node | None:
        call = super().tail_call_in(nodes, jump)
        return None if call is None or _routine(call) else call

    def split_halves(self, passing: Passing) -> list[str]:
        names = self.named
        return [self._x87.pop(names[low].text, f"{names[high]:l}") for low, high in passing.halves]

    def leave(self, node: Node) -> None:
        """Long doubles are loaded while the frame is still there."""
        if self.w.graph.signature.upper_results:
            self._x87.push_results(node)
        super().leave(node)

    def save_arguments(self, named: Passing) -> str:
        w = self.w
        w.saved_arguments = w.frame.allocate(_SAVED_REGISTERS, 16)
        area, lines = w.local(w.saved_arguments), []
        for index in range(named.integer_registers, len(_INTEGERS)):
            lines.append(f"movq %{_INTEGERS[index]}, {area.plus(8 * index)}")
        for index in range(named.float_registers, len(_FLOATS)):
            lines.append(f"movaps %xmm{index}, {area.plus(_SAVED_INTEGERS + 16 * index)}")
        return "\n".join(lines)

    def load_argument(self, node: Node, parameter: Mode | ByValue, place: Memory) -> None:
        mnemonic = "leaq" if isinstance(parameter, ByValue) else "movq"
        self.w.emit(f"{mnemonic} {self.w.input(place, place)}, {self.w.result(node)}")

    def store_argument(self, argument: Node, parameter: Mode | ByValue, offset: int) -> None:
        if isinstance(parameter, ByValue):
            memory.copy(self.w, Address("", offset, RSP.text), argument, parameter.size)
        else:
            memory.store(self.w, argument, argument.mode, f"{offset}(%rsp)")

    def _callee(self, symbol: Symbol) -> str:
        name = verbatim(self.w.name(symbol))
        return name if is_near(symbol, self.w.options) else self.w.distant(name)

    def transfer(self, call: Node, outgoing: Passing, is_tail: bool) -> str:
        w, callee = self.w, call.operands[1]
        if callee.op.selected_from is ops.SymConst and callee.attribute("symbol").is_function:
            target = self._callee(callee.attribute("symbol"))
        else:
            target = f"*{w.input(callee, R11)}"
        lines = [f"{'jmp' if is_tail else 'call'} {target}"]
        if call.attribute("signature").variadic:
            lines.insert(0, f"movl ${outgoing.float_registers}, %eax")
        if w.graph.returns_twice:  # Any call may be the one that `longjmp` jumps back to.
            lines += landing_mark(w.options)
        return "\n".join(lines)

    def call_runtime(self, name: str) -> str:
        return f"call {self.w.distant(name)}"

    def set_canary(self, offset: int) -> None:
        via, canary = self.w.scratch(), self.w.local(offset).plus(0)
        self.w.emit(f"movq {_SECRET}, {via}\nmovq {via}, {canary}\nxorq {via}, {via}")

    def check_canary(self, offset: int, smashed: str) -> None:
        via, canary = self.w.scratch(), self.w.local(offset).plus(0)
        self.w.emit(f"movq {canary}, {via}\nsubq {_SECRET}, {via}\njne {smashed}")

    def clean_up(self, handler: Symbol, offset: int) -> str:
        w = self.w
        exception = w.local(w.frame.allocate(8, 8)).plus(0)
        lines = [*landing_mark(w.options), f"movq %rax, {exception}"]
        lines += [f"leaq {w.local(offset).plus(0)}, %rdi", f"call {self._callee(handler)}"]
        return "\n".join([*lines, f"movq {exception}, %rdi", self.call_runtime("_Unwind_Resume")])


@writes(ops.Unreachable)
def _unreachable(w: Writer, node: Node) -> None:
    w.emit("ud2")


@writes(PLAIN[ops.VaStart])
def _va_start(w: Writer, node: Node) -> None:
    frame = w.frame
    named = frame.target.arguments(w.graph.signature)
    to, via, rest = w.pointer(node.operands[1]), w.scratch(), frame.incoming(named.stack_size)
    w.emit(
        f"movl ${8 * named.integer_registers}, {to(0)}\n"
        f"movl ${_SAVED_INTEGERS + 16 * named.float_registers}, {to(4)}\n"
        f"leaq {w.input(rest, rest)}, {via}\nmovq {via}, {to(8)}\n"
        f"leaq {w.local(w.saved_arguments).plus(0)}, {via}\nmovq {via}, {to(16)}"
    )
