"""Real functions through given points, gradients and values, each in its class on the whole space.

In the coordinates of `curvature.py`, f is μ‖·‖²/2 plus the Moreau envelope of a convex φ. The lowest φ through the
data is a maximum of affine pieces, and the highest is their convex hull. Both lead to a QP over the simplex, and both
are convex whatever rounding is in the data.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..curvature import Curvature
from ..errors import InputError
from ..support.arrays import Array
from .extension import minimise_on_simplex
from .maps import Affine, Hull, Map

_SAME = 1e-13  # the relative distance within which a point is one of the data
AT_A_KINK = 1e-9
"""The same where the answer is not unique, so that any other choice would leave the worst path."""
_INSIDE = 1e-7  # the relative distance up to which a point counts as in a set
_HALVINGS = 60


class Potential(Map, Protocol):
    """A function. Its `solve` is that of its gradient."""

    def height(self, x: Array) -> float: ...


@dataclass(frozen=True, eq=False)
class Interpolant:
    """The data are measured from the first point, at which the function has `level` and `slope`."""

    origin: Array
    slope: Array
    level: float
    z: Array
    p: Array
    gaps: Array
    mu: float
    smoothing: float
    is_highest: bool

    @classmethod
    def through(cls, x: Array, g: Array, f: Array, curvature: Curvature) -> Interpolant:
        """The lowest function has its gradients in the hull of the given ones. The highest keeps a global minimum."""
        mu, smoothing, moves = float(curvature.mu), float(curvature.smoothing), x - x[0]
        p = g - g[0] - mu * moves
        gaps = (
            f - f[0] - moves @ g[0] - (mu * np.sum(moves**2, axis=1) + smoothing * np.sum(p**2, axis=1)) / 2
        )
        is_highest = mu < 0 < smoothing
        return cls(x[0], g[0], float(f[0]), moves - smoothing * p, p, gaps, mu, smoothing, is_highest)

    def height(self, x: Array) -> float:
        move = x - self.origin
        return (
            self.level
            + float(self.slope @ move + self.mu * (move @ move) / 2)
            + self._envelope(move, self.smoothing)[1]
        )

    def solve(self, z: Array, step: float) -> Array:
        if (damping := 1 + step * self.mu) <= 0:
            raise InputError(f"this function has no unique proximal point with step {step:g}")
        target, total = (z - self.origin - step * self.slope) / damping, self.smoothing + step / damping
        misses = np.linalg.norm(self.z + total * self.p - target, axis=1)
        size = float(np.linalg.norm(z) + np.linalg.norm(self.origin))
        near = np.flatnonzero(misses <= (_SAME * size if total else AT_A_KINK * max(size, self._extent)))
        p = self.p[near[0]] if len(near) else self._envelope(target, total)[0]
        return self.slope + p + self.mu * (target - step / damping * p)

    @cached_property
    def _extent(self) -> float:
        return float(np.abs(self.z).max())

    def _envelope(self, x: Array, step: float) -> tuple[Array, float]:
        """The gradient and the value of φ's Moreau envelope. All is measured from the nearest data, for accuracy."""
        k = int(np.argmin(np.linalg.norm(self.z + step * self.p - x, axis=1)))
        z, move, rise = self.z - self.z[k], x - self.z[k], self.gaps - self.gaps[k]
        if self.is_highest:
            weights = minimise_on_simplex(z, move, 2 * step * rise, k)
            p = (move - weights @ z) / step
            return p, float(self.gaps[k] + weights @ rise + step * (p @ p) / 2)
        below = np.sum(self.p * z, axis=1) - rise  # how far each piece lies below the data at point k
        if step:
            weights = minimise_on_simplex(
                step * (self.p - self.p[k]), move - step * self.p[k], 2 * step * below, k
            )
        else:
            weights = np.arange(len(z)) == np.argmax(self.p @ move - below)
        p = weights @ self.p
        return p, float(self.gaps[k] + p @ move - weights @ below - step * (p @ p) / 2)


@dataclass(frozen=True, eq=False)
class Floored:
    """The larger of a weakly convex function and a constant, which is as weakly convex."""

    function: Interpolant
    least: float

    def height(self, x: Array) -> float:
        return max(self.function.height(x), self.least)

    def solve(self, z: Array, step: float) -> Array:
        """On the constant's edge, only a share of the function's subgradient acts."""

        def is_above(share: float) -> bool:
            x = z - share * step * self.function.solve(z, share * step)
            return self.function.height(x) >= self.least - AT_A_KINK * abs(self.function.gaps).max()

        if is_above(1):
            return self.function.solve(z, step)
        low, high = 0.0, 1.0
        for _ in range(_HALVINGS if step else 0):
            low, high = ((low + high) / 2, high) if is_above((low + high) / 2) else (low, (low + high) / 2)
        return low * self.function.solve(z, low * step)


@dataclass(frozen=True, eq=False)
class Parabola(Affine):
    """A quadratic function, whose gradient is the affine map."""

    level: float
    """At the map's `point`."""

    def height(self, x: Array) -> float:
        move = x - self.point
        return self.level + float(move @ (self.value + self.matrix @ move / 2))


@dataclass(frozen=True, eq=False)
class Indicator(Hull):
    def height(self, x: Array) -> float:
        size = np.abs(self.points).max() + np.abs(x).max()
        return 0.0 if np.linalg.norm(self.solve(x, 1.0)) <= _INSIDE * size else np.inf
