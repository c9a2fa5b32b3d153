"""Small graphs for tests, from IR text or GXL, and what tests ask of them."""

import io
from collections import Counter

import pytest
from commandline import ROOT

from graftcc import opt
from graftcc.engines.interp import evaluate
from graftcc.ir.formats.gxl import read_gxl
from graftcc.ir.formats.text import read_module
from graftcc.ir.verify import verify
from graftcc.rewrite import Context, Observer

CASE = ROOT.parent / "shared" / "ttc"
needs_the_case = pytest.mark.skipif(not CASE.exists(), reason="../shared/ttc is absent")


def read(content):
    """The one document in a GXL file's text or bytes."""
    data = content if isinstance(content, bytes) else content.encode()
    [document] = read_gxl(io.BytesIO(data), "in.gxl")
    return document


def named_nodes(*lines):
    """A function of `%x` and `%y` with this body, and its nodes by name. It may use `@cell`."""
    head = ["graftcc-ir 1", "extern data cell", "function f(%x: i32, %y: i32) -> i32"]
    module = read_module("\n".join([*head, *lines]), "test.ir")
    [(symbol, graph)] = module.functions.items()
    names = module.node_names[symbol]
    return graph, {names[node.id].lstrip("%"): node for node in graph.nodes() if node.id in names}


def graph_of(*lines):
    return named_nodes(*lines)[0]


def census(graph):
    """The number of nodes of each operation, without those that every graph has."""
    counts = Counter(node.op.name for node in graph.nodes())
    return dict(counts - Counter(["Start", "StartBlock", "End", "EndBlock", "Return", "Block"]))


def returned(graph):
    return graph.end_block.operands[0].operands[1]


class Verifying(Observer):
    def after(self, graph, step):
        verify(graph)


def outcomes(graph):
    return [evaluate(graph, pair) for pair in ((0, 0), (7, -3), (-(2**31), 2**31 - 1))]


def fold(graph, rules=(), without=()):
    """Fold, verifying after each step and checking the behaviour. Gives the firings."""
    expected, context = outcomes(graph), Context(without, Verifying())
    opt.fold(tuple(rules)).run(graph, context)
    assert outcomes(graph) == expected
    return dict(context.counts)
