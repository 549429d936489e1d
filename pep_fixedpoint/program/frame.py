"""A Gram program on a face and in a basis: the way to its standard form, and back to vectors."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..support import matrices
from ..support.arrays import Array, Indices, Mask, hermitian, restricted
from ..support.matrices import Lazy
from .basis import Basis, scaled_basis
from .constraints import Constraints
from .face import Face
from .gram import GramProgram
from .standard import Standard

_ROOM = 1e-3  # the least slack that a constraint set aside is given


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
        program, scalars = self.program, self.face.scalars
        A, numbers = Constraints.of(program, self.rows, chosen)
        b, equality = program.constants[numbers] * (not self.face.pinned), program.equalities[numbers]
        F, c, noise = scalars[numbers], scalars[-1], self._noise
        if program.has_one_objective:
            C = program.objectives[0].matrix(self.rows)
            return Standard(A, b, C, F, c, equality, noise[numbers], noise[-1]), numbers
        # The least of the objectives is one more scalar, which each of them bounds.
        below = numbers >= program.count - len(program.objectives)
        unit = A.norms()[below].min() or 1.0
        C = np.zeros((self.size, self.size), dtype=self.rows.dtype)
        F, c = np.column_stack([F, -unit * below]), np.append(c, unit)
        return Standard(A, b, C, F, c, equality, noise[numbers]), numbers

    @cached_property
    def _noise(self) -> Array:
        """By how much rounding is magnified in each constraint's matrix, and last in the first objective's."""
        program, rows = self.program, self.rows
        lengths, ratios = np.linalg.norm(rows, axis=1), []
        for pairs in program.pairs:
            graph, (i, j) = pairs.graph, pairs.graph.pairs
            terms = np.abs(pairs.factors) @ np.array([lengths[graph.inputs], lengths[graph.outputs]])
            sides = np.linalg.norm(pairs.sides(rows), axis=2)
            sums = sides[:, i] + sides[:, j]
            ratios.append(np.mean((terms[:, i] + terms[:, j]) / np.where(sums > 0, sums, np.inf), axis=0))
        for e in (*program.expressions, program.objectives[0]):
            ratios.append(np.array([e.magnitude(rows) / (np.linalg.norm(e.matrix(rows)) or np.inf)]))
        return np.maximum(np.concatenate(ratios), 1)

    @cached_property
    def full_rows(self) -> Array:
        """The table in this basis followed by the face's directions."""
        return np.hstack([self.rows, restricted(self.program.table, self.face.directions)])

    def vectors(self, G: Array, f: Array) -> Array:
        """Vectors for the columns of `full_rows` that realise G and f, and meet the constraints set aside."""
        lift, L, count = self.face.lift, factor(G), self.face.directions.shape[1]
        assert lift is not None
        E = np.pad(L, ((0, count), (0, 0)))
        if not len(lift.span) and self.face.kept.all():
            return E
        own = matrices.to_floats(self.basis.matrix(), self.program.is_complex)[self.face.columns] @ L
        E[len(L) :] = _shortest_vectors(own, lift.span, f[: len(lift.span)], count)
        if self.face.kept.all():
            return E
        ray = np.vstack([0 * L, np.linalg.solve(own, lift.ray).conj().T])
        return self._loosened(E, ray, np.pad(lift.growth, ((len(L), 0), (0, 0))))

    def _loosened(self, E: Array, ray: Array, growth: Array) -> Array:
        """Move along the ray, and then grow in new dimensions, until the constraints set aside hold."""
        program = self.program
        A, numbers = Constraints.of(program, self.full_rows, ~self.face.kept)
        b = program.constants[numbers]
        if not program.has_one_objective:  # one that is set aside must rise above the others
            points = self.full_rows @ E
            highest = max(abs(e.values(points).sum()) + abs(float(e.constant)) for e in program.objectives)
            b = b - highest * (numbers >= program.count - len(program.objectives))
        rise, slope = A.apply(growth @ growth.conj().T), 2 * A.apply(hermitian(ray @ E.conj().T))
        curved = rise > 1e-10 * A.norms()
        E = E + ray * _enough((b + A.apply(E @ E.conj().T))[~curved], slope[~curved])
        return np.hstack([E, growth * np.sqrt(_enough((b + A.apply(E @ E.conj().T))[curved], rise[curved]))])


def _without_idle_points(program: GramProgram, kept: Mask) -> GramProgram:
    """Without the points whose pairs are all set aside, such as a solution that may be as far away as one likes."""
    if kept.all():
        return program
    used = {graph: np.zeros(len(graph), dtype=bool) for graph in program.graphs}
    for pairs, mask in program.split(kept):
        for side in pairs.graph.pairs:
            used[pairs.graph][side[mask]] = True
    graphs = (
        replace(g, inputs=g.inputs[mask], outputs=g.outputs[mask]) for g, mask in used.items() if mask.any()
    )
    return replace(program, graphs=tuple(graphs))


def factor(G: Array) -> Array:
    """A regular L with G = L Lᴴ, up to rounding."""
    try:
        return np.linalg.cholesky(G)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(G)
        return vectors * np.sqrt(np.maximum(values, 1e-16 * values[-1]))


def _shortest_vectors(own: Array, span: Array, f: Array, count: int) -> Array:
    """The shortest vectors W of the directions whose inner products own · Wᴴ give the scalars f."""
    weights = np.ascontiguousarray(span).view(own.dtype).reshape(len(span), len(own), count)
    effects = (
        np.ascontiguousarray(own.conj().T @ weights).reshape(len(span), own.shape[1] * count).view(float)
    )
    Q, R = np.linalg.qr(effects.T)
    return (Q @ np.linalg.solve(R.T, f)).view(own.dtype).reshape(own.shape[1], count).conj().T


def _enough(slack: Array, slope: Array) -> float:
    """A multiple of the slope that makes every slack clearly positive."""
    return float(np.max((np.abs(slack) - slack + _ROOM) / slope, initial=0))
