"""The way back from an instance on a face to vectors for the face's directions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, eigvalsh

from ..support.arrays import Array, Mask, is_definite
from .constraints import Constraints
from .expression import Placement
from .gram import GramProgram
from .growth import Growth

_ROOM = 1e-3  # the least slack that a constraint set aside is given
_DOUBLINGS = 80


class Ambient(NamedTuple):
    """The whole program, in the basis of a face and its directions."""

    program: GramProgram
    rows: Array
    columns: Array
    """The face's columns, in its basis."""
    kept: Mask
    """The constraints that the face has kept."""


@dataclass(frozen=True, eq=False)
class Lift:
    """Its matrices speak of the inner products of the directions: first with the columns, and then with each other.

    The directions' own Gram matrix is X + Xᵀ for the second kind X, plus any multiple of the growth.
    """

    span: Array
    """Each scalar that the face adds, as a combination of the inner products."""
    overlap: Array
    """For each of the program's own scalars, the combination that it stands in for as well."""
    ray: Array
    scalar_ray: Array
    """Inner products and scalars that loosen constraints set aside, and leave the others as they are."""
    growth: Growth
    is_curved: bool
    """Whether any other constraint depends on the second kind."""

    @property
    def moves_nothing(self) -> bool:
        return not (len(self.span) or self.overlap.any() or self.is_curved)

    def realised(self, ambient: Ambient, L: Array, scalars: Array, added: Array) -> Placement:
        """L holds the vectors of the face's basis, and `added` the scalars that the face adds."""
        size, count, own = len(L), ambient.rows.shape[1] - len(L), ambient.columns @ L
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

        linear = _Slacks(ambient, ~ambient.kept & ~self.growth.rising, Placement(gram(moves), scalars))
        start = linear.at(gram(moves), scalars)
        length = _enough(start, linear.at(gram(moves + ray), scalars + self.scalar_ray) - start)
        moves, scalars = moves + length * ray, scalars + length * self.scalar_ray
        E, H = np.vstack([L, moves[:, :size]]), gram(moves)
        if not (self.is_curved or self.growth.rising.any()):
            return Placement(E, scalars)
        rest = H[size:, size:] - E[size:] @ E[size:].conj().T
        least = max(-2 * eigvalsh(rest, self.growth.gram)[0], 0) + _ROOM if self.is_curved else 0.0
        multiple = _multiple(ambient, self.growth, Placement(H, scalars), least)
        grown = np.pad(factor(rest + multiple * self.growth.gram), ((size, 0), (0, 0)))
        return Placement(np.hstack([E, grown]), scalars + multiple * self.growth.scalars)


class _Slacks:
    """Of some constraints set aside, for a Gram matrix of the columns and the directions."""

    def __init__(self, ambient: Ambient, chosen: Mask, start: Placement) -> None:
        program = ambient.program
        self._A, self.numbers = Constraints.of(program, ambient.rows, chosen)
        self._b, self._F = program.constants[self.numbers], program.scalar_weights[self.numbers]
        if not program.has_one_objective:  # one that is set aside must rise above the others
            goals = np.arange(program.count) >= program.count - len(program.objectives)
            A, numbers = Constraints.of(program, ambient.rows, goals)
            values = A.apply(start.points) + program.scalar_weights[numbers] @ start.scalars
            self._b = (
                self._b - np.max(np.abs(values) + np.abs(program.constants[numbers])) * goals[self.numbers]
            )

    def at(self, H: Array, scalars: Array) -> Array:
        return self._b + self.change(H, scalars)

    def change(self, H: Array, scalars: Array) -> Array:
        return self._A.apply(H) + self._F @ scalars


def _multiple(ambient: Ambient, growth: Growth, start: Placement, least: float) -> float:
    """So much of the growth, and at least `least`, that the constraints which it loosens hold."""
    program, count = ambient.program, ambient.program.count
    has_blocks = not program.signed[growth.rising].all()
    slacks = _Slacks(ambient, growth.rising | (np.arange(count) >= program.pair_count) * has_blocks, start)
    values, rises = np.zeros((2, count))
    values[slacks.numbers] = slacks.at(*start)
    rises[slacks.numbers] = slacks.change(np.pad(growth.gram, (ambient.columns.shape[1], 0)), growth.scalars)
    signed = growth.rising & program.signed
    multiple = max(least, _enough(values[signed], rises[signed]))
    for block in (program.pair_count + block for block in program.blocks if has_blocks):
        for _ in range(_DOUBLINGS * growth.rising[block].any()):
            if is_definite(values[block] + multiple / 2 * rises[block] * growth.rising[block]):
                break
            multiple *= 2
    return multiple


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
