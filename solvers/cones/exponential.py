"""The exponential cone.

Its boundary has the rays d(ρ) = (ρ, 1, e^ρ), with the outer normals p(ρ) = (1, 1 − ρ, −e^−ρ). A point
(r, s, t) that lies beside such a ray is (a d + b p)/q, with

    a = (ρ − 1)r + s > 0,   b = r − ρs > 0,   q = ρ² − ρ + 1,   a e^ρ − b e^−ρ = qt.

The last equation has one root ρ where a and b are positive.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arrays import Array, LinearMap, Mask
from .base import Cone
from .roots import increasing_root

#: If ρ is this far beyond the end of its range that is nearest to zero, e^−|ρ| is lost in rounding.
_WIDEST = 90.0
#: A ray with a larger |ρ| is an axis, up to rounding.
_STEEPEST = 1e17


def _equation(rho: Array, r: Array, s: Array, t: Array) -> tuple[Array, Array]:
    """(a e^ρ − b e^−ρ − qt) e^−|ρ|, which is nearly linear far out, and its slope."""
    up, down = np.exp(np.minimum(rho, 0.0)), np.exp(-np.maximum(rho, 0.0))
    rising, falling, level = up * up, down * down, up * down * t
    a, b = (rho - 1) * r + s, r - rho * s
    value = a * rising - b * falling - (rho * (rho - 1) + 1) * level
    return value, (a + r) * rising + (b + s) * falling - (2 * rho - 1) * level - np.sign(rho) * value


def _unit(*coordinates: Array) -> Array:
    vectors = np.stack(coordinates, axis=-1)
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


class _Places(NamedTuple):
    """Where points lie: in the cone, beside its flat face s = 0, beside a ray d(ρ), or else in the polar."""

    inside: Mask
    flat: Mask
    curved: Mask
    #: ρ and the unit ray, for the points marked `curved`.
    rho: Array
    ray: Array


def _locate(z: Array) -> _Places:
    with np.errstate(all="ignore"):
        r, s, t = z.T / np.abs(z).max(axis=1)
        flat = (z[:, 0] <= 0) & (z[:, 1] <= 0)
        inside = (s > 0) & (t > 0) & (r <= s * (np.log(t) - np.log(s)))
        polar = (r > 0) & (t < 0) & (s <= r * (1 + np.log(-t) - np.log(r)))
        curved = ~(flat | inside | polar)
        r, s, t = r[curved], s[curved], t[curved]
        low = np.where(r > 0, np.minimum(1 - s / r, _STEEPEST), -np.inf)
        high = np.where(s > 0, np.maximum(r / s, -_STEEPEST), np.inf)
        low, high = (
            np.maximum(low, np.minimum(high, 0.0) - _WIDEST),
            np.minimum(high, np.maximum(low, 0.0) + _WIDEST),
        )
        rho = increasing_root(_equation, low, high, r, s, t)
        down = np.exp(-np.maximum(rho, 0.0))
        return _Places(inside, flat, curved, rho, _unit(rho * down, down, np.exp(np.minimum(rho, 0.0))))


def _dot(u: Array, v: Array) -> Array:
    return np.einsum("ij,ij->i", u, v)


@dataclass(frozen=True)
class Exponential(Cone):
    """The closure of the (r, s, t) with s > 0 and s·exp(r/s) ≤ t, in the order that CVXPY and SCS use."""

    dimension: int = field(default=3, init=False, repr=False)
    batched = True

    def project(self, z: Array) -> Array:
        points = np.asarray(z, dtype=float).reshape(-1, 3)
        inside, flat, curved, _, ray = _locate(points)
        x = points * _kept(points, inside, flat)
        x[curved] = np.maximum(_dot(points[curved], ray), 0.0)[:, None] * ray
        return x.reshape(np.shape(z))

    def derivative(self, z: Array) -> LinearMap:
        """Beside a ray it is 1 along the ray, 0 along the normal, and set by the curvature across both."""
        points = np.asarray(z, dtype=float).reshape(-1, 3)
        inside, flat, curved, rho, ray = _locate(points)
        up = np.exp(np.minimum(rho, 0.0))
        normal = _unit(up, (1 - rho) * up, -np.exp(-np.maximum(rho, 0.0)))
        across = np.cross(ray, normal)
        height = np.maximum(_dot(points[curved], ray), 0.0) * ray[:, 1]
        depth = np.maximum(_dot(points[curved], normal), 0.0) * normal[:, 0]
        share = height / (height + depth * (across[:, 0] - rho * across[:, 1]) ** 2 + 1e-300)
        J = _kept(points, inside, flat)[:, :, None] * np.eye(3)
        J[curved] = (
            ray[:, :, None] * ray[:, None] + share[:, None, None] * across[:, :, None] * across[:, None]
        )
        return lambda h: (J @ np.reshape(h, (-1, 3, 1))).reshape(np.shape(h))


def _kept(points: Array, inside: Mask, flat: Mask) -> Array:
    """1 for the coordinates that the projection leaves alone, and 0 for the others."""
    return np.stack([inside | flat, inside, inside | (flat & (points[:, 2] > 0))], axis=1).astype(float)
