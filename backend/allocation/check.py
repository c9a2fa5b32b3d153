"""Checks an allocation: every instruction must read the values that it named before it.

It runs the code on symbols, keeping for each place the values that are there on every path, in the
manner of Rideau and Leroy (2010). It shares nothing with the allocator's own liveness.
"""

from __future__ import annotations

from collections.abc import Iterator
from heapq import heappop, heappush
from typing import TypeAlias

from graftcc.backend.machine import (
    LATE_ANYWHERE,
    LATE_REGISTER,
    REGISTER,
    SCRATCH,
    TIED,
    UNCLOBBERED,
    Block,
    Code,
    Constant,
    Edge,
    Memory,
    Move,
    Operand,
    Place,
    Placed,
    Register,
    Value,
)

_State: TypeAlias = dict[Place, frozenset[Operand]]


class AllocationError(Exception):
    """The register allocator has made a mistake."""


def _contents(state: _State, place: Place) -> frozenset[Operand]:
    held = state.get(place, frozenset())
    return held | {place} if isinstance(place, Constant) else held


def _holds(state: _State, place: Place, operand: Operand) -> bool:
    if isinstance(operand, Value):
        return operand in _contents(state, place)
    return operand is place or operand in _contents(state, place)


def _problem(step: Placed, state: _State) -> str | None:
    instruction = step.instruction
    named = [operand for operand, _ in instruction.inputs]
    orders = [named] if instruction.commuted is None else [named, [named[1], named[0], *named[2:]]]
    if not any(all(map(_holds, [state] * len(order), step.inputs, order)) for order in orders):
        return f"wants {named} in {step.inputs}"
    operands = zip(
        instruction.inputs + instruction.outputs, step.inputs + step.outputs, strict=True
    )
    for index, ((operand, role), place) in enumerate(operands):
        # A commuted instruction can take from memory what was to be tied.
        if (
            role in (REGISTER, LATE_REGISTER, SCRATCH, UNCLOBBERED)
            and not (index == 1 and step.template == instruction.commuted)
            and not (
                isinstance(place, Register)
                and isinstance(operand, Value)
                and place.is_float == operand.is_float
            )
        ):
            return f"needs a register of the right kind for {operand}, not {place}"
        if isinstance(role, Place) and place is not role:
            return f"needs {operand} in {role}, not in {place}"
        if role == TIED and place is not step.outputs[0] and step.template != instruction.untied:
            return f"needs {operand} in the register of its result"
        if role in (LATE_REGISTER, LATE_ANYWHERE) and place in (
            *step.outputs,
            *instruction.clobbers,
        ):
            return f"overwrites {operand} in {place} before reading it"
        if role in (SCRATCH, UNCLOBBERED) and place in instruction.clobbers:
            return f"clobbers {operand} in {place}"
        if role == SCRATCH and place in step.inputs:
            return f"uses {place} both as scratch and for an input"
        if index >= len(named) and step.outputs.count(place) > 1:
            return f"writes two results to {place}"
    return None


def _run(steps: list[Move | Placed], state: _State, report: bool) -> None:
    for step in steps:
        if isinstance(step, Move):
            state[step.destination] = _contents(state, step.source)
            continue
        instruction = step.instruction
        if report and (problem := _problem(step, state)):
            raise AllocationError(f"the instruction for {instruction.node!r} {problem}")
        for place in list(state) if instruction.is_call else instruction.clobbers:
            if isinstance(place, Register) and (not instruction.is_call or not place.callee_saved):
                state.pop(place, None)
        for (value, _), place in zip(instruction.outputs, step.outputs, strict=True):
            kept = _contents(state, place) if isinstance(place, Constant) else frozenset()
            state[place] = kept | {value}


def _cross(edge: Edge, code: Code, state: _State) -> _State:
    state = dict(state)
    _run(code[edge], state, report=False)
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


def _stores(entering: dict[Block, _State], code: Code) -> Iterator[tuple[Place, set[Operand]]]:
    """Each move to a stack slot, with the values that it may be putting there."""
    for block, state in entering.items():
        state = dict(state)
        for steps, edge in ((code[block], None), *((code[edge], edge) for edge in block.edges)):
            now = dict(state) if edge else state
            phis = [*zip(edge.target.phis, edge.arguments, strict=True)] if edge else []
            for step in steps:
                _run([step], now, report=False)
                if isinstance(step, Move) and isinstance(step.destination, Memory):
                    held = now[step.destination]
                    yield step.destination, {*held, *(phi for phi, each in phis if each in held)}


def _check_unshared(entering: dict[Block, _State], code: Code) -> None:
    """After `longjmp` any value may be read again, so a slot is for one and the Phis it joins."""
    family: dict[Operand, list[Operand]] = {}
    for edge in (edge for block in entering for edge in block.edges):
        for pair in zip(edge.target.phis, edge.arguments, strict=True):
            small, large = sorted((family.setdefault(each, [each]) for each in pair), key=len)
            if small is not large and isinstance(pair[1], Value):
                large += small
                family.update(dict.fromkeys(small, large))
    owners: dict[Place, set[Operand]] = {}
    for slot, held in _stores(entering, code):
        families = {family.get(each, [each])[0] for each in held}
        owners[slot] = owners.get(slot, families) & families
        if not owners[slot]:
            raise AllocationError(f"{slot} is shared in a function that calls setjmp")


def check_allocation(blocks: list[Block], code: Code, returns_twice: bool) -> None:
    entering: dict[Block, _State] = {blocks[0]: {}}
    pending, queued = [0], {0}
    while pending:
        block = blocks[heappop(pending)]
        queued.remove(block.number)
        state = dict(entering[block])
        _run(code[block], state, report=False)
        for edge in block.edges:
            arriving, known = _cross(edge, code, state), entering.get(edge.target)
            if known is not None:
                arriving = {p: both for p in known if (both := known[p] & arriving.get(p, set()))}
            if arriving != known:
                entering[edge.target] = arriving
                if edge.target.number not in queued:
                    queued.add(edge.target.number)
                    heappush(pending, edge.target.number)
    for block, state in entering.items():
        _run(code[block], dict(state), report=True)
    if returns_twice:
        _check_unshared(entering, code)
