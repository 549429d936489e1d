"""An assumption ‖v‖² ≤ 0 is the linear equation v = 0. As an inequality it would leave no interior."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..expressions import Assumption, Point, Quadratic


@dataclass(frozen=True)
class Substitution:
    """Vectors that are zero. Each, in turn, is used to remove its newest basic vector."""

    zeros: tuple[Point, ...] = ()

    def point(self, x: Point) -> Point:
        for zero in self.zeros:
            newest = max(zero.weights)
            if newest in x.weights:
                x = x - x.weights[newest] / zero.weights[newest] * zero
        return x

    def quadratic(self, quadratic: Quadratic) -> Quadratic:
        return replace(
            quadratic, terms=tuple((w, self.point(u), self.point(v)) for w, u, v in quadratic.terms)
        )


def without_linear_equations(
    assumptions: Sequence[Assumption],
) -> tuple[tuple[Assumption, ...], Substitution]:
    rules, others = Substitution(), []
    for assumption in assumptions:
        terms = assumption.expression.terms
        signs = {(w > 0) - (w < 0) for w, _, _ in terms}
        squares = not assumption.expression.constant and all(u.key == v.key for _, u, v in terms)
        if not (squares and (signs == {-1} or (assumption.equality and signs == {1}))):
            others.append(assumption)
            continue
        for _, vector, _ in terms:
            if (zero := rules.point(vector)).weights:
                rules = Substitution((*rules.zeros, zero))
    return tuple(others), rules
