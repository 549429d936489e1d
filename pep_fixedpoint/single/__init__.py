"""From a fixed-step method on one operator to its Gram program."""

from .claim import MethodClaim

__all__ = ["MethodClaim"]
