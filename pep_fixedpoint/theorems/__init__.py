"""A place where a release had these names, and where they can still be imported."""

from ..induction.search import find_theorem
from ..induction.theorem import Theorem

__all__ = ["Theorem", "find_theorem"]
