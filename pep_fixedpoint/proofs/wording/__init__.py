"""A claim and its proof for people. A file gives only labels: every formula is worked out from what was checked."""

from .story import Story
from .weights import Inequality, Weights
from .whole import Wording

__all__ = ["Inequality", "Story", "Weights", "Wording"]
