"""Rules that are right.

graftcc prove examples/rules/good.py
graftcc fuzz --rules examples/rules/good.py
"""

from graftcc.rewrite.language import (
    EQUAL,
    Add,
    And,
    Cmp,
    Eor,
    FAbs,
    FMul,
    FNeg,
    Mod,
    Or,
    Shl,
    Sub,
    c,
    is_power_of_two,
    rule,
    x,
    y,
)

# What an adder does: the sum without carries, plus the carries.
rule("add_from_carries", Add(Eor(x, y), Shl(And(x, y), 1)), Add(x, y))

rule("eor_from_or_and", Sub(Or(x, y), And(x, y)), Eor(x, y))

# The remainder of a negative number is not its low bits, but both are zero at the same time.
rule(
    "is_multiple_of_power_of_two",
    Cmp(Mod(x, c), 0, EQUAL),
    Cmp(And(x, c - 1), 0, EQUAL),
    when=is_power_of_two(c),
)

# Exact even for zeros and infinities. Which NaN a product gives is the machine's choice.
rule("square_of_magnitude", FMul(FAbs(x), FAbs(x)), FMul(x, x))
rule("product_of_negations", FMul(FNeg(x), FNeg(y)), FMul(x, y))
