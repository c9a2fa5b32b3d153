"""Adding zero changes exactly one float: it turns -0.0 into 0.0."""

from graftcc.rewrite.language import FAdd, rule, x

rule("add_float_zero", FAdd(x, 0.0), x)
