"""Barriers f = −log ψ − Σ kᵢ log xᵢ of the exponential and the power cone, in three dimensions.

Arrays have one cone a column. Both barriers have the parameter 3.
"""

from abc import ABC, abstractmethod

import numpy as np

from ..arrays import Array, Indices, Mask

#: Both equations for the conjugate point are nearly linear, and this many Newton steps solve them.
_NEWTON_STEPS = 5
#: A dual point with a larger margin has a third coordinate that is lost in rounding.
_WIDEST_MARGIN = 40.0


def dot(u: Array, v: Array) -> Array:
    return np.einsum("ij,ij->j", u, v)


class Barrier(ABC):
    #: The weights k, and the point with x = −∇f(x).
    weights: Array
    centre: Array

    @abstractmethod
    def contains(self, x: Array, s: Array, which: Indices) -> Mask:
        """Whether x is inside the cone and s inside its dual, for the cones with the numbers `which`."""

    @abstractmethod
    def conjugate(self, s: Array) -> Array:
        """The x with −∇f(x) = s."""

    @abstractmethod
    def _level(self, x: Array) -> tuple[Array, Array]:
        """ψ and ∇ψ."""

    @abstractmethod
    def _second(self, u: Array) -> Array:
        """∇²ψ u."""

    @abstractmethod
    def _third(self, u: Array, v: Array) -> Array:
        """∇³ψ[u, v]."""

    def move_to(self, x: Array) -> Array:
        """Set the point of the derivatives below, and return −∇f there."""
        self._x = x
        self._inverse = np.divide(1.0, x, out=np.zeros_like(x), where=self.weights > 0)
        self._psi, gradient = self._level(x)
        self._slope = gradient / self._psi
        return self._slope + self.weights * self._inverse

    def hessian(self, u: Array) -> Array:
        """∇²f u."""
        return (
            self._slope * dot(self._slope, u)
            - self._second(u) / self._psi
            + self.weights * self._inverse**2 * u
        )

    def third(self, u: Array, v: Array) -> Array:
        """∇³f[u, v]."""
        slope, bent_u, bent_v = self._slope, self._second(u) / self._psi, self._second(v) / self._psi
        along_u, along_v = dot(slope, u), dot(slope, v)
        of_psi = bent_u * along_v + bent_v * along_u + slope * (dot(bent_u, v) - 2 * along_u * along_v)
        return of_psi - self._third(u, v) / self._psi - 2 * self.weights * self._inverse**3 * u * v


class ExponentialBarrier(Barrier):
    """ψ(r, s, t) = s log(t/s) − r."""

    def __init__(self, count: int) -> None:
        self.weights = np.array([[0.0], [1.0], [1.0]])
        self.centre = np.repeat(
            [[-0.8278383990656786], [0.8051020015847954], [1.290927709856958]], count, axis=1
        )

    @staticmethod
    def _margin(s: Array) -> Array:
        return 1 - s[1] / s[0] - np.log(-s[0] / s[2])

    def contains(self, x: Array, s: Array, which: Indices) -> Mask:
        return (x[1] > 0) & (x[1] * np.log(x[2] / x[1]) > x[0]) & (s[0] < 0) & (self._margin(s) > 0)

    def conjugate(self, s: Array) -> Array:
        """d = ψ/x₁ solves d + log(1 + d) = margin."""
        margin = self._margin(s)
        d = margin / 2
        for _ in range(_NEWTON_STEPS):
            d -= (d + np.log1p(d) - margin) * (1 + d) / (2 + d)
        middle = -1 / (s[0] * d)
        last = (1 + 1 / d) / s[2]
        return np.array([middle * np.log(last / middle) + 1 / s[0], middle, last])

    def _level(self, x: Array) -> tuple[Array, Array]:
        log = np.log(x[2] / x[1])
        return x[1] * log - x[0], np.array([np.full_like(log, -1.0), log - 1, x[1] / x[2]])

    def _second(self, u: Array) -> Array:
        _, a, b = self._inverse
        spread = u[2] * b - u[1] * a
        return np.array([np.zeros_like(a), spread, -spread * b / a])

    def _third(self, u: Array, v: Array) -> Array:
        (_, u1, u2), (_, v1, v2) = u * self._inverse, v * self._inverse
        last = (2 * u2 * v2 - u1 * v2 - u2 * v1) * self._x[1] / self._x[2]
        return np.array([np.zeros_like(last), u1 * v1 - u2 * v2, last])


class PowerBarrier(Barrier):
    """ψ(x, y, z) = p − z², with p = x^2α y^(2 − 2α)."""

    def __init__(self, alpha: Array) -> None:
        """`alpha` has the two rows α and 1 − α."""
        self._alpha = alpha
        self.weights = np.vstack([alpha[::-1], np.zeros(alpha.shape[1])])
        self.centre = np.vstack([np.sqrt(1 + alpha), np.zeros(alpha.shape[1])])

    @staticmethod
    def _margin(head: Array, tail: Array, alpha: Array) -> Array:
        return dot(alpha, np.log(head)) - np.log(np.abs(tail))

    def contains(self, x: Array, s: Array, which: Indices) -> Mask:
        alpha = self._alpha[:, which]
        return (self._margin(x[:2], x[2], alpha) > 0) & (self._margin(s[:2] / alpha, s[2], alpha) > 0)

    def conjugate(self, s: Array) -> Array:
        """With e = ψ/z², ℓ = log(1 + e) solves Σ 2αᵢ log(1 + e(1 + αᵢ)/2αᵢ) − ℓ = 2 margin."""
        alpha, ratio = self._alpha, (1 + self._alpha) / (2 * self._alpha)
        level = margin = np.minimum(self._margin(s[:2] / alpha, s[2], alpha), _WIDEST_MARGIN)
        for _ in range(_NEWTON_STEPS):
            e = np.expm1(level)
            value = 2 * dot(alpha, np.log1p(ratio * e)) - level - 2 * margin
            level = level - value / (2 * (1 + e) * dot(alpha, ratio / (1 + ratio * e)) - 1)
        k = 1 / np.expm1(level)
        head = (2 * alpha * k + 1 + alpha) / s[:2]
        return np.vstack([head, -s[2] * np.exp(2 * dot(alpha, np.log(head))) / (2 + 2 * k)])

    def _level(self, x: Array) -> tuple[Array, Array]:
        mean = np.exp(dot(self._alpha, np.log(x[:2])))
        self._p, self._rates = mean**2, 2 * self._alpha / x[:2]
        return (mean - x[2]) * (mean + x[2]), np.vstack([self._p * self._rates, -2 * x[2]])

    def _second(self, u: Array) -> Array:
        head = self._p * self._rates * (dot(self._rates, u[:2]) - u[:2] * self._inverse[:2])
        return np.vstack([head, -2 * u[2]])

    def _third(self, u: Array, v: Array) -> Array:
        along_u, along_v = dot(self._rates, u[:2]), dot(self._rates, v[:2])
        u, v = (u * self._inverse)[:2], (v * self._inverse)[:2]
        factor = along_u * along_v - 2 * dot(self._alpha, u * v) - u * along_v - v * along_u + 2 * u * v
        return np.vstack([self._p * self._rates * factor, np.zeros_like(along_u)])
