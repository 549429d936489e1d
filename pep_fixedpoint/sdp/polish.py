"""From a Gram matrix that is nearly optimal to one of low rank that is very nearly feasible.

Where a rotation is the worst case, every pair is tight. The iterates of a working set then break the other pairs by
about their gap for ever. Gauss–Newton steps on a factor E of G mend that. They keep the tight constraints tight, so
the objective changes only to second order.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ..program.standard import Standard
from ..support.arrays import Array, Indices, Mask
from ..support.deadline import check_time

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
        terms = problem.rounding(G, f)
        misses = np.where(held, np.abs(slack), -slack * problem.signed) / terms
        cuts = _cuts(problem, slack)
        if (
            error := float(np.append(misses, -cuts @ slack / (np.abs(cuts) @ terms)).max(initial=0))
        ) < best.error:
            best = Polished(E, f, error)
        if not accuracy < error < errors[-_PATIENCE] / 2:
            break
        errors.append(error)
        broken = np.flatnonzero(~held & (misses > accuracy / 2))
        worst = broken[np.argsort(-misses[broken])[: _BROKEN_A_UNKNOWN * E.size]]
        rows, entries = np.union1d(np.flatnonzero(held), worst), np.flatnonzero(cuts.any(axis=0))
        if (len(rows) + len(entries)) * E.size > _LARGEST_JACOBIAN:
            break
        jacobian = np.vstack([_slopes(problem, E, rows), cuts[:, entries] @ _slopes(problem, E, entries)])
        move = _least_move(jacobian, -np.concatenate([slack[rows], cuts @ slack]))
        E = E + move[: len(move) - len(f)].view(E.dtype).reshape(E.shape)
        f = f + move[len(move) - len(f) :]
    return best


def _slopes(problem: Standard, E: Array, rows: Indices) -> Array:
    by_factor = np.ascontiguousarray(2 * problem.A.times(E, rows)).reshape(len(rows), E.size).view(float)
    return np.hstack([by_factor, problem.scalar_rows(rows)])


def _cuts(problem: Standard, slack: Array) -> Array:
    """Combinations of the slacks that should be zero: vᵀ M w for a block's eigenvalues at or below about 0."""
    cuts = []
    for numbers in (numbers for block in problem.blocks for numbers in block):
        values, vectors = np.linalg.eigh(slack[numbers])
        for v, w in combinations_with_replacement(vectors.T[values < -values[0]], 2):
            cuts.append(np.bincount(numbers.ravel(), np.outer(v, w).ravel(), len(slack)))
    return np.array(cuts).reshape(len(cuts), len(slack))


def _least_move(J: Array, target: Array) -> Array:
    """Levenberg and Marquardt's step. Damping by the residual keeps it short where equations repeat each other."""
    check_time(2 * J.size * min(J.shape))
    is_wide = len(J) < J.shape[1]
    normal = J @ J.T if is_wide else J.T @ J
    damping = max(float(target @ target), 1e-13 * normal.diagonal().max(initial=0), 1e-300)
    factor = cho_factor(normal + damping * np.eye(len(normal)), overwrite_a=True, check_finite=False)
    return J.T @ cho_solve(factor, target) if is_wide else cho_solve(factor, J.T @ target)
