"""The unknowns that meet some linear equations and make some blocks semidefinite."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ...support.arrays import Mask
from . import fixed
from .blocks import Block
from .faces import examine
from .fixed import Integers


@dataclass(frozen=True, eq=False)
class Cone:
    """Only its points at which a wanted unknown is not zero count."""

    basis: Integers
    """Rows in echelon form, in the unknowns that it was first stated in. The blocks are linear in their weights."""
    blocks: Sequence[Block]
    wanted: Mask
    checkpoint: Callable[[], None]
    """Called between the stretches of a search. It may raise an exception to end it."""
    inside: list[Fraction] | None = None
    """A point of its relative interior, once the basis is known to span no more than the cone."""

    @classmethod
    def of(
        cls, blocks: Sequence[Block], equations: Integers, wanted: Mask, checkpoint: Callable[[], None]
    ) -> Cone | None:
        """None if no point was found."""
        return cls(np.eye(len(wanted), dtype=object), blocks, wanted, checkpoint).where(equations)

    def where(self, equations: Integers) -> Cone | None:
        """The part that meets more equations, if a point of it is found."""
        own = fixed.product(equations, self.basis.T)
        if self.inside is not None and not own.any():
            return self
        cone = self._within(fixed.kernel(own))
        while cone.basis[:, cone.wanted].any():
            cone, matrices, subspace = cone._plainly_narrowed()
            if subspace is None:
                try:
                    found = examine(
                        matrices,
                        cone._units,
                        fixed.is_used(cone.basis[:, cone.wanted], axis=1),
                        cone.checkpoint,
                    )
                except np.linalg.LinAlgError:
                    return None
                if found.point is not None:
                    return replace(cone, inside=cone._combined(found.point))
                if (subspace := found.subspace) is None:
                    return None
            cone = cone._within(subspace)
        return None

    def _combined(self, weights: list[Fraction]) -> list[Fraction]:
        columns = (zip(weights, column, strict=True) for column in self.basis.T)
        return [sum((w * int(entry) for w, entry in column if entry), Fraction(0)) for column in columns]

    @property
    def _units(self) -> Integers:
        """For each row, an entry that is alone in its column."""
        is_alone = self.basis.astype(bool).sum(axis=0) == 1
        return np.array(
            [min(abs(entry) for entry in row[is_alone] if entry) for row in self.basis], dtype=object
        )

    def _plainly_narrowed(self) -> tuple[Cone, list[Integers], Integers | None]:
        """With reduced blocks and their matrices; or with a smaller subspace, if that takes no numerical search."""
        blocks, equations = zip(*(block.reduced() for block in self.blocks), strict=True)
        cone = replace(self, blocks=[block for block in blocks if block.coefficients.any()])
        if (stacked := np.vstack(equations)).any():
            return cone, [], fixed.kernel(stacked)
        matrices = [matrix for block in cone.blocks for matrix in block.matrices() if matrix.any()]
        beside_zeros = [m[:, k].T for m in matrices for k in range(m.shape[1]) if not m[:, k, k].any()]
        if beside_zeros and (stacked := np.vstack(beside_zeros)).any():
            return cone, [], fixed.kernel(stacked)
        matrices = list(map(_without_kernel, matrices))
        if signed := [
            m[:, k, k] // fixed.contents(m[None, :, k, k]) for m in matrices for k in range(m.shape[1])
        ]:
            known = set(map(tuple, signed))
            if opposite := [row for row in signed if tuple(-row) in known]:
                return cone, [], fixed.kernel(np.array(opposite))
        seen = fixed.independent_rows(np.hstack([m.reshape(len(m), -1) for m in matrices]))
        return (
            cone,
            matrices,
            None if len(seen) == len(self.basis) else np.eye(len(self.basis), dtype=object)[seen],
        )

    def _within(self, rows: Integers) -> Cone:
        basis = fixed.product(rows, self.basis)
        divisors = fixed.contents(basis)[:, None]

        def restricted(block: Block) -> Block:
            flat = block.coefficients.reshape(len(self.basis), -1)
            used, result = fixed.is_used(flat), np.zeros((len(rows), flat.shape[1]), dtype=object)
            result[:, used] = fixed.product(rows, flat[:, used]) // divisors
            return replace(block, coefficients=result.reshape(len(rows), *block.coefficients.shape[1:]))

        return Cone(basis // divisors, list(map(restricted, self.blocks)), self.wanted, self.checkpoint)


def _without_kernel(matrix: Integers) -> Integers:
    if matrix.shape[1] == 1:
        return matrix
    kept = fixed.independent_rows(matrix.swapaxes(0, 1).reshape(matrix.shape[1], -1))
    return matrix[:, kept][:, :, kept]
