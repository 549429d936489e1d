"""The reduced Lagrangian for a quadratic objective.

With the Q of `affine/eliminated.py`, g = QX − x₀ + (I − Q)Y + c₀ still vanishes exactly at the solutions, and
Z − 2g is still nonexpansive. But its two terms no longer vanish one by one: g is X less the proximal point of
X − Y, and it is the residual of both sides. Q depends on the ratio σ of the dual to the primal scale.
"""

import math

import numpy as np

from .affine.eliminated import Eliminated
from .arrays import Array, norm
from .lagrangian import UNIT, Lagrangian, Point, steady
from .problem import Triple

#: The relative error that the split of a drift may have.
_DRIFT_SLACK = 1e-6
#: If the lengths of X and S differ by more than this factor, g says too little about the shorter.
_LOPSIDED = 100.0


class QuadraticLagrangian(Lagrangian):
    rows: Eliminated
    least_rebalancing = 0.8

    def _first_scales(self) -> tuple[float, float]:
        size = math.hypot(norm(self.x0), self.rows.weight * norm(self.c0))
        size = size or norm(self.problem.b) + self.rows.weight * norm(self.problem.c) or 1.0
        return 1 / size, self.rows.weight / size

    def _apply_scales(self) -> None:
        super()._apply_scales()
        x, u, _ = self._prox(np.zeros(self.dimension))
        objective = self.problem.values(self.rows.joined(x, u), self._cost_multipliers)[0]
        # The Moreau envelope of the scaled objective on the affine set, at 0.
        self._envelope = self.objective_scale * objective + (self.primal_scale * norm(x)) ** 2 / 2

    def _prox(self, v: Array) -> tuple[Array, Array, Array]:
        """The unscaled x, u and y at the proximal point of a scaled v."""
        sigma = self.rows.weight
        x, u, y = self.rows.prox(v / self.primal_scale, self.problem.b, sigma * self.problem.c)
        return x, u, y / sigma

    def _sum_up(self, point: Point) -> None:
        np.add(point.primal, point.dual, out=point.g)
        point.norm = norm(point.g)
        point.primal_norm = point.dual_norm = UNIT * point.norm

    def _residuals_inside(self, point: Point, slack: float) -> None:
        """Only NCQNM needs the two terms of g apart, so one product with Q will do."""
        self.rows.project(point.x - point.polar, point.primal, slack=slack)
        point.primal -= self.x0
        np.add(point.polar, self.c0, out=point.dual)
        self._sum_up(point)

    def relative_residuals(self, point: Point, inside: Triple | None = None) -> tuple[float, float]:
        """In g, the rounding of a long s would hide the error of a short x. An inside point has them apart."""
        if inside is None or 1 / _LOPSIDED < (UNIT + norm(point.polar)) / (UNIT + norm(point.x)) < _LOPSIDED:
            return super().relative_residuals(point)
        problem, (x, y, s) = self.problem, inside
        gradient = problem.gradient(x)
        x_size = UNIT * self.balance / self.primal_scale + norm(x)
        s_size = UNIT / self.dual_scale + norm(s) + norm(gradient - problem.c)
        return norm(problem.A @ x - problem.b) / x_size, norm(gradient - problem.A.T @ y - s) / s_size

    def drift(self, point: Point, previous: Point) -> tuple[Array | None, Array | None]:
        if steady(point.g, previous.g) is None:
            return None, None
        in_rows = np.empty(self.dimension)
        self.rows.project(point.g, in_rows, slack=_DRIFT_SLACK)
        return in_rows, point.g - in_rows

    def _proximal_values(self, point: Point) -> tuple[float, float]:
        """The objective at the proximal point, and the Lagrangian there with the multiplier −Y."""
        nearest, shift = point.x - point.g, point.g - point.polar
        objective = self._envelope + float(nearest @ shift - (nearest + shift) @ (self.x0 - self.c0)) / 2
        return objective, objective + float(nearest @ point.polar)

    def value(self, point: Point) -> float:
        return self._proximal_values(point)[1]

    def objectives(self, point: Point) -> tuple[float, float]:
        objective, lagrangian = self._proximal_values(point)
        primal = objective + float((self._row_cost + self.c0) @ point.g)
        return primal, lagrangian - float((point.x - point.g) @ point.g)

    def rebalance(self, factor: float, *points: Point) -> None:
        self.balance *= factor
        self.primal_scale *= factor
        self.rows.weigh(self.dual_scale / self.primal_scale)
        self._split()
        self._apply_scales()
        for point in points:
            point.x *= factor
            np.add(point.x, point.polar, out=point.z)
            self._residuals(point, 0.0)

    def recover(self, point: Point) -> Triple:
        _, u, y = self._prox(point.x - point.polar)
        rows = self.rows
        return Triple(
            rows.joined(point.x / self.primal_scale, u), y, rows.padded(-point.polar / self.dual_scale)
        )
