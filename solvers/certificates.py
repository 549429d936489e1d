"""Certificates of infeasibility, taken from the drift of the iterates and checked before they are used.

Without a solution, H∇f tends to a vector v ≠ 0 and Z drifts along −v. The part of v in the row space then
separates the affine set from K, and the part in the null space is a ray that improves the objective.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Array, LinearMap, norm
from .lagrangian import UNIT, Lagrangian, Point
from .problem import Triple
from .reformulate.model import Model

#: A certificate shows that any feasible point is 1/ACCURACY times longer than the data suggest.
ACCURACY = 1e-8
#: The bound on its residual on the user's own data, relative to the size of the data.
_SOURCE_ACCURACY = 1e-6


class Certificate(NamedTuple):
    """With `primal`, a y that shows the source's conic form infeasible; else an x that shows its dual so."""

    primal: bool
    vector: Array


def _gain(data: Array, ray: Array) -> float:
    """⟨data, ray⟩, or zero if rounding errors in the ray could account for it."""
    gain = float(data @ ray)
    return gain if gain > 1e-10 * float(np.abs(data) @ np.abs(ray)) + 1e-13 * norm(data) * norm(ray) else 0.0


def _separates(drift: Array, data: Array, iterate: Array) -> bool:
    """In the limit ⟨−x₀, v⟩ = ‖v‖² and v is orthogonal to X, and likewise for c₀ and Y on the dual side."""
    return abs(float(iterate @ drift)) < 0.1 * float(data @ drift)


class Detector:
    def __init__(self, model: Model, lagrangian: Lagrangian) -> None:
        self._model, self._lagrangian = model, lagrangian
        self._next = 5

    def conflict(self, tol: float) -> Certificate | None:
        """The certificate for equations that contradict each other, or for a cost that no y can match."""
        lagrangian = self._lagrangian
        (m, n), b = lagrangian.problem.shape, lagrangian.problem.b
        if norm(lagrangian.conflict) > max(1e-9, min(tol, 1e-6) * 0.1) * norm(b):
            y = lagrangian.rows.separator(lagrangian.conflict)
            if found := self._separator(y, np.zeros(lagrangian.dimension)):
                return found
        if lagrangian.free_ray is not None:
            return self._checked(Triple(lagrangian.free_ray, np.zeros(m), np.zeros(n)))
        return None

    def inspect(self, iteration: int, point: Point, previous: Point) -> Certificate | None:
        """Look at the drift now and then. Most looks end after a few inner products."""
        if iteration < self._next or not point.exact:
            return None
        self._next = iteration + 5 + iteration // 20
        lagrangian = self._lagrangian
        primal, dual = lagrangian.drift(point, previous)
        if (
            primal is not None
            and _separates(primal, -lagrangian.x0, point.x)
            and (found := self.from_dual_ray(primal))
        ):
            return found
        if (
            dual is not None
            and _separates(dual, lagrangian.c0, point.polar)
            and (found := self.from_primal_ray(-dual))
        ):
            return found
        # Long quasi-Newton steps can carry X or S so far out that it is nearly a ray itself.
        if -float(lagrangian.c0 @ point.x) > 1e3 * (lagrangian.balance + point.primal_norm):
            return self.from_primal_ray(point.x)
        if float(lagrangian.x0 @ point.polar) > 1e3 * lagrangian.balance * (1 + point.dual_norm):
            return self.from_dual_ray(-point.polar)
        return None

    def from_rays(self, ray: Triple) -> Certificate | None:
        """Try both sides of a direction of the solved problem."""
        kept = self._lagrangian.rows.kept
        return self.from_dual_ray(ray.s[kept]) or self.from_primal_ray(ray.x[kept])

    def from_dual_ray(self, s: Array) -> Certificate | None:
        """Try y with −A*y ≈ s."""
        lagrangian = self._lagrangian
        y = lagrangian.rows.multipliers(
            self._polished(-s, self._in_rows, lagrangian.cones.nearest, lagrangian.x0)
        )
        image = lagrangian.rows.adjoint(y)
        return self._separator(y, lagrangian.cones.nearest(image) - image)

    def _in_rows(self, v: Array) -> Array:
        image = np.empty_like(v)
        self._lagrangian.rows.project(v, image)
        return image

    @staticmethod
    def _polished(v: Array, onto: LinearMap, excess_of: LinearMap, aim: Array) -> Array:
        """Move v within a subspace towards a cone; `excess_of` gives the part that is outside.

        The drift reaches a curved cone only like 1/k. Once it is near, a few overshooting steps enter it.
        """
        v = onto(v)
        excess, allowed = excess_of(v), 1e-2
        for _ in range(20):
            error, gain = norm(excess) * norm(aim), float(aim @ v)
            if not 0.1 * ACCURACY * gain < error < allowed * gain or not norm(step := onto(excess)):
                break
            v = v - 1.5 * (norm(excess) / norm(step)) ** 2 * step
            excess, allowed = excess_of(v), 0.8 * error / gain
        return v

    def from_primal_ray(self, direction: Array) -> Certificate | None:
        """Try x ≈ `direction`."""
        lagrangian, nearest = self._lagrangian, self._lagrangian.cones.nearest
        x = nearest(direction)
        gain = -float(lagrangian.c0 @ x)
        if ACCURACY * gain < UNIT * norm(self._in_rows(x)) < 1e-2 * gain:
            x = self._polished(x, lambda v: v - self._in_rows(v), lambda v: v - nearest(v), -lagrangian.c0)
            x = nearest(x)
        off, gain = self._in_rows(x), -float(lagrangian.c0 @ x)
        if not (gain > 0 and UNIT * norm(off) <= ACCURACY * gain):
            return None
        m, n = lagrangian.problem.shape
        return self._checked(Triple(lagrangian.rows.completed(x, np.zeros(m)), np.zeros(m), np.zeros(n)))

    def _separator(self, y: Array, s: Array) -> Certificate | None:
        lagrangian = self._lagrangian
        problem, s = lagrangian.problem, lagrangian.rows.padded(s)
        gain, length = float(problem.b @ y), UNIT * lagrangian.balance / lagrangian.primal_scale
        if not (gain > 0 and length * norm(problem.A.T @ y + s) <= ACCURACY * gain):
            return None
        return self._checked(Triple(np.zeros_like(s), y, s))

    def _checked(self, ray: Triple) -> Certificate | None:
        """Check a ray, with x ∈ K and s ∈ K*, once more on the user's own data."""
        (x, y, s), source = self._model.back(ray, ray=True)[0], self._model.source
        probe = np.random.default_rng(0).standard_normal(len(source.c))
        size = norm(source.A @ probe)  # about the Frobenius norm of A
        gain = _gain(source.b, y)
        if gain > 0 and norm(source.A.T @ y + s) * norm(source.b) <= _SOURCE_ACCURACY * gain * size:
            return Certificate(True, y / gain)
        gain = _gain(-source.c, x)
        straight = source.P is None or norm(source.P @ x) <= ACCURACY * norm(source.P.data) * norm(x)
        if gain > 0 and straight and norm(source.A @ x) * norm(source.c) <= _SOURCE_ACCURACY * gain * size:
            return Certificate(False, x / gain)
        return None
