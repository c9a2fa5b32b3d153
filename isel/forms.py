"""The kinds of operation that machines add to the target set: accesses, branches and selects."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.modes import CONTROL, INTEGER_OF_SIZE, MEMORY, POINTER, Mode, Sort
from graftcc.ir.operation import Op
from graftcc.ir.ops import VALUE, Cond, Copy, Load, Store, loaded
from graftcc.ir.terms import Term, choose, name
from graftcc.rewrite import Rule
from graftcc.rewrite.patterns import s, x, y, z
from graftcc.rewrite.rules import action


def accesses(
    label: str, address: Term, parts: tuple[str, ...] | dict[str, Mode], *fields: str
) -> tuple[Op, Op]:
    """A load and a store with one address mode. `{}` in the label stands for their kind."""
    modes = parts if isinstance(parts, dict) else dict.fromkeys(parts, POINTER)
    operands: dict[str, Mode | Sort] = {"memory": MEMORY, **modes}
    attributes = ("volatile", *fields)
    load = Op(
        label.format("Load"), "effect", VALUE, operands, attributes,
        address=address, meaning=loaded, selected_from=Load,
    )  # fmt: skip
    store = Op(
        label.format("Store"), "effect", MEMORY, {**operands, "stored": VALUE}, attributes,
        address=address, stored=name("stored"), selected_from=Store,
    )  # fmt: skip
    return load, store


def branch(label: str, test: Term, operands: dict[str, Sort], *fields: str) -> Op:
    attributes = ("relation", "expect", *fields)
    return Op(label, "jump", CONTROL, operands, attributes, meaning=test, selected_from=Cond)


def select(label: str, test: Term, operands: dict[str, Sort], *fields: str) -> Op:
    operands = {**operands, "if_true": VALUE, "if_false": VALUE}
    meaning = choose(test, name("if_true"), name("if_false"))
    return Op(label, "pure", VALUE, operands, ("relation", *fields), meaning=meaning)


def short_copy(label: str) -> Rule:
    """Declares the action that makes a load and a store of a Copy, so that address modes apply."""

    def run(graph: Graph, copy: Node, s: int) -> None:
        before, destination, source = copy.operands
        load = graph.add(
            Load, INTEGER_OF_SIZE[s], copy.block, [before, source], (False,), copy.location
        )
        graph.rewire(copy, [load, destination, load], (False,), Store)

    run.__name__ = label
    is_short = (s == 1) | (s == 2) | (s == 4) | (s == 8)
    return action(Copy(x, y, z, size=s, volatile=False), when=is_short)(run)
