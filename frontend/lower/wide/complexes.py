"""`_Complex`, as operations on the two parts (C11 G.5).

A real operand is never given an imaginary part, so that signed zeros and infinities survive.
"""

from graftcc.frontend import tree, types
from graftcc.frontend.lower import places
from graftcc.frontend.lower.function import VALUES, Function, handles
from graftcc.frontend.lower.pairs import Complex, halves
from graftcc.frontend.lower.wide import runtime
from graftcc.frontend.tree import Expression
from graftcc.frontend.types import ComplexType, Type
from graftcc.ir import Node, ops
from graftcc.ir.modes import I32


class _Given(Expression):
    """A value that is already computed. Through it, the parts are lowered like any real."""

    __slots__ = ("node",)

    def __init__(self, type_: Type, at: int, node: Node) -> None:
        self.type, self.at, self.value, self.node = type_, at, None, node


@handles(VALUES, _Given)
def _given(function: Function, given: _Given) -> Node:
    return given.node


class _Reals:
    """The operators of one real type."""

    def __init__(self, function: Function, type_: Type) -> None:
        self._function, self._type, self._at = function, types.real_of(type_), function.at

    def _given(self, *nodes: Node) -> list[_Given]:
        return [_Given(self._type, self._at, node) for node in nodes]

    def operate(self, left: Node, symbol: str, right: Node) -> Node:
        one, other = self._given(left, right)
        return self._function.value(tree.Arithmetic(self._type, self._at, symbol, one, other))

    def compare(self, left: Node, symbol: str, right: Node) -> Node:
        one, other = self._given(left, right)
        return self._function.value(tree.Comparison(types.INT, self._at, symbol, one, other))

    def negate(self, value: Node) -> Node:
        return self._function.value(tree.Negate(self._type, self._at, self._given(value)[0]))

    def convert(self, value: Node, target: Type) -> Node:
        return self._function.value(tree.Convert(target, self._at, self._given(value)[0]))

    def zero(self) -> Node:
        return self._function.value(tree.Constant(self._type, self._at, 0.0))


def _by_routine(function: Function, name: str, type_: Type, parts: tuple[Node, ...]) -> Node:
    real = types.real_of(type_)
    name = f"__{name}{runtime.letters(real)[0]}c3"
    return runtime.call(function, name, type_, *[(real, part) for part in parts])


def _product(function: Function, type_: Type, a: Node, b: Node, c: Node, d: Node) -> Node:
    """The plain formula may turn an infinity into two NaNs. Only then is the routine needed."""
    builder, reals = function.builder, _Reals(function, type_)
    ac, bd, ad, bc = (reals.operate(x, "*", y) for x, y in ((a, c), (b, d), (a, d), (b, c)))
    real, imaginary = reals.operate(ac, "-", bd), reals.operate(ad, "+", bc)
    result = places.Place(function.temporary(type_, "product"), type_, False)
    places.write(function, result, Complex(real, imaginary))
    again, done = builder.new_block(), builder.new_block()
    builder.branch(reals.compare(real, "!=", real), again, done, -1)
    builder.resume(again)
    places.write(function, result, _by_routine(function, "mul", type_, (a, b, c, d)))
    builder.jump(done)
    builder.resume(done)
    return places.read(function, result)


def operate(function: Function, symbol: str, type_: Type, left: Node, right: Node) -> Node:
    reals = _Reals(function, type_)
    if not isinstance(right, Complex):
        a, b = halves(left)
        real = reals.operate(a, symbol, right)
        return Complex(real, b if symbol in "+-" else reals.operate(b, symbol, right))
    c, d = halves(right)
    if not isinstance(left, Complex) and symbol != "/":
        real = reals.operate(left, symbol, c)
        if symbol == "*":
            return Complex(real, reals.operate(left, symbol, d))
        return Complex(real, d if symbol == "+" else reals.negate(d))
    a, b = halves(left) if isinstance(left, Complex) else (left, reals.zero())
    if symbol == "*":
        return _product(function, type_, a, b, c, d)
    if symbol == "/":
        return _by_routine(function, "div", type_, (a, b, c, d))
    return Complex(reals.operate(a, symbol, c), reals.operate(b, symbol, d))


def unary(function: Function, symbol: str, type_: Type, value: Node) -> Node:
    """`~` gives the conjugate."""
    reals, (real, imaginary) = _Reals(function, type_), halves(value)
    return Complex(reals.negate(real) if symbol == "-" else real, reals.negate(imaginary))


def compare(function: Function, symbol: str, type_: Type, left: Node, right: Node) -> Node:
    reals, sides = _Reals(function, type_), zip(halves(left), halves(right), strict=True)
    tests = [reals.compare(one, symbol, other) for one, other in sides]
    return function.builder.node(ops.And if symbol == "==" else ops.Or, I32, tests)


def is_not_zero(function: Function, type_: Type, value: Node) -> Node:
    zero = _Reals(function, type_).zero()
    return compare(function, "!=", type_, value, Complex(zero, zero))


def convert(function: Function, value: Node, source: Type, target: Type) -> Node:
    reals, real = _Reals(function, source), types.real_of(target)
    if not isinstance(source, ComplexType):
        return Complex(reals.convert(value, real), _Reals(function, target).zero())
    if not isinstance(target, ComplexType):
        return reals.convert(halves(value)[0], target)
    return Complex(*[reals.convert(part, real) for part in halves(value)])
