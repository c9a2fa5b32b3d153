"""The verifier: structure as the TTC 2011 case defines it, then modes, then dominance.

Blocks that nothing reaches are held to the structure alone, since rules take them apart one node
at a time.
"""

from __future__ import annotations

from graftcc.ir import ops
from graftcc.ir.arithmetic import round_float
from graftcc.ir.control import ControlFlow
from graftcc.ir.graph import Graph, Node
from graftcc.ir.modes import CONTROL, MEMORY, POINTER, Mode, Sort
from graftcc.ir.order import execution_order


class InvalidGraphError(Exception):
    """`node` breaks a condition; `problem` says which, as the rest of a sentence about it."""

    def __init__(self, graph: Graph, node: Node, problem: str) -> None:
        super().__init__(f"in {graph.symbol.name}, {node!r} {problem}")
        self.node = node
        self.problem = problem


def verify(graph: Graph) -> None:
    """Raise `InvalidGraphError` for the first condition that `graph` breaks."""
    nodes = dict.fromkeys(graph.nodes())
    for check in (_edge_problem, _placement_problem, _arity_problem):
        for node in nodes:
            if problem := check(graph, node, nodes):
                raise InvalidGraphError(graph, node, problem)
    flow = ControlFlow(graph)
    for block in flow.order:
        if problem := _exit_problem(flow, block):
            raise InvalidGraphError(graph, flow.jump.get(block, block), problem)
        places = {node: place for place, node in enumerate(execution_order(block))}
        for node in block.members:
            if problem := _mode_problem(graph, node) or _dominance_problem(flow, node, places):
                raise InvalidGraphError(graph, node, problem)


def _edge_problem(graph: Graph, node: Node, nodes: dict[Node, None]) -> str | None:
    for position, operand in enumerate(node.operands):
        if operand not in nodes:
            return f"has operand {position} outside the graph"
        if node not in operand.users:
            return f"is missing from the users of its operand {position}"
    for user in node.users:
        if user not in nodes or node not in user.operands:
            return f"lists {user!r} as a user, which it is not"
    return None


def _placement_problem(graph: Graph, node: Node, nodes: dict[Node, None]) -> str | None:
    op = node.op
    only = {
        ops.Start: graph.start,
        ops.StartBlock: graph.start_block,
        ops.End: graph.end,
        ops.EndBlock: graph.end_block,
    }
    if only.get(op, node) is not node:
        return f"is a second {op.name}"
    if op.is_block != (node.block is node) or node.block not in graph.blocks:
        return "is not in a block"
    if (op.is_leaf or op is ops.Start) and node.block is not graph.start_block:
        return "is not in the start block"
    if (op is ops.End) != (node.block is graph.end_block) and not op.is_block:
        return "is not in the end block" if op is ops.End else "is in the end block"
    if op is ops.SecondResult and any(
        call.op.is_effect and call.block is not node.block for call in node.operands
    ):
        return "is not in the block of its call"
    return None


def _arity_problem(graph: Graph, node: Node, nodes: dict[Node, None]) -> str | None:
    op, count = node.op, len(node.operands)
    if count < len(op.operands) or (count > len(op.operands) and op.rest is None):
        return f"has {count} operands, where {len(op.operands)} are needed"
    if len(node.attributes) != (count if op.is_block else len(op.attributes)):
        return "has the wrong number of attributes"
    if op is ops.Phi and count != len(node.block.operands):
        return f"has {count} operands, but its block has {len(node.block.operands)} predecessors"
    if op.is_block:
        for position, jump in enumerate(node.operands):
            if jump.op is ops.Bad:
                continue
            if not jump.op.is_jump:
                return f"has a {jump.op.name}, which is no jump, as predecessor {position}"
            if jump.op.takes_memory != (op is ops.EndBlock):
                return f"cannot follow a {jump.op.name}"
    return None


def _exit_problem(flow: ControlFlow, block: Node) -> str | None:
    if block.op is ops.EndBlock:
        return None
    jumps = [n for n in block.members if n.op.is_jump and n.op is not ops.Start]
    jump = flow.jump.get(block)
    if jump is None:
        return "has no jump that leads anywhere"
    if any(other is not jump for other in jumps):
        return "is not the only jump of its block"
    needed = {0}
    if "cases" in jump.op.attributes:
        needed.update(exit for _, _, exit in jump.attribute("cases"))
    elif jump.op.meaning is not None:
        needed.add(ops.FALSE_EXIT)
    if [edge.exit for edge in flow.edges[block]] != sorted(needed):
        return f"needs exactly one successor for each of its {len(needed)} exits"
    return None


def _gives_memory(node: Node) -> bool:
    return node.op.is_effect or node.mode is MEMORY or node.op is ops.Start


def _mode_problem(graph: Graph, node: Node) -> str | None:
    op = node.op
    if op is ops.End:
        return None
    sorts: list[Mode | Sort] = list(op.operands.values())
    sorts += _further_modes(graph, node)
    if len(sorts) != len(node.operands):
        return f"has {len(node.operands)} operands, where its signature needs {len(sorts)}"
    chosen: dict[Sort, Mode] = {}

    def allowed(sort: Mode | Sort, mode: Mode) -> bool:
        if isinstance(sort, Mode):
            return sort is mode
        return mode in sort.modes and chosen.setdefault(sort, mode) is mode

    if not allowed(op.result, node.mode) or (op is ops.Phi and node.mode is CONTROL):
        return f"cannot have mode {node.mode}"
    for position, (sort, operand) in enumerate(zip(sorts, node.operands, strict=True)):
        if not (_gives_memory(operand) if sort is MEMORY else allowed(sort, operand.mode)):
            return f"cannot take a {operand.op.name} of mode {operand.mode} as operand {position}"
    if op.requires is not None:
        widths = {"width": node.operands[0].mode.bits, "result_width": node.mode.bits}
        if not op.requires.evaluate(widths):
            return f"cannot turn {node.operands[0].mode} into {node.mode}"
    if op is ops.Argument and node.operands[0] is not graph.start:
        return "does not have Start as its operand"
    if op is ops.Const and not _is_canonical(node.attributes[0], node.mode):
        return f"holds {node.attributes[0]!r}, which is not of mode {node.mode}"
    return None


def _further_modes(graph: Graph, node: Node) -> list[Mode]:
    if node.op is ops.Return:
        return list(graph.signature.results)
    if "signature" in node.op.attributes:
        return [
            p if isinstance(p, Mode) else POINTER for p in node.attribute("signature").parameters
        ]
    return [] if node.op.rest is None else [node.mode] * len(node.operands)


def _is_canonical(value: object, mode: Mode) -> bool:
    if mode.is_integer:
        return type(value) is int and mode.wrap(value) == value
    return isinstance(value, float) and (value != value or round_float(value, mode.bits) == value)


def _dominance_problem(flow: ControlFlow, node: Node, places: dict[Node, int]) -> str | None:
    if node.op is ops.End:
        return None
    for position, operand in enumerate(node.operands):
        needed_in = node.block
        if node.op is ops.Phi:
            jump = node.block.operands[position]
            if jump.op is ops.Bad or jump.block not in flow.rank:
                continue
            needed_in = jump.block
        elif places.get(operand, -1) >= places.get(node, len(places)):
            return f"depends on itself through operand {position}"
        if operand.block not in flow.rank or not flow.dominates(operand.block, needed_in):
            return f"is not dominated by its operand {position}"
    return None
