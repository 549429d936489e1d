"""method="auto": safeguarded NCQNM, and path-following Newton steps once they promise to be cheaper."""

import math
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..lagrangian import Lagrangian, Point, Triple
from ..reformulate import symmetric
from ..stopping import Judge
from . import costs
from .interior import Interior, Plan
from .rule import StepRule
from .safeguard import Safeguarded

#: NCQNM first gets this share of what the Newton steps would cost, and at least this many iterations.
_TRIAL_SHARE, _TRIAL_STEPS = 0.1, 12


class Auto(StepRule):
    """Switches at most once. If the Newton steps stall, NCQNM goes on from the best Z of either."""

    def __init__(self, lagrangian: Lagrangian, first: Safeguarded, judge: Judge, at_once: bool) -> None:
        self._lagrangian, self._first, self._judge = lagrangian, first, judge
        self._active: StepRule = first
        self._names = [] if at_once else [first.name]
        self._may_switch = symmetric(lagrangian.problem)
        self._step_cost, self._floor = costs.first_order_step(lagrangian), costs.path_floor(lagrangian)
        self._levels: list[float] = []
        self._best_z, self._best_norm = np.zeros(0), math.inf
        if at_once:
            if not self._may_switch:
                raise InputError(
                    "the interior method takes only free, zero, nonnegative, second-order and PSD cones"
                )
            if math.isinf(self._plan.cost):
                raise InputError(
                    f"the interior method is limited to {costs.MOST_DENSE_ROWS} densely coupled rows"
                )
            self._switch()
        self._report()

    @cached_property
    def _plan(self) -> Plan:
        return Plan(self._lagrangian)

    def _switch(self) -> None:
        self._active, self._may_switch = Interior(self._lagrangian, self._plan), False
        self._names.append(self._active.name)

    def _report(self) -> None:
        self.name, self.tolerant = self._active.name, self._active.tolerant
        self.rejections = self._first.rejections

    def advance(self, point: Point, other: Point) -> None:
        if self._may_switch and self._newton_is_cheaper():
            self._switch()
        if isinstance(self._active, Interior):
            if point.norm < 0.5 * self._best_norm:
                self._best_z, self._best_norm = point.z.copy(), point.norm
            if self._active.stalled:
                self._active, other.z[:] = self._first, self._best_z
                self._first.restart()
                self._names.append(self._first.name)
                self._report()
                return
        self._active.advance(point, other)
        self._report()

    def _newton_is_cheaper(self) -> bool:
        """Compare the rest of the way, at the rate of the last half of the run, with a fresh Newton solve."""
        levels = self._levels
        levels.append(min([math.log(max(self._judge.distance, 1.0)), *levels[-1:]]))
        count = len(levels)
        if count < _TRIAL_STEPS:
            return False
        rate = (levels[count // 2] - levels[-1]) / (count / 2)
        spent, left = count * self._step_cost, levels[-1] / max(rate, 1e-12) * self._step_cost
        budget = max(min(spent / _TRIAL_SHARE, left), spent / 2)
        return budget > self._floor and budget > self._plan.cost

    def candidate(self) -> Triple | None:
        return self._active.candidate()

    def ray(self) -> tuple[Array, Array] | None:
        return self._active.ray()

    @property
    def names(self) -> list[str]:
        return self._names
