"""A face in exact arithmetic: its directions, and multipliers with S·Z = 0.

A face is found in floating point, where a cancellation to 1e-12 looks like one to zero. Here it is confirmed, or
refused. Float weights that are no simple fractions, such as t and 1 − t, seldom cancel exactly. If the program has
any, its numbers are moved by a rounding error so that they do, and the proof is about the numbers so moved.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

from ..errors import SolverError
from ..support import matrices
from ..support.arrays import ZERO, Array, Indices, independent_rows, unit_rows
from ..support.matrices import Lazy, Matrix, Scalar
from ..support.numbers import simplest
from .face import Face, with_goals
from .gram import Expression, GramProgram, combined
from .ties import exact_directions, exact_vectors, leaders_of, ties

Weights = dict[int, Scalar]
"""The multipliers that are not zero, by the number of their constraint."""

_EQUAL = 10 * ZERO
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
            Z = _simplest(face.directions)
            program = _tied(program, face, Z)
        if Z is None:
            raise Unconfirmed
        return cls(program, face, Z * matrices.take(Z, face.removed).inv())

    def multipliers(self, y: Array) -> tuple[Weights, GramProgram]:
        """Exact multipliers near y with S·Z = 0, and the program for which that holds."""
        program = self.program
        weights = {int(k): matrices.scalar(y[k]) for k in np.flatnonzero(y)}
        if self.face.directions.size or self.face.pinned:
            effects = _Effects(self)
            self._balance(
                weights, effects, independent_rows(self.face.scalars[:-1] * np.abs(y)[:, None], 1e-13)
            )
        if not program.has_one_objective:
            total = sum(w for k, w in weights.items() if k >= program.count - len(program.objectives))
            weights = {k: weight / total for k, weight in weights.items()}
        if not all(program.equalities[k] or weight >= 0 for k, weight in weights.items()):
            raise Unconfirmed
        if (self.face.directions.size or self.face.pinned) and any(left := effects.total(weights)):
            program = self._absorbing(left, effects.magnitude(weights))
        return weights, program

    def _balance(self, weights: Weights, effects: _Effects, chosen: Indices) -> None:
        """Change a few large weights by their rounding errors, so that as many equations hold exactly."""
        if not len(chosen):
            return
        columns = [effects.of(int(k)) for k in chosen]
        floats = np.array([[float(entry) for entry in column] for column in columns])
        equations = independent_rows(unit_rows(floats).T, 1e-13).tolist()
        if len(equations) < len(chosen):
            raise Unconfirmed
        total = effects.total(weights)
        system = fmpq_mat([[column[e] for column in columns] for e in equations])
        changes = system.solve(fmpq_mat([[-total[e]] for e in equations])).entries()
        for k, change in zip(chosen.tolist(), changes, strict=True):
            weights[k] += change

    def _absorbing(self, left: list[Scalar], magnitude: float) -> GramProgram:
        """The program whose criterion takes up what is left of S·Z, if that is only the rounding of floats."""
        program, Z, removed = self.program, self.directions, self.face.removed
        if not program.rounded or max(abs(float(entry)) for entry in left) > _MOST_MOVED * magnitude:
            raise Unconfirmed
        R = fmpq_mat(Z.nrows(), Z.ncols(), left[: Z.nrows() * Z.ncols()])
        units = matrices.units(program.size, removed)
        # Σ ⟨e_j, r_j⟩ over the removed basic vectors e_j has the matrix E with E·Z = −R/2.
        vectors = (units * (Z.transpose() * R) / 2 - R).transpose()
        numbers = len(program.table) + np.arange(len(removed))
        constant = matrices.fraction(left[-1]) if self.face.pinned else 0

        def moved(e: Expression) -> Expression:
            sides = np.append(e.left, program.basic_rows[removed]), np.append(e.right, numbers)
            return Expression(e.weights + (Fraction(1),) * len(removed), *sides, e.constant - constant)

        return replace(
            program,
            table=np.vstack([program.table, matrices.to_floats(vectors)]),
            exact_table=Lazy.of(matrices.stacked(program.exact_table(), vectors)),
            objectives=tuple(map(moved, program.objectives)),
        )


class _Effects:
    """What each constraint adds to −2·S·Z, as a list of entries. On a pinned face its constant follows."""

    def __init__(self, exact: ExactFace) -> None:
        self._whole, self._pinned = with_goals(exact.program), exact.face.pinned
        self._goal = {exact.program.count: fmpq(1)} if exact.program.has_one_objective else {}
        self._table = exact.program.exact_table()
        self._along = self._table * exact.directions
        self._known: dict[int, list[Scalar]] = {}

    def of(self, k: int) -> list[Scalar]:
        if k not in self._known:
            whole, total = self._whole, fmpq_mat(self._table.ncols(), self._along.ncols())
            for weight, u, v in whole.terms(k):
                for first, second in ((u, v), (v, u)):
                    along = combined(self._along, second, whole.is_complex) * matrices.scalar(weight)
                    if any(along.entries()):
                        total += combined(self._table, first, whole.is_complex).transpose() * along
            self._known[k] = total.entries() + [matrices.scalar(whole.constant(k))] * self._pinned
        return self._known[k]

    def total(self, weights: Weights) -> list[Scalar]:
        every = weights | self._goal
        return (fmpq_mat([list(every.values())]) * fmpq_mat([self.of(k) for k in every])).entries()

    def magnitude(self, weights: Weights) -> float:
        return sum(abs(float(w * max(map(abs, self.of(k))))) for k, w in (weights | self._goal).items())


def _simplest(floats: Array) -> Matrix:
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
