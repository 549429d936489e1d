"""The few constraints that an interior-point run works on.

Of the N²/2 pairs, a few for each point nearly always decide the optimum. Multipliers on some pairs are multipliers
for all, so a working set never spoils an upper bound. It starts from a pattern. After each step it takes in pairs
that the iterate breaks by more than the present gap can excuse, and lets go of pairs that have become slack.
"""

from __future__ import annotations

import math

import numpy as np

from ..program import patterns
from ..program.gram import GramProgram
from ..program.standard import Standard
from ..support import limits, sparse
from ..support.arrays import Array, Indices, Mask, independent_rows, unit_rows
from .step import Iterate

_EXCUSED = 0.05  # a violation, relative to the constraint's norm, that is this share of the relative gap
_NEAR = 0.1  # a relative gap
_FAR_BEHIND = 10  # a violation, relative to the gap, that calls for many pairs at once
_DEEP = 0.05  # the share of the worst violation from which they come in
_SLACK = 2  # times the median slack, from which a pair may go
_BYTES_PER_ENTRY = 12.0  # of the Schur complement


def capacity() -> int:
    """The most constraints whose Schur complement fits in memory."""
    return int(math.sqrt(limits.available_memory() / _BYTES_PER_ENTRY))


def backbone(program: GramProgram, problem: Standard, numbers: Indices) -> Mask:
    """The constraints that keep the multipliers' interior: the neighbours, and a row for each scalar."""
    chosen = patterns.chosen(program, patterns.neighbours, among=numbers)
    if len(independent_rows(problem.scalar_rows(chosen).T)) < len(problem.c):
        chosen[independent_rows(unit_rows(sparse.dense(problem.F)))] = True
    return chosen


class WorkingSet:
    def __init__(
        self,
        program: GramProgram,
        problem: Standard,
        numbers: Indices,
        strict: bool = False,
        reached: float = -math.inf,
    ) -> None:
        """`numbers` gives each of the problem's constraints its number in the program.

        `strict` excuses no violation. `reached` is a known lower bound: below it, no pair is seen to be missing.
        """
        self._problem, self._reached, self._capacity = problem, reached, capacity()
        self._excused = 0 if strict else _EXCUSED
        self._earlier, self._later = (side[numbers] for side in patterns.end_points(program))
        # A pair that has left once stays too, which rules out cycles.
        self._stays = backbone(program, problem, numbers)
        self.rows = np.flatnonzero(self._stays | patterns.chosen(program, patterns.ends, among=numbers))
        self.is_full = False
        """Whether memory has kept a pair out."""
        self.has_just_grown = False

    def revised(self, point: Iterate, relative_gap: float) -> Iterate | None:
        """The iterate on the new rows, if they change."""
        if self._problem.objective(point.G, point.f) <= self._reached:
            return None
        slack = self._problem.slack(point.G, point.f)
        # Pairs that have just come in get one more step, if they are still the most broken.
        signed = self._problem.signed[self.rows]
        pending = -slack[self.rows[signed]].min(initial=0) * self.has_just_grown
        arrivals = self._most_broken(slack, max(self._excused * relative_gap, pending))
        if len(arrivals) and relative_gap < _NEAR and -slack[arrivals].min() > _FAR_BEHIND * relative_gap:
            arrivals = np.union1d(arrivals, self._deeply_broken(slack, slack[arrivals].min()))
        self.has_just_grown = len(arrivals) > 0
        if not len(arrivals):
            return None
        typical = np.median(point.s[signed])
        leaves = (point.s > point.y) & (slack[self.rows] > _SLACK * typical) & ~self._stays[self.rows]
        if len(self.rows) - leaves.sum() + len(arrivals) > self._capacity:
            self.is_full = True
            return None
        self._stays[self.rows[leaves]] = True

        # A new pair starts as far inside as it lies outside, unless that is very little, and on the central path.
        mu = (np.vdot(point.G, point.S).real + point.s @ point.y) / (len(point.G) + len(point.s))
        room = np.maximum(-slack[arrivals], typical / 2)
        rows = np.concatenate([self.rows[~leaves], arrivals])
        s, y = np.concatenate([point.s[~leaves], room]), np.concatenate([point.y[~leaves], mu / room])
        order = np.argsort(rows)
        self.rows = rows[order]
        return Iterate(point.G, s[order], point.f, point.S, y[order])

    def _deeply_broken(self, slack: Array, lowest: float) -> Indices:
        """Where the worst case needs most pairs, as for orthogonal subgradients, two a point would take too long."""
        outside = np.setdiff1d(np.flatnonzero(slack < _DEEP * lowest), self.rows)
        return outside[np.argsort(slack[outside])[: len(self.rows)]]

    def _most_broken(self, slack: Array, excused: float) -> Indices:
        """Two pairs a point, since its pairs say much the same: the worst with an earlier one, and a near later one."""
        outside = slack.copy()
        outside[self.rows] = 0
        if outside.min(initial=0) >= -excused:
            return self.rows[:0]
        broken = np.flatnonzero(outside < 0)
        earlier, later, depth = self._earlier[broken], self._later[broken], outside[broken]
        return broken[
            np.union1d(
                _lowest_of_each(later, depth), _lowest_of_each(earlier, depth / (later - earlier) ** 2)
            )
        ]


def _lowest_of_each(groups: Indices, values: Array) -> Indices:
    order = np.argsort(values)
    return order[np.unique(groups[order], return_index=True)[1]]
