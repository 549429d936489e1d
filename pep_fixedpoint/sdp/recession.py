"""The directions in which the feasible Gram matrices are unbounded.

Along such a direction d, every feasible dual point has S d = 0. Then no dual point is strictly feasible, and
rounding would spoil every upper bound. So these directions are found first and taken out of G. What remains of
them are the inner products of d with the other vectors, which are free scalars. A constraint that can be made
as slack as one likes has the multiplier 0, and is set aside. If that holds for the objective, it is unbounded.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import null_space, qr, solve

from ..gram import GramProgram
from ..support.arrays import Array, Indices
from ..support.matrices import Matrix
from .constraints import Constraints
from .directions import (
    ZERO,
    Trigger,
    exact_directions,
    pair_factors,
    restricted,
    spectrum,
    unbounded_directions,
)
from .interior import iterates
from .standard import Standard

_POSITIVE = 1e-7


@dataclass(frozen=True, eq=False)
class Recession:
    columns: Indices
    """The basic vectors that stay in G."""
    directions: Array
    """Z: one column for each other basic vector, with 1 in that vector's row and 0 in the others'."""
    triggers: list[Trigger] | None
    """Constraints that, in this order, bound all but Z. None if Z is only what no constraint sees."""
    kept: Array
    scalars: Array
    """The coefficients of the free scalars: one row a constraint, and a last one for a single objective."""
    cross: Array
    """The inner products ⟨column, direction⟩ for each free scalar."""
    ray: Array
    """Such inner products that loosen constraints set aside, and leave the kept ones as they are."""
    growth: Array
    """A factor of a Gram matrix of the directions that loosens the other constraints set aside."""
    unbounded: bool = False

    def exact_directions(self, program: GramProgram) -> Matrix:
        return exact_directions(program, self.triggers or [], self.directions, self.columns)


def find(program: GramProgram) -> Recession:
    if len(program.bounded) == program.size:
        return _without(program, program.table[program.basic_rows, :0], [])
    Z, triggers = unbounded_directions(program)
    recession = _without(program, Z, triggers)
    if not Z.shape[1]:
        return recession
    # Objectives join the constraints: they, too, must not fall along a direction.
    whole = _with_objective(program)
    goals = np.arange(whole.count) >= whole.count - len(program.objectives)
    equal = np.r_[np.zeros(whole.offsets[-1], dtype=bool), [e.equality for e in whole.expressions]]
    rows = restricted(program.table, recession.directions)
    u, v = _pair_factors(program, rows)
    curved = np.r_[u.any(axis=1) & v.any(axis=1), [len(spectrum(e, rows)[0]) > 0 for e in whole.expressions]]
    if curved.any():
        growth = None if equal[curved].any() else _growing(whole, rows, curved, curved, equal)
        if growth is None:
            unbounded = curved[goals].all() and _growing(whole, rows, curved, goals, equal) is not None
            return replace(_without(program, unseen_directions(program), None), unbounded=bool(unbounded))
        recession = replace(recession, growth=growth)
    recession, loose = _with_scalars(whole, recession, ~curved, equal)
    aside = curved | loose
    scalars = (
        recession.scalars if len(program.objectives) == 1 else np.pad(recession.scalars, ((0, 1), (0, 0)))
    )
    return replace(
        recession, kept=~aside[: program.count], scalars=scalars, unbounded=bool(aside[goals].all())
    )


def _with_objective(program: GramProgram) -> GramProgram:
    single = len(program.objectives) == 1
    return replace(program, assumptions=program.assumptions + program.objectives) if single else program


def _without(program: GramProgram, Z: Array, triggers: list[Trigger] | None) -> Recession:
    count = Z.shape[1]
    removed = np.sort(qr(Z.T, pivoting=True, mode="r")[1][:count]) if count else np.zeros(0, dtype=np.intp)
    directions = solve(Z[removed].T, Z.T).T if count else Z
    directions = np.where(np.abs(directions) > 1e-14, directions, 0)
    columns = np.delete(np.arange(program.size), removed)
    ray = np.zeros((len(columns), count), dtype=Z.dtype)
    kept, scalars = np.ones(program.count, dtype=bool), np.zeros((program.count + 1, 0))
    return Recession(
        columns, directions, triggers, kept, scalars, ray[:, :, None][:, :, :0], ray, np.zeros((count, 0))
    )


def _pair_factors(program: GramProgram, rows: Array) -> tuple[Array, Array]:
    us, vs = zip(
        (rows[:0], rows[:0]), *(pair_factors(family, rows) for family in program.families), strict=True
    )
    return np.vstack(us), np.vstack(vs)


def unseen_directions(program: GramProgram) -> Array:
    """The directions that no constraint depends on, such as a shift of all points."""
    matrices = (
        expression.matrix(program.table) for expression in (*program.assumptions, *program.objectives)
    )
    rows = np.vstack([*_pair_factors(program, program.table), *matrices])
    norms = np.linalg.norm(rows, axis=1)
    if not norms.any():
        return np.eye(program.size)
    return null_space(np.linalg.qr(rows[norms > 0] / norms[norms > 0, None], mode="r"), rcond=ZERO)


def _growing(program: GramProgram, rows: Array, chosen: Array, strict: Array, equal: Array) -> Array | None:
    """A factor of some D ⪰ 0 on which the chosen constraints hold, and the strict ones with room to spare."""
    A, numbers = Constraints.of(program, rows, chosen)
    A, identity = A.scaled(1 / np.maximum(A.norms(), 1e-300)), np.eye(rows.shape[1], dtype=rows.dtype)

    def serves(D: Array) -> bool:
        values = A.apply(D) / np.trace(D).real
        signed = np.where(equal[numbers], -np.abs(values), values)
        least = values[strict[numbers]].min()
        return bool(least > _POSITIVE and signed.min() >= -1e-9 * least)

    if serves(identity) or len(identity) == 1:
        return identity if serves(identity) else None
    bounded = replace(A, dense=np.concatenate([A.dense, -identity[None]]))
    b, F = np.r_[np.zeros(len(A)), 1], -np.r_[strict[numbers], 0][:, None].astype(float)
    for point in iterates(Standard(bounded, b, 0 * identity, F, np.ones(1), np.r_[equal[numbers], False])):
        if serves(point.G):
            return np.linalg.cholesky(point.G + 1e-15 * np.trace(point.G) * identity)
        if point.dual_ready and point.y[-1] < _POSITIVE / 100:
            break
    return None


def _with_scalars(
    program: GramProgram, recession: Recession, flat: Array, equal: Array
) -> tuple[Recession, Array]:
    """Add the free scalars, and tell which constraints they can make as slack as one likes."""
    Z, columns = recession.directions, recession.columns
    u, v = _pair_factors(program, restricted(program.table, Z))
    touched = flat & np.r_[u.any(axis=1) | v.any(axis=1), np.ones(len(program.expressions), dtype=bool)]
    rows = np.hstack([program.table[:, columns], restricted(program.table, Z)])
    A, numbers = Constraints.of(program, rows, touched)
    F = 2 * A.times(np.eye(program.size)[:, len(columns) :], np.arange(len(A)))[:, : len(columns)]
    F = np.ascontiguousarray(F.reshape(len(A), recession.ray.size)).view(float)
    F = np.where(np.abs(F) > ZERO * A.norms()[:, None], F, 0)
    numbers, F = numbers[F.any(axis=1)], F[F.any(axis=1)]
    loose = np.zeros(program.count, dtype=bool)
    if not len(F):
        return replace(recession, scalars=np.zeros((program.count, 0))), loose
    unit = F / np.linalg.norm(F, axis=1)[:, None]
    ray, slack = _loosening(unit, equal[numbers])
    loose[numbers[slack]] = True
    span = _row_space(unit[~slack])
    ray -= span.T @ (span @ ray)
    scalars = np.zeros((program.count, len(span)))
    scalars[numbers[~slack]] = F[~slack] @ span.T
    cross = (
        np.ascontiguousarray(span).view(Z.dtype).reshape(len(span), *recession.ray.shape).transpose(1, 2, 0)
    )
    return replace(
        recession, scalars=scalars, cross=cross, ray=ray.view(Z.dtype).reshape(recession.ray.shape)
    ), loose


def _row_space(rows: Array) -> Array:
    _, values, vectors = np.linalg.svd(rows, full_matrices=False)
    return vectors[values > 1e-9]


def _loosening(F: Array, equal: Array) -> tuple[Array, Array]:
    """An f with F f ≥ 0 that makes as many rows positive as can be, and those rows."""
    from scipy import sparse
    from scipy.optimize import linprog

    span = _row_space(F)
    count = len(F)
    if len(span) == count and not equal.any():
        return span.T @ np.linalg.solve(F @ span.T, np.ones(count)), ~equal
    free = span.T @ null_space(F[equal] @ span.T) if equal.any() else np.eye(F.shape[1])
    width = free.shape[1]
    result = linprog(
        np.r_[np.zeros(width), -np.ones(count)],
        A_ub=sparse.hstack([sparse.csr_array(-F @ free), sparse.eye_array(count)]),
        b_ub=np.zeros(count),
        bounds=[(-1e4, 1e4)] * width + [(0, 1)] * count,
    )
    if result.x is None:
        return np.zeros(F.shape[1]), np.zeros(count, dtype=bool)
    slack = result.x[width:] > 1e-2
    return free @ result.x[:width] * slack.any(), slack
