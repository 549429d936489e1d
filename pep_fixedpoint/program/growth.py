"""Gram matrices of a face's directions that can be added to an instance at will.

One shows that the directions are unbounded indeed. Enough of it also mends the constraints that it loosens.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..support.arrays import ZERO, Array, Indices, Mask, is_definite
from .constraints import Constraints
from .gaps import gaps_on_a_line
from .gram import GramProgram

_CLEARLY_POSITIVE = 1e-7  # relative to the constraint's norm
_SMALL = 1e-2
_ERROR_OF_A_RAY, _ERROR_ONCE_LEVELLED = 1e-3, 1e-10


class Growth(NamedTuple):
    """With scalars, it breaks no constraint."""

    gram: Array
    scalars: Array
    rising: Mask
    """The constraints that it loosens, with their rows in matrix inequalities."""

    @property
    def is_definite(self) -> bool:
        return is_definite(self.gram - _CLEARLY_POSITIVE * np.diag(self.gram.diagonal()))


def plain_growth(whole: GramProgram, along: Array, curved: Mask) -> Growth | None:
    """Orthogonal directions of equal length, with no gaps or with those of quadratic functions.

    `along` is the table on the directions, and `curved` marks the constraints that depend on their Gram matrix.
    """
    growth = Growth(np.eye(along.shape[1], dtype=along.dtype), np.zeros(whole.scalar_count), curved)
    if not curved.any():
        return growth
    if (found := _with_rising(whole, along, growth, curved, ZERO)) is not None or not whole.gaps:
        return found
    for k, gap in gaps_on_a_line(whole.graphs, Fraction(1, 2)).items():
        growth.scalars[k] = gap.values(along).sum()
    every = np.ones_like(curved)
    return _with_rising(whole, along, growth._replace(rising=every), every, ZERO)


def growth_of_ray(
    whole: GramProgram, along: Array, vectors: Array, scalars: Array, slack: Mask
) -> Growth | None:
    """From the vectors that a ray gives the directions. It may loosen the constraints `slack`, and has few digits."""
    guess = Growth(vectors @ vectors.conj().T, scalars, slack)
    return _with_rising(whole, along, guess, np.ones_like(slack), _ERROR_OF_A_RAY)


def levelled(whole: GramProgram, along: Array, growth: Growth, F: Array, movable: Indices) -> Growth | None:
    """Without the error by which it changes the other constraints.

    F has their coefficients: first of the scalars `movable`, and last of the directions' own inner products.
    """
    size, count = len(growth.gram), len(movable)
    if not growth.scalars.any() and np.array_equal(growth.gram, np.eye(size)):
        return growth
    F = np.delete(F, np.s_[count : F.shape[1] - growth.gram.view(float).size], axis=1)
    F = F[F.any(axis=1)]
    move = np.concatenate([growth.scalars[movable], growth.gram.view(float).ravel() / 2])
    move -= np.linalg.lstsq(F, F @ move)[0]
    X, scalars = move[count:].view(growth.gram.dtype).reshape(size, size), np.zeros_like(growth.scalars)
    scalars[movable] = move[:count]
    exact = Growth(X + X.conj().T, scalars, growth.rising)
    found = _with_rising(whole, along, exact, np.ones_like(growth.rising), _ERROR_ONCE_LEVELLED)
    return exact if found is not None and np.array_equal(found.rising, growth.rising) else None


def _with_rising(whole: GramProgram, along: Array, growth: Growth, seen: Mask, error: float) -> Growth | None:
    """Narrow `rising` to what the growth does loosen. None unless it leaves the rest of `seen` as it is."""
    A, numbers = Constraints.of(whole, along, seen)
    F, (values, sizes) = whole.scalar_weights[numbers], np.zeros((2, whole.count))
    values[numbers] = A.apply(growth.gram) + F @ growth.scalars
    of_matrices = A.magnitudes(whole, along, numbers) if error > ZERO else A.norms()
    sizes[numbers] = of_matrices * np.abs(growth.gram).max(initial=0) + abs(F) @ np.abs(growth.scalars)
    if error > ZERO:  # a ray's scalars are only about zero where they should be
        sizes[numbers] += abs(F) @ np.full(whole.scalar_count, _SMALL * np.abs(growth.gram).max(initial=0))
    rises = growth.rising & whole.signed & (values > _CLEARLY_POSITIVE * sizes)
    is_level = np.abs(values) <= error * sizes
    for block in (whole.pair_count + block for block in whole.blocks):
        entries = block[np.ix_(rises[block.diagonal()], rises[block.diagonal()])]
        if not is_definite(values[entries]):
            return None
        is_level[entries] = True
    return growth._replace(rising=whole.with_crossings(rises)) if np.all(rises | is_level) else None
