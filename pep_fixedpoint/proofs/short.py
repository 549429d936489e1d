"""A place where a release had these names, and where they can still be imported."""

from .certifying import certify_shortly

__all__ = ["certify_shortly"]
