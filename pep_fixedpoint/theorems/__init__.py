"""Theorems for every n: small cases suggest the bound, a potential is solved for, and the checker has the last word."""

from .search import find_theorem
from .theorem import Theorem

__all__ = ["Theorem", "find_theorem"]
