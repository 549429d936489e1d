"""Newton steps along the central path: on f with |Z| smoothed to √(Z² + 4μ), as μ falls to zero."""

from collections.abc import Callable

import numpy as np

from ..arrays import norm
from ..cones import PSD, Free, Nonnegative
from ..cones.layout import coordinates_of
from ..interior.path import CentralPath
from ..lagrangian import Lagrangian, Point
from ..problem import Triple, sparse_matrix, unchecked
from ..reformulate.dual import DualForm, slack_columns
from ..workspace import Rescaler, Restart
from . import costs
from .rule import StepRule

_MOST_STEPS = 100
#: So many steps may follow the first point that passes the stopping test, to settle its variables.
_MOST_FINISHING_STEPS = 5
#: The path has stalled if this many steps in a row remove less than this share of μ, or τ is this small.
_WINDOW, _LEAST_PROGRESS, _LEAST_TAU = 6, 0.15, 1e-25


def has_matrix(lagrangian: Lagrangian) -> bool:
    return any(isinstance(group.cone, PSD) for group in lagrangian.cones.groups)


class Plan:
    """The scaled problem or, if that makes a PSD block meet fewer rows, its dual form; and the cost."""

    def __init__(self, lagrangian: Lagrangian) -> None:
        problem, P = lagrangian.problem, lagrangian.problem.P
        self.primal_scale = lagrangian.primal_scale / lagrangian.balance
        c, b = lagrangian.dual_scale * problem.c, self.primal_scale * problem.b
        P = None if P is None else P * (lagrangian.dual_scale / self.primal_scale)
        self.problem = unchecked(c, sparse_matrix(problem), b, problem.cones, P)
        self.dual: DualForm | None = None
        m, n = problem.shape
        semidefinite = has_matrix(lagrangian)
        dual_is_smaller = semidefinite and n - m < m + coordinates_of(problem.cones, Free).sum()
        if dual_is_smaller and (slacks := slack_columns(self.problem)) is not None:
            self.dual = DualForm(self.problem, slacks)
            self.problem = self.dual.problem
        self.cost = costs.path_solve(self.problem, None if semidefinite else lagrangian.rows)


class Interior(StepRule):
    """Hands the driver (x, y, s) as a candidate after each step."""

    name = "interior"
    tolerant = False

    def __init__(self, lagrangian: Lagrangian, plan: Plan) -> None:
        self._lagrangian, self._primal_scale, self._dual = lagrangian, plan.primal_scale, plan.dual
        self._path = CentralPath(plan.problem, lagrangian.rows.ill_conditioned)
        self._candidate: Triple | None = None
        self._gains: list[float] = []
        self._finishing_steps, self._centring, self._last_offset = 0, False, np.inf

    def advance(self, point: Point, other: Point) -> None:
        try:
            with np.errstate(all="ignore"):
                self._gains.append(self._path.step(self._centring))
            stuck = len(self._gains) >= _WINDOW and sum(self._gains[-_WINDOW:]) < _LEAST_PROGRESS
        except np.linalg.LinAlgError:
            stuck = True
        if stuck and self._path.drop_one_sided():
            stuck, self._gains = False, []
        self.stalled = stuck or len(self._gains) >= _MOST_STEPS or self._path.tau < _LEAST_TAU
        x, y, s = self._dual.back(self._path.point) if self._dual else self._path.point
        dual_scale = self._lagrangian.dual_scale
        self._candidate = Triple(x / self._primal_scale, y / dual_scale, s / dual_scale)

    def settled(self, point: Point, tol: float) -> bool:
        """A gap μ leaves x up to √μ from the solution. So go on until X is nearly the projection of Z.

        Along a curved boundary that error vanishes on the path itself, so centring steps remove it.
        """
        lagrangian = self._lagrangian
        semidefinite = lagrangian.problem.P is None and has_matrix(lagrangian)
        if semidefinite or self._finishing_steps == _MOST_FINISHING_STEPS:
            return True
        offset = point.x - lagrangian.cones.nearest(point.z)
        size, groups = norm(offset), lagrangian.cones.groups
        flat = sum(norm(offset[group.where]) for group in groups if isinstance(group.cone, Nonnegative))
        centring_helps = not self._centring or size < self._last_offset / 3
        self._centring, self._last_offset = centring_helps and flat < size / 2, size
        self._finishing_steps += 1
        return size <= tol * norm(point.z)

    def fresh_start(self, rescaler: Rescaler, best: Callable[[], Triple], iterations: int) -> Restart | None:
        """From the centre, if the steps have stalled beside a rotated cone that is out of balance."""
        if not self.stalled or self._candidate is None:
            return None
        setup = rescaler.boosted(self._candidate)
        return None if setup is None else Restart(setup, None)

    def candidate(self) -> Triple | None:
        return self._candidate

    def ray(self) -> Triple | None:
        path = self._path
        if not path.diverges():
            return None
        ray = Triple(path.x, path.y, path.s)
        return self._dual.back(ray, ray=True) if self._dual else ray
