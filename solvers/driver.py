"""The one loop of Algorithm 2.24. It owns limits, stopping, callbacks, checkpoints and interruption."""

import time
from array import array
from collections.abc import Callable

import numpy as np

from .certificates import Certificate, Detector
from .checkpoint import Start, save_checkpoint
from .cones.spectral import Route
from .errors import InputError
from .lagrangian import Lagrangian, Point, Triple
from .problem import Problem
from .progress import Display
from .reformulate import Model
from .result import History, Progress, Status
from .settings import Settings
from .steps import choose_rule
from .stopping import Judge

Callback = Callable[[Progress], object]

#: Where rebalancing is allowed it starts here. A low-rank X is long compared with its part in the row space.
_FIRST_BALANCE = 0.5
#: An evaluation may be wrong by this fraction of the last ‖∇f‖.
_SLACK = 0.05


class Session:
    """What the runs of one solve share: the clock, the counts and the observers."""

    def __init__(self, settings: Settings, callback: Callback | None) -> None:
        self.settings, self.callback = settings, callback
        self.display = Display() if settings.verbose else None
        self.iterations = self.updates = 0
        self._started = time.perf_counter()
        self._log = array("d")

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def expired(self) -> bool:
        return self.settings.time_limit is not None and self.seconds >= self.settings.time_limit

    def record(self, point: Point, value: float, estimate: float, method: str) -> Status | None:
        """Count an evaluation and tell the observers. Returns the reason to stop, if there is one."""
        self.iterations += 1
        self.updates += point.route is Route.LINEARIZED
        seconds, residuals = self.seconds, (point.primal_norm, point.dual_norm)
        self._log.extend((point.norm, value, *residuals, estimate, seconds))
        if self.display or self.callback:
            progress = Progress(self.iterations, seconds, method, point.norm, *residuals, estimate)
            if self.display:
                self.display.update(progress)
            answer = self.callback(progress) if self.callback else None
            if answer is True or answer is np.True_:
                return Status.INTERRUPTED
        return self.limit()

    def limit(self) -> Status | None:
        if self.iterations >= self.settings.max_iterations:
            return Status.ITERATION_LIMIT
        return Status.TIME_LIMIT if self.expired() else None

    def history(self) -> History:
        return History(*np.array(self._log).reshape(-1, 6).T.copy())


class Run:
    """One problem, iterated until there is an answer or a limit."""

    def __init__(self, problem: Problem, session: Session, start: Start | None, saves: bool) -> None:
        self._session, self._settings = session, session.settings
        settings = session.settings
        self._path = settings.checkpoint if saves else None
        self._saved = session.seconds
        self.model = Model(problem, simplify=settings.tuned)
        self.lagrangian = lagrangian = Lagrangian(self.model.problem, adaptive=settings.tuned)
        self._judge = Judge(self.model, lagrangian, settings.tol)
        self._detector = Detector(self.model, lagrangian)
        self._point, self._previous = Point(lagrangian.dimension), Point(lagrangian.dimension)
        if start is not None and (settings.tuned or settings.method == "boundary"):
            lagrangian.rebalance(start.balance)
        elif settings.tuned:
            lagrangian.rebalance(_FIRST_BALANCE)
        self.rule = choose_rule(lagrangian, settings, self._judge, session.expired, warm=start is not None)
        if start is not None:
            self._point.z[:] = lagrangian.embed(*self.model.forward(start.x, start.s))
        self.certificate: Certificate | None = None
        # The best point so far is either a Z, with the balance that it was scaled by, or a triple.
        self.z, self.balance = self._point.z.copy(), lagrangian.balance
        self._triple: Triple | None = None
        self._merit = np.inf
        # True once `_triple` has passed the stopping test, while the rule tries to improve on it.
        self._passed = False
        self.save()  # so that a path that cannot be written fails now

    def iterate(self) -> Status:
        """Run to the end. Any certificate comes with the status INFEASIBLE, whichever side it is for."""
        try:
            self.certificate = self._detector.conflict(self._settings.tol)
            return Status.INFEASIBLE if self.certificate else self._loop()
        except KeyboardInterrupt:
            return Status.OPTIMAL if self._passed else Status.INTERRUPTED

    def _loop(self) -> Status:
        lagrangian, session, slack = self.lagrangian, self._session, 0.0
        while True:
            point = self._point
            lagrangian.evaluate(point, slack)
            if not np.isfinite(point.norm):
                raise InputError("∇f is not finite: the data overflow, or a cone or operator gave NaN")
            value = lagrangian.value(point)
            self._remember(point)
            estimate = self.model.reported(value / lagrangian.objective_scale)
            limit = session.record(point, value, estimate, self.rule.name)
            promising = self._promising(point)
            if self._solved(point, promising):
                return Status.OPTIMAL
            if self._infeasible(point):
                return Status.INFEASIBLE
            if limit:
                return Status.OPTIMAL if self._passed else limit
            if self._path and session.seconds >= self._saved + self._settings.checkpoint_interval:
                self.save()
            if promising and not point.exact:
                slack = 0.0
                continue
            self.rule.advance(point, self._previous)
            self._point, self._previous = self._previous, point
            slack = _SLACK * point.norm if self._settings.linearize and self.rule.tolerant else 0.0

    def _promising(self, point: Point) -> bool:
        if not self._settings.thesis:
            return self._judge.promising(point)
        if self._settings.method == "boundary":
            measures = self.model.problem.measures(*self.lagrangian.recover(point))
            return max(measures.primal_residual, measures.dual_residual) <= self._settings.tol
        return point.norm <= self._settings.tol  # (320)

    def _solved(self, point: Point, promising: bool) -> bool:
        candidate = self.rule.candidate()
        screened = promising and candidate is None
        if screened and (self._settings.thesis or (point.exact and self._judge.accepts(point))):
            self._keep(point, 0.0)
            self._triple = self.lagrangian.recover(point) if point.exact else None
            return True
        if candidate is None:
            return self._passed
        error = self._judge.error(candidate)
        passes = error <= self._settings.tol
        if passes or (error <= self._merit and not self._passed):
            self._keep(point, error)
            self._triple, self._passed = candidate, passes
        return passes and self._judge.complementary(candidate)

    def _infeasible(self, point: Point) -> bool:
        if (ray := self.rule.ray()) is not None:
            self.certificate = self._detector.from_dual_ray(ray[1]) or self._detector.from_primal_ray(ray[0])
        else:
            self.certificate = self._detector.inspect(self._session.iterations, point, self._previous)
        return self.certificate is not None

    def _remember(self, point: Point) -> None:
        merit = ((point.primal_norm / self.lagrangian.balance) ** 2 + point.dual_norm**2) ** 0.5
        if merit <= self._merit * (1 + 1e-9) and not self._passed:
            self._keep(point, merit)

    def _keep(self, point: Point, merit: float) -> None:
        self._passed, self._triple = False, None
        self.z[:], self.balance, self._merit = point.z, self.lagrangian.balance, merit

    def best(self) -> Triple:
        """The best point so far, in the source's form and from an exact projection."""
        if self._triple is None:
            lagrangian, point = self.lagrangian, Point(self.lagrangian.dimension)
            lagrangian.cones.project(self.z, point.x)
            np.subtract(self.z, point.x, out=point.polar)
            point.x *= lagrangian.balance / self.balance
            self._triple = lagrangian.recover(point)
        return self.model.back(self._triple)[0]

    def save(self) -> None:
        if self._path:
            save_checkpoint(self._path, self.best(), self.balance)
            self._saved = self._session.seconds
