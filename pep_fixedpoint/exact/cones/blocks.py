"""A symmetric matrix that is linear in some unknowns and polynomial in one parameter, and must be semidefinite."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ...support.arrays import Indices
from . import fixed
from .fixed import Integers

_ZERO = -(10**6)  # the degree of the polynomial 0


@dataclass(frozen=True, eq=False)
class Block:
    coefficients: Integers
    """By the unknown, the power of the parameter, the row and the column."""
    samples: tuple[Fraction, ...]
    """The values of the parameter at which it is imposed."""
    is_endless: bool
    """Whether it is imposed for all large values too."""

    @property
    def degrees(self) -> Indices:
        is_used = fixed.is_used(self.coefficients)
        return np.where(is_used, np.arange(len(is_used))[:, None, None], _ZERO).max(axis=0, initial=_ZERO)

    def reduced(self) -> tuple[Block, Integers]:
        """A congruent block whose leading matrix has no fixed kernel, or else equations that the unknowns must meet.

        No entry may grow faster than the geometric mean of its two diagonal entries.
        """
        block = self
        while block.is_endless:
            degrees = np.diag(block.degrees)
            too_high = 2 * np.arange(block.coefficients.shape[1])[:, None, None] > degrees[:, None] + degrees
            if (equations := block.coefficients[:, too_high].T).any():
                return block, equations
            kept = np.flatnonzero(degrees >= 0)
            block = replace(
                block,
                coefficients=block.coefficients[:, : max(degrees.max(initial=0), 0) + 1, kept][..., kept],
            )
            if not len(kept) or not len(kernel := fixed.kernel(block._leading().reshape(-1, len(kept)))):
                break
            block = block._lowered(kernel[0])
        return block, np.zeros((0, len(self.coefficients)), dtype=object)

    def matrices(self) -> Iterator[Integers]:
        """At each sample, and at infinity. Each is given for all the unknowns."""
        count, powers, size, _ = self.coefficients.shape
        if not size:
            return
        rows = self.coefficients.swapaxes(0, 1).reshape(powers, -1)
        samples = self.samples if powers > 1 else self.samples[:1]
        values = [
            [x.numerator**p * x.denominator ** (powers - 1 - p) for p in range(powers)] for x in samples
        ]
        yield from fixed.product(np.array(values, dtype=object), rows).reshape(-1, count, size, size)
        if self.is_endless and powers > 1:
            yield self._leading()

    def _leading(self) -> Integers:
        degrees = np.diag(self.degrees)
        twice, (down, across) = degrees[:, None] + degrees, np.indices((len(degrees),) * 2)
        return self.coefficients[:, twice // 2, down, across] * (twice % 2 == 0)

    def _lowered(self, kernel: Integers) -> Block:
        """One row and column are replaced by the combination in which the leading terms cancel."""
        degrees, used = np.diag(self.degrees), np.flatnonzero(kernel)
        top = used[np.argmax(degrees[used])]
        coefficients = self.coefficients.copy()
        for side in (coefficients, coefficients.swapaxes(2, 3)):
            side[:, :, top] *= kernel[top]
            for k in (k for k in used if k != top and (degrees[top] - degrees[k]) % 2 == 0):
                shift = (degrees[top] - degrees[k]) // 2
                side[:, shift:, top] += kernel[k] * side[:, : side.shape[1] - shift, k]
        return replace(self, coefficients=coefficients)
