"""PSD blocks whose data are block diagonal, as several smaller blocks."""

from typing import NamedTuple, cast

import numpy as np

from ..arrays import Array, Indices, Mask
from ..cones import PSD, Cone, Nonnegative
from ..cones.layout import LARGE_ORDER, runs
from ..problem import Problem, Triple, sparse_matrix, unchecked

#: A block is split only if the cubes of the new orders add up to less than this share of its own.
_WORTHWHILE = 0.9


class Piece(NamedTuple):
    cone: Cone
    coordinates: Indices


class Split:
    """No cost and no row sees the entries of X between the pieces, so they may be zero, as those of S are."""

    def __init__(self, problem: Problem, pieces: list[Piece]) -> None:
        self._length = problem.shape[1]
        self._kept = kept = np.concatenate([piece.coordinates for piece in pieces])
        A = sparse_matrix(problem)[:, kept]
        A.sort_indices()
        P = None if problem.P is None else problem.P[kept][:, kept]
        self.problem = unchecked(problem.c[kept], A, problem.b, [piece.cone for piece in pieces], P)

    def forward(self, x: Array, s: Array) -> tuple[Array, Array]:
        return x[self._kept], s[self._kept]

    def back(self, point: Triple, ray: bool = False) -> Triple:
        x, s = np.zeros((2, self._length))
        x[self._kept], s[self._kept] = point.x, point.s
        return Triple(x, point.y, s)


def finer_pieces(problem: Problem) -> list[Piece] | None:
    """None if no block is worth splitting."""
    cones = cast(tuple[Cone, ...], problem.cones)
    if not any(isinstance(cone, PSD) and cone.order >= LARGE_ORDER for cone, _ in runs(cones)):
        return None
    used = problem.c != 0
    used[sparse_matrix(problem).indices] = True
    if problem.P is not None:
        used[problem.P.indices] = True
    pieces, start, changed = [], 0, False
    for cone in cones:
        own = slice(start, start := start + cone.dimension)
        parts = _parts(cone.order, used[own]) if isinstance(cone, PSD) and cone.order >= LARGE_ORDER else None
        changed |= parts is not None
        for part in parts or [Piece(cone, np.arange(cone.dimension))]:
            pieces.append(Piece(part.cone, own.start + part.coordinates))
    return pieces if changed else None


def _parts(order: int, used: Mask) -> list[Piece] | None:
    """The connected components of the entries in use. The small ones stay together, as each block has a price."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    indices, entries = np.arange(order), np.flatnonzero(used)
    diagonal = indices * order - indices * (indices - 1) // 2
    column = diagonal.searchsorted(entries, side="right") - 1
    graph = sparse.csr_array(
        (np.ones(len(entries)), (column, column + entries - diagonal[column])), (order, order)
    )
    component = connected_components(graph, directed=False)[1]
    size = np.bincount(component)[component]
    small = np.flatnonzero((size > 1) & (size < LARGE_ORDER))
    small = small[np.argsort(component[small], kind="stable")]
    # Small components are packed into blocks of about the least large order.
    first_place = np.searchsorted(component[small], component[small])
    component[small] = order + first_place // LARGE_ORDER
    members = [np.flatnonzero(component == label) for label in np.unique(component[size > 1])]
    if sum(len(part) ** 3 for part in members) >= _WORTHWHILE * order**3:
        return None
    pieces = [Piece(Nonnegative(int((size == 1).sum())), diagonal[size == 1])]
    for part in members:
        j, i = (part[k] for k in np.triu_indices(len(part)))
        pieces.append(Piece(PSD(len(part)), diagonal[j] + i - j))
    return pieces
