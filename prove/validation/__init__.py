"""Translation validation: does a function after a step do what it did before, for all inputs?

As in Alive2 (Lopes, Lee, Hur, Liu and Regehr 2021), both graphs become formulas and Z3 looks for a
difference. Most of each cancels before that, as they are built from one pool of expressions.

    outline, change -> execution (effects, memory, meanings) and induction -> claims -> queries
                    -> verdicts, or a witness for the caller to run
"""

from graftcc.prove.validation.assumptions import Assumptions, Library
from graftcc.prove.validation.change import Change
from graftcc.prove.validation.queries import Limits
from graftcc.prove.validation.verdicts import STATUSES, Difference, Status, Verdict, validate

__all__ = [
    "STATUSES",
    "Assumptions",
    "Change",
    "Difference",
    "Library",
    "Limits",
    "Status",
    "Verdict",
    "validate",
]
