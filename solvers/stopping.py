"""The test for "optimal", and the test for a run that has stalled."""

import math
from functools import cached_property

import numpy as np

from .affine.operator import Operator, absolute_products
from .arrays import Array, LinearMap, products
from .cones.layout import block_numbers
from .lagrangian import Lagrangian, Point
from .problem import Problem, Triple
from .recession import Recession
from .reformulate.model import Model

#: The scaled residuals may be this many times tol. They only guard against data so small that the 1 in
#: the denominators of (113) hides everything.
_SCALED_ROOM = 5.0
#: The errors need not follow their residuals exactly, so the screen takes their last ratio with this doubt.
_DOUBT = 0.9
#: ⟨x, s⟩ may be this many times what the gap may be.
_COMPLEMENTARITY_ROOM = 10.0
#: No entry of x or y is known better than to this fraction of the largest, so no row asks for more.
_ROUNDING = 1e-12
#: The source's own constraints hold to tol one by one, and those of its dual to this many times tol.
_DUAL_ROOM = 100.0
#: Above the first residual, a point may still be moving only because it is early. Below the second, rounding
#: starts to make infeasible problems feasible.
_TELLING, _LAST_TELLING = 1e-5, 1e-10


class RowByRow:
    """Each residual of a problem, against the size of the terms that it is the sum of.

    A cone's coordinates mean nothing apart, so the dual residual is taken block by block.
    """

    def __init__(self, problem: Problem, tol: float) -> None:
        self._problem, self._block = problem, block_numbers(problem.cones)
        self._noise = _ROUNDING / max(tol, 1e-16)
        A, P = problem.A, problem.P
        self._sizes, self._adjoint_sizes = absolute_products(A)
        if isinstance(A, Operator):
            self._apply: LinearMap = A.apply
            self._adjoint: LinearMap = A.adjoint
            self._floor = np.ones(A.shape[0])
        else:
            self._apply, self._adjoint, _ = products(A)
            lengths = self._sizes(np.ones(A.shape[1]))
            self._floor = np.where(lengths > 0, np.minimum(lengths, 1.0), 1.0)
        self._curved_sizes = None if P is None else absolute_products(P)[0]

    def errors(self, point: Triple) -> tuple[float, float]:
        """The worst primal row, and the worst dual block."""
        problem, (x, y, s) = self._problem, point
        x_size, y_size = (np.abs(v) + self._noise * np.abs(v).max(initial=0.0) for v in (x, y))
        primal = np.abs(self._apply(x) - problem.b) / (self._floor + np.abs(problem.b) + self._sizes(x_size))
        terms = np.abs(problem.c) + self._adjoint_sizes(y_size) + np.abs(s)
        if self._curved_sizes is not None:
            terms += self._curved_sizes(x_size)
        dual = self._block_norms(problem.gradient(x) - self._adjoint(y) - s) / (1 + self._block_norms(terms))
        row, block = float(primal.max(initial=0.0)), float(dual.max(initial=0.0))
        return (row / _DUAL_ROOM, block) if problem.dualized else (row, block / _DUAL_ROOM)

    def _block_norms(self, vector: Array) -> Array:
        return np.sqrt(np.bincount(self._block, vector * vector))


