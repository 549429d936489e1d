"""Exact matrices, and the way between them and floating point.

A complex matrix is held as the real one of twice the order in which a + ib is the block [[a, b], [−b, a]].
Sums, products and conjugate transposes carry over.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from typing import TypeAlias

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat
from numpy.typing import NDArray

from .arrays import Array
from .deadline import check_time, in_time

Matrix: TypeAlias = fmpq_mat
Scalar: TypeAlias = fmpq


class Lazy:
    """A matrix that is computed when first called for. A pickle holds the way to it, and not the matrix."""

    def __init__(self, compute: Callable[[], Matrix]) -> None:
        self._compute, self._matrix = compute, None

    @classmethod
    def of(cls, matrix: Matrix) -> Lazy:
        return cls(partial(from_integers, *to_integers(matrix)))

    @classmethod
    def of_floats(cls, entries: Array, is_complex: bool) -> Lazy:
        return cls(partial(from_numbers, entries, is_complex))

    def times(self, other: Lazy) -> Lazy:
        return Lazy(partial(_product, self, other))

    def __call__(self) -> Matrix:
        if self._matrix is None:
            self._matrix = self._compute()
            check_time()
        return self._matrix

    def __reduce__(self) -> tuple[type[Lazy], tuple[Callable[[], Matrix]]]:
        return Lazy, (self._compute,)


def _product(left: Lazy, right: Lazy) -> Matrix:
    return left() * right()


def scalar(value: Fraction | float) -> Scalar:
    return fmpq(*value.as_integer_ratio())


def fraction(value: Scalar) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def embed(real: Array, imag: Array) -> Array:
    blocks = np.empty((2 * real.shape[0], 2 * real.shape[1]), dtype=real.dtype)
    blocks[::2, ::2], blocks[::2, 1::2], blocks[1::2, ::2], blocks[1::2, 1::2] = real, imag, -imag, real
    return blocks


def from_numbers(entries: Array, is_complex: bool = False) -> Matrix:
    """The exact matrix of an array of floats, complex numbers, Fractions or complex rationals."""
    if is_complex:
        real, imag = np.frompyfunc(lambda z: (z.real, z.imag), 1, 2)(entries)
        entries = embed(real, imag)
    return fmpq_mat(*entries.shape, [scalar(z) if z else 0 for row in in_time(entries.tolist()) for z in row])


def from_integers(entries: NDArray[np.object_], denominator: int = 1) -> Matrix:
    return fmpq_mat(fmpz_mat(*entries.shape, entries.ravel().tolist())) / denominator


def to_integers(matrix: Matrix) -> tuple[NDArray[np.object_], int]:
    """Python integers and their common denominator."""
    top, bottom = matrix.numer_denom()
    entries = np.array([int(entry) for row in in_time(top.tolist()) for entry in row], dtype=object)
    return entries.reshape(matrix.nrows(), matrix.ncols()), int(bottom)


def to_floats(matrix: Matrix, is_complex: bool = False) -> Array:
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


def squares(symmetric: Matrix, order: Iterable[int]) -> list[tuple[Scalar, list[Scalar]]] | None:
    """Positive weights and rows v with Σ weight·vᵀv = the matrix, by completing squares in that order.

    None if it is not positive semidefinite.
    """
    rest, found = symmetric, []
    for k in in_time(order):
        row = [rest[k, j] for j in range(rest.ncols())]
        if row[k] > 0:
            found.append((row[k], [entry / row[k] for entry in row]))
            rest = rest - fmpq_mat(len(row), 1, row) * fmpq_mat([found[-1][1]])
        elif any(row):
            return None
    return found


def take(matrix: Matrix, rows: Iterable[int] | None = None, columns: Iterable[int] | None = None) -> Matrix:
    down = list(map(int, range(matrix.nrows()) if rows is None else rows))
    across = list(map(int, range(matrix.ncols()) if columns is None else columns))
    return fmpq_mat(len(down), len(across), [matrix[i, j] for i in in_time(down) for j in across])


def units(size: int, which: Iterable[int]) -> Matrix:
    """Some columns of the identity."""
    return from_numbers(np.eye(size)[:, list(which)])


def diagonal(entries: list[Scalar]) -> Matrix:
    matrix = fmpq_mat(len(entries), len(entries))
    for k, entry in enumerate(entries):
        matrix[k, k] = entry
    return matrix


def places(numbers: Iterable[int], is_complex: bool) -> list[int]:
    """Where some rows or columns of a matrix lie in its exact form."""
    return [int(2 * k + part if is_complex else k) for k in numbers for part in range(1 + is_complex)]


def stacked(top: Matrix, bottom: Matrix) -> Matrix:
    return fmpq_mat(top.nrows() + bottom.nrows(), top.ncols(), top.entries() + bottom.entries())


def side_by_side(left: Matrix, right: Matrix) -> Matrix:
    entries = [entry for a, b in zip(left.tolist(), right.tolist(), strict=True) for entry in a + b]
    return fmpq_mat(left.nrows(), left.ncols() + right.ncols(), entries)
