"""From the listed entries of a file to vectors and sparse matrices in svec form."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from ..errors import InputError
from .table import Table

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Integers = NDArray[np.int64]


def offsets(lengths: Any) -> Integers:
    """Where each block starts, and at the end their total length."""
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])


def svec_value(values: Array, i: Integers, j: Integers) -> Array:
    with np.errstate(over="ignore"):  # Problem refuses what overflows
        return np.where(i == j, values, values * 2**0.5)


def counted_once(table: Table, keys: Integers, values: Array, below: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Mark the entries that count. One that mirrors an equal entry across the diagonal does not.

    Any other repeat is refused, since some programs add repeats and others keep the last.
    """
    keep = values != 0
    order = np.flatnonzero(keep)
    order = order[np.argsort(keys[order], kind="stable")]
    same = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
    first, second = order[same], order[same + 1]
    clash = (below[first] == below[second]) | (values[first] != values[second])
    clash[1:] |= np.diff(same) == 1
    if clash.any():
        k = clash.argmax()
        raise InputError(
            f"line {table.lines[second[k]]}: this entry was already given on line {table.lines[first[k]]}; "
            "merge the two"
        )
    keep[second] = False
    return keep


def sparse_matrix(values: Array, rows: Integers, columns: Integers, shape: tuple[int, int]) -> csr_array:
    from scipy import sparse

    return sparse.csr_array((values, (rows, columns)), shape=shape)


def dense_vector(values: Array, positions: Integers, length: int) -> Array:
    return np.bincount(positions, values, length).astype(float, copy=False)
