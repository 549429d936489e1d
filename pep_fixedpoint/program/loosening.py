"""Which of some linear inequalities in free scalars can be made as slack as one likes."""

from __future__ import annotations

import numpy as np
from scipy.linalg import cho_factor, cho_solve, null_space, qr

from ..support.arrays import Array, Mask, cleaned, unit_rows
from ..support.deadline import check_time, in_time

_OPPOSITE = 1e-11
_NEWTON_STEPS = 60
_LENGTHS = 2.0 ** np.arange(-20, 6, 0.5)  # of a step, among which the best is taken
_SETTLED, _FAR = 1e-2, 100  # a slack's relative change, and for each row a slack that has run away
_CLEAR = 1e-9
_DAMPING = 1e-13


def loosening(F: Array, equal: Mask) -> tuple[Array, Mask]:
    """An f with F f ≥ 0 that makes as many rows positive as can be, and those rows. Each row has length 1."""
    none = np.zeros(F.shape[1]), np.zeros(len(F), dtype=bool)
    if not len(F):
        return none
    span = _row_space(F)
    fixed = equal | _has_opposite(F)
    free = span.T @ null_space(_row_space(F[fixed]) @ span.T, rcond=1e-9) if fixed.any() else span.T
    moves = F @ free  # its smallest entries stay, since a short step leaves real ones as small as its cube
    movable = np.count_nonzero(cleaned(moves, 1e3), axis=1) > 0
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
    check_time(4 * len(rows) * used.sum() * min(len(rows), used.sum()))
    seen = rows[:, used] if len(rows) <= used.sum() else np.asarray(np.linalg.qr(rows[:, used], mode="r"))
    if not seen.size:
        return rows[:0]
    Q, R, _ = qr(seen.T, mode="economic", pivoting=True, check_finite=False)
    span = np.zeros((np.count_nonzero(np.abs(R.diagonal()) > _CLEAR), rows.shape[1]))
    span[:, used] = Q.T[: len(span)]
    return span


def _least_squares(matrix: Array) -> Array:
    """The f for which matrix·f is nearest to all ones. A slight damping holds back rows that have run far away."""
    check_time(matrix.size * matrix.shape[1])
    normal = matrix.T @ matrix
    normal.flat[:: len(normal) + 1] += _DAMPING * normal.diagonal().max()
    return cho_solve(cho_factor(normal, overwrite_a=True, check_finite=False), matrix.sum(axis=0))


def _most_positive(F: Array) -> tuple[Array, Mask]:
    """Follow Newton's method for the analytic centre of F f ≥ −1. Just the rows that can be positive run away."""
    F, f = unit_rows(F), np.zeros(F.shape[1])
    slack = np.ones(len(F))
    for _ in in_time(range(_NEWTON_STEPS)):
        scaled = F / slack[:, None]
        move = _least_squares(scaled)
        rates = scaled @ move
        lengths = _LENGTHS[_LENGTHS * rates.min() > -1]
        length = lengths[np.argmax(np.log1p(np.outer(lengths, rates)).sum(axis=1))]
        f, slack = f + length * move, slack * (1 + length * rates)
        positive = slack > _FAR * len(F) if slack.min() <= 1 else slack > 1
        if np.all(positive | (np.abs(rates) < _SETTLED)):
            break
    while positive.any():
        held = _row_space(F[~positive]) if not positive.all() else F[:0]
        ray = f - (held @ f) @ held
        is_clear = F @ ray > _CLEAR * np.linalg.norm(ray)
        if is_clear[positive].all():
            return ray / (F @ ray)[positive].min(), positive
        positive &= is_clear
    return 0 * f, positive
