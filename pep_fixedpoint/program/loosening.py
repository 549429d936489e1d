"""Which of some linear inequalities in free scalars can be made as slack as one likes."""

from __future__ import annotations

import numpy as np
from scipy.linalg import null_space

from ..support.arrays import Array, Mask, cleaned, unit_rows

_OPPOSITE = 1e-11


def loosening(F: Array, equal: Mask) -> tuple[Array, Mask]:
    """An f with F f ≥ 0 that makes as many rows positive as can be, and those rows. Each row has length 1."""
    none = np.zeros(F.shape[1]), np.zeros(len(F), dtype=bool)
    if not len(F):
        return none
    span = _row_space(F)
    fixed = equal | _has_opposite(F)
    free = span.T @ null_space(_row_space(F[fixed]) @ span.T, rcond=1e-9) if fixed.any() else span.T
    moves = cleaned(F @ free, 1e3)
    movable = np.count_nonzero(moves, axis=1) > 0
    if not movable.any():
        return none
    if movable.sum() == free.shape[1]:
        return free @ np.linalg.lstsq(moves[movable], np.ones(free.shape[1]))[0], movable
    f, positive = _most_positive(moves[movable])
    movable[movable] = positive
    return free @ f * positive.any(), movable


def _has_opposite(F: Array) -> Mask:
    """Rows whose negative is a row too, as those of (i, j) and (j, i) often are. Neither can be positive."""
    keys = F @ np.random.default_rng(0).standard_normal(F.shape[1])
    order = np.argsort(keys)
    partners = order[np.minimum(np.searchsorted(keys[order], -keys - _OPPOSITE), len(F) - 1)]
    return np.abs(F + F[partners]).max(axis=1) < _OPPOSITE


def _row_space(rows: Array) -> Array:
    used = rows.any(axis=0)
    _, values, vectors = np.linalg.svd(np.linalg.qr(rows[:, used], mode="r"), full_matrices=False)
    span = np.zeros((np.count_nonzero(values > 1e-9), rows.shape[1]))
    span[:, used] = vectors[: len(span)]
    return span


def _most_positive(F: Array) -> tuple[Array, Mask]:
    """Maximise Σ min(F f, 1) subject to F f ≥ 0."""
    from scipy import sparse
    from scipy.optimize import linprog

    count, width = F.shape
    result = linprog(
        np.concatenate([np.zeros(width), -np.ones(count)]),
        A_ub=sparse.hstack([sparse.csr_array(-unit_rows(F)), sparse.eye_array(count)]),
        b_ub=np.zeros(count),
        bounds=[(-1e4, 1e4)] * width + [(0, 1)] * count,
    )
    if result.x is None:
        return np.zeros(width), np.zeros(count, dtype=bool)
    return result.x[:width], result.x[width:] > 1e-2
