"""Reads the line of one node, as far as that can be done without knowing the other nodes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from graftcc.ir import ops, relations
from graftcc.ir.entities import ByValue, Location, Signature, StackSlot, Symbol
from graftcc.ir.formats.text.notation import ALIGNMENT, NAMED_ATTRIBUTES, SIZE, Between
from graftcc.ir.formats.text.tokens import Line, Token
from graftcc.ir.modes import MEMORY, POINTER, Mode
from graftcc.ir.operation import Op

MODES = {mode.name: mode for mode in ops.VALUE.modes}
_PASSED_MODES = {mode.name: mode for mode in (*ops.WORD.modes, *ops.FLOAT.modes)}
_OPERATIONS = {
    op.name: op
    for op in vars(ops).values()
    if isinstance(op, Op) and not op.is_block and op is not ops.Removed
}
_RELATIONS = {
    of_floats: {relations.describe(relation, of_floats): relation for relation in range(16)}
    for of_floats in (False, True)
}
_RELATIONS[False] |= {
    name: getattr(relations, name) for name in ("ABOVE", "ABOVE_EQUAL", "BELOW", "BELOW_EQUAL")
}
_EXITS = {"true": ops.TRUE_EXIT, "false": ops.FALSE_EXIT, "default": ops.DEFAULT_EXIT}
_LINE_NUMBER = Between(0, 2**31 - 1)
_SELECTOR = Between(-(2**63), 2**63 - 1)


class Operand(NamedTuple):
    """A node's name, a number with the mode that it was given, or a symbol's or slot's address."""

    token: Token
    kind: Mode | Symbol | StackSlot | None = None


class Statement(NamedTuple):
    name: Token | None
    #: Where the operation is named.
    token: Token
    op: Op
    mode: Mode
    attributes: dict[str, Any]
    operands: list[Operand]
    #: Each exit, and the block that it leads to.
    targets: list[tuple[int, Token]]


def read_signature(line: Line) -> tuple[Signature, list[Token | None]]:
    """A signature, and the name of each parameter that has one."""
    parameters: list[Mode | ByValue] = []
    names: list[Token | None] = []
    upper_parameters: tuple[int, ...] = ()
    upper_results: tuple[int, ...] = ()
    variadic = False
    line.expect("(")
    result_address = line.skip("result")
    for token in line.several(line.peek) if line.peek().text != ")" else ():
        if variadic := line.skip("..."):
            break
        names.append(line.take("a name", "node") if token.kind == "node" else None)
        if names[-1]:
            line.expect(":")
        if line.skip("upper"):
            upper_parameters += (len(parameters),)
        if line.skip("bytes"):
            parameters.append(ByValue(*line.value((SIZE, ALIGNMENT))))
        else:
            parameters.append(line.choice("mode for a parameter", _PASSED_MODES))
    if result_address and parameters[:1] != [POINTER]:
        line.peek().fail("'result' must stand before a parameter of mode i64")
    line.expect(")")
    results: list[Mode] = []
    if line.skip("->"):
        while not results or line.peek().text in (*MODES, "upper"):
            if line.skip("upper"):
                upper_results += (len(results),)
            results.append(line.choice("mode for a result", _PASSED_MODES))
    marks = variadic, result_address, upper_parameters, upper_results
    return Signature(tuple(parameters), tuple(results), *marks), names


def read_location(line: Line, file: str) -> Location | None:
    """What ends the line. `file` serves where it names none."""
    location = None
    if line.skip("at"):
        if line.peek().kind == "string":
            file = line.name().name()
            line.expect(":")
        location = Location(file, line.integer(_LINE_NUMBER))
    line.finish()
    return location


def read_exit(line: Line) -> int:
    return line.integer(SIZE) if line.peek().kind == "number" else line.choice("exit", _EXITS)


class StatementReader:
    def __init__(self, symbol: Callable[[Token], Symbol], slots: Mapping[str, StackSlot]) -> None:
        self._symbol, self._slots = symbol, slots

    def read(self, line: Line) -> Statement:
        """All of a node's line but its location."""
        name = line.take("a name", "node") if line.peek().kind == "node" else None
        if name:
            line.expect("=")
        token = line.take("an operation", "word")
        op, mode = _operation(token)
        attributes = self._attributes(line, token, op, mode)
        operands = []
        if line.peek().kind != "end" and line.peek().text not in ("->", "at"):
            operands = list(line.several(lambda: self._operand(line)))
        targets = []
        if op.is_jump and not op.takes_memory:
            line.expect("->")
            for _ in line.several(line.peek):
                exit = read_exit(line) if op in (ops.Cond, ops.Switch) else 0
                targets.append((exit, line.take("a block", "word")))
        return Statement(name, token, op, mode, attributes, operands, targets)

    def _operand(self, line: Line) -> Operand:
        token = line.peek()
        if line.skip("@"):
            return Operand(token, self._symbol(line.name()))
        if line.skip("&"):
            return Operand(token, line.choice("slot", self._slots))
        if token.kind != "number" and token.text != "nan":
            return Operand(line.take("an operand", "node"))
        return Operand(line.literal(), line.choice("mode", MODES) if line.skip(":") else None)

    def _attributes(self, line: Line, token: Token, op: Op, mode: Mode) -> dict[str, Any]:
        named = {name: NAMED_ATTRIBUTES[name] for name in op.attributes if name in NAMED_ATTRIBUTES}
        unnamed = [name for name in op.attributes if name not in named]
        if not unnamed:
            found = line.fields({name: kind for name, (kind, _) in named.items()})
            return {name: usual for name, (_, usual) in named.items()} | found
        (name,) = unnamed
        if line.skip("["):
            value = self._unnamed(line, name, op, mode)
            line.expect("]")
        elif name in ("signature", "cases"):
            value = ()
        else:
            token.fail(f"{op.name} needs its {name} in square brackets")
        return {name: value}

    def _unnamed(self, line: Line, name: str, op: Op, mode: Mode) -> Any:
        match name:
            case "value":
                return line.literal().value(mode)
            case "relation":
                return line.choice("relation", _RELATIONS[op is ops.FCmp])
            case "symbol":
                return self._symbol(line.name())
            case "slot":
                return line.choice("slot", self._slots)
            case "signature":
                return ... if line.skip("...") else read_signature(line)[0]
            case "cases":
                return tuple(line.several(lambda: _case(line)))
        return line.integer(SIZE)


def _operation(token: Token) -> tuple[Op, Mode]:
    name, dot, suffix = token.text.partition(".")
    op = _OPERATIONS.get(name)
    if op is None and name.startswith("Target"):
        token.fail("selected code does not read back; write it with --emit=ir")
    if op is None:
        token._replace(text=name).unknown("operation", _OPERATIONS)
    if dot:
        after = token._replace(text=suffix, column=token.column + len(name) + 1)
        return op, MODES.get(suffix) or after.unknown("mode", MODES)
    if isinstance(op.result, Mode):
        return op, op.result
    if MEMORY not in op.result.modes:
        token.fail(f"{name} needs a mode, as in {name}.{op.result.modes[-1]}")
    return op, MEMORY


def _case(line: Line) -> tuple[int, int, int]:
    low = line.integer(_SELECTOR)
    high = line.integer(_SELECTOR) if line.skip("..") else low
    line.expect(":")
    return low, high, read_exit(line)
