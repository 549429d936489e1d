"""PEPit multiplies its products out. This finds a short sum of products again, so that a square is one."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..support.arrays import ZERO, Array

_DIAGONAL_PIVOT = 0.3  # relative to the largest entry


def products(matrix: Array, sizes: Array) -> Iterator[tuple[float, Array, Array]]:
    """Terms weight·u vᵀ whose symmetric parts add up to the matrix, by Bunch and Parlett's elimination.

    `sizes` tells how large the terms were that each entry was summed from. What only their rounding leaves is dropped.
    """
    rest, sizes = matrix.copy(), sizes.copy()
    while True:
        rest[np.abs(rest) <= ZERO / 10 * sizes] = 0
        entries = np.abs(rest)
        if not entries.any():
            return
        k = int(np.argmax(entries.diagonal()))
        if entries[k, k] >= _DIAGONAL_PIVOT * entries.max():
            root = rest[k] / rest[k, k]
            terms = [(float(rest[k, k]), root, root)]
        else:
            pivots = list(np.unravel_index(np.argmax(entries), entries.shape))
            solved = np.linalg.solve(rest[np.ix_(pivots, pivots)], rest[pivots])
            solved[np.abs(solved) <= ZERO / 1000 * np.abs(solved).max()] = 0
            terms = [(1.0, rest[pivot].copy(), row) for pivot, row in zip(pivots, solved, strict=True)]
        for weight, u, v in terms:
            part = weight * np.outer(u, v)
            rest -= (part + part.T) / 2
            sizes += np.abs(part) + np.abs(part.T)
        yield from terms
