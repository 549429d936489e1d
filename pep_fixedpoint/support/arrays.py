"""The kinds of NumPy array that the code passes around, and arithmetic that knows its own rounding."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import get_lapack_funcs, qr

from .deadline import check_time

Array = NDArray[Any]
"""Real or complex numbers. Which of the two is known only when the program runs."""
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

ZERO = 1e-12
"""A sum that is this much smaller than its terms counts as zero."""

_PIVOTED_QR = 10  # operations for each entry and step, as if they ran at the speed of a matrix product


def hermitian(matrix: Array) -> Array:
    return (matrix + matrix.conj().swapaxes(-1, -2)) / 2


def cleaned(values: Array, terms: Array | float) -> Array:
    """The values, with zero for each that is only the rounding error of terms of that size."""
    return np.where(np.abs(values) > ZERO * terms, values, 0)


def difference(a: Array, b: Array) -> Array:
    return cleaned(a - b, np.abs(a))


def restricted(rows: Array, columns: Array) -> Array:
    """rows · columns, cleaned."""
    return cleaned(rows @ columns, np.abs(rows) @ np.abs(columns))


def last_nonzero(seen: Array) -> Indices:
    """The place of each row's last entry that is not zero, or −1."""
    return np.max(np.where(seen, np.arange(seen.shape[1]), -1), axis=1, initial=-1)


def nonzero_rows(rows: Array) -> Mask:
    return np.count_nonzero(rows, axis=1) > 0


def independent_rows(rows: Array, tolerance: float = 1e-9) -> Indices:
    """A largest set of rows that are independent, the longest first."""
    if not rows.size or not rows.any():
        return np.zeros(0, dtype=np.intp)
    check_time(_PIVOTED_QR * rows.size * min(rows.shape))
    triangle, order = qr(rows.T, mode="r", pivoting=True, check_finite=False)
    sizes = np.abs(triangle.diagonal())
    return order[: np.count_nonzero(sizes > tolerance * sizes[0])].astype(np.intp)


def unit_rows(rows: Array) -> Array:
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return rows / np.where(lengths > 0, lengths, 1)


def lowest_eigenvalue(matrix: Array) -> float:
    """Of a Hermitian matrix. The empty one has none, and gives infinity."""
    if len(matrix) < 2:
        return float(matrix.real.min(initial=np.inf))
    routine = get_lapack_funcs("heevx" if np.iscomplexobj(matrix) else "syevx", (matrix,))
    values, *_, failed = routine(matrix, compute_v=False, range="I", il=1, iu=1, lwork=40 * len(matrix))
    if failed:
        raise np.linalg.LinAlgError("the eigenvalue did not converge")
    return float(values[0])


def is_definite(matrix: Array) -> bool:
    """Of one matrix, or of all in a stack."""
    try:
        return bool(np.isfinite(np.linalg.cholesky(matrix).diagonal(0, -2, -1)).all())
    except np.linalg.LinAlgError:
        return False
