"""The few nodes that show what one step did."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from graftcc.ir import Graph, Location, Node
from graftcc.ir.formats.text import format_node, name_of

#: A pass can change thousands of nodes.
_MOST_LINES = 24
#: How far below its root the nodes of a match are shown.
_MATCH_DEPTH = 4


class _Line(NamedTuple):
    text: str
    block: int
    operands: tuple[int, ...]
    is_leaf: bool
    location: Location | None


def _text(node: Node) -> str:
    try:
        return format_node(node)
    except (AttributeError, IndexError, TypeError, ValueError):  # The step left it malformed.
        return f"{name_of(node)} = {node.op.name} {', '.join(map(name_of, node.operands))}"


class Snapshot:
    """A graph as text, and the nodes of the match that is about to be rewritten in it."""

    def __init__(self, graph: Graph, root: Node | None, bindings: dict[str, Any]) -> None:
        self.symbol = graph.symbol
        self.lines = {
            node.id: _Line(
                _text(node),
                node.block.id,
                tuple(operand.id for operand in node.operands),
                node.op.is_leaf,
                node.location,
            )
            for node in graph.nodes()
        }
        self.bindings = {
            name: name_of(value) if isinstance(value, Node) else str(value)
            for name, value in bindings.items()
            if value is not root
        }
        bound = [value for value in bindings.values() if isinstance(value, Node)]
        self.match = [node.id for node in (*_inside(root, bound), *bound)]


def _inside(root: Node | None, bound: list[Node]) -> list[Node]:
    """The root, and the pure nodes between it and those that variables stand for."""
    found = layer = [] if root is None else [root]
    for _ in range(_MATCH_DEPTH if len(bound) > 1 else 0):
        layer = [o for node in layer for o in node.operands if o.op.is_pure and o not in bound]
        found = found + layer
    return found


class Change(NamedTuple):
    before: tuple[str, ...]
    after: tuple[str, ...]
    source: Location | None


def change(old: Snapshot, new: Snapshot | None) -> Change:
    """`new` is None if the step never ended."""
    lines = old.lines if new is None else new.lines
    gone = [key for key, line in old.lines.items() if lines.get(key) != line]
    fresh = [key for key, line in lines.items() if old.lines.get(key) != line]
    places = [old.lines[key] for key in (*old.match, *gone)] + [lines[key] for key in fresh]
    source = next((line.location for line in places if line.location and not line.is_leaf), None)
    moved = {key for key in gone if key in lines and lines[key].block != old.lines[key].block}
    before = _listing(old.lines, [*old.match, *gone], moved)
    return Change(before, _listing(lines, fresh, moved), source)


def _listing(lines: dict[int, _Line], keys: Iterable[int], moved: set[int]) -> tuple[str, ...]:
    """The nodes and the constants that they use, each after its operands where that can be."""
    chosen = list(dict.fromkeys(keys))
    waiting = dict.fromkeys(chosen[:_MOST_LINES])
    for key in chosen[:_MOST_LINES]:
        waiting.update((o, None) for o in lines[key].operands if o in lines and lines[o].is_leaf)
    texts = []
    while waiting:
        ready = [key for key in waiting if not any(o in waiting for o in lines[key].operands)]
        for key in sorted(ready) or [min(waiting)]:
            del waiting[key]
            texts.append(lines[key].text + (f"  in b{lines[key].block}" if key in moved else ""))
    if len(chosen) > _MOST_LINES:
        texts.append(f"... and {len(chosen) - _MOST_LINES:,} more")
    return tuple(texts)
