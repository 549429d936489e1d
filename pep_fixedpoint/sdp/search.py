"""The solve itself: the working set first, then the whole program, in a better basis if need be."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

import numpy as np

from ..errors import InputError
from ..gram import Expression, GramProgram
from ..support.arrays import Array, Indices
from ..support.limits import check_memory
from ..support.threads import blas_threads
from . import interior, recession
from .bracket import Bracket, DualPoint, PrimalPoint
from .crossover import multipliers_for
from .frame import Frame
from .solution import TOLERANCE, Certificate, Instance, Solution, Status
from .standard import Candidate, Standard

_CLOSE = 1e-7  # a relative gap that is worth no further run, and no further step of a large run
_CLOSE_ENOUGH = 3e-7  # the same, once rounding has slowed a run down
_SMALL = 500  # constraints, up to which a run goes on to the target

_WIDENING = 2e-11  # relative: covers the rounding of the program's own coefficients
_RANGE = 1e-6  # when values leave this range around 1, the basis no longer fits
_WARM_STEPS = 8  # a start near a guess pays off at once or not at all
_COSTLY = 6000  # constraints: from here on, the whole program takes minutes

BackEnd = Callable[[Standard], Candidate]


@dataclass(frozen=True)
class Settings:
    back_end: BackEnd | None = None
    """An outside solver. None is the native interior-point method."""
    target: float = 3e-9
    """The relative gap at which a solve stops."""
    deadline: float = math.inf
    progress: Callable[[Solution], None] | None = None
    use_witness: bool = True
    bases: int = 12
    """The most bases that are tried."""


class _Stop(Exception):
    """Ends the search early. Its arguments are the status and the message."""


def solve(program: GramProgram, settings: Settings) -> Solution:
    search = _Search(program, settings)
    try:
        with np.errstate(all="ignore"):
            search.run()
    except KeyboardInterrupt:
        return replace(
            search.best, status=Status.INTERRUPTED, message="interrupted; the bracket so far holds"
        )
    except _Stop as stop:
        status, message = stop.args
        if status in (Status.UNBOUNDED, Status.INFEASIBLE):
            value = math.inf if status == Status.UNBOUNDED else -math.inf
            return Solution(program, status, value, value, message=message)
        if not search.best.agrees(TOLERANCE):
            return replace(search.best, status=status, message=message)
    if search.best.agrees(TOLERANCE):
        return replace(search.best, status=Status.OPTIMAL)
    remedy = "try solver='native'" if settings.back_end else "the value may be 0, or the program degenerate"
    return replace(search.best, message=f"the bracket holds but did not close to a relative 1e-6; {remedy}")


class _Search:
    def __init__(self, program: GramProgram, settings: Settings) -> None:
        self._program, self._settings = program, settings
        self._offset = float(program.objectives[0].constant) if len(program.objectives) == 1 else 0.0
        self._zero_fits = all(e.constant == 0 if e.equality else e.constant >= 0 for e in program.assumptions)
        at_zero = float(min(e.constant for e in program.objectives)) if self._zero_fits else -math.inf
        self.best = Solution(program, Status.INACCURATE, lower=at_zero)
        self._witness = program.witness if settings.use_witness else None
        if self._witness is not None and self._witness.value > at_zero:
            self.best = replace(
                self.best, lower=self._witness.value * (1 - _WIDENING), instance=self._witness
            )

    def run(self) -> None:
        program = self._program
        with blas_threads(program.size):
            frame = Frame.first(program, recession.find(program))
        if frame.recession.unbounded or self._grows_with_scale():
            self._check_feasible()
            raise _Stop(Status.UNBOUNDED, "the criterion can be as large as one likes")
        if self._zero_fits and self._is_constant(frame):
            none = DualPoint(self._offset, np.zeros(program.count))
            self.best = replace(self.best, upper=self._offset, certificate=Certificate(frame, none, none))
            return
        everything, unit = frame.recession.kept, abs(self.best.lower - self._offset)
        if self._witness is not None and program.working_sets and self._settings.back_end is None:
            self._try_working_sets(frame, unit)
        before = math.inf
        for attempt in range(self._settings.bases):
            if self.best.agrees(max(self._settings.target, _CLOSE if program.count < _COSTLY else TOLERANCE)):
                return
            self._check_room(int(everything.sum()))
            centre = self._iterate(self._prepare(frame, everything, unit, relaxed=False))
            width = self.best.upper - self.best.lower
            moved = centre is not None and not unit / 100 < centre[1] < unit * 100
            stuck, before = (
                not (width < before / 2 or (math.isinf(width) and (moved or attempt < 3)) or not attempt),
                width,
            )
            if (
                centre is None
                or not centre[1]
                or stuck
                or self.best.agrees(max(self._settings.target, _CLOSE_ENOUGH))
            ):
                return
            with blas_threads(program.size):
                frame, unit = frame.centred_at(centre[0]), centre[1]

    def _try_working_sets(self, frame: Frame, unit: float) -> None:
        """Look for few constraints whose upper bound meets the witness."""
        assert self._witness is not None
        program, kept = self._program, frame.recession.kept
        *narrow, wide = (kept & mask for mask in program.working_sets)
        for number, chosen in enumerate(narrow):
            if chosen.sum() == kept.sum() or self.best.agrees(TOLERANCE):
                return
            run = self._prepare(frame, chosen, unit, relaxed=True)
            if len(run.problem.c) or frame.recession.directions.size:
                self._iterate(run)
                continue
            with blas_threads(program.size):
                guess = multipliers_for(run.problem, self._witness.all_vectors)
                near = guess is not None and interior.is_near(run.problem, guess)
            if near:
                self._iterate(run, guess, warm=True)
            # A real witness leaves the multipliers open. Only the first set is then worth a run from afar.
            if (near or (guess is not None and not number)) and not self.best.agrees(_CLOSE):
                self._iterate(run, guess if near else None)
        if program.count > 6 * wide.sum() and not self.best.agrees(TOLERANCE):
            self._iterate(self._prepare(frame, wide, unit, relaxed=True))

    def _check_room(self, count: int) -> None:
        remedy = "the bracket so far holds" if self.best.certificate else "use fewer steps"
        try:
            check_memory(10.0 * count**2, f"the whole program, with {count:,} inequalities,", remedy)
        except InputError as error:
            if self.best.certificate is None:
                raise
            raise _Stop(Status.MEMORY_LIMIT, str(error)) from None

    def _is_constant(self, frame: Frame) -> bool:
        objectives = self._program.objectives
        return len(objectives) == 1 and not (
            objectives[0].matrix(frame.rows).any() or frame.recession.scalars[-1].any()
        )

    def _grows_with_scale(self) -> bool:
        """Whether nothing fixes the scale of the vectors, while some feasible ones give a positive value."""
        program = self._program
        if any(e.constant for e in program.assumptions) or any(e.constant for e in program.objectives):
            return False
        rows = program.basic_rows
        ball = Expression((Fraction(-1),) * len(rows), rows, rows, Fraction(1))
        inside = replace(program, assumptions=(*program.assumptions, ball), bounded=np.arange(program.size))
        return solve(inside, Settings(target=0.5, bases=1)).lower > 0

    def _check_feasible(self) -> None:
        if not self._zero_fits:
            program = self._program
            one = Expression((), program.bounded[:0], program.bounded[:0], Fraction(1))
            _Search(replace(program, objectives=(one,)), Settings()).run()

    def _prepare(self, frame: Frame, chosen: Array, unit: float, relaxed: bool) -> _Run:
        with blas_threads(frame.rows.shape[1]):
            raw, numbers = frame.standard(chosen)
            natural = float(np.linalg.norm(raw.C) + np.linalg.norm(raw.c)) or 1.0
            unit = unit if _RANGE**2 * natural < unit < math.inf else natural
            return _Run(frame, *raw.normalised(unit), numbers, unit, self._offset, relaxed)

    def _iterate(
        self, run: _Run, guess: Array | None = None, warm: bool = False
    ) -> tuple[Array, float] | None:
        """One interior-point run. If another basis may help, it returns a central G and the size of its value."""
        with blas_threads(len(run.problem.C), len(run.numbers)):
            return self._follow(run, guess, warm)

    def _follow(self, run: _Run, guess: Array | None, warm: bool) -> tuple[Array, float] | None:
        problem, back_end = run.problem, self._settings.back_end
        bracket, centre = Bracket(problem), None
        closest, stalled, slow = math.inf, 0, False
        for point in (
            islice(interior.iterates(problem, guess), _WARM_STEPS) if warm else interior.iterates(problem)
        ):
            primal, dual = bracket.offer(point if guess is None else replace(point, primal_ready=False))
            if guess is not None and bracket.dual is not None:
                bracket.offer_dual(guess)
                # Each iterate repairs the guess at a smaller loss, unless the guess is simply wrong.
                guess = guess if bracket.dual.value < 1.001 * self.best.lower / run.unit else None
            self._record(run, bracket)
            size, gap = max(abs(primal), abs(dual)), abs(dual - primal)
            if gap > 0.3 * size or centre is None:
                centre = point.G, size * run.unit
            if self.best.agrees(max(self._settings.target, _CLOSE * (len(run.numbers) > _SMALL))):
                return None
            if dual < -1 / _RANGE and not self._zero_fits and _is_ray(problem, point.y):
                raise _Stop(Status.INFEASIBLE, "the assumptions contradict each other")
            if run.relaxed and point.primal_ready and self._working_set_fails(run, primal, dual):
                return None
            if (
                back_end is not None
                and bracket.dual is not None
                and gap < (0.3 if bracket.primal else 1e-3) * size
            ):
                # So far the native method has only found interior points, to repair the answer with.
                bracket.offer(back_end(problem))
                self._record(run, bracket)
                return None
            if bracket.primal is not None and bracket.dual is not None:
                width = bracket.dual.value - bracket.primal.value
                slow = width > closest / 2
                closest, stalled = min(closest, width), 0 if width < 0.9 * closest else stalled + 1
            # Far outside the range around 1, the basis does not fit. It is then replaced.
            misfit = size < _RANGE and point.primal_ready and point.dual_ready and bracket.dual is not None
            if slow and len(run.numbers) > _SMALL and self.best.agrees(_CLOSE_ENOUGH):
                return None
            if stalled >= 5 or misfit or np.trace(point.G).real * _RANGE > len(point.G):
                break
        return centre

    def _working_set_fails(self, run: _Run, primal: float, dual: float) -> bool:
        """Whether the working set's optimum lies above the witness. If the rest is costly, it must be known."""
        gap, excess = abs(dual - primal), (run.value(primal) - self.best.lower) / run.unit
        known = gap < 1e-2 * abs(dual) and self.best.certificate is not None
        return excess > max(gap / 3, 10 * _CLOSE) and (known or self._program.count < _COSTLY)

    def _record(self, run: _Run, bracket: Bracket) -> None:
        best = replace(self.best, iterations=self.best.iterations + 1)
        if bracket.primal is not None and not run.relaxed:
            found, deep = run.primal(bracket.primal), run.primal(bracket.deep_primal or bracket.primal)
            lower = found.value - _WIDENING * abs(found.value)
            if lower > best.lower:
                best = replace(best, lower=lower, instance=Instance(run.frame, found, deep))
        if bracket.dual is not None and bracket.deep_dual is not None:
            upper = run.value(bracket.dual.value)
            upper += _WIDENING * abs(upper)
            if upper < best.upper:
                certificate = Certificate(run.frame, run.dual(bracket.dual), run.dual(bracket.deep_dual))
                best = replace(best, upper=upper, certificate=certificate)
        self.best = best
        if self._settings.progress is not None:
            self._settings.progress(best)
        if time.monotonic() > self._settings.deadline:
            raise _Stop(Status.TIME_LIMIT, "the time limit was reached; the bracket so far holds")


@dataclass(frozen=True, eq=False)
class _Run:
    """A normalised standard form, and how its points read in the program."""

    frame: Frame
    problem: Standard
    factors: Array
    numbers: Indices
    unit: float
    offset: float
    relaxed: bool
    """Whether constraints are missing, so that the run gives upper bounds only."""

    def value(self, value: float) -> float:
        return self.offset + self.unit * value

    def primal(self, point: PrimalPoint) -> PrimalPoint:
        return replace(point, value=self.value(point.value))

    def dual(self, point: DualPoint) -> DualPoint:
        y = np.zeros(self.frame.program.count)
        y[self.numbers] = point.y * self.factors * self.unit
        return DualPoint(self.value(point.value), y)


def _is_ray(problem: Standard, y: Array) -> bool:
    """Whether y shows that no G meets the constraints: −A*(y) ⪰ 0 and Fᵀy = 0, while b·y < 0."""
    y = y / -(problem.b @ y)
    lowest = np.linalg.eigvalsh(-problem.A.adjoint(y))[0]
    return bool(lowest > -1e-9 and np.abs(problem.F.T @ y).max(initial=0) < 1e-9)
