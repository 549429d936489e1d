"""The reduced Lagrangian f of (25) on the scaled problem.

With Q the projection onto the row space, X = Π(Z) and Y = Z − X, everything follows from the two
orthogonal residuals of (20):

    primal = QX − x₀,  dual = (I − Q)Y + c₀,  ∇f = dual − primal,  H∇f = dual + primal,

where x₀ = A*(AA*)⁻¹b and c₀ = (I − Q)c. The scaling (110) gives both the length 1/√2.
"""

from typing import NamedTuple, cast

import numpy as np

from .affine.rowspace import RowSpace
from .arrays import Array, norm
from .cones import Cone
from .cones.product import Product
from .cones.spectral import Route
from .errors import InputError
from .problem import Problem

UNIT = 0.5**0.5


class Triple(NamedTuple):
    """A primal-dual point, or a ray."""

    x: Array
    y: Array
    s: Array


class Point:
    """Z with all that one evaluation of ∇f gives. The buffers are reused."""

    def __init__(self, dimension: int) -> None:
        self.z, self.g = np.zeros((2, dimension))  # g is H∇f
        self.parts = np.zeros((4, dimension))
        self.x, self.polar, self.primal, self.dual = self.parts
        self.primal_norm = self.dual_norm = self.norm = np.inf
        self.route, self.exact = Route.EXACT, False


class Lagrangian:
    """f for one problem. The scaled x is `primal_scale` × x, and the scaled s is `dual_scale` × s."""

    def __init__(self, problem: Problem, adaptive: bool = False) -> None:
        self.problem, self.dimension = problem, len(problem.c)
        self.cones = Product(cast(tuple[Cone, ...], problem.cones), adaptive)
        self.rows = RowSpace(problem.A)
        self.x0, self.conflict = self.rows.least_norm(problem.b)
        self._cost_multipliers = self.rows.multipliers(problem.c)
        self.c0 = problem.c - self.rows.adjoint(self._cost_multipliers)
        if norm(self.c0) < 1e-3 * norm(problem.c):  # much has cancelled, so project once more
            self._cost_multipliers = self._cost_multipliers + self.rows.multipliers(self.c0)
            self.c0 = problem.c - self.rows.adjoint(self._cost_multipliers)
        if not np.isfinite(norm(self.x0) + norm(self.c0)):
            raise InputError("the data overflow in double precision, or the operator gave NaN")
        if norm(self.c0) <= 1e-11 * norm(problem.c):
            self.c0[:] = 0.0
        self.primal_scale = UNIT / (norm(self.x0) or UNIT)
        self.dual_scale = UNIT / (norm(self.c0) or norm(problem.c) or UNIT)
        self.x0 *= self.primal_scale
        self.c0 *= self.dual_scale
        self._row_cost = self.dual_scale * problem.c - self.c0
        self._base = float(self._row_cost @ self.x0)
        self._squares = float(self.x0 @ self.x0), float(self.c0 @ self.c0)
        #: The factor by which the primal scale has moved away from (110).
        self.balance = 1.0

    def evaluate(self, point: Point, slack: float = 0.0) -> None:
        """Fill `point` from its Z. With a positive `slack`, an error of about that size is allowed."""
        point.route = self.cones.project(point.z, point.x, slack)
        point.exact = point.route is Route.EXACT
        np.subtract(point.z, point.x, out=point.polar)
        self.rows.project(point.x, point.primal, 0, rough=slack > 0)
        point.primal -= self.x0
        self.rows.project(point.polar, point.dual, 1, rough=slack > 0)
        np.subtract(point.polar, point.dual, out=point.dual)
        point.dual += self.c0
        self._sum_up(point)

    def _sum_up(self, point: Point) -> None:
        np.add(point.primal, point.dual, out=point.g)
        point.primal_norm, point.dual_norm = norm(point.primal), norm(point.dual)
        point.norm = (point.primal_norm**2 + point.dual_norm**2) ** 0.5

    def reflect(self, v: Array) -> Array:
        """Hv."""
        image = np.empty_like(v)
        self.rows.project(v, image)
        return v - 2 * image

    def value(self, point: Point) -> float:
        """f(Z) by (27), with the constant of Lemma 2.10."""
        z = point.z
        linear = float(z @ point.dual - z @ point.primal + z @ self.x0 + z @ self.c0)
        return (linear + self._squares[1] - self._squares[0]) / 2 + self._base

    def objectives(self, point: Point) -> tuple[float, float]:
        """The scaled ⟨c, X⟩ and ⟨b, y⟩."""
        primal = float(self.c0 @ point.x + self._row_cost @ point.x)
        return primal, self._base + float(self.x0 @ point.polar)

    @property
    def objective_scale(self) -> float:
        return self.primal_scale * self.dual_scale

    def rebalance(self, factor: float, *points: Point) -> None:
        """Multiply the primal scale by `factor`. The given points keep their x and s, at no evaluation."""
        self.balance *= factor
        self.primal_scale *= factor
        self.x0 *= factor
        self._base *= factor
        self._squares = self._squares[0] * factor**2, self._squares[1]
        self.rows.rescale(0, factor)
        for point in points:
            point.x *= factor
            point.primal *= factor
            np.add(point.x, point.polar, out=point.z)
            self._sum_up(point)

    def recover(self, point: Point) -> Triple:
        """x, y and s by Corollary 2.9, with the scaling undone."""
        s = -point.polar / self.dual_scale
        return Triple(point.x / self.primal_scale, self._cost_multipliers - self.rows.multipliers(s), s)

    def embed(self, x: Array, s: Array) -> Array:
        """The Z of an unscaled pair."""
        return self.primal_scale * x - self.dual_scale * s
