"""Where the interior-point method ends on a system without constants and without an objective.

Its primal points are rays: Gram matrices D with A(D) + F f ≥ 0. Its dual points are multipliers with −A*(y) ⪰ 0 and
Fᵀy = 0. Each pair of them is complementary, and the iterates approach one of the highest rank on both sides. A size
is positive in that limit if it stays as it is while the gap falls.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from ..program.constraints import Constraints
from ..program.frame import Frame
from ..program.gram import GramProgram
from ..program.standard import Candidate, Standard, blocks_among, diagonals
from ..support import sparse
from ..support.arrays import Array, Indices, Mask
from ..support.deadline import in_time
from ..support.sparse import Coefficients
from ..support.threads import blas_threads
from . import interior
from .bracket import Bracket
from .working_set import WorkingSet

Tick = Callable[[], None]
"""Called after every iteration. It may end the search by raising."""

# Relative to the first gap. Where terms cancel, a smaller one would take their rounding for a real difference.
_FINAL_GAP, _ROUGHEST_GAP = 1e-13, 1e-7
_LOOK_BACK = 1e3  # the factor in the gap over which a size must persist
_STALL = 8  # iterations in which a small gap must halve
_PERSISTS = 0.5
_VANISHED = 1e-3  # the trace of the rays, beside that of the dual slack, from which multipliers are tested
_FEW, _MANY = 400, 3000  # constraints: so few need no working set, and so many cannot do without
_REFINEMENTS = 40
_LARGEST_REFINEMENT = 1500  # unknowns


@dataclass(frozen=True, eq=False)
class Limit:
    problem: Standard
    E: Array
    """A factor of the ray."""
    f: Array
    y: Array
    loose: Mask
    """The constraints that the ray loosens."""
    forced: Mask
    """Those that no ray can loosen, since they have a multiplier. In a block, the entries that can have one."""
    slack_factor: Array
    """A factor of the dual slack."""

    @property
    def is_complementary(self) -> bool:
        """Whether the two ranks fill the space."""
        return self.E.shape[1] + self.slack_factor.shape[1] == len(self.E)

    @property
    def kernel(self) -> Array:
        """Of the dual slack, as accurately as can be had."""
        if self.is_complementary:
            return np.linalg.qr(self._refined())[0]
        return null_space(self.slack_factor.conj().T)

    def _refined(self) -> Array:
        """The ray's factor, by Gauss–Newton steps on S(y)·E = 0, Fᵀy = 0 and the constraints that it keeps tight."""
        A, F, E, f, y = self.problem.A, sparse.dense(self.problem.F), self.E, self.f, self.y * self.forced
        forced, tight = np.flatnonzero(self.forced), np.flatnonzero(~self.loose & (self.y != 0))
        if E.size + len(tight) > _LARGEST_REFINEMENT or np.iscomplexobj(E):
            return E
        best, least = E, np.inf
        for _ in in_time(range(_REFINEMENTS)):
            S = A.adjoint(y)
            residual = np.concatenate([(S @ E).ravel(), F.T @ y, self.problem.slack(E @ E.T, f)[tight]])
            if (error := float(np.linalg.norm(residual))) > 0.9 * least:
                break
            best, least = E, error
            by_y, by_E = (A.times(E, rows).reshape(len(rows), E.size) for rows in (forced, tight))
            jacobian = np.block([
                [np.kron(S, np.eye(E.shape[1])), np.zeros((E.size, len(f))), by_y.T],
                [np.zeros((len(f), E.size + len(f))), F[forced].T],
                [2 * by_E, F[tight], np.zeros((len(tight), len(forced)))],
            ])  # fmt: skip
            move = np.linalg.lstsq(jacobian, -residual, rcond=max(np.sqrt(error) / 100, 1e-10))[0]
            E, f = E + move[: E.size].reshape(E.shape), f + move[E.size : E.size + len(f)]
            y[forced] += move[E.size + len(f) :]
        return best


