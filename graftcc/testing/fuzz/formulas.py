"""Random C expressions that have no side effect and no undefined behaviour, for any values.

Arithmetic that could overflow is done in an unsigned type and converted back. Our graphs have no
signed types, so the optimizer sees the same nodes as it would without the casts.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from random import Random
from typing import NamedTuple

from graftcc.ir.arithmetic import round_float


class Type(NamedTuple):
    """An arithmetic type, by the name that `PRELUDE` gives it."""

    name: str
    bits: int

    @property
    def is_float(self) -> bool:
        return self.name[0] == "f"

    @property
    def is_signed(self) -> bool:
        return self.name[0] == "s"

    @property
    def unsigned(self) -> Type:
        """The unsigned type that C computes with it in."""
        return U64 if self.bits == 64 else U32


S8, S16, S32, S64 = (Type(f"s{bits}", bits) for bits in (8, 16, 32, 64))
U8, U16, U32, U64 = (Type(f"u{bits}", bits) for bits in (8, 16, 32, 64))
F32, F64 = Type("f32", 32), Type("f64", 64)
#: Each as often as it should be drawn.
INTEGERS = (S8, U8, S16, U16, *(S32, U32, S64, U64) * 2, S32)
SCALARS = (*INTEGERS, F32, F64)

#: Keeps the optimizer from learning a function's arguments.
OPAQUE = "__attribute__((noinline))"
PRELUDE = f"""\
typedef signed char s8;
typedef short s16;
typedef int s32;
typedef long long s64;
typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned u32;
typedef unsigned long long u64;
typedef float f32;
typedef double f64;
int printf(const char *, ...);
union pun {{ f64 number; u64 bits; }};
static {OPAQUE} void show(u64 value) {{ printf("%llx\\n", value); }}
static {OPAQUE} u64 bits(f64 x) {{ union pun u = {{x}}; return x == x ? u.bits : 1; }}
static u64 add_up(s32 skip, ...) {{
    __builtin_va_list rest;
    __builtin_va_start(rest, skip);
    while (skip--) __builtin_va_arg(rest, s32);
    u64 result = __builtin_va_arg(rest, u64);
    result += bits(__builtin_va_arg(rest, f64));
    __builtin_va_end(rest);
    return result;
}}
static s32 to_s32(f64 x) {{ return x > -2e9 && x < 2e9 ? (s32)x : 7; }}
static s64 to_s64(f64 x) {{ return x > -9e18 && x < 9e18 ? (s64)x : 7; }}
static u64 to_u64(f64 x) {{ return x >= 0 && x < 18e18 ? (u64)x : 7; }}
"""

_RELATIONS = ("<", "<=", "==", "!=", ">", ">=")
_FLOATS = (0.0, -0.0, 1.0, -1.0, 2.0, 0.5, 0.1, -3.75, 8.0, 1e10, 2.0**24 + 1, 3e38, 1e-40, 2.0**63)


def literal(value: int | float, of: Type) -> str:
    """A constant expression of that type with that value, or with its low bits."""
    if of.is_float:
        value, suffix = round_float(float(value), of.bits), "f" * (of is F32)
        if value != value:
            return f'__builtin_nan{suffix}("")'
        text = f"__builtin_inf{suffix}()" if math.isinf(value) else f"{abs(value)!r}{suffix}"
        return f"(-{text})" if math.copysign(1, value) < 0 else text
    half = 1 << of.bits - 1
    number = (int(value) + half) % (2 * half) - half if of.is_signed else int(value) % (2 * half)
    suffix = "u" * (of in (U32, U64)) + "ll" * (of.bits == 64)
    if number == -half:
        return f"(-{half - 1}{suffix} - 1)"
    return f"({number}{suffix})" if number < 0 else f"{number}{suffix}"


def edge_value(random: Random, of: Type) -> int | float:
    """Mostly a value that some rule has a special case for."""
    if of.is_float:
        if random.random() < 0.1:
            return random.choice((math.inf, -math.inf, math.nan))
        return random.choice(_FLOATS) if random.random() < 0.6 else random.randint(-999, 999) / 8
    power = 1 << random.choice((random.randrange(of.bits), random.randrange(8), of.bits - 1, 31))
    small = random.randint(-2, 10)
    return random.choice(
        (small, small, random.randint(-100, 300), power, power - 1, -power, power + 1)
        + (random.getrandbits(of.bits),) * 2
    )


class Expressions:
    """`place()` gives the text and type of something that holds a value."""

    def __init__(self, random: Random, place: Callable[[], tuple[str, Type]]) -> None:
        self._random, self._place = random, place
        #: Those of the current statement, to be used again: rules look for one node in two places.
        self._recent: list[tuple[str, Type]] = []

    def forget(self) -> None:
        self._recent = []

    def constant(self, of: Type) -> str:
        return literal(edge_value(self._random, of), of)

    def value(self, of: Type, depth: int) -> str:
        """An expression of that type, or of what C promotes it to."""
        random = self._random
        if self._recent and random.random() < 0.12:
            return self.convert(*random.choice(self._recent), of)
        if depth <= 0 or random.random() < 0.1:
            text, has = self._place()
        else:
            has = of if random.random() < 0.75 else random.choice(SCALARS)
            text = self._float(has, depth - 1) if has.is_float else self._integer(has, depth - 1)
        if len(text) < 60:
            self._recent.append((text, has))
        return self.convert(text, has, of)

    def convert(self, text: str, has: Type, of: Type) -> str:
        if has.is_float and not of.is_float:
            has = of if of.bits == 64 else S32
            text = f"to_{has.name}({text})"
        return text if has is of else f"({of.name}){text}"

    def operand(self, of: Type, depth: int) -> str:
        return self.constant(of) if self._random.random() < 0.45 else self.value(of, depth)

    def condition(self, depth: int) -> str:
        random = self._random
        of, way = random.choice(SCALARS), random.randrange(10)
        if way == 0 and depth > 0:
            return f"!{self.condition(depth - 1)}"
        if way in (1, 2) and depth > 0:
            joint = random.choice(("&&", "||", "&&", "||", "&", "|"))
            return f"({self.condition(depth - 1)} {joint} {self.condition(depth - 1)})"
        if way == 3 and not of.is_float:
            masked = f"({self.value(of, depth)} & {self.operand(of, depth - 1)})"
            return f"({masked} {random.choice(('==', '!='))} 0)"
        sides = [self.value(of, depth), self.operand(of, depth - 1)]
        if random.random() < 0.15:
            sides.reverse()
        return f"({sides[0]} {random.choice(_RELATIONS)} {sides[1]})"

    def _choice(self, of: Type, depth: int) -> str:
        a, b = self.value(of, depth - 1), self.operand(of, depth - 1)
        if self._random.random() < 0.3:
            return f"({a} {self._random.choice(_RELATIONS)} {b} ? {a} : {b})"
        return f"({self.condition(depth - 1)} ? {a} : {b})"

    def _float(self, of: Type, depth: int) -> str:
        way = self._random.randrange(8)
        if way == 0:
            return f"(-{self.value(of, depth)})"
        if way == 1:
            return self._choice(of, depth)
        if way == 2:
            suffix = "f" * (of is F32)
            size = f"__builtin_fabs{suffix}({self.value(of, depth)})"
            return self._random.choice((size, size, f"__builtin_sqrt{suffix}({size})"))
        return f"({self.value(of, depth)} {self._random.choice('+-*/')} {self.operand(of, depth)})"

    def _integer(self, of: Type, depth: int) -> str:
        forms = (self._ring,) * 9 + (self._shift,) * 3 + (self._division, self._choice) * 2
        form = self._random.choice((*forms, self._unary, self._unary, self._bit_trick, self._truth))
        text = form(of, depth)
        return text if of is of.unsigned else f"({of.name}){text}"

    def _unsigned(self, of: Type, depth: int) -> str:
        return self.convert(self.value(of, depth), of, of.unsigned)

    def _ring(self, of: Type, depth: int) -> str:
        sides = [self._unsigned(of, depth), self.operand(of.unsigned, depth)]
        if self._random.random() < 0.2:
            sides.reverse()
        return f"({sides[0]} {self._random.choice('+++--**&&|^')} {sides[1]})"

    def _count(self, of: Type, depth: int) -> str:
        random, last = self._random, of.unsigned.bits - 1
        if random.random() < 0.25:
            return f"({self.value(U32, depth - 1)} & {random.choice((last, last, 7))})"
        return str(random.choice((1, 2, 3, 4, 8, 16, 24, last, random.randint(0, last))))

    def _shift(self, of: Type, depth: int) -> str:
        if self._random.random() < 0.45:
            return f"({self._unsigned(of, depth)} << {self._count(of, depth)})"
        return f"({self.value(of, depth)} >> {self._count(of, depth)})"

    def _division(self, of: Type, depth: int) -> str:
        random = self._random
        if random.random() < 0.25:
            divisor = f"(({self.value(of, depth - 1)} & {random.choice((7, 63))}) + 2)"
            divisor = f"(-{divisor})" if of.is_signed and random.random() < 0.3 else divisor
        else:
            number = int(edge_value(random, of))
            is_unsafe = number % (1 << of.bits) in (0, (1 << of.bits) - 1)
            divisor = literal(7 if is_unsafe else number, of)
        return f"({self.value(of, depth)} {random.choice('/%')} {divisor})"

    def _unary(self, of: Type, depth: int) -> str:
        return f"({self._random.choice('-~')}{self._unsigned(of, depth)})"

    def _truth(self, of: Type, depth: int) -> str:
        if self._random.random() < 0.4:
            a, b = self.value(of, depth - 1), self.operand(of, depth - 1)
            first, second = self._random.sample(_RELATIONS, 2)
            return f"({of.unsigned.name})(({a} {first} {b}) - ({a} {second} {b}))"
        return f"({of.unsigned.name}){self.condition(depth)}"

    def _bit_trick(self, of: Type, depth: int) -> str:
        random, word = self._random, of.unsigned
        value, long = self._unsigned(of, min(depth, 1)), "ll" * (word is U64)
        count = random.randint(1, word.bits - 1)
        return random.choice(
            (
                f"({value} << {count} | {value} >> {word.bits - count})",
                f"({word.name})__builtin_popcount{long}({value})",
                f"({word.name})__builtin_clz{long}({value} | 1u << {count % 32})",
                f"({word.name})__builtin_ctz{long}({value} | 1u << {count % 32})",
                f"({word.name})__builtin_bswap{word.bits}({value})",
            )
        )
