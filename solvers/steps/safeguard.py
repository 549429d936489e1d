"""NCQNM with a safeguard, a growing memory and primal-dual rebalancing.

It converges whenever KM does. A quasi-Newton step is at most a fixed multiple of ‖∇f‖ long, and the j-th is
tried only if ‖∇f‖ is below a fixed multiple of j^−1.1; all other steps are KM steps. Evaluations are inexact
only while ‖∇f‖ falls geometrically, and the scale changes finitely often. So from some point on this is KM
with summable errors.
"""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from ..arrays import norm
from ..checkpoint import Start
from ..lagrangian import Lagrangian, Point
from ..problem import Triple
from ..stopping import Judge
from ..workspace import Rescaler, Restart
from .memory import Memory, affordable_pairs
from .rule import StepRule, km_step
from .secant import cayley_update

#: A step is replaced by the KM step if it takes ‖∇f‖ this far above its last few values.
_GROWTH, _WINDOW = 10.0, 4
#: V shrinks by this much in the solve, so that H − V is never singular.
_DAMPING = 1e-4
_LONGEST_STEP = 1e4
_ENVELOPE = 1e4
#: The memory starts at the first number of pairs, and gains one every tenth iteration up to the second.
_PAIRS = 8, 24
#: The scale changes only so often, which convergence needs, and stays this near to (110).
_MOST_REBALANCINGS, _WIDEST_BALANCE = 60, 1e5
#: After this many iterations, the ratio of the two errors counts with this weight beside that of the steps.
_LONG_RUN, _LEANING = 150, 0.3
#: A run is stuck after this many iterations, and a tenth of its length, without a gain of 5%.
_PATIENCE = 40
#: Nearer to passing than this many times tol, a restart would lose more than a new scaling gains.
_FAR = 30.0


def _log_ratio(above: float, below: float, most: float) -> float:
    return max(-most, min(most, math.log((above + 1e-100) / (below + 1e-100))))


class Balancer:
    """Keeps X and Y moving equally far. Their steps, unlike their residuals, show the slow modes.

    A long run also leans towards the side whose error is further from passing the stopping test.
    """

    def __init__(self, lagrangian: Lagrangian, judge: Judge) -> None:
        self._lagrangian, self._judge = lagrangian, judge
        self._total, self._seen, self._age, self._changes = 0.0, 0, 0, 0

    def factor(self, movement: tuple[float, float], point: Point) -> float | None:
        """Take in ‖ΔX‖² and ‖ΔY‖². Now and then, return a factor for the primal scale."""
        self._total += _log_ratio(movement[1], movement[0], most=4.0) / 2
        if self._age == _LONG_RUN:
            self._judge.calibrate(point)
        elif self._age > _LONG_RUN:
            self._total += _LEANING * _log_ratio(*self._judge.sides, most=5.0)
        self._seen += 1
        self._age += 1
        if self._seen < 10 + self._age // 8:
            return None
        mean, self._total, self._seen = self._total / self._seen, 0.0, 0
        factor = math.exp(1.3 * mean)
        worthwhile = abs(mean) >= self._lagrangian.least_rebalancing
        within_range = 1 / _WIDEST_BALANCE < factor * self._lagrangian.balance < _WIDEST_BALANCE
        if not (worthwhile and within_range and self._changes < _MOST_REBALANCINGS):
            return None
        self._changes += 1
        return factor


class Safeguarded(StepRule):
    name = "ncqnm"
    patience = 16_000

    def __init__(self, lagrangian: Lagrangian, judge: Judge, step: float, pairs: int | None) -> None:
        self._lagrangian, self._judge, self._step = lagrangian, judge, step
        self._capacity = pairs or min(_PAIRS[1], affordable_pairs(lagrangian, single=True))
        self._first_pairs = pairs or _PAIRS[0]
        self.memory = Memory(lagrangian, self._capacity, self._capacity, cayley_update, single=True)
        self._balancer = Balancer(lagrangian, judge)
        self._fallback = np.empty(lagrangian.dimension)
        self._count = self._trials = 0
        self.restart()

    def restart(self) -> None:
        """Forget the past, because the next point does not follow from the last."""
        self.memory.clear()
        self._ceiling = self._record = math.inf
        self._idle = self._plain_steps = 0
        self._fresh = True
        self._recent: deque[float] = deque(maxlen=_WINDOW)

    def advance(self, point: Point, other: Point) -> None:
        memory = self.memory
        self._count += 1
        memory.pairs = min(self._first_pairs + self._count // 10, self._capacity)
        if self._fresh or point.norm > 1e8:  # the stored pairs are in single precision
            memory.clear()
            self._fresh = False
        else:
            memory.update(point, other)
        self._watch(point)
        rejected, self._ceiling = point.norm > self._ceiling, math.inf
        if rejected:
            self.rejections += 1
            other.z[:] = self._fallback
            return
        if not self._plain_steps and (factor := self._balancer.factor(memory.movement, point)):
            self._lagrangian.rebalance(factor, point)
            memory.rescale(factor, point)
        km_step(point, min(self._step, 0.95), self._fallback)
        allowed = not self._plain_steps and point.norm <= _ENVELOPE * (self._trials + 1) ** -1.1
        if allowed and memory.direction(point, other.z, _DAMPING):
            other.z *= 2 * self._step * min(1.0, _LONGEST_STEP * point.norm / (norm(other.z) + 1e-300))
            other.z += point.z
            self._recent.append(point.norm)
            self._ceiling, self._trials = _GROWTH * max(self._recent), self._trials + 1
        else:
            other.z[:] = self._fallback

    def fresh_start(self, rescaler: Rescaler, best: Callable[[], Triple], iterations: int) -> Restart | None:
        """From the best point, with the large PSD blocks rescaled, if the run is far from done."""
        if iterations < rescaler.due or self._judge.distance < _FAR:
            return None
        x, _, s = best()
        setup = rescaler.proposal(x, s)
        return None if setup is None else Restart(setup, Start(x, s, self._lagrangian.balance))

    def _watch(self, point: Point) -> None:
        """When stuck, take a stretch of exact KM steps, which let an infeasible problem's drift settle."""
        merit = math.hypot(point.primal_norm / self._lagrangian.balance, point.dual_norm)
        patience = _PATIENCE + self._count // 10
        self._idle += 1
        self._plain_steps = max(0, self._plain_steps - 1)
        if merit < 0.95 * self._record:
            self._record, self._idle, self._plain_steps, self.tolerant = merit, 0, 0, True
        elif self._idle >= patience:
            self._plain_steps, self._idle, self.tolerant = patience, -patience, False
