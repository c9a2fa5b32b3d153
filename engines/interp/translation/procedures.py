"""The translation of what only a function in a program has: a frame, calls, varargs and setjmp."""

from __future__ import annotations

from graftcc.engines.interp.faults import LimitExceeded
from graftcc.engines.interp.machine import Machine, signature
from graftcc.engines.interp.memory.allocation import FramePool
from graftcc.engines.interp.translation.graphs import Translator, generic
from graftcc.engines.interp.translation.quick_terms import Code, variable
from graftcc.engines.interp.translation.structure import Jump, Line, Piece, structure
from graftcc.ir import ByValue, Graph, Mode, Node, StackSlot, Symbol, ops
from graftcc.ir.modes import I32, POINTER

_SETJMP = ("setjmp", "_setjmp", "sigsetjmp", "__sigsetjmp")


def _callee_symbol(call: Node) -> Symbol | None:
    """The function that a call names, unless it goes through a pointer."""
    if "callee" not in call.op.operands:
        symbol: Symbol = call.attribute("symbol")
        return symbol
    callee = call.operands[1]
    if generic(callee) is ops.SymConst and len(callee.attributes) == 1:
        symbol = callee.attributes[0]
        return symbol if symbol.is_function else None
    return None


class ProcedureTranslator(Translator):
    def __init__(self, graph: Graph, machine: Machine) -> None:
        super().__init__(graph, machine)
        self.machine = machine
        if graph.signature.variadic:
            self.parameters.append("incoming")
        #: The callee's copy of each parameter that is passed on the stack.
        self._copies_of = {
            position: StackSlot(f"parameter {position + 1}", *kind)
            for position, kind in enumerate(graph.signature.parameters)
            if isinstance(kind, ByValue)
        }
        slots = [a for node in self.uses for a in node.attributes if isinstance(a, StackSlot)]
        slots = [*dict.fromkeys([*slots, *(graph.unwinding or ())[1:]]), *self._copies_of.values()]
        try:
            self._pool = FramePool(machine.memory, graph.symbol.name, slots) if slots else None
        except LimitExceeded as fault:
            raise LimitExceeded(fault.message, graph.location) from None
        self._allocates = self._calls = False
        #: For an address taken from a named object: the object, its size, and any fixed offset.
        self._origins: dict[Node, tuple[Node, int, int | None]] = {}

    def operands_needed(self, node: Node) -> list[Node]:
        operands = super().operands_needed(node)
        if generic(node) is ops.Call and "callee" in node.op.operands and _callee_symbol(node):
            return operands[1:]
        return operands

    def body(self) -> list[Line]:
        share = self.machine.share
        before, after = [], []
        if self._calls:
            before += ["for _ in fuel: break", "else: raise out_of_steps()"]
        if self._pool is not None:
            before.append(f"frame = {share(self._pool.enter)}()")
            after.append(f"{share(self._pool.leave)}(frame)")
        for position, slot in self._copies_of.items():
            before.append(
                f"a{position} = receive({self.slot(slot).text}, a{position}, {slot.size})"
            )
        if self._allocates:
            before.append("held = []")
            after.append("restore_stack(held, 0)")
        resumable = len(self.entry.jumps) > 1
        if resumable:
            before += ["activation = activate()", "way = 0"]
            after.append("deactivate(activation)")
        if after:
            before.append("try:")
        head, tail = [f" {text}" for text in before], []
        if resumable:
            head += ["  while True:", "   try:"]
            tail += [
                "   except LongJump as jump:",
                "    if jump.activation != activation: raise",
                "    way, jumped = jump.point, jump.value",
            ]
        if self.graph.unwinding is not None:
            handler, record = self.graph.unwinding
            cleanup = f"{self.machine.callee(handler, signature('l:'))}({self.slot(record).text})"
            tail += [" except ThreadExit:", f"  {cleanup}", "  raise"]
        if after:
            tail += [" finally:", *(f"  {text}" for text in after)]
        statements = structure(self.entry, 4 if resumable else 2 if after else 1)
        return [*(Line(text, None) for text in head), *statements, *(Line(t, None) for t in tail)]

    def slot(self, slot: StackSlot) -> Code:
        assert self._pool is not None
        offset, stack = self._pool.offsets[slot], self.machine.memory.stack
        return Code(f"(frame + {offset})" if offset else "frame", (stack.low, stack.high))

    def results(self, jump: Node) -> list[str]:
        texts = super().results(jump)
        if self.graph.symbol.name == "main" and self.graph.signature.results[:1] == (I32,):
            return [f"int({texts[0]})", *texts[1:]]  # The exit status is a use.
        return texts

    def translate(self, node: Node) -> None:
        op = generic(node)
        if op is ops.Call:
            self._call(node)
        elif op is ops.Result:
            self.codes[node] = variable(f"v{node.operands[0].id}_{node.attributes[0]}", node.mode)
        elif op is ops.Copy:
            self.write(f"copy({', '.join(self.texts(node))}, {node.attribute('size')})", node)
        elif op is ops.Clear:
            self.write(f"fill({self.texts(node)[0]}, {node.attribute('size')})", node)
        elif op in (ops.Alloca, ops.StackSave, ops.StackRestore, ops.VaStart):
            self._allocates = True
            self.write(self._stack_statement(node), node)
        else:
            super().translate(node)
            if self.machine.check_uninitialized:
                self._trace_origin(node)

    def _stack_statement(self, node: Node) -> str:
        op, operands = generic(node), ", ".join(self.texts(node))
        if op is ops.Alloca:
            return f"v{node.id} = alloca(held, {operands}, {node.attribute('alignment')})"
        if op is ops.StackSave:
            return f"v{node.id} = len(held)"
        if op is ops.StackRestore:
            return f"restore_stack(held, {operands})"
        named = self.machine.share(self.machine.target.arguments(self.graph.signature))
        return f"start_variadic(partial(alloca, held), {operands}, {named}, incoming)"

    def _call(self, node: Node) -> None:
        machine, symbol, signature = self.machine, _callee_symbol(node), node.attribute("signature")
        operands = node.operands[len(node.operands) - len(signature.parameters) :]
        arguments = [self.code(operand).text for operand in operands]
        self._calls = True
        if symbol is not None and symbol.name in _SETJMP and machine.is_libc(symbol):
            self._set_jump(node, arguments)
            return
        if symbol is None:
            callee = f"{machine.callees_by_address(signature)}[{self.code(node.operands[1]).text}]"
        else:
            callee = machine.callee(symbol, signature)
        if (symbol is None or not machine.defines(symbol)) and (
            note := machine.note(node.location)
        ):
            self.write(note, node)
        further = "".join(f", v{node.id}_{at}" for at in range(1, len(signature.results)))
        results = f"v{node.id}{further} = " if signature.results else ""
        self.write(f"{results}{callee}({', '.join(arguments)})", node)

    def _set_jump(self, node: Node, arguments: list[str]) -> None:
        """The code after the call becomes one more place where the function can be entered."""
        point = len(self.entry.jumps)
        self.write(f"v{node.id} = set_jump(activation, {point}, {', '.join(arguments)})", node)
        rest = Piece(node.id, node.location)
        self.piece.jumps.append(Jump(rest))
        self.entry.jumps.append(Jump(rest, f"v{node.id} = jumped"))
        self.piece = rest

    # The shadow misses an index so far out that it hits another object. Where the source names
    # the array, its bounds catch that. Optimized address arithmetic need not respect them.

    def _trace_origin(self, node: Node) -> None:
        if node.op is ops.Slot:
            self._origins[node] = (node, node.attributes[0].size, 0)
        elif node.op is ops.SymConst and (size := self.machine.size(node.attributes[0])):
            self._origins[node] = (node, size, 0)
        elif node.op is ops.Add and node.mode is POINTER and node.operands[0] in self._origins:
            base, size, offset = self._origins[node.operands[0]]
            step = self.code(node.operands[1]).constant
            fixed = offset + step if offset is not None and isinstance(step, int) else None
            self._origins[node] = (base, size, fixed)

    def check_access(self, node: Node, address: Code, mode: Mode) -> None:
        if node.op not in (ops.Load, ops.Store) or node.operands[1] not in self._origins:
            return
        base, size, offset = self._origins[node.operands[1]]
        if offset is None or not 0 <= offset <= size - mode.size:
            start = self.code(base).text
            fault = f"stray({address.text}, {mode.size}, {node.op is ops.Store}, {start})"
            inside = f"0 <= {address.text} - {start} <= {size - mode.size}"
            self.write(f"if not {inside}: raise {fault}", node)
