"""The instructions that enter a function, call others, and return."""

from __future__ import annotations

from graftcc.backend.schedule import only_follows
from graftcc.backend.x86_64 import memory
from graftcc.backend.x86_64.places import R11, REGISTERS, Address
from graftcc.backend.x86_64.writer import Writer, verbatim, writes
from graftcc.ir import ByValue, Node, ops
from graftcc.isel.convention import (
    FLOAT_ARGUMENTS,
    INTEGER_ARGUMENTS,
    STACK_ALIGNMENT,
    passing,
    result_registers,
)
from graftcc.isel.target import PLAIN

#: Begins the template of an instruction that comes after the epilogue.
AFTER_EPILOGUE = "@leave "

# The register save area (System V ABI, section 3.5.7).
_SAVED_INTEGERS = 8 * len(INTEGER_ARGUMENTS)
_SAVED_REGISTERS = _SAVED_INTEGERS + 16 * len(FLOAT_ARGUMENTS)


def enter(w: Writer, arguments: list[Node]) -> None:
    """Define the Argument nodes. This must be the function's first instruction."""
    signature, frame = w.graph.signature, w.frame
    incoming, lines = passing(signature), []
    if signature.variadic:
        area = w.saved_arguments = frame.allocate(_SAVED_REGISTERS, STACK_ALIGNMENT)
        for index in range(incoming.integer_registers, len(INTEGER_ARGUMENTS)):
            lines.append(f"movq %{INTEGER_ARGUMENTS[index]}, {area + 8 * index}({frame.base})")
        for index in range(incoming.float_registers, len(FLOAT_ARGUMENTS)):
            lines.append(f"movaps %xmm{index}, {area + _SAVED_INTEGERS + 16 * index}({frame.base})")
    first: dict[int, Node] = {}
    for node in arguments:
        first.setdefault(node.attribute("position"), node)
    on_stack = []
    for position, node in first.items():
        place = incoming.places[position]
        if isinstance(place, str):
            w.result(node, role=REGISTERS[place])
        else:
            on_stack.append((node, frame.incoming(place), signature.parameters[position]))
    w.emit("\n".join(lines))
    for node, slot, parameter in on_stack:
        mnemonic = "leaq" if isinstance(parameter, ByValue) else "movq"
        w.emit(f"{mnemonic} {w.input(slot, slot)}, {w.result(node)}")
    for node in arguments:
        w.values[node] = w.values[first[node.attribute("position")]]


def _pass_arguments(w: Writer, call: Node, mnemonic: str) -> str:
    """Store the stack arguments, add the others to the instruction, and give its text."""
    signature, callee = call.attribute("signature"), call.operands[1]
    outgoing = passing(signature)
    arguments = list(zip(call.operands[2:], signature.parameters, outgoing.places, strict=True))
    for argument, parameter, place in arguments:
        if isinstance(place, int) and isinstance(parameter, ByValue):
            memory.copy(w, Address("", place, "%rsp"), argument, parameter.size)
        elif isinstance(place, int):
            memory.store(w, argument, argument.mode, f"{place}(%rsp)")
    for argument, _, place in arguments:
        if isinstance(place, str):
            w.input(argument, REGISTERS[place])
    if callee.op.selected_from is ops.SymConst and callee.attribute("symbol").is_function:
        symbol = callee.attribute("symbol")
        target = verbatim(w.name(symbol)) + ("" if w.is_near(symbol) else "@PLT")
    else:
        target = f"*{w.input(callee, R11)}"
    count = f"movl ${outgoing.float_registers}, %eax\n" if signature.variadic else ""
    return f"{count}{mnemonic} {target}"


def _results(call: Node) -> list[Node]:
    return [call, *(user for user in call.users if user.op is ops.Result)]


@writes(PLAIN[ops.Call])
def _call(w: Writer, node: Node) -> None:
    text = _pass_arguments(w, node, "call")
    registers = result_registers(node.attribute("signature"))
    call, *seconds = _results(node)
    if any(user not in seconds and not only_follows(user, call) for user in call.users):
        w.result(call, role=REGISTERS[registers[0]])
    if seconds:
        w.result(seconds[0], role=REGISTERS[registers[1]])
        w.values.update(dict.fromkeys(seconds, w.values[seconds[0]]))
    w.call(text)


@writes(ops.Result)
def _second_result(w: Writer, node: Node) -> None:
    """Its call has defined it."""


def tail_call(w: Writer, jump: Node, nodes: list[Node]) -> Node | None:
    """The call among a block's nodes that can be a jump, as the block only returns its results."""
    if jump.op is not ops.Return or w.frame.is_addressed or w.graph.returns_twice:
        return None
    call, *results = jump.operands
    if call.op is not PLAIN[ops.Call] or results != _results(call)[: len(results)]:
        return None
    is_last = nodes[-len(_results(call)) :] == _results(call)
    by_value = any(isinstance(each, ByValue) for each in w.graph.signature.parameters)
    if not is_last or by_value or passing(call.attribute("signature")).stack_size:
        return None
    return call


def write_tail_call(w: Writer, call: Node) -> None:
    w.instruction.node = call
    w.emit(AFTER_EPILOGUE + _pass_arguments(w, call, "jmp"))


@writes(ops.Return)
def _return(w: Writer, node: Node) -> None:
    for result, name in zip(node.operands[1:], result_registers(w.graph.signature), strict=True):
        w.input(result, REGISTERS[name])
    w.emit(f"{AFTER_EPILOGUE}ret")


@writes(ops.Unreachable)
def _unreachable(w: Writer, node: Node) -> None:
    w.emit("ud2")


@writes(PLAIN[ops.VaStart])
def _va_start(w: Writer, node: Node) -> None:
    named, frame = passing(w.graph.signature), w.frame
    to, via, rest = w.pointer(node.operands[1]), w.scratch(), frame.incoming(named.stack_size)
    w.emit(
        f"movl ${8 * named.integer_registers}, {to(0)}\n"
        f"movl ${_SAVED_INTEGERS + 16 * named.float_registers}, {to(4)}\n"
        f"leaq {w.input(rest, rest)}, {via}\nmovq {via}, {to(8)}\n"
        f"leaq {w.saved_arguments}({frame.base}), {via}\nmovq {via}, {to(16)}"
    )
