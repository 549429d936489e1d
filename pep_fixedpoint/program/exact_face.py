"""A face in exact arithmetic: its directions, and multipliers with S·Z = 0.

A face is found in floating point, where a cancellation to 1e-12 looks like one to zero. Here it is confirmed, or
refused. Float weights that are no simple fractions, such as t and 1 − t, seldom cancel exactly. If the program has
any, its numbers are moved by a rounding error so that they do, and the proof is about the numbers so moved.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

from ..errors import SolverError
from ..support import matrices, sparse
from ..support.arrays import ZERO, Array, Indices, cleaned, independent_rows, unit_rows
from ..support.matrices import Lazy, Matrix, Scalar
from ..support.numbers import simplest
from .expression import Expression
from .face import Face, with_goals
from .gram import GramProgram, combined
from .ties import exact_directions, exact_vectors, leaders_of, ties

Weights = dict[int, Scalar]
"""The multipliers that are not zero, by the number of their constraint."""
Entries = dict[int, Scalar]
"""The left sides of the equations that are not zero: those of the scalars, and then the entries of −2·S·Z."""

_CONSTANT = -1  # the place of the equation that a pinned face has for the constants
_EQUAL = 10 * ZERO
_DEPENDENT = 1e-13
_MOST_MOVED = 1e-13  # of the criterion's coefficients, relative to the terms that must cancel


class Unconfirmed(SolverError):
    def __init__(self) -> None:
        super().__init__(
            "the bound rests on a cancellation that holds in floating point but that no exact equation confirms; "
            "check that the coefficients cancel exactly, and that none is many orders smaller than the others"
        )


@dataclass(frozen=True, eq=False)
class ExactFace:
    program: GramProgram
    """With the numbers for which the directions are exact."""
    face: Face
    directions: Matrix

    @classmethod
    def of(cls, program: GramProgram, face: Face) -> ExactFace:
        if program.is_complex or not face.directions.size:
            return cls(program, face, matrices.from_numbers(face.directions, program.is_complex))
        Z = face.exact() if face.exact else exact_directions(program, face.directions, _EQUAL)
        equal = list(ties(program, face.directions, _EQUAL, with_factors=False))
        if program.rounded and (Z is None or any((exact_vectors(program, equal) * Z).entries())):
            Z = simplest_matrix(face.directions)
            program = _tied(program, face, Z)
        if Z is None:
            raise Unconfirmed
        return cls(program, face, Z * matrices.take(Z, face.removed).inv())

    def multipliers(
        self, y: Array, read: Callable[[float], Scalar] = matrices.scalar
    ) -> tuple[Weights, GramProgram]:
        """Exact multipliers near y with S·Z = 0 that cancel the scalars, and the program for which that holds."""
        program = self.program
        weights = {int(k): read(y[k]) for k in np.flatnonzero(y)}
        has_equations = self.face.directions.size or self.face.pinned or program.scalar_count
        if has_equations:
            effects = Effects(self)
            self._balance(weights, effects, self._adjustable(y))
        if not program.has_one_objective:
            total = sum(w for k, w in weights.items() if k >= program.count - len(program.objectives))
            weights = {k: weight / total for k, weight in weights.items()}
        if any(program.signed[k] and weight < 0 for k, weight in weights.items()):
            raise Unconfirmed
        if has_equations and (left := effects.total(weights)):
            program = self._absorbing(left, effects.magnitude(weights))
        return weights, program

    def _adjustable(self, y: Array) -> Indices:
        """One constraint for each of the face's scalars, with a multiplier that is large or has no sign."""
        free = np.flatnonzero(self.program.equalities & self.face.kept)
        signed = np.flatnonzero((y != 0) & ~self.program.equalities)
        equations, F = (sparse.dense(self.face.scalars[rows]) for rows in (free, signed))
        is_touched = equations.any(axis=0)
        lengths = np.linalg.norm(equations[:, is_touched], axis=0)
        seen = unit_rows(equations[:, is_touched] / lengths)
        taken = independent_rows(seen, _DEPENDENT)
        if len(taken):  # the others need only see to what these leave
            part, left = F[:, is_touched] / lengths, np.linalg.svd(seen[taken])[2][len(taken) :]
            rest = cleaned(part @ left.T, np.linalg.norm(part, axis=1, keepdims=True))
            F = np.hstack([F[:, ~is_touched], rest])
        shares = F * np.abs(y[signed, None])
        largest = np.abs(shares).max(axis=0, initial=0)
        others = independent_rows(shares / np.where(largest > 0, largest, 1), _DEPENDENT)
        return np.concatenate([free[taken], signed[others]])

    def _balance(self, weights: Weights, effects: Effects, chosen: Indices) -> None:
        """Change a few large weights by their rounding errors, so that as many equations hold exactly."""
        if not len(chosen):
            return
        columns = [effects.of(int(k)) for k in chosen]
        places = {place: k for k, place in enumerate(sorted(set().union(*columns)))}
        floats = np.zeros((len(columns), len(places)))
        for row, column in zip(floats, columns, strict=True):
            row[[places[place] for place in column]] = list(map(float, column.values()))
        equations = np.array(list(places))[independent_rows(unit_rows(floats).T, _DEPENDENT)].tolist()
        if len(equations) < len(chosen):
            raise Unconfirmed
        total = effects.total(weights)
        system = fmpq_mat([[column.get(e, 0) for column in columns] for e in equations])
        changes = system.solve(fmpq_mat([[-total.get(e, 0)] for e in equations])).entries()
        for k, change in zip(chosen.tolist(), changes, strict=True):
            weights[k] = weights.get(k, 0) + change

    def _absorbing(self, left: Entries, magnitude: float) -> GramProgram:
        """The program whose criterion takes up what is left of the equations, if that is only rounding."""
        program, Z, removed = self.program, self.directions, self.face.removed
        if not program.rounded or max(abs(float(entry)) for entry in left.values()) > _MOST_MOVED * magnitude:
            raise Unconfirmed
        count = program.scalar_count
        R = fmpq_mat(Z.nrows(), Z.ncols(), [left.get(count + k, 0) for k in range(Z.nrows() * Z.ncols())])
        units = matrices.units(program.size, removed)
        # Σ ⟨e_j, r_j⟩ over the removed basic vectors e_j has the matrix E with E·Z = −R/2.
        vectors = (units * (Z.transpose() * R) / 2 - R).transpose()
        used = [j for j, row in enumerate(vectors.tolist()) if any(row)]
        rest = {place: matrices.fraction(entry) for place, entry in left.items() if place < count}
        constant = rest.pop(_CONSTANT, 0)

        def moved(e: Expression) -> Expression:
            lefts = program.basic_rows[removed[used]]
            rights = len(program.table) + np.array(used, dtype=np.intp)
            return Expression(
                e.weights + (Fraction(1),) * len(used),
                np.append(e.left, lefts),
                np.append(e.right, rights),
                e.constant - constant,
                scalars={k: e.scalars.get(k, 0) - rest.get(k, Fraction(0)) for k in {*e.scalars, *rest}},
            )

        return replace(
            program,
            table=np.vstack([program.table, matrices.to_floats(vectors)]),
            exact_table=Lazy.of(matrices.stacked(program.exact_table(), vectors)),
            objectives=tuple(map(moved, program.objectives)),
        )


