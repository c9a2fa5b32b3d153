"""A shift rounds down and C's division toward zero, so this is wrong for negative numbers."""

from graftcc.rewrite.language import Div, Shrs, c, is_power_of_two, log2, rule, x

rule("divide_by_shifting", Div(x, c), Shrs(x, log2(c)), when=is_power_of_two(c) & (c > 0))
