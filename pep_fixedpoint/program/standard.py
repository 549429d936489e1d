"""The standard form that every back end solves:

    maximise   tr(C G) + c·f   subject to   s = b + A(G) + F f ≥ 0,   G ⪰ 0,
    minimise   b·y             subject to   S = −C − A*(y) ⪰ 0,   Fᵀy + c = 0,   y ≥ 0.

The scalars f are free. Where `equality` is set, s = 0 and y is free. In a block, s and y are the entries of
semidefinite matrices instead. The entries of y off the diagonal are doubled, so that s·y stays the inner product.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..support import sparse
from ..support.arrays import Array, Indices, Mask
from ..support.sparse import Coefficients
from .constraints import Constraints
from .gram import GramProgram

Blocks = tuple[Indices, ...]
"""The matrix inequalities of each order, stacked: the number of each entry's constraint."""

_FAR = 1e2  # the largest constant of a normalised inequality


@dataclass(frozen=True, eq=False)
class Standard:
    A: Constraints
    b: Array
    C: Array
    F: Coefficients
    c: Array
    equality: Mask
    noise: Array | float = 1.0
    """For each constraint, how much larger than its matrix the terms are that it was summed from."""
    objective_noise: float = 1.0
    blocks: Blocks = ()
    scaled_scalars: int = 0
    """So many of the scalars, the first, are expected to be about 1, as the entries of G are."""

    @cached_property
    def signed(self) -> Mask:
        """The plain inequalities."""
        signed = ~self.equality
        for block in self.blocks:
            signed[block] = False
        return signed

    @cached_property
    def identity(self) -> Array:
        """1 for the plain inequalities and on the diagonals of the blocks."""
        ones = self.signed.astype(float)
        for block in self.blocks:
            ones[diagonals(block)] = 1
        return ones

    @cached_property
    def varies(self) -> Mask:
        """False for a constraint that holds whatever G and f are."""
        is_broken = np.where(self.signed, self.b < 0, self.b != 0)
        return self.with_blocks((self.A.norms() > 0) | (sparse.row_norms(self.F) > 0) | is_broken)

    def with_blocks(self, chosen: Mask) -> Mask:
        """Some constraints, and in each block the principal submatrix that holds them."""
        closed = chosen.copy()
        for block in self.blocks:
            used = np.count_nonzero(chosen[block], axis=2) > 0
            closed[block] = used[:, :, None] & used[:, None, :]
        return closed

    def slack(self, G: Array, f: Array) -> Array:
        return self.b + self.A.apply(G) + self.F @ f

    def dual_slack(self, y: Array) -> Array:
        return -self.C - self.A.adjoint(y)

    def objective(self, G: Array, f: Array) -> float:
        return float(np.vdot(G, self.C).real + self.c @ f)

    def rounding(self, G: Array, f: Array) -> Array:
        """The size of the terms that each normalised constraint's slack is summed from."""
        return self.noise * np.linalg.norm(G) + abs(self.F) @ np.abs(f) + np.abs(self.b) + 1e-300

    def scalar_rows(self, which: Indices | Mask) -> Array:
        return sparse.dense(self.F[which])

    def select(self, which: Indices) -> Standard:
        """The problem with only the sorted constraints `which`, among which are all blocks."""
        blocks = tuple(np.searchsorted(which, block) for block in self.blocks)
        A, F = self.A.select(which), self.scalar_rows(which)
        return Standard(A, self.b[which], self.C, F, self.c, self.equality[which], blocks=blocks)

    def sizes(self) -> Array:
        """Each constraint's norm."""
        if not self.scaled_scalars:
            return self.A.norms()
        return np.hypot(self.A.norms(), sparse.row_norms(self.F[:, : self.scaled_scalars]))

    def normalised(self, unit: float) -> tuple[Standard, Array]:
        """The problem with constraints of norm 1 and its objective over `unit`, and each constraint's factor.

        A block can only be scaled by a congruence, which gives that norm to its diagonal. An inequality that is far
        from active gets a smaller norm, so that its constant does not set the scale of the iterates.
        """
        norms = self.sizes()
        norms = np.where(norms > 0, norms, sparse.row_norms(self.F))
        norms = np.where(self.signed, np.maximum(norms, self.b / _FAR), norms)
        factors = 1 / np.where(norms > 0, norms, 1)
        for block in self.blocks:
            diagonal = diagonals(block)
            sizes = np.maximum(norms[diagonal], np.abs(self.b[diagonal]))
            roots = 1 / np.sqrt(np.where(sizes > 0, sizes, 1))
            factors[block] = roots[:, :, None] * roots[:, None, :]
        A, F = self.A.scaled(factors), sparse.scaled(self.F, factors[:, None])
        return replace(self, A=A, b=self.b * factors, F=F, C=self.C / unit, c=self.c / unit), factors


@dataclass(frozen=True, eq=False)
class Candidate:
    """A primal and a dual point. Neither need be feasible."""

    G: Array
    f: Array
    y: Array
    primal_ready: bool = True
    dual_ready: bool = True
    """False where the point is known to be far from feasible, so that checking it would be wasted."""
    S: Array = field(default_factory=lambda: np.zeros((0, 0)))
    gap: float = 0.0
    """The dual slack that an interior-point method keeps beside y, and its complementarity gap."""


def blocks_among(program: GramProgram, numbers: Indices) -> Blocks:
    """What is left of the program's matrix inequalities, if only the constraints `numbers` are kept, in that order."""
    if not program.blocks:
        return ()
    places = np.full(program.count, -1)
    places[numbers] = np.arange(len(numbers))
    left = []
    for block in (program.pair_count + block for block in program.blocks):
        is_kept = (places[block.diagonal()] >= 0) & ~program.equalities[block.diagonal()]
        left.append(places[block[np.ix_(is_kept, is_kept)]])
    return _stacked(left)


def diagonals(block: Array) -> Array:
    return block.diagonal(axis1=1, axis2=2)


def doubling(block: Indices) -> Array:
    """The factors from a block's multipliers, as matrices, to their entries in y."""
    return 2 - np.eye(block.shape[1])


def _stacked(matrices: Iterable[Indices]) -> Blocks:
    by_order: dict[int, list[Indices]] = {}
    for matrix in matrices:
        by_order.setdefault(len(matrix), []).append(matrix)
    return tuple(np.array(group) for order, group in by_order.items() if order > 1)
