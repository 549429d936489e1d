"""The average case: uniform samples of the feasible Gram matrices (section 4.2.2 of the thesis)."""

from .result import Sample
from .sampler import sample

__all__ = ["Sample", "sample"]
