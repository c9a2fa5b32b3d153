"""One graph as the body of an LLVM function.

A node's value is `%v<id>`. One that serves as an address is also `%p<id>`, of type `ptr`. Memory
is not a value in LLVM: writing the effects in their order says the same.
"""

from __future__ import annotations

import re
from typing import cast

from graftcc.engines.llvm import halves, operations
from graftcc.engines.llvm.pointers import Pointers
from graftcc.engines.llvm.syntax import (
    constant,
    global_name,
    parameter_types,
    points_to,
    result_attribute,
    result_type,
    type_of,
)
from graftcc.ir import (
    Graph,
    Mode,
    Module,
    Node,
    Signature,
    StackSlot,
    Symbol,
    ops,
    relations,
)
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.analysis.scopes import overlay

_INTRINSIC_CALL = re.compile(r"call (\S+) (@llvm\.[\w.]+)\((.*)\)")
_QUOTED = re.compile(r'"[^"]*"')
#: A longer range of cases is first collapsed to its lowest value.
_LONGEST_LISTED_RANGE = 64
#: From this size on. LLVM could no longer keep smaller variables in registers.
_WORTH_SHARING = 256
_LONGEST_INLINE_COPY = 1024
#: The metadata that says which way a branch mostly goes, by the Cond's `expect`.
BRANCH_WEIGHTS = {1: "!0", -1: "!1"}


class Needs:
    """What function bodies refer to, for the module to declare."""

    def __init__(self, module: Module) -> None:
        self.module = module
        self.machine = module.target.module_in("graftcc.engines.llvm")
        self.symbols: dict[Symbol, None] = {}
        #: How each function that is not in the module was first called.
        self.signatures: dict[Symbol, Signature] = {}
        self.support: dict[str, None] = {"declare void @llvm.trap()\n": None}

    def name(self, symbol: Symbol) -> str:
        # LLVM cannot alias what it does not define.
        target = self.module.aliases.get(symbol)
        if target is not None and not target.defined:
            symbol = target
        self.symbols[symbol] = None
        return global_name(symbol)

    def may_call(self, name: str) -> bool:
        """Whether LLVM may bring in calls of this function of the C library."""
        symbol = self.module.symbols.get(name)
        return symbol is not None and symbol.library == name


