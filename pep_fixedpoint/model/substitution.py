"""An assumption ‖v‖² ≤ 0 is the linear equation v = 0. As an inequality it would leave no interior."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from ..expressions import Assumption, Condition, Point, Quadratic, Semidefinite


@dataclass(frozen=True)
class Substitution:
    """Vectors that are zero. Each, in turn, is used to remove its newest basic vector."""

    zeros: tuple[Point, ...] = ()

    def point(self, x: Point) -> Point:
        for zero in self.zeros:
            k = zero.newest
            if k <= x.newest and x.floats[k]:
                x = x - x.weights.get(k, 0) / zero.weights[k] * zero
        return x

    def quadratic(self, quadratic: Quadratic) -> Quadratic:
        if not self.zeros:
            return quadratic
        return replace(
            quadratic, terms=tuple((w, self.point(u), self.point(v)) for w, u, v in quadratic.terms)
        )

    def condition(self, condition: Condition) -> Condition:
        if isinstance(condition, Semidefinite):
            return Semidefinite(tuple(tuple(map(self.quadratic, row)) for row in condition.rows))
        return replace(condition, expression=self.quadratic(condition.expression))

    def with_zeros(self, vectors: Iterable[Point]) -> Substitution:
        rules = self
        for vector in vectors:
            if (zero := rules.point(vector)).newest >= 0:
                rules = Substitution((*rules.zeros, zero))
        return rules


def without_linear_equations(conditions: Sequence[Condition]) -> tuple[list[Condition], Substitution]:
    """The other conditions, and the rules that are still to be applied to them."""
    rules, others = Substitution(), []
    for condition in conditions:
        if isinstance(condition, Assumption) and _says_vectors_vanish(condition):
            rules = rules.with_zeros(vector for _, vector, _ in condition.expression.terms)
        else:
            others.append(condition)
    return others, rules


def with_room(condition: Condition) -> Iterator[Condition]:
    """The same as conditions that leave an interior. In a matrix, a zero on the diagonal makes its row zero."""
    if isinstance(condition, Assumption):
        yield condition
        return
    rows = condition.rows
    kept = [k for k, row in enumerate(rows) if not row[k].is_zero]
    for j, i in combinations(range(len(rows)), 2):
        differences = [rows[i][j] - rows[j][i]] + [rows[i][j]] * (i not in kept or j not in kept)
        yield from (difference == 0 for difference in differences if not difference.is_zero)
    if len(kept) == 1:
        yield rows[kept[0]][kept[0]] >= 0
    elif kept:
        yield Semidefinite(tuple(tuple(rows[max(i, j)][min(i, j)] for j in kept) for i in kept))


def _says_vectors_vanish(assumption: Assumption) -> bool:
    expression, terms = assumption.expression, assumption.expression.terms
    if expression.constant or expression.scalar_weights or not all(u.equals(v) for _, u, v in terms):
        return False
    signs = {(weight > 0) - (weight < 0) for weight, _, _ in terms}
    return signs == {-1} or (assumption.equality and signs == {1})
