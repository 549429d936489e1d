"""A place where a release had these names, and where they can still be imported."""

from ..exact.cones import Block, Cone

__all__ = ["Block", "Cone"]
