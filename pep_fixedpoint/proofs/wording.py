"""A place where a release had these names, and where they can still be imported."""

from ..wording.bound import Wording
from ..wording.method import MethodNotation as Story
from ..wording.weights import Inequality, Weights

__all__ = ["Inequality", "Story", "Weights", "Wording"]
