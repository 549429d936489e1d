"""The directions that the constraints leave unbounded, found by elimination.

Begin with all directions Z. A constraint that is negative semidefinite on Z bounds what it sees of Z, so that
part is removed, and so on. The search runs in floating point. It notes the constraints that it used, and a proof
repeats just those steps in exact arithmetic.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import fmpq_mat

from ..errors import SolverError
from ..gram import Expression, Family, GramProgram
from ..support import matrices
from ..support.arrays import Array
from ..support.matrices import Matrix

ZERO = 1e-11
"""A sum that is this much smaller than its terms counts as zero."""

_DISTANCE = (Fraction(-1), Fraction(0), Fraction(0))

Trigger = tuple[Family, int] | Expression
"""A pair of a family, or an expression."""


def unbounded_directions(program: GramProgram) -> tuple[Array, list[Trigger]]:
    """Z, and the constraints that bound all other directions."""
    rows = np.delete(program.table, program.bounded, axis=1)  # always table · Z
    distances = [replace(f, form=_DISTANCE, one_sided=False) for f in program.families if f.one_sided]
    # A single objective that falls along a direction bounds it as well, wherever the optimum is near.
    waiting = [*program.assumptions, *program.objectives[: len(program.objectives) == 1]]
    triggers: list[Trigger] = []
    progress = True
    while progress:
        before = rows.shape[1]
        for expression in list(waiting):
            values, vectors = spectrum(expression, rows)
            if len(values) and (values[-1] < 0 or (expression.equality and values[0] > 0)):
                rows = _eliminate(rows, _cleaned(vectors.conj().T, 1e-3))[0]
                waiting.remove(expression)
                triggers.append(expression)
        for family in program.families:
            u, v = pair_factors(family, rows)
            seen = np.flatnonzero(u.any(axis=1) & v.any(axis=1))
            u, v = (side[seen] / np.linalg.norm(side[seen], axis=1)[:, None] for side in (u, v))
            opposed = seen[np.linalg.norm(u + v, axis=1) < 1e-9]
            x, y = (side[opposed] for side in differences(family, rows))
            rows, used = _eliminate(rows, np.where(y.any(axis=1)[:, None], y, x))
            triggers += [(family, int(opposed[k])) for k in used]
        for family in distances:
            x = differences(family, rows)[0]
            held = _held_together(x, *(rows[family.outputs[side]] for side in family.pairs))
            rows, used = _eliminate(rows, x[held])
            triggers += [(family, int(held[k])) for k in used]
        progress = 0 < rows.shape[1] < before
    return rows[program.basic_rows], triggers


def exact_directions(
    program: GramProgram, triggers: list[Trigger], directions: Array, columns: Array
) -> Matrix:
    """The directions as rationals, scaled as they are: to the identity in the rows outside `columns`."""
    if not triggers or not directions.size:
        # They are basic vectors, or no constraint sees them and an instance may leave them out.
        return matrices.from_numbers(directions, program.is_complex)
    Z = matrices.from_numbers(np.delete(np.eye(program.size), program.bounded, axis=1))
    for trigger in triggers:
        Z = Z * matrices.null_space(_exact_form(program.exact_table(), trigger, Z))
    if Z.ncols() != directions.shape[1]:
        raise SolverError(
            "the bound holds only up to rounding of the model's coefficients, so it cannot be proven; "
            "write a step that is used twice as the same number both times, or as a Fraction"
        )
    return Z * matrices.take(Z, np.delete(np.arange(program.size), columns)).inv()


def differences(family: Family, rows: Array) -> tuple[Array, Array]:
    """Δx and Δy of each pair."""
    (i, j), x, y = family.pairs, rows[family.inputs], rows[family.outputs]
    return _sum(x[i], -x[j]), y[i] if family.one_sided else _sum(y[i], -y[j])


def pair_factors(family: Family, rows: Array) -> tuple[Array, Array]:
    """u and v of each pair, whose constraint is Re⟨u, v⟩ ≥ 0."""
    x, y = differences(family, rows)
    (alpha, beta), (gamma, delta) = family.factors
    return _sum(alpha * x, beta * y), _sum(gamma * x, delta * y)


def spectrum(expression: Expression, rows: Array) -> tuple[Array, Array]:
    """The nonzero eigenvalues of an expression's matrix, and their vectors."""
    lengths = np.linalg.norm(rows, axis=1)
    scale = np.abs(expression.coefficients) @ (lengths[expression.left] * lengths[expression.right])
    if not scale:
        return np.zeros(0), rows[:0].T
    values, vectors = np.linalg.eigh(expression.matrix(rows))
    seen = np.abs(values) > 1e-14 * scale
    return values[seen], vectors[:, seen]


def restricted(rows: Array, Z: Array) -> Array:
    """rows · Z, with what is only rounding set to zero."""
    return _cleaned(rows @ Z, np.abs(rows) @ np.abs(Z))


def _held_together(x: Array, first: Array, second: Array) -> Array:
    """The pairs of a convex set with Δx = b·second − a·first, for their two normals and some a, b ≥ 0.

    The pair's two inequalities, with these weights, then add up to −‖Δx‖² ≥ 0.
    """
    seen = np.flatnonzero(x.any(axis=1))
    normals, target = np.stack([-first[seen], second[seen]], axis=2), x[seen, :, None]
    weights = np.linalg.pinv(normals) @ target
    fits = np.linalg.norm(normals @ weights - target, axis=(1, 2)) < 1e-9 * np.linalg.norm(
        target, axis=(1, 2)
    )
    return seen[fits & np.all(weights >= 0, axis=(1, 2))]


def _sum(a: Array, b: Array) -> Array:
    return _cleaned(a + b, np.abs(a))


def _cleaned(values: Array, scale: Array | float) -> Array:
    return np.where(np.abs(values) > ZERO * scale, values, 0)


def _eliminate(rows: Array, bounded: Array) -> tuple[Array, list[int]]:
    """Keep the directions that the `bounded` vectors do not see. Also tell which of them were needed."""
    both, used = np.vstack([rows, bounded]), []
    while len(left := np.flatnonzero(both[len(rows) :].any(axis=1))):
        vector = both[len(rows) + left[0]]
        # The newest basic vector is the natural pivot: a method defines it by the earlier ones.
        pivot = np.flatnonzero(np.abs(vector) >= 1e-3 * np.abs(vector).max())[-1]
        both = np.delete(_sum(both, -np.outer(both[:, pivot], vector / vector[pivot])), pivot, axis=1)
        used.append(int(left[0]))
    return both[: len(rows)], used


def _exact_form(table: Matrix, trigger: Trigger, Z: Matrix) -> Matrix:
    """Zᵀ A Z for the matrix A of one constraint."""

    def row(k: int) -> Matrix:
        return matrices.take(table, [k]) * Z

    if isinstance(trigger, Expression):
        terms = [
            (w, row(u), row(v)) for w, u, v in zip(trigger.weights, trigger.left, trigger.right, strict=True)
        ]
    else:
        family, pair = trigger
        i, j = (side[pair] for side in family.pairs)
        x = row(family.inputs[i]) - row(family.inputs[j])
        y = row(family.outputs[i]) - row(family.outputs[j]) * (0 if family.one_sided else 1)
        a, b, c = family.form
        terms = [(a, x, x), (2 * b, x, y), (c, y, y)]
    total = sum((u.transpose() * v * matrices.scalar(w) for w, u, v in terms), fmpq_mat(Z.ncols(), Z.ncols()))
    return total + total.transpose()
