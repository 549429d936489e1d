"""From a Gram matrix that is nearly optimal to one of low rank that is very nearly feasible.

Where a rotation is the worst case, every pair is tight. The iterates of a working set then break the other pairs by
about their gap for ever. Gauss–Newton steps on a factor E of G mend that. They keep the tight constraints tight, so
the objective changes only to second order.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ..program.standard import Standard
from ..support.arrays import Array, Mask

_STEPS = 25
_GAP = 100  # between two eigenvalues, where the rank may end
_LARGEST_JACOBIAN = 4e7
_BROKEN_A_UNKNOWN = 2  # so many of the most broken constraints join each step
_PATIENCE = 4  # steps in which the error must halve


def low_rank_factors(G: Array) -> Iterator[Array]:
    """Factors of G, cut off at each clear gap in its eigenvalues, the narrowest first."""
    values, vectors = np.linalg.eigh(G)
    values, vectors = np.maximum(values[::-1], 0), vectors[:, ::-1]
    for rank in np.flatnonzero(values[:-1] > _GAP * values[1:]) + 1:
        yield vectors[:, :rank] * np.sqrt(values[:rank])


class Polished(NamedTuple):
    E: Array
    f: Array
    error: float
    """The most by which a constraint is missed, relative to its terms."""


def polished(problem: Standard, E: Array, f: Array, tight: Mask, accuracy: float) -> Polished:
    """E and f nearby, at which the constraints hold and those marked are tight: to that accuracy, if it can be had."""
    held, errors, best = tight | problem.equality, [np.inf] * _PATIENCE, Polished(E, f, np.inf)
    for _ in range(_STEPS):
        G = E @ E.conj().T
        slack = problem.slack(G, f)
        misses = np.where(held, np.abs(slack), -slack) / problem.rounding(G, f)
        if (error := float(misses.max(initial=0))) < best.error:
            best = Polished(E, f, error)
        if not accuracy < error < errors[-_PATIENCE] / 2:
            break
        errors.append(error)
        broken = np.flatnonzero(~held & (misses > accuracy / 2))
        worst = broken[np.argsort(-misses[broken])[: _BROKEN_A_UNKNOWN * E.size]]
        rows = np.union1d(np.flatnonzero(held), worst)
        if len(rows) * E.size > _LARGEST_JACOBIAN:
            break
        slopes = np.ascontiguousarray(2 * problem.A.times(E, rows)).reshape(len(rows), E.size).view(float)
        move = _least_move(np.hstack([slopes, problem.F[rows]]), -slack[rows])
        E = E + move[: slopes.shape[1]].view(E.dtype).reshape(E.shape)
        f = f + move[slopes.shape[1] :]
    return best


def _least_move(J: Array, target: Array) -> Array:
    """Levenberg and Marquardt's step. Damping by the residual keeps it short where equations repeat each other."""
    is_wide = len(J) < J.shape[1]
    normal = J @ J.T if is_wide else J.T @ J
    damping = max(float(target @ target), 1e-13 * normal.diagonal().max(initial=0), 1e-300)
    factor = cho_factor(normal + damping * np.eye(len(normal)), overwrite_a=True, check_finite=False)
    return J.T @ cho_solve(factor, target) if is_wide else cho_solve(factor, J.T @ target)
