"""Terms: formulas as data.

One small language states what operations mean, when rules apply and which constants they
compute. Because a term is a tree and not a function, the folder, the interpreter and the matchers
turn it into Python while the prover turns the very same tree into a solver's formula.

Integer terms are exact, like Python's: nothing overflows until `wrap` or `unsigned` says so. Every
term has a value: `//`, `%` and `quotient` by zero do not raise, and shift counts are taken modulo
256. On conditions, `&`, `|` and `~` mean and, or and not. Floats can be compared with the usual
operators; their arithmetic goes through the `float_` functions, which name a width to round to.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import Any, TypeAlias

from graftcc.ir import arithmetic

#: Every kind of term but `literal` and `name`, with its Python form.
PRIMITIVES = {
    "+": "({0} + {1})",
    "-": "({0} - {1})",
    "*": "({0} * {1})",
    "//": "({1} and {0} // {1})",
    "%": "({0} % {1} if {1} else {0})",
    "&": "({0} & {1})",
    "|": "({0} | {1})",
    "^": "({0} ^ {1})",
    "<<": "({0} << ({1} & 255))",
    ">>": "({0} >> ({1} & 255))",
    "negate": "(-{0})",
    "invert": "(~{0})",
    "==": "({0} == {1})",
    "!=": "({0} != {1})",
    "<": "({0} < {1})",
    "<=": "({0} <= {1})",
    "and": "({0} and {1})",
    "or": "({0} or {1})",
    "not": "(not {0})",
    "choose": "({1} if {0} else {2})",
    "wrap": "(({0} + HALF[{1}] & MASK[{1}]) - HALF[{1}])",
    "unsigned": "({0} & MASK[{1}])",
    "quotient": "quotient({0}, {1})",
    "remainder": "remainder({0}, {1})",
    "bit_length": "({0}).bit_length()",
    "bit_count": "({0}).bit_count()",
    "reverse_bytes": "reverse_bytes({0}, {1})",
    "float_add": "round_float({0} + {1}, {2})",
    "float_subtract": "round_float({0} - {1}, {2})",
    "float_multiply": "round_float({0} * {1}, {2})",
    "float_divide": "round_float(float_quotient({0}, {1}), {2})",
    "float_root": "round_float(float_root({0}), {1})",
    "float_negate": "(-{0})",
    "float_absolute": "abs({0})",
    "round_float": "round_float({0} * 1.0, {1})",
    "as_float": "as_float({0}, {1})",
    "payload": "(float_to_bits({0}, {1}) if {0} != {0} else 0)",
    "with_payload": "with_payload({0}, {1}, {2})",
    "integer_to_float": "integer_to_float({0}, {1})",
    "float_to_integer": "float_to_integer({0}, {1})",
    "float_to_bits": "float_to_bits({0}, {1})",
    "bits_to_float": "bits_to_float({0}, {1})",
}
#: The names that the Python form of a term may use.
RUNTIME: Mapping[str, Any] = vars(arithmetic)

_CONDITIONS = frozenset(("==", "!=", "<", "<=", "and", "or", "not"))
_DOUBLE_OPERATORS = {"float_add": "+", "float_subtract": "-", "float_multiply": "*"}

Number: TypeAlias = int | float
TermLike: TypeAlias = "Term | Number"


def _operator(kind: str, swapped: bool = False) -> Callable[[Term, TermLike], Term]:
    def apply(self: Term, other: TermLike) -> Term:
        return make(kind, other, self) if swapped else make(kind, self, other)

    return apply


class Term:
    """A primitive applied to terms; or a leaf, whose `value` is its number or its name."""

    __slots__ = ("arguments", "kind", "value")

    def __init__(self, kind: str, arguments: tuple[Term, ...] = (), value: Any = None) -> None:
        self.kind = kind
        self.arguments = arguments
        self.value = value

    __add__, __radd__ = _operator("+"), _operator("+", True)
    __sub__, __rsub__ = _operator("-"), _operator("-", True)
    __mul__, __rmul__ = _operator("*"), _operator("*", True)
    __floordiv__, __rfloordiv__ = _operator("//"), _operator("//", True)
    __mod__, __rmod__ = _operator("%"), _operator("%", True)
    __and__, __rand__ = _operator("&"), _operator("&", True)
    __or__, __ror__ = _operator("|"), _operator("|", True)
    __xor__, __rxor__ = _operator("^"), _operator("^", True)
    __lshift__, __rlshift__ = _operator("<<"), _operator("<<", True)
    __rshift__, __rrshift__ = _operator(">>"), _operator(">>", True)
    __lt__, __gt__ = _operator("<"), _operator("<", True)
    __le__, __ge__ = _operator("<="), _operator("<=", True)
    __hash__ = object.__hash__

    def __eq__(self, other: TermLike) -> Term:  # type: ignore[override]
        return make("==", self, other)

    def __ne__(self, other: TermLike) -> Term:  # type: ignore[override]
        return make("!=", self, other)

    def __neg__(self) -> Term:
        return make("negate", self)

    def __invert__(self) -> Term:
        return make("not" if self.is_condition else "invert", self)

    def __bool__(self) -> bool:
        raise TypeError(
            "a formula is neither true nor false until its rule runs: write & | ~ for "
            "and, or, not, with each comparison in parentheses"
        )

    @property
    def is_condition(self) -> bool:
        if self.kind == "choose":
            return self.arguments[1].is_condition and self.arguments[2].is_condition
        return self.kind in _CONDITIONS or isinstance(self.value, bool)

    def walk(self) -> Iterator[Term]:
        """This term and all that it is made of."""
        stack = [self]
        while stack:
            term = stack.pop()
            yield term
            stack.extend(reversed(term.arguments))

    def names(self) -> list[str]:
        return list(dict.fromkeys(term.value for term in self.walk() if term.kind == "name"))

    def substitute(self, values: Mapping[str, TermLike]) -> Term:
        """Put values in place of names, and simplify what that decides."""
        if self.kind == "name":
            return as_term(values.get(self.value, self))
        if self.kind == "literal":
            return self
        return make(self.kind, *[argument.substitute(values) for argument in self.arguments])

    def python(self, names: Mapping[str, str]) -> str:
        """A Python expression over `RUNTIME`, given the expression for each name."""
        if self.kind == "name":
            return names[self.value]
        if self.kind == "literal":
            return _python_literal(self.value)
        parts = [argument.python(names) for argument in self.arguments]
        return _template(self).format(*parts)

    def evaluate(self, values: Mapping[str, Number]) -> Any:
        """The term's value, given a number for each name. Generated code is far quicker."""
        if self.kind == "name":
            return values[self.value]
        if self.kind == "literal":
            return self.value
        return _function(self.kind)(*(argument.evaluate(values) for argument in self.arguments))

    def __repr__(self) -> str:
        if not self.arguments:
            return str(self.value)
        if self.kind[0].isalpha():
            return f"{self.kind}({', '.join(map(repr, self.arguments))})"
        return f"({self.arguments[0]!r} {self.kind} {self.arguments[1]!r})"


