"""The one loop of Algorithm 2.24. It owns limits, stopping, callbacks, checkpoints and interruption."""

import math
import time
import warnings
from array import array
from collections.abc import Callable

import numpy as np

from .arrays import Array
from .certificates import Certificate, Detector
from .checkpoint import Start, save_checkpoint
from .cones.spectral import Route
from .errors import InputError
from .lagrangian import Lagrangian, Point
from .problem import Triple
from .progress import Display
from .result import History, Progress, Status
from .settings import Settings
from .steps import choose_rule, first_balance
from .steps.rule import Origin, Tally
from .stopping import Judge
from .workspace import Rescaler, Setup

Callback = Callable[[Progress], object]
Stater = Callable[[Triple], Triple]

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


class Best:
    """The best point so far: a Z with the balance that it was scaled by, and perhaps its triple."""

    def __init__(self, lagrangian: Lagrangian, z: Array) -> None:
        self._lagrangian = lagrangian
        self.z, self.balance = z.copy(), lagrangian.balance
        self._triple: Triple | None = None
        self._merit = np.inf
        #: True once the point has passed the stopping test, while the rule tries to improve on it.
        self.passed = False

    def offer(self, point: Point, merit: float, triple: Triple | None = None) -> None:
        if merit <= self._merit * (1 + 1e-9) and not self.passed:
            self.keep(point, triple, passed=False)
            self._merit = merit

    def keep(self, point: Point, triple: Triple | None, passed: bool) -> None:
        self.passed, self._triple = False, None  # so that Ctrl-C never finds half of two points
        self.z[:], self.balance = point.z, self._lagrangian.balance
        self._triple, self.passed = triple, passed

    def triple(self) -> Triple:
        """From an exact projection, unless the point came from inside the cones."""
        if self._triple is None:
            lagrangian, point = self._lagrangian, Point(self._lagrangian.dimension)
            lagrangian.cones.project(self.z, point.x)
            np.subtract(self.z, point.x, out=point.polar)
            point.x *= lagrangian.balance / self.balance
            self._triple = lagrangian.recover(point)
        return self._triple


