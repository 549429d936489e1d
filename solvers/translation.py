"""Bring a model with free variables only, as modelling languages write it, into a cheap conic form.

Without matrix inequalities each row just gets a slack, as the solver eliminates free variables itself. But a
matrix variable X ⪰ 0 arrives as rows that each pick one entry of u. Such rows become the variables
themselves, which leaves neither a free variable nor a slack.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .affine.rowspace import RowSpace
from .arrays import Array, Indices, Mask
from .cones import PSD, Cone, Free, Nonnegative, RotatedSecondOrder, SecondOrder, Zero
from .cones.layout import coordinates_of, runs
from .forms import AffineModel, selection
from .problem import Problem, Triple, unchecked


class FreeModel(NamedTuple):
    """Minimise ⟨c, u⟩ + ½⟨u, Pu⟩ subject to Gu + h ∈ `cones`, which start with a Zero and a Nonnegative cone.

    The matrices are canonical: sorted, with no entry that is zero or repeated. An inequality's h may be +∞.
    """

    c: Array
    P: sparse.csr_array | None
    G: sparse.csr_array
    h: Array
    cones: Sequence[Cone]

    def value(self, u: Array) -> float:
        return float(u @ (self.c if self.P is None else self.c + self.P @ u / 2))

    def on_rows(self, rows: sparse.csr_array, equations: int, inequalities: int) -> FreeModel:
        """With the rows multiplied by a matrix that leaves this many equations and inequalities."""
        cones = [Zero(equations), Nonnegative(inequalities), *self.cones[2:]]
        return self._replace(G=_canonical(rows @ self.G), h=rows @ self.h, cones=cones)


class Translation(Protocol):
    def problem(self) -> Problem: ...

    def recover(self, point: Triple, ray: bool = False) -> tuple[Array, Array]:
        """From a point of `problem()`, or a ray: the model's variables u and the multipliers of its rows."""


def translate(model: FreeModel) -> Translation:
    squares = _squares(model)
    return _Rotated(model, squares) if len(squares) else _translate(model)


def _translate(model: FreeModel) -> Translation:
    has_matrix = any(isinstance(cone, PSD) for cone, _ in runs(model.cones))
    if not has_matrix:
        return _Slacks(model) if np.isfinite(model.h).all() else _Thinned(model)
    ties = _ties(model)
    return _Merged(model, ties) if len(ties) else _Thinned(model)


def _canonical(matrix: sparse.sparray) -> sparse.csr_array:
    matrix = sparse.csr_array(matrix)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


class _Slacks:
    """x = (u, a slack for each row that is no equation)."""

    def __init__(self, model: FreeModel) -> None:
        c, P, G, h, cones = model
        (m, n), equations = G.shape, cones[0].dimension
        self._n, self._equations, width = n, equations, n + m - equations
        pointers = G.indptr + np.maximum(np.arange(m + 1) - equations, 0)
        of_G = np.ones(pointers[-1], dtype=bool)
        of_G[pointers[equations + 1 :] - 1] = False
        values, columns = np.full(len(of_G), -1.0), np.empty(len(of_G), dtype=pointers.dtype)
        values[of_G], columns[of_G], columns[~of_G] = G.data, G.indices, np.arange(n, width)
        A = sparse.csr_array((values, columns, pointers), shape=(m, width))
        if P is not None:
            pointers = np.concatenate([P.indptr, np.full(width - n, P.nnz, dtype=P.indptr.dtype)])
            P = sparse.csr_array((P.data, P.indices, pointers), shape=(width, width))
        conic = cones[1:] if cones[1].dimension else cones[2:]
        self._problem = unchecked(np.concatenate([c, np.zeros(width - n)]), A, -h, [Free(n), *conic], P)

    def problem(self) -> Problem:
        return self._problem

    def recover(self, point: Triple, ray: bool = False) -> tuple[Array, Array]:
        # y and s are equal on the rows with slacks, and s is exactly in the cone.
        return point.x[: self._n], np.concatenate([point.y[: self._equations], point.s[self._n :]])


def _squares(model: FreeModel) -> Indices:
    """The first rows of the second-order cones (t + a, ±t + b, …), which is how ‖x‖² ≤ t arrives."""
    G, first, start = model.G, [np.arange(0)], 0
    for cone, count in runs(model.cones):
        if isinstance(cone, SecondOrder) and cone.dimension > 2:
            first.append(start + cone.dimension * np.arange(count))
        start += cone.dimension * count
    rows = np.concatenate(first)
    if len(rows):
        rows = rows[(np.diff(G.indptr)[rows] == 1) & (np.diff(G.indptr)[rows + 1] == 1)]
    one, other = G.indptr[rows], G.indptr[rows + 1]
    return rows[(G.indices[one] == G.indices[other]) & (np.abs(G.data[one]) == np.abs(G.data[other]))]


