"""The factorised Schur complement M, bordered by the free variables: [M F; F* −P]."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array, Indices, LinearMap
from ..linear.factors import dense_factor
from ..linear.saddle import Saddle

if TYPE_CHECKING:
    from scipy.sparse import csr_array


#: Up to this order, or with dense blocks that fill this share of it, M is assembled as a dense matrix.
_SMALL, _MOSTLY_DENSE = 300, 1 / 3
#: Blocks with more entries are not listed one by one, unless they fill less than this share.
_MOST_LISTED, _SPARSE = 2e6, 1 / 20


def is_assembled_densely(order: int, block_entries: float) -> bool:
    share = _SPARSE if block_entries > _MOST_LISTED else _MOSTLY_DENSE
    return block_entries > 0 and (order <= _SMALL or block_entries > share * order**2)


@dataclass
class Terms:
    """M as a sum, in the forms that the cones give cheaply. Only the numbers change from step to step."""

    #: Single entries, as rows, columns and values.
    entries: list[tuple[Indices, Indices, Array]] = field(default_factory=list)
    #: Dense principal submatrices, each with its rows.
    blocks: list[tuple[Indices, Array]] = field(default_factory=list)
    #: ±uu*, as the sign and u.
    outer: list[tuple[float, Array]] = field(default_factory=list)


class NewtonSystem:
    def __init__(self, F: csr_array, P: csr_array | None) -> None:
        self._F, self._P = F, P
        self._saddle: Saddle | None = None
        #: Where each block goes in a dense M. None for one that is all of it.
        self._targets: list[Indices | None] | None = None

    def pivot(self) -> bool:
        """Take a more stable factor from now on. False if there is none."""
        return self._saddle is not None and self._saddle.pivot()

    def factor(self, terms: Terms) -> LinearMap:
        """Raises LinAlgError if the system has no solver."""
        m, free = self._F.shape
        signs = np.array([sign for sign, _ in terms.outer])
        U = np.array([u for _, u in terms.outer]).reshape(len(signs), m)
        if is_assembled_densely(m + free, sum(block.size for _, block in terms.blocks)):
            return self._dense(terms, (U.T * signs) @ U if len(signs) else np.zeros((m, m)))
        if self._saddle is None:
            self._saddle = Saddle(*_places(terms), self._F, self._P)
        values = [values for _, _, values in terms.entries] + [block.ravel() for _, block in terms.blocks]
        entries = np.concatenate([np.zeros(0), *values])
        try:
            solve = self._saddle.factor(entries)
        except np.linalg.LinAlgError:  # without pivoting, a singular P can leave a pivot of exactly zero
            if not self._saddle.pivot():
                raise
            solve = self._saddle.factor(entries)
        return _woodbury(solve, signs, np.hstack([U, np.zeros((len(U), free))])) if len(U) else solve

    def _dense(self, terms: Terms, M: Array) -> LinearMap:
        m, free = self._F.shape
        if self._targets is None:
            self._targets = [
                None if np.array_equal(rows, np.arange(m)) else (m * rows[:, None] + rows).ravel()
                for rows, _ in terms.blocks
            ]
        for target, (_, block) in zip(self._targets, terms.blocks, strict=True):
            if target is None:
                M += block
            else:
                np.add.at(M.reshape(-1), target, block.ravel())
        for i, j, values in terms.entries:
            np.add.at(M.reshape(-1), m * i + j, values)
        if free:
            border = self._F.toarray()
            M = np.block(
                [[M, border], [border.T, np.zeros((free, free)) if self._P is None else -self._P.toarray()]]
            )
        return dense_factor(M, m)


def _places(terms: Terms) -> tuple[Indices, Indices]:
    i = [i for i, _, _ in terms.entries] + [np.repeat(rows, len(rows)) for rows, _ in terms.blocks]
    j = [j for _, j, _ in terms.entries] + [np.tile(rows, len(rows)) for rows, _ in terms.blocks]
    none = np.zeros(0, dtype=np.intp)
    return np.concatenate([none, *i]), np.concatenate([none, *j])


def _woodbury(solve: LinearMap, signs: Array, U: Array) -> LinearMap:
    """The solver after U* diag(signs) U is added."""
    images = np.array([solve(u) for u in U])
    correction = np.linalg.solve(np.diag(signs) + U @ images.T, images)

    def updated(r: Array) -> Array:
        w = solve(r)
        return w - (U @ w) @ correction

    return updated
