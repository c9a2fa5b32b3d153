"""True of the integers, but ours wrap around."""

from graftcc.rewrite.language import GREATER, Add, Cmp, c, rule, x

rule("sum_is_greater", Cmp(Add(x, c), x, GREATER), 1, when=c > 0)
