"""The face of one cone that a vector of its dual cone exposes, as a smaller cone."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..arrays import Array, Indices, norm
from ..cones import PSD, Cone, Intersection, Nonnegative, RotatedSecondOrder
from ..cones.psd import svec_entries, svec_position

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: A sum counts as zero below this fraction of the sizes of its terms.
ROUNDING = 1e-13
#: An eigenvalue above this fraction of the largest is clearly not zero. One between the two leaves the face in doubt.
_CLEAR = 1e-7
#: A face whose map would have more entries is not worth its memory.
_MOST_ENTRIES = 3e7


class Face(NamedTuple):
    """The points Lx′ with x′ in `cone`. The coordinates `kept` of such a point are x′ itself."""

    cone: Cone
    kept: Indices
    L: csr_array


def exact_product(left: csr_array, right: csr_array) -> csr_array:
    """The product, without the entries that cancel up to rounding."""
    product = left @ right
    product = product.multiply(abs(product) > ROUNDING * (abs(left) @ abs(right))).tocsr()
    product.eliminate_zeros()
    product.sort_indices()
    return product


def block_face(cone: Cone | Intersection, places: Indices, values: Array) -> Face | None:
    """For the w with these nonzero entries. None if w is not clearly in the dual cone, or the face costs too much."""
    if isinstance(cone, PSD):
        return _matrix_face(cone.order, places, values)
    w = np.zeros(cone.dimension)
    w[places] = values
    if isinstance(cone, Nonnegative):
        kept = np.flatnonzero(w == 0)
        return Face(Nonnegative(len(kept)), kept, _selection(kept, len(w)))
    return _round_face(w, isinstance(cone, RotatedSecondOrder))


def is_exposing(cone: Cone | Intersection, places: Indices, values: Array) -> bool:
    """Whether `block_face` can find a face, at the cost of w's own entries alone."""
    if isinstance(cone, PSD):
        coupled, W = _coupled_part(cone.order, places, values)
        return not len(coupled) or _dependence(W) is not None
    return block_face(cone, places, values) is not None


def _selection(kept: Indices, length: int) -> csr_array:
    from scipy import sparse

    return sparse.csr_array((np.ones(len(kept)), (kept, np.arange(len(kept)))), shape=(length, len(kept)))


def _round_face(w: Array, rotated: bool) -> Face | None:
    """A w inside a second-order cone leaves only 0, and one on its boundary leaves the opposite ray."""
    from scipy import sparse

    heads, tail = np.split(w, [2 if rotated else 1])
    if heads.min() < 0:
        return None
    height = (2 * heads.prod()) ** 0.5 if rotated else heads[0]
    if norm(tail) < (1 - _CLEAR) * height:
        return Face(Nonnegative(0), np.arange(0), _selection(np.arange(0), len(w)))
    if abs(norm(tail) - height) > ROUNDING * height:
        return None
    ray = np.concatenate([heads[::-1], -tail])
    head = int(heads[::-1].argmax())
    return Face(Nonnegative(1), np.array([head]), sparse.csr_array(ray[:, None] / ray[head]))


def _matrix_face(order: int, places: Indices, values: Array) -> Face | None:
    """X = VX′V*, where the columns of V span the null space of W, and X′ is a principal submatrix of X."""
    from scipy import sparse

    basis = _null_basis(order, places, values)
    if basis is None:
        return None
    rows, V = basis
    if V.nnz**2 > _MOST_ENTRIES:
        return None
    size = len(rows)
    terms = sparse.kron(V, V, format="coo")
    (i, j), (p, q) = (
        np.divmod(terms.row.astype(np.intp), order),
        np.divmod(terms.col.astype(np.intp), size or 1),
    )
    entries = terms.data * np.where(i == j, 1.0, 2**0.5) / np.where(p == q, 1.0, 2**0.5)
    lower = i >= j
    where = svec_position(order, i, j)[lower], svec_position(size, p, q)[lower]
    L = sparse.csr_array((entries[lower], where), shape=(PSD(order).dimension, PSD(size).dimension))
    p, q = np.triu_indices(size)
    return Face(PSD(size), svec_position(order, rows[q], rows[p]), L)


def _coupled_part(order: int, places: Indices, values: Array) -> tuple[Indices, Array]:
    """The rows of W that have an entry beside the diagonal, and the matrix on them."""
    i, j = svec_entries(order, places)
    coupled = np.unique([i[i != j], j[i != j]])
    inside, W = np.isin(i, coupled), np.zeros((len(coupled),) * 2)
    p, q = coupled.searchsorted(i[inside]), coupled.searchsorted(j[inside])
    W[p, q] = W[q, p] = values[inside] / np.where(p == q, 1.0, 2**0.5)
    return coupled, W


def _null_basis(order: int, places: Indices, values: Array) -> tuple[Indices, csr_array] | None:
    """V, and the rows in which it is the identity."""
    from scipy import sparse

    coupled, W = _coupled_part(order, places, values)
    gone = np.setdiff1d(svec_entries(order, places)[0], coupled)
    pivots, others, dependence = coupled, coupled, np.zeros((0, 0))
    if len(coupled):
        if (found := _dependence(W)) is None:
            return None
        pivots, others, dependence = coupled[found[0]], coupled[found[1]], found[2]
    rows = np.setdiff1d(np.arange(order), np.concatenate([gone, pivots]))
    p, q = dependence.nonzero()
    below = sparse.csr_array(
        (dependence[p, q], (pivots[p], rows.searchsorted(others[q]))), (order, len(rows))
    )
    return rows, _selection(rows, order) + below


def _dependence(W: Array) -> tuple[Indices, Indices, Array] | None:
    """For a semidefinite W, the null space as: v[pivots] = R v[others]."""
    from scipy.linalg import qr, solve_triangular

    if W.diagonal().min() <= 0:
        return None
    scale = W.diagonal() ** 0.5
    unit = W / scale / scale[:, None]
    if np.abs(unit).max() > 1 + _CLEAR:
        return None
    values, vectors = np.linalg.eigh(unit)
    positive = values > _CLEAR * values[-1]
    if (np.abs(values[~positive]) > ROUNDING * values[-1]).any():
        return None
    R, order = qr(vectors[:, positive].T * scale, mode="r", pivoting=True)
    rank = len(R)
    pivots, others = order[:rank], order[rank:]
    dependence = -solve_triangular(R[:, :rank], R[:, rank:])
    dependence[np.abs(dependence) * scale[pivots, None] <= ROUNDING * scale[others]] = 0.0
    return pivots, others, dependence
