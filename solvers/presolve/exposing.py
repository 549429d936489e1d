"""The search for constraints that force a part of a cone's variables to vanish.

If w is in the dual cone and the equations say ⟨w, x⟩ = 0, every feasible x lies in the face of the cone that
is orthogonal to w. We say that w exposes that face. Only single rows are tried, and pairs of rows that share
their one free variable. Both cost about a pass over A.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array, Indices, Mask, entry_rows, few_columns, sums
from ..cones import Cone, Free, Intersection, Nonnegative
from ..cones.layout import runs
from ..problem import Problem, sparse_matrix
from .blocks import Blocks
from .face import ROUNDING, exact_product, is_exposing

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def exposing_rows(A: csr_array, b: Array, cones: Sequence[Cone | Intersection]) -> Array | None:
    """A y with ⟨b, y⟩ = 0 and A*y in the dual cone, which is not zero."""
    from scipy import sparse

    if b.all() and not any(isinstance(cone, Free) for cone, _ in runs(cones)):
        return None
    blocks = Blocks(cones)
    trials = _trials(A, b, blocks)
    if trials is None:
        return None
    used = np.unique(A[np.unique(trials.indices)].indices)
    narrow = exact_product(trials, few_columns(A, used))
    rows = sparse.csr_array((narrow.data, used[narrow.indices], narrow.indptr), (trials.shape[0], A.shape[1]))
    weights = _signs(rows, blocks)
    if not weights.any():
        return None
    lengths = sums(entry_rows(rows), np.abs(rows.data), len(weights))
    return trials.T @ (weights / np.where(lengths > 0, lengths, 1.0))


def exposing_columns(problem: Problem) -> Array | None:
    """An x in K with Ax = 0 and ⟨c, x⟩ = 0, which exposes a face for s.

    The dual's equations are the rows s + A*y = c. Those of the heads and of the free variables are searched.
    """
    from scipy import sparse

    blocks, (m, n) = Blocks(problem.cones), problem.shape
    heads = blocks.all_heads()
    block, k = blocks.numbered(np.where(blocks.of_kind(Free), np.diff(blocks.starts), 0))
    chosen = np.sort(np.concatenate([heads, blocks.starts[block] + k]))
    columns, costs = few_columns(sparse_matrix(problem), chosen), problem.c[chosen]
    uses = np.bincount(columns.indices, minlength=len(chosen))
    has_pair = np.bincount(entry_rows(columns)[uses[columns.indices] == 1]).max(initial=0) > 1
    if not (has_pair or ((uses == 0) & (costs == 0)).any()):
        return None
    slacks = sparse.csr_array((np.ones(len(heads)), (chosen.searchsorted(heads), heads)), (len(chosen), n))
    weights = exposing_rows(
        sparse.hstack([slacks, columns.T.tocsr()], "csr"), costs, [*problem.cones, Free(m)]
    )
    return None if weights is None else sums(chosen, weights, n)


def _trials(A: csr_array, b: Array, blocks: Blocks) -> csr_array | None:
    """The combinations of rows that have a zero right side and no free variable, one in each row."""
    from scipy import sparse

    m, row, block = len(b), entry_rows(A), blocks.block_of(A.indices)
    free = blocks.of_kind(Free)[block]
    free_counts = np.bincount(row[free], minlength=m)
    alone = np.flatnonzero((free_counts == 0) & (b == 0) & (np.diff(A.indptr) > 0))

    # Of the rows whose one free variable is the same, one that meets a curved cone is the partner of the others.
    curved = np.bincount(row[~free & ~blocks.of_kind(Nonnegative)[block]], minlength=m) > 0
    entries = np.flatnonzero(free & (free_counts == 1)[row])
    entries = entries[np.lexsort((~curved[row[entries]], A.indices[entries]))]
    partners = entries[A.indices[entries].searchsorted(A.indices[entries])]
    i, j, ratio = row[entries], row[partners], A.data[entries] / A.data[partners]
    paired = (i != j) & curved[j] & (np.abs(b[i] - ratio * b[j]) <= ROUNDING * np.abs(b[i]))
    i, j, ratio = i[paired], j[paired], ratio[paired]

    count = len(alone) + len(i)
    if not count:
        return None
    places = np.r_[np.arange(count), np.arange(len(alone), count)], np.r_[alone, i, j]
    return sparse.csr_array((np.r_[np.ones(count), -ratio], places), shape=(count, m))


def _signs(rows: csr_array, blocks: Blocks) -> Array:
    """For each row, the sign that puts it in the dual cone, or 0."""
    count, width = rows.shape
    row, column = entry_rows(rows), rows.indices.astype(np.intp)
    first, second = blocks.heads(column)
    is_head = (first == column) & (second == column)

    def rows_with(marked: Mask | Indices) -> Mask:
        return np.bincount(row[marked], minlength=count) > 0

    signs = rows_with(is_head & (rows.data > 0)).astype(float) - rows_with(is_head & (rows.data < 0))
    signs[rows_with(first < 0)] = 0.0
    beside = np.flatnonzero(~is_head & (signs != 0)[row])
    present = (row * width + column)[is_head]
    for head in first, second:
        signs[rows_with(beside[~np.isin(row[beside] * width + head[beside], present)])] = 0.0

    # What is left and is not diagonal needs a look at its blocks, and such rows are few.
    block = blocks.block_of(column)
    beside = beside[signs[row[beside]] != 0]
    for k, number in np.unique([row[beside], block[beside]], axis=1).T.tolist():
        own = rows.indptr[k] + np.flatnonzero(block[rows.indptr[k] : rows.indptr[k + 1]] == number)
        places, values = column[own] - blocks.starts[number], signs[k] * rows.data[own]
        if signs[k] and not is_exposing(blocks.cones[number], places, values):
            signs[k] = 0.0
    return signs
