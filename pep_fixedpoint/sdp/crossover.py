"""From an optimal instance straight to its multipliers.

If the witness E is optimal then S·E = 0, which like Fᵀy + c = 0 is linear in y. For a rotation of the plane
and a working set these are as many equations as unknowns, and so they are for a function on a line. The solution is
a guess like any other: `bracket` judges it.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import lstsq, solve_triangular

from ..program.standard import Standard
from ..support.arrays import Array
from ..support.deadline import check_time

_ACTIVE = 1e-9
_NOISE = 1e-7
_REGULAR = 1e-7
_UNSOLVABLE = 1e-4


def multipliers_for(problem: Standard, vectors: Array, f: Array) -> Array | None:
    """A guess of y from complex vectors, one instance a column. None if these cannot be optimal."""
    E = vectors if np.iscomplexobj(problem.C) else np.hstack([vectors.real, vectors.imag])
    G = E @ E.conj().T / vectors.shape[1]
    active = np.flatnonzero(np.abs(problem.slack(G, f)) <= _ACTIVE * np.linalg.norm(G))
    if not len(active):
        return None
    equations = problem.A.times(E, active).reshape(len(active), -1).view(float).T
    system = np.column_stack([equations, -(problem.C @ E).ravel().view(float)])
    system = np.vstack([system, np.column_stack([problem.scalar_rows(active).T, -problem.c])])
    check_time(3 * system.size * min(system.shape))
    triangle = np.asarray(np.linalg.qr(system, mode="r"))
    R, target = triangle[:, :-1], triangle[:, -1]
    weights = _least_squares(R, target)
    if not np.linalg.norm(R @ weights - target) <= _UNSOLVABLE * np.linalg.norm(target):
        return None
    is_unique = len(R) > len(weights) and bool(vectors.imag.any())
    if is_unique and weights.min() < -_UNSOLVABLE * weights.max():
        return None
    # Multipliers that should be zero come out as noise. Without them the rest are more accurate.
    used = weights > max(_NOISE * weights.max(), -10 * weights.min())
    y = np.zeros(len(problem.b))
    if used.any():
        y[active[used]] = weights if used.all() else _least_squares(R[:, used], target)
    return y


def _least_squares(matrix: Array, target: Array) -> Array:
    """By back substitution, if the matrix is a triangle that is far from singular."""
    square, pivots = matrix[: matrix.shape[1]], np.abs(matrix.diagonal())
    if (
        square.shape[0] == square.shape[1]
        and pivots.min() > _REGULAR * pivots.max()
        and not np.tril(matrix, -1).any()
    ):
        return solve_triangular(square, target[: len(square)], check_finite=False)
    check_time(10 * matrix.size * min(matrix.shape))
    return lstsq(matrix, target, cond=1e-13, lapack_driver="gelsy", check_finite=False)[0]
