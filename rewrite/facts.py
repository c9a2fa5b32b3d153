"""What any rule may ask about an integer. With each question stands all that the prover assumes."""

from __future__ import annotations

from collections.abc import Callable

from graftcc.ir.analysis.facts import Facts
from graftcc.ir.terms import Term, fits, unsigned, width
from graftcc.rewrite.patterns import Fact, Variable
from graftcc.rewrite.rules import Rule


def asks_for_facts(rule: Rule) -> bool:
    return any(fact.function is Facts for case in rule.cases for fact, _ in case.facts.values())


def _question(
    label: str, answer: str, promise: Callable[[Term, Term], Term]
) -> Callable[[Variable], Term]:
    source = f"graph.analysis({{function}}).{answer}"
    return lambda node: Fact(label, (node,), source, Facts, promise, of_integers=True)


possible_bits = _question(
    "possible_bits", "bits({0})", lambda bits, value: fits(bits, width) & (value & ~bits == 0)
)
signed_min = _question(
    "signed_min", "signed_range({0})[0]", lambda low, value: fits(low, width) & (low <= value)
)
signed_max = _question(
    "signed_max", "signed_range({0})[1]", lambda high, value: fits(high, width) & (value <= high)
)
unsigned_min = _question(
    "unsigned_min",
    "unsigned_range({0})[0]",
    lambda low, value: (low >= 0) & (low <= unsigned(value)),
)
unsigned_max = _question(
    "unsigned_max",
    "unsigned_range({0})[1]",
    lambda high, value: (unsigned(value) <= high) & (high <= unsigned(-1)),
)
alignment = _question(
    "alignment",
    "alignment({0})",
    lambda size, value: (size > 0) & (size <= unsigned(-1)) & ((size | value) & (size - 1) == 0),
)
