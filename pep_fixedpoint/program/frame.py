"""A Gram program on a face and in a basis: the way to its standard form, and back to vectors."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..support import matrices, sparse
from ..support.arrays import Array, Indices, Mask, restricted
from ..support.matrices import Lazy
from .basis import Basis, scaled_basis
from .constraints import Constraints
from .expression import Placement
from .face import Face
from .gram import GramProgram
from .graph import NO_SCALAR
from .lift import Ambient, factor
from .standard import Standard, blocks_among


@dataclass(frozen=True, eq=False)
class Frame:
    program: GramProgram
    face: Face
    basis: Basis
    """Of the face's columns. The basic vectors of its directions are zero."""

    @classmethod
    def scaled(cls, program: GramProgram, face: Face) -> Frame:
        return cls(program, face, scaled_basis(_without_idle_points(program, face.kept), face.columns))

    @property
    def rows(self) -> Array:
        return self.basis.rows

    @property
    def size(self) -> int:
        return self.rows.shape[1]

    @property
    def offset(self) -> float:
        """What the standard form's objective leaves out."""
        return 0.0 if self.face.pinned else self.program.offset

    def centred_at(self, G: Array) -> Frame:
        """The frame in whose basis G is the identity."""
        change = Lazy.of_floats(factor(G), self.program.is_complex)
        return replace(self, basis=self.basis.changed_exactly(self.program, change))

    def standard(self, chosen: Mask | None = None) -> tuple[Standard, Indices]:
        """The kept constraints, or some of them, less those that hold trivially; and the number of each."""
        chosen = self.face.kept if chosen is None else chosen & self.face.kept
        problem, numbers = self._standard(chosen)
        if problem.varies.all():
            return problem, numbers
        return self._standard(np.isin(np.arange(len(chosen)), numbers[problem.varies]))

    def _standard(self, chosen: Mask) -> tuple[Standard, Indices]:
        program, face, noise = self.program, self.face, self._noise
        A, numbers = Constraints.of(program, self.rows, chosen)
        units = np.pad(self.units[face.own], (0, face.scalars.shape[1] - len(face.own)), constant_values=1)
        problem = Standard(
            A,
            program.constants[numbers] * (not face.pinned),
            program.objectives[0].matrix(self.rows),
            sparse.scaled(face.scalars[numbers], units[None]),
            face.objective_scalars * units,
            program.equalities[numbers],
            noise[numbers],
            noise[-1],
            blocks_among(program, numbers),
            len(face.own),
        )
        if program.has_one_objective:
            return problem, numbers
        # The least of the objectives is one more scalar, which each of them bounds.
        below = np.flatnonzero(numbers >= program.count - len(program.objectives))
        unit = problem.sizes()[below].min() or 1.0
        F = sparse.widened(problem.F, below, np.full((len(below), 1), -unit))
        return replace(
            problem, C=0 * problem.C, F=F, c=np.append(problem.c, unit), objective_noise=1.0
        ), numbers

    @cached_property
    def units(self) -> Array:
        """The expected size of each of the program's scalars: ‖z‖‖p‖ for a gap, or else that of its smallest row."""
        program, units = self.program, np.zeros(self.program.scalar_count)
        for pairs in program.pairs:
            if (values := pairs.graph.values) is not None:
                sizes = np.prod(np.linalg.norm(pairs.sides(self.rows), axis=2), axis=0)
                used = values.gaps != NO_SCALAR
                units[values.gaps[used]] = sizes[used]
        if units.all():
            return units
        guesses = np.full(len(units), np.inf)
        sizes = np.maximum(program.magnitudes(self.rows), np.abs(program.constants[program.pair_count :]))
        for expression, size in zip(program.expressions, sizes, strict=True):
            for k, weight in expression.scalars.items() if size else ():
                guesses[k] = min(guesses[k], size / abs(float(weight)))
        units = np.where(units > 0, units, guesses)
        known = units[np.isfinite(units)]
        return np.where(np.isfinite(units), units, np.median(known) if len(known) else 1.0)

    @cached_property
    def _noise(self) -> Array:
        """By how much rounding is magnified in each constraint's matrix, and last in the first objective's."""
        program, rows = self.program, self.rows
        lengths, ratios = np.linalg.norm(rows, axis=1), []
        for pairs in program.pairs:
            graph, (i, j) = pairs.graph, pairs.ends
            terms = np.abs(pairs.factors) @ np.array([lengths[graph.inputs], lengths[graph.outputs]])
            sides = np.linalg.norm(pairs.sides(rows), axis=2)
            sums = sides[:, i] + sides[:, j]
            ratios.append(np.mean((terms[:, i] + terms[:, j]) / np.where(sums > 0, sums, np.inf), axis=0))
        A, numbers = Constraints.of(program, rows, np.arange(program.count) >= program.pair_count)
        goal = program.objectives[0]
        norms = np.append(A.norms()[np.argsort(numbers)], np.linalg.norm(goal.matrix(rows)))
        magnitudes = np.append(program.magnitudes(rows), goal.magnitude(rows))
        return np.maximum(np.concatenate([*ratios, magnitudes / np.where(norms > 0, norms, np.inf)]), 1)

    @cached_property
    def full_rows(self) -> Array:
        """The table in this basis followed by the face's directions."""
        return np.hstack([self.rows, restricted(self.program.table, self.face.directions)])

    def vectors(self, G: Array, f: Array) -> Placement:
        """Vectors for the columns of `full_rows`, and scalars. They realise G and f, and meet what is set aside."""
        face = self.face
        assert face.lift is not None
        L, scalars = factor(G), self.own_scalars(f)
        if face.lift.moves_nothing and face.kept.all():
            return Placement(np.pad(L, ((0, face.directions.shape[1]), (0, 0))), scalars)
        columns = matrices.to_floats(self.basis.matrix(), self.program.is_complex)[face.columns]
        ambient = Ambient(self.program, self.full_rows, columns, face.kept)
        return face.lift.realised(ambient, L, scalars, f[len(face.own) :])

    def own_scalars(self, f: Array) -> Array:
        """The program's scalars, from the standard form's."""
        scalars, own = np.zeros(self.program.scalar_count), self.face.own
        scalars[own] = f[: len(own)] * self.units[own]
        return scalars

    def face_scalars(self, placement: Placement) -> Array:
        """The standard form's f, on a face that adds no scalars."""
        return (placement.scalars / self.units)[self.face.own]

    def placed(self, vectors: Placement) -> Placement:
        """From the result of `vectors` to the rows of the table."""
        return Placement(self.full_rows @ vectors.points, vectors.scalars)


def _without_idle_points(program: GramProgram, kept: Mask) -> GramProgram:
    """Without the points whose pairs are all set aside, such as a solution that may be as far away as one likes."""
    if kept.all():
        return program
    used = {graph: np.full(len(graph), graph.is_linear) for graph in program.graphs}
    for pairs, mask in program.split(kept):
        for side in pairs.ends:
            used[pairs.graph][side[mask]] = True
    graphs = (graph.at(mask) for graph, mask in used.items() if mask.any())
    return replace(program, graphs=tuple(graphs))
