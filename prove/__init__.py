"""The prover: is a rule right, in every mode that it applies to?

As in Alive (Lopes, Menendez, Nagarakatte and Regehr 2015), each choice of modes gives a formula
over bit-vectors that says that the rule is wrong, and Z3 shows that nothing satisfies it.

    rule -> obligations, claims -> translation (integers, floats) -> solver -> verdicts
                                -> trials: the same, run on numbers -> probing

`facts` proves what guards may assume of the analysis of bits and ranges.
"""

from graftcc.prove.catalogue import Catalogue, catalogue, commutations
from graftcc.prove.verdicts import EFFORT, Counterexample, Verdict, prove

__all__ = ["EFFORT", "Catalogue", "Counterexample", "Verdict", "catalogue", "commutations", "prove"]
