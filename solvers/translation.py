"""Bring a model with free variables only, as modelling languages write it, into a cheap conic form.

The model is: minimise ⟨c, u⟩ subject to Gu + h ∈ K. A matrix variable X ⪰ 0 arrives as rows that each pick
one entry of u. Such rows become the variables themselves, which leaves neither a free variable nor a slack.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .arrays import Array
from .cones import Cone, Free, Zero
from .forms import AffineModel, is_in, selection
from .problem import Problem

_Indices = NDArray[np.integer]


class Translation(Protocol):
    def problem(self) -> Problem: ...

    def recover(self, x: Array, y: Array, s: Array) -> tuple[Array, Array]:
        """From a point of `problem()`: the model's variables u and the multipliers of its rows."""


def translate(c: Array, G: sparse.csr_array, h: Array, cones: Sequence[Cone]) -> Translation:
    """The form that has the fewest free variables and slacks."""
    G = sparse.csr_array(G, dtype=float, copy=True)
    G.sum_duplicates()
    G.eliminate_zeros()
    is_equation = is_in(cones, Zero)
    rows, columns = _pivots(G, is_equation)
    equations, (m, n) = int(is_equation.sum()), G.shape
    if (n - len(rows)) + (m - equations - len(rows)) <= equations + len(rows):
        return _Substitution(c, G, h, cones, rows, columns)
    return AffineModel(c, [Free(n)], G, h, cones)


def essential_rows(G: sparse.csr_array, h: Array, equations: int, inequalities: int) -> sparse.csr_array:
    """A map onto fewer rows that say the same. The rows start with the equations and the inequalities.

    Of the bounds on one side of a variable only the tightest stays, and none if an equation fixes the
    variable within them. Equal bounds, as X ≥ 0 gives for a symmetric X, are averaged and share their
    multiplier. An infinite bound is dropped.
    """
    m, end = len(h), equations + inequalities
    single = np.flatnonzero((np.diff(G.indptr) == 1) & np.isfinite(h))
    column, entry = G.indices[G.indptr[single]], G.data[G.indptr[single]]
    fixed = np.full(G.shape[1], np.nan)
    fixed[column[single < equations]] = (-h[single] / entry)[single < equations]
    is_bound = (single >= equations) & (single < end)
    bounds, column, entry = single[is_bound], column[is_bound], entry[is_bound]
    side, room = 2 * column.astype(np.int64) + (entry > 0), h[bounds] / np.abs(entry)
    least = np.full(2 * G.shape[1], np.inf)
    np.minimum.at(least, side, room)
    binding = (room == least[side]) & ~(entry * fixed[column] + h[bounds] >= 0)
    # Each row goes to the row of its group, or to −1.
    group = np.arange(m)
    group[equations:end][np.isposinf(h[equations:end])] = -1
    leader = np.full(2 * G.shape[1], -1)
    leader[side[binding]] = bounds[binding]
    group[bounds] = np.where(binding, leader[side], -1)
    kept = np.flatnonzero(group >= 0)
    _, rows, counts = np.unique(group[kept], return_inverse=True, return_counts=True)
    return sparse.csr_array((1 / counts[rows], (rows, kept)), shape=(len(counts), m))


def _pivots(G: sparse.csr_array, is_equation: NDArray[np.bool_]) -> tuple[_Indices, _Indices]:
    """Rows with one entry, at most one for each variable. Later cones, the PSD ones, go first."""
    rows = np.flatnonzero((np.diff(G.indptr) == 1) & ~is_equation)[::-1]
    columns, first = np.unique(G.indices[G.indptr[rows]], return_index=True)
    return rows[first], columns


class _Substitution:
    """x = (every row that is no equation, every u without a pivot row), and u = Tx + shift."""

    def __init__(
        self,
        c: Array,
        G: sparse.csr_array,
        h: Array,
        cones: Sequence[Cone],
        rows: _Indices,
        columns: _Indices,
    ) -> None:
        m, n = G.shape
        self.in_cone = ~is_in(cones, Zero)
        self.kept = np.setdiff1d(np.arange(m), rows, assume_unique=True)
        free = np.setdiff1d(np.arange(n), columns, assume_unique=True)
        count, pivots = int(self.in_cone.sum()), G.data[G.indptr[rows]]
        places = np.r_[(np.cumsum(self.in_cone) - 1)[rows], count + np.arange(len(free))]
        values = np.r_[1 / pivots, np.ones(len(free))]
        self.T = sparse.csr_array((values, (np.r_[columns, free], places)), shape=(n, count + len(free)))
        self.shift = np.zeros(n)
        self.shift[columns] = -h[rows] / pivots
        slacks = sparse.csr_array(selection(np.flatnonzero(self.in_cone), m).T)[self.kept]
        slacks.resize(len(self.kept), self.T.shape[1])
        self._problem = Problem(
            self.T.T @ c,
            G[self.kept] @ self.T - slacks,
            -(h + G @ self.shift)[self.kept],
            [cone for cone in [*cones, Free(len(free))] if cone.dimension and not isinstance(cone, Zero)],
            offset=float(c @ self.shift),
        )

    def problem(self) -> Problem:
        return self._problem

    def recover(self, x: Array, y: Array, s: Array) -> tuple[Array, Array]:
        multipliers = np.zeros(len(self.in_cone))
        multipliers[self.kept] = y
        multipliers[self.in_cone] = s[: self.in_cone.sum()]
        return self.T @ x + self.shift, multipliers
