"""Breaks a Switch into a search tree, with single tests and dense Switches at its leaves."""

from __future__ import annotations

from graftcc.ir import Graph, Node, ops, relations
from graftcc.ir.modes import CONTROL, I32
from graftcc.ir.operation import Op

#: Values from `low` to `high` take an exit.
_Case = tuple[int, int, int]

_FEWEST_IN_TABLE = 4
#: A table has at most this many entries for each case in it.
_ENTRIES_PER_CASE = 10
#: Up to this many tests are made one after the other, and not halved.
_MOST_IN_A_ROW = 3


def _clusters(cases: tuple[_Case, ...], tables: bool) -> list[list[_Case]]:
    """Runs that are dense enough for a table, and the other cases one by one."""
    runs: list[list[_Case]] = []
    for low, high, exit in cases:
        if runs and runs[-1][-1][1:] == (low - 1, exit):
            low = runs[-1].pop()[0]
            if not runs[-1]:
                runs.pop()
        if runs and high - runs[-1][0][0] < _ENTRIES_PER_CASE * max(len(runs[-1]) + 1, 8):
            runs[-1].append((low, high, exit))
        else:
            runs.append([(low, high, exit)])
    clusters = []
    for run in runs:
        clusters += [run] if tables and len(run) >= _FEWEST_IN_TABLE else [[case] for case in run]
    return clusters


class _Tree:
    def __init__(self, graph: Graph, switch: Node) -> None:
        self.graph = graph
        self.selector = switch.operands[0]
        self.location = switch.location
        #: The (jump, exit) pairs that now lead to where each exit of the Switch did.
        self.edges: dict[int, list[tuple[Node, int]]] = {}

    def add(self, op: Op, block: Node, operands: list[Node], *attributes: object) -> Node:
        mode = CONTROL if op.is_jump else I32 if op is ops.Cmp else self.selector.mode
        return self.graph.add(op, mode, block, operands, attributes, self.location)

    def constant(self, value: int) -> Node:
        return self.graph.constant(self.selector.mode, self.selector.mode.wrap(value))

    def branch(self, block: Node, value: Node, relation: int, bound: int) -> Node:
        test = self.add(ops.Cmp, block, [value, self.constant(bound)], relation)
        return self.add(ops.Cond, block, [test], 0)

    def after(self, jump: Node, exit: int) -> Node:
        return self.graph.add_block(ops.Block, [jump], (exit,), self.location)

    def test(self, block: Node, cluster: list[_Case]) -> tuple[Node, int]:
        """End `block` with a test for `cluster`; give the edge for the values outside it."""
        low, high, exit = cluster[0]
        if len(cluster) > 1:
            jump = self.add(ops.Switch, block, [self.selector], tuple(cluster))
            for each in dict.fromkeys(exit for _, _, exit in cluster):
                self.edges.setdefault(each, []).append((jump, each))
            return jump, ops.DEFAULT_EXIT
        if low == high:
            jump = self.branch(block, self.selector, relations.EQUAL, low)
        else:
            offset = self.add(ops.Sub, block, [self.selector, self.constant(low)])
            jump = self.branch(block, offset, relations.BELOW_EQUAL, high - low)
        self.edges.setdefault(exit, []).append((jump, ops.TRUE_EXIT))
        return jump, ops.FALSE_EXIT

    def grow(self, block: Node, clusters: list[list[_Case]]) -> None:
        pending = [(block, clusters)]
        while pending:
            block, clusters = pending.pop()
            if len(clusters) > _MOST_IN_A_ROW:
                half = len(clusters) // 2
                jump = self.branch(block, self.selector, relations.LESS, clusters[half][0][0])
                pending.append((self.after(jump, ops.FALSE_EXIT), clusters[half:]))
                pending.append((self.after(jump, ops.TRUE_EXIT), clusters[:half]))
                continue
            for cluster in sorted(clusters, key=len, reverse=True):
                block = self.after(*self.test(block, cluster))
            self.edges.setdefault(ops.DEFAULT_EXIT, []).append((self.add(ops.Jmp, block, []), 0))


def _lower(graph: Graph, switch: Node, tables: bool) -> bool:
    cases = switch.attribute("cases")
    clusters = _clusters(tuple(case for case in cases if case[2] != ops.DEFAULT_EXIT), tables)
    if len(clusters) == 1 and len(clusters[0]) > 1:
        graph.rewire(switch, switch.operands, (tuple(clusters[0]),))
        return False
    tree = _Tree(graph, switch)
    tree.grow(switch.block, clusters)
    # Each old edge now comes from a block that gathers the new ones, so Phis stay as they are.
    for target in list(switch.users):
        jumps, exits = target.operands.copy(), list(target.attributes)
        for position, jump in enumerate(jumps):
            if jump is switch:
                edges = tree.edges[exits[position]]
                numbers = tuple(exit for _, exit in edges)
                gather = graph.add_block(ops.Block, [j for j, _ in edges], numbers, switch.location)
                jumps[position], exits[position] = tree.add(ops.Jmp, gather, []), 0
        graph.rewire(target, jumps, tuple(exits))
    graph.remove(switch)
    return True


def lower_switches(graph: Graph, tables: bool = True) -> int:
    jumps = (jump for block in graph.blocks for jump in block.operands)
    switches = dict.fromkeys(jump for jump in jumps if jump.op is ops.Switch)
    return sum(_lower(graph, switch, tables) for switch in switches)


def lower_switches_without_tables(graph: Graph) -> int:
    return lower_switches(graph, tables=False)
