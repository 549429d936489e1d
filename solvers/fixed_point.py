"""A conic problem as a fixed-point problem."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, real_vector
from .errors import InputError
from .lagrangian import Point
from .problem import Problem
from .workspace import Workspace


class FixedPointMap:
    """The nonexpansive map T(Z) = Z − 2H∇f(Z) of (143), on the problem scaled by (110).

    Its fixed points are the optimal pairs. `solve(problem, method="km")` runs KM on this very map from
    Z = 0, so its `z` and its `history` are in the same space and units.
    """

    def __init__(self, problem: Problem) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"FixedPointMap needs a Problem, not {type(problem).__name__}")
        if problem.P is not None:
            raise InputError(
                "FixedPointMap needs a linear objective, and this problem has a quadratic term P"
            )
        self._model, self._lagrangian, *_ = Workspace().set_up(problem, tuned=False)
        self.dimension = self._lagrangian.dimension

    def _at(self, z: ArrayLike) -> Point:
        point = Point(self.dimension)
        point.z[:] = real_vector(z, "Z", self.dimension)
        self._lagrangian.evaluate(point)
        return point

    def __call__(self, z: ArrayLike) -> Array:
        point = self._at(z)
        return point.z - 2 * point.g

    def value(self, z: ArrayLike) -> float:
        """f(Z) of (25), with the constant of Lemma 2.10."""
        return self._lagrangian.value(self._at(z))

    def estimate(self, z: ArrayLike) -> float:
        """f(Z) in the units and the sense of the reported objective."""
        return self._model.reported(self.value(z) / self._lagrangian.objective_scale)

    def gradient(self, z: ArrayLike) -> Array:
        """∇f(Z) of (18)."""
        point = self._at(z)
        return point.dual - point.primal

    def reflect(self, z: ArrayLike) -> Array:
        """HZ, with H of (21)."""
        return self._lagrangian.reflect(real_vector(z, "Z", self.dimension))

    def recover(self, z: ArrayLike) -> tuple[Array, Array, Array]:
        """x, y and s of the unscaled problem, by Corollary 2.9."""
        x, y, s = map(np.array, self._model.back(self._lagrangian.recover(self._at(z)))[0])
        return x, y, s

    def __repr__(self) -> str:
        return f"FixedPointMap(dimension {self.dimension})"
