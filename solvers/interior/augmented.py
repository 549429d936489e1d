"""A step's equations with the scaled rows B = AG themselves, where BB* has lost too many digits.

    [−I    B*] [Δx]   [−r]
    [ B    0 ] [Δy] = [ p]

With I scaled down, a pivoted factor of this is about as accurate as a QR factor of B (Björck), and stays sparse.
The cliques of a sparse matrix need it: at a solution of low rank, the rows that tie them are all but dependent.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array, LinearMap, Mask, entry_rows
from ..cones import PSD, Free
from ..cones.layout import block_numbers, coordinates_of
from ..linear.factors import pivoted_factor
from ..problem import Problem, sparse_matrix

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: The factor on I, beside rows of length 1. It should be near their least singular value.
_WEIGHT = 1e-6
#: Keeps the factor finite if rows are dependent.
_SHIFT = 1e-20
#: G and B are formed as matrices, and may have this many entries together.
_MOST_ENTRIES = 2e7


def suits_augmented(problem: Problem) -> bool:
    """True for many small PSD blocks."""
    if sum(isinstance(cone, PSD) for cone in problem.cones) < 2:
        return False
    A, block = sparse_matrix(problem), block_numbers(problem.cones)
    sizes = np.bincount(block).astype(float)
    meetings = np.unique(entry_rows(A) * len(sizes) + block[A.indices]) % len(sizes)
    return float(sizes @ sizes + sizes[meetings].sum()) <= _MOST_ENTRIES


def _as_matrix(scale: LinearMap, problem: Problem) -> csr_array:
    """G, from the map G*. One product gives a row of it for every block."""
    from scipy import sparse

    block = block_numbers(problem.cones)
    first, sizes = block.searchsorted(block), np.bincount(block)[block]
    rows, columns, values = [], [], []
    for k in range(sizes.max()):
        within = np.flatnonzero(sizes > k)
        rows.append(first[within] + k)
        columns.append(within)
        values.append(scale((np.arange(len(block)) - first == k).astype(float))[within])
    return sparse.csr_array((np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))))


class Augmented:
    """One factor. On free coordinates, P takes the place of I."""

    def __init__(self, problem: Problem, scale: LinearMap) -> None:
        from scipy import sparse

        self._free: Mask = coordinates_of(problem.cones, Free)
        B = sparse_matrix(problem) @ _as_matrix(scale, problem)
        lengths = np.sqrt(B.power(2).sum(axis=1))
        self._rows = 1 / np.where(lengths > 0, lengths, 1.0)
        corner = sparse.diags_array(np.where(self._free, _SHIFT, 1.0))
        if problem.P is not None:
            corner = corner + problem.P
        blocks = [[-_WEIGHT * corner, B.T * self._rows], [None, _SHIFT * sparse.eye_array(len(lengths))]]
        self._solve = pivoted_factor(
            sparse.triu(sparse.block_array(blocks), format="csc"), diagonal_pivots=False
        )

    def solve(self, primal: Array, dual: Array, r: Array) -> tuple[Array, Array]:
        """Δx and Δy. `dual` counts on the free coordinates, and `r` on the others."""
        w = self._solve(np.concatenate([_WEIGHT * np.where(self._free, dual, -r), self._rows * primal]))
        return w[: len(r)], self._rows * w[len(r) :] / _WEIGHT
