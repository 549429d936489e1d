"""The iterates of a method as combinations of x_0 − x* and the residuals g_j = (x_j − T x_j)/2."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..support.arrays import Array
from ..support.deadline import in_time
from .method import Method


@dataclass(frozen=True, eq=False)
class Iterates:
    """x_j − x* and g_j in the basis: x_0 − x*, and g_j for each j in `fresh`.

    An iterate that repeats an earlier one, or x*, shares its residual and brings no basic vector. Nor does
    any iterate if there is a `slope`, since g is then slope · (x − x*).
    """

    method: Method
    slope: Fraction | None

    @cached_property
    def _floats(self) -> tuple[Array, Array, list[int]]:
        steps = self.method.steps
        if self.slope is None and len(np.unique(steps + 0, axis=1).T) == len(steps):
            x = np.hstack([np.ones((len(steps), 1)), -2 * steps.T])
            return x, np.eye(len(steps), len(steps) + 1, 1), list(range(len(steps)))
        x, g, fresh = self._merged
        return x.astype(steps.dtype), g.astype(steps.dtype), fresh

    @property
    def x(self) -> Array:
        return self._floats[0]

    @property
    def g(self) -> Array:
        return self._floats[1]

    @property
    def fresh(self) -> list[int]:
        return self._floats[2]

    @cached_property
    def exact(self) -> tuple[Array, Array]:
        """x and g again, as exact numbers."""
        count = self.method.n + 1
        if len(self.fresh) < count:
            return self._merged[:2]
        x, steps = np.zeros((count, count + 1), dtype=object), self.method.exact_steps
        for j in in_time(range(count)):
            x[j, : j + 1] = 1, *(-2 * steps[:j, j])
        return x, np.eye(count, count + 1, 1, dtype=int).astype(object)

    @cached_property
    def _merged(self) -> tuple[Array, Array, list[int]]:
        steps = self.method.exact_steps
        x, g = np.zeros((2, len(steps), len(steps) + 1), dtype=object)
        fresh: list[int] = []
        source: list[int] = []  # the basic vector that is g_j
        seen: dict[tuple[object, ...], int] = {}
        for j in in_time(range(len(steps))):
            x[j, 0] = 1
            if self.slope is not None:
                x[j, 0] = 1 - 2 * sum(steps[:j, j] * g[:j, 0])
                g[j, 0] = self.slope * x[j, 0]
                continue
            for i in np.flatnonzero(steps[:j, j]):
                x[j, source[i]] -= 2 * steps[i, j]
            source.append(seen.setdefault(tuple(x[j]), len(fresh) + 1))
            g[j, source[j]] = 1
            if source[j] > len(fresh):
                fresh.append(j)
        return x[:, : len(fresh) + 1], g[:, : len(fresh) + 1], fresh
