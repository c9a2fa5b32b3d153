"""The same value wherever both sides have one. But the least integer over -1 traps."""

from graftcc.rewrite.language import Div, Neg, c, minimum, rule, x

rule("negate_the_divisor", Neg(Div(x, c)), Div(x, -c), when=c != minimum)
