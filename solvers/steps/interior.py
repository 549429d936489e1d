"""Newton steps along the central path: on f with |Z| smoothed to √(Z² + 4μ), as μ falls to zero."""

import numpy as np

from ..arrays import Array
from ..cones import Free
from ..interior.path import CentralPath
from ..lagrangian import Lagrangian, Point, Triple
from ..problem import Problem
from ..reformulate import DualForm, coordinates_of, slack_columns, sparse_matrix
from . import costs
from .rule import StepRule

_MOST_STEPS = 100


class Plan:
    """The scaled problem or its dual form, whichever has fewer rows, and the cost of solving it."""

    def __init__(self, lagrangian: Lagrangian) -> None:
        problem = lagrangian.problem
        self.primal_scale = lagrangian.primal_scale / lagrangian.balance
        b = self.primal_scale * problem.b
        scaled = Problem(lagrangian.dual_scale * problem.c, sparse_matrix(problem), b, problem.cones)
        m, n = problem.shape
        slacks = slack_columns(scaled) if n - m < m + coordinates_of(problem, Free).sum() else None
        self.dual = None if slacks is None else DualForm(scaled, slacks)
        self.problem = self.dual.problem if self.dual else scaled
        self.cost = costs.path_solve(self.problem)


class Interior(StepRule):
    """Hands the driver Z = x − s after each step, and (x, y, s) itself as a candidate."""

    name = "interior"
    tolerant = False

    def __init__(self, lagrangian: Lagrangian, plan: Plan) -> None:
        self._lagrangian, self._primal_scale, self._dual = lagrangian, plan.primal_scale, plan.dual
        self._path = CentralPath(plan.problem, lagrangian.rows.gram.ill_conditioned)
        self._candidate: Triple | None = None
        self._steps = self._short_steps = 0
        #: True once rounding errors have ended the progress.
        self.stalled = False

    def advance(self, point: Point, other: Point) -> None:
        try:
            with np.errstate(all="ignore"):
                length = self._path.step()
        except np.linalg.LinAlgError:
            self.stalled, other.z[:] = True, point.z
            return
        self._steps += 1
        self._short_steps = self._short_steps + 1 if length < 0.01 else 0
        self.stalled = self._steps >= _MOST_STEPS or self._short_steps >= 5 or self._path.tau < 1e-25
        x, y, s = self._dual.back(self._path.point) if self._dual else self._path.point
        dual_scale = self._lagrangian.dual_scale
        self._candidate = Triple(x / self._primal_scale, y / dual_scale, s / dual_scale)
        other.z[:] = self._lagrangian.embed(self._candidate.x, self._candidate.s)

    def candidate(self) -> Triple | None:
        return self._candidate

    def ray(self) -> tuple[Array, Array] | None:
        path = self._path
        if not path.diverges():
            return None
        ray = Triple(path.x, path.y, path.s)
        x, _, s = self._dual.back(ray, ray=True) if self._dual else ray
        return x, s
