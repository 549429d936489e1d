"""Scaling of rows and columns, by factors that map the cones onto themselves."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..arrays import Array, Indices, Mask, entry_rows, products, sums
from ..cones import Free
from ..cones.layout import block_numbers, coordinates_of
from ..errors import InputError
from ..problem import Problem, Triple, sparse_matrix, unchecked

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: More sweeps than these save no iterations.
_CONIC_SWEEPS, _GEOMETRIC_SWEEPS, _QUADRATIC_SWEEPS = 4, 5, 2
#: Factors stay within this range of their geometric mean, and are not applied if within the second.
_WIDEST, _HARMLESS = 1e4, 4.0
#: A column whose geometric mean is within this factor of the usual one may owe that to chance, not to units.
_CHANCE = 10.0
#: Keeps the square of a tiny entry positive. Sums of squares of entries above the second overflow.
_TINY, _HUGE = 1e-200, 1e150


class Scales(NamedTuple):
    """The new y is the old one over `rows`, and the new x the old one over `columns`."""

    rows: Array
    columns: Array


class Equilibrated:
    def __init__(self, problem: Problem, scales: Scales) -> None:
        self._rows, self._columns = rows, columns = scales
        A, P = sparse_matrix(problem), problem.P
        A = type(A)((A.data * rows[entry_rows(A)] * columns[A.indices], A.indices, A.indptr), shape=A.shape)
        if P is not None:
            P = type(P)(
                (P.data * columns[entry_rows(P)] * columns[P.indices], P.indices, P.indptr), shape=P.shape
            )
        self.problem = unchecked(problem.c * columns, A, problem.b * rows, problem.cones, P)

    def forward(self, x: Array, s: Array) -> tuple[Array, Array]:
        return x / self._columns, s * self._columns

    def back(self, point: Triple, ray: bool = False) -> Triple:
        return Triple(point.x * self._columns, point.y * self._rows, point.s / self._columns)


def scales_of(problem: Problem) -> Scales | None:
    """None if the problem is well scaled as it stands."""
    if np.abs(sparse_matrix(problem).data).max(initial=0.0) > _HUGE:
        raise InputError("the data overflow in double precision")
    A, block, free = sparse_matrix(problem), block_numbers(problem.cones), coordinates_of(problem.cones, Free)
    if free.any():
        return _free_scales(problem, block, free)
    if not A.nnz or block[-1] == 0:
        return None
    columns = _conic_scales(problem, block)
    return Scales(np.ones(A.shape[0]), columns) if columns.max() > _HARMLESS * columns.min() else None


def _conic_scales(problem: Problem, block: Indices) -> Array:
    """Ruiz scaling, with one factor for each block. The scale of the rows does not change the row space."""
    A = sparse_matrix(problem)
    m, n = A.shape
    row, column = entry_rows(A), block[A.indices]
    used = np.maximum(np.bincount(block, np.bincount(A.indices, minlength=n) > 0), 1)
    squares, scale = np.maximum(A.data**2, _TINY), np.ones(len(used))
    for _ in range(_CONIC_SWEEPS):
        squares /= np.bincount(row, squares, m)[row]
        mean = np.bincount(column, squares, len(used)) / used
        factor = np.where(mean > 0, mean, 1.0) ** -0.5
        squares *= factor[column]
        scale *= factor**0.5
    touched = mean > 0
    scale[touched] /= np.exp(np.log(scale[touched]).mean())
    return np.clip(scale, 1 / _WIDEST, _WIDEST)[block]


def _free_scales(problem: Problem, block: Indices, free: Mask) -> Scales:
    """Entries of size 1, first in the geometric and then in the quadratic mean, and then rows of length 1.

    The geometric mean undoes a choice of units, and the quadratic one tames the large entries that are left. A
    slack says nothing about the size of its row, so it is left out, and then scaled to match its row.
    """
    A = sparse_matrix(problem)
    row = entry_rows(A)
    slack = _slacks(A, row, block, free)
    of_slack = slack[A.indices]
    slack_rows, slack_blocks = row[of_slack], block[A.indices[of_slack]]
    team = np.arange(A.shape[0])  # the rows of one block of slacks share a factor
    team[slack_rows] = len(team) + slack_blocks
    sweeps = _Sweeps(A, row, ~of_slack, team, block)
    columns = sweeps.quadratic(sweeps.geometric(), None if problem.P is None else problem.P.diagonal())
    rows = sweeps.unit_rows(columns)
    squares = sums(slack_blocks, A.data[of_slack] ** 2 * rows[slack_rows], block[-1] + 1)
    columns[slack] = _ratio(np.bincount(slack_blocks, minlength=len(squares)), squares)[block[slack]]
    return Scales(np.sqrt(rows), np.sqrt(columns))


def _slacks(A: csr_array, row: Indices, block: Indices, free: Mask) -> Mask:
    """The blocks of conic variables that each have one entry, in a row with no other such variable."""
    single = (~free & (np.bincount(A.indices, minlength=len(free)) == 1))[A.indices]
    lone = single & (np.bincount(row[single], minlength=A.shape[0]) == 1)[row]
    return ~free & (np.bincount(block[A.indices[~lone]], minlength=block[-1] + 1) == 0)[block]


class _Sweeps:
    """Alternate scaling of rows and columns, on the entries that count. All factors are squared."""

    def __init__(self, A: csr_array, row: Indices, counts: Mask, team: Indices, block: Indices) -> None:
        self._team, self._block, (m, n) = team, block, A.shape
        squares = np.maximum(A.data**2, _TINY)
        self._across, self._down, _ = products(A, squares * counts)
        self._count_across, self._count_down, _ = products(A, counts.astype(float))
        self._row_counts = sums(team, self._count_across(np.ones(n)))
        self._column_counts = sums(block, self._count_down(np.ones(m)))
        logs = np.log(squares) * counts
        self._row_logs, self._column_logs = sums(row, logs, m), sums(A.indices, logs, n)

    def geometric(self) -> Array:
        team, block, columns = self._team, self._block, np.zeros(len(self._block))
        row_counts, column_counts = np.maximum(self._row_counts, 1), np.maximum(self._column_counts, 1)
        for _ in range(_GEOMETRIC_SWEEPS):
            rows = -(sums(team, self._row_logs + self._count_across(columns)) / row_counts)[team]
            columns = -(sums(block, self._column_logs + self._count_down(rows)) / column_counts)[block]
        columns -= np.median(columns[self._column_counts[block] > 0]) if self._column_counts.any() else 0.0
        return np.exp(columns * (np.abs(columns) > 2 * np.log(_CHANCE)))

    def quadratic(self, columns: Array, curvature: Array | None) -> Array:
        """The diagonal of P counts as one more row, whose own scale does not matter."""
        team, block, counts = self._team, self._block, self._column_counts
        if curvature is not None:
            counts = counts + sums(block, curvature > 0)
        for _ in range(_QUADRATIC_SWEEPS):
            totals = columns * self._down(_ratio(self._row_counts, sums(team, self._across(columns)))[team])
            if curvature is not None:
                diagonal = columns * curvature
                totals += diagonal / np.exp(np.log(diagonal[curvature > 0]).mean())
            columns = columns * _ratio(counts, sums(block, totals))[block]
        return columns

    def unit_rows(self, columns: Array) -> Array:
        lengths = self._across(columns)
        return _ratio(sums(self._team, lengths > 0), sums(self._team, lengths))[self._team]


def _ratio(counts: Array | Indices, totals: Array) -> Array:
    """counts/totals, and 1 where there is nothing to scale."""
    return np.divide(counts, totals, out=np.ones(len(totals)), where=totals > 0)
