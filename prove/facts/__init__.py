"""Proves the transfer functions of the analysis of facts, by running them on unknowns.

    statements: what each must satisfy -> unknowns: every way through it -> solver -> verdicts

None of this uses `prove.integers`, which takes its sizes from the intervals that are on trial here.
"""

from graftcc.prove.facts.statements import Transfer, transfers
from graftcc.prove.facts.verdicts import prove_transfer

__all__ = ["Transfer", "prove_transfer", "transfers"]
