"""Arithmetic on complex constants. As in gcc, each part is exact until it is rounded once."""

import math
from functools import partial

from graftcc.frontend.tree import ComplexNumber, Number
from graftcc.ir.floats import Format, operate

_add, _subtract, _multiply, _divide = (partial(operate, symbol) for symbol in "+-*/")


def arithmetic(symbol: str, left: Number, right: Number, format_: Format) -> ComplexNumber | None:
    """One operand may be real. None where Annex G's rules for infinities would have to decide."""
    a, b = left.parts if isinstance(left, ComplexNumber) else (left, None)
    c, d = right.parts if isinstance(right, ComplexNumber) else (right, None)
    if d is None:
        assert b is not None
        parts = operate(symbol, a, c), b if symbol in "+-" else operate(symbol, b, c)
    elif b is None and symbol != "/":
        imaginary = _multiply(a, d) if symbol == "*" else d if symbol == "+" else -d
        parts = operate(symbol, a, c), imaginary
    else:
        b = 0.0 if b is None else b
        if symbol in "+-":
            parts = operate(symbol, a, c), operate(symbol, b, d)
        elif not all(map(math.isfinite, (a, b, c, d))) or (symbol == "/" and not right):
            return None
        elif symbol == "*":
            parts = _product(a, b, c, d)
        else:
            (x, y), (norm, _) = _product(a, b, c, -d), _product(c, d, c, -d)
            parts = _divide(x, norm), _divide(y, norm)
    return ComplexNumber(*[format_.round(part) if part == part else math.nan for part in parts])


def _product(a: float, b: float, c: float, d: float) -> tuple[float, float]:
    return _subtract(_multiply(a, c), _multiply(b, d)), _add(_multiply(a, d), _multiply(b, c))
