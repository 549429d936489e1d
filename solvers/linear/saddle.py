"""The quasi-definite system K = [M F; F* −P], for one F and many M and P of one pattern.

With the core C of `core.py` last, K = [R B; B* C]. R gets a sparse LDL* factor, and C − B*R⁻¹B a dense one.
So a dense row or column costs one more row of the core, and dense data meet only matrix products.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..arrays import Array, Indices, LinearMap, Mask, entry_rows, pairs_within, sums
from .core import choose_core, dense_update_cost, sparse_costs, sparse_update_cost
from .factors import SparseLDL, dense_factor, pivoted_factor

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: LDL* does not pivot, so the diagonal of R moves this far from zero. Refinement takes the shift back.
_SHIFT = 1e-9
#: The shift that a factor with pivoting needs, for dependent rows.
_PIVOTED_SHIFT = 1e-14
#: A cheaper factor than this is not looked at for its true cost.
_WORTH_COUNTING = 3e7


class _Entries(NamedTuple):
    """Entries of K. The first `len(source)` are those of M and P, at these places of their list of values."""

    i: Indices
    j: Indices
    source: Indices
    fixed: Array

    def where(self, chosen: Mask) -> _Entries:
        k = len(self.source)
        return _Entries(self.i[chosen], self.j[chosen], self.source[chosen[:k]], self.fixed[chosen[k:]])


class _Sum:
    """The numbers of one part of K, given the slot that each of its entries is added to."""

    def __init__(self, entries: _Entries, slots: Indices, size: int) -> None:
        self._source, self._slots = entries.source, slots[: len(entries.source)]
        self._fixed = sums(slots[len(entries.source) :], entries.fixed, size)[:size]
        self.varies = len(self._source) > 0

    def __call__(self, values: Array) -> Array:
        total = self._fixed.copy()
        np.add.at(total, self._slots, values[self._source])
        return total


def _compressed(
    entries: _Entries, major: Indices, minor: Indices, shape: tuple[int, int]
) -> tuple[_Sum, Indices, Indices]:
    """The sum, the indices and the pointers of a compressed sparse matrix."""
    keys, slots = np.unique(major * shape[1] + minor, return_inverse=True)
    return (
        _Sum(entries, slots, len(keys)),
        keys % shape[1],
        keys.searchsorted(np.arange(shape[0] + 1) * shape[1]),
    )


class _Rest:
    """R, the sparse part."""

    def __init__(self, entries: _Entries, place: Indices, signs: Array) -> None:
        from scipy import sparse

        order, nodes = len(signs), np.arange(len(signs))
        rows, columns = np.concatenate([place[entries.i], nodes]), np.concatenate([place[entries.j], nodes])
        with_diagonal = entries._replace(fixed=np.concatenate([entries.fixed, np.zeros(order)]))
        self._sum, indices, pointers = _compressed(with_diagonal, columns, rows, (order, order))
        self._upper = sparse.csc_array((np.zeros(len(indices)), indices, pointers), shape=(order, order))
        self._diagonal, self._signs = pointers[1:] - 1, signs
        self.ldl: SparseLDL | None = None

    def factor(self, values: Array, pivoted: bool) -> LinearMap:
        upper = self._upper
        upper.data = self._sum(values)
        shift = _PIVOTED_SHIFT if pivoted else _SHIFT
        upper.data[self._diagonal] += shift * self._signs + _PIVOTED_SHIFT * upper.data[self._diagonal]
        if pivoted:
            return pivoted_factor(upper)
        if self.ldl is None:
            self.ldl = SparseLDL(upper)
        else:
            self.ldl.update(upper)
        return self.ldl.solve


class _Border:
    """B, kept on the rows of R that it touches."""

    def __init__(self, entries: _Entries, place: Indices, core: Mask, group: Indices) -> None:
        from scipy import sparse

        flipped = core[entries.i]
        rows, columns = (
            place[np.where(flipped, entries.j, entries.i)],
            place[np.where(flipped, entries.i, entries.j)],
        )
        links = np.bincount(rows, minlength=len(group))
        self.touched = np.flatnonzero(links)[np.argsort(group[links > 0], kind="stable")]
        slot = np.zeros(len(group), dtype=np.intp)
        slot[self.touched] = np.arange(len(self.touched))
        self._shape = t, size = len(self.touched), int(core.sum())
        self._dense = dense_update_cost(t, size) < sparse_update_cost(sums(group, links))
        if self._dense:
            self._sum = _Sum(entries, slot[rows] * size + columns, t * size)
        else:
            self._sum, self._indices, self._pointers = _compressed(entries, slot[rows], columns, self._shape)
        self._loaded = False

        # R⁻¹ couples only rows of one group. So one solve gives a column of it for every group at once.
        counts = np.bincount(group[self.touched])
        first, second = pairs_within(counts)
        rank = np.arange(t) - np.repeat(np.cumsum(counts) - counts, counts)
        self._units = np.zeros((counts.max(), len(group)))
        self._units[rank, self.touched] = 1.0
        self._wanted = rank[second] * len(group) + self.touched[first]
        self._inverse = sparse.csr_array(
            (np.zeros(len(first)), second, first.searchsorted(np.arange(t + 1))), shape=(t, t)
        )

    def _load(self, values: Array) -> None:
        from scipy import sparse

        self.B: Array | csr_array
        if self._dense:
            self.B = self._sum(values).reshape(self._shape)
            self.Bt = self.B.T
        else:
            by_rows = sparse.csr_array((self._sum(values), self._indices, self._pointers), shape=self._shape)
            self.B, self.Bt = by_rows, by_rows.T.tocsr()
        self._loaded = True

    def update(self, values: Array, solve: LinearMap) -> Array:
        """B*R⁻¹B."""
        if not self._loaded or self._sum.varies:
            self._load(values)
        self._inverse.data = np.concatenate([solve(unit) for unit in self._units])[self._wanted]
        product = self.Bt @ (self._inverse @ self.B)
        return product if self._dense else product.toarray()


class Saddle:
    """`i` and `j` are the places of M's entries. Only those with i ≤ j count, and they may repeat."""

    def __init__(self, i: Indices, j: Indices, F: csr_array, P: csr_array | None) -> None:
        m, free = F.shape
        self._entries = entries = _upper_entries(i, j, F, P)
        self._curvature = np.zeros(0) if P is None else P.data
        self._positive = np.arange(m + free) < m
        on_diagonal = entries.i == entries.j
        hollow = np.bincount(entries.i[on_diagonal], minlength=m + free) == 0
        self._split = choose_core(entries.i[~on_diagonal], entries.j[~on_diagonal], self._positive, hollow)
        self.factor_cost, self.solve_cost = self._split.factor_cost, self._split.solve_cost
        self._pivoted, self._arranged = False, False

    def _arrange(self) -> None:
        entries, core = self._entries, self._split.core
        self._inner, self._outer = np.flatnonzero(core), np.flatnonzero(~core)
        place = np.where(core, np.cumsum(core), np.cumsum(~core)) - 1
        first, second, size = core[entries.i], core[entries.j], len(self._inner)
        own = entries.where(first & second)
        self._core = _Sum(own, place[own.i] * size + place[own.j], size * size)
        self._rest = self._border = None
        if len(self._outer):
            signs = np.where(self._positive[self._outer], 1.0, -1.0)
            self._rest = _Rest(entries.where(~(first | second)), place, signs)
        if (across := first != second).any():
            self._border = _Border(entries.where(across), place, core, self._split.group[self._outer])
        self._arranged = True

    def _correct_costs(self) -> None:
        """Once a sparse factor exists, its fill need not be guessed."""
        if self.factor_cost == self._split.factor_cost > _WORTH_COUNTING and self._rest and self._rest.ldl:
            lengths = self._rest.ldl.inspect()[1].astype(float)
            self.factor_cost, self.solve_cost = sparse_costs(lengths, len(self._entries.i))

    def pivot(self) -> bool:
        """Pivot from now on, because a factor has proved too inexact. False if that changes nothing."""
        changes = not self._pivoted and not self._split.core.all()
        self._pivoted = True
        return changes

    def factor(self, values: Array, weight: float = 1.0) -> LinearMap:
        """A solver for K with these entries of M, and P times `weight`. It holds until the next call.

        Raises LinAlgError if there is none.
        """
        values = np.concatenate([values, -weight * self._curvature])
        if not self._arranged:
            self._arrange()
        inner, outer, border = self._inner, self._outer, self._border
        solve_rest = self._rest.factor(values, self._pivoted) if self._rest else np.copy
        if not len(inner):
            self._correct_costs()
            return solve_rest
        C = self._core(values).reshape(len(inner), -1)
        C += C.T
        C.reshape(-1)[:: len(C) + 1] /= 2
        if border:
            C -= border.update(values, solve_rest)
        solve_core = dense_factor(C, int(self._positive[inner].sum()))
        if not len(outer):
            return solve_core

        def solve(r: Array) -> Array:
            w, rest, core = np.empty_like(r), r[outer], r[inner]
            if border:
                core -= border.Bt @ solve_rest(rest)[border.touched]
            w[inner] = core = solve_core(core)
            if border:
                rest[border.touched] -= border.B @ core
            w[outer] = solve_rest(rest)
            return w

        return solve


def _upper_entries(i: Indices, j: Indices, F: csr_array, P: csr_array | None) -> _Entries:
    m = F.shape[0]
    if P is not None:
        i, j = np.concatenate([i, entry_rows(P) + m]), np.concatenate([j, P.indices + m])
    source = np.flatnonzero(i <= j)
    columns = np.concatenate([j[source], F.indices + m], dtype=np.intp)
    return _Entries(np.concatenate([i[source], entry_rows(F)]), columns, source, F.data)
