"""Certificates of infeasibility, taken from the drift of the iterates and checked before they are used.

Without a solution, H∇f tends to a vector v ≠ 0 and Z drifts along −v. The part of v in the row space then
separates the affine set from K, and the part in the null space is a ray that improves the objective.
"""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from . import entrywise
from .affine.operator import absolute_products
from .arrays import Array, LinearMap, norm
from .lagrangian import UNIT, Lagrangian, Point
from .problem import Triple
from .rays import ACCURACY, NEAR, RESIDUAL, Rays, Sizes, is_well_inside
from .recession import curved_coordinates
from .reformulate.model import Model

#: The bound on a certificate's residual on the user's own data, relative to the size of the data.
_SOURCE_ACCURACY = 1e-6
#: Rounding may account for a gain of these fractions: of the sum of its terms, and of the product of the norms.
_TERM_ROUNDING, _NORM_ROUNDING = 1e-10, 1e-13
#: The iterate may hold this share of a drift's gain, which in the limit is none.
_ORTHOGONAL = 0.1
#: Equations conflict if they miss b by the first fraction of it, and by a tenth of tol or of the second.
_LEAST_CONFLICT, _CLEAR_CONFLICT = 1e-9, 1e-6
#: The drift is looked at after this many iterations and this share of the run, so that looks cost little.
_LOOK_AFTER, _LOOK_SHARE = 5, 0.05
#: X or S is itself tried as a ray if its objective is this many times its residual.
_FAR_OUT = 1e3
#: A ray that is near is polished in at most this many steps.
_MOST_POLISHING_STEPS = 20
#: A step goes the first multiple of the way, so as to enter the cone. It must cut the miss to the second.
_OVERSHOOT, _USEFUL = 1.5, 0.8


class Certificate(NamedTuple):
    """With `primal`, a y that shows the source's conic form infeasible; else an x that shows its dual so."""

    primal: bool
    vector: Array


def _gain(data: Array, ray: Array) -> float:
    """⟨data, ray⟩, or zero if rounding errors in the ray could account for it."""
    gain = float(data @ ray)
    rounding = _TERM_ROUNDING * float(np.abs(data) @ np.abs(ray)) + _NORM_ROUNDING * norm(data) * norm(ray)
    return gain if gain > rounding else 0.0


def _separates(drift: Array, data: Array, iterate: Array) -> bool:
    """In the limit ⟨−x₀, v⟩ = ‖v‖² and v is orthogonal to X, and likewise for c₀ and Y on the dual side."""
    return abs(float(iterate @ drift)) < _ORTHOGONAL * float(data @ drift)


