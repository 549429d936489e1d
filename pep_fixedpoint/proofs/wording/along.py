"""A matrix inequality M ⪰ 0 along a vector v. The number vᵀMv is not negative."""

from __future__ import annotations

from ..checker.induction import between
from ..checker.terms import Condition, Quadratic, Vector, combination


def along(condition: Condition, v: Vector) -> Quadratic:
    """A linear operator's matrix is one form on every two points, and gives that form on their combination."""
    diagonal = [condition.entries[k * (k + 3) // 2].terms for k in range(condition.order)]
    if _is_one_form(condition, diagonal):
        sides = (
            [combination(*((w, diagonal[k][t][side]) for k, w in v.items())) for side in (1, 2)]
            for t in range(len(diagonal[0]))
        )
        return Quadratic(
            0, [(term[0], left, right) for term, (left, right) in zip(diagonal[0], sides, strict=True)]
        )
    summands = between(condition, v)
    return Quadratic(
        sum(w * q.constant for w, q in summands),
        [(w * own, a, b) for w, q in summands for own, a, b in q.terms],
        [(w * own, k) for w, q in summands for own, k in q.scalars],
    )


def _is_one_form(condition: Condition, diagonal: list[list[tuple[object, Vector, Vector]]]) -> bool:
    def entry(i: int, j: int) -> list[tuple[object, Vector, Vector]]:
        return [
            (first[0], row[1], column[2])
            for first, row, column in zip(diagonal[0], diagonal[i], diagonal[j], strict=False)
        ]

    places = [(i, j) for i in range(condition.order) for j in range(i + 1)]
    return all(len(terms) == len(diagonal[0]) for terms in diagonal) and all(
        not (q.constant or q.scalars)
        and q.terms == entry(i, j)
        and all((w, b, a) in entry(j, i) for w, a, b in q.terms)
        for (i, j), q in zip(places, condition.entries, strict=True)
    )
