"""Checks an allocation: every instruction must read the values that it named before it."""

from __future__ import annotations

from collections.abc import Iterator

from graftcc.backend.allocation import contents
from graftcc.backend.allocation.contents import State
from graftcc.backend.machine import (
    LATE_ANYWHERE,
    LATE_REGISTER,
    REGISTER,
    SCRATCH,
    TIED,
    UNCLOBBERED,
    Block,
    Code,
    Memory,
    Move,
    Operand,
    Place,
    Placed,
    Register,
    Value,
)


class AllocationError(Exception):
    """The register allocator has made a mistake."""


def _holds(state: State, place: Place, operand: Operand) -> bool:
    if isinstance(operand, Value):
        return operand in contents.held_in(state, place)
    return operand is place or operand in contents.held_in(state, place)


def _problem(step: Placed, state: State) -> str | None:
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


def _stores(entering: dict[Block, State], code: Code) -> Iterator[tuple[Place, set[Operand]]]:
    """Each move to a stack slot, with the values that it may be putting there."""
    for block, state in entering.items():
        state = dict(state)
        for steps, edge in ((code[block], None), *((code[edge], edge) for edge in block.edges)):
            now = dict(state) if edge else state
            phis = [*zip(edge.target.phis, edge.arguments, strict=True)] if edge else []
            for step in steps:
                contents.advance(now, step)
                if isinstance(step, Move) and isinstance(step.destination, Memory):
                    held = now[step.destination]
                    yield step.destination, {*held, *(phi for phi, each in phis if each in held)}


def _check_unshared(entering: dict[Block, State], code: Code) -> None:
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
    entering = contents.entering(blocks, code)
    for block, first in entering.items():
        state = dict(first)
        for step in code[block]:
            if isinstance(step, Placed) and (problem := _problem(step, state)):
                raise AllocationError(f"the instruction for {step.instruction.node!r} {problem}")
            contents.advance(state, step)
    if returns_twice:
        _check_unshared(entering, code)
