"""Things that programs spell out and that the library or the machine does at a go."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.arithmetic import float_to_bits
from graftcc.ir.modes import I8, I32, I64, INTEGER_OF_SIZE, POINTER
from graftcc.ir.ops import (
    TRUE_EXIT,
    Add,
    Bswap,
    Call,
    Cmp,
    Const,
    Load,
    Mul,
    Or,
    Select,
    Sext,
    Shl,
    Store,
    Sub,
    SymConst,
    Zext,
)
from graftcc.ir.relations import BELOW, EQUAL, LESS, LESS_EQUAL
from graftcc.opt.analysis.aliasing import Aliasing, Place, is_volatile, linear_form
from graftcc.opt.analysis.ranges import Ranges, condition_on
from graftcc.opt.analysis.unit import Unit
from graftcc.opt.edit.surgery import beside, effect_before, remove_effect, with_preheaders
from graftcc.opt.passes.calls.library import MEMCPY, MEMSET
from graftcc.opt.passes.loops.rotation import step_of

#: For no more bytes than this, a loop is as quick as a call.
_SHORT_RUN = 128
#: The loads of a word's bytes are sought among so many effects.
_MOST_STEPS = 24


def _counter(header: Node, ranges: Ranges) -> tuple[Node, Node, int] | None:
    """(counter, bound, relation), for a loop of one block that counts up by one and never wraps."""
    condition = condition_on(header.operands[1], header.attributes[1])
    if condition is None or condition[0].op is not Add:
        return None
    step, bound, relation = condition
    phi = step.operands[0]
    if phi not in header.phis or step_of(phi, [1]) is not step or bound.block is header:
        return None
    if step.operands[1].attributes[0] != 1 or relation not in (LESS, LESS_EQUAL, BELOW):
        return None
    is_size = phi.mode is I64 and relation == BELOW and ranges.of(phi.operands[0])[0] >= 0
    return (phi, bound, relation) if is_size or phi in ranges.counters else None


def _is_sequential(place: Place, counter: Node, ranges: Ranges) -> bool:
    """Whether each iteration's place follows directly on that of the one before."""
    moving = [(node, scale) for node, scale in place.terms if node.block is counter.block]
    if len(moving) != 1 or moving[0][1] != place.size:
        return False
    index = moving[0][0]
    if index.op is Sext or (index.op is Zext and ranges.of(counter)[0] >= 0):
        index = index.operands[0]
    return index is counter


def _filler(graph: Graph, store: Node) -> Node | None:
    """The byte of which the stored value is made, as `memset` takes it."""
    value = store.operands[2]
    if value.op is not Const:
        is_byte = value.mode is I8 and value.block is not store.block
        return beside(graph, store, Zext, I32, value) if is_byte else None
    number = value.attributes[0]
    bits = float_to_bits(number, value.mode.bits) if value.mode.is_float else number
    content = bits.to_bytes(value.mode.size, "little", signed=True)
    return graph.constant(I32, content[0]) if len(set(content)) == 1 else None


def _length(graph: Graph, store: Node, counter: Node, bound: Node, relation: int) -> Node:
    """How many bytes the loop stores. It runs once even if the counter starts beyond its bound."""
    start = counter.operands[0]
    runs_on = beside(graph, store, Cmp, I32, start, bound, relation=relation)
    trips = beside(graph, store, Sub, counter.mode, bound, start)
    if counter.mode is not I64:
        trips = beside(graph, store, Zext, I64, trips)
    trips = beside(graph, store, Add, I64, trips, graph.constant(I64, int(bool(relation & EQUAL))))
    trips = beside(graph, store, Select, I64, runs_on, trips, graph.constant(I64, 1))
    return beside(graph, store, Mul, I64, trips, graph.constant(I64, store.operands[2].mode.size))


def _is_short(place: Place, counter: Node, ranges: Ranges, unit: Unit) -> bool:
    low, high = ranges.of(counter)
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


def _source(store: Node, counter: Node, ranges: Ranges, aliasing: Aliasing) -> Node | None:
    """The address from which the loop copies, if that walks through another object."""
    load = store.operands[2]
    origin, destination = aliasing.place(load), aliasing.place(store)
    if origin.within is None or destination.within in (None, origin.within):
        return None
    return load.operands[1] if _is_sequential(origin, counter, ranges) else None


