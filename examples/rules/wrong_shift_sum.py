"""Shift counts are taken modulo the width, so two long shifts do not add up to one."""

from graftcc.rewrite.language import Shl, c1, c2, rule, width, x

in_range = (c1 >= 0) & (c1 < width) & (c2 >= 0) & (c2 < width)

rule("merge_left_shifts", Shl(Shl(x, c1), c2), Shl(x, c1 + c2), when=in_range)
