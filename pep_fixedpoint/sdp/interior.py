"""A primal-dual interior-point method. It only yields iterates: `bracket` judges them, and the caller stops it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..program.standard import Candidate, Standard
from ..support.arrays import Array, hermitian
from .step import Iterate, Move, Step
from .working_set import WorkingSet

_MAX_ITERATIONS = 120
_NO_PROGRESS = 1e-4  # a step length
_NEAR = 1e-7, 1e-5  # the range of a start's distance from the boundary, which is far above a guess's error
_READY = 0.1  # the share of the first infeasibility below which a point is worth checking
_LAG = 1e-3  # the infeasibility should have shrunk by this factor more than the gap
_LATE = 1e-5  # a relative gap
_CENTRING_LAGGING, _CENTRING_OVERDUE = 0.25, 0.99
_CENTRING_IN_STEP = 0.05  # keeps iterates near the path, where they tell the limit's range most accurately
_SETTLING_STEPS = 4


def start_near(problem: Standard, guess: Array) -> Iterate | None:
    """A well-centred point near some multipliers, if they are nearly feasible."""
    values, vectors = np.linalg.eigh(problem.dual_slack(guess))
    if values[0] < -_NEAR[1]:
        return None
    mu = float(np.clip(-1e7 * values[0], *_NEAR))
    values, y = np.maximum(values, 0) + mu, guess + mu
    G, S = ((vectors * spectrum) @ vectors.conj().T for spectrum in (mu / values, values))
    return Iterate(hermitian(G), mu / y, np.zeros_like(problem.c), hermitian(S), y)


def iterates(
    problem: Standard,
    working: WorkingSet | None = None,
    *,
    start: Iterate | None = None,
    settle: float = 0.0,
    in_step: bool = False,
) -> Iterator[Candidate]:
    """The iterates, until rounding stops all progress. Constraints outside the working set have the multiplier 0.

    Once the gap is below `settle`, a few last steps move onto the central path. There the distance from the
    solution is of the order of the gap, and not of its square root. `in_step` is as for `Step`.
    """
    rows = np.arange(len(problem.b)) if working is None else working.rows
    active = problem.select(rows)
    point = start or _cold_start(active, in_step)
    left, settled = _Infeasibility(), 0
    for _ in range(_MAX_ITERATIONS):
        try:
            step = Step(active, point, in_step)
            settled += bool(settled) or step.gap < settle
            centring = _CENTRING_IN_STEP if in_step else left.least_centring(step)
            move = step.towards_path() if settled else step.towards_optimum(_correctors(active), centring)
        except np.linalg.LinAlgError:
            return
        if settled > _SETTLING_STEPS or not max(move.primal, move.dual) > _NO_PROGRESS:
            return
        point = step.take(move)
        del step  # it holds the Schur complement, which is the largest array alive

        y = np.zeros(len(problem.b))
        y[rows] = point.y
        gap = float(np.vdot(point.G, point.S).real + point.s @ point.y)
        size = float(np.trace(point.G).real if in_step else abs(active.b @ point.y))
        relative_gap = gap / (size or gap or 1)
        left.shrink(move, is_late=not in_step and relative_gap < _LATE)
        yield Candidate(point.G, point.f, y, left.primal < _READY, left.dual < _READY, point.S, gap)

        if working is not None and not left.is_overdue and (revised := working.revised(point, relative_gap)):
            point, rows = revised, working.rows
            active = problem.select(rows)
            left.renew()


class _Infeasibility:
    """The share of the infeasibility that remains. Bounds need feasible iterates, so the gap must wait for it."""

    def __init__(self) -> None:
        self.primal = self.dual = 1.0
        self._recent = 1.0  # of the dual's, since the working set last changed
        self._first_mu = 0.0
        self._was_dual_feasible = self._is_late = False

    @property
    def is_overdue(self) -> bool:
        """Whether the end is near, with no feasible multipliers yet to mend the later ones with."""
        return self._is_late and not self._was_dual_feasible

    def least_centring(self, step: Step) -> float:
        self._first_mu = self._first_mu or step.mu
        self._was_dual_feasible = self._was_dual_feasible or (self._recent < _READY and step.is_dual_feasible)
        if self.is_overdue:
            return _CENTRING_OVERDUE
        is_lagging = max(self.primal, self._recent) * self._first_mu > _LAG * step.mu
        return _CENTRING_LAGGING * is_lagging

    def shrink(self, move: Move, is_late: bool) -> None:
        self.primal *= 1 - move.primal
        self.dual *= 1 - move.dual
        self._recent *= 1 - move.dual
        self._is_late = is_late

    def renew(self) -> None:
        self._recent, self._first_mu = 1.0, 0.0


def _cold_start(problem: Standard, in_step: bool) -> Iterate:
    """Sizes that suit a scaled basis and constraints of norm 1."""
    identity, ones = np.eye(len(problem.C), dtype=problem.C.dtype), problem.identity
    f = np.zeros_like(problem.c)
    if in_step:
        return Iterate(identity, ones, f, identity, ones)
    primal = max(1.0, np.abs(problem.b).max(initial=0))
    dual = max(1.0, float(np.linalg.norm(problem.C)), float(np.linalg.norm(problem.c)))
    return Iterate(0.3 * primal * identity, 0.05 * primal * ones, f, dual * identity, 0.1 * dual * ones)


def _correctors(problem: Standard) -> int:
    """The more the factorisation outweighs the eigenvalues, the more solves it is worth."""
    size, count = len(problem.C), len(problem.b)
    if count > max(500, 8 * size):
        return 4
    return int(count > max(100, 2.5 * size))