class FunctionWriter:
    def __init__(self, graph: Graph, needs: Needs) -> None:
        self.graph = graph
        self.needs = needs
        self.flow = ControlFlow(graph)
        self.blocks = [block for block in self.flow.order if block is not graph.end_block]
        self.pointers = Pointers([node for block in self.blocks for node in block.members])
        self.lines: list[str] = []
        self._temporaries = 0
        self._slots: dict[StackSlot, str] = {}

    def body(self) -> list[str]:
        for block in self.blocks:
            self.lines.append(f"b{block.id}:")
            if block is self.graph.start_block:
                self._allocate_slots()
                self._split_parameters()
            merges = [phi for phi in block.phis if phi.mode.bits]
            for phi in merges:
                self._phi(phi)
            for phi in merges:
                if phi in self.pointers.nodes:
                    self._to_integer(phi)
            for node in execution_order(block):
                self._node(node)
            self._leave(block)
        if self.graph.unwinding is not None:
            handler, record = self.graph.unwinding
            self.lines.append("unwind:")
            pad = self.temporary("landingpad { ptr, i32 } cleanup")
            address = self.temporary(f"ptrtoint ptr {self._slots[record]} to i64")
            self.write(f"call void {self.needs.name(handler)}(i64 {address})")
            self.write(f"resume {{ ptr, i32 }} {pad}")
        return self.lines

    def _allocate_slots(self) -> None:
        """Large variables that are never alive together share room, as in native code."""
        slots = [n.attributes[0] for b in self.blocks for n in b.members if n.op is ops.Slot]
        slots = [*dict.fromkeys([*slots, *(self.graph.unwinding or ())[1:]])]
        large = [slot for slot in slots if slot.scope and slot.size >= _WORTH_SHARING]
        offsets, size = overlay(large)
        if large:
            room = self.temporary(f"alloca [{size} x i8], align {max(s.alignment for s in large)}")
        for slot in slots:
            self._slots[slot] = self.temporary(
                f"getelementptr i8, ptr {room}, i64 {offsets[slot]}"
                if slot in offsets
                else f"alloca [{slot.size} x i8], align {slot.alignment}"
            )

    def _split_parameters(self) -> None:
        signature = self.graph.signature
        for at in signature.upper_parameters:
            mode = cast(Mode, signature.parameters[at])
            both = halves.split(self.temporary, self.needs.machine, mode, f"%w{at - 1}")
            for position, instruction in enumerate(both, at - 1):
                self.write(instruction, f"%a{position}")

    def _joined(self, nodes: list[Node], position: int) -> str:
        low, high = map(self.value, nodes[position : position + 2])
        return halves.join(self.temporary, self.needs.machine, nodes[position].mode, low, high)

    # Values.

    def write(self, instruction: str, result: str | None = None) -> None:
        self.lines.append(f"  {result} = {instruction}" if result else f"  {instruction}")
        if call := _INTRINSIC_CALL.match(instruction):
            arguments = _QUOTED.sub("", call[3]).split(", ")
            types = [argument.rpartition(" ")[0] for argument in arguments]
            self.needs.support[f"declare {call[1]} {call[2]}({', '.join(types)})\n"] = None

    def temporary(self, instruction: str) -> str:
        self._temporaries += 1
        self.write(instruction, name := f"%t{self._temporaries}")
        return name

    def value(self, node: Node) -> str:
        if node.op is ops.Const:
            return constant(node.mode, node.attributes[0])
        if node.op is ops.Undef:  # LLVM's own undef would make a branch on it undefined.
            return constant(node.mode, 0)
        if node.op is ops.Argument and not self._comes_as_pointer(node):
            return f"%a{node.attributes[0]}"
        return f"%v{node.id}"

    def typed(self, node: Node) -> str:
        return f"{type_of(node.mode)} {self.value(node)}"

    def pointer(self, node: Node) -> str:
        if node.op is ops.SymConst and not node.attributes[0].thread_local:
            return self.needs.name(node.attributes[0])
        if node.op is ops.Slot:
            return self._slots[node.attributes[0]]
        if node.op is ops.Argument and self._comes_as_pointer(node):
            return f"%a{node.attributes[0]}"
        return f"%p{node.id}"

    def _comes_as_pointer(self, argument: Node) -> bool:
        return points_to(self.graph.signature, argument.attributes[0])

    def _to_integer(self, node: Node) -> None:
        self.write(f"ptrtoint ptr {self.pointer(node)} to {node.mode}", f"%v{node.id}")

    def _phi(self, phi: Node) -> None:
        is_pointer = phi in self.pointers.nodes
        name = self.pointer if is_pointer else self.value
        block, sources = phi.block, []
        for jump, exit, operand in zip(block.operands, block.attributes, phi.operands, strict=True):
            if jump.op is not ops.Bad and jump.block in self.flow.rank:
                sources.append(f"[{name(operand)}, %e{jump.id}.{exit}]")
        self.write(
            f"phi {'ptr' if is_pointer else type_of(phi.mode)} {', '.join(sources)}", name(phi)
        )

    def _node(self, node: Node) -> None:
        if self._make_pointer(node):
            self._to_integer(node)
            return
        op = node.op
        if op.is_pure:
            self._arithmetic(node)
        elif op is ops.Call:
            self._call(node)
        elif op.is_effect:
            self._access(node)
        elif op is ops.Result:
            call = node.operands[0]
            struct = result_type([*map(type_of, call.attribute("signature").results)])
            self.write(f"extractvalue {struct} %r{call.id}, {node.attributes[0]}", f"%v{node.id}")
        elif op not in (ops.Const, ops.Undef, ops.Argument, ops.Sync, ops.Bad):
            raise _selected(node)
        if node in self.pointers.nodes:
            self.write(f"inttoptr {self.typed(node)} to ptr", f"%p{node.id}")

    def _make_pointer(self, node: Node) -> bool:
        """Write `node` if it is a pointer first and an integer second; say whether it is."""
        op, operands = node.op, node.operands
        if op is ops.Argument:
            return self._comes_as_pointer(node)
        if op is ops.SymConst:
            if not node.attributes[0].thread_local:
                return True
            name = self.needs.name(node.attributes[0])
            text = f"call ptr @llvm.threadlocal.address.p0(ptr {name})"
        elif op is ops.Slot:
            return True
        elif op is ops.Alloca:
            text = f"alloca i8, {self.typed(operands[1])}, align {node.attribute('alignment')}"
        elif op is ops.StackSave:
            text = "call ptr @llvm.stacksave.p0()"
        elif node not in self.pointers.nodes:
            return False
        elif op is ops.Select:
            test = self.temporary(f"icmp ne {self.typed(operands[0])}, 0")
            a, b = map(self.pointer, operands[1:])
            text = f"select i1 {test}, ptr {a}, ptr {b}"
        elif parts := self.pointers.base_and_index(node):
            text = f"getelementptr i8, ptr {self.pointer(parts[0])}, {self.typed(parts[1])}"
        else:
            return False
        self.write(text, f"%p{node.id}")
        return True

    def _arithmetic(self, node: Node) -> None:
        op, mode = node.op, node.operands[0].mode
        if op is ops.FloatToInt:  # Out of range, `fptosi` would give poison.
            steps = self.needs.machine.float_to_integer(mode.bits, node.mode.bits)
        elif (steps := operations.INSTRUCTIONS.get(op)) is None:
            raise _selected(node)
        fields = operations.width_fields(mode.bits, node.mode.bits)
        fields.update(t=type_of(mode), u=type_of(node.mode))
        fields.update(zip("abc", map(self.value, node.operands), strict=False))
        if op in operations.HELPED:
            self.needs.support.update(
                dict.fromkeys(operations.helper(op, mode, self.needs.machine))
            )
        elif op in (ops.Cmp, ops.FCmp):
            relation = node.attribute("relation")
            fields["predicate"] = operations.predicate(relation, mode.is_float)
            if fields["predicate"] is None:
                steps = [f"add i32 0, {int(bool(relation & relations.TRUE))}"]
        earlier: list[str] = []
        for step in steps[:-1]:
            earlier.append(self.temporary(step.format(*earlier, **fields)))
        self.write(steps[-1].format(*earlier, **fields), f"%v{node.id}")

    # Effects.

    def _access(self, node: Node) -> None:
        op, operands = node.op, node.operands
        is_volatile = "volatile" in op.attributes and bool(node.attribute("volatile"))
        volatile = "volatile " if is_volatile else ""
        if op.selected_from is not None:
            raise _selected(node)
        address = f"ptr {self.pointer(operands[1])}"
        if op is ops.Load:
            self.write(f"load {volatile}{type_of(node.mode)}, {address}, align 1", f"%v{node.id}")
        elif op is ops.Store:
            self.write(f"store {volatile}{self.typed(operands[2])}, {address}, align 1")
        elif op is ops.Copy:
            self._bulk("memcpy", node, f"{address}, ptr {self.pointer(operands[2])}", is_volatile)
        elif op is ops.Clear:
            self._bulk("memset", node, f"{address}, i8 0", is_volatile)
        else:
            name = {ops.StackRestore: "stackrestore.p0", ops.VaStart: "va_start.p0"}[op]
            self.write(f"call void @llvm.{name}({address})")

    def _bulk(self, name: str, node: Node, arguments: str, is_volatile: bool) -> None:
        """LLVM may make a call of `name` of this, unless that need not be the library's."""
        size, types = node.attribute("size"), "p0.p0.i64" if name == "memcpy" else "p0.i64"
        if not self.needs.may_call(name):
            if size > _LONGEST_INLINE_COPY:
                self.needs.support[operations.byte_loop(name)] = None
                self.write(f"call void @graftcc.{name}({arguments}, i64 {size})")
                return
            name += ".inline"
        flag = str(is_volatile).lower()
        self.write(f"call void @llvm.{name}.{types}({arguments}, i64 {size}, i1 {flag})")

    def _call(self, node: Node) -> None:
        signature: Signature = node.attribute("signature")
        callee, extension = node.operands[1], self.needs.machine.EXTENSION
        machine, operands, arguments = self.needs.machine, node.operands[2:], []
        uppers = signature.upper_parameters
        for at, kind in halves.joined(
            parameter_types(signature, extension), uppers, machine
        ).items():
            name_of = self.pointer if points_to(signature, at) else self.value
            value = self._joined(operands, at) if at + 1 in uppers else name_of(operands[at])
            arguments.append(f"{kind} {value}")
        shape = signature
        if callee.op is ops.SymConst:
            shape = self._declared_shape(callee.attributes[0], signature)
        named = halves.joined(parameter_types(shape, ""), shape.upper_parameters, machine)
        types = [each.partition(" ")[0] for each in named.values()]
        result = result_type(halves.results(signature, machine))
        kind = f"{result} ({', '.join([*types, '...'])})" if shape.variadic else result
        kind = result_attribute(signature, extension) + kind
        text = f"{kind} {self.pointer(callee)}({', '.join(arguments)})"
        text += " returns_twice" * self.graph.returns_twice
        name = (None, f"%v{node.id}", f"%r{node.id}")[min(len(signature.results), 2)]
        name = f"%j{node.id}" if signature.upper_results else name
        if self.graph.unwinding is None:
            self.write(f"call {text}", name)
        else:
            self.write(f"invoke {text} to label %c{node.id} unwind label %unwind", name)
            self.lines.append(f"c{node.id}:")
        if signature.upper_results:
            self._split_results(node, signature)
        if len(signature.results) > 1:
            struct = result_type([*map(type_of, signature.results)])
            self.write(f"extractvalue {struct} %r{node.id}, 0", f"%v{node.id}")

    def _split_results(self, call: Node, signature: Signature) -> None:
        machine, returned, words = self.needs.machine, f"%j{call.id}", list[str]()
        types = halves.results(signature, machine)
        for index in range(len(types)):
            member = f"extractvalue {result_type(types)} {returned}, {index}"
            value = self.temporary(member) if len(types) > 1 else returned
            words += map(self.temporary, halves.split(self.temporary, machine, call.mode, value))
        struct = halves.aggregate(self.temporary, [type_of(call.mode)] * len(words), words)
        self.write(f"freeze {struct}", f"%r{call.id}")

    def _declared_shape(self, symbol: Symbol, signature: Signature) -> Signature:
        """The callee's own signature if the call fits it: LLVM only looks into such calls."""
        graph = self.needs.module.functions.get(symbol)
        own = graph.signature if graph else self.needs.signatures.setdefault(symbol, signature)
        given = signature.parameters[: len(own.parameters) if own.variadic else None]
        fits = (given, signature.results) == (own.parameters, own.results)
        fits &= signature.result_address == own.result_address
        uppers = tuple([at for at in signature.upper_parameters if at < len(given)])
        fits &= (uppers, signature.upper_results) == (own.upper_parameters, own.upper_results)
        return own if fits and (graph or own.variadic == signature.variadic) else signature

    # Jumps.

    def _leave(self, block: Node) -> None:
        jump, edges = self.flow.jump[block], self.flow.edges[block]
        if jump.op is ops.Return:
            self._return(jump.operands[1:])
        elif jump.op is ops.Unreachable:
            self.write("call void @llvm.trap()")
            self.write("unreachable")
        elif jump.op in (ops.Start, ops.Jmp):
            self.write(f"br label %e{jump.id}.0")
        elif jump.op in (ops.Cond, ops.Switch):
            (self._cond if jump.op is ops.Cond else self._switch)(jump)
        else:
            raise _selected(jump)
        # A block on each edge: two may lead to one Phi, and an `invoke` ends LLVM's block.
        for exit, _, target in edges if jump.op not in (ops.Return, ops.Unreachable) else ():
            self.lines.append(f"e{jump.id}.{exit}:")
            self.write(f"br label %b{target.id}")

    def _return(self, results: list[Node]) -> None:
        signature, values = self.graph.signature, [*map(self.value, results)]
        if signature.upper_results:
            values = [self._joined(results, at - 1) for at in signature.upper_results]
        types = halves.results(signature, self.needs.machine)
        self.write(f"ret {halves.aggregate(self.temporary, types, values) if types else 'void'}")

    def _cond(self, jump: Node) -> None:
        test = self.temporary(f"icmp ne {self.typed(jump.operands[0])}, 0")
        labels = ", ".join(f"label %e{jump.id}.{exit}" for exit in (ops.TRUE_EXIT, ops.FALSE_EXIT))
        weights = BRANCH_WEIGHTS.get(jump.attribute("expect"))
        self.write(f"br i1 {test}, {labels}" + (f", !prof {weights}" if weights else ""))

    def _switch(self, jump: Node) -> None:
        mode, original = jump.operands[0].mode, self.value(jump.operands[0])
        selector, cases = original, []
        for low, high, exit in jump.attribute("cases"):
            if high - low >= _LONGEST_LISTED_RANGE:
                offset = self.temporary(f"sub {mode} {original}, {low}")
                inside = self.temporary(f"icmp ule {mode} {offset}, {mode.wrap(high - low)}")
                selector = self.temporary(f"select i1 {inside}, {mode} {low}, {mode} {selector}")
                high = low
            cases += [f"{mode} {each}, label %e{jump.id}.{exit}" for each in range(low, high + 1)]
        self.write(f"switch {mode} {selector}, label %e{jump.id}.{ops.DEFAULT_EXIT} [")
        self.lines += [*(f"    {case}" for case in cases), "  ]"]


def _selected(node: Node) -> ValueError:
    return ValueError(f"LLVM takes a graph before selection, and this one has a {node.op.name}")
