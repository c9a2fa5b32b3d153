"""The verifier: structure as the TTC 2011 case defines it, then modes, then dominance.

Blocks that nothing reaches need no jump and have no dominators, since rules take them apart one
node at a time.
"""

from __future__ import annotations

from itertools import pairwise

from graftcc.ir import ops
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.arithmetic import round_float
from graftcc.ir.graph import Graph, Node
from graftcc.ir.modes import CONTROL, MEMORY, POINTER, Mode, Sort

_UNIQUE = frozenset((ops.Start, ops.StartBlock, ops.End, ops.EndBlock))


class InvalidGraphError(Exception):
    """`node` breaks a condition; `problem` says which, as the rest of a sentence about it."""

    def __init__(self, graph: Graph, node: Node, problem: str) -> None:
        super().__init__(f"in {graph.symbol.name}, {node!r} {problem}")
        self.node = node
        self.problem = problem


def verify(graph: Graph) -> None:
    """Raise `InvalidGraphError` for the first condition that `graph` breaks."""
    nodes = list(graph.nodes())
    _check_edges(graph, nodes)
    for node in nodes:
        if not _is_plain(graph, node) and (
            problem := _placement_problem(graph, node) or _arity_problem(node)
        ):
            raise InvalidGraphError(graph, node, problem)
    flow = ControlFlow(graph)
    for block in flow.order:
        if problem := _exit_problem(flow, block):
            raise InvalidGraphError(graph, flow.jump.get(block, block), problem)
    _check_modes(graph, nodes)
    for block in flow.order:
        _check_dominance(flow, block)


def _check_edges(graph: Graph, nodes: list[Node]) -> None:
    present = set(nodes)
    surplus = 0
    for node in nodes:
        operands = node.operands
        for operand in operands:
            if operand not in present:
                problem = f"has operand {operands.index(operand)} outside the graph"
                raise InvalidGraphError(graph, node, problem)
            if node not in operand.users:
                problem = f"is missing from the users of its operand {operands.index(operand)}"
                raise InvalidGraphError(graph, node, problem)
        surplus += len(node.users) - len(set(operands))
    # Every edge is in a use list, so if the counts agree the lists hold nothing else.
    for node in nodes if surplus else ():
        for user in node.users:
            if user not in present or node not in user.operands:
                raise InvalidGraphError(graph, node, f"lists {user!r} as a user, which it is not")


def _is_plain(graph: Graph, node: Node) -> bool:
    """A short way through the checks of placement and arity, which most nodes can take."""
    op, block = node.op, node.block
    return (
        op.is_pure
        and len(node.operands) == len(op.operands)
        and len(node.attributes) == len(op.attributes)
        and block.op is ops.Block
        and block in graph.blocks
    )


def _placement_problem(graph: Graph, node: Node) -> str | None:
    op = node.op
    if op in _UNIQUE and node not in (graph.start, graph.start_block, graph.end, graph.end_block):
        return f"is a second {op.name}"
    if op.is_block != (node.block is node) or node.block not in graph.blocks:
        return "is not in a block"
    if (op.is_leaf or op is ops.Start) and node.block is not graph.start_block:
        return "is not in the start block"
    if (op is ops.End) != (node.block is graph.end_block) and not op.is_block:
        return "is not in the end block" if op is ops.End else "is in the end block"
    if op is ops.Result and any(
        call.op.is_effect and call.block is not node.block for call in node.operands
    ):
        return "is not in the block of its call"
    return None


def _operands(count: int) -> str:
    return "1 operand" if count == 1 else f"{count} operands"


def _arity_problem(node: Node) -> str | None:
    op, count = node.op, len(node.operands)
    if count < len(op.operands) or (count > len(op.operands) and op.rest is None):
        return f"has {_operands(count)}, but needs {len(op.operands)}"
    if len(node.attributes) != (count if op.is_block else len(op.attributes)):
        return "has the wrong number of attributes"
    if op is ops.Phi and count != len(node.block.operands):
        return f"has {_operands(count)}, but its block has {len(node.block.operands)} predecessors"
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


def _check_modes(graph: Graph, nodes: list[Node]) -> None:
    """Operations and modes decide the matter for most nodes, so each such form is checked once."""
    approved: set[tuple[object, ...]] = set()
    for node in nodes:
        op, operands = node.op, node.operands
        form = None
        if op.rest is None and 0 < len(operands) < 4:
            first = operands[0]
            middle = operands[len(operands) // 2]
            form = (op, node.mode, first.op, first.mode, middle.mode, operands[-1].mode)
        if form not in approved:
            if problem := _mode_problem(graph, node):
                raise InvalidGraphError(graph, node, problem)
            if form is not None:
                approved.add(form)
        if node.attributes and (problem := _attribute_problem(graph, node)):
            raise InvalidGraphError(graph, node, problem)


def _mode_problem(graph: Graph, node: Node) -> str | None:
    op = node.op
    if op is ops.End or op.is_block:
        return None
    sorts: list[Mode | Sort] = list(op.operands.values())
    sorts += _further_modes(graph, node)
    if len(sorts) != len(node.operands):
        return f"has {_operands(len(node.operands))}, where its signature needs {len(sorts)}"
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
    return None


def _attribute_problem(graph: Graph, node: Node) -> str | None:
    op = node.op
    if op is ops.Argument:
        if node.operands[0] is not graph.start:
            return "does not have Start as its operand"
        if not 0 <= node.attributes[0] < len(graph.signature.parameters):
            return f"has position {node.attributes[0]}, where the function has no parameter"
    if "value" in op.attributes and (op.is_leaf or (op.is_pure and op.selected_from)):
        mode = node.operands[0].mode if node.operands else node.mode
        if not _is_canonical(node.attribute("value"), mode):
            return f"holds {node.attribute('value')!r}, which is not of mode {mode}"
    if "cases" in op.attributes:
        bounds = [(low, high) for low, high, _ in node.attribute("cases")]
        if any(low > high for low, high in bounds) or any(
            one[1] >= other[0] for one, other in pairwise(bounds)
        ):
            return "has cases that are out of order or overlap"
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


def _check_dominance(flow: ControlFlow, block: Node) -> None:
    """Members mostly come after their operands. Only where they do not can there be a cycle."""
    if block.op is ops.EndBlock:
        return
    earlier, is_sorted = set(block.phis), True
    for node in block.members:
        for position, operand in enumerate(node.operands):
            needed_in = block
            if node.op is ops.Phi:
                jump = block.operands[position]
                if jump.op is ops.Bad or jump.block not in flow.rank:
                    continue
                needed_in = jump.block
            elif operand.block is block:
                is_sorted = is_sorted and operand in earlier
                continue
            source = operand.block
            if not operand.op.is_leaf and not (
                source in flow.rank and flow.dominates(source, needed_in)
            ):
                problem = f"is not dominated by its operand {position}"
                raise InvalidGraphError(flow.graph, node, problem)
        earlier.add(node)
    if not is_sorted:
        places = {node: place for place, node in enumerate(execution_order(block))}
        for node, place in places.items():
            for position, operand in enumerate(node.operands):
                if places.get(operand, -1) >= place:
                    problem = f"depends on itself through operand {position}"
                    raise InvalidGraphError(flow.graph, node, problem)
