"""Array types, the check that a user's numbers are real and finite, and small helpers for indices."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
LinearMap = Callable[[Array], Array]


def real_array(values: Any, what: str) -> Array:
    """A float64 copy of `values`."""
    try:
        given = np.asarray(values.toarray() if hasattr(values, "toarray") else values)
        array = np.array(given, dtype=np.float64) if given.dtype.kind in "biufO" else None
    except (TypeError, ValueError, OverflowError):
        array = None
    if array is None:
        raise InputError(f"{what} must be an array of real numbers")
    if not np.isfinite(array).all():
        raise InputError(f"{what} has an entry that is NaN or infinite")
    return array


def real_vector(values: Any, what: str, length: int | None = None) -> Array:
    """A flat float64 copy of a vector, a single row or a single column."""
    array = real_array(values, what)
    if sum(extent > 1 for extent in array.shape) > 1:
        raise InputError(f"{what} must be a vector, not an array of shape {array.shape}")
    if length is not None and array.size != length:
        raise InputError(f"{what} has {array.size} entries, but needs {length}")
    return array.ravel()


def norm(vector: Array) -> float:
    """The Euclidean norm of a flat vector, without the overhead of numpy.linalg."""
    return float(vector @ vector) ** 0.5


def entry_rows(A: csr_array) -> Indices:
    """The row of each stored entry."""
    return np.arange(A.shape[0]).repeat(A.indptr[1:] - A.indptr[:-1])


def sums(group: Indices, values: Array | Mask | Indices, groups: int = 1) -> Array:
    """The sum of the values in each group, for at least this many groups."""
    return np.asarray(np.bincount(group, values, groups), dtype=float)


def pairs_within(counts: Indices) -> tuple[Indices, Indices]:
    """All ordered pairs of items of one group, where the items come in groups of these sizes."""
    partners = counts.repeat(counts)
    first = np.arange(len(partners)).repeat(partners)
    group_start = (counts.cumsum() - counts).repeat(counts)
    return first, np.arange(len(first)) - (partners.cumsum() - partners - group_start)[first]


def columns_of(A: csr_array, where: slice | Indices) -> csr_array:
    """A[:, where] for increasing indices, at a fraction of SciPy's fixed cost."""
    place = np.full(A.shape[1], -1, dtype=A.indices.dtype)
    place[where] = np.arange(count := len(place[where]))
    columns = place[A.indices]
    kept = np.flatnonzero(columns >= 0)
    pointers = kept.searchsorted(A.indptr).astype(columns.dtype)
    return type(A)((A.data[kept], columns[kept], pointers), shape=(A.shape[0], count))


def few_columns(A: csr_array, where: Indices) -> csr_array:
    """The same, with no array as long as a row of A."""
    columns = where.searchsorted(A.indices)
    kept = np.flatnonzero(np.append(where, -1)[columns] == A.indices)
    return type(A)((A.data[kept], columns[kept], kept.searchsorted(A.indptr)), shape=(A.shape[0], len(where)))


def principal(P: csr_array, where: Indices) -> csr_array:
    """P[where][:, where] for increasing indices outside which P is zero."""
    place = np.zeros(P.shape[0], dtype=P.indices.dtype)
    place[where] = np.arange(len(where))
    pointers = np.append(P.indptr[where], P.indptr[-1])
    return type(P)((P.data, place[P.indices], pointers), shape=(len(where), len(where)))


def products(A: csr_array, entries: Array | None = None) -> tuple[LinearMap, LinearMap, int]:
    """x ↦ Ax and y ↦ A*y in the quicker storage, and the number of sparse entries that would cost as much.

    `entries` take the place of those that A stores.
    """
    m, n = A.shape
    if m * n <= max(4 * A.nnz, 10_000):
        full = np.zeros((m, n))
        full[entry_rows(A), A.indices] = A.data if entries is None else entries
        return full.dot, full.T.dot, m * n // 4
    if entries is not None:
        A = type(A)((entries, A.indices, A.indptr), shape=A.shape)
    return A.__matmul__, A.T.__matmul__, A.nnz
