"""Walks a selected graph, block by block, and has the instructions of each node written."""

from __future__ import annotations

from typing import Any

from graftcc.backend.lowering.calls import Calls
from graftcc.backend.lowering.frequency import Frequencies, loop_order
from graftcc.backend.lowering.schedule import schedule
from graftcc.backend.lowering.writer import Writer
from graftcc.backend.machine import Block, Edge
from graftcc.ir import Node, ops
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.modes import MEMORY


def _leaves(w: Writer, calls: Calls[Any]) -> None:
    leaves = [node for node in w.graph.start_block.members if node.op.is_leaf and node.mode.bits]
    calls.enter([node for node in leaves if node.op is ops.Argument])
    addresses = {slot: w.local(offset) for slot, offset in w.frame.offsets.items()}
    for node in leaves:
        op = node.op.selected_from
        if op is ops.Const or node.op is ops.Undef:
            w.values[node] = w.constant(node.mode, node.attributes[0] if op else 0)
        elif op is ops.SymConst:
            w.values[node] = w.symbol(node.attributes[0])
        elif op is ops.Slot:
            w.values[node] = addresses[node.attributes[0]]


def _value_phis(block: Node) -> list[Node]:
    return [phi for phi in block.phis if phi.mode is not MEMORY]


def _needs_stop(w: Writer, jump: Node) -> bool:
    """Whether it is a statement, such as `break`, whose line would else have no instruction."""
    if jump.id not in w.graph.stops:
        return False
    last = next((each.node for each in reversed(w.block.instructions) if each.template), None)
    return last is None or last.location != jump.location


def _body(w: Writer, calls: Calls[Any], block: Node, jump: Node) -> None:
    for phi in _value_phis(block):
        value = w.values[phi] = w.new_value(phi.mode.is_float)
        w.block.phis.append(value)
    nodes = [node for node in schedule(block) if node.op is not ops.Sync]
    tail_call = (
        calls.tail_call_in(nodes, jump) if w.options.optimize and w.options.tail_calls else None
    )
    nodes = nodes[: nodes.index(tail_call)] if tail_call else [*nodes, jump]
    w.deferred = w.deferrable(nodes)
    for node in nodes:
        op = node.op.selected_from or node.op
        if op is ops.Call:
            calls.call(node)
        elif op is ops.Return:
            calls.leave(node)
        elif op is ops.Jmp or op is ops.Start:
            w.instruction.node = node
            w.emit("nop" if _needs_stop(w, node) else "")  # The jump depends on the layout.
        elif op is not ops.Result and node not in w.deferred:
            w.write(node)
    if tail_call:
        calls.tail_call(tail_call)


def lower(w: Writer, calls: Calls[Any]) -> list[Block]:
    graph = w.graph
    flow = graph.analysis(ControlFlow)
    order = loop_order(flow)
    frequencies = Frequencies(flow, order)
    blocks = {
        block: Block(number, frequencies.block[block], flow.loop_of.get(block))
        for number, block in enumerate(order)
    }
    w.block = blocks[graph.start_block]
    w.before = {loop: blocks[flow.dominator[loop.header]] for loop in flow.loops}
    for block in frequencies.calling:
        loop = flow.loop_of.get(block)
        if loop is not None and blocks[block].frequency > blocks[loop.header].frequency / 200:
            w.calling.add(loop)
    _leaves(w, calls)
    for block, w.block in blocks.items():
        _body(w, calls, block, flow.jump[block])
    for block, source in blocks.items():
        for (_, position, target), chance in zip(
            flow.edges[block], frequencies.chances[block], strict=True
        ):
            if target is not graph.end_block:
                edge = Edge(source, blocks[target], source.frequency * chance)
                edge.arguments = [w.values[phi.operands[position]] for phi in _value_phis(target)]
                source.edges.append(edge)
    return list(blocks.values())
