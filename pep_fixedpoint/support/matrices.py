"""Exact matrices, and the way between them and floating point.

A complex matrix is held as the real one of twice the order in which a + ib is the block [[a, b], [−b, a]].
Sums, products and conjugate transposes carry over.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat
from numpy.typing import NDArray

Matrix = Any  # flint.fmpq_mat


class Lazy:
    """A matrix that is computed when first called for. It is left out when its owner is sent to another process."""

    def __init__(self, compute: Callable[[], Matrix]) -> None:
        self._compute, self._matrix = compute, None

    def __call__(self) -> Matrix:
        if self._matrix is None:
            self._matrix = self._compute()
        return self._matrix

    def __reduce__(self) -> tuple[type[Lazy], tuple[Callable[[], Matrix]]]:
        return Lazy, (self._compute,)


def scalar(value: Fraction | float) -> Any:
    return fmpq(*value.as_integer_ratio())


def fraction(value: Any) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def embed(real: NDArray[Any], imag: NDArray[Any]) -> NDArray[Any]:
    blocks = np.empty((2 * real.shape[0], 2 * real.shape[1]), dtype=real.dtype)
    blocks[::2, ::2], blocks[::2, 1::2], blocks[1::2, ::2], blocks[1::2, 1::2] = real, imag, -imag, real
    return blocks


def from_numbers(entries: NDArray[Any], is_complex: bool = False) -> Matrix:
    """The exact matrix of an array of floats, complex numbers, Fractions or complex rationals."""
    if is_complex:
        real, imag = np.frompyfunc(lambda z: (z.real, z.imag), 1, 2)(entries)
        entries = embed(real, imag)
    return fmpq_mat(*entries.shape, [scalar(z) if z else 0 for z in entries.ravel().tolist()])


def from_integers(entries: NDArray[np.object_], denominator: int = 1) -> Matrix:
    return fmpq_mat(fmpz_mat(*entries.shape, entries.ravel().tolist())) / denominator


def to_integers(matrix: Matrix) -> tuple[NDArray[np.object_], int]:
    """Python integers and their common denominator."""
    top, bottom = matrix.numer_denom()
    entries = np.array([int(entry) for entry in top.entries()], dtype=object)
    return entries.reshape(matrix.nrows(), matrix.ncols()), int(bottom)


def to_floats(matrix: Matrix, is_complex: bool = False) -> NDArray[Any]:
    top, bottom = to_integers(matrix)
    if is_complex:
        return (top[::2, ::2] / bottom).astype(float) + 1j * (top[::2, 1::2] / bottom).astype(float)
    return (top / bottom).astype(float)


def pivots(matrix: Matrix) -> tuple[list[int], Matrix]:
    """The first independent columns, and the reduced row echelon form."""
    echelon, rank = matrix.rref()
    return [next(j for j, entry in enumerate(row) if entry) for row in echelon.tolist()[:rank]], echelon


def null_space(matrix: Matrix) -> Matrix:
    """Columns that span the kernel."""
    bound, echelon = pivots(matrix)
    free = sorted(set(range(matrix.ncols())) - set(bound))
    kernel = fmpq_mat(matrix.ncols(), len(free))
    for k, j in enumerate(free):
        kernel[j, k] = 1
        for row, i in enumerate(bound):
            kernel[i, k] = -echelon[row, j]
    return kernel


def take(matrix: Matrix, rows: Any = None, columns: Any = None) -> Matrix:
    rows = range(matrix.nrows()) if rows is None else rows
    columns = range(matrix.ncols()) if columns is None else columns
    return fmpq_mat(len(rows), len(columns), [matrix[int(i), int(j)] for i in rows for j in columns])


def side_by_side(left: Matrix, right: Matrix) -> Matrix:
    entries = [entry for a, b in zip(left.tolist(), right.tolist(), strict=True) for entry in a + b]
    return fmpq_mat(left.nrows(), left.ncols() + right.ncols(), entries)
