"""Calls of the library that become operations."""

from __future__ import annotations

from collections.abc import Callable

from graftcc.ir import Graph, Node, Op, Signature
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.modes import I64, INTEGER_OF_SIZE, MEMORY, POINTER
from graftcc.ir.ops import (
    FALSE_EXIT,
    TRUE_EXIT,
    Add,
    Block,
    Call,
    Clear,
    Cond,
    Const,
    Copy,
    FAbs,
    FAdd,
    FCmp,
    FMul,
    FSqrt,
    Jmp,
    Load,
    Phi,
    Store,
    SymConst,
)
from graftcc.ir.relations import LESS
from graftcc.opt.analysis.library import MEMCPY, MEMSET, library_calls
from graftcc.opt.analysis.whole_module import Unit
from graftcc.opt.edit.building import Algebra, beside, effect_before, number
from graftcc.opt.edit.surgery import remove_effect, split_after
from graftcc.opt.rules import library
from graftcc.opt.table import optimization

#: The library is quicker than inline code at copying or clearing more than this.
_LONGEST_RUN = 256


def _length(call: Node) -> int | None:
    size = call.operands[4]
    return (
        size.attributes[0] if size.op is Const and 0 < size.attributes[0] <= _LONGEST_RUN else None
    )


def _memmove(graph: Graph, call: Node, unit: Unit) -> Node | None:
    destination, source = call.operands[2:4]
    mode = INTEGER_OF_SIZE.get(_length(call) or 0)
    if mode is None:
        return None
    value = effect_before(graph, call, Load(source, mode=mode))
    effect_before(graph, call, Store(destination, value))
    return destination


def _memcpy(graph: Graph, call: Node, unit: Unit) -> Node | None:
    size = _length(call)
    if size is None or size in INTEGER_OF_SIZE:
        return _memmove(graph, call, unit)
    effect_before(graph, call, Copy(*call.operands[2:4], size=size))
    return call.operands[2]


def _memset(graph: Graph, call: Node, unit: Unit) -> Node | None:
    (destination, filler), size = call.operands[2:4], _length(call)
    if size is None or filler.op is not Const:
        return None
    byte = filler.attributes[0] & 255
    if size in INTEGER_OF_SIZE:
        value = number(graph, INTEGER_OF_SIZE[size], byte * 0x0101010101010101)
        effect_before(graph, call, Store(destination, value))
    elif byte == 0:
        effect_before(graph, call, Clear(destination, size=size))
    else:
        return None
    return destination


def _strlen(graph: Graph, call: Node, unit: Unit) -> Node | None:
    address, start = call.operands[2], 0
    if address.op is Add and address.operands[1].op is Const:
        address, start = address.operands[0], address.operands[1].attributes[0]
    data = unit.constant_data(address.attributes[0]) if address.op is SymConst else None
    if data is None or data.relocations or not 0 <= start <= len(data.content):
        return None
    end = (data.content + b"\0").index(0, start)
    return graph.constant(I64, end - start) if end < data.size else None


#: By name: the signature that the standard gives, and what makes the result in place of the call.
_EXPANSIONS: dict[str, tuple[Signature, Callable[[Graph, Node, Unit], Node | None]]] = {
    "memcpy": (MEMCPY, _memcpy),
    "memmove": (MEMCPY, _memmove),
    "memset": (MEMSET, _memset),
    "strlen": (Signature((POINTER,), (I64,)), _strlen),
}


def _operation(name: str, call: Node) -> Op | None:
    """The operation that says what the call computes, if it passes and gets what that does."""
    mode, op = library.OPERATIONS.get(name, (None, None))
    return op if mode and call.attributes[0] == Signature((mode,), (mode,)) else None


@optimization(Unit, keeps=[ControlFlow], rules=library.expansions)
def expand_library_calls(graph: Graph, unit: Unit, algebra: Algebra) -> int:
    """Copy and fill short runs in place, measure constant strings, and compute `abs` and `fabs`."""
    expanded = 0
    for name, call in library_calls(graph):
        result = None
        if name in _EXPANSIONS and call.attributes[0] == _EXPANSIONS[name][0]:
            result = _EXPANSIONS[name][1](graph, call, unit)
        elif (op := _operation(name, call)) and op is not FSqrt:
            result = algebra.attempt(call, op(call.operands[2]))
        if result is not None:
            remove_effect(graph, call, result)
            expanded += 1
    return expanded


def _is_sum_of_squares(value: Node) -> bool:
    terms = [value]
    for term in terms:
        if term.op is FAdd and len(terms) < 16:
            terms += term.operands
        elif term.op is not FAbs and (
            term.op is not FMul or term.operands[0] is not term.operands[1]
        ):
            return False
    return True


def _call_if_negative(graph: Graph, call: Node, jump: Node) -> None:
    """Move the last effect of a block onto a side path, which only a negative argument takes."""
    (after,), (memory, _, value) = jump.users, call.operands
    test = beside(graph, call, FCmp(value, 0, relation=LESS))
    graph.rewire(jump, [test], (-1,), Cond)
    aside = graph.add_block(Block, [jump], (TRUE_EXIT,), call.location)
    graph.move(call, aside)
    graph.rewire(after, [jump, beside(graph, call, Jmp())], (FALSE_EXIT, 0))
    graph.replace_memory(call, graph.add(Phi, MEMORY, after, [memory, call], (), call.location))


@optimization()
def expand_square_roots(graph: Graph) -> int:
    """The machine takes the root. The library is called only to set `errno`."""
    calls = [c for name, c in library_calls(graph) if _operation(name, c) is FSqrt]
    checked: dict[Node, list[Node]] = {}
    for call in calls:
        root = beside(graph, call, FSqrt(call.operands[2]))
        if not _is_sum_of_squares(call.operands[2]):
            again = Call(*call.operands[1:], mode=call.mode, signature=call.attributes[0])
            checked.setdefault(call.block, []).append(effect_before(graph, call, again))
        remove_effect(graph, call, root)
    for block, checks in checked.items():
        for check, jump in split_after(graph, block, checks).items():
            _call_if_negative(graph, check, jump)
    return len(calls)
