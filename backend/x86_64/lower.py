"""From a selected graph to blocks of machine instructions."""

from __future__ import annotations

from graftcc.backend.frequency import Frequencies, loop_order
from graftcc.backend.machine import Block, Edge
from graftcc.backend.schedule import schedule
from graftcc.backend.x86_64 import calls, memory
from graftcc.backend.x86_64.frame import Frame
from graftcc.backend.x86_64.places import Address
from graftcc.backend.x86_64.writer import Writer
from graftcc.ir import Graph, Node, ops
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.modes import I32, MEMORY


def _leaves(w: Writer) -> None:
    leaves = [node for node in w.graph.start_block.members if node.op.is_leaf and node.mode.bits]
    calls.enter(w, [node for node in leaves if node.op is ops.Argument])
    # Small locals first, where an offset takes one byte.
    slots = sorted(
        (node for node in leaves if node.op.selected_from is ops.Slot),
        key=lambda node: node.attributes[0].size,
    )
    addresses = {
        slot: Address("", w.frame.allocate(slot.size, slot.alignment), w.frame.base)
        for slot in dict.fromkeys(node.attributes[0] for node in slots)
    }
    for node in leaves:
        op = node.op.selected_from
        if op is ops.Const or node.op is ops.Undef:
            w.values[node] = w.constant(node.mode, node.attributes[0] if op else 0)
        elif op is ops.SymConst:
            w.values[node] = w.symbol(node.attributes[0])
        elif op is ops.Slot:
            w.values[node] = addresses[node.attributes[0]]


def _unextended(order: list[Node]) -> set[Node]:
    """An instruction on 32 bits clears the upper half of its register; these values met none."""
    sources = (ops.Argument, ops.Result, ops.Call, ops.Trunc)
    stack = [
        node
        for block in order
        for node in block.members
        if node.mode is I32 and (node.op.selected_from or node.op) in sources
    ]
    found = set(stack)
    while stack:
        phis = [user for user in stack.pop().users if user.op is ops.Phi and user not in found]
        found.update(phis)
        stack += phis
    return found


def _value_phis(block: Node) -> list[Node]:
    return [phi for phi in block.phis if phi.mode is not MEMORY]


def _body(w: Writer, block: Node, jump: Node, tail_calls: bool) -> None:
    for phi in _value_phis(block):
        value = w.values[phi] = w.new_value(phi.mode.is_float)
        w.block.phis.append(value)
    nodes = [node for node in schedule(block) if node.op is not ops.Sync]
    call = calls.tail_call(w, jump, nodes) if tail_calls else None
    nodes = nodes[: nodes.index(call)] if call else [*nodes, jump]
    w.deferred = memory.defer_loads(nodes)
    for node in nodes:
        if node not in w.deferred:
            w.write(node)
    if call:
        calls.write_tail_call(w, call)


def lower(graph: Graph, pic: bool, tail_calls: bool) -> tuple[list[Block], Writer]:
    flow = ControlFlow(graph)
    order = loop_order(flow)
    frequencies = Frequencies(flow, order)
    blocks = {
        block: Block(number, frequencies.block[block], flow.loop_of.get(block))
        for number, block in enumerate(order)
    }
    w = Writer(graph, Frame(graph), pic, blocks[graph.start_block])
    w.unextended = _unextended(order)
    w.before = {loop: blocks[flow.dominator[loop.header]] for loop in flow.loops}
    for block in frequencies.calling:  # A constant is loaded as quickly as it is saved.
        loop = flow.loop_of.get(block)
        if loop is not None and blocks[block].frequency > blocks[loop.header].frequency / 200:
            w.before.pop(loop, None)
    _leaves(w)
    for block, w.block in blocks.items():
        _body(w, block, flow.jump[block], tail_calls)
    for block, source in blocks.items():
        for (_, position, target), chance in zip(
            flow.edges[block], frequencies.chances[block], strict=True
        ):
            if target is not graph.end_block:
                edge = Edge(source, blocks[target], source.frequency * chance)
                edge.arguments = [w.values[phi.operands[position]] for phi in _value_phis(target)]
                source.edges.append(edge)
    return list(blocks.values()), w