class Effects:
    """What each constraint adds to the equations."""

    def __init__(self, exact: ExactFace) -> None:
        self._whole, self._pinned = with_goals(exact.program), exact.face.pinned
        self._goal = {exact.program.count: fmpq(1)} if exact.program.has_one_objective else {}
        self._table = exact.program.exact_table()
        self._along = self._table * exact.directions
        width = 1 + exact.program.is_complex
        self._moves = [any(row) for row in self._along.tolist()[::width]] if self._along.ncols() else None
        self._known: dict[int, Entries] = {}

    def of(self, k: int) -> Entries:
        if k not in self._known:
            terms = [*self._whole.scalar_terms(k), (_CONSTANT, self._whole.constant(k) * self._pinned)]
            products = enumerate(self._products(k), self._whole.scalar_count)
            self._known[k] = _collected([*((place, matrices.scalar(w)) for place, w in terms), *products])
        return self._known[k]

    def total(self, weights: Weights) -> Entries:
        every = weights | self._goal
        return _collected((place, w * entry) for k, w in every.items() for place, entry in self.of(k).items())

    def magnitude(self, weights: Weights) -> float:
        every = weights | self._goal
        return sum(abs(float(w * max(map(abs, self.of(k).values()), default=0))) for k, w in every.items())

    def _products(self, k: int) -> list[Scalar]:
        if self._moves is None:
            return []
        is_complex, parts = self._whole.is_complex, []
        for weight, u, v in self._whole.terms(k):
            for first, second in ((u, v), (v, u)):
                if any(self._moves[row] for _, row in second):
                    along = combined(self._along, second, is_complex) * matrices.scalar(weight)
                    if any(along.entries()):
                        parts.append(combined(self._table, first, is_complex).transpose() * along)
        return sum(parts[1:], parts[0]).entries() if parts else []


def _collected(entries: Iterable[tuple[int, Scalar]]) -> Entries:
    total: Entries = {}
    for place, entry in entries:
        if entry:
            total[place] = total[place] + entry if place in total else entry
    return {place: entry for place, entry in total.items() if entry}


def simplest_matrix(floats: Array) -> Matrix:
    return matrices.from_numbers(np.frompyfunc(simplest, 1, 1)(floats))


def _tied(program: GramProgram, face: Face, Z: Matrix) -> GramProgram:
    """Rows that agree on Z up to rounding are made to agree exactly, by their weights on the removed vectors."""
    table, directions = program.exact_table(), face.directions
    along, errors = program.table @ directions, _EQUAL * (np.abs(program.table) @ np.abs(directions))
    wanted = np.zeros(along.shape, dtype=object)
    for j in range(directions.shape[1]):
        # Zero and the basic vectors lead, since they should stay as they are.
        order = np.concatenate([program.basic_rows, np.delete(np.arange(len(along)), program.basic_rows)])
        values = np.append(0.0, along[order, j])
        leaders = leaders_of(values[:, None], np.append(0.0, errors[order, j]))
        wanted[order, j] = [simplest(values[leader]) for leader in leaders[1:]]
    moves = matrices.from_numbers(wanted) - table * Z
    units = matrices.units(program.size, face.removed).transpose()
    return replace(program, exact_table=Lazy.of(table + moves * units))
