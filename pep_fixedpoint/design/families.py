"""Families of methods: maps from parameters to step matrices."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..methods import Method
from ..support.arrays import Array
from ..support.numbers import to_count

NAMES = ("full", "schedule", "constant", "memory")
_SHORTER = 0.9  # an inserted step, beside the shortest that the schedule has


@dataclass(frozen=True, eq=False)
class Family:
    """Your own family. `build` maps a parameter vector to a Method, and should be smooth.

    `bounds` has one (lower, upper) pair a parameter, where None is no limit. The first search begins at `start`.
    """

    build: Callable[[Array], Any]
    start: Sequence[float]
    bounds: Sequence[tuple[float | None, float | None]] | None = None

    def box(self) -> tuple[Array, Array, Array]:
        """The start and the two limits as arrays, once they are checked."""
        try:
            start = np.atleast_1d(np.array(self.start, dtype=float))
            pairs = [(None, None)] * len(start) if self.bounds is None else self.bounds
            lower = np.array([-np.inf if low is None else low for low, _ in pairs], dtype=float)
            upper = np.array([np.inf if high is None else high for _, high in pairs], dtype=float)
        except (TypeError, ValueError):
            raise InputError(
                "start must be real numbers, and bounds one (lower, upper) pair for each"
            ) from None
        if start.ndim != 1 or not start.size or not np.isfinite(start).all() or lower.shape != start.shape:
            raise InputError("start must be finite numbers, and bounds one (lower, upper) pair for each")
        if not np.all((lower <= start) & (start <= upper)):
            raise InputError("each start value must lie between its lower and its upper bound")
        return start, lower, upper

    def random_start(self, rng: np.random.Generator) -> Array:
        """Parameters within the bounds, and near the start where there are none."""
        start, lower, upper = self.box()
        reach = np.where(np.isfinite(upper - lower), np.inf, np.maximum(np.abs(start), 0.5))
        return rng.uniform(np.maximum(lower, start - reach), np.minimum(upper, start + reach))


@dataclass(frozen=True)
class Banded:
    """The methods x_{k+1} = x_k + Σ h[k, j] (T x_j − x_j), over the j from k − memory to k.

    With full memory these are all methods, and with none the KM schedules. `tied` makes the entries equal.
    """

    n: int
    memory: int
    tied: bool = False

    @classmethod
    def named(cls, name: object, n: int, memory: int | None) -> Banded:
        if name not in NAMES:
            raise InputError(f"unknown family {name!r}: use {', '.join(NAMES)}, or a Family")
        if memory is not None and name != "memory":
            raise InputError("memory goes with the family 'memory' only")
        depth = to_count(1 if memory is None else memory, "memory") if name == "memory" else 0
        return cls(n, n if name == "full" else depth, name == "constant")

    @property
    def _entries(self) -> Array:
        return np.tri(self.n, dtype=bool) & ~np.tri(self.n, k=-self.memory - 1, dtype=bool)

    def steps(self, parameters: Array) -> Array:
        h = np.zeros((self.n, self.n))
        h[self._entries] = parameters
        return np.pad(np.cumsum(h, axis=0).T, ((0, 1), (1, 0)))

    def random_start(self, rng: np.random.Generator) -> Array:
        """A KM schedule with random steps, and a little noise in the memory."""
        h = np.diag(rng.uniform(0.3, 0.9, self.n)) + np.tril(
            rng.normal(0, 0.1 / self.n, (self.n, self.n)), -1
        )
        return h[self._entries][: 1 if self.tied else None]

    def extended(self, shorter: Array, rng: np.random.Generator) -> Array:
        """The parameters of a method with one update less, followed by a KM step."""
        return np.r_[shorter, np.zeros(min(self.memory, self.n - 1)), rng.uniform(0.5, 0.9)]

    def method(self, parameters: Array) -> Method:
        return Method(self.steps(parameters), "optimised method")


def insertions(schedule: Array) -> Array:
    """The schedules with one more step, in any place. It is the shortest, so that no two starts are alike."""
    new = _SHORTER * schedule.min()
    return np.array([np.insert(schedule, place, new) for place in range(len(schedule) + 1)])
