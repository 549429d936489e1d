"""Whether some of the constraints are enough for the optimum, and which multipliers then remain.

A constraint is left out by giving it room. The optimum stays what it was exactly if some optimal multipliers do
without it. Unlike a program with fewer constraints, this one keeps its face, its basis and its interior.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from ...program.frame import Frame
from ...program.standard import Candidate, Standard, doubling
from ...sdp import interior
from ...sdp.run import SMALL
from ...sdp.working_set import WorkingSet, backbone
from ...support.arrays import Array, Indices, Mask

# In units in which the constraints have norm 1, and the optimum is about 1.
_ROOM = 1.0
_SAME_VALUE = 1e-7
_FINAL_GAP, _SETTLING_GAP = 1e-9, 3e-9
_STALL = 4  # iterations in which a small gap must halve
_CLEARLY_ABOVE = 1e-4, 10  # a value that is so much higher, and by so many times the gap
_NEGLIGIBLE = 1e-4  # an eigenvalue of G, or a slack
_UNSOLVABLE = 1e-3  # what is left of linear equations, relatively
_MOST_ENTRIES = 2e6
_LOOK_BACK = 1e3  # the factor in the gap over which a size must persist
_PERSISTS = 0.5
_PLAINLY_POSITIVE = 3e-3


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where a run ends. Its arrays have an entry for each of the program's constraints."""

    value: float
    y: Array
    slack: Array
    support: Mask
    """The multipliers that do not vanish in the limit, and all that have no sign."""
    point: Candidate
    rank: int
    block_rank: int
    """Of the dual slack in the limit, and of the matrix inequalities' multipliers together."""


class Trials:
    def __init__(self, frame: Frame, value: float) -> None:
        self.frame = frame
        raw, self._numbers = frame.standard()
        self.unit = abs(value - frame.offset) or float(np.linalg.norm(raw.C) + np.linalg.norm(raw.c)) or 1.0
        self._problem, factors = raw.normalised(self.unit)
        self.factors = self._spread(factors)
        """By which each constraint was multiplied."""
        self._goal = (value - frame.offset) / self.unit
        self._equations: tuple[Indices, Array] | None = None

    def attempt(self, allowed: Mask) -> Optimum | None:
        """None if the allowed constraints give a higher bound."""
        if not self._may_be_enough(allowed):
            return None
        problem, numbers, path = self._relaxed(allowed), self._numbers, []
        working = WorkingSet(self.frame.program, problem, numbers) if len(numbers) > SMALL else None
        for point in interior.iterates(problem, working):
            path.append(point)
            primal, dual = problem.objective(point.G, point.f), float(problem.b @ point.y)
            if working is not None and working.has_just_grown:
                continue
            gap = max(point.gap, abs(dual - primal))
            is_feasible = problem.slack(point.G, point.f)[problem.signed].min(initial=0) >= -gap
            if is_feasible and primal - self._goal > max(_CLEARLY_ABOVE[0], _CLEARLY_ABOVE[1] * gap):
                return None
            has_stalled = gap < _SAME_VALUE and len(path) > _STALL and point.gap > path[-_STALL].gap / 2
            if gap < _FINAL_GAP or has_stalled:
                break
        optimum = self._optimum(problem, numbers, iter(path), allowed)
        if optimum is not None:
            self._equations = self._complementarity(optimum.point)
        return optimum

    def centre(self, allowed: Mask) -> Optimum | None:
        """The same without a working set, and near the middle of the optimal face."""
        whole = self._relaxed(allowed)
        rows = np.flatnonzero(allowed[self._numbers] | backbone(self.frame.program, whole, self._numbers))
        problem = whole.select(rows)
        return self._optimum(
            problem, self._numbers[rows], interior.iterates(problem, settle=_SETTLING_GAP), allowed
        )

    def _complementarity(self, point: Candidate) -> tuple[Indices, Array] | None:
        """The constraints with no room at an optimal point, and the linear equations of their multipliers."""
        problem, (values, vectors) = self._problem, np.linalg.eigh(point.G)
        E = (vectors * np.sqrt(np.abs(values)))[:, values > _NEGLIGIBLE * values.max(initial=1)]
        active = np.flatnonzero(~problem.signed | (problem.slack(point.G, point.f) < _NEGLIGIBLE))
        if E.size * len(active) > _MOST_ENTRIES or not len(active):
            return None
        columns = np.concatenate([problem.A.times(E, active), -(problem.C @ E)[None]]).reshape(
            len(active) + 1, -1
        )
        scalars = np.vstack([problem.scalar_rows(active), -problem.c])
        return active, np.asarray(np.linalg.qr(np.hstack([columns.view(float), scalars]).T, mode="r"))

    def _may_be_enough(self, allowed: Mask) -> bool:
        """Those equations rule most patterns out, at far less than the cost of a run."""
        if self._equations is None or not self._equations[1].size:
            return True
        active, system = self._equations
        columns, target = system[:, :-1][:, allowed[self._numbers[active]]], system[:, -1]
        is_free = ~self._problem.signed[active][allowed[self._numbers[active]]]
        columns = np.hstack([columns, -columns[:, is_free], 0 * target[:, None]])
        return bool(
            nnls(columns, target, maxiter=50 * columns.shape[1])[1]
            < _UNSOLVABLE * (np.linalg.norm(target) or 1)
        )

    def _relaxed(self, allowed: Mask) -> Standard:
        return replace(self._problem, b=self._problem.b + _ROOM * ~allowed[self._numbers])

    def _optimum(
        self, problem: Standard, numbers: Indices, iterates: Iterator[Candidate], allowed: Mask
    ) -> Optimum | None:
        path = list(iterates)
        if not path or abs((value := float(problem.b @ path[-1].y)) - self._goal) > _SAME_VALUE:
            return None
        last = path[-1]
        earlier = next((point for point in reversed(path) if point.gap > _LOOK_BACK * last.gap), path[0])
        slack = problem.slack(last.G, last.f)
        stays = ~problem.signed | (_persists(last.y, earlier.y) & (last.y > slack))
        y, slacks, support = (self._spread(part, numbers) for part in (last.y, slack, stays))
        floor = _LOOK_BACK * last.gap
        block_rank = sum(
            _rank(last.y[block] / doubling(block), earlier.y[block] / doubling(block), floor)
            for block in problem.blocks
        )
        return Optimum(value, y, slacks, support & allowed, last, _rank(last.S, earlier.S, floor), block_rank)

    def _spread(self, values: Array, numbers: Indices | None = None) -> Array:
        spread = np.zeros(self.frame.program.count, dtype=values.dtype)
        spread[self._numbers if numbers is None else numbers] = values
        return spread


def _persists(now: Array, then: Array) -> Mask:
    return now > np.minimum(_PERSISTS * then, _PLAINLY_POSITIVE)


def _rank(now: Array, then: Array, floor: float) -> int:
    """Of the limit of a matrix, or in all of a stack of them."""
    values, earlier = np.linalg.eigvalsh(now), np.linalg.eigvalsh(then)
    return int(np.count_nonzero(_persists(values, earlier) & (values > floor)))
