"""A Gram program in one basis: the way to its standard form, and back to vectors."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..gram import GramProgram
from ..support import matrices
from ..support.arrays import Array, Indices, hermitian
from ..support.matrices import Matrix
from .constraints import Constraints
from .recession import Recession
from .standard import Standard


@dataclass(frozen=True, eq=False)
class Frame:
    program: GramProgram
    recession: Recession
    rows: Array
    """The table in this basis, without the unbounded directions."""
    matrix: Callable[[], Matrix]
    """The program's basic vectors in this basis, exactly. Those of the unbounded directions are zero."""

    @classmethod
    def first(cls, program: GramProgram, recession: Recession) -> Frame:
        if program.basis is not None and not recession.directions.size:
            return cls(program, recession, program.basis.rows, program.basis.matrix)
        selection = np.eye(program.size)[:, recession.columns]
        matrix = matrices.Lazy(lambda: matrices.from_numbers(selection, program.is_complex))
        return cls(program, recession, program.table[:, recession.columns], matrix)

    def centred_at(self, G: Array) -> Frame:
        """The basis in which G is the identity. The table is recomputed exactly, so no digits are lost."""
        is_complex = self.program.is_complex
        matrix = matrices.Lazy(lambda: self.matrix() * matrices.from_numbers(_factor(G), is_complex))
        rows = matrices.to_floats(self.program.exact_table() * matrix(), is_complex)
        return replace(self, rows=rows, matrix=matrix)

    def standard(self, chosen: Array) -> tuple[Standard, Indices]:
        """The program with the chosen constraints, less those that hold trivially, and the number of each."""
        problem, numbers = self._standard(chosen)
        if problem.varies.all():
            return problem, numbers
        return self._standard(np.isin(np.arange(len(chosen)), numbers[problem.varies]))

    def _standard(self, chosen: Array) -> tuple[Standard, Indices]:
        program, scalars = self.program, self.recession.scalars
        A, numbers = Constraints.of(program, self.rows, chosen)
        pairs = np.zeros(program.offsets[-1])
        b = np.r_[pairs, [float(e.constant) for e in program.expressions]][numbers]
        equality = np.r_[pairs, [e.equality for e in program.expressions]][numbers].astype(bool)
        F, c = scalars[numbers], scalars[-1]
        noise = _cancellation(program, self.rows)
        if len(program.objectives) == 1:
            C = program.objectives[0].matrix(self.rows)
            return Standard(A, b, C, F, c, equality, noise[numbers], noise[-1]), numbers
        # The least of the objectives is one more scalar, which each of them bounds.
        below = numbers >= program.count - len(program.objectives)
        C = np.zeros((self.rows.shape[1],) * 2, dtype=self.rows.dtype)
        unit = A.norms()[below].min() or 1.0
        return Standard(
            A, b, C, np.column_stack([F, -unit * below]), np.r_[c, unit], equality, noise[numbers]
        ), numbers

    @cached_property
    def full_rows(self) -> Array:
        """The table in this basis followed by the unbounded directions."""
        return np.hstack([self.rows, self.program.table @ self.recession.directions])

    def vectors(self, G: Array, f: Array) -> Array:
        """Vectors for the columns of `full_rows` that realise G and f, and meet the constraints set aside."""
        recession, L = self.recession, _factor(G)
        if not recession.directions.size:
            return L
        own = matrices.to_floats(self.matrix(), self.program.is_complex)[recession.columns] @ L

        def directions(cross: Array) -> Array:
            return np.vstack([0 * L, np.linalg.solve(own, cross).conj().T])

        E = np.pad(L, ((0, recession.directions.shape[1]), (0, 0)))
        E = E + directions(recession.cross @ f[: recession.cross.shape[2]])
        if recession.kept.all():
            return E
        A, numbers = Constraints.of(self.program, self.full_rows, ~recession.kept)
        floor = max(
            abs(np.vdot(G, e.matrix(self.rows))) + abs(float(e.constant)) for e in self.program.objectives
        )
        ends = [float(e.constant) - floor * (e in self.program.objectives) for e in self.program.expressions]
        b = np.r_[np.zeros(self.program.offsets[-1]), ends][numbers]
        ray, growth = directions(recession.ray), np.pad(recession.growth, ((len(L), 0), (0, 0)))
        rise = A.apply(growth @ growth.conj().T)
        curved = rise > 1e-10 * A.norms()
        slope = 2 * A.apply(hermitian(ray @ E.conj().T))
        E = E + ray * _enough((b + A.apply(E @ E.conj().T))[~curved], slope[~curved])
        return np.hstack([E, growth * np.sqrt(_enough((b + A.apply(E @ E.conj().T))[curved], rise[curved]))])


def _cancellation(program: GramProgram, rows: Array) -> Array:
    """By how much rounding is magnified in each constraint's matrix, and last in the first objective's."""
    lengths = np.linalg.norm(rows, axis=1)
    ratios: list[Array] = []
    for family in program.families:
        (i, j), total = family.pairs, np.zeros(len(family.pairs[0]))
        parts = np.abs(family.factors) @ np.array([lengths[family.inputs], lengths[family.outputs]])
        for part, side in zip(parts, np.linalg.norm(family.sides(rows), axis=2), strict=True):
            total += (part[i] + part[j]) / np.where(side[i] + side[j] > 0, side[i] + side[j], np.inf) / 2
        ratios.append(total)
    for e in (*program.expressions, program.objectives[0]):
        terms = np.abs(e.coefficients) @ (lengths[e.left] * lengths[e.right])
        ratios.append(np.atleast_1d(terms / (np.linalg.norm(e.matrix(rows)) or np.inf)))
    return np.maximum(np.concatenate(ratios), 1)


def _enough(slack: Array, slope: Array) -> float:
    """A multiple of the slope that makes every slack clearly positive."""
    return float(np.max((np.abs(slack) - slack + 1e-3) / slope, initial=0))


def _factor(G: Array) -> Array:
    try:
        return np.linalg.cholesky(G)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(G)
        return vectors * np.sqrt(np.maximum(values, 1e-16 * values[-1]))
