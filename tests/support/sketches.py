"""Contest graphs written in a few lines, and turned into GXL without the product's writer.

    entry: start                       a block and its predecessors
      less = Cmp[relation=LESS] arg0 5 a node, its attributes and its operands
      test = Cond less
    yes: test.True

Numbers, `argN` and `&symbol` make their leaves. The start, the end and their blocks are implied,
and `keep` followed by nodes gives End its edges. A Phi whose name starts with `mem` is memory.
"""

import io
import re
from collections import Counter

import pytest
from commandline import ROOT

from graftcc import opt
from graftcc.engines.interp import evaluate
from graftcc.ir.formats.gxl import read_gxl
from graftcc.ir.verify import verify
from graftcc.rewrite import Context, Observer

CASE = ROOT.parent / "shared" / "ttc"
needs_the_case = pytest.mark.skipif(not CASE.exists(), reason="../shared/ttc is absent")

_TAGS = {"relation": "enum", "volatile": "bool", "symbol": "string", "mode": "string"}


class Sketch:
    """`nodes` holds [id, type, attributes] and `edges` [from, to, type, position], for editing."""

    def __init__(self, source):
        self.nodes = [["first", "StartBlock", {}], ["last", "EndBlock", {}]]
        self.edges = []
        self._add("start", "Start", {}, "first")
        self._add("end", "End", {}, "last")
        block, returns = "first", 0
        for line in filter(None, map(str.strip, re.split("[\n;]", source))):
            if line.startswith("keep "):
                self.edges += [["end", to, "Keep", at] for at, to in enumerate(line.split()[1:])]
            elif " = " not in line:
                block, _, jumps = line.partition(":")
                self.nodes.append([block, "Block", {}])
                for position, jump in enumerate(jumps.split()):
                    target, _, exit = jump.partition(".")
                    self.edges.append([block, target, exit or "Controlflow", position])
            else:
                id, kind, attributes, operands = re.fullmatch(
                    r"(\S+) = (\w+)(?:\[(.*)\])?(.*)", line
                ).groups("")
                self._add(id, kind, dict(each.split("=") for each in attributes.split()), block)
                for position, operand in enumerate(operands.split()):
                    is_memory = (
                        kind == "Sync"
                        or (kind == "Phi" and id.startswith("mem"))
                        or (position == 0 and kind in ("Load", "Store", "Return"))
                    )
                    edge_type = "Memory" if is_memory else "Dataflow"
                    self.edges.append([id, self._operand(operand), edge_type, position])
                if kind == "Return":
                    self.edges.append(["last", id, "Controlflow", returns])
                    returns += 1

    def _add(self, id, kind, attributes, block):
        self.nodes.append([id, kind, attributes])
        self.edges.append([id, block, "Dataflow", -1])

    def _operand(self, word):
        id = word.replace("&", "at_")
        if all(id != node[0] for node in self.nodes):
            if word.lstrip("-").isdecimal():
                self._add(id, "Const", {"value": word}, "first")
            elif word.startswith("&"):
                self._add(id, "SymConst", {"symbol": word[1:]}, "first")
            elif word.startswith("arg"):
                self._add(id, "Argument", {"position": word[3:]}, "first")
                self.edges.append([id, "start", "Dataflow", 0])
        return id

    def edge(self, source, position):
        return next(edge for edge in self.edges if edge[0] == source and edge[3] == position)

    def text(self, edges_first=False):
        def content(kind, attributes):
            tags = {name: _TAGS.get(name, "int") for name in attributes}
            return f'<type xlink:href="#{kind}"/>' + "".join(
                f'<attr name="{name}"><{tags[name]}>{value}</{tags[name]}></attr>'
                for name, value in attributes.items()
            )

        nodes = [f'<node id="{id}">{content(*rest)}</node>\n' for id, *rest in self.nodes]
        edges = [
            f'<edge id="{source}.{at}.{number}" from="{source}" to="{target}">'
            f"{content(kind, {'position': at})}</edge>\n"
            for number, (source, target, kind, at) in enumerate(self.edges)
        ]
        return (
            '<?xml version="1.0" encoding="utf-8"?>\n'
            '<gxl xmlns:xlink="http://www.w3.org/1999/xlink">\n<graph id="DefaultGraph">\n'
            + "".join(edges + nodes if edges_first else nodes + edges)
            + "</graph>\n</gxl>\n"
        )


def read(content):
    """The one document in a GXL file's text or bytes."""
    data = content if isinstance(content, bytes) else content.encode()
    [document] = read_gxl(io.BytesIO(data), "in.gxl")
    return document


def graph_of(source):
    return read(Sketch(source).text()).graph


def named_nodes(source):
    """A graph, and its nodes by their names in the sketch."""
    document = read(Sketch(source).text())
    return document.graph, {document.node_ids[node.id]: node for node in document.graph.nodes()}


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
