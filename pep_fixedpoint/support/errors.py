"""The errors that the package raises."""


class InputError(ValueError):
    """Something the caller gave cannot be used. The message names the cause."""


class InvalidProof(ValueError):
    """A proof is malformed, or does not prove its claim."""


class SolverError(RuntimeError):
    """A back end could not run, or its answer is not enough for what was asked."""
