"""A matrix inequality M ⪰ 0 along a vector v. The number vᵀMv is not negative."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from flint import fmpq, fmpq_mat

from ..algebra.matrices import from_triangle
from ..algebra.ratios import Number
from ..checker.identities import by_condition
from ..claims.certificates import Multipliers
from ..claims.run import Statement
from ..claims.terms import Condition, Quadratic, Vector, combination
from ..support import matrices


def weighted_conditions(statement: Statement, multipliers: Multipliers) -> Iterator[tuple[Number, Quadratic]]:
    """The weights of a matrix inequality are a semidefinite matrix, and so a sum of squares themselves."""
    yield from ((weight, _along(statement.conditions[number], v)) for number, weight, v in multipliers.along)
    for condition, weights in by_condition(statement, multipliers.entries):
        if len(weights) == 1:
            yield weights[0], condition.entries[0]
        elif weights:
            squares = (
                matrices.squares(fmpq_mat(from_triangle(weights, fmpq(1, 2))), range(condition.order)) or ()
            )
            yield from ((w, _along(condition, {k: c for k, c in enumerate(row) if c})) for w, row in squares)


def _along(condition: Condition, v: Vector) -> Quadratic:
    """A linear operator's matrix is one form on every two points, and gives that form on their combination."""
    diagonal = [condition.entries[k * (k + 3) // 2].terms for k in range(condition.order)]
    if _is_one_form(condition, diagonal):
        sides = (
            (
                combination(*((w, diagonal[k][t][1]) for k, w in v.items())),
                combination(*((w, diagonal[k][t][2]) for k, w in v.items())),
            )
            for t in range(len(diagonal[0]))
        )
        return Quadratic(
            0, [(term[0], left, right) for term, (left, right) in zip(diagonal[0], sides, strict=True)]
        )
    return condition.along(v)


def _is_one_form(condition: Condition, diagonal: list[Sequence[tuple[Number, Vector, Vector]]]) -> bool:
    def entry(i: int, j: int) -> list[tuple[object, Vector, Vector]]:
        return [
            (first[0], row[1], column[2])
            for first, row, column in zip(diagonal[0], diagonal[i], diagonal[j], strict=False)
        ]

    places = [(i, j) for i in range(condition.order) for j in range(i + 1)]
    return all(len(terms) == len(diagonal[0]) for terms in diagonal) and all(
        not (q.constant or q.scalars)
        and list(q.terms) == entry(i, j)
        and all((w, b, a) in entry(j, i) for w, a, b in q.terms)
        for (i, j), q in zip(places, condition.entries, strict=True)
    )
