"""From directions in floating point to the rational ones that they stand for.

A tie is a vector of the program that vanishes on the directions, such as the difference of two points that move
together. Ties are exact, and most often there are enough of them to fix the directions.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import takewhile

import numpy as np
from flint import fmpq_mat
from flint.utils.flint_exceptions import DomainError

from ..support import matrices
from ..support.arrays import Array, independent_rows, unit_rows
from ..support.deadline import in_time
from ..support.matrices import Matrix
from ..support.numbers import nearest_simple
from .face import normal_form
from .gram import Combination, GramProgram

_COINCIDENCE = 0.01  # the chance that a random number is taken for a fraction
_INDEPENDENT = 1e-4
_TOLERANCES = (1e-13, 1e-11, 1e-9, 1e-7, 1e-5, 1e-3)  # tried in turn


def readings(program: GramProgram, Z: Array, guesses: bool, roughest: float = 1.0) -> Iterator[Matrix]:
    """Rational directions near some whose error is not known, the nearest first."""
    unit, found = np.linalg.qr(Z)[0], list[Matrix]()
    for tolerance in () if program.is_complex else (t for t in _TOLERANCES if t <= roughest):
        exact = exact_directions(program, Z, tolerance, guesses)
        if exact is not None and exact not in found:
            spanned = np.linalg.qr(matrices.to_floats(exact))[0]
            if np.linalg.norm(unit - spanned @ (spanned.T @ unit)) < 100 * tolerance:
                found.append(exact)
                yield exact


def exact_directions(
    program: GramProgram, Z: Array, tolerance: float, guesses: bool = False
) -> Matrix | None:
    """The rational directions within `tolerance` of Z, in its normal form. None if the ties do not fix them.

    With `guesses`, a basic vector that no tie fixes is read as a simple combination of others.
    """
    columns, normal = normal_form(Z)
    removed = np.delete(np.arange(program.size), columns)
    found = list(ties(program, Z, tolerance, with_factors=True))
    floats = _floats(program, found)
    chosen = independent_rows(floats)
    solved = columns[independent_rows(floats[chosen][:, columns].T)]
    if len(solved) < len(chosen) or (len(solved) < len(columns) and not guesses):
        return None
    equations = [found[k] for k in chosen]
    for column in in_time(columns if len(solved) < len(columns) else ()):
        guess = _guessed_tie(program, normal, column, removed.tolist(), tolerance)
        if guess is not None and _are_independent(program, [*equations, guess]):
            equations.append(guess)
    system, units = exact_vectors(program, equations), matrices.units(program.size, removed)
    square = matrices.take(system, None, columns)
    if square.nrows() != square.ncols() or square.rank() < square.ncols():
        return None
    return units - matrices.units(program.size, columns) * square.solve(system * units)


def _floats(program: GramProgram, combinations: list[Combination]) -> Array:
    vectors = [sum(float(weight) * program.table[row] for weight, row in tie) for tie in combinations]
    return unit_rows(np.array(vectors).reshape(len(combinations), program.size))


def _are_independent(program: GramProgram, combinations: list[Combination]) -> bool:
    return len(independent_rows(_floats(program, combinations))) == len(combinations)


def _guessed_tie(
    program: GramProgram, Z: Array, column: int, removed: list[int], tolerance: float
) -> Combination | None:
    """One basic vector in terms of the removed ones or else, as suits a short recursion, of the few before it."""
    for others in (removed, _independent_in_turn(Z, [*range(column - 1, -1, -1), *removed])):
        weights = np.linalg.lstsq(Z[others].T, Z[column])[0]
        fractions = list(
            takewhile(lambda found: found is not None, (_fraction(w, tolerance) for w in weights))
        )
        if len(fractions) == len(weights):
            terms = zip([Fraction(-1), *fractions], program.basic_rows[[column, *others]], strict=True)
            return [(weight, row) for weight, row in terms if weight]
    return None


def _independent_in_turn(Z: Array, order: list[int]) -> list[int]:
    rest, chosen = unit_rows(Z[order]), []
    while len(far := np.flatnonzero(np.linalg.norm(rest, axis=1) > _INDEPENDENT)):
        unit = rest[far[0]] / np.linalg.norm(rest[far[0]])
        rest = rest - np.outer(rest @ unit, unit)
        chosen.append(order[far[0]])
    return chosen


def _fraction(number: float, tolerance: float) -> Fraction | None:
    """The fraction within that distance, if it is too simple to be there by chance."""
    distance = tolerance * max(abs(number), 1)
    if abs(number - round(number)) <= distance:
        return Fraction(round(number))
    fraction = nearest_simple(number, distance, _COINCIDENCE)
    return fraction if abs(fraction - number) <= distance else None


def ties(program: GramProgram, Z: Array, tolerance: float, with_factors: bool) -> Iterator[Combination]:
    """Vectors that vanish on Z: differences between points, between values, or between a form's factors."""
    one, along = Fraction(1), program.table @ (Z / np.abs(Z).max(axis=0))
    sizes = np.abs(program.table).sum(axis=1)
    expressions = (*program.assumptions, *program.objectives)
    named = np.unique(
        np.concatenate([program.basic_rows, *(side for e in expressions for side in (e.left, e.right))])
    )
    yield from ([(one, row)] for row in named[np.abs(along[named]).max(axis=1) <= tolerance * sizes[named]])
    for graph in program.graphs:
        factors = {(one, 0 * one), (0 * one, one)}
        factors |= (
            {root for form in graph.forms for root in _rational_factors(*form)} if with_factors else set()
        )
        for p, q in sorted(factors):
            sides = [
                [(w, row) for w, row in ((p, x), (q, y)) if w]
                for x, y in zip(graph.inputs, graph.outputs, strict=True)
            ]
            values = float(p) * along[graph.inputs] + float(q) * along[graph.outputs]
            terms = abs(float(p)) * sizes[graph.inputs] + abs(float(q)) * sizes[graph.outputs]
            for k, leader in enumerate(leaders_of(values, tolerance * terms)):
                if graph.is_set and not p and np.abs(values[k]).max() <= tolerance * terms[k]:
                    yield sides[k]
                elif leader != k:
                    yield sides[k] + [(-w, row) for w, row in sides[leader]]


def _rational_factors(a: Fraction, b: Fraction, c: Fraction) -> list[tuple[Fraction, Fraction]]:
    if not c:
        return [(a / (2 * b), Fraction(1))] if b else []
    try:
        root = matrices.fraction(matrices.scalar(b * b - a * c).sqrt())
    except DomainError:  # no square, as in a user's own class
        return []
    return [((b + root) / c, Fraction(1)), ((b - root) / c, Fraction(1))]


def leaders_of(values: Array, tolerances: Array) -> list[int]:
    """For each row, the first row that equals it."""
    leaders: list[int] = []
    distinct: list[int] = []
    for k, value in in_time(enumerate(values)):
        equal = (
            np.abs(values[distinct] - value).max(axis=1, initial=0) <= tolerances[distinct] + tolerances[k]
        )
        if not equal.any():
            distinct.append(k)
        leaders.append(distinct[int(np.argmax(equal))] if equal.any() else k)
    return leaders


def exact_vectors(program: GramProgram, combinations: list[Combination]) -> Matrix:
    table = program.exact_table()
    weights = fmpq_mat(len(combinations), table.nrows())
    for k, combination in enumerate(combinations):
        for weight, row in combination:
            weights[k, int(row)] += matrices.scalar(weight)
    return weights * table
