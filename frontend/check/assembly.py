"""Inline assembly. Only a statement without instructions is compiled.

Programs write one to hide something from the optimizer: all memory, or the values of its operands.
It leaves every operand as it was, but for an output that is tied to an input.
"""

from typing import NamedTuple

from graftcc.frontend import tree, types
from graftcc.frontend.check.context import Context
from graftcc.frontend.check.expressions import conversions, primaries
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Expression, Statement


class Operand(NamedTuple):
    """An output, an input or, without an expression, a clobber."""

    constraint: str
    at: int
    expression: Expression | None


def operand(context: Context, text: list[Token], expression: Expression | None = None) -> Operand:
    return Operand(primaries.text_of(text), text[0].lexpos, expression)


def named_operand(context: Context, name: Token, unnamed: Operand) -> Operand:
    return unnamed


def at_file_scope(context: Context, keyword: Token, text: list[Token]) -> None:
    if primaries.text_of(text):
        context.error(keyword.lexpos, "inline assembly is not supported")


def statement(
    context: Context, keyword: Token, text: list[Token], sections: list[list[Operand] | None]
) -> Statement:
    at = keyword.lexpos
    if len(sections) > 3 or primaries.text_of(text):
        return tree.Evaluate(tree.Unsupported(types.VOID, at, "inline assembly"))
    outputs, inputs, clobbers = [each or [] for each in (*sections, None, None, None)[:3]]
    ties = {each.constraint: each for each in inputs}
    shown: list[Expression] = []
    transfers: list[tuple[Expression, Expression | None]] = []
    for index, output in enumerate(outputs):
        target = _expression(output)
        if not conversions.is_lvalue(target):
            raise SourceError(target.at, "an output of 'asm' must be an lvalue")
        context.note_value(target, None)
        tied = ties.get(str(index))
        if tied is not None and target.type.is_scalar:
            source = conversions.decayed(_expression(tied))
            if not types.compatible(source.type.bare, target.type.bare, loosely=True):
                return _refused(tied.at, "ties operands of different types")
            transfers.append((target, source))
            inputs.remove(tied)
        elif "+" in output.constraint and target.type.is_scalar and output.constraint != "+m":
            transfers.append((target, None))
        elif "+" in output.constraint or "m" in output.constraint:
            shown.append(_address(target))
        else:
            return _refused(output.at, "leaves an output without a value")
    for each in inputs:
        value = _expression(each)
        in_memory = each.constraint == "m" and conversions.is_lvalue(value)
        shown.append(_address(value) if in_memory else conversions.decayed(value))
    touches_memory = any("m" in each.constraint for each in (*outputs, *inputs)) or any(
        each.constraint == "memory" for each in clobbers
    )
    return tree.Barrier(at, shown, transfers, touches_memory)


def _expression(operand: Operand) -> Expression:
    if operand.expression is None:
        raise SourceError(operand.at, "an operand of 'asm' needs an expression in parentheses")
    return operand.expression


def _address(lvalue: Expression) -> Expression:
    return conversions.address_of(lvalue, lvalue.type.pointer(), lvalue.at)


def _refused(at: int, problem: str) -> Statement:
    return tree.Evaluate(tree.Unsupported(types.VOID, at, f"inline assembly that {problem}"))
