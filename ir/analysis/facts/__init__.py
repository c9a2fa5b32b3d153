"""Facts about integers: their possible bits, their signed and unsigned range and their alignment.

`values` walks the graph. All the arithmetic is in the transfer functions of `bits`, `orders` and
`intervals`, which `graftcc prove` checks by running them on unknowns. So they take only numbers,
and use no table that a number would index.
"""

from graftcc.ir.analysis.facts.values import Facts, is_object

__all__ = ["Facts", "is_object"]
