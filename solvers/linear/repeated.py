"""Two ways to solve many times with one saddle-point matrix K: a factor, and MINRES where that would fill in."""

from abc import ABC, abstractmethod
from itertools import islice

import numpy as np

from ..arrays import Array, LinearMap, norm
from .factors import Refined
from .minres import minres_steps

#: An unrefined solve may be this many times further off than that of the probe.
_PROBE_DOUBT = 30.0
#: MINRES cuts a residual by the first factor where it follows a track, and by the second in any other pass.
_TRACKING, _ONE_PASS = 1e-3, 1e-7
_MOST_MINRES_STEPS = 2000
_MOST_PASSES = 8


class SaddleSolver(ABC):
    #: MINRES steps so far.
    steps = 0
    #: A residual this small against the right-hand side is not worth another pass.
    floor = 1e-15

    def __init__(self, product: LinearMap) -> None:
        self._product = product

    @abstractmethod
    def once(self, right: Array) -> Array:
        """One pass, without refinement."""

    @abstractmethod
    def within(self, right: Array, slack: float, guess: Array | None) -> Array:
        """A solution whose error may be about `slack`."""

    @abstractmethod
    def null_vector(self, residual: Array) -> Array:
        """A vector of K's null space, from a residual that `exactly` could not remove."""

    def exactly(self, right: Array) -> tuple[Array, Array]:
        """A solution refined for as long as that helps, and its residual."""
        w, residual, left = np.zeros(len(right)), right, np.inf
        for _ in range(_MOST_PASSES):
            better = w + self.once(residual)
            new = right - self._product(better)
            if not norm(new) < left / 2:
                break
            w, residual, left = better, new, norm(new)
            if left <= self.floor * norm(right):
                break
        return w, residual


class Factored(SaddleSolver):
    def __init__(self, product: LinearMap, refined: Refined) -> None:
        super().__init__(product)
        self._refined = refined

    def once(self, right: Array) -> Array:
        return self._refined.once(right)

    def within(self, right: Array, slack: float, guess: Array | None) -> Array:
        unrefined_error = _PROBE_DOUBT * self._refined.error * max(1.0, norm(right))
        return self.once(right) if unrefined_error < slack else self._refined(right)

    def null_vector(self, residual: Array) -> Array:
        """Inverse iteration: the shifted factor magnifies the null space above all else."""
        w = self.once(residual)
        return self.once(w / norm(w))


class Iterated(SaddleSolver):
    """`pivots` are the sizes that the pivots of a factor would roughly have."""

    floor = 1e-12

    def __init__(self, product: LinearMap, pivots: Array) -> None:
        super().__init__(product)
        self._scale = np.where(pivots > 0, pivots, 1.0) ** -0.5

    def once(self, right: Array, reduction: float = _ONE_PASS, most_steps: int = _MOST_MINRES_STEPS) -> Array:
        w, scale = np.zeros(len(right)), self._scale
        steps = minres_steps(lambda v: scale * self._product(scale * v), scale * right, w, reduction)
        self.steps += sum(1 for _ in islice(steps, most_steps))
        return scale * w

    def converges(self, right: Array, most_steps: float) -> bool:
        """Whether a pass on this probe takes fewer steps."""
        before, limit = self.steps, int(min(most_steps, _MOST_MINRES_STEPS))
        self.once(right, most_steps=limit)
        return self.steps - before < limit

    def within(self, right: Array, slack: float, guess: Array | None) -> Array:
        if guess is None:
            guess = self.once(right)
        return guess + self.once(right - self._product(guess), _TRACKING if slack else _ONE_PASS)

    def null_vector(self, residual: Array) -> Array:
        return self._scale**2 * residual