def name(text: str) -> Term:
    return Term("name", value=text)


def as_term(value: TermLike) -> Term:
    if isinstance(value, Term):
        return value
    if not isinstance(value, (int, float)):
        raise TypeError(f"{value!r} cannot be part of a formula")
    return Term("literal", (), value)


def subterms(terms: Iterable[Term]) -> list[Term]:
    """These terms and all that they are made of, each once."""
    found: dict[int, Term] = {}
    stack = list(terms)
    while stack:
        if id(term := stack.pop()) not in found:
            found[id(term)] = term
            stack += term.arguments
    return list(found.values())


def conjuncts(condition: Term) -> list[Term]:
    """The conditions that must all hold for this one to, from left to right."""
    found, stack = [], [condition]
    while stack:
        term = stack.pop()
        if term.kind == "and":
            stack.extend(reversed(term.arguments))
        elif term.value is not True:
            found.append(term)
    return found


def make(kind: str, *operands: TermLike) -> Term:
    """The primitive `kind` on `operands`, worked out where literals decide it."""
    arguments = tuple([each if isinstance(each, Term) else as_term(each) for each in operands])
    first = arguments[0]
    if kind in ("&", "|") and first.is_condition and arguments[1].is_condition:
        kind = "and" if kind == "&" else "or"
    if first.kind == "literal" and all(argument.kind == "literal" for argument in arguments):
        return as_term(_function(kind)(*(argument.value for argument in arguments)))
    if kind == "choose" and first.kind == "literal":
        return arguments[1] if first.value else arguments[2]
    if kind in ("and", "or"):
        for known, other in (arguments, arguments[::-1]):
            if known.kind == "literal":
                return other if bool(known.value) == (kind == "and") else known
    return Term(kind, arguments)


