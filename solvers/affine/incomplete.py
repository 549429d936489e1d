"""An incomplete Cholesky factor, built a whole independent set of rows at a time.

Rows that are not coupled to each other are eliminated by one sparse product, after which small entries are
dropped. So both the factorisation and its use are a few dozen sparse matrix operations.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array

#: An entry is dropped if it is this small against its two diagonal entries.
_DROP = 0.006
#: No pivot is smaller than this. Dependent rows, or dropping, would otherwise leave none.
_LEAST_PIVOT = 1e-4
_MOST_LEVELS = 60


class IncompleteFactor:
    """A positive definite approximation of G⁻¹, for a sparse G with unit diagonal."""

    def __init__(self, G: Any) -> None:
        from scipy import sparse

        rng = np.random.default_rng(0)
        rest, pivots, limit = np.arange(G.shape[0]), np.ones(G.shape[0]), 3 * G.nnz
        order: list[Any] = []
        couplings = []
        S = _without_small(G.tocsr(), pivots)
        while 0 < S.nnz <= limit and len(order) < _MOST_LEVELS:
            chosen = _independent_set(S, rng)
            others = S[~chosen]
            coupling = others[:, chosen]
            multipliers = coupling @ sparse.diags_array(1 / pivots[rest[chosen]])
            order.append(rest[chosen])
            rest = rest[~chosen]
            couplings.append((multipliers, rest))
            S = (others[:, ~chosen] - multipliers @ coupling.T).tocsr()
            pivots[rest] = np.maximum(np.abs(pivots[rest] + S.diagonal()), _LEAST_PIVOT)
            S = _without_small(S, pivots[rest])
        self._order = np.concatenate([*order, rest])
        self._place, self._pivots = np.argsort(self._order), pivots[self._order]
        # Each level holds its own rows of Lᵀ, and the same numbers as columns of L.
        self._levels = []
        ends = np.cumsum([0, *map(len, order)])
        for start, stop, (multipliers, rows) in zip(ends, ends[1:], couplings, strict=False):
            upper = multipliers[np.argsort(self._place[rows])].T.tocsr()
            self._levels.append((slice(start, stop), slice(stop, None), upper, upper.T))
        self.nonzeros = sum(upper.nnz for _, _, upper, _ in self._levels)

    def __call__(self, r: Array) -> Array:
        w = r[self._order]
        for own, later, _, lower in self._levels:
            w[later] -= lower @ w[own]
        w /= self._pivots
        for own, later, upper, _ in reversed(self._levels):
            w[own] -= upper @ w[later]
        return w[self._place]


def _without_small(S: Any, pivots: Array) -> Any:
    """A copy of S without its diagonal and its small entries."""
    rows = np.repeat(np.arange(len(pivots)), np.diff(S.indptr))
    small = (rows == S.indices) | (S.data**2 < _DROP**2 * pivots[rows] * pivots[S.indices])
    S = S.copy()
    S.data[small] = 0.0
    S.eliminate_zeros()
    return S


def _independent_set(S: Any, rng: np.random.Generator) -> NDArray[np.bool_]:
    """Rows with few entries, no two of them coupled: Luby's method."""
    counts = np.diff(S.indptr)
    rank, coupled = counts + rng.random(len(counts)), counts > 0
    chosen, open_rows = ~coupled, coupled & (counts <= 2 * counts.mean() + 1)
    for _ in range(3):
        rival = np.full(len(counts), np.inf)
        rival[coupled] = np.minimum.reduceat(
            np.where(open_rows, rank, np.inf)[S.indices], S.indptr[:-1][coupled]
        )
        chosen |= open_rows & (rank < rival)
        open_rows[coupled] &= ~(
            np.logical_or.reduceat(chosen[S.indices], S.indptr[:-1][coupled]) | chosen[coupled]
        )
    return chosen
