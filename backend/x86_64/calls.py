"""The instructions that pass arguments and control to other functions."""

from __future__ import annotations

from graftcc.backend.elf.linkage import is_near
from graftcc.backend.lowering import calls
from graftcc.backend.lowering.writer import verbatim
from graftcc.backend.machine import Memory
from graftcc.backend.x86_64 import memory
from graftcc.backend.x86_64.operands import Writer, writes
from graftcc.backend.x86_64.places import R11, RSP, Address
from graftcc.ir import ByValue, Mode, Node, ops
from graftcc.ir.target import Passing
from graftcc.ir.targets.x86_64 import TARGET
from graftcc.isel.target import PLAIN

# The register save area (System V ABI, section 3.5.7).
_INTEGERS, _FLOATS = TARGET.convention.arguments
_SAVED_INTEGERS = 8 * len(_INTEGERS)
_SAVED_REGISTERS = _SAVED_INTEGERS + 16 * len(_FLOATS)


class Calls(calls.Calls[Writer]):
    return_text = "ret"

    def save_arguments(self, named: Passing) -> str:
        frame = self.w.frame
        area = self.w.saved_arguments = frame.allocate(_SAVED_REGISTERS, 16)
        lines = []
        for index in range(named.integer_registers, len(_INTEGERS)):
            lines.append(f"movq %{_INTEGERS[index]}, {area + 8 * index}({frame.base})")
        for index in range(named.float_registers, len(_FLOATS)):
            lines.append(f"movaps %xmm{index}, {area + _SAVED_INTEGERS + 16 * index}({frame.base})")
        return "\n".join(lines)

    def load_argument(self, node: Node, parameter: Mode | ByValue, place: Memory) -> None:
        mnemonic = "leaq" if isinstance(parameter, ByValue) else "movq"
        self.w.emit(f"{mnemonic} {self.w.input(place, place)}, {self.w.result(node)}")

    def store_argument(self, argument: Node, parameter: Mode | ByValue, offset: int) -> None:
        if isinstance(parameter, ByValue):
            memory.copy(self.w, Address("", offset, RSP.text), argument, parameter.size)
        else:
            memory.store(self.w, argument, argument.mode, f"{offset}(%rsp)")

    def transfer(self, call: Node, outgoing: Passing, is_tail: bool) -> str:
        w, callee = self.w, call.operands[1]
        if callee.op.selected_from is ops.SymConst and callee.attribute("symbol").is_function:
            symbol = callee.attribute("symbol")
            target = verbatim(w.name(symbol)) + ("" if is_near(symbol, w.options) else "@PLT")
        else:
            target = f"*{w.input(callee, R11)}"
        text = f"{'jmp' if is_tail else 'call'} {target}"
        variadic = call.attribute("signature").variadic
        return f"movl ${outgoing.float_registers}, %eax\n{text}" if variadic else text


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
        f"leaq {w.saved_arguments}({frame.base}), {via}\nmovq {via}, {to(16)}"
    )
