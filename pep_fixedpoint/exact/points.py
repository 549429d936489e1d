"""A program's instance in exact numbers, and small changes of its metric after which its equations hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq, fmpq_mat

from ..program.expression import Expression, Placement
from ..program.frame import Frame
from ..program.gram import GramProgram, combined
from ..support import matrices
from ..support.arrays import Array, cleaned, unit_rows
from ..support.matrices import Matrix, Scalar

_SMALLEST_PIVOT = 0.02  # relative to the largest entry of its equation
_SPANNED = 1e-10  # what may be left of an equation that others imply


@dataclass(frozen=True, eq=False)
class ExactPoints:
    """One row of `points` for each row of the table, or two if it is complex, with ⟨u, v⟩ = u · metric · vᵀ."""

    points: Matrix
    metric: Matrix
    scalars: Sequence[Scalar]
    is_complex: bool = False

    @classmethod
    def of(cls, points: Matrix, scalars: Sequence[Scalar], is_complex: bool = False) -> ExactPoints:
        return cls(points, matrices.diagonal([fmpq(1)] * points.ncols()), scalars, is_complex)

    def scaled(self, factor: Scalar) -> ExactPoints:
        return ExactPoints(
            self.points, self.metric * factor, [factor * s for s in self.scalars], self.is_complex
        )

    @cached_property
    def _rows(self) -> tuple[list[list[Scalar]], list[list[Scalar]]]:
        return (self.points * self.metric).tolist(), self.points.tolist()

    def value(self, expression: Expression) -> Scalar:
        (weighted, plain), width = self._rows, 1 + self.is_complex
        total = matrices.scalar(expression.constant)
        total += sum(matrices.scalar(weight) * self.scalars[k] for k, weight in expression.scalars.items())
        for weight, u, v in expression.terms:
            for part in range(width):
                pairs = zip(weighted[width * u + part], plain[width * v + part], strict=True)
                total += matrices.scalar(weight / width) * sum(a * b for a, b in pairs if b)
        return total


def meeting_equations(frame: Frame, rows: Matrix, vectors: Placement) -> ExactPoints:
    """`rows` is the frame's `full_rows`, exactly. Its columns are the coordinates, and their Gram matrix the metric."""
    program, size, E = frame.program, len(vectors.points), vectors.points
    if E.shape[1] < size:  # nothing depends on the directions' own lengths, so they can make room
        E = np.hstack([E, np.eye(size)[:, frame.size :] * np.abs(E).max()])
    factor, lengths = matrices.from_numbers(E), np.linalg.norm(E, axis=1)
    near = ExactPoints(rows, factor * factor.transpose(), list(map(matrices.scalar, vectors.scalars)))
    floats = frame.full_rows * np.minimum(lengths, lengths[: frame.size].max(initial=0) or 1)
    return moved_to_meet(
        program, np.flatnonzero(program.equalities).tolist(), near, Placement(floats, frame.units)
    )


def moved_to_meet(
    program: GramProgram, equations: list[int], near: ExactPoints, sizes: Placement
) -> ExactPoints:
    """With a metric and scalars for which those constraints are 0. `sizes` has the points and scalars, scaled.

    Each equation is solved for the newest inner product in it. So the system is nearly triangular, and its
    solution has few digits however many equations there are.
    """
    points, metric, scalars = near.points, fmpq_mat(near.metric), list(near.scalars)
    floats, (down, across) = sizes.points, np.tril_indices(points.ncols())
    weights = [_weights_in_floats(program, k, floats)[down, across] for k in equations]
    by_scalars = np.array([_scalar_weights(program, k) for k in equations], dtype=float) * sizes.scalars
    used, pivots = _triangular_pivots(np.hstack([by_scalars.reshape(len(equations), -1), weights]))
    count = program.scalar_count
    places = [(int(down[p - count]), int(across[p - count])) if p >= count else p for p in pivots]

    system, misses = [], []
    for k in (equations[row] for row in used):
        U, V = _sides(program, k, points)
        matrix, linear = U.transpose() * V, list(map(matrices.scalar, _scalar_weights(program, k)))
        products = U * metric * V.transpose()
        value = sum(products[t, t] for t in range(U.nrows())) + sum(
            w * s for w, s in zip(linear, scalars, strict=True)
        )
        misses.append([value + matrices.scalar(program.constant(k))])
        system.append([linear[p] if isinstance(p, int) else matrix[p] + matrix[p[::-1]] for p in places])
    for place, change in zip(
        places, fmpq_mat(system).solve(fmpq_mat(misses)).entries() if used else (), strict=True
    ):
        if isinstance(place, int):
            scalars[place] -= change
        else:
            metric[place] -= change
            metric[place[::-1]] -= change
    return ExactPoints(points, metric, scalars)


def _sides(program: GramProgram, k: int, points: Matrix) -> tuple[Matrix, Matrix]:
    """Matrices whose rows' inner products add up to the quadratic part of constraint k."""
    terms = program.terms(k)
    left = [entry for w, u, _ in terms for entry in (combined(points, u) * matrices.scalar(w)).entries()]
    right = [entry for _, _, v in terms for entry in combined(points, v).entries()]
    return fmpq_mat(len(terms), points.ncols(), left), fmpq_mat(len(terms), points.ncols(), right)


def _weights_in_floats(program: GramProgram, k: int, points: Array) -> Array:
    matrix, sizes = np.zeros((2, points.shape[1], points.shape[1]))
    for weight, *sides in program.terms(k):
        parts = (np.array([float(w) * points[row] for w, row in side]) for side in sides)
        product = float(weight) * np.outer(
            *(cleaned(part.sum(axis=0), np.abs(part).sum(axis=0)) for part in parts)
        )
        matrix, sizes = matrix + product, sizes + np.abs(product)
    return cleaned(matrix + matrix.T, sizes + sizes.T)


def _scalar_weights(program: GramProgram, k: int) -> Array:
    weights = np.zeros(program.scalar_count, dtype=object)
    for number, weight in program.scalar_terms(k):
        weights[number] += weight
    return weights


def _triangular_pivots(equations: Array) -> tuple[list[int], list[int]]:
    """Independent rows, and for each the last column that is not small, by Gaussian elimination."""
    rest, used, pivots = unit_rows(equations), [], []
    for k, row in enumerate(rest):
        if (largest := np.abs(row).max(initial=0)) > _SPANNED:
            pivot = int(np.flatnonzero(np.abs(row) >= _SMALLEST_PIVOT * largest)[-1])
            later = k + 1 + np.flatnonzero(rest[k + 1 :, pivot])
            rest[later] -= np.outer(rest[later, pivot] / row[pivot], row)
            used.append(k)
            pivots.append(pivot)
    return used, pivots
