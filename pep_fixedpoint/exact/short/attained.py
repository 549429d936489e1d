"""A rational instance that attains a rational optimum.

Its Gram matrix lies in the kernel of S, and each constraint with a multiplier holds with equality. Those are linear
equations with rational coefficients. So an optimal instance in floating point is moved until they hold, and with
them every other constraint that it meets with no room.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...program.constraints import Constraints
from ...program.expression import Placement
from ...program.gram import GramProgram
from ...support import matrices
from ...support.arrays import Array, independent_rows
from ...support.matrices import Matrix
from ...support.numbers import simplest_between
from ..points import ExactPoints, moved_to_meet

_THIN = 1e-3  # a direction in which the vectors extend so little, relatively, is rounding
_ERRORS = (1e-8, 1e-6, 1e-4)  # of an instance's numbers, tried in turn
_DIGITS = 12  # of the entries that no equation fixes
_MOST_WORK = 4e5  # equations times unknowns


def attaining_points(
    program: GramProgram, kernel: Matrix, value: Fraction, placement: Placement
) -> Iterator[ExactPoints]:
    """Guesses, for the checker to judge. `kernel` spans that of S, and `placement` is nearly optimal."""
    if program.is_complex or not kernel.ncols():
        return
    goals = (replace(goal, constant=goal.constant - value) for goal in program.objectives)
    whole, tried = replace(program, objectives=program.objectives[:1]).assuming(*goals), []
    for error in _ERRORS:
        span = kernel * _rational_range(_coordinates(kernel, placement.points[program.basic_rows]), error)
        coordinates = _coordinates(span, placement.points[program.basic_rows])
        points, metric = program.exact_table() * span, coordinates @ coordinates.T
        rows = matrices.to_floats(points)
        tight = _without_room(whole, rows, Placement(metric, placement.scalars), error)
        if (span, tight) not in tried and span.ncols() and len(tight) * metric.size / 2 < _MOST_WORK:
            tried.append((span, tight))
            scalars = _short(placement.scalars[None]).entries()
            near = ExactPoints(points, _short((metric + metric.T) / 2), scalars)
            sizes = Placement(rows * np.sqrt(metric.diagonal()), np.ones(len(scalars)))
            with suppress(ZeroDivisionError):  # rounding made dependent equations look independent
                yield moved_to_meet(whole, tight, near, sizes)


def _coordinates(span: Matrix, vectors: Array) -> Array:
    return np.linalg.lstsq(matrices.to_floats(span), vectors)[0]


def _rational_range(vectors: Array, error: float) -> Matrix:
    """Columns of simple fractions that span what the vectors' coordinates do, if their errors are that small."""
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    is_seen = lengths > _THIN**2 * lengths.max(initial=0)
    leading = independent_rows(vectors / np.where(is_seen, lengths, np.inf), _THIN)
    weights = np.linalg.lstsq(vectors[leading].T, (vectors * is_seen).T)[0].T

    def simple(weight: float) -> Fraction:
        distance = error * max(abs(weight), 1)
        return simplest_between(Fraction(weight - distance), Fraction(weight + distance))

    return matrices.from_numbers(np.vectorize(simple, otypes=[object])(weights))


def _without_room(whole: GramProgram, rows: Array, at: Placement, error: float) -> list[int]:
    """`at` has the Gram matrix of the columns of `rows`."""
    lengths = np.sqrt(at.points.diagonal())
    A, numbers = Constraints.of(whole, rows * lengths, whole.signed | whole.equalities)
    F, constants = whole.scalar_weights[numbers], whole.constants[numbers]
    slack = constants + A.apply(at.points / np.outer(lengths, lengths)) + F @ at.scalars
    sizes = np.abs(constants) + A.norms() + abs(F) @ np.abs(at.scalars)
    is_tight = whole.equalities[numbers] | (slack <= error * np.maximum(sizes, np.median(sizes)))
    return sorted(numbers[is_tight].tolist())


def _short(floats: Array) -> Matrix:
    return matrices.from_numbers(
        np.vectorize(lambda x: Fraction(f"{x:.{_DIGITS}g}"), otypes=[object])(floats)
    )
