"""What can be told of a graph without running it: its order, its loops, and where addresses go."""

from __future__ import annotations

from functools import cached_property
from typing import TypeAlias

from graftcc.ir import ByValue, Graph, Node, Op, StackSlot, Symbol, ops
from graftcc.ir.analysis.control import ControlFlow, Loop
from graftcc.ir.analysis.order import execution_order
from graftcc.prove.validation.expressions import UndecidedError

#: What has an address. A number is the position of a parameter that is copied onto the stack.
Variable: TypeAlias = Symbol | StackSlot | int


def generic(node: Node) -> Op:
    return node.op.selected_from or node.op


def callee_of(call: Node) -> Symbol | None:
    if "callee" not in call.op.operands:
        raise UndecidedError(f"not modelled: {call.op.name}")
    callee = call.operands[1]
    return callee.attributes[0] if _is_address(callee) and generic(callee) is ops.SymConst else None


def _is_address(node: Node) -> bool:
    return generic(node) in (ops.Slot, ops.SymConst) and len(node.attributes) == 1


def is_volatile(node: Node) -> bool:
    return "volatile" in node.op.attributes and bool(node.attribute("volatile"))


def address_operands(access: Node) -> list[Node]:
    """Those that go into the address of a load or a store."""
    assert access.op.address is not None
    used = access.op.address.names()
    return [n for name, n in zip(access.op.operands, access.operands, strict=True) if name in used]


class Outline:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.flow = ControlFlow(graph)
        self.nodes = {node.id: node for node in graph.nodes()}
        self.order = {block: execution_order(block) for block in self.flow.order}
        self.effects = [n for nodes in self.order.values() for n in nodes if n.op.is_effect]
        self.calls = [node for node in self.effects if generic(node) is ops.Call]

    @cached_property
    def parts(self) -> dict[Loop | None, list[Node | Loop]]:
        """The blocks and inner loops of each loop and of the whole, in an order to run them in."""
        flow = self.flow
        parts: dict[Loop | None, list[Node | Loop]] = {None: []}
        for block in flow.order:
            for _, _, target in flow.edges[block]:
                if flow.rank[target] <= flow.rank[block] and not flow.dominates(target, block):
                    raise UndecidedError("not modelled: a loop with several entries")
            loop = flow.loop_of.get(block)
            if loop is not None and loop.header is block:
                parts[loop.parent].append(loop)
                parts[loop] = [block]
            elif block is not self.graph.end_block:
                parts[loop].append(block)
        return parts

    def used_outside(self, loop: Loop) -> list[Node]:
        inside = set(loop.blocks())
        return [
            node
            for block in loop.blocks()
            for node in block.members
            if node.mode.bits and any(user.block not in inside for user in node.users)
        ]

    def variable(self, node: Node) -> Variable | None:
        """That whose address the node is."""
        op = generic(node)
        if op is ops.Argument:
            position: int = node.attributes[0]
            is_copied = isinstance(self.graph.signature.parameters[position], ByValue)
            return position if is_copied else None
        return node.attributes[0] if _is_address(node) else None

    @cached_property
    def variables(self) -> dict[Variable, list[Node]]:
        found: dict[Variable, list[Node]] = {}
        for node in self.graph.start_block.members:
            if (variable := self.variable(node)) is not None:
                found.setdefault(variable, []).append(node)
        return found

    @cached_property
    def origins(self) -> dict[Node, Variable]:
        """For each address that can only lead into a variable that does not escape, that one."""
        origins: dict[Node, Variable] = {}
        mixed = set(self._named_otherwise)
        for variable, nodes in self.variables.items():
            if isinstance(variable, Symbol) and variable.is_function:
                continue
            derived = self._derived(nodes)
            if not all(self._is_tame(user, derived) for node in derived for user in node.users):
                continue
            for node in derived:
                if origins.setdefault(node, variable) != variable:
                    mixed.update((variable, origins[node]))
        return {node: variable for node, variable in origins.items() if variable not in mixed}

    @cached_property
    def escaping(self) -> set[Variable]:
        return {*self.variables, *self._named_otherwise} - set(self.origins.values())

    @cached_property
    def _named_otherwise(self) -> set[Variable]:
        others = (node for node in self.nodes.values() if node.attributes and not _is_address(node))
        named = (a for node in others for a in node.attributes if isinstance(a, Symbol | StackSlot))
        return {*named, *(self.graph.unwinding or ())[1:]}

    @staticmethod
    def _derived(addresses: list[Node]) -> dict[Node, None]:
        derived, pending = dict.fromkeys(addresses), list(addresses)
        while pending:
            node = pending.pop()
            for user in node.users:
                op = generic(user)
                is_base = op is ops.Sub and user.operands[-1] is not node
                if user not in derived and (op in (ops.Add, ops.Phi, ops.Select) or is_base):
                    derived[user] = None
                    pending.append(user)
        return derived

    @staticmethod
    def _is_tame(user: Node, derived: dict[Node, None]) -> bool:
        op, marks = generic(user), [operand in derived for operand in user.operands]
        if op is ops.Add or op is ops.Sub:
            return user in derived and sum(marks) == 1 and (op is ops.Add or marks[0])
        if op is ops.Phi:
            return all(marks)
        if op is ops.Select:
            return all(marks[1:])
        if user.op.address is not None:
            return sum(marks) == 1 and any(each in derived for each in address_operands(user))
        return op in (ops.Cmp, ops.End, ops.Clear) or (op is ops.Copy and not is_volatile(user))

    def origin(self, access: Node, position: int = 1) -> Variable | None:
        """The variable that does not escape, if any, in which an access takes place."""
        if access.op.address is None:
            return self.origins.get(access.operands[position])
        origins = self.origins
        return next((origins[n] for n in address_operands(access) if n in origins), None)
