"""method="auto": safeguarded NCQNM, and interior steps where they promise to be cheaper.

A small problem with a warm start first gets a few generalised Newton steps, which often end it.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..affine.operator import Operator
from ..errors import InputError
from ..interior.product import has_barrier
from ..lagrangian import Lagrangian, Point
from ..linear.core import MOST_DENSE_ROWS
from ..problem import Triple
from ..stopping import Judge
from ..workspace import Rescaler, Restart
from . import costs
from .interior import Interior, Plan, has_matrix
from .newton import DIRECT_DIMENSION, Newton
from .rule import Origin, StepRule
from .safeguard import Safeguarded

#: NCQNM first gets this share of what the interior steps would cost, and at least this many iterations.
_TRIAL_SHARE, _TRIAL_STEPS = 0.1, 12
#: On an SDP, the rest of a run tends to take this many times as long as its rate so far says.
_SLOWING = 1.5
#: NCQNM seldom needs fewer iterations than this from a cold start, so it is not tried against less.
_QUICK_RUN = 110
#: From a warm start, Newton's method gets this many steps, and may take back this many.
_NEWTON_STEPS, _NEWTON_REJECTIONS = 10, 2
#: Where the interior steps have stalled, NCQNM rarely does better, and a run may end after this many iterations.
_PATIENCE_AFTER_STALL = 2000


class Auto(StepRule):
    """Switches at most once. If the interior steps stall, NCQNM goes on from the best Z of either."""

    def __init__(
        self,
        lagrangian: Lagrangian,
        judge: Judge,
        first: Callable[[], Safeguarded],
        origin: Origin,
        at_once: bool,
    ) -> None:
        self._lagrangian, self._make_first, self._judge = lagrangian, first, judge
        self._earlier_steps = origin.iterations
        self._quick_run = costs.SPARSE_RUN if origin.overlapping else _QUICK_RUN
        self._names: list[str] = []
        self._may_switch = all(map(has_barrier, lagrangian.cones.groups))
        self._step_cost, self._floor = costs.first_order_step(lagrangian), costs.path_floor(lagrangian)
        self._levels: list[float] = []
        self._best_z, self._best_error = np.zeros(lagrangian.dimension), math.inf
        self._newton_steps = 0
        self._first: Safeguarded | None = None
        if at_once:
            self._check_interior()
            self._take_interior_steps()
        elif origin.warm and 0 < lagrangian.dimension <= DIRECT_DIMENSION:
            self._take(Newton(lagrangian, 0.95, lambda: False, near=True))
        else:
            self._start(cold=not origin.warm)

    def _start(self, cold: bool) -> None:
        """A matrix-free problem has the structure on which NCQNM does best, so it always gets its trial."""
        explicit = not isinstance(self._lagrangian.problem.A, Operator)
        if cold and explicit and self._may_switch and self._affords(self._quick_run * self._step_cost):
            self._take_interior_steps()
        else:
            self._take_first_order_steps()

    def _check_interior(self) -> None:
        if not self._may_switch:
            raise InputError(
                "the interior method takes only free, zero, nonnegative, second-order, PSD, exponential "
                "and three-dimensional power cones"
            )
        if math.isinf(self._plan.cost):
            raise InputError(f"the interior method is limited to {MOST_DENSE_ROWS} densely coupled rows")

    @cached_property
    def _plan(self) -> Plan:
        return Plan(self._lagrangian)

    def _affords(self, budget: float) -> bool:
        return budget > self._floor and budget > self._plan.cost

    def _take(self, rule: StepRule) -> None:
        self._active, self.name, self.tolerant = rule, rule.name, rule.tolerant
        self._names.append(rule.name)

    def _take_interior_steps(self) -> None:
        self._may_switch = False
        self._take(Interior(self._lagrangian, self._plan))

    def _take_first_order_steps(self) -> None:
        self._first = self._first or self._make_first()
        self._first.restart()
        self._take(self._first)
        self.patience = self._first.patience

    def advance(self, point: Point, other: Point) -> None:
        if isinstance(newton := self._active, Newton):
            self._newton_steps += 1
            if newton.rejections > _NEWTON_REJECTIONS or self._newton_steps > _NEWTON_STEPS:
                self._start(cold=True)
        elif self._may_switch and self._interior_is_cheaper():
            self._take_interior_steps()
        if isinstance(interior := self._active, Interior):
            self._follow_path(interior, point, other)
        else:
            self._active.advance(point, other)
            self.tolerant, self.rejections = self._active.tolerant, self._active.rejections

    def _follow_path(self, interior: Interior, point: Point, other: Point) -> None:
        if self._judge.error < self._best_error:
            self._best_z[:], self._best_error = point.z, self._judge.error
        if not interior.stalled:
            interior.advance(point, other)
        else:
            other.z[:] = self._best_z
            self._take_first_order_steps()
            self.patience = _PATIENCE_AFTER_STALL
        self.stalled = self._active.stalled

    def _interior_is_cheaper(self) -> bool:
        """Compare the rest of the way, at the rate of the last half of the run, with a fresh interior solve."""
        levels = self._levels
        levels.append(min([math.log(max(self._judge.distance, 1.0)), *levels[-1:]]))
        count = len(levels)
        if count < _TRIAL_STEPS:
            return False
        rate = (levels[count // 2] - levels[-1]) / (count / 2)
        slowing = _SLOWING if has_matrix(self._lagrangian) else 1.0
        spent = (self._earlier_steps + count) * self._step_cost
        left = slowing * levels[-1] / max(rate, 1e-12) * self._step_cost
        return self._affords(max(min(spent / _TRIAL_SHARE, left), spent / 2))

    def fresh_start(self, rescaler: Rescaler, best: Callable[[], Triple], iterations: int) -> Restart | None:
        """NCQNM may ask for one only while it has run alone."""
        is_fallback = self._active is self._first and len(self._names) > 1
        return None if is_fallback else self._active.fresh_start(rescaler, best, iterations)

    def candidate(self) -> Triple | None:
        return self._active.candidate()

    def settled(self, point: Point, tol: float) -> bool:
        return self._active.settled(point, tol)

    def ray(self) -> Triple | None:
        return self._active.ray()

    @property
    def names(self) -> list[str]:
        return self._names
