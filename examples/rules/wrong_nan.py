"""Every number equals itself. NaN is not a number."""

from graftcc.rewrite.language import EQUAL, FCmp, rule, x

rule("float_equals_itself", FCmp(x, x, EQUAL), 1)
