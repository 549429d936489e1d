"""Rows that hold nothing but rounding errors, as M = Mᵀ gives for data that are symmetric only up to rounding.

Such a row, 5.6e-17 t = 0, would be scaled up to t = 0. Its size alone does not tell it from a row in small
units, such as 1.6e-19 t = 0. Its digits do: the difference of two nearly equal floats has only a few bits.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array, Mask, entry_rows, sums

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: A rounding error is at most this fraction of the largest entry, which allows for an inverted matrix.
_NEGLIGIBLE = 1e-11
#: It has at most this many bits, and is below 2 to the minus as many. No decimal that a person types is both.
_BITS = 20
#: An entry below this share of its row, such as cos(π/2), cannot be told from zero.
_LOST = 1e-15


def lost_entries(A: csr_array) -> Mask:
    """Marks the stored entries on which no conclusion should rest."""
    sizes, row = np.abs(A.data), entry_rows(A)
    return sizes <= _LOST * sums(row, sizes)[row]


def _is_rounding(values: Array, largest: float) -> Mask:
    mantissas = np.ldexp(np.frexp(values)[0], _BITS)
    return (np.abs(values) <= min(_NEGLIGIBLE * largest, 2.0**-_BITS)) & (mantissas == np.rint(mantissas))


def without_rounding_rows(A: csr_array, b: Array, rows: int) -> tuple[csr_array, Array]:
    """A and b with such rows, among the first `rows`, set to zero. If there is none, they are not copied."""
    sizes = np.abs(A.data)
    largest = float(sizes.max(initial=0.0))
    has_tiny_entry = sizes.min(initial=np.inf) <= _NEGLIGIBLE * largest
    empty = A.indptr[1:] == A.indptr[:-1]
    if not (has_tiny_entry or b[empty].any()):
        return A, b
    row = entry_rows(A)
    void = _is_rounding(b, max(largest, float(np.abs(b[np.isfinite(b)]).max(initial=0.0))))
    void[rows:] = False
    void[row[~_is_rounding(A.data, largest)]] = False
    if not (void & (~empty | (b != 0))).any():
        return A, b
    A = A.copy()
    A.data[void[row]] = 0.0
    A.eliminate_zeros()
    return A, np.where(void, 0.0, b)
