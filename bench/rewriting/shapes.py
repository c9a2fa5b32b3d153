"""Large graphs of three shapes, standing in for the contest's two that were not preserved.

- `hash`: one block of loads, stores and arithmetic, of which about a fifth folds.
- `tree`: one expression over constants, which folds to a single Const.
- `branches`: a chain of diamonds, each decided by the one before; it too folds to a Const.
"""

from __future__ import annotations

from collections import deque
from pathlib import Path
from random import Random
from typing import Any

from graftcc.ir import Graph, Node, Op, Signature, Symbol, ops, relations
from graftcc.ir.formats.gxl import Document, gxl_pieces, read_gxl
from graftcc.ir.modes import CONTROL, I32, MEMORY

_CACHE = Path(__file__).resolve().parents[2] / "build" / "graphs"


class _Maker:
    def __init__(self) -> None:
        self.random = Random(2011)
        self.graph = Graph(Symbol("graph"), Signature((I32, I32), (I32,)))
        self.block = self.graph.add_block(ops.Block, [self.graph.start], (0,))
        self.memory = self.graph.start

    def node(self, op: Op, *operands: Node, attributes: tuple[Any, ...] = ()) -> Node:
        mode = CONTROL if op.is_jump else MEMORY if op is ops.Store else I32
        block = self.graph.start_block if op.is_leaf else self.block
        node = self.graph.add(op, mode, block, list(operands), attributes)
        self.memory = node if op.is_effect else self.memory
        return node

    def one_of(self, choices: tuple[Op, ...], *operands: Node) -> Node:
        return self.node(self.random.choice(choices), *operands)

    def constants(self, count: int) -> list[Node]:
        values = [I32.wrap(self.random.getrandbits(32) | 1) for _ in range(count)]
        return [self.node(ops.Const, attributes=(value,)) for value in values]

    def finish(self, result: Node) -> Graph:
        self.graph.rewire(self.graph.end_block, [self.node(ops.Return, self.memory, result)], (0,))
        return self.graph


def _hash(size: int) -> Graph:
    make = _Maker()
    pick, keys = make.random.choice, make.constants(64)
    counts = [make.graph.constant(I32, count) for count in range(1, 32)]
    cells = [make.node(ops.SymConst, attributes=(Symbol(name),)) for name in ("left", "right")]
    new, old = (make.node(ops.Argument, make.graph.start, attributes=(n,)) for n in range(2))
    while make.graph.next_id < size - 2:
        step = make.random.randrange(10)
        if step == 0:
            make.node(ops.Store, make.memory, pick(cells), new, attributes=(False,))
            term = make.node(ops.Load, make.memory, pick(cells), attributes=(False,))
        elif step < 4:
            term = make.one_of((ops.Add, ops.Sub, ops.Eor), pick(keys), pick(keys))
            term = make.node(ops.Mul, term, pick(keys)) if step == 1 else term
        elif step < 7:
            term = make.one_of((ops.Shl, ops.Shr, ops.Shrs), old, pick(counts))
        else:
            term = make.one_of((ops.And, ops.Or), pick(keys), old)
        new, old = make.one_of((ops.Add, ops.Sub, ops.Eor), new, term), new
    return make.finish(make.node(ops.Add, new, old))


def _tree(size: int) -> Graph:
    make = _Maker()
    values = deque(make.constants((size - 5) // 2))
    while len(values) > 1:
        operands = values.popleft(), values.popleft()
        values.append(make.one_of((ops.Add, ops.Sub, ops.Mul, ops.Eor), *operands))
    return make.finish(values[0])


def _branches(size: int) -> Graph:
    make = _Maker()
    pick, keys, graph = make.random.choice, make.constants(64), make.graph
    value = pick(keys)
    while graph.next_id < size - 1:
        relation = pick((relations.LESS, relations.GREATER))
        test = make.node(ops.Cmp, value, pick(keys), attributes=(relation,))
        cond = make.node(ops.Cond, test, attributes=(0,))
        jumps, results = [], []
        for exit, op in ((ops.TRUE_EXIT, ops.Sub), (ops.FALSE_EXIT, ops.Eor)):
            make.block = graph.add_block(ops.Block, [cond], (exit,))
            results.append(make.node(op, value, pick(keys)))
            jumps.append(make.node(ops.Jmp))
        make.block = graph.add_block(ops.Block, jumps, (0, 0))
        value = make.node(ops.Phi, *results)
    return make.finish(value)


SHAPES = {"hash": _hash, "tree": _tree, "branches": _branches}


def graph_file(shape: str, size: int, folder: Path | None) -> Path:
    """A GXL file of about `size` nodes: that in `folder`, or else ours, kept for the next run."""
    path = (folder or _CACHE) / f"{shape}-{size}{'' if folder else '-own'}.gxl"
    if folder is None and not path.exists():
        _CACHE.mkdir(parents=True, exist_ok=True)
        with (draft := path.with_suffix(".draft")).open("w") as file:
            file.writelines(gxl_pieces([Document(SHAPES[shape](size))]))
        draft.rename(path)
    return path


def load(path: Path) -> Graph:
    with path.open("rb") as file:
        return read_gxl(file, str(path))[0].graph
