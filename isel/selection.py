"""The order of selection: larger patterns first, while their operands are still unselected."""

from __future__ import annotations

from functools import cache

from graftcc.ir import Graph
from graftcc.isel import target, x86_64
from graftcc.isel.addresses import sink_addresses
from graftcc.isel.switches import lower_switches
from graftcc.rewrite import Context
from graftcc.rewrite.strategies import OnAllMatches, Pass, Stage, Strategy


def remove_absorbed_nodes(graph: Graph) -> int:
    """Remove the values that no instruction needs, now that their users have taken them in."""
    unused = [node for block in graph.blocks for node in block.members if not node.users]
    removed = 0
    while unused:
        node = unused.pop()
        if (node.op.is_pure or node.op.is_leaf) and not node.users:
            unused += node.operands
            graph.remove(node)
            removed += 1
    return removed


@cache
def paper_selection() -> Strategy:
    """Selection as the case defines it, where every constant fits."""
    return Stage(
        "select",
        OnAllMatches(target.NORMALIZATION),
        OnAllMatches([*target.immediate_rules(fits=True), *target.OPERATION_RULES]),
        OnAllMatches(target.LEAF_RULES),
    )


_IMMEDIATES = target.immediate_rules(x86_64.IMMEDIATE_FITS)


@cache
def strategy() -> Strategy:
    """Selection for x86-64."""
    sweep = Pass(remove_absorbed_nodes)
    return Stage(
        "select",
        Pass(lower_switches),
        OnAllMatches(target.NORMALIZATION),
        OnAllMatches(x86_64.EXPOSURE),
        Pass(sink_addresses),
        OnAllMatches([*x86_64.ADDRESS_MODES, *x86_64.FUSED_COMPARES]),
        sweep,
        OnAllMatches(x86_64.LEA),
        OnAllMatches([*_IMMEDIATES, *target.OPERATION_RULES]),
        sweep,
        OnAllMatches(target.LEAF_RULES),
    )


def names() -> list[str]:
    """What can be switched off. Without any of the others, no code could be made."""
    optional = (
        target.NORMALIZATION,
        x86_64.EXPOSURE,
        x86_64.ADDRESS_MODES,
        x86_64.FUSED_COMPARES,
        x86_64.LEA,
    )
    rules = [rule.name for rules in (*optional, _IMMEDIATES) for rule in rules]
    return [*rules, sink_addresses.__name__]


def select(graph: Graph, context: Context) -> None:
    strategy().run(graph, context)
