"""Exact linear algebra on a claim's vectors: which are new, and how one is written shortly in others."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from flint import fmpq, fmpq_mat

from ..claims.terms import Vector, combination
from ..support import matrices


class Span:
    def __init__(self) -> None:
        self._whole: set[int] = set()
        """The basic vectors that lie in it. Most do, and then cost nothing."""
        self._rows: dict[int, Vector] = {}

    def rest(self, vector: Vector) -> Vector:
        """A linear map whose kernel is the span."""
        rest = {k: w for k, w in vector.items() if k not in self._whole}
        while (lead := max((k for k in rest if k in self._rows), default=None)) is not None:
            rest = combination((fmpq(1), rest), (-rest[lead] / self._rows[lead][lead], self._rows[lead]))
            rest = {k: w for k, w in rest.items() if k not in self._whole}
        return rest

    def add(self, vector: Vector) -> bool:
        """Whether it was new."""
        if len(rest := self.rest(vector)) == 1:
            self._whole.update(rest)
        elif rest:
            self._rows[max(rest)] = rest
        return bool(rest)


def shortest_combination(target: Vector, vectors: Sequence[Vector]) -> dict[int, fmpq] | None:
    """Weights for few of the vectors, the earlier the better. None if they do not span the target."""
    places = sorted(set(target).union(*vectors))
    columns = fmpq_mat(
        len(places), len(vectors) + 1, [v.get(k, 0) for k in places for v in (*vectors, target)]
    )
    pivots, echelon = matrices.pivots(columns)
    if len(vectors) in pivots:
        return None
    rows = echelon.tolist()[: len(pivots)]
    while (exchange := _best_exchange(rows, pivots)) is not None:
        leaving, entering = exchange
        lead = [entry / rows[leaving][entering] for entry in rows[leaving]]
        rows = [[a - row[entering] * b for a, b in zip(row, lead, strict=True)] for row in rows]
        rows[leaving], pivots[leaving] = lead, entering
    return {k: row[-1] for k, row in zip(pivots, rows, strict=True) if row[-1]}


def _best_exchange(rows: list[list[fmpq]], pivots: list[int]) -> tuple[int, int] | None:
    """The row and the column of a vector that replaces more of the others than it brings in."""
    best, gain = None, 0
    for column in (k for k in range(len(rows[0]) - 1 if rows else 0) if k not in pivots):
        ratios = [row[-1] / row[column] if row[column] else None for row in rows]
        counts = Counter(ratios)
        for place, ratio in enumerate(ratios):
            if ratio and counts[ratio] - counts[fmpq(0)] - 1 > gain:
                best, gain = (place, column), counts[ratio] - counts[fmpq(0)] - 1
    return best
