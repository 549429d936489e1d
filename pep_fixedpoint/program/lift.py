"""The way back from an instance on a face to vectors for the face's directions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg import block_diag

from ..support import matrices
from ..support.arrays import Array, Mask, is_definite
from .constraints import Constraints
from .expression import Placement

if TYPE_CHECKING:
    from .frame import Frame

_ROOM = 1e-3  # the least slack that a constraint set aside is given
_DOUBLINGS = 80


@dataclass(frozen=True, eq=False)
class Lift:
    """Its matrices speak of the inner products of the directions: first with the columns, and then with each other.

    The directions' own Gram matrix is X + Xᵀ for the second kind X, plus any multiple of the identity.
    """

    span: Array
    """Each scalar that the face adds, as a combination of the inner products."""
    overlap: Array
    """For each of the program's own scalars, the combination that it stands in for as well."""
    ray: Array
    scalar_ray: Array
    """Inner products and scalars that loosen constraints set aside, and leave the others as they are."""
    rising: Mask
    """The constraints set aside that the identity loosens, with their rows in matrix inequalities."""
    is_curved: bool
    """Whether any other constraint depends on the second kind."""

    def realised(self, frame: Frame, L: Array, scalars: Array, added: Array) -> Placement:
        """L holds the vectors of the frame's basis, and `added` the scalars that the face adds."""
        face, size, count = frame.face, len(L), frame.face.directions.shape[1]
        if not (len(self.span) or self.overlap.any() or self.is_curved) and face.kept.all():
            return Placement(np.pad(L, ((0, count), (0, 0))), scalars)
        own = matrices.to_floats(frame.basis.matrix(), frame.program.is_complex)[face.columns] @ L
        to_products = block_diag(own, np.eye(count) * np.abs(own).max(initial=1))
        moves = _shortest_vectors(to_products, self.span, added[: len(self.span)], count)
        if self.overlap.any():
            scalars = scalars - self.overlap @ (to_products @ moves.T).ravel()
        ray = np.linalg.solve(to_products, self.ray).conj().T

        def gram(moves: Array) -> Array:
            """With W for the directions' vectors among the columns, which makes this no Gram matrix if it is curved."""
            E, X = np.vstack([L, moves[:, :size]]), moves[:, size:] @ to_products[size:, size:]
            H = E @ E.conj().T
            H[size:, size:] = X + X.conj().T if self.is_curved else H[size:, size:]
            return H

        linear = _Slacks(frame, ~face.kept & ~self.rising, Placement(gram(moves), scalars))
        start = linear.at(gram(moves), scalars)
        length = _enough(start, linear.at(gram(moves + ray), scalars + self.scalar_ray) - start)
        moves, scalars = moves + length * ray, scalars + length * self.scalar_ray
        E, H = np.vstack([L, moves[:, :size]]), gram(moves)
        if not (self.is_curved or self.rising.any()):
            return Placement(E, scalars)
        rest = H[size:, size:] - E[size:] @ E[size:].conj().T
        least = -2 * np.linalg.eigvalsh(rest)[0] if self.is_curved else 0.0
        growth = _growth(frame, self.rising, Placement(H, scalars), max(least, 0) + _ROOM * self.is_curved)
        return Placement(
            np.hstack([E, np.pad(factor(rest + growth * np.eye(count)), ((size, 0), (0, 0)))]), scalars
        )


class _Slacks:
    """Of some constraints set aside, for a Gram matrix of the columns and the directions."""

    def __init__(self, frame: Frame, chosen: Mask, start: Placement) -> None:
        program = frame.program
        self.A, self.numbers = Constraints.of(program, frame.full_rows, chosen)
        self._b, self._F = program.constants[self.numbers], program.scalar_weights[self.numbers]
        if not program.has_one_objective:  # one that is set aside must rise above the others
            goals = np.arange(program.count) >= program.count - len(program.objectives)
            A, numbers = Constraints.of(program, frame.full_rows, goals)
            values = A.apply(start.points) + program.scalar_weights[numbers] @ start.scalars
            self._b = (
                self._b - np.max(np.abs(values) + np.abs(program.constants[numbers])) * goals[self.numbers]
            )

    def at(self, H: Array, scalars: Array) -> Array:
        return self._b + self.A.apply(H) + self._F @ scalars


def _growth(frame: Frame, rising: Mask, start: Placement, least: float) -> float:
    """A multiple of the identity on the directions with which the rising constraints hold."""
    slacks = _Slacks(frame, rising, start)
    slack, signed = slacks.at(*start), frame.program.signed[slacks.numbers]
    identity = np.diag(np.arange(len(start.points)) >= frame.size).astype(start.points.dtype)
    growth = max(least, _enough(slack[signed], slacks.A.apply(identity)[signed]))
    program = frame.program
    if not np.all(signed):
        entries = _Slacks(frame, np.arange(program.count) >= program.pair_count, start)
        values, rises = np.zeros((2, program.count))
        values[entries.numbers], rises[entries.numbers] = entries.at(*start), entries.A.apply(identity)
        for block in (program.pair_count + block for block in program.blocks):
            for _ in range(_DOUBLINGS):
                if is_definite(values[block] + growth / 2 * rises[block] * rising[block]):
                    break
                growth *= 2
    return growth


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