class Run:
    """One problem, iterated until there is an answer or a limit."""

    def __init__(
        self, setup: Setup, session: Session, start: Start | None, judge: type[Judge], stated: Stater | None
    ) -> None:
        """`stated` gives a point in the user's form, for the checkpoint. Without it none is written."""
        self._judge_kind, self._stated = judge, stated
        self._session, self._settings = session, session.settings
        self._rescaler = Rescaler(setup)
        self._earlier = Tally()
        self.certificate: Certificate | None = None
        self._begin(setup, start, iterations=0)
        self._path = session.settings.checkpoint if stated else None
        self._saved = session.seconds
        if self._path:  # a path that cannot be written at all is bad input, and fails now
            self._write()

    def _begin(self, setup: Setup, start: Start | None, iterations: int) -> None:
        model, lagrangian, settings = setup.model, setup.lagrangian, self._settings
        if (balance := first_balance(setup, settings, start)) != 1:
            lagrangian.rebalance(balance)
        self.judge, self._detector = (
            self._judge_kind(model, lagrangian, settings.tol),
            Detector(model, lagrangian),
        )
        origin = Origin(start is not None, iterations, model.overlapping)
        self.rule = choose_rule(lagrangian, settings, self.judge, self._session.expired, origin)
        self._point, self._previous = Point(lagrangian.dimension), Point(lagrangian.dimension)
        if start is not None:
            self._point.z[:] = lagrangian.embed(*model.forward(start.x, start.s))
        self.model, self.lagrangian, self.best = model, lagrangian, Best(lagrangian, self._point.z)

    def iterate(self, until: float = math.inf) -> Status:
        """Run to the end, or `until` the session has so many iterations.

        Any certificate comes with the status INFEASIBLE, whichever side it is for.
        """
        try:
            self.certificate = self._detector.conflict(self._settings.tol)
            status = Status.INFEASIBLE if self.certificate else self._loop(until)
        except KeyboardInterrupt:
            status = Status.INTERRUPTED
        return Status.OPTIMAL if self.best.passed and not self.certificate else status

    def _loop(self, until: float) -> Status:
        slack = 0.0
        while True:
            point, inside = self._point, self.rule.candidate()
            limit = self._evaluate(point, inside, slack)
            promising = inside is None and self.judge.promising(point)
            solved = self._solved(point, promising) if inside is None else self._solved_inside(point, inside)
            if solved:
                return Status.OPTIMAL
            if self._infeasible(point):
                return Status.INFEASIBLE
            if limit or self._session.iterations >= until:
                return limit or Status.ITERATION_LIMIT
            if self.judge.stalled(self.rule.patience, self.rule.stalled):
                return Status.STALLED
            self._save_if_due()
            needs_exact_look = promising and not point.exact
            restarted = not needs_exact_look and self._restarted()
            slack = 0.0 if needs_exact_look or restarted else self._advance(point)

    def _evaluate(self, point: Point, inside: Triple | None, slack: float) -> Status | None:
        """Evaluate ∇f and report it. Returns the limit that has been reached, if any."""
        lagrangian = self.lagrangian
        if inside is None:
            lagrangian.evaluate(point, slack)
            self.best.offer(point, math.hypot(point.primal_norm / lagrangian.balance, point.dual_norm))
        else:
            lagrangian.evaluate_inside(point, inside, _SLACK * self._previous.norm)
        if not math.isfinite(point.norm):
            raise InputError("∇f is not finite: the data overflow, or a cone or operator gave NaN")
        value = lagrangian.value(point)
        estimate = self.model.reported(value / lagrangian.objective_scale)
        return self._session.record(point, value, estimate, self.rule.name)

    def _restarted(self) -> bool:
        """Start afresh in another scaling, if the rule asks for it."""
        iterations = self._session.iterations
        restart = None if self.best.passed else self.rule.fresh_start(self._rescaler, self.answer, iterations)
        if restart is not None:
            self._earlier = self.tally()
            self._begin(*restart, iterations)
        return restart is not None

    def _advance(self, point: Point) -> float:
        """Take a step. Returns the error that the next evaluation may have."""
        self.rule.advance(point, self._previous)
        self._point, self._previous = self._previous, point
        return _SLACK * point.norm if self._settings.linearize and self.rule.tolerant else 0.0

    def _solved(self, point: Point, promising: bool) -> bool:
        if promising:
            triple = self.lagrangian.recover(point) if point.exact else None
            if self.judge.accepts(point, triple):
                self.best.keep(point, triple, passed=True)
        return self.best.passed

    def _solved_inside(self, point: Point, inside: Triple) -> bool:
        if not self.judge.accepts_inside(point, inside):
            self.best.offer(point, self.judge.error, inside)
            return False
        self.best.keep(point, inside, passed=True)
        return self.judge.satisfied(inside) and self.rule.settled(point, self._settings.tol)

    def _infeasible(self, point: Point) -> bool:
        if (ray := self.rule.ray()) is not None:
            self.certificate = self._detector.from_rays(ray, last=self.rule.stalled)
        else:
            self.certificate = self._detector.inspect(self._session.iterations, point, self._previous)
        return self.certificate is not None

    def shows_interior(self) -> bool:
        """Whether the last point shows that the source is strictly feasible."""
        return self.judge.recession.shows_interior(self._point)

    def tally(self) -> Tally:
        inner_iterations = self.rule.inner_iterations + self.lagrangian.rows.inner_iterations
        return self._earlier.plus(Tally(tuple(self.rule.names), self.rule.rejections, inner_iterations))

    def answer(self) -> Triple:
        """The best point so far, in the source's form."""
        return self.model.back(self.best.triple())[0]

    def _write(self) -> None:
        if self._path and self._stated:
            save_checkpoint(self._path, self._stated(self.answer()), self.best.balance)

    def _save_if_due(self) -> None:
        if self._path and self._session.seconds >= self._saved + self._settings.checkpoint_interval:
            self.save()

    def save(self) -> None:
        """Write the checkpoint, if there is one. A failure must not cost the run, so it only warns."""
        if self._path:
            try:
                self._write()
            except InputError as error:
                warnings.warn(
                    f"{error}; the solve goes on without this checkpoint", RuntimeWarning, stacklevel=2
                )
            self._saved = self._session.seconds
