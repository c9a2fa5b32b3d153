"""What applying rules in parallel could gain within one graph: a bound, and a measurement."""

from __future__ import annotations

import os
from array import array
from time import process_time
from typing import Any, NamedTuple

from graftcc import opt
from graftcc.ir import Graph, Node
from graftcc.rewrite import Context, Observer
from graftcc.rewrite.strategies import InSequence, Strategy, Wavefront


class _MatchedError(Exception):
    pass


class _Veto(Observer):
    """Stops a matcher between finding a match and rewriting it."""

    def before(self, graph: Graph, step: Any, node: Node | None, bindings: dict[str, Any]) -> None:
        raise _MatchedError


def _wavefront() -> Wavefront:
    strategies: list[Strategy] = [opt.fold()]
    for strategy in strategies:
        if isinstance(strategy, InSequence):
            strategies.extend(strategy.parts)
    return next(each for each in strategies if isinstance(each, Wavefront))


def _matching(graph: Graph, nodes: list[Node]) -> list[int]:
    """The indexes of the nodes at which a rule could fire, on the graph as it stands."""
    veto = _Veto()
    matchers = _wavefront().matchers(Context(observer=veto))
    by_operands, indexes = matchers.by_operands, []
    for index, node in enumerate(nodes):
        try:
            matcher = by_operands[node.op][node.operands[0].op][node.operands[-1].op]
        except LookupError:
            known = not node.operands and matchers.by_operation.get(node.op)
            matcher = known or matchers.generate(node)
        try:
            if matcher is not None:
                matcher(graph, node, veto)
        except _MatchedError:
            indexes.append(index)
    return indexes


def round_sizes(graph: Graph) -> list[int]:
    """Fold in lock step, and give the number of nodes that each round examines.

    A sequential wave sees its own earlier rewrites. A round does not: it fires only what matched
    when it began, so the number of rounds is the critical path.
    """
    wavefront, context, sizes = _wavefront(), Context(), []
    while graph.worklist:
        wave = graph.worklist
        sizes.append(sum(node.op.name != "Removed" for node in wave))
        matching = dict.fromkeys(wave[index] for index in _matching(graph, wave))
        graph.worklist = [*(node for node in wave if node not in matching), *matching]
        wavefront.spread(graph, context, allowance=len(wave), waves=1)
    return [size for size in sizes if size]


def bound(sizes: list[int], cores: int) -> float:
    """The speed-up if all nodes cost the same, and barriers and conflicts cost nothing."""
    return sum(sizes) / sum(-(-size // cores) for size in sizes)


class Attempt(NamedTuple):
    """CPU seconds. With a core for each worker, their sum is the time that passes."""

    split: float
    slowest_worker: float
    merge: float


def fold_with_workers(graph: Graph, count: int) -> Attempt:
    """Forked workers each search a stretch of the worklist; this process rewrites what they find.

    Were the workers to rewrite too, this process would have to repeat their changes on its graph.
    """
    started, wave = process_time(), graph.worklist
    stretch = -(-len(wave) // count)
    workers = []
    for first in range(0, len(wave), stretch):
        reading, writing = os.pipe()
        if (pid := os.fork()) == 0:
            try:
                with open(writing, "wb") as pipe:
                    pipe.write(array("l", _matching(graph, wave[first : first + stretch])))
                os._exit(0)
            finally:
                os._exit(1)
        os.close(writing)
        workers.append((pid, reading, first))
    forked, slowest = process_time(), 0.0
    graph.worklist = []
    for pid, reading, first in workers:
        with open(reading, "rb") as answer:
            graph.worklist += [wave[first + index] for index in array("l", answer.read())]
        _, status, usage = os.wait4(pid, 0)
        if status:
            raise ChildProcessError("a worker failed")
        slowest = max(slowest, usage.ru_utime + usage.ru_stime)
    for node in wave:
        node.waiting = 0
    for node in graph.worklist:
        node.waiting = 1
    opt.fold().run(graph, Context())
    return Attempt(forked - started, slowest, process_time() - forked)
