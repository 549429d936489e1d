"""A place where a release had these names, and where they can still be imported."""

from .induction.rates import Rate

__all__ = ["Rate"]