class Judge:
    """Accepts a point if (113) holds on the user's data, as a whole, row by row and free of scale."""

    def __init__(self, model: Model, lagrangian: Lagrangian, tol: float) -> None:
        self._model, self._lagrangian, self.tol = model, lagrangian, tol
        # The error on the user's data per unit of each scaled residual, as seen at the last full test.
        self._rates = [0.0, 0.0]
        #: The error of the last point, as far as it was looked at.
        self.error = math.inf
        #: The primal and the dual error of the last point that was screened.
        self.sides = math.inf, math.inf
        self.recession, self._watch = Recession(lagrangian, model.source.dualized), Watch()
        #: True if the last point that met the tolerance may have done so only because it is far out.
        self.doubtful = False
        #: True if that point was clearly growing, so that the source's value may be another than its limit.
        self.receding = False

    @property
    def distance(self) -> float:
        """How far the last point was from passing, as a multiple of tol."""
        return self.error / max(self.tol, 1e-16)

    @cached_property
    def _row_by_row(self) -> RowByRow:
        return RowByRow(self._model.source, self.tol)

    def promising(self, point: Point) -> bool:
        """A screen of a few inner products, so that the full test runs only a few times."""
        lagrangian = self._lagrangian
        self.recession.follow(point)
        primal, dual = lagrangian.objectives(point)
        scaled = self._scaled_errors(point)
        self.sides = (
            max(scaled[0], self._rates[0] * point.primal_norm / lagrangian.balance),
            max(scaled[1], self._rates[1] * point.dual_norm),
        )
        self.error = max(
            self._gap(primal / lagrangian.objective_scale, dual / lagrangian.objective_scale), *self.sides
        )
        return self.error <= self.tol

    def accepts(self, point: Point, recovered: Triple | None) -> bool:
        """The full test, for a promising point. It has no `recovered` triple if its projection is inexact."""
        if recovered is None:
            return False
        self.error = max(self.error, *self._calibrate(point, recovered))
        return self.error <= self.tol and self._credible(point)

    def _credible(self, point: Point) -> bool:
        """For a point that meets the tolerance. A doubt is left to a second run."""
        self.doubtful = self.recession.moves(point) and not self.recession.shows_interior(point)
        self.receding = self.doubtful and self.recession.grows(point)
        return True

    def stalled(self, patience: float, stuck: bool) -> bool:
        """Called once an iteration. With tol = 0 the user has asked for iterations, not for an answer."""
        return self.tol > 0 and self._watch.stalled(self.error, patience)

    def calibrate(self, point: Point) -> None:
        """Learn how the errors on the user's data compare with the scaled residuals."""
        self._calibrate(point, self._lagrangian.recover(point))

    def _calibrate(self, point: Point, recovered: Triple) -> tuple[float, float, float]:
        errors = self._errors(recovered)
        residuals = point.primal_norm / self._lagrangian.balance, point.dual_norm
        self._rates = [_DOUBT * e / r if r > 1e-13 else 0.0 for e, r in zip(errors, residuals, strict=False)]
        return errors

    def accepts_inside(self, point: Point, inside: Triple) -> bool:
        """Both tests, for a `point` that was evaluated at x and s inside the cones."""
        self.recession.follow(point)
        self.error = max(
            *self._scaled_errors(point, inside),
            self._gap(*self._lagrangian.problem.values(inside.x, inside.y)),
        )
        if self.error <= self.tol:
            self.error = max(self.error, *self._errors(inside))
        return self.error <= self.tol and self._credible(point)

    def satisfied(self, point: Triple) -> bool:
        """False if a point that passes is doubtful, or if its gap is far below ⟨x, s⟩, by cancellation."""
        if self.doubtful and self.recession.residual > _TELLING:
            return False
        value = self._lagrangian.problem.values(point.x, point.y)[0]
        return self._gap(value, value - float(point.x @ point.s)) <= _COMPLEMENTARITY_ROOM * self.tol

    def _errors(self, point: Triple) -> tuple[float, float, float]:
        model = self._model
        source, lifted = model.back(point)
        primal, dual, gap = model.source.measures(*source)
        if model.lifted is not model.source:
            primal = max(primal, model.lifted.measures(*lifted).primal_residual)
        worst_row, worst_block = self._row_by_row.errors(source)
        return max(primal, worst_row), max(dual, worst_block), abs(gap)

    def _scaled_errors(self, point: Point, inside: Triple | None = None) -> tuple[float, float]:
        primal, dual = self._lagrangian.relative_residuals(point, inside)
        return primal / _SCALED_ROOM, dual / _SCALED_ROOM

    def _gap(self, primal: float, dual: float) -> float:
        unit = min(1.0, self._lagrangian.balance / self._lagrangian.objective_scale)
        return abs(primal - dual) / (unit + abs(primal) + abs(dual))


class FeasibilityJudge(Judge):
    """For a source with no objective. It accepts no doubtful point, and gives up if the doubt stays."""

    def _credible(self, point: Point) -> bool:
        return super()._credible(point) and not self.doubtful

    def stalled(self, patience: float, stuck: bool) -> bool:
        hopeless = self.doubtful and (stuck or self.recession.residual < _LAST_TELLING)
        return hopeless or super().stalled(patience, stuck)


class InteriorJudge(FeasibilityJudge):
    """Asks only whether such a source has an interior. Projections cannot show that, and need only be feasible."""

    def accepts_inside(self, point: Point, inside: Triple) -> bool:
        self.recession.follow(point)
        too_late = self.doubtful and self.recession.residual < _LAST_TELLING
        self.doubtful = too_late or not self.recession.shows_interior(point)
        return not self.doubtful

    def satisfied(self, point: Triple) -> bool:
        return True


class GradientJudge(Judge):
    """The thesis's stop (320), at ‖∇f‖ ≤ tol. Such a run never stalls."""

    def promising(self, point: Point) -> bool:
        return point.norm <= self.tol

    def accepts(self, point: Point, recovered: Triple | None) -> bool:
        return True

    def stalled(self, patience: float, stuck: bool) -> bool:
        return False


class ResidualJudge(GradientJudge):
    """The stop of the thesis's boundary point method, at max(R_P, R_D) ≤ tol."""

    def promising(self, point: Point) -> bool:
        measures = self._model.problem.measures(*self._lagrangian.recover(point))
        return max(measures.primal_residual, measures.dual_residual) <= self.tol


class Watch:
    """A run has stalled if its least error has not halved while its length has grown fourfold."""

    def __init__(self) -> None:
        self._count, self._least = 0, math.inf
        #: The least error after 1, 2, 4, 8, … iterations.
        self._marks: list[float] = []

    def stalled(self, error: float, patience: float) -> bool:
        """Take in one iteration's error. No run counts as stalled before `patience` iterations."""
        self._count += 1
        self._least = min(self._least, error)
        if self._count < 2 ** len(self._marks):
            return False
        self._marks.append(self._least)
        return self._count >= patience and self._least > self._marks[-3] / 2
