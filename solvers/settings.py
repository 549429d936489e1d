"""The solver's settings, checked once and then frozen."""

import math
import os
from dataclasses import dataclass
from numbers import Real

from .errors import InputError, whole_number

METHODS = ("auto", "km", "ncqnm", "newton", "interior", "boundary")
PRESETS = ("default", "thesis")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Each field is also a keyword of `solve`. docs/conic-solver.md has the table of meanings."""

    method: str = "auto"
    preset: str | None = None
    tol: float = 1e-6
    step: float | None = None
    memory: int | None = None
    linearize: bool = True
    max_iterations: int = 1_000_000
    time_limit: float | None = None
    checkpoint: str | os.PathLike[str] | None = None
    checkpoint_interval: float = 60.0
    verbose: bool = False

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"unknown method {self.method!r}; choose from {', '.join(METHODS)}")
        if self.preset is not None and self.preset not in PRESETS:
            raise InputError(f"unknown preset {self.preset!r}; choose from {', '.join(PRESETS)}")
        if self.thesis and self.method == "interior":
            raise InputError("the thesis has no interior method; drop the preset or choose another method")
        _within(self.tol, "tol", 0.0, 1.0, "at least 0 and below 1", closed=(True, False))
        if self.step is not None:
            _within(self.step, "step", 0.0, 1.0, "above 0 and at most 1", closed=(False, True))
        if self.memory is not None and whole_number(self.memory, "memory") > 200:
            raise InputError(f"memory must be at most 200, not {self.memory}")
        whole_number(self.max_iterations, "max_iterations", 1)
        if self.time_limit is not None:
            _within(self.time_limit, "time_limit", 0.0, math.inf, "a number of seconds, at least 0")
        _within(self.checkpoint_interval, "checkpoint_interval", 0.0, math.inf, "at least 0 seconds")
        if not isinstance(self.checkpoint, str | os.PathLike | None):
            raise InputError(f"checkpoint must be a path, not {self.checkpoint!r}")

    @property
    def thesis(self) -> bool:
        """Whether the thesis's preset is in force."""
        return self.preset == "thesis"

    @property
    def tuned(self) -> bool:
        """True if the solver may reformulate and rescale the problem, and so change the map T."""
        return not self.thesis and self.method in ("auto", "ncqnm", "interior")


def _within(
    value: float, name: str, low: float, high: float, wanted: str, closed: tuple[bool, bool] = (True, True)
) -> None:
    number = isinstance(value, Real) and not isinstance(value, bool)
    if not (number and (low < value < high or (closed[0] and value == low) or (closed[1] and value == high))):
        raise InputError(f"{name} must be {wanted}, not {value!r}")
