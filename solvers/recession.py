"""Whether the source's variables run off to infinity while its residual falls.

A problem that is infeasible by no margin, or that has a duality gap, has points that pass every test of
residuals. They only give themselves away by their growth.
"""

from functools import cached_property

import numpy as np

from .arrays import Mask, norm
from .cones import L1, PSD, LInf, Nonnegative, svec
from .cones.elementwise import Elementwise
from .lagrangian import Lagrangian, Point

#: A trend is taken over a fall of the residual by this factor.
_SPAN = 100.0
#: Over it, a length that converges changes by less than the first fraction, plus the second times the root
#: of the earlier residual. A chain of four vanishing rows makes it grow like residual^(−1/16), by a third.
_STEADY, _PER_ROOT = 0.02, 3.0
#: A length that gains this factor does not merely wander among the solutions.
_GROWTH = 1.3
#: A scaled residual times its point's length is rounding below this, and the point is feasible.
_EXACT = 1e-13
#: A point shows an interior if it stays in the cones beyond the equations, at this many times its residual.
_OVERSHOOT = 10.0
#: That says nothing of a residual below the first fraction of the point. The second is a projection's rounding.
_LEAST_MOVE, _ROUNDING = 1e-12, 1e-14


def curved_coordinates(lagrangian: Lagrangian) -> Mask:
    """Marks the cones that are not polyhedral. Without them there is neither a gap nor weak infeasibility."""
    curved = np.zeros(lagrangian.dimension, dtype=bool)
    for group in lagrangian.cones.groups:
        curved[group.where] = not isinstance(group.cone, Elementwise | L1 | LInf)
    return curved


class Trend:
    """A length as a function of a falling residual."""

    def __init__(self) -> None:
        self._marks: list[tuple[float, float]] = []

    def add(self, residual: float, length: float) -> None:
        if residual < self.least / 2:
            self._marks.append((residual, length))

    @property
    def least(self) -> float:
        """The least residual so far, within a factor of 2."""
        return self._marks[-1][0] if self._marks else np.inf

    def _recent(self, residual: float) -> list[tuple[float, float]]:
        """The marks over the last span. Empty if the residual has not yet fallen that far."""
        residual = min(residual, self.least)
        earlier = sum(larger >= _SPAN * residual for larger, _ in self._marks)
        return self._marks[earlier - 1 :] if earlier else []

    def moves(self, residual: float, length: float) -> bool:
        """False if the length has come to rest, or if too little is known of it."""
        if not (marks := self._recent(residual)):
            return False
        lengths = [length, *(before for _, before in marks)]
        return max(lengths) > (1 + _STEADY + _PER_ROOT * marks[0][0] ** 0.5) * min(lengths)

    def grows(self, residual: float, length: float) -> bool:
        marks = self._recent(residual)
        return bool(marks) and length > _GROWTH * marks[0][1]


class Recession:
    """Follows the source's own side: x, or s if it is dualized."""

    def __init__(self, lagrangian: Lagrangian, dualized: bool) -> None:
        self._lagrangian, self._dualized, self._trend = lagrangian, dualized, Trend()
        self._curved = curved_coordinates(lagrangian)
        self._possible = bool(self._curved.any())

    @property
    def residual(self) -> float:
        """About the least scaled residual so far."""
        return self._trend.least

    def _measure(self, point: Point) -> tuple[float, float]:
        """The residual, and the length with the data's own added, so that a short point never grows."""
        if self._dualized:
            return point.dual_norm, 1 + norm(point.polar)
        balance = self._lagrangian.balance
        return point.primal_norm / balance, 1 + norm(point.x) / balance

    def follow(self, point: Point) -> None:
        if self._possible:
            self._trend.add(*self._measure(point))

    def grows(self, point: Point) -> bool:
        return self._trend.grows(*self._measure(point))

    def moves(self, point: Point) -> bool:
        residual, length = self._measure(point)
        return residual * length > _EXACT and self._trend.moves(residual, length)

    def shows_interior(self, point: Point) -> bool:
        """Whether the point is near one that meets the equations strictly inside the curved cones."""
        lagrangian = self._lagrangian
        if self._dualized:
            own, offset = point.polar, point.dual
        else:
            own, offset = point.x, point.primal if lagrangian.problem.P is None else point.g
        if norm(offset) <= _LEAST_MOVE * norm(own):
            return not self.moves(point)
        moved = own - _OVERSHOOT * offset
        nearest = lagrangian.cones.nearest(moved)
        outside = nearest if self._dualized else moved - nearest
        return norm(outside[self._curved]) <= _ROUNDING * norm(own) or self._may_move_inwards

    @cached_property
    def _may_move_inwards(self) -> bool:
        """True if the dual's equations let s move along the cones' centre, as they do if they fix the trace of X."""
        lagrangian, centre = self._lagrangian, np.zeros(self._lagrangian.dimension)
        for group in lagrangian.cones.groups:
            if not self._dualized or not isinstance(group.cone, PSD | Nonnegative):
                return False
            unit = (
                svec(np.eye(group.cone.order))
                if isinstance(group.cone, PSD)
                else np.ones(group.cone.dimension)
            )
            centre[group.where] = np.tile(unit, group.count)
        in_rows = np.empty_like(centre)
        lagrangian.rows.project(centre, in_rows)
        return norm(centre - in_rows) < 0.5  # half of its distance from the boundary
