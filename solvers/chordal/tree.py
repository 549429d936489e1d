"""The cliques of a chordal extension of a graph, merged for as long as that lowers their cost."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices, sums
from ..linear.factors import elimination


class Clique(NamedTuple):
    """The vertices that no earlier clique has, and those that it shares with its parent."""

    own: Indices
    shared: Indices


class Shapes(NamedTuple):
    """What the cost of each clique depends on."""

    order: Array
    #: The number of vertices that it shares with its parent, and of entries that it shares with its children.
    shared: Array
    below: Array
    #: The number of entries of A at its own vertices.
    load: Array


Cost = Callable[[Shapes], Array]


def triangle(order: Array) -> Array:
    return order * (order + 1) / 2


class CliqueTree:
    """Vertices are numbered in their order of elimination. A clique goes by the last of its own vertices."""

    def __init__(self, order: int, edges: tuple[Indices, Indices], loads: tuple[Indices, Indices]) -> None:
        """`edges` has i < j. `loads` lists the place of each entry of A in the matrix."""
        from scipy import sparse

        graph = sparse.csr_array((np.ones(len(edges[0])), edges), shape=(order, order))
        self._vertex, self._L = elimination(graph)
        self._L.sort_indices()
        number, self._shared = np.argsort(self._vertex), np.diff(self._L.indptr)
        self._load = np.bincount(np.minimum(number[loads[0]], number[loads[1]]), minlength=order)
        #: The next vertex of each that shares any, and the clique that has each vertex as its own.
        self._next = np.full(order, -1)
        self._next[self._shared > 0] = self._L.indices[self._L.indptr[:-1][self._shared > 0]]
        self._clique = np.arange(order)

        # A vertex's clique is not maximal if that of a child holds it. It then joins one such child.
        children = np.flatnonzero((self._next >= 0) & (self._shared == self._shared[self._next] + 1))
        self._join(children[np.unique(self._next[children], return_index=True)[1]])

    def _join(self, children: Indices) -> None:
        """Merge these cliques into their parents."""
        target = np.arange(len(self._clique))
        target[children] = self._clique[self._next[children]]
        while not np.array_equal(further := target[target], target):
            target = further
        self._clique = target[self._clique]

    def _state(self) -> tuple[Indices, Indices, Shapes]:
        """The cliques, the place of each one's parent among them or −1, and their shapes."""
        names, place, own = np.unique(self._clique, return_inverse=True, return_counts=True)
        shared = self._shared[names].astype(float)
        parents = np.where(shared > 0, place[self._next[names]], -1)
        below = sums(parents + 1, triangle(shared), len(names) + 1)[1:]
        return names, parents, Shapes(own + shared, shared, below, sums(place, self._load))

    def merge(self, cost: Cost) -> Shapes:
        """Merge the pairs that gain, round after round, so that cliques grow evenly."""
        while True:
            names, parents, shapes = self._state()
            costs, child = cost(shapes), np.flatnonzero(parents >= 0)
            parent, (order, shared, below, load) = parents[child], shapes
            joined = Shapes(
                order[parent] + order[child] - shared[child],
                shared[parent],
                below[parent] + below[child] - triangle(shared[child]),
                load[parent] + load[child],
            )
            ratio = cost(joined) / (costs[child] + costs[parent])
            best_first = np.argsort(ratio, kind="stable")[: np.count_nonzero(ratio < 1)]
            if not len(best_first):
                return shapes
            self._join(names[_matching(child[best_first], parent[best_first])])

    def merge_all(self) -> Shapes:
        """Leave one clique for each connected component."""
        names, parents, _ = self._state()
        self._join(names[parents >= 0])
        return self._state()[2]

    def cliques(self) -> list[Clique]:
        """In the graph's own numbers. Each is followed by its descendants."""
        names, parents, _ = self._state()
        by_clique = np.argsort(self._clique, kind="stable")
        own = np.split(self._vertex[by_clique], self._clique[by_clique].searchsorted(names[1:]))
        children: list[list[int]] = [[] for _ in range(len(names) + 1)]
        for child, parent in enumerate(parents.tolist()):
            children[parent].append(child)
        neighbours, starts = self._vertex[self._L.indices], self._L.indptr
        listed, waiting = [], children[-1]
        while waiting:
            k = waiting.pop()
            listed.append(Clique(own[k], neighbours[starts[names[k]] : starts[names[k] + 1]]))
            waiting += children[k]
        return listed


def _matching(children: Indices, parents: Indices) -> list[int]:
    """The children of the pairs that have no clique in common with an earlier one that is taken."""
    taken: set[int] = set()
    chosen = []
    for child, parent in zip(children.tolist(), parents.tolist(), strict=True):
        if child not in taken and parent not in taken:
            taken.update((child, parent))
            chosen.append(child)
    return chosen
