"""The test for "optimal"."""

from .arrays import norm
from .lagrangian import UNIT, Lagrangian, Point, Triple
from .reformulate import Model

#: The scaled residuals may be this many times tol. They only guard against data so small that the 1 in
#: the denominators of (113) hides everything.
_SCALED_ROOM = 5.0


class Judge:
    """Accepts a point if (113) holds on the user's data and its scale-free counterpart holds too."""

    def __init__(self, model: Model, lagrangian: Lagrangian, tol: float) -> None:
        self._model, self._lagrangian, self.tol = model, lagrangian, tol
        # The measure (113) per unit of each scaled residual, as seen at the last full test.
        self._rates = [0.0, 0.0]
        #: How far the last screened point was from passing, as a multiple of tol.
        self.distance = float("inf")

    def promising(self, point: Point) -> bool:
        """A screen of a few inner products, so that the full test runs only a few times."""
        lagrangian = self._lagrangian
        primal, dual = point.primal_norm / lagrangian.balance, point.dual_norm
        p, d = lagrangian.objectives(point)
        error = max(
            self._gap(p / lagrangian.objective_scale, d / lagrangian.objective_scale),
            self._scaled_error(primal, dual, norm(point.x) / lagrangian.balance, norm(point.polar)),
            self._rates[0] * primal,
            self._rates[1] * dual,
        )
        self.distance = error / max(self.tol, 1e-16)
        return error <= self.tol

    def accepts(self, point: Point) -> bool:
        """The full test, for a promising point whose projection is exact."""
        errors = self._errors(self._lagrangian.recover(point))
        if self._model.flipped:
            errors = errors[1], errors[0], errors[2]
        residuals = point.primal_norm / self._lagrangian.balance, point.dual_norm
        # The two sides' errors need not follow their own residuals, so the rates are used with some doubt.
        self._rates = [0.9 * e / r if r > 1e-13 else 0.0 for e, r in zip(errors, residuals, strict=False)]
        return max(errors) <= self.tol

    def error(self, point: Triple) -> float:
        """The worst of all measures, for an unscaled point with x and s inside their cones."""
        lagrangian, problem = self._lagrangian, self._lagrangian.problem
        rows, primal_scale = lagrangian.rows, lagrangian.primal_scale / lagrangian.balance
        primal = rows.adjoint(rows.gram.solve(rows.apply(point.x) - problem.b))
        dual = problem.c - rows.adjoint(point.y) - point.s
        scaled = self._scaled_error(
            primal_scale * norm(primal),
            lagrangian.dual_scale * norm(dual),
            primal_scale * norm(point.x),
            lagrangian.dual_scale * norm(point.s),
        )
        gap = self._gap(float(problem.c @ point.x), float(problem.b @ point.y))
        return max(scaled, gap, *self._errors(point))

    def complementary(self, point: Triple) -> bool:
        """False if ⟨x, s⟩ is far above tol, so that a small gap can only come from cancellation."""
        value = float(self._lagrangian.problem.c @ point.x)
        return self._gap(value, value - float(point.x @ point.s)) <= 10 * self.tol

    def _errors(self, point: Triple) -> tuple[float, float, float]:
        model = self._model
        source, lifted = model.back(point)
        primal, dual, gap = model.source.measures(*source)
        if model.lifted is not model.source:
            primal = max(primal, model.lifted.measures(*lifted).primal_residual)
        return primal, dual, abs(gap)

    @staticmethod
    def _scaled_error(primal: float, dual: float, x_norm: float, s_norm: float) -> float:
        return max(primal / (UNIT + x_norm), dual / (UNIT + s_norm)) / _SCALED_ROOM

    def _gap(self, primal: float, dual: float) -> float:
        unit = min(1.0, self._lagrangian.balance / self._lagrangian.objective_scale)
        primal, dual = self._model.value(primal), self._model.value(dual)
        return abs(primal - dual) / (unit + abs(primal) + abs(dual))
