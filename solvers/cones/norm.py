"""The weighted ℓ1 and ℓ∞ cones (78), projected by Algorithm 3.4."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, LinearMap, real_vector
from ..errors import InputError
from .base import SizedCone


def _face(z: Array, w: Array) -> tuple[Array, Array]:
    """The face of the ℓ1 cone with positive weights `w` that `z` projects onto.

    It is given as a 0/1 mask of the coordinates that stay, and a unit normal (zero if there is none).
    """
    size = np.abs(z[1:])
    if w[1:] @ size <= w[0] * z[0]:
        return np.ones(len(z)), np.zeros(len(z))
    ratios = size / w[1:]
    if ratios.max(initial=0.0) <= -z[0] / w[0]:
        return np.zeros(len(z)), np.zeros(len(z))
    order = np.argsort(-ratios)
    sorted_w = w[1:][order]
    levels = (np.cumsum(sorted_w * size[order]) - w[0] * z[0]) / (np.cumsum(sorted_w**2) + w[0] ** 2)  # (84)
    kept = max(1, int(np.count_nonzero(ratios[order] > levels)))
    mask = np.zeros(len(z))
    mask[0] = mask[1 + order[:kept]] = 1.0
    normal = mask * w * np.sign(z)
    normal[0] = -w[0]
    return mask, normal / np.linalg.norm(normal)


@dataclass(frozen=True, repr=False)
class _NormCone(SizedCone):
    weights: Sequence[float] | Array | None = None
    least = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.weights is not None:
            weights = real_vector(self.weights, f"the weight vector of {self!r}", self.dimension)
            if weights[0] <= 0:
                raise InputError(f"the first weight of {self!r} must be positive, not {weights[0]}")
            object.__setattr__(self, "weights", tuple(np.abs(weights).tolist()))

    def _weights(self) -> Array:
        return np.ones(self.dimension) if self.weights is None else np.array(self.weights)

    def project(self, z: Array) -> Array:
        # The cone is polyhedral, so its projection is linear on each piece.
        z = np.asarray(z, dtype=float)
        return self.derivative(z)(z)


def _face_projection(z: Array, w: Array, used: Array) -> LinearMap:
    """The ℓ1 projection's linear piece at `z`. Coordinates outside `used` are free."""
    mask, normal = np.ones(len(z)), np.zeros(len(z))
    mask[used > 0], normal[used > 0] = _face(z[used > 0], w[used > 0])
    return lambda h: mask * h - (normal @ h) * normal


class L1(_NormCone):
    """(t, x) with Σ wᵢ|xᵢ| ≤ w₀t. The dimension counts t; `weights` is (w₀, w₁, …), by default all 1."""

    def derivative(self, z: Array) -> LinearMap:
        w = self._weights()
        return _face_projection(np.asarray(z, dtype=float), w, w)


class LInf(_NormCone):
    """(t, x) with max wᵢ|xᵢ| ≤ w₀t. The dimension counts t; `weights` is (w₀, w₁, …), by default all 1."""

    def derivative(self, z: Array) -> LinearMap:
        # Lemma 3.3: the polar cone is minus the ℓ1 cone with the reciprocal weights.
        w = self._weights()
        polar = _face_projection(-np.asarray(z, dtype=float), 1 / np.where(w > 0, w, 1.0), w)
        return lambda h: h - (w > 0) * polar(h)
