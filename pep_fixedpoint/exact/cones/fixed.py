"""Matrices of long integers. As fixed-point numbers they have `BITS` bits after the point."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np
from flint import fmpz_mat, nmod_mat
from numpy.typing import NDArray

from ...support.arrays import Array, Mask

Integers = NDArray[np.object_]

BITS = 512
_OF_A_FLOAT = 90  # bits that are kept of a matrix of floats, below its largest entry
_PRIME = 2**61 - 1

_to_int = np.frompyfunc(int, 1, 1)


def to_flint(matrix: Integers) -> fmpz_mat:
    return fmpz_mat(*matrix.shape, matrix.ravel().tolist())


def from_flint(matrix: fmpz_mat) -> Integers:
    """The entries stay FLINT's integers, as a conversion costs more than most products."""
    return np.fromiter(matrix.entries(), dtype=object).reshape(matrix.nrows(), matrix.ncols())


def to_fraction(fixed: int) -> Fraction:
    return Fraction(int(fixed), 1 << BITS)


def product(left: Integers, right: Integers) -> Integers:
    return from_flint(to_flint(left) * to_flint(right))


def integers(floats: Array) -> tuple[Integers, int]:
    """With the bits after the point."""
    bits = max(_OF_A_FLOAT - math.frexp(np.abs(floats).max())[1], 0)
    return np.asarray(_to_int(np.ldexp(floats, bits))), bits


def times(floats: Array, fixed: Integers) -> Integers:
    left, bits = integers(floats)
    return product(left, fixed) >> bits


def to_floats(fixed: Integers) -> Array:
    return np.ldexp(fixed.astype(float), -BITS)


def independent_rows(matrix: Integers) -> list[int]:
    """The first ones. They are judged modulo a large prime."""
    echelon, rank = nmod_mat(to_flint(matrix.T), _PRIME).rref()
    rows = [0]
    for place in range(rank):
        rows.append(next(k for k in range(rows[-1], len(matrix)) if echelon[place, k]))
    return rows[1:]


def kernel(matrix: Integers) -> Integers:
    """Rows that span all v with matrix·v = 0. Each is primitive, and has a place at which the others are zero."""
    echelon, denominator, rank = to_flint(matrix[independent_rows(matrix)]).rref()
    table, size = from_flint(echelon)[:rank], matrix.shape[1]
    bound = [int(np.flatnonzero(row)[0]) for row in table]
    free = [k for k in range(size) if k not in bound]
    rows = np.zeros((len(free), size), dtype=object)
    rows[np.arange(len(free)), free], rows[:, bound] = int(denominator), -table[:, free].T
    return rows // contents(rows)[:, None] * (1 if denominator > 0 else -1)


def is_used(matrix: Integers, axis: int = 0) -> Mask:
    """Where some entry along the axis is not zero."""
    return np.asarray(matrix.astype(bool).any(axis=axis))


def contents(rows: Integers) -> Integers:
    return np.array([math.gcd(*row) for row in rows.tolist()], dtype=object)
