"""Small corrections after which a point meets its linear equations."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lstsq
from scipy.linalg.lapack import dpotrs, dpstrf

from ..program.lift import factor
from ..program.standard import Standard, diagonals
from ..support.arrays import Array, hermitian
from ..support.deadline import check_time

EQUAL = 1e-12
"""The residual at which an equation counts as met."""

_IMPLIED = 1e-13
_BALANCED = 1e-15  # a residual that no correction could lower


def balanced(problem: Standard, y: Array) -> Array | None:
    """y with Fᵀy + c = 0, by small relative changes. None if that cannot be had."""
    if not len(problem.c):
        return y
    sizes = adjustable(problem, y)
    used, c = np.flatnonzero(sizes), problem.c
    F, sizes, y = problem.scalar_rows(used), sizes[used], y.copy()
    terms = np.abs(F).T @ sizes + np.abs(c) + 1e-300
    misses = (F.T @ y[used] + c) / terms
    if len(used) and np.abs(misses).max() > _BALANCED:
        y[used] -= sizes * _least_norm((F * sizes[:, None] / terms).T, misses)
    return y if np.all(np.abs(F.T @ y[used] + c) <= EQUAL * terms) else None


def adjustable(problem: Standard, y: Array) -> Array:
    """For each multiplier, a size by a small share of which it may change."""
    sizes = np.abs(y)
    sizes[problem.equality] = sizes.max(initial=0)
    for block in problem.blocks:
        roots = np.sqrt(np.abs(diagonals(y[block])))
        sizes[block] = roots[:, :, None] * roots[:, None]
    return sizes


class Equations:
    """Meets a problem's equations by a combination of the M A_k M, for a definite M.

    With M = G that keeps G definite if the equations nearly hold, but it needs an M that is far from singular.
    """

    def __init__(self, problem: Standard, M: Array) -> None:
        self._rows, self._L = np.flatnonzero(problem.equality), factor(M)
        self._A, F = problem.A.select(self._rows).transformed(self._L), problem.scalar_rows(self._rows)
        products = np.zeros((len(self._rows),) * 2)
        self._A.schur(products)
        # Scalars move only where G cannot, since they may have little room.
        self._F = F * F[products.diagonal() == 0].any(axis=0)
        products = np.nan_to_num(np.tril(products) + np.tril(products, -1).T + self._F @ self._F.T)
        self._scales = 1 / np.sqrt(np.where(products.diagonal() > 0, products.diagonal(), 1))
        # Pivoting leaves out the equations that others imply.
        check_time(len(products) ** 3)
        triangle, order, rank, _ = dpstrf(products * np.outer(self._scales, self._scales), tol=_IMPLIED)
        self._factor, self._used = triangle[:rank, :rank], order[:rank] - 1

    def met(self, G: Array, f: Array, slack: Array) -> tuple[Array, Array]:
        y = np.zeros(len(self._rows))
        if len(self._used):
            y[self._used] = dpotrs(self._factor, (self._scales * slack[self._rows])[self._used])[0]
        y *= self._scales
        return hermitian(G - self._L @ self._A.adjoint(y) @ self._L.conj().T), f - self._F.T @ y


def _least_norm(matrix: Array, target: Array) -> Array:
    return lstsq(matrix, target, cond=1e-13, lapack_driver="gelsy", check_finite=False)[0]
