"""Runs allocated code on symbols, keeping for each place the values that are there on every path.

It is in the manner of Rideau and Leroy (2010), and shares nothing with the allocator's liveness.
"""

from __future__ import annotations

from heapq import heappop, heappush
from typing import TypeAlias

from graftcc.backend.machine import (
    Block,
    Code,
    Constant,
    Edge,
    Move,
    Operand,
    Place,
    Placed,
    Register,
    Value,
)

State: TypeAlias = dict[Place, frozenset[Operand]]


def held_in(state: State, place: Place) -> frozenset[Operand]:
    held = state.get(place, frozenset())
    return held | {place} if isinstance(place, Constant) else held


def advance(state: State, step: Move | Placed) -> None:
    if isinstance(step, Move):
        state[step.destination] = held_in(state, step.source)
        return
    instruction = step.instruction
    for place in list(state) if instruction.is_call else instruction.clobbers:
        if isinstance(place, Register) and (not instruction.is_call or not place.callee_saved):
            state.pop(place, None)
    for (value, _), place in zip(instruction.outputs, step.outputs, strict=True):
        kept = held_in(state, place) if isinstance(place, Constant) else frozenset()
        state[place] = kept | {value}


def _cross(edge: Edge, code: Code, state: State) -> State:
    state = dict(state)
    for step in code[edge]:
        advance(state, step)
    if not edge.arguments:
        return state
    # Each Phi is now where its argument is, and no longer where it was in the last iteration.
    phis: dict[Operand, set[Value]] = {}
    for phi, argument in zip(edge.target.phis, edge.arguments, strict=True):
        phis.setdefault(argument, set()).add(phi)
    old = set(edge.target.phis)
    return {
        place: (held - old).union(*(phis[each] for each in held if each in phis))
        for place, held in state.items()
    }


def entering(blocks: list[Block], code: Code) -> dict[Block, State]:
    states: dict[Block, State] = {blocks[0]: {}}
    pending, queued = [0], {0}
    while pending:
        block = blocks[heappop(pending)]
        queued.remove(block.number)
        state = dict(states[block])
        for step in code[block]:
            advance(state, step)
        for edge in block.edges:
            arriving, known = _cross(edge, code, state), states.get(edge.target)
            if known is not None:
                arriving = {p: both for p in known if (both := known[p] & arriving.get(p, set()))}
            if arriving != known:
                states[edge.target] = arriving
                if edge.target.number not in queued:
                    queued.add(edge.target.number)
                    heappush(pending, edge.target.number)
    return states
