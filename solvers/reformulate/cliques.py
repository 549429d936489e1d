"""Blocks on a chordal pattern, as one PSD block for each clique.

If X is open outside the pattern, each clique holds a copy of its entries, and new rows say that the copies of
an entry are equal. S is then the sum of the cliques' S. If X is zero there, the two change roles, and no row is new.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

import numpy as np

from ..arrays import Array, Indices, entry_rows, sums
from ..chordal.pattern import Pattern, Patterned
from ..cones import Cone
from ..problem import Problem, Triple, sparse_matrix, unchecked

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Cliques:
    def __init__(self, problem: Problem) -> None:
        from scipy import sparse

        self._shape = _, n = problem.shape
        #: Each pattern, whether X is open on it, its coordinates, and its copies.
        self._blocks: list[tuple[Pattern, bool, slice, slice]] = []
        cones = self._lay_out(problem)

        # The copies of one coordinate, in the order of their cliques. The first stands for them all.
        ranked = np.lexsort((self._clique, self._original))
        self._first = ranked[self._original[ranked].searchsorted(np.arange(n))]
        repeats = np.flatnonzero((np.diff(self._original[ranked]) == 0) & self._is_open[ranked[1:]])
        k, width = len(repeats), len(ranked)
        tied = np.tile(np.arange(k), 2), np.concatenate([ranked[repeats], ranked[repeats + 1]])
        ties = sparse.csr_array((np.repeat([1.0, -1.0], k), tied), shape=(k, width))

        counted = np.union1d(self._first, np.flatnonzero(~self._is_open))
        E = sparse.csr_array((np.ones(len(counted)), (self._original[counted], counted)), shape=(n, width))
        A = sparse.vstack([self._gathered(sparse_matrix(problem) @ E, ranked), ties], format="csr")
        A.sort_indices()
        P = None if problem.P is None else (E.T @ problem.P @ E).tocsr()
        self.problem = unchecked(E.T @ problem.c, A, np.pad(problem.b, (0, k)), cones, P)

    def _lay_out(self, problem: Problem) -> list[Cone]:
        """Set the old coordinate, the clique and the kind of each new coordinate. Returns the new cones."""
        cones: list[Cone] = []
        originals, start, done, width = [], 0, 0, 0
        for cone in problem.cones:
            if isinstance(cone, Patterned):
                pattern, width = cone.pattern, width + start - done
                originals += [np.arange(done, start), start + pattern.original]
                done, copies = start + cone.dimension, slice(width, width := width + len(pattern.original))
                self._blocks.append((pattern, cone.open, slice(start, done), copies))
                cones += pattern.cones
            else:
                cones.append(cast(Cone, cone))
            start += cone.dimension
        self._original = np.concatenate([*originals, np.arange(done, start)])
        self._clique = np.zeros(len(self._original), dtype=np.intp)
        self._is_open = np.zeros(len(self._original), dtype=bool)
        for pattern, is_open, _, copies in self._blocks:
            self._clique[copies], self._is_open[copies] = copies.start + pattern.clique, is_open
        return cones

    def _gathered(self, A: csr_array, ranked: Indices) -> csr_array:
        """Each row takes its entries from the last clique that it meets, where it can. Then it couples fewer."""
        row, column, width = entry_rows(A), A.indices.astype(np.intp), len(ranked)
        movable, home = self._is_open[column], np.zeros(A.shape[0], dtype=np.intp)
        np.maximum.at(home, row[movable], self._clique[column[movable]])
        keys, wanted = (
            (self._original * width + self._clique)[ranked],
            self._original[column] * width + home[row],
        )
        found = np.minimum(keys.searchsorted(wanted), width - 1)
        column = np.where(movable & (keys[found] == wanted), ranked[found], column)
        return type(A)((A.data, column, A.indptr), shape=A.shape)

    def forward(self, x: Array, s: Array) -> tuple[Array, Array]:
        new_x, new_s = x[self._original], s[self._original]
        for pattern, is_open, own, copies in self._blocks:
            summed, parts = (s, new_s) if is_open else (x, new_x)
            parts[copies] = pattern.summands(summed[own])
        return new_x, new_s

    def back(self, point: Triple, ray: bool = False) -> Triple:
        """The copies of an open matrix differ by their residual. Its diagonal makes up for that."""
        x, s = point.x[self._first], point.s[self._first]
        for pattern, is_open, own, copies in self._blocks:
            copied, summed, parts = (x, s, point.s) if is_open else (s, x, point.x)
            copied[own] = pattern.completable(copied[own])
            summed[own] = sums(pattern.original, parts[copies])
        return Triple(x, point.y[: self._shape[0]], s)
