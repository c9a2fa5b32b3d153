"""Numbers that are not known, on which ordinary Python runs (King, "Symbolic Execution", 1976).

Arithmetic on an unknown builds a formula, and means what it does on Python's integers. Comparing
one asks its `Theory`, which stops the run unless it has been told which way to go.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeAlias

import z3

from graftcc.prove.translation import UntranslatableError

#: An expression of Z3, which comes without type annotations.
Formula: TypeAlias = Any

#: Of the remainder or the count of ones of a wider vector, the solver is told only the bounds.
_MOST_EXACT = 12
#: A vector is shifted left by no more than this. A way on which it could be counts as failing.
_MOST_PLACES = 256


class Fork(BaseException):
    """A run has come to a condition that has not been decided. Its argument is the condition."""


def _operator(kind: str, swapped: bool = False) -> Callable[[Unknown, Any], Unknown]:
    def apply(self: Unknown, other: Any) -> Unknown:
        a, b = (other, self) if swapped else (self, other)
        if kind in ("shift_left", "shift_right") and b < 0:
            raise ValueError("negative shift count")
        if kind == "shift_left" and isinstance(self.theory, Vectors) and b > _MOST_PLACES:
            raise OverflowError("shift count too large")
        if kind in ("floor_quotient", "floor_remainder") and b == 0:
            raise ZeroDivisionError("division by zero")
        return self.theory.apply(kind, a, b)

    return apply


def _comparison(kind: str, truth: bool, swapped: bool = False) -> Callable[[Unknown, Any], bool]:
    def apply(self: Unknown, other: Any) -> bool:
        a, b = (other, self) if swapped else (self, other)
        return self.theory.decide(self.theory.apply(kind, a, b)) is truth

    return apply


class Unknown:
    def __init__(self, theory: Theory, formula: Formula) -> None:
        self.theory, self.formula = theory, formula

    __add__, __radd__ = _operator("add"), _operator("add", True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", True)
    __floordiv__, __rfloordiv__ = _operator("floor_quotient"), _operator("floor_quotient", True)
    __mod__, __rmod__ = _operator("floor_remainder"), _operator("floor_remainder", True)
    __lshift__, __rlshift__ = _operator("shift_left"), _operator("shift_left", True)
    __rshift__, __rrshift__ = _operator("shift_right"), _operator("shift_right", True)
    __and__ = __rand__ = _operator("bitwise_and")
    __or__ = __ror__ = _operator("bitwise_or")
    __xor__ = __rxor__ = _operator("bitwise_xor")
    __lt__, __gt__ = _comparison("less", True), _comparison("less", True, swapped=True)
    __ge__, __le__ = _comparison("less", False), _comparison("less", False, swapped=True)
    __eq__, __ne__ = _comparison("equal", True), _comparison("equal", False)

    def __bool__(self) -> bool:
        return self != 0

    def __neg__(self) -> Unknown:
        return 0 - self

    def __invert__(self) -> Unknown:
        return self.theory.apply("invert", self)

    def __abs__(self) -> Unknown:
        return -self if self < 0 else self

    def __index__(self) -> int:
        raise UntranslatableError("it uses a number as an index")

    def bit_length(self) -> Unknown:
        return self.theory.apply("bit_length", abs(self))

    def bit_count(self) -> Unknown:
        return self.theory.apply("bit_count", abs(self))


class Theory(ABC):
    """How integers are put to Z3. It has a method on formulas for each operator that it knows."""

    def __init__(self) -> None:
        self.context = z3.Context()
        #: What holds of the variables, the made-up ones too.
        self.axioms: list[Formula] = []
        self.variables: dict[str, Unknown] = {}
        #: The way to go at each condition, by its `id`.
        self.decisions: dict[int, bool] = {}
        #: Whether two unknowns have been multiplied or divided.
        self.is_nonlinear = False
        # The same operator on the same operands gives the same object, in every run.
        self._made: dict[tuple[object, ...], Unknown] = {}

    def apply(self, kind: str, *operands: Unknown | int) -> Unknown:
        key = (kind, *((id(each),) if isinstance(each, Unknown) else each for each in operands))
        if key not in self._made:
            if not hasattr(self, kind) or not all(isinstance(x, Unknown | int) for x in operands):
                raise UntranslatableError(f"it applies {kind} where the solver cannot")
            formulas = [
                each.formula if isinstance(each, Unknown) else self.constant(int(each))
                for each in operands
            ]
            self._made[key] = Unknown(self, getattr(self, kind)(*formulas))
        return self._made[key]

    def decide(self, condition: Unknown) -> bool:
        if id(condition) not in self.decisions:
            raise Fork(condition)
        return self.decisions[id(condition)]

    def variable(self, name: str, size: int | None) -> Unknown:
        """A signed number of so many bits, or of any size."""
        if name not in self.variables:
            self.variables[name] = Unknown(self, self.declare(name, size))
        return self.variables[name]

    @abstractmethod
    def constant(self, value: int) -> Formula: ...

    @abstractmethod
    def declare(self, name: str, size: int | None) -> Formula: ...

    @abstractmethod
    def solver(self) -> Any: ...


class Integers(Theory):
    """Integers without bound. They know products and quotients, but of bits only the low ones."""

    def __init__(self) -> None:
        super().__init__()
        self._powers: dict[int, tuple[Formula, Formula]] = {}

    def solver(self) -> Any:
        return z3.SimpleSolver(ctx=self.context)

    def constant(self, value: int) -> Formula:
        return z3.IntVal(value, self.context)

    def declare(self, name: str, size: int | None) -> Formula:
        number = z3.Int(name, self.context)
        if size is not None:
            self.axioms += [number >= -(1 << size - 1), number < 1 << size - 1]
        return number

    def less(self, a: Formula, b: Formula) -> Formula:
        return a < b

    def equal(self, a: Formula, b: Formula) -> Formula:
        return a == b

    def add(self, a: Formula, b: Formula) -> Formula:
        return a + b

    def subtract(self, a: Formula, b: Formula) -> Formula:
        return a - b

    def invert(self, a: Formula) -> Formula:
        return -1 - a

    def multiply(self, a: Formula, b: Formula) -> Formula:
        self.is_nonlinear |= not (z3.is_int_value(a) or z3.is_int_value(b))
        return a * b

    def floor_quotient(self, a: Formula, b: Formula) -> Formula:
        """Z3's division rounds down only if the divisor is positive."""
        self.is_nonlinear |= not z3.is_int_value(b)
        return z3.If(b > 0, a / b, -a / -b)

    def floor_remainder(self, a: Formula, b: Formula) -> Formula:
        self.is_nonlinear |= not z3.is_int_value(b)
        return z3.If(b > 0, a % b, -(-a % -b))

    def bitwise_and(self, a: Formula, mask: Formula) -> Formula:
        if not z3.is_int_value(mask) or mask.as_long() < 0 or mask.as_long() & mask.as_long() + 1:
            raise UntranslatableError("it applies & where the solver cannot")
        return a % (mask.as_long() + 1)

    def _power_of_two(self, count: Formula) -> Formula:
        """The solver is told only that powers of two are positive, and grow."""
        if count.get_id() not in self._powers:
            power = z3.FreshInt("power", self.context)
            if z3.is_int_value(count):
                power = self.constant(1 << count.as_long())
            self.axioms.append(power > 0)
            for other, known in self._powers.values():
                self.axioms.append(z3.Implies(other <= count, known <= power))
                self.axioms.append(z3.Implies(count <= other, power <= known))
            self._powers[count.get_id()] = count, power
        return self._powers[count.get_id()][1]

    def shift_left(self, a: Formula, count: Formula) -> Formula:
        return self.multiply(a, self._power_of_two(count))

    def shift_right(self, a: Formula, count: Formula) -> Formula:
        return self.floor_quotient(a, self._power_of_two(count))


