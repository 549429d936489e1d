"""Kirszbraun extension: from finitely many points to an operator on the whole space.

The extension is the explicit one of Azagra, Le Gruyer and Mudarra ("Kirszbraun's theorem via an explicit
formula", 2021). It has no state, and it is nonexpansive by construction, whatever rounding is in the data.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..operators import Form
from ..support.arrays import Array

_ROUNDING = 1e-15
_STRETCH = 1e-10  # the most by which the radius grows, so that rounded data lie on the map


@dataclass(frozen=True, eq=False)
class Extension:
    """A map with ‖Δy − centre·Δx‖ ≤ radius·‖Δx‖ everywhere, through the given real points."""

    points: Array
    values: Array
    centre: float
    radius: float

    @classmethod
    def through(cls, points: Array, values: Array, form: Form) -> Extension:
        """For data that meet a form (a, b, c) with c < 0."""
        from scipy.spatial.distance import pdist

        a, b, c = form
        centre, radius = float(-b / c), math.sqrt((b * b - a * c) / (c * c))
        needed, apart = pdist(values - centre * points), pdist(points)
        steepest = np.max(needed[apart > 0] / apart[apart > 0], initial=0)
        return cls(points, values, centre, float(np.clip(steepest, radius, radius * (1 + _STRETCH))))

    def __call__(self, x: Array) -> Array:
        return self.piece(x)[0]

    def piece(self, x: Array) -> tuple[Array, Array]:
        """The value at x, and the points, less one of them, that span the affine piece on which x lies."""
        # The formula does not depend on the origin. One at the nearest point keeps small distances accurate.
        nearest = int(np.argmin(np.linalg.norm(self.points - x, axis=1)))
        z, step = self.points - self.points[nearest], x - self.points[nearest]
        linear = self.values[nearest] + self.centre * step
        if not self.radius:
            return linear, np.zeros((0, 2 * len(x)))
        free = (self.values - self.values[nearest] - self.centre * z) / self.radius
        slack = np.sum(z * z, axis=1) - np.sum(free * free, axis=1)
        weights = minimise_on_simplex(np.hstack([z, free]), np.r_[2 * step, 0 * step], slack, nearest)
        used = np.hstack([z, free])[weights > 0]
        return linear + self.radius * weights @ free, used[1:] - used[0]

    def slope(self, edges: Array) -> Array:
        """The Jacobian on a piece."""
        size = edges.shape[1] // 2
        projector = np.linalg.pinv(edges, rcond=1e-9) @ edges
        return self.centre * np.eye(size) + 2 * self.radius * projector[size:, :size]


def minimise_on_simplex(A: Array, b: Array, linear: Array, start: int) -> Array:
    """The weights λ ≥ 0 with sum 1 that minimise ‖λA − b‖² + linear·λ, by Wolfe's active-set method."""
    support, weights, lengths = [start], np.ones(1), np.linalg.norm(A, axis=1)
    tried: set[frozenset[int]] = set()
    while frozenset(support) not in tried:  # only rounding can lead back to a support
        tried.add(frozenset(support))
        residual = weights @ A[support] - b
        slopes = 2 * A @ residual + linear
        noise = _ROUNDING * (lengths + weights @ lengths[support]) * (lengths + np.linalg.norm(b))
        gains = weights @ slopes[support] - slopes - 8 * noise
        gains[support] = 0
        if gains.max() <= 0:
            break
        support, weights = [*support, int(np.argmax(gains))], np.r_[weights, 0]
        while len(support) > 1:
            move, bounded = _descent(
                A[support], 2 * A[support] @ (weights @ A[support] - b) + linear[support]
            )
            room = np.where(move < 0, weights / -np.minimum(move, -1e-300), np.inf)
            if bounded and room.min() > 1:
                weights = weights + move
                break
            leaving = int(np.argmin(room))
            weights = np.maximum(np.delete(weights + room[leaving] * move, leaving), 0)
            del support[leaving]
    result = np.zeros(len(A))
    result[support] = weights / weights.sum()
    return result


def _descent(points: Array, slopes: Array) -> tuple[Array, bool]:
    """The move to the minimum on the points' affine hull, or a flat direction if they are dependent."""
    edges = points[1:] - points[0]
    scale = 1 / np.maximum(np.linalg.norm(edges, axis=1), 1e-300)
    U, values, _ = np.linalg.svd(edges * scale[:, None])
    slope = U.T @ ((slopes[1:] - slopes[0]) * scale)
    bounded = len(values) == len(edges) and values[-1] > 1e-9
    move = -scale * (U @ (slope / (2 * values**2)) if bounded else U[:, -1] * math.copysign(1, slope[-1]))
    return np.r_[-move.sum(), move], bounded
