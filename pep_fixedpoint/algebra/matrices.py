"""Exact facts about symmetric matrices, of rational numbers or of formulas."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import isqrt
from operator import mul

from flint import fmpq, fmpq_mat

from .ratios import Number, Poly, Ratio, in_one_ring, least_multiple, ratio

Matrix = Sequence[Sequence[Number]]


def from_triangle(triangle: Sequence[Number], off_diagonal: Number = 1) -> list[list[Number]]:
    """The symmetric matrix with this lower triangle, row by row. Its entries off the diagonal get a factor."""
    order = isqrt(2 * len(triangle))

    def entry(i: int, j: int) -> Number:
        return triangle[i * (i + 1) // 2 + j] * (1 if i == j else off_diagonal)

    return [[entry(max(i, j), min(i, j)) for j in range(order)] for i in range(order)]


def is_dominant(matrix: fmpq_mat) -> bool:
    """A symmetric matrix that is diagonally dominant is positive semidefinite."""
    rows = matrix.numer_denom()[0].tolist()
    return all(2 * row[k] >= sum(abs(entry) for entry in row) for k, row in enumerate(rows))


def is_semidefinite(symmetric: fmpq_mat) -> bool:
    """Its eigenvalues are real. None is negative exactly if det(t + matrix) has no negative coefficient."""
    return is_dominant(symmetric) or all(c >= 0 for c in (-symmetric).numer_denom()[0].charpoly().coeffs())


def principal_minors(symmetric: Matrix) -> Iterator[tuple[tuple[int, ...], Ratio]]:
    """Minors from Gaussian elimination, each with its rows. Wherever all are positive, the matrix is semidefinite.

    They are nested, up to the rank. If the elimination breaks down, one more follows that has the wrong sign.
    """
    work, left = [list(map(ratio, row)) for row in symmetric], list(range(len(symmetric)))
    taken, minor = tuple[int, ...](), ratio(1)
    while candidates := [i for i in left if work[i][i]]:
        p = min(candidates, key=lambda i: work[i][i].num.total_degree())
        left.remove(p)
        taken, minor = (*taken, p), minor * work[p][p]
        yield taken, minor
        coupled = [i for i in left if work[i][p]]
        for place, i in enumerate(coupled):
            factor = work[i][p] / work[p][p]
            for j in coupled[place:]:
                work[i][j] = work[j][i] = work[i][j] - factor * work[p][j]
    yield from (
        ((*taken, i, j), -minor * work[i][j] ** 2) for i in left for j in left if i < j and work[i][j]
    )


def minor_sums(matrix: Matrix) -> Iterator[Ratio]:
    """The coefficients of det(t + matrix) after the leading one, by the recursion of Faddeev and LeVerrier."""
    power = matrix
    for k in range(1, len(matrix) + 1):
        total = ratio(sum(row[i] for i, row in enumerate(power))) / fmpq(k)
        yield total
        shifted = [[total - v if i == j else -v for j, v in enumerate(row)] for i, row in enumerate(power)]
        power = product(matrix, shifted)


def transpose(matrix: Matrix) -> Matrix:
    return list(zip(*matrix, strict=True))


def product(left: Matrix, right: Matrix) -> Matrix:
    """Each row and each column is first brought over one denominator, which saves most cancellations."""
    entries = [entry for row in (*left, *right) for entry in row]
    one = in_one_ring(1, *(ratio(entry).den for entry in entries))[0]

    def cleared(vector: Sequence[Number]) -> tuple[list[Poly], Poly]:
        ratios = [Ratio(one) * entry for entry in vector]
        common = least_multiple(entry.den for entry in ratios)
        return [entry.num * (common / entry.den) for entry in ratios], common

    columns = list(map(cleared, transpose(right)))
    return [[Ratio(sum(map(mul, u, v)), d * e) for v, e in columns] for u, d in map(cleared, left)]
