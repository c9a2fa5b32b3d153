"""New nodes, written as in rules, and the rules to which a pass leaves its algebra."""

from __future__ import annotations

from typing import NamedTuple

from graftcc.ir import Graph, Mode, Node
from graftcc.ir.operation import Shape
from graftcc.ir.ops import Sync
from graftcc.rewrite import Context
from graftcc.rewrite.strategies import OnAllMatches


def beside(graph: Graph, anchor: Node, shape: Shape) -> Node:
    """Make `shape` in the block of `anchor`, and from the same source line.

    Its operands are nodes, shapes and numbers. A number has the mode of the last operand that is
    none, and so has the result unless the operation or `mode=` gives another.
    """
    op, mode = shape.op, shape.mode
    operands = [beside(graph, anchor, x) if isinstance(x, Shape) else x for x in shape.operands]
    modes = [each.mode for each in operands if isinstance(each, Node)]
    operands = [x if isinstance(x, Node) else number(graph, modes[-1], x) for x in operands]
    mode = mode or (op.result if isinstance(op.result, Mode) else modes[-1])
    attributes = tuple([shape.attributes[name] for name in op.attributes])
    return graph.add(op, mode, anchor.block, operands, attributes, anchor.location)


def number(graph: Graph, mode: Mode, value: int) -> Node:
    return graph.constant(mode, float(value) if mode.is_float else mode.wrap(value))


def effect_before(graph: Graph, later: Node, shape: Shape) -> Node:
    """A new effect, given without its memory, just ahead of `later` in the chain. Not volatile."""
    operands = (later.operands[0], *shape.operands)
    whole = shape.op(*operands, mode=shape.mode, volatile=False, **shape.attributes)
    effect = beside(graph, later, whole)
    graph.set_operand(later, 0, effect)
    return effect


class Algebra(NamedTuple):
    """The rules that a pass has declared, at its call. Any of them may be switched off."""

    graph: Graph
    rules: OnAllMatches
    context: Context

    def rewrite(self, node: Node) -> bool:
        return self.rules.rewrite(self.graph, node, self.context)

    def attempt(self, anchor: Node, shape: Shape) -> Node | None:
        """What a rule makes of `shape`, beside `anchor`; None if none applies."""
        node = beside(self.graph, anchor, shape)
        user = beside(self.graph, anchor, Sync(node))  # It learns what replaces the node.
        result = user.operands[0] if self.rewrite(node) else None
        self.graph.remove(user)
        if result is None:
            self.graph.remove(node)
        return result