def _call_library(graph: Graph, store: Node, ranges: Ranges, aliasing: Aliasing) -> bool:
    header, place, unit = store.block, aliasing.place(store), aliasing.unit
    counted = _counter(header, ranges)
    if counted is None:
        return False
    counter = counted[0]
    if not _is_sequential(place, counter, ranges) or _is_short(place, counter, ranges, unit):
        return False
    loads = [node for node in header.members if node.op is Load]
    if not loads:
        name, signature, argument = "memset", MEMSET, _filler(graph, store)
    elif loads == [store.operands[2]]:
        name, signature, argument = "memcpy", MEMCPY, _source(store, counter, ranges, aliasing)
    else:
        return False
    if argument is None or name not in unit.helpers:
        return False
    # The first iteration has the right addresses: it does all the work, and leaves the loop.
    (memory, address, _), callee = store.operands, graph.leaf(SymConst, POINTER, unit.helpers[name])
    operands = (memory, callee, address, argument, _length(graph, store, *counted))
    graph.set_operand(store, 0, beside(graph, store, Call, POINTER, *operands, signature=signature))
    remove_effect(graph, store)
    leaves = header.attributes[1] != TRUE_EXIT
    graph.set_operand(header.operands[1], 0, graph.constant(I32, int(leaves)))
    return True


def replace_fill_loops(graph: Graph, unit: Unit) -> int:
    """Call `memset` or `memcpy` in place of a loop that does nothing else."""
    flow = with_preheaders(graph)
    stores = {loop.header: store for loop in flow.loops if (store := _sole_store(loop.header))}
    if not stores:
        return 0
    ranges, aliasing = Ranges(), Aliasing(graph, unit)
    reached = (stores[block] for block in ranges.walk(flow) if block in stores)
    return sum(_call_library(graph, store, ranges, aliasing) for store in reached)


def _bytes_of(word: Node) -> list[Node] | None:
    """The loads of single bytes that make up the value, least significant first."""
    loads: dict[int, Node] = {}
    pending = [(word, 0, word.mode.size)]
    for node, position, end in pending:
        op, operands = node.op, node.operands
        end = min(end, position + node.mode.size)
        if len(pending) > 2 * _MOST_STEPS or position >= end:
            return None
        if op is Or or op is Add or op is Zext:
            pending += [(operand, position, end) for operand in operands]
        elif (
            op is Shl
            and operands[1].op is Const
            and operands[1].attributes[0] in range(8, node.mode.bits, 8)
        ):
            pending.append((operands[0], position + operands[1].attributes[0] // 8, end))
        elif op is Load and node.mode is I8 and not node.attributes[0] and position not in loads:
            loads[position] = node
        else:
            return None
    is_whole = len(loads) in (2, 4, 8) and max(loads) == len(loads) - 1
    return [loads[position] for position in range(len(loads))] if is_whole else None


def _last_of(loads: list[Node]) -> Node | None:
    """The last of the loads, if they follow each other in one block with only loads between."""
    for last in loads:
        missing, effect = set(loads), last
        for _ in range(_MOST_STEPS):
            if effect.op is not Load or effect.block is not last.block:
                break
            missing.discard(effect)
            effect = effect.operands[0]
        if not missing:
            return last
    return None


def _combine(graph: Graph, word: Node) -> bool:
    loads = _bytes_of(word)
    if loads is None or (last := _last_of(loads)) is None:
        return False
    forms = [linear_form(((load.operands[1], 1),)) for load in loads]
    terms, start = min(forms, key=lambda form: form[1])
    ascending = [(terms, start + offset) for offset in range(len(loads))]
    is_swapped = forms == ascending[::-1] and len(loads) > 2
    if forms != ascending and not is_swapped:
        return False
    mode = INTEGER_OF_SIZE[len(loads)]
    value = effect_before(graph, last, Load, mode, loads[-1 if is_swapped else 0].operands[1])
    if is_swapped:
        value = beside(graph, word, Bswap, mode, value)
    graph.replace(word, value if mode is word.mode else beside(graph, word, Zext, word.mode, value))
    return True


def combine_loads(graph: Graph) -> int:
    """Load a word at once where the program puts it together from bytes, in either order."""
    joins = [
        node
        for block in graph.blocks
        for node in block.members
        if (node.op is Or or node.op is Add) and node.operands[1].op is not Const
    ]
    # The latest first: it is the whole of which the others are parts.
    return sum(_combine(graph, node) for node in reversed(joins))