class Detector:
    def __init__(self, model: Model, lagrangian: Lagrangian) -> None:
        self._model, self._lagrangian = model, lagrangian
        self._next = _LOOK_AFTER
        curved = bool(curved_coordinates(lagrangian).any())
        self._dual_rays, self._primal_rays = Rays(curved), Rays(curved)

    @cached_property
    def _term_sizes(self) -> LinearMap:
        return absolute_products(self._lagrangian.problem.A)[1]

    def conflict(self, tol: float) -> Certificate | None:
        """The certificate for equations that contradict each other, or for a cost that no y can match."""
        lagrangian = self._lagrangian
        (m, n), b = lagrangian.problem.shape, lagrangian.problem.b
        if norm(lagrangian.conflict) > max(_LEAST_CONFLICT, min(tol, _CLEAR_CONFLICT) / 10) * norm(b):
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
        self._next = iteration + _LOOK_AFTER + int(_LOOK_SHARE * iteration)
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
        if -float(lagrangian.c0 @ point.x) > _FAR_OUT * (lagrangian.balance + point.primal_norm):
            return self.from_primal_ray(point.x)
        if float(lagrangian.x0 @ point.polar) > _FAR_OUT * lagrangian.balance * (1 + point.dual_norm):
            return self.from_dual_ray(-point.polar)
        return None

    def from_rays(self, ray: Triple, last: bool) -> Certificate | None:
        """Try both sides of a direction of the solved problem. Rounding allows no better one than the `last`."""
        kept = self._lagrangian.rows.kept
        return self.from_dual_ray(ray.s[kept], last) or self.from_primal_ray(ray.x[kept], last)

    def from_dual_ray(self, s: Array, last: bool = False) -> Certificate | None:
        """Try y with −A*y ≈ s."""
        lagrangian = self._lagrangian
        s = s / (np.abs(s).max(initial=0.0) or 1.0)  # the squares of a vanishing s would underflow
        y = lagrangian.rows.multipliers(
            self._polished(-s, self._in_rows, lagrangian.cones.nearest, lagrangian.x0)
        )
        image = lagrangian.rows.adjoint(y)
        return self._separator(y, lagrangian.cones.nearest(image) - image, last)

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
        excess, allowed = excess_of(v), NEAR
        for _ in range(_MOST_POLISHING_STEPS):
            error, gain = norm(excess) * norm(aim), float(aim @ v)
            accurate = error <= ACCURACY * gain / 10 and norm(excess) <= RESIDUAL * norm(v) / 10
            if accurate or not error < allowed * gain or not norm(step := onto(excess)):
                break
            v = v - _OVERSHOOT * (norm(excess) / norm(step)) ** 2 * step
            excess, allowed = excess_of(v), _USEFUL * error / gain
        return v

    def from_primal_ray(self, direction: Array, last: bool = False) -> Certificate | None:
        """Try x ≈ `direction`."""
        lagrangian, nearest = self._lagrangian, self._lagrangian.cones.nearest

        def outside(v: Array) -> Array:
            return v - nearest(v)

        x = nearest(direction / (np.abs(direction).max(initial=0.0) or 1.0))
        if UNIT * norm(self._in_rows(x)) < -NEAR * float(lagrangian.c0 @ x):
            x = nearest(self._polished(x, lambda v: v - self._in_rows(v), outside, -lagrangian.c0))
        off = self._in_rows(x)
        sizes = Sizes(norm(off), -float(lagrangian.c0 @ x) / UNIT, norm(x))
        if not self._primal_rays.accepts(sizes, partial(is_well_inside, x - off, outside), last):
            return None
        m, n = lagrangian.problem.shape
        return self._checked(Triple(lagrangian.rows.completed(x, np.zeros(m)), np.zeros(m), np.zeros(n)))

    def _separator(self, y: Array, s: Array, last: bool = False) -> Certificate | None:
        lagrangian = self._lagrangian
        problem, s = lagrangian.problem, lagrangian.rows.padded(s)
        gain = float(problem.b @ y) * lagrangian.primal_scale / (UNIT * lagrangian.balance)
        image = problem.A.T @ y
        sizes = Sizes(norm(image + s), gain, max(norm(self._term_sizes(np.abs(y))), gain))
        inside = partial(is_well_inside, image[lagrangian.rows.kept], lagrangian.cones.nearest)
        if not self._dual_rays.accepts(sizes, inside, last):
            return None
        return self._checked(Triple(np.zeros_like(s), y, s))

    def _checked(self, ray: Triple) -> Certificate | None:
        """Check a ray, with x ∈ K and s ∈ K*, once more on the user's own data."""
        (x, y, s), source = self._model.back(ray, ray=True)[0], self._model.source
        probe = np.random.default_rng(0).standard_normal(len(source.c))
        size = norm(source.A @ probe)  # about the Frobenius norm of A
        gain = _gain(source.b, y)
        if gain > 0 and norm(source.A.T @ y + s) * norm(source.b) <= _SOURCE_ACCURACY * gain * size:
            return Certificate(True, y / gain) if entrywise.separates(self._model.problem, ray.y) else None
        gain = _gain(-source.c, x)
        straight = source.P is None or norm(source.P @ x) <= ACCURACY * norm(source.P.data) * norm(x)
        if gain > 0 and straight and norm(source.A @ x) * norm(source.c) <= _SOURCE_ACCURACY * gain * size:
            return Certificate(False, x / gain) if entrywise.improves(self._model.problem, ray.x) else None
        return None
