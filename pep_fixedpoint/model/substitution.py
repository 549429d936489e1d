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
            k = zero.newest
            if k <= x.newest and x.floats[k]:
                x = x - x.weights[k] / zero.weights[k] * zero
        return x

    def quadratic(self, quadratic: Quadratic) -> Quadratic:
        return replace(
            quadratic, terms=tuple((w, self.point(u), self.point(v)) for w, u, v in quadratic.terms)
        )


def without_linear_equations(assumptions: Sequence[Assumption]) -> tuple[list[Assumption], Substitution]:
    rules, others = Substitution(), []
    for assumption in assumptions:
        if not _says_vectors_vanish(assumption):
            others.append(assumption)
            continue
        for _, vector, _ in assumption.expression.terms:
            if (zero := rules.point(vector)).newest >= 0:
                rules = Substitution((*rules.zeros, zero))
    return [replace(other, expression=rules.quadratic(other.expression)) for other in others], rules


def _says_vectors_vanish(assumption: Assumption) -> bool:
    terms = assumption.expression.terms
    if assumption.expression.constant or not all(u.equals(v) for _, u, v in terms):
        return False
    signs = {(weight > 0) - (weight < 0) for weight, _, _ in terms}
    return signs == {-1} or (assumption.equality and signs == {1})
