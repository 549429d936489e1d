"""Matrices with few entries in a row: dense while they are small, since that is quicker, and else sparse.

Both kinds take `@`, `.T`, `abs` and a list of rows or columns.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from .arrays import Array, Indices

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Coefficients: TypeAlias = "Array | csr_array"

_MOST_DENSE = 300_000  # entries


def from_entries(rows: Indices, columns: Indices, values: Array, shape: tuple[int, int]) -> Coefficients:
    """Entries in the same place add up."""
    if shape[0] * shape[1] > _MOST_DENSE:
        from scipy.sparse import csr_array

        return csr_array((values, (rows, columns)), shape=shape)
    matrix = np.zeros(shape)
    np.add.at(matrix, (rows, columns), values)
    return matrix


def dense(matrix: Coefficients) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def widened(matrix: Coefficients, rows: Indices, columns: Array) -> Coefficients:
    """With more columns, which are zero outside the given rows."""
    down, across = np.nonzero(columns)
    more = from_entries(rows[down], across, columns[down, across], (matrix.shape[0], columns.shape[1]))
    if isinstance(matrix, np.ndarray):
        return np.hstack([matrix, dense(more)])
    from scipy.sparse import csr_array, hstack

    return hstack([matrix, csr_array(more)], format="csr")


def scaled(matrix: Coefficients, factors: Array) -> Coefficients:
    """`factors` is a row or a column."""
    return matrix * factors if isinstance(matrix, np.ndarray) else matrix.multiply(factors).tocsr()


def row_norms(matrix: Coefficients) -> Array:
    return np.sqrt((matrix * matrix) @ np.ones(matrix.shape[1]))
