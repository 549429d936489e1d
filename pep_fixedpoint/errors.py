"""The errors that the package raises."""

from .support.errors import InputError, InvalidProof, SolverError

__all__ = ["InputError", "InvalidProof", "SolverError"]
