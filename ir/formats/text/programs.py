"""What a graph must meet to be part of a program, beyond what the verifier asks of any graph.

The front end and the passes keep to all this, and count on it. The contest's graphs need not.
"""

from __future__ import annotations

from collections.abc import Sequence

from graftcc.ir import ops
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.entities import ByValue, Signature
from graftcc.ir.graph import Graph, Node
from graftcc.ir.modes import CONTROL, F32, F64, I32, I64, MEMORY, POINTER, Mode
from graftcc.ir.target import Registers, Target
from graftcc.ir.verify import InvalidGraphError, verify


def verify_function(graph: Graph, target: Target) -> None:
    """Raise `InvalidGraphError` for the first condition that `graph` breaks."""
    if graph.start_block.operands:
        raise InvalidGraphError(graph, graph.start_block.operands[0], "leads to the start block")
    verify(graph)
    if problem := _signature_problem(graph.signature, target):
        raise InvalidGraphError(graph, graph.start_block, problem)
    for node in graph.nodes():
        if problem := _problem(graph, node, target):
            raise InvalidGraphError(graph, node, problem)
    _check_memory(ControlFlow(graph))


def _are_halves(kinds: Sequence[Mode | ByValue], uppers: Sequence[int], room: Registers) -> bool:
    """Whether each upper half follows a lower one, for which the target has such a register."""
    for position in uppers:
        kind = kinds[position]
        if (
            kind not in (I64, F64)
            or position - 1 in (-1, *uppers)
            or kinds[position - 1] is not kind
        ):
            return False
        bank = (F32, F64) if kind is F64 else (I32, I64)
        taken = sum(each in bank and at not in uppers for at, each in enumerate(kinds[:position]))
        if taken > len(room.floats if kind is F64 else room.integers):
            return False
    return True


def _signature_problem(signature: Signature, target: Target) -> str | None:
    convention, uppers = target.convention, signature.upper_results
    if not (
        _are_halves(signature.parameters, signature.upper_parameters, convention.upper_arguments)
        and _are_halves(signature.results, uppers, convention.upper_results)
        and 2 * len(uppers) in (0, len(signature.results))
    ):
        return f"has an upper half that {target.triple} cannot pass so"
    if None in target.results(signature).registers:
        return f"has more results than {target.triple} returns in registers"
    for kind in (*signature.parameters, *signature.results):
        if isinstance(kind, Mode) and kind not in (*ops.WORD.modes, *ops.FLOAT.modes):
            return f"passes a value of mode {kind}, which must be widened first"
    return None


def _problem(graph: Graph, node: Node, target: Target) -> str | None:
    op, mode = node.op, node.mode
    if node.block is graph.start_block and not (op.is_leaf or op.is_block or op is ops.Start):
        return "is in the start block, which holds only leaves"
    if op is ops.Sync or (op is ops.Undef and mode is CONTROL):
        return "has no place in a program"
    address = node.operands[1] if op.address is not None else node if op is ops.SymConst else None
    if address is not None and address.mode is not POINTER:
        return f"needs an address of mode {POINTER}"
    if op is ops.Argument:
        kind = graph.signature.parameters[node.attribute("position")]
        if mode is not (kind if isinstance(kind, Mode) else POINTER):
            return "does not have the mode of its parameter"
    if op is ops.Call:
        if mode is not (*node.attribute("signature").results, MEMORY)[0]:
            return "does not have the mode of its first result"
        return _signature_problem(node.attribute("signature"), target)
    if op is ops.Result:
        call, position = node.operands[0], node.attribute("position")
        results = call.attribute("signature").results if call.op is ops.Call else ()
        if position < 1 or results[position : position + 1] != (mode,):
            return "is not among the further results of a call"
    if op is ops.Switch:
        selector = node.operands[0].mode
        if any(selector.wrap(end) != end for case in node.attribute("cases") for end in case[:2]):
            return f"has a case that is no signed number of mode {selector}"
    if op is ops.VaStart and not graph.signature.variadic:
        return "is in a function that is not variadic"
    return None


def _check_memory(flow: ControlFlow) -> None:
    """Memory is one chain: whatever takes it takes the latest, on every path that leads there."""
    graph = flow.graph
    #: What may stand for the memory at the end of each block. Loops are first assumed to keep it.
    latest: dict[Node, set[Node]] = {graph.start_block: {graph.start}}
    effects = {b: [n for n in execution_order(b) if n.op.is_effect] for b in flow.order}

    def at_entry(block: Node) -> set[Node]:
        known = [latest[source] for source in flow.predecessors(block) if source in latest]
        phis = {phi for phi in block.phis if phi.mode is MEMORY}
        # A Phi that only gathers one memory has not made that stale.
        return set.intersection(*known) | phis

    blocks = [block for block in flow.order[1:] if block is not graph.end_block]
    changed = True
    while changed:
        changed = False
        for block in blocks:
            now = set(effects[block][-1:]) or at_entry(block)
            changed |= latest.get(block) != now
            latest[block] = now
    for block in blocks:
        for phi in (phi for phi in block.phis if phi.mode is MEMORY):
            for position, (jump, memory) in enumerate(
                zip(block.operands, phi.operands, strict=True)
            ):
                if jump.op is not ops.Bad and memory not in latest.get(jump.block, [memory]):
                    problem = f"does not take the latest memory as operand {position}"
                    raise InvalidGraphError(graph, phi, problem)
        now = at_entry(block)
        for node in (*effects[block], flow.jump[block]):
            if node.op.takes_memory and node.operands[0] not in now:
                advice = "" if now else "; its block, or one before, needs a Phi for memory"
                raise InvalidGraphError(graph, node, f"does not take the latest memory{advice}")
            now = {node}
