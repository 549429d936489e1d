"""Exact rational points of cones that are given by polynomial matrix inequalities, and often have no interior."""

from .blocks import Block
from .cone import Cone

__all__ = ["Block", "Cone"]
