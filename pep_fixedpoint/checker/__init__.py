"""The proof checker. With `claims/` and `algebra/`, it is all that a "proven" rests on.

    check_bound(claim, bracket, finder)                        a bound for a claim with no step
    check_theorem(claim, cases, induction, family, finder)     a bound for every number of steps
    check_rate(claim, induction, finder)                       a linear rate

Each raises InvalidProof with the reason, or returns what was proven. All three reduce their proof to *obligations*:
formulas that must be zero, nonnegative or nonzero on a region. The `finder` offers certificates of their signs, and
is not trusted. No floating point is used, and no solver.
"""

from .bounds import ProvenBound, check_bound
from .theorems import ProvenTheorem, check_rate, check_theorem

__all__ = ["ProvenBound", "ProvenTheorem", "check_bound", "check_rate", "check_theorem"]