@cache
def _function(kind: str) -> Callable[..., Any]:
    source = "lambda a, b=None, c=None: " + PRIMITIVES[kind].format("a", "b", "c")
    function: Callable[..., Any] = eval(source, dict(RUNTIME))
    return function


def _python_literal(value: Number) -> str:
    if isinstance(value, float) and value - value != 0:
        return f"bits_to_float({arithmetic.float_to_bits(value, 64)}, 64)"
    return f"({value!r})" if repr(value).startswith("-") else repr(value)


def _template(term: Term) -> str:
    """The Python form of a primitive, made cheaper where its last argument is known."""
    kind, last = term.kind, term.arguments[-1]
    if kind in ("<<", ">>") and last.kind == "&" and last.arguments[1].kind == "literal":
        last = last.arguments[1]
        return f"({{0}} {kind} {{1}})" if 0 <= last.value < 256 else PRIMITIVES[kind]
    if last.kind != "literal":
        return PRIMITIVES[kind]
    if kind == "wrap":
        half = arithmetic.HALF[last.value]
        return f"(({{0}} + {half} & {arithmetic.MASK[last.value]}) - {half})"
    if kind == "unsigned":
        return f"({{0}} & {arithmetic.MASK[last.value]})"
    if kind in ("//", "%") and last.value:
        return f"({{0}} {kind} {{1}})"
    if kind in _DOUBLE_OPERATORS and last.value == 64:
        return f"({{0}} {_DOUBLE_OPERATORS[kind]} {{1}})"
    return PRIMITIVES[kind]


#: The bits of the values that an operation works on: of its operands, where its result differs.
width = name("width")
result_width = name("result_width")


def choose(condition: Term, if_true: TermLike, if_false: TermLike) -> Term:
    return make("choose", condition, if_true, if_false)


def wrap(value: TermLike, bits: TermLike = width) -> Term:
    """The low bits of `value`, read as a signed number."""
    return make("wrap", value, bits)


def unsigned(value: TermLike, bits: TermLike = width) -> Term:
    """The low bits of `value`, read as an unsigned number."""
    return make("unsigned", value, bits)


def quotient(a: TermLike, b: TermLike) -> Term:
    """Division that rounds toward zero, as C's does; `//` rounds down."""
    return make("quotient", a, b)


def remainder(a: TermLike, b: TermLike) -> Term:
    return make("remainder", a, b)


def bit_length(value: TermLike) -> Term:
    """How many bits the magnitude of `value` has."""
    return make("bit_length", value)


def bit_count(value: TermLike) -> Term:
    """How many bits are set in the magnitude of `value`."""
    return make("bit_count", value)


def log2(value: TermLike) -> Term:
    """The place of the highest bit that is set in `value`."""
    return bit_length(unsigned(value)) - 1


def trailing_zeros(value: Term) -> Term:
    return bit_length(unsigned(~value & (value - 1)))


def is_power_of_two(value: TermLike) -> Term:
    """Exactly one bit is set. That includes the sign bit: add `value > 0` to rule it out."""
    return bit_count(unsigned(value)) == 1


def fits(value: Term, bits: TermLike) -> Term:
    """`value` is a signed number of at most `bits` bits."""
    return wrap(value, bits) == value


def is_nan(value: Term) -> Term:
    return value != value


#: The least and the greatest signed number of the width at hand.
minimum = -(1 << (width - 1))
maximum = (1 << (width - 1)) - 1
