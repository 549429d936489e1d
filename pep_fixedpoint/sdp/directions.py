"""The unbounded directions that `recession` found in floating point, once more in exact arithmetic."""

from __future__ import annotations

import numpy as np
from flint import fmpq_mat

from .. import rational
from ..errors import SolverError
from ..gram import GramProgram
from ..rational import Matrix
from .recession import OBJECTIVE, Recession


def exact_directions(program: GramProgram, recession: Recession) -> Matrix:
    """`recession.directions` as rationals."""
    if not recession.triggers:
        # Either they are basic vectors, or no constraint sees them and an instance may leave them out.
        return rational.from_numbers(recession.directions, program.is_complex)
    Z = rational.from_numbers(np.delete(np.eye(program.size), program.bounded, axis=1))
    for number in recession.triggers:
        Z = Z * rational.null_space(_restricted(program, number, Z))
    if Z.ncols() != recession.directions.shape[1]:
        raise SolverError("the model is too close to a degenerate one for an exact proof")
    removed = np.delete(np.arange(program.size), recession.columns)
    return Z * rational.take(Z, removed).inv()


def _restricted(program: GramProgram, number: int, Z: Matrix) -> Matrix:
    """Zᵀ A Z for the matrix A of one constraint."""

    def row(k: int) -> Matrix:
        return rational.take(program.exact_table(), [k]) * Z

    if 0 <= number < program.offsets[-1]:
        place = int(np.searchsorted(program.offsets, number, side="right")) - 1
        family = program.families[place]
        i, j = (side[number - program.offsets[place]] for side in family.pairs)
        x = row(family.inputs[i]) - row(family.inputs[j])
        y = row(family.outputs[i]) - row(family.outputs[j]) * (0 if family.one_sided else 1)
        a, b, c = family.form
        terms = [(a, x, x), (2 * b, x, y), (c, y, y)]
    else:
        q = (
            program.objectives[0]
            if number == OBJECTIVE
            else program.expressions[number - program.offsets[-1]]
        )
        terms = [(w, row(u), row(v)) for w, u, v in zip(q.weights, q.left, q.right, strict=True)]
    total = sum((u.transpose() * v * rational.scalar(w) for w, u, v in terms), fmpq_mat(Z.ncols(), Z.ncols()))
    return total + total.transpose()
