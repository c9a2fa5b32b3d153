"""Numbers the instructions, and finds the positions at which each value is live."""

from __future__ import annotations

from typing import NamedTuple

from graftcc.backend.machine import (
    LATE_ANYWHERE,
    LATE_REGISTER,
    REGISTER,
    SCRATCH,
    STEP,
    UNCLOBBERED,
    Block,
    Instruction,
    Role,
    Value,
)

#: Where in its instruction's positions an input is last needed, and an output is first written.
_INPUT_END: dict[Role, int] = {LATE_REGISTER: 3, LATE_ANYWHERE: 3}
_OUTPUT_START: dict[Role, int] = {REGISTER: 2, SCRATCH: 0, UNCLOBBERED: 1}


class Liveness(NamedTuple):
    #: For each value, the sorted ends of its half-open segments: start, end, start, end, ...
    bounds: dict[Value, list[int]]
    #: What is live on entering each block, without its own Phis.
    live_in: dict[Block, set[Value]]


def number(blocks: list[Block]) -> None:
    position = 0
    for block in blocks:
        block.start = position
        position = block.end = position + STEP * (1 + len(block.instructions))


def _live_out(block: Block, live_in: dict[Block, set[Value]]) -> set[Value]:
    live: set[Value] = set()
    for edge in block.edges:
        live |= live_in[edge.target]
        if edge.arguments:
            live.update([each for each in edge.arguments if type(each) is Value])
    return live


def _defined(instructions: list[Instruction]) -> set[Value]:
    return {value for instruction in instructions for value, _ in instruction.outputs}


def _live_in(blocks: list[Block]) -> dict[Block, set[Value]]:
    live_in: dict[Block, set[Value]] = {}
    defined = {block: _defined(block.instructions).union(block.phis) for block in blocks}
    for block in blocks:
        used = {v for each in block.instructions for v, _ in each.inputs if type(v) is Value}
        live_in[block] = used - defined[block]
    has_cycles = any(edge.target.start <= block.start for block in blocks for edge in block.edges)
    changed = True
    while changed:
        changed = False
        for block in reversed(blocks):
            live = live_in[block]
            before = len(live)
            live |= _live_out(block, live_in) - defined[block]
            changed = changed or (has_cycles and len(live) > before)
    return live_in


def analyse(blocks: list[Block]) -> Liveness:
    """Walks backwards. A segment stays open across blocks, so the work is by segment."""
    number(blocks)
    live_in = _live_in(blocks)
    bounds: dict[Value, list[int]] = {}
    live: set[Value] = set()
    for block in reversed(blocks):
        live_out = _live_out(block, live_in)
        for value in live ^ live_out:
            bounds.setdefault(value, []).append(block.end)
        live = live_out
        position = block.end
        for instruction in reversed(block.instructions):
            position -= STEP
            for value, role in instruction.outputs:
                if value in live:
                    live.remove(value)
                    bounds[value].append(position + _OUTPUT_START.get(role, 2))
                else:
                    bounds[value] = [position + STEP, position + _OUTPUT_START.get(role, 2)]
            for operand, role in instruction.inputs:
                if type(operand) is Value:
                    end = position + _INPUT_END.get(role, 1)
                    if operand not in live:
                        live.add(operand)
                        bounds.setdefault(operand, []).append(end)
                    elif bounds[operand][-1] < end:
                        bounds[operand][-1] = end
        for value in block.phis:
            if value in live:
                live.remove(value)
                bounds[value].append(block.start)
            else:
                bounds[value] = [block.start + STEP, block.start]
    for ends in bounds.values():
        ends.reverse()
    return Liveness(bounds, live_in)
