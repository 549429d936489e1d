"""The generalised Newton method (242), regularised as in (240) and damped."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array, LinearMap, norm
from ..lagrangian import Lagrangian, Point
from .rule import StepRule, km_step

#: Up to this dimension the system is formed and solved directly.
_DIRECT = 120
_MOST_MINRES_STEPS = 500


class _Expired(Exception):
    pass


class Newton(StepRule):
    """One Newton step on ∇f_λ with its anchor Z⁰ at the current Z: ½(H − (1 − λ)V)ΔZ = −(1 − λ)∇f.

    λ shrinks with ‖∇f‖, which keeps the local convergence fast. A step that does not reduce ‖∇f‖ is halved,
    twice at most; then a KM step replaces it and λ grows.
    """

    name = "newton"
    tolerant = False

    def __init__(self, lagrangian: Lagrangian, step: float, expired: Callable[[], bool]) -> None:
        self._lagrangian, self._step, self._expired = lagrangian, step, expired
        self._origin, self._direction, self._fallback = np.zeros((3, lagrangian.dimension))
        self._length, self._to_beat, self._caution = 0.0, np.inf, 1.0
        self._reflection: Array | None = None

    def advance(self, point: Point, other: Point) -> None:
        if self._length and point.norm > (1 - 1e-4 * self._length) * self._to_beat:
            self.rejections += 1
            self._caution *= 2
            self._length = self._length / 2 if self._length > 0.3 else 0.0
            other.z[:] = self._origin + self._length * self._direction if self._length else self._fallback
            return
        if self._length == 1:
            self._caution = max(self._caution / 2, 1e-3)
        self._caution = min(self._caution, 0.5 / max(point.norm, 1e-16))
        km_step(point, self._step, self._fallback)
        self._origin[:], self._to_beat, self._length = point.z, point.norm, 1.0
        try:
            self._direction[:] = self._solve(point, max(self._caution * point.norm, 1e-12))
            other.z[:] = self._origin + self._direction
        except _Expired:
            self._length, other.z[:] = 0.0, self._fallback

    def _solve(self, point: Point, regularization: float) -> Array:
        lagrangian, keep = self._lagrangian, 1 - regularization
        slope = lagrangian.cones.derivative(point.z)  # of the projection, so V = 2 slope − I
        right = -2 * keep * (point.dual - point.primal)
        if lagrangian.dimension > _DIRECT:
            return self._minres(lambda h: lagrangian.reflect(h) - keep * (2 * slope(h) - h), right)
        identity = np.eye(lagrangian.dimension)
        if self._reflection is None:
            self._reflection = np.array([lagrangian.reflect(unit) for unit in identity])
        V = 2 * np.array([slope(unit) for unit in identity]) - identity
        return np.asarray(np.linalg.lstsq(self._reflection - keep * V, right, rcond=1e-14)[0], dtype=float)

    def _minres(self, system: LinearMap, right: Array) -> Array:
        """MINRES (Paige and Saunders), until the residual has shrunk by min(0.1, √‖right‖)."""
        residual = beta = norm(right)
        target = min(0.1, residual**0.5) * residual
        x, v_old, w, w_old = np.zeros((4, len(right)))
        v = right / (beta or 1.0)
        cos, sin, cos_old, sin_old = 1.0, 0.0, 1.0, 0.0
        for _ in range(_MOST_MINRES_STEPS):
            if abs(residual) <= target or beta == 0:
                break
            if self._expired():
                raise _Expired
            image = system(v)
            alpha = float(v @ image)
            image -= alpha * v + beta * v_old
            beta_next = norm(image)
            above, pivot = sin * alpha + cos_old * cos * beta, cos * alpha - cos_old * sin * beta
            length = float(np.hypot(pivot, beta_next)) or 1.0
            w, w_old = (v - above * w - sin_old * beta * w_old) / length, w
            cos, sin, cos_old, sin_old = pivot / length, beta_next / length, cos, sin
            x += cos * residual * w
            residual *= -sin
            v, v_old, beta = image / (beta_next or 1.0), v, beta_next
            self.inner_iterations += 1
        return x
