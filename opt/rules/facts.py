"""What guards may ask about a value. With each analysis stands all that the prover assumes."""

from __future__ import annotations

from graftcc.ir.terms import Term, fits, width
from graftcc.opt.analysis.bits import bits_of, is_object
from graftcc.rewrite.patterns import Variable, fact

possible_bits = fact(bits_of, lambda bits, value: fits(bits, width) & (value & ~bits == 0))
_is_object = fact(is_object, lambda answer, value: (answer == 0) | (value != 0))


def not_negative(node: Variable) -> Term:
    return possible_bits(node) >= 0


def not_null(node: Variable) -> Term:
    return _is_object(node) != 0