def _resized(vector: Formula, size: int) -> Formula:
    """With copies of its sign, or cut to its low bits."""
    more = size - vector.size()
    return z3.SignExt(more, vector) if more >= 0 else z3.Extract(size - 1, 0, vector)


def _aligned(apply: Callable[[Formula, Formula], Formula], spare: int = 0) -> Any:
    def on_vectors(self: Vectors, a: Formula, b: Formula) -> Formula:
        size = max(a.size(), b.size()) + spare
        return apply(_resized(a, size), _resized(b, size))

    return on_vectors


class Vectors(Theory):
    """Signed bit-vectors. Each result has as many bits as it could need, so nothing overflows."""

    def __init__(self) -> None:
        super().__init__()
        self._counts: list[tuple[Formula, Formula]] = []

    def solver(self) -> Any:
        return z3.Tactic("qfbv", self.context).solver()

    def constant(self, value: int) -> Formula:
        return z3.BitVecVal(value, max(value, ~value).bit_length() + 1, self.context)

    def declare(self, name: str, size: int | None) -> Formula:
        return z3.BitVec(name, size, self.context)

    less, equal = _aligned(lambda a, b: a < b), _aligned(lambda a, b: a == b)
    add, subtract = _aligned(lambda a, b: a + b, 1), _aligned(lambda a, b: a - b, 1)
    bitwise_or, bitwise_xor = _aligned(lambda a, b: a | b), _aligned(lambda a, b: a ^ b)

    def bitwise_and(self, a: Formula, b: Formula) -> Formula:
        is_mask = z3.is_bv_value(b) and b.as_signed_long() >= 0
        size = b.size() if is_mask else max(a.size(), b.size())
        return _resized(a, size) & _resized(b, size)

    def invert(self, a: Formula) -> Formula:
        return ~a

    def multiply(self, a: Formula, b: Formula) -> Formula:
        size = a.size() + b.size()
        return _resized(a, size) * _resized(b, size)

    def floor_remainder(self, a: Formula, b: Formula) -> Formula:
        size = max(a.size(), b.size())
        a, b = _resized(a, size), _resized(b, size)
        if size <= _MOST_EXACT:
            return a % b
        rest = z3.FreshConst(a.sort(), "rest")
        self.axioms.append(z3.Implies(b > 0, z3.And(rest >= 0, rest < b)))
        return rest

    def shift_left(self, a: Formula, count: Formula) -> Formula:
        most = count.as_long() if z3.is_bv_value(count) else 1 << count.size() - 1
        size = a.size() + min(most, _MOST_PLACES)
        return _resized(a, size) << _resized(count, size)

    def shift_right(self, a: Formula, count: Formula) -> Formula:
        size = max(a.size(), count.size())
        return _resized(_resized(a, size) >> _resized(count, size), a.size())

    def _over_bits(self, a: Formula, next_value: Callable[[Formula, int], Formula]) -> Formula:
        """Starts at 0, and takes the next value at each bit that is set, from the lowest."""
        value = z3.BitVecVal(0, a.size().bit_length() + 1, self.context)
        for place in range(a.size()):
            value = z3.If(z3.Extract(place, place, a) == 1, next_value(value, place), value)
        return value

    def bit_length(self, a: Formula) -> Formula:
        return self._over_bits(a, lambda length, place: z3.BitVecVal(place + 1, length.sort()))

    def bit_count(self, a: Formula) -> Formula:
        if a.size() <= _MOST_EXACT:
            return self._over_bits(a, lambda count, place: count + 1)
        length = self.bit_length(a)
        count = z3.FreshConst(length.sort(), "count")
        self.axioms += [count >= 0, count <= length]
        self.axioms += [z3.Implies(self.equal(a, x), self.equal(count, n)) for x, n in self._counts]
        self._counts.append((a, count))
        return count
