"""Which 64-bit integers to hand to LLVM as pointers.

The graph has no pointer type. LLVM analyses addresses well only as `getelementptr`, but then takes
the result to stay in the base's object. So a sum becomes one only where the other operand is
plainly an index. Any other address comes from `inttoptr`, about which LLVM assumes nothing.
"""

from __future__ import annotations

from collections.abc import Sequence

from graftcc.engines.llvm.syntax import points_to
from graftcc.ir import Node, ops
from graftcc.ir.modes import POINTER

_INDEX_SOURCES = (ops.Const, ops.Undef, ops.Sext, ops.Zext, ops.Mul, ops.Shl, ops.UMod, ops.Mod)
#: These give an index where all their operands are.
_INDEX_CARRIERS = (ops.Add, ops.Sub, ops.Neg, ops.Phi, ops.Select)
_TAKE_ADDRESSES = (ops.Copy, ops.Clear, ops.StackRestore, ops.VaStart)
_GIVE_ADDRESSES = (ops.SymConst, ops.Slot, ops.Alloca, ops.StackSave)


class Pointers:
    def __init__(self, nodes: Sequence[Node]) -> None:
        words = [node for node in nodes if node.mode is POINTER]
        self._indices = _find_indices(words)
        self.nodes: set[Node] = set()
        stack = [node for node in words if node.op in _GIVE_ADDRESSES]
        for node in nodes:
            stack += _address_operands(node)
        while stack:
            node = stack.pop()
            if node in self.nodes:
                continue
            self.nodes.add(node)
            if node.op in (ops.Phi, ops.Select):
                stack += [operand for operand in node.operands if operand.mode is POINTER]
            elif parts := self.base_and_index(node):
                stack.append(parts[0])
            stack += [user for user in node.users if node in self.base_and_index(user)[:1]]

    def base_and_index(self, node: Node) -> tuple[Node, ...]:
        """The operands of a sum that may be a `getelementptr`; nothing for any other node."""
        if node.op is not ops.Add or node.mode is not POINTER:
            return ()
        a, b = node.operands
        if (a in self._indices) == (b in self._indices):
            return ()
        return (a, b) if b in self._indices else (b, a)


def _is_masked(node: Node) -> bool:
    mask = node.operands[1] if node.op is ops.And else node
    return mask.op is ops.Const and 0 <= mask.attributes[0] < 2**32


def _find_indices(words: Sequence[Node]) -> set[Node]:
    """Assume the best of each carrier, so that a loop's counter is an index, and then retract."""
    indices = {n for n in words if n.op in _INDEX_SOURCES + _INDEX_CARRIERS or _is_masked(n)}
    stack = [node for node in words if node not in indices]
    while stack:
        for user in stack.pop().users:
            if user in indices and user.op in _INDEX_CARRIERS:
                indices.remove(user)
                stack.append(user)
    return indices


def _address_operands(node: Node) -> list[Node]:
    if node.op in (ops.Load, ops.Store):
        return [node.operands[1]]
    if node.op in _TAKE_ADDRESSES:
        return node.operands[1:]
    if node.op is ops.Call:
        signature, arguments = node.attribute("signature"), enumerate(node.operands[2:])
        return [node.operands[1], *(each for at, each in arguments if points_to(signature, at))]
    return []