def homogeneous(
    frame: Frame, program: GramProgram, scalars: Coefficients, chosen: Mask
) -> tuple[Standard, Indices]:
    """The chosen constraints of a program with the frame's table, in its basis and without their constants.

    Those that then say nothing are left out. The number of each constraint is returned too.
    """
    rows, own = frame.rows, frame.face.own
    A, numbers = Constraints.of(program, rows, chosen)
    norms, magnitudes = A.norms(), A.magnitudes(program, rows, numbers)
    is_seen = norms > 1e-14 * magnitudes
    units = np.pad(frame.units[own], (0, scalars.shape[1] - len(own)), constant_values=1)
    problem = Standard(
        A,
        np.zeros(len(A)),
        np.zeros((frame.size, frame.size), dtype=rows.dtype),
        sparse.scaled(scalars[numbers], units[None]),
        np.zeros(scalars.shape[1]),
        program.equalities[numbers],
        np.divide(magnitudes, norms, out=np.ones(len(A)), where=is_seen),
        blocks=blocks_among(program, numbers),
        scaled_scalars=len(own),
    )
    varies = problem.with_blocks(is_seen | (sparse.row_norms(problem.F) > 0))
    if not varies.all():
        return homogeneous(frame, program, scalars, np.isin(np.arange(program.count), numbers[varies]))
    return problem.normalised(1.0)[0], numbers


def limit_of(program: GramProgram, problem: Standard, numbers: Indices, tick: Tick) -> Limit | None:
    """None if the multipliers have an interior, so that there is no ray."""
    if len(numbers) > _FEW:
        limit = _limit(problem, WorkingSet(program, problem, numbers), tick)
        if limit is None or limit.is_complementary or len(numbers) > _MANY:
            return limit
    return _limit(problem, None, tick)


def _limit(problem: Standard, working: WorkingSet | None, tick: Tick) -> Limit | None:
    path: list[Candidate] = []
    gaps: list[float] = []
    final_gap = min(_FINAL_GAP * float(np.max(problem.noise, initial=1)), _ROUGHEST_GAP)
    with blas_threads(len(problem.C)):
        for point in interior.iterates(problem, working, in_step=True):
            tick()
            if _has_inner_multipliers(problem, point):
                return None
            path = [*(earlier for earlier in path if earlier.gap > point.gap), point]
            gaps.append(point.gap)
            has_stalled = len(gaps) > _STALL and _ROUGHEST_GAP * gaps[0] > point.gap > gaps[-_STALL] / 2
            if has_stalled or point.gap < final_gap * path[0].gap:
                break
    if not path:
        return None
    last, signed = path[-1], problem.identity > 0
    earlier = next((point for point in reversed(path) if point.gap > _LOOK_BACK * last.gap), path[0])
    now, then = (problem.slack(point.G, point.f) for point in (last, earlier))
    noise = np.sqrt(last.gap) / _LOOK_BACK
    loose = signed & (now > _PERSISTS * np.abs(then)) & (now > np.maximum(last.y, noise))
    forced = ~signed | ((last.y > _PERSISTS * earlier.y) & (last.y > now))
    for block in problem.blocks:
        stays = ((last.y > _PERSISTS * earlier.y) & (last.y > noise))[diagonals(block)]
        forced[block] = stays[:, :, None] & stays[:, None]
        loose[block] &= ~forced[block]
    E, slack_factor = _persistent_factor(last.G, earlier.G), _persistent_factor(last.S, earlier.S)
    return Limit(problem, E, last.f, last.y, loose, forced, slack_factor)


def _has_inner_multipliers(problem: Standard, point: Candidate) -> bool:
    used = (point.y != 0) & (problem.identity > 0)
    has_slack = np.any(problem.slack(point.G, point.f)[used] > point.y[used])
    if has_slack or np.trace(point.G).real > _VANISHED * np.trace(point.S).real:
        return False
    bracket = Bracket(problem)
    bracket.offer_dual(point.y)
    return bracket.dual is not None


def _persistent_factor(now: Array, then: Array) -> Array:
    values, vectors = np.linalg.eigh(now)
    persists = (values > _PERSISTS * np.linalg.eigvalsh(then)) & (values > 10 * _FINAL_GAP)
    first = len(values) - int(np.argmin(np.append(persists[::-1], False)))
    return vectors[:, first:] * np.sqrt(values[first:])
