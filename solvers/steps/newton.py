"""The generalised Newton method (242), regularised as in (240) and damped."""

from collections.abc import Callable
from itertools import islice

import numpy as np

from ..arrays import Array, LinearMap
from ..lagrangian import Lagrangian, Point
from ..linear.minres import minres_steps
from .rule import StepRule, km_step

#: Up to this dimension the system is formed and solved directly.
DIRECT_DIMENSION = 120
_MOST_INNER_STEPS, _GMRES_RESTART = 500, 50
#: λ/‖∇f‖ starts at 1, or at this least value if the start is known to be near a solution.
_LEAST_CAUTION = 1e-3


class _Expired(Exception):
    pass


class Newton(StepRule):
    """One Newton step on ∇f_λ with its anchor Z⁰ at the current Z: ½(H − (1 − λ)V)ΔZ = −(1 − λ)∇f.

    λ shrinks with ‖∇f‖, which keeps the local convergence fast. A step that does not reduce ‖∇f‖ is halved,
    twice at most; then a KM step replaces it and λ grows.
    """

    name = "newton"
    tolerant = False
    patience = 4000

    def __init__(
        self, lagrangian: Lagrangian, step: float, expired: Callable[[], bool], near: bool = False
    ) -> None:
        self._lagrangian, self._step, self._expired = lagrangian, step, expired
        self._origin, self._direction, self._fallback = np.zeros((3, lagrangian.dimension))
        self._length, self._to_beat, self._caution = 0.0, np.inf, _LEAST_CAUTION if near else 1.0

    def advance(self, point: Point, other: Point) -> None:
        if self._length and point.norm > (1 - 1e-4 * self._length) * self._to_beat:
            self.rejections += 1
            self._caution *= 2
            self._length = self._length / 2 if self._length > 0.3 else 0.0
            other.z[:] = self._origin + self._length * self._direction if self._length else self._fallback
            return
        if self._length == 1:
            self._caution = max(self._caution / 2, _LEAST_CAUTION)
        self._caution = min(self._caution, 0.5 / max(point.norm, 1e-16))
        km_step(point, self._step, self._fallback)
        self._origin[:], self._to_beat, self._length = point.z, point.norm, 1.0
        try:
            self._direction[:] = self._solve(point, max(self._caution * point.norm, 1e-12))
            other.z[:] = self._origin + self._direction
        except _Expired:
            self._length, other.z[:] = 0.0, self._fallback

    def _solve(self, point: Point, regularization: float) -> Array:
        """The system times H is (I − (1 − λ)HV)ΔZ = −2(1 − λ)H∇f, which holds for a quadratic objective too."""
        from scipy.linalg import lapack

        lagrangian, keep = self._lagrangian, 1 - regularization
        if lagrangian.dimension <= DIRECT_DIMENSION:
            identity = np.eye(lagrangian.dimension)
            V = 2 * lagrangian.cones.jacobian(point.z) - identity
            *_, step, singular = lapack.dgesv(
                identity - keep * lagrangian.rows.reflection @ V, -2 * keep * point.g
            )
            return -point.g if singular else step
        slope, reflect = lagrangian.cones.derivative(point.z), lagrangian.reflect
        reduction = min(0.1, (2 * point.norm) ** 0.5)
        if lagrangian.problem.P is not None:
            return self._gmres(lambda h: h - keep * reflect(2 * slope(h) - h), -2 * keep * point.g, reduction)
        step, right = np.zeros(lagrangian.dimension), -2 * keep * (point.dual - point.primal)
        steps = minres_steps(lambda h: reflect(h) - keep * (2 * slope(h) - h), right, step, reduction)
        for _ in islice(steps, _MOST_INNER_STEPS):
            self._count_inner_step()
        return step

    def _gmres(self, system: LinearMap, right: Array, reduction: float) -> Array:
        from scipy.sparse.linalg import LinearOperator, gmres

        step, _ = gmres(
            LinearOperator((len(right),) * 2, system, dtype=float),
            right,
            rtol=reduction,
            restart=_GMRES_RESTART,
            maxiter=_MOST_INNER_STEPS // _GMRES_RESTART,
            callback=lambda _: self._count_inner_step(),
            callback_type="pr_norm",
        )
        return step

    def _count_inner_step(self) -> None:
        self.inner_iterations += 1
        if self._expired():
            raise _Expired
