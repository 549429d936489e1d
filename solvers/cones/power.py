"""Power cones.

A point (z, w) outside the cone and its polar is projected onto (x, r·w/‖w‖), where 0 < r < ‖w‖,

    xᵢ = ½ (zᵢ + √(zᵢ² + 4αᵢ r(‖w‖ − r)))   and   ∏ xᵢ^αᵢ = r.

The unknown is τ = log(r/(‖w‖ − r)), which resolves both ends of the range.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, LinearMap, Mask, real_vector
from ..errors import InputError, whole_number
from .base import Cone
from .roots import increasing_root

#: Beyond this |τ|, r or ‖w‖ − r is lost in rounding even after a square root.
_WIDEST = 150.0
#: A tail that is this much shorter than the head counts as zero.
_NEGLIGIBLE = 1e-40


class _Boundary(NamedTuple):
    """The formula above at one τ, for ‖w‖ = 1."""

    x: Array
    root: Array
    r: Array
    #: 1 − r, and the slope of log ∏ xᵢ^αᵢ against log r(1 − r).
    rest: Array
    elasticity: Array


def _boundary(tau: Array, z: Array, alpha: Array) -> _Boundary:
    r, rest = 1 / (1 + np.exp(-tau)), 1 / (1 + np.exp(tau))
    push = alpha * (r * rest)[:, None]
    root = np.sqrt(z * z + 4 * push)
    larger = (root + np.abs(z)) / 2
    x = np.where(z > 0, larger, push / larger)
    return _Boundary(x, root, r, rest, (alpha * (push / x) / root).sum(axis=1))


def _equation(tau: Array, z: Array, alpha: Array) -> tuple[Array, Array]:
    x, _, r, rest, elasticity = _boundary(tau, z, alpha)
    return np.log(r) - (alpha * np.log(x)).sum(axis=1), rest + elasticity * (r - rest)


def _mean(x: Array, alpha: Array) -> Array:
    return (np.maximum(x, 0.0) ** alpha).prod(axis=1)


class PowerStack(Cone):
    """Power cones of one shape, with one row of `alpha` for each, or one for all."""

    batched = True

    def __init__(self, alpha: Array, dimension: int) -> None:
        self.alpha, self.dimension = alpha, dimension

    def _locate(self, points: Array) -> tuple[Mask, Mask, Array, _Boundary]:
        """The points inside, and those beside the curved boundary, with their ‖w‖ and their images."""
        z, w = np.hsplit(points, [self.alpha.shape[1]])
        alpha, length = np.broadcast_to(self.alpha, z.shape), np.hypot.reduce(w, axis=1, initial=0.0)
        inside = (z.min(axis=1) >= 0) & (length <= _mean(z, alpha))
        polar = (z.max(axis=1) <= 0) & (length <= _mean(-z / alpha, alpha))
        curved = ~(inside | polar) & (length > _NEGLIGIBLE * np.abs(z).max(axis=1))
        length = length[curved, None]
        z, alpha, end = z[curved] / length, alpha[curved], np.full(len(length), _WIDEST)
        with np.errstate(over="ignore"):
            return (
                inside,
                curved,
                length,
                _boundary(increasing_root(_equation, -end, end, z, alpha), z, alpha),
            )

    def project(self, z: Array) -> Array:
        points, k = np.asarray(z, dtype=float).reshape(-1, self.dimension), self.alpha.shape[1]
        inside, curved, length, boundary = self._locate(points)
        alpha = np.broadcast_to(self.alpha, (len(points), k))[curved]
        x = np.hstack([np.maximum(points[:, :k], 0.0), inside[:, None] * points[:, k:]])
        x[curved, :k] = length * boundary.x
        x[curved, k:] = np.minimum(boundary.r, _mean(boundary.x, alpha))[:, None] * points[curved, k:]
        return x.reshape(np.shape(z))

    def derivative(self, z: Array) -> LinearMap:
        points, k = np.asarray(z, dtype=float).reshape(-1, self.dimension), self.alpha.shape[1]
        inside, curved, length, (x, root, r, rest, elasticity) = self._locate(points)
        alpha = np.broadcast_to(self.alpha, (len(points), k))[curved]
        kept = np.hstack([points[:, :k] > 0, np.repeat(inside[:, None], self.dimension - k, axis=1)])
        direction, slope = points[curved, k:] / length, rest + elasticity * (r - rest)

        def apply(h: Array) -> Array:
            steps = np.reshape(h, points.shape)
            dz, dw, image = steps[curved, :k], steps[curved, k:], kept * steps
            d_length = (direction * dw).sum(axis=1)
            dr = r * (rest * (alpha * dz / root).sum(axis=1) + elasticity * d_length) / slope
            d_push = (rest - r) * dr + r * d_length
            image[curved, :k] = (x * dz + alpha * d_push[:, None]) / root
            image[curved, k:] = r[:, None] * dw + (dr - r * d_length)[:, None] * direction
            return image.reshape(np.shape(h))

        return apply


@dataclass(frozen=True, init=False)
class Power(Cone):
    """(x, w) with x ≥ 0 and ‖w‖₂ ≤ ∏ xᵢ^αᵢ, where w has `tail` entries.

    `alpha` is a list of positive exponents that sum to 1, or one number α that stands for (α, 1 − α).
    """

    alpha: tuple[float, ...]
    dimension: int
    batched = True

    def __init__(self, alpha: float | ArrayLike, tail: int = 1) -> None:
        exponents = real_vector(alpha, "the alpha of Power")
        if isinstance(alpha, Real) or np.ndim(alpha) == 0:
            exponents = np.append(exponents, 1 - exponents)
        if not (len(exponents) and exponents.min() > 0 and abs(exponents.sum() - 1) <= 1e-9):
            raise InputError(
                f"Power needs a number between 0 and 1, or positive exponents that sum to 1, not {alpha!r}"
            )
        object.__setattr__(self, "alpha", tuple((exponents / exponents.sum()).tolist()))
        object.__setattr__(self, "dimension", len(exponents) + whole_number(tail, "the tail of Power"))

    def __repr__(self) -> str:
        tail = self.dimension - len(self.alpha)
        exponents = ", ".join(f"{exponent:g}" for exponent in self.alpha)
        return (
            f"Power({self.alpha[0]:g})"
            if (len(self.alpha), tail) == (2, 1)
            else f"Power([{exponents}], {tail})"
        )

    def project(self, z: Array) -> Array:
        return stacked([self], [1]).project(z)

    def derivative(self, z: Array) -> LinearMap:
        return stacked([self], [1]).derivative(z)


def stacked(cones: Sequence[Power], counts: Sequence[int]) -> PowerStack:
    """Cones of one shape, each repeated as often as `counts` says."""
    return PowerStack(np.repeat([cone.alpha for cone in cones], counts, axis=0), cones[0].dimension)