class _Rotated:
    """Squares as rotated cones. Then t cancels in one row, and the solver can balance it against the other."""

    def __init__(self, model: FreeModel, first: Indices) -> None:
        m, half = len(model.h), 0.5**0.5
        diagonal, beside = np.ones(m), np.zeros(m - 1)
        diagonal[first], diagonal[first + 1], beside[first] = half, -half, half
        self._turn = sparse.diags_array([beside, diagonal, beside], offsets=[-1, 0, 1], format="csr")
        self._turn.eliminate_zeros()
        starts, turned = np.cumsum([0, *(cone.dimension for cone in model.cones)]), set(first.tolist())
        rotated = cache(RotatedSecondOrder)
        cones = [
            rotated(cone.dimension) if isinstance(cone, SecondOrder) and start in turned else cone
            for cone, start in zip(model.cones, starts.tolist(), strict=False)
        ]
        self._inner = _translate(
            model._replace(G=_canonical(self._turn @ model.G), h=self._turn @ model.h, cones=cones)
        )

    def problem(self) -> Problem:
        return self._inner.problem()

    def recover(self, point: Triple, ray: bool = False) -> tuple[Array, Array]:
        u, multipliers = self._inner.recover(point, ray)
        return u, self._turn @ multipliers


def _ties(model: FreeModel) -> Indices:
    """The equations that say uᵢ = uⱼ, as X == X.T does."""
    G, equations = model.G, model.cones[0].dimension
    pairs = np.flatnonzero((np.diff(G.indptr) == 2)[:equations] & (model.h[:equations] == 0))
    return pairs[G.data[G.indptr[pairs]] == -G.data[G.indptr[pairs] + 1]]


class _Merged:
    """Variables that equations tie together become one, so that a matrix is symmetric by construction."""

    def __init__(self, model: FreeModel, ties: Indices) -> None:
        c, P, G, h, cones = self._model = model
        self._ties = ties
        tied = abs(G[ties])
        count, merged = connected_components(tied.T @ tied, directed=False)
        self._spread = S = selection(merged, count)
        self._others = selection(np.setdiff1d(np.arange(len(h)), ties), len(h))
        narrow = FreeModel(S.T @ c, None if P is None else _canonical(S.T @ P @ S), G @ S, h, cones)
        self._inner = _Thinned(
            narrow.on_rows(self._others, cones[0].dimension - len(ties), cones[1].dimension)
        )

    def problem(self) -> Problem:
        return self._inner.problem()

    def recover(self, point: Triple, ray: bool = False) -> tuple[Array, Array]:
        """The ties' multipliers are the shortest that make up the gradient."""
        c, P, G, _, _ = self._model
        u, multipliers = self._inner.recover(point, ray)
        u, multipliers = self._spread @ u, self._others.T @ multipliers
        gradient = (not ray) * (c if P is None else c + P @ u)
        multipliers[self._ties] = RowSpace(G[self._ties]).multipliers(gradient - G.T @ multipliers)
        return u, multipliers


class _Thinned:
    """The model without the bounds that say nothing, in the form with the fewest free variables and slacks."""

    def __init__(self, model: FreeModel) -> None:
        equations, inequalities = model.cones[0].dimension, model.cones[1].dimension
        self._fewer = essential_rows(model.G, model.h, equations, inequalities)
        dropped = len(model.h) - self._fewer.shape[0]
        self._inner = _leanest(model.on_rows(self._fewer, equations, inequalities - dropped))

    def problem(self) -> Problem:
        return self._inner.problem()

    def recover(self, point: Triple, ray: bool = False) -> tuple[Array, Array]:
        u, multipliers = self._inner.recover(point, ray)
        return u, self._fewer.T @ multipliers


def _leanest(model: FreeModel) -> Translation:
    c, P, G, h, cones = model
    in_matrix, equations, (m, n) = coordinates_of(cones, PSD), cones[0].dimension, G.shape
    if not in_matrix.any():
        return _Slacks(model)
    if P is not None:
        return _Substitution(model, *_pivots(model, in_matrix))
    rows, columns = _pivots(model, np.arange(m) >= equations)
    if (n - len(rows)) + (m - equations - len(rows)) <= equations + len(rows):
        return _Substitution(model, rows, columns)
    return AffineModel(c, [Free(n)], G, h, [cone for cone in cones if cone.dimension])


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


def _pivots(model: FreeModel, eligible: Mask) -> tuple[Indices, Indices]:
    """Rows with one entry, at most one for each variable that P leaves alone. Later cones go first."""
    G = model.G
    rows = np.flatnonzero((np.diff(G.indptr) == 1) & eligible)[::-1]
    if model.P is not None:
        rows = rows[np.diff(model.P.indptr)[G.indices[G.indptr[rows]]] == 0]
    columns, first = np.unique(G.indices[G.indptr[rows]], return_index=True)
    return rows[first], columns


class _Substitution:
    """x = (every row that is no equation, every u without a pivot row), and u = Tx + shift."""

    def __init__(self, model: FreeModel, rows: Indices, columns: Indices) -> None:
        c, P, G, h, cones = model
        m, n = G.shape
        self.in_cone = ~coordinates_of(cones, Zero)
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
        self._problem = unchecked(
            self.T.T @ c,
            _canonical(G[self.kept] @ self.T - slacks),
            -(h + G @ self.shift)[self.kept],
            [cone for cone in [*cones[1:], Free(len(free))] if cone.dimension],
            None if P is None else _canonical(self.T.T @ P @ self.T),
            offset=float(c @ self.shift),
        )

    def problem(self) -> Problem:
        return self._problem

    def recover(self, point: Triple, ray: bool = False) -> tuple[Array, Array]:
        multipliers = np.zeros(len(self.in_cone))
        multipliers[self.kept] = point.y
        multipliers[self.in_cone] = point.s[: self.in_cone.sum()]
        return self.T @ point.x + self.shift, multipliers
