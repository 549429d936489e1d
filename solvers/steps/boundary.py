"""The boundary point method of Povh, Rendl and Wiegele, the thesis's baseline."""

from ..arrays import norm
from ..lagrangian import Lagrangian, Point
from .rule import StepRule, km_step


class BoundaryPoint(StepRule):
    """With penalty σ it decomposes W = X − σ(C − A*y), which is Z = X − σS after a KM step with t = ½.

    So σ is the dual scale over the primal scale. Every tenth iteration σ grows by 1.2 if R_P/R_D < 0.2, and
    shrinks by 1.2 if that ratio is above 5.
    """

    name = "boundary"
    tolerant = False

    def __init__(self, lagrangian: Lagrangian, sigma: float | None) -> None:
        self._lagrangian, self._count = lagrangian, 0
        if sigma is not None:
            lagrangian.rebalance(lagrangian.dual_scale / lagrangian.primal_scale / sigma)

    def advance(self, point: Point, other: Point) -> None:
        lagrangian, problem = self._lagrangian, self._lagrangian.problem
        self._count += 1
        if self._count % 10 == 0:
            residual = point.primal if problem.P is None else point.g
            primal = norm(lagrangian.rows.apply(residual)) / lagrangian.primal_scale / (1 + norm(problem.b))
            dual = point.dual_norm / lagrangian.dual_scale / (1 + norm(problem.c))
            if primal < 0.2 * dual and lagrangian.balance > 1e-6:
                lagrangian.rebalance(1 / 1.2, point)
            elif primal > 5 * dual and lagrangian.balance < 1e6:
                lagrangian.rebalance(1.2, point)
        km_step(point, 0.5, other.z)
