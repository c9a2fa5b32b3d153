"""Loops that only fill or copy memory become calls of `memset` and `memcpy`."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.analysis.facts import Facts
from graftcc.ir.analysis.induction import Induction, Test
from graftcc.ir.arithmetic import float_to_bits
from graftcc.ir.modes import I8, I32, I64, POINTER
from graftcc.ir.operation import Shape
from graftcc.ir.ops import (
    TRUE_EXIT,
    Add,
    Call,
    Cmp,
    Const,
    Load,
    Mul,
    Select,
    Sext,
    Store,
    Sub,
    SymConst,
    Zext,
)
from graftcc.ir.relations import BELOW, EQUAL, LESS, LESS_EQUAL
from graftcc.opt.analysis.aliasing import Aliasing, Place, is_volatile
from graftcc.opt.analysis.library import MEMCPY, MEMSET
from graftcc.opt.analysis.whole_module import Unit
from graftcc.opt.edit.building import beside, effect_before
from graftcc.opt.edit.pieces import widened
from graftcc.opt.edit.surgery import remove_effect, with_preheaders
from graftcc.opt.table import optimization

#: For no more bytes than this, a loop is as quick as a call.
_SHORT_RUN = 128


def _counts_up(test: Test, induction: Induction, facts: Facts) -> bool:
    """Whether its counter goes up by one to a fixed bound, and never wraps."""
    (phi, start, _, _, stride), is_of_step, relation, bound = test
    if stride != 1 or not is_of_step or relation not in (LESS, LESS_EQUAL, BELOW):
        return False
    is_size = phi.mode is I64 and relation == BELOW and facts.range(start)[0] >= 0
    return induction.is_fixed(bound) and (is_size or phi in facts.counters)


def _is_sequential(place: Place, counter: Node, facts: Facts) -> bool:
    """Whether each iteration's place follows directly on that of the one before."""
    moving = [(node, scale) for node, scale in place.terms if node.block is counter.block]
    if len(moving) != 1 or moving[0][1] != place.size:
        return False
    index = moving[0][0]
    if index.op is Sext or (index.op is Zext and facts.range(counter)[0] >= 0):
        index = index.operands[0]
    return index is counter


def _filler(graph: Graph, store: Node) -> Node | None:
    """The byte of which the stored value is made, as `memset` takes it."""
    value = store.operands[2]
    if value.op is not Const:
        is_byte = value.mode is I8 and value.block is not store.block
        return beside(graph, store, Zext(value, mode=I32)) if is_byte else None
    number = value.attributes[0]
    bits = float_to_bits(number, value.mode.bits) if value.mode.is_float else number
    content = bits.to_bytes(value.mode.size, "little", signed=True)
    return graph.constant(I32, content[0]) if len(set(content)) == 1 else None


def _length(graph: Graph, store: Node, test: Test) -> Shape:
    """How many bytes the loop stores. It runs once even if the counter starts beyond its bound."""
    (_, start, *_), _, relation, bound = test
    distance = widened(graph, store, beside(graph, store, Sub(bound, start)))
    trips = Add(distance, int(bool(relation & EQUAL)))
    return Mul(Select(Cmp(start, bound, relation=relation), trips, 1), store.operands[2].mode.size)


def _is_short(place: Place, counter: Node, facts: Facts, unit: Unit) -> bool:
    low, high = facts.range(counter)
    is_small = place.within is not None and 0 < unit.size_of(place.within) <= _SHORT_RUN
    return is_small or (high - low + 1) * place.size <= _SHORT_RUN


def _sole_store(block: Node) -> Node | None:
    """The store of a block that is a loop by itself, and of which nothing else can be observed."""
    if len(block.operands) != 2 or block.operands[1].block is not block:
        return None
    stores = [node for node in block.members if node.op is Store]
    if len(stores) != 1:
        return None
    for node in block.members:
        if node.op.is_effect and (node.op not in (Load, Store) or is_volatile(node)):
            return None
        if node.op.traps is not None:
            return None
        is_used_later = any(user.block is not block for user in node.users)
        if is_used_later and node is not stores[0] and not node.op.is_jump:
            return None
    return stores[0]


def _source(store: Node, counter: Node, facts: Facts, aliasing: Aliasing) -> Node | None:
    """The address from which the loop copies, if that walks through another object."""
    load = store.operands[2]
    origin, destination = aliasing.place(load), aliasing.place(store)
    if origin.within is None or destination.within in (None, origin.within):
        return None
    return load.operands[1] if _is_sequential(origin, counter, facts) else None


def _call_library(
    graph: Graph, store: Node, induction: Induction, facts: Facts, aliasing: Aliasing
) -> bool:
    header, place, unit = store.block, aliasing.place(store), aliasing.unit
    test = next((each for each in induction.tests if _counts_up(each, induction, facts)), None)
    if test is None:
        return False
    counter = test.counter.phi
    if not _is_sequential(place, counter, facts) or _is_short(place, counter, facts, unit):
        return False
    loads = [node for node in header.members if node.op is Load]
    if not loads:
        name, signature, argument = "memset", MEMSET, _filler(graph, store)
    elif loads == [store.operands[2]]:
        name, signature, argument = "memcpy", MEMCPY, _source(store, counter, facts, aliasing)
    else:
        return False
    symbol = unit.module.symbols.get(name)
    if argument is None or symbol is None or symbol.library != name:
        return False
    # The first iteration has the right addresses: it does all the work, and leaves the loop.
    operands = (graph.leaf(SymConst, POINTER, symbol), store.operands[1], argument)
    call = Call(*operands, _length(graph, store, test), mode=POINTER, signature=signature)
    if graph.notes:  # The counters will no longer count.
        graph.notes.forget(header.members)
    effect_before(graph, store, call)
    remove_effect(graph, store)
    leaves = header.attributes[1] != TRUE_EXIT
    graph.set_operand(header.operands[1], 0, graph.constant(I32, int(leaves)))
    return True


@optimization(with_preheaders, Facts, Aliasing, keeps=[ControlFlow])
def replace_fill_loops(graph: Graph, flow: ControlFlow, facts: Facts, aliasing: Aliasing) -> int:
    """Call `memset` or `memcpy` in place of a loop that does nothing else."""
    stores = {loop.header: store for loop in flow.loops if (store := _sole_store(loop.header))}
    return sum(
        _call_library(graph, stores[block], Induction(flow, flow.loop_of[block]), facts, aliasing)
        for block in (facts.walk(flow) if stores else ())
        if block in stores
    )
