"""The reduced Lagrangian f of (25) on the scaled problem.

With Q the projection onto the row space, X = Π(Z) and Y = Z − X, everything follows from the two
orthogonal residuals of (20):

    primal = QX − x₀,  dual = (I − Q)Y + c₀,  ∇f = dual − primal,  H∇f = dual + primal,

where x₀ = A*(AA*)⁻¹b and c₀ = (I − Q)c. The scaling (110) gives both the length 1/√2. If the free variables
are eliminated, all of this holds for the problem in the other variables.
"""

import numpy as np

from .affine.part import AffinePart
from .arrays import Array, norm
from .cones.product import Product
from .cones.spectral import Route
from .errors import InputError
from .problem import Problem, Triple

UNIT = 0.5**0.5
#: What is left of the data after a projection counts as zero below this fraction.
_VANISHING = 1e-11
#: A drift has settled if one step changes it by less than this fraction.
_STEADY = 1e-3


def steady(vector: Array, before: Array) -> Array | None:
    return vector if norm(vector - before) < _STEADY * norm(vector) else None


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

    #: The least change of the primal scale, as a logarithm, that is worth its cost.
    least_rebalancing = 0.18

    def __init__(self, problem: Problem, rows: AffinePart, cones: Product) -> None:
        self.problem, self.rows, self.cones = problem, rows, cones
        self.dimension = len(problem.c[rows.kept])
        self._split()
        self.primal_scale, self.dual_scale = self._first_scales()
        self._apply_scales()
        #: The factor by which the primal scale has moved away from (110).
        self.balance = 1.0

    def _split(self) -> None:
        """Set x₀ and c₀, still unscaled."""
        #: What the equations cannot meet of b, and a ray of the free variables alone, if there is one.
        self.x0, self.conflict = self.rows.least_norm(self.problem.b)
        self._cost_multipliers, self.c0, self.free_ray = self.rows.split_cost(self.problem.c)
        if not np.isfinite(norm(self.x0) + norm(self.c0)):
            raise InputError("the data overflow in double precision, or the operator gave NaN")

    def _first_scales(self) -> tuple[float, float]:
        b_size, c_size = norm(self.problem.b), norm(self.problem.c)
        if norm(self.c0) <= _VANISHING * c_size:
            self.c0[:] = 0.0
        eliminated = self.dimension < len(self.problem.c)
        if eliminated and norm(self.x0) <= _VANISHING * b_size:
            self.x0[:] = 0.0
        return UNIT / (norm(self.x0) or eliminated * b_size or UNIT), UNIT / (norm(self.c0) or c_size or UNIT)

    def _apply_scales(self) -> None:
        self.x0 *= self.primal_scale
        self.c0 *= self.dual_scale
        self._row_cost = self.dual_scale * self.problem.c[self.rows.kept] - self.c0
        self._base = self.objective_scale * float((self.problem.b - self.conflict) @ self._cost_multipliers)
        self._squares = float(self.x0 @ self.x0), float(self.c0 @ self.c0)

    def evaluate(self, point: Point, slack: float = 0.0) -> None:
        """Fill `point` from its Z. With a positive `slack`, an error of about that size is allowed."""
        point.route = self.cones.project(point.z, point.x, slack)
        point.exact = point.route is Route.EXACT
        np.subtract(point.z, point.x, out=point.polar)
        self._residuals(point, slack)

    def evaluate_inside(self, point: Point, inside: Triple, slack: float) -> None:
        """Fill `point` from x and s inside the cones. They are the two parts of Z if |Z| is smoothed."""
        np.multiply(inside.x[self.rows.kept], self.primal_scale, out=point.x)
        np.multiply(inside.s[self.rows.kept], -self.dual_scale, out=point.polar)
        np.add(point.x, point.polar, out=point.z)
        point.route, point.exact = Route.EXACT, False
        self._residuals_inside(point, slack)

    def _residuals_inside(self, point: Point, slack: float) -> None:
        self._residuals(point, slack if self.rows.direct else 0.0)

    def _residuals(self, point: Point, slack: float) -> None:
        self.rows.project(point.x, point.primal, 0, slack)
        point.primal -= self.x0
        self.rows.project(point.polar, point.dual, 1, slack)
        np.subtract(point.polar, point.dual, out=point.dual)
        point.dual += self.c0
        self._sum_up(point)

    def _sum_up(self, point: Point) -> None:
        np.add(point.primal, point.dual, out=point.g)
        point.primal_norm, point.dual_norm = norm(point.primal), norm(point.dual)
        point.norm = (point.primal_norm**2 + point.dual_norm**2) ** 0.5

    def relative_residuals(self, point: Point, inside: Triple | None = None) -> tuple[float, float]:
        """Each side's residual against its length. `inside` is what `point` was evaluated at, if anything."""
        primal = point.primal_norm / (UNIT * self.balance + norm(point.x))
        return primal, point.dual_norm / (UNIT + norm(point.polar))

    def reflect(self, v: Array) -> Array:
        """Hv."""
        image = np.empty_like(v)
        self.rows.project(v, image)
        return v - 2 * image

    def drift(self, point: Point, previous: Point) -> tuple[Array | None, Array | None]:
        """The parts of H∇f in the row space and in the null space. None for one that is still changing."""
        return steady(point.primal, previous.primal), steady(point.dual, previous.dual)

    def value(self, point: Point) -> float:
        """f(Z) by (27), with the constant of Lemma 2.10."""
        z = point.z
        linear = float(z @ point.dual - z @ point.primal + z @ self.x0 + z @ self.c0)
        return (linear + self._squares[1] - self._squares[0]) / 2 + self._base

    def objectives(self, point: Point) -> tuple[float, float]:
        """The scaled ⟨c, X⟩ and ⟨b, y⟩."""
        primal = float(self.c0 @ point.x + self._row_cost @ point.primal) + self._base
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
        rows, s = self.rows, -point.polar / self.dual_scale
        x = rows.completed(point.x / self.primal_scale, self.problem.b)
        return Triple(x, self._cost_multipliers - rows.multipliers(s), rows.padded(s))

    def embed(self, x: Array, s: Array) -> Array:
        """The Z of an unscaled pair."""
        return (self.primal_scale * x - self.dual_scale * s)[self.rows.kept]
