"""One run of the interior-point method in one frame, and the reasons for which it ends."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import islice

import numpy as np

from ..errors import SolverError
from ..program.frame import Frame
from ..program.standard import Candidate
from ..program.witness import inner_point
from ..support.arrays import Array, Mask, lowest_eigenvalue
from . import interior
from .bracket import Bracket, DualPoint, PrimalPoint
from .solution import Certificate, Instance, Status
from .step import Iterate
from .tally import Stop, Tally
from .working_set import WorkingSet

SMALL = 300
"""Constraints, up to which a run takes them all and goes on to the target."""
CLOSE = 1e-7
"""A relative gap that is worth no further run, and no further step of a large run."""
CLOSE_ENOUGH = 3e-7
"""The same, once rounding has slowed a run down."""

_RANGE = 1e-6  # when values leave this range around 1, the basis no longer fits
_RAY = 1e-9  # the error up to which multipliers show that the assumptions contradict each other
# Relative gaps.
_CENTRAL = 0.3  # down to it, an iterate shows the shape of the feasible set
_HAND_OVER_BLIND = 1e-3  # a back end takes over even with no inner primal point
_MAY_STALL = 1e-4
_FLOOR = 1e-9  # below it, new pairs only chase rounding
_POLISH_FROM = 3e-6
_POLISH_AGAIN = 30  # the factor by which the gap falls between two attempts
# Numbers of iterations.
_STALL = 5  # in which the gap must fall by a tenth
WARM_STEPS = 8  # a start near a guess pays off at once or not at all
_INNER_STEPS = 25


class Ending(Enum):
    CLOSED = auto()
    CONVERGED = auto()
    """The upper end is final. The lower one must come from elsewhere, since the face has no lift."""
    HANDED_OVER = auto()
    """To an outside back end."""
    MISFIT = auto()
    """The values have left the range of the basis."""
    STALLED = auto()


@dataclass(frozen=True, eq=False)
class _Visit:
    """An iterate with its two objective values, which bound nothing."""

    point: Candidate
    primal: float
    dual: float

    @property
    def size(self) -> float:
        return max(abs(self.primal), abs(self.dual))

    @property
    def gap(self) -> float:
        return abs(self.dual - self.primal)

    @property
    def relative_gap(self) -> float:
        return self.gap / (self.size or 1)


class InteriorSolve:
    def __init__(self, frame: Frame, tally: Tally, unit: float, chosen: Mask | None = None) -> None:
        """`unit` is the expected size of the value, or 0. With only `chosen` constraints there is no lower bound."""
        self.frame, self._tally, self._has_all = frame, tally, chosen is None
        raw, self.numbers = frame.standard(chosen)
        natural = float(np.linalg.norm(raw.C) + np.linalg.norm(raw.c)) or 1.0
        self._unit = unit if _RANGE**2 * natural < unit < math.inf else natural
        self.problem, self._factors = raw.normalised(self._unit)
        self.working: WorkingSet | None = None
        self.ending = Ending.STALLED
        self.centre: tuple[Array, float] | None = None
        """A G well inside and the size of its value, from which to make a better basis."""
        self._bracket = Bracket(self.problem)
        self._gaps: list[float] = []
        self._polish_below = _POLISH_FROM
        self._has_sought_interior = False

    @property
    def lacked_memory(self) -> bool:
        return self.working is not None and self.working.is_full

    def follow(self, whole: bool) -> None:
        """Follow the central path, with all constraints or on a working set."""
        self.working, visit = None if whole else self._working_set(), None
        for visit in self._visits(interior.iterates(self.problem, self.working)):
            self._refuse_contradiction(visit)
            if visit.relative_gap < self._polish_below:
                self._polish(visit)
            if (ending := self._reason_to_end(visit)) is not None:
                self.ending = ending
                break
        if self.ending == Ending.HANDED_OVER:
            self._hand_over()
        if self.ending == Ending.STALLED and visit is not None:
            self._polish(visit)

    def repair(self, guess: Array, start: Iterate) -> None:
        """Make nearly optimal multipliers feasible. Each iterate near them does that at a smaller loss."""
        for _ in self._visits(islice(interior.iterates(self.problem, start=start), WARM_STEPS)):
            if self._bracket.dual is not None:
                self._bracket.offer_dual(guess)
                self._report()
            if self._is_closed():
                return

    def has_interior(self) -> bool:
        """Whether a strictly feasible point is known. The first call may look for one."""
        if self._bracket.deep_primal is None and not self._has_sought_interior:
            self._has_sought_interior = True
            for G, f in self._inner_points():
                self._bracket.offer_primal(G, f)
                if self._bracket.deep_primal is not None:
                    break
        return self._bracket.deep_primal is not None

    def _visits(self, path: Iterator[Candidate]) -> Iterator[_Visit]:
        for point in path:
            if (
                self.working is not None
                and self.working.has_just_grown
                and point.gap > _FLOOR * abs(self.problem.b @ point.y)
            ):
                self._gaps.clear()  # the gap may rise while new pairs settle
            visit = _Visit(point, self.problem.objective(point.G, point.f), float(self.problem.b @ point.y))
            self._bracket.offer(point if self._has_all else replace(point, primal_ready=False))
            self._gaps.append(min(self._bracket.width, max(point.gap, visit.gap)))
            if visit.size and (visit.relative_gap > _CENTRAL or self.centre is None):
                self.centre = point.G, visit.size * self._unit
            self._report()
            self._tally.tick()
            yield visit

    def _reason_to_end(self, visit: _Visit) -> Ending | None:
        if self._is_closed():
            return Ending.CLOSED
        if self._is_ready_for_back_end(visit):
            return Ending.HANDED_OVER
        if self._has_converged(visit):
            return Ending.CONVERGED
        if self._has_left_the_basis(visit):
            return Ending.MISFIT
        return Ending.STALLED if self._has_stalled(visit) else None

    def _is_closed(self) -> bool:
        has_slowed = len(self._gaps) > 1 and self._gaps[-1] > min(self._gaps[:-1]) / 2
        enough = CLOSE_ENOUGH if has_slowed else CLOSE
        return self._tally.best.agrees(max(self._tally.settings.target, enough * (len(self.numbers) > SMALL)))

    def _is_ready_for_back_end(self, visit: _Visit) -> bool:
        """The native method only finds inner points, with which an outside answer is made feasible."""
        if self._tally.settings.back_end is None or self._bracket.dual is None:
            return False
        return visit.relative_gap < (_CENTRAL if self._bracket.primal else _HAND_OVER_BLIND)

    def _has_converged(self, visit: _Visit) -> bool:
        if self.frame.face.lift is not None or self._bracket.dual is None:
            return False
        return max(self._bracket.dual.value - visit.primal, visit.gap) <= CLOSE / 10 * visit.size

    def _has_left_the_basis(self, visit: _Visit) -> bool:
        has_shrunk = visit.size < _RANGE and visit.point.primal_ready and self._bracket.dual is not None
        return has_shrunk or np.trace(visit.point.G).real * _RANGE > len(visit.point.G)

    def _has_stalled(self, visit: _Visit) -> bool:
        if len(self._gaps) <= _STALL or visit.relative_gap > _MAY_STALL:
            return False
        return min(self._gaps[-_STALL:]) > 0.9 * min(self._gaps[:-_STALL])

    def _refuse_contradiction(self, visit: _Visit) -> None:
        """Stop if y shows that no G meets the constraints: −A*(y) ⪰ 0 and Fᵀy = 0, while b·y < 0."""
        if visit.dual > -1 / _RANGE or self.frame.program.allows_zero:
            return
        y = visit.point.y / -visit.dual
        is_balanced = np.abs(self.problem.F.T @ y).max(initial=0) < _RAY
        if is_balanced and lowest_eigenvalue(-self.problem.A.adjoint(y)) > -_RAY:
            raise Stop(Status.INFEASIBLE, "the assumptions contradict each other")

    def _polish(self, visit: _Visit) -> None:
        """Mend a lower bound that lags far behind the iterates."""
        lags = visit.dual - self._lower > max(10 * visit.gap, CLOSE / 2 * visit.size)
        matters = self.frame.face.lift is not None and self._tally.settings.back_end is None
        if lags and matters and visit.point.primal_ready:
            self._polish_below = visit.relative_gap / _POLISH_AGAIN
            if self.has_interior():
                self._bracket.offer_polished(visit.point, visit.primal - CLOSE * visit.size)
                self._report()

    def _inner_points(self) -> Iterator[tuple[Array, Array]]:
        """Points that may be strictly feasible: from linear operators, and then iterates with no objective."""
        problem = self.problem
        if (inner := inner_point(self.frame)) is not None:
            yield inner
        aimless = replace(problem, C=0 * problem.C, c=0 * problem.c)
        for point in islice(interior.iterates(aimless, self._working_set(strict=True)), _INNER_STEPS):
            self._tally.tick()
            yield point.G, point.f

    def _working_set(self, strict: bool = False) -> WorkingSet | None:
        if len(self.numbers) <= SMALL:
            return None
        reached = self._lower * (1 + CLOSE) if self._lower > 0 and not strict else -math.inf
        return WorkingSet(self.frame.program, self.problem, self.numbers, strict, reached)

    def _hand_over(self) -> None:
        settings = self._tally.settings
        assert settings.back_end is not None
        try:
            self._bracket.offer(settings.back_end(self.problem, settings.deadline - time.monotonic()))
        except SolverError as error:
            self._tally.tick()  # it may have failed because its time was up
            raise Stop(Status.INACCURATE, f"{error}; the bracket so far holds; try solver='native'") from None
        self._report()
        self._tally.tick()

    @property
    def _lower(self) -> float:
        """The search's lower bound, as a value of this run's problem."""
        return (self._tally.best.lower - self.frame.offset) / self._unit

    def _report(self) -> None:
        bracket, frame = self._bracket, self.frame
        if bracket.dual is not None and bracket.deep_dual is not None:
            certificate = Certificate(
                frame, self._multipliers(bracket.dual), self._multipliers(bracket.deep_dual)
            )
            self._tally.offer_upper(certificate.best.value, certificate)
        if bracket.primal is not None and frame.face.lift is not None:
            deep = bracket.deep_primal or bracket.primal
            instance = Instance(frame, self._in_program(bracket.primal), self._in_program(deep))
            self._tally.offer_lower(instance.best.value, instance)

    def _in_program(self, point: PrimalPoint) -> PrimalPoint:
        return PrimalPoint(self.frame.offset + self._unit * point.value, point.G, point.f)

    def _multipliers(self, point: DualPoint) -> DualPoint:
        y = np.zeros(self.frame.program.count)
        y[self.numbers] = point.y * self._factors * self._unit
        return DualPoint(self.frame.offset + self._unit * point.value, y)
