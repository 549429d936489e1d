"""Short proofs: few inequalities in a regular pattern, with the exact optimum where that is rational."""

from .search import certify_shortly

__all__ = ["certify_shortly"]
