"""Symmetric matrices that are given only on the cliques of a chordal graph.

Two cones live on such a pattern, and each is the other's dual. A matrix that is zero elsewhere is semidefinite
exactly if it is a sum of semidefinite matrices on the cliques (Agler, Helton, McCullough and Rodman). One that
is open elsewhere has a semidefinite completion exactly if its cliques are semidefinite (Grone, Johnson, Sá and
Wolkowicz).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices, sums
from ..cones import PSD, Cone
from ..cones.psd import Triangle, svec_position
from .tree import Clique

#: A clique is kept this far inside its cone, against its largest eigenvalue, so that it can be solved with.
_MARGIN = 1e-13
#: The pivots of a singular matrix are raised by this fraction of its largest entry, so that rounding cannot grow.
_SHIFT = 1e-10


class _Stack(NamedTuple):
    """The cliques of one order: their numbers, their vertices, and where each one's copies lie."""

    triangle: Triangle
    numbers: Indices
    vertices: Indices
    copies: Indices


class Pattern:
    """A vector on the pattern has the coordinates `places` of the whole matrix's svec form.

    The svec forms of the cliques, one after the other, are the copies. A clique lists its shared vertices first.
    """

    def __init__(self, order: int, cliques: list[Clique]) -> None:
        self.order, self._cliques = order, cliques
        orders = np.array([len(own) + len(shared) for own, shared in cliques])
        self._stacks: list[_Stack] = []
        self.cones: list[Cone] = []
        places, numbers, start = [], [], 0
        for size in np.unique(orders).tolist():
            triangle, chosen = Triangle(size), np.flatnonzero(orders == size)
            vertices = np.array([np.concatenate(cliques[k][::-1]) for k in chosen])
            own = svec_position(order, vertices[:, triangle.rows], vertices[:, triangle.columns])
            self._stacks.append(
                _Stack(triangle, chosen, vertices, start + np.arange(own.size).reshape(own.shape))
            )
            self.cones += [PSD(size)] * len(chosen)
            places.append(own.ravel())
            numbers.append(chosen.repeat(own.shape[1]))
            start += own.size
        #: For each copy, the coordinate of the pattern that it copies, and the number of its clique.
        self.places, self.original = np.unique(np.concatenate(places), return_inverse=True)
        self.clique = np.concatenate(numbers)
        self.overlapping = len(self.original) > len(self.places)
        self._diagonal = self.places.searchsorted(svec_position(order, np.arange(order), np.arange(order)))

    def completable(self, v: Array) -> Array:
        """v with its diagonal raised by just enough to make every clique positive definite."""
        raised = np.zeros(self.order)
        for triangle, _, vertices, copies in self._stacks:
            values = np.linalg.eigvalsh(triangle.unpack(v[self.original[copies]]))
            np.maximum.at(raised, vertices, (_MARGIN * np.abs(values[:, -1]) - values[:, 0])[:, None])
        return v + sums(self._diagonal, raised, len(v))

    def _matrices(self, v: Array) -> list[Array]:
        """Each clique's part of v."""
        found: dict[int, Array] = {}
        for triangle, numbers, _, copies in self._stacks:
            found.update(zip(numbers.tolist(), triangle.unpack(v[self.original[copies]]), strict=True))
        return [found[k] for k in range(len(found))]

    def complete(self, v: Array, out: Array) -> None:
        """Write the completion of greatest determinant to `out`, in svec form.

        Clique after clique, the new rows are the combination of the shared rows that fits on the clique.
        """
        v, n = self.completable(v), self.order
        number = np.argsort(np.concatenate([own for own, _ in self._cliques]))
        X, done = np.zeros((n, n)), 0
        for (own, shared), M in zip(self._cliques, self._matrices(v), strict=True):
            k, new, rows = len(shared), slice(done, done + len(own)), number[shared]
            if M[:k, k:].any():
                X[new, :done] = np.linalg.solve(M[:k, :k], M[:k, k:]).T @ X[rows, :done]
                X[new, rows] = M[k:, :k]
                X[:done, new] = X[new, :done].T
            X[new, new], done = M[k:, k:], new.stop
        start = 0
        for j in range(n):  # a `Triangle` of this order would take three times the memory of X
            np.multiply(X[number[j]].take(number[j:]), 2**0.5, out=out[start : start + n - j])
            start += n - j
        out[self.places] = v

    def summands(self, v: Array) -> Array:
        """Copies that add up to v, and are semidefinite if it is. They are the steps of a block Cholesky factor."""
        left, copies = v.copy(), np.zeros(len(self.original))
        shift = _SHIFT * (np.abs(v).max() or 1.0)
        where = {
            k: (stack.triangle, own)
            for stack in self._stacks
            for k, own in zip(stack.numbers.tolist(), stack.copies, strict=True)
        }
        for number in reversed(range(len(self._cliques))):
            (triangle, own), k = where[number], len(self._cliques[number].shared)
            M = triangle.unpack(left[self.original[own]])
            if k:
                values, vectors = np.linalg.eigh(M[k:, k:])
                half = M[:k, k:] @ vectors / np.sqrt(np.abs(values) + shift)
                M[:k, :k] = half @ half.T
            copies[own] = triangle.pack(M)
            left[self.original[own]] -= copies[own]
        return copies


@dataclass(frozen=True, eq=False)
class Patterned:
    """What takes the place of a PSD cone in a problem: x is `open` outside the pattern, or else zero there."""

    pattern: Pattern
    open: bool

    @property
    def dimension(self) -> int:
        return len(self.pattern.places)
