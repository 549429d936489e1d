"""Small corrections after which a point meets its linear equations."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lstsq

from ..program.lift import factor
from ..program.standard import Standard, diagonals
from ..support.arrays import Array, hermitian, is_definite

EQUAL = 1e-12
"""The residual at which an equation counts as met."""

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


def meeting_equations(problem: Standard, G: Array, f: Array, slack: Array) -> tuple[Array, Array] | None:
    """G and f, corrected by a combination of the G A_k G. That keeps G definite if the equations nearly hold."""
    rows, L = np.flatnonzero(problem.equality), factor(G)
    A, F = problem.A.select(rows).transformed(L), problem.scalar_rows(rows)
    products = np.zeros((len(rows), len(rows)))
    A.schur(products)
    # Scalars move only where G cannot, since they may have little room.
    F = F * F[products.diagonal() == 0].any(axis=0)
    products = np.tril(products) + np.tril(products, -1).T + F @ F.T
    scales = 1 / np.sqrt(np.where(products.diagonal() > 0, products.diagonal(), 1))
    if not np.isfinite(products).all() or not np.isfinite(slack).all():
        return None
    y = scales * _least_norm(products * np.outer(scales, scales), scales * slack[rows])
    moved = hermitian(G - L @ A.adjoint(y) @ L.conj().T)
    return (moved, f - F.T @ y) if is_definite(moved) else None


def _least_norm(matrix: Array, target: Array) -> Array:
    return lstsq(matrix, target, cond=1e-13, lapack_driver="gelsy", check_finite=False)[0]
