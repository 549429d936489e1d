"""The slacks s and the multipliers y of an interior-point step, and their linearised products.

For a plain inequality the product is s·y. For a block it is that of two matrices, in the space where Nesterov and
Todd's scaling makes both diag(λ). Either way a change of the products by r means ds + D dy = `divided`(r).
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..program.standard import Standard, doubling
from ..support.arrays import Array, Indices, hermitian

_EQUATION_ERROR = 1e-14  # what a linear solve may leave in an equation


class Slacks:
    def __init__(self, problem: Standard, s: Array, y: Array) -> None:
        self._signed, self._equality = problem.signed, problem.equality
        self._s, self._y = (np.where(self._signed, part, 1.0) for part in (s, y))
        self._blocks = [_Block(numbers, s, y) for numbers in problem.blocks]
        self._ratios = self._signed * self._s / self._y

    def products(self, ds: Array | None = None, dy: Array | None = None) -> Array:
        """After these changes, or at the point itself."""
        if ds is None or dy is None:
            ds = dy = np.zeros(len(self._s))
        products = self._signed * (self._s + ds) * (self._y + dy)
        for block in self._blocks:
            products[block.numbers] = hermitian(
                (block.centre + block.slack(ds)) @ (block.centre + block.dual(dy))
            )
        return products

    def second_order(self, ds: Array, dy: Array) -> Array:
        """The part of the products that the linearisation leaves out."""
        products = self._signed * ds * dy
        for block in self._blocks:
            products[block.numbers] = hermitian(block.slack(ds) @ block.dual(dy))
        return products

    def mapped(self, function: Callable[[Array], Array], products: Array) -> Array:
        """A function of each product, and in a block of each eigenvalue."""
        images = function(products)
        for block in self._blocks:
            values, vectors = np.linalg.eigh(products[block.numbers])
            images[block.numbers] = (vectors * function(values)[:, None]) @ vectors.mT
        return images

    def divided(self, products: Array) -> Array:
        changes = self._signed * products / self._y
        for block in self._blocks:
            changes[block.numbers] = block.R @ (products[block.numbers] / block.means) @ block.R.mT
        return changes

    def times(self, dy: Array) -> Array:
        """D dy."""
        image = self._ratios * dy
        for block in self._blocks:
            image[block.numbers] = block.W @ (dy[block.numbers] / block.doubling) @ block.W
        return image

    def add_to(self, matrix: Array) -> None:
        """Add D."""
        matrix.flat[:: len(matrix) + 1] += self._ratios
        for block in self._blocks:
            i, j = np.tril_indices(block.numbers.shape[1])
            W, rows = block.W, block.numbers[:, i, j]
            entries = W[:, i[:, None], i] * W[:, j[:, None], j] + W[:, i[:, None], j] * W[:, j[:, None], i]
            matrix[rows[:, :, None], rows[:, None, :]] += entries / 2

    def tolerances(self, accuracy: float) -> Array:
        """The errors in ds that change no product by more than that."""
        errors = np.where(self._equality, _EQUATION_ERROR, accuracy / self._y)
        for block in self._blocks:
            errors[block.numbers] = accuracy / block.largest_multiplier[:, None, None]
        return errors

    def lowest_rates(self, ds: Array, dy: Array) -> tuple[float, float]:
        """The steepest fall of s and of y, each relative to its size."""
        primal, dual = (
            (self._signed * d / part).min(initial=0) for d, part in ((ds, self._s), (dy, self._y))
        )
        for block in self._blocks:
            primal = min(primal, np.linalg.eigvalsh(block.slack(ds) * block.whitening).min())
            dual = min(dual, np.linalg.eigvalsh(block.dual(dy) * block.whitening).min())
        return primal, dual


class _Block:
    """The blocks of one order, stacked. The slacks are R diag(λ) Rᵀ, and the multipliers R⁻ᵀ diag(λ) R⁻¹."""

    def __init__(self, numbers: Indices, s: Array, y: Array) -> None:
        self.numbers, self.doubling = numbers, doubling(numbers)
        factor, multipliers = np.linalg.cholesky(s[numbers]), y[numbers] / self.doubling
        squares, vectors = np.linalg.eigh(factor.mT @ multipliers @ factor)
        if not np.all(squares > 0):
            raise np.linalg.LinAlgError("the iterate has left the cone")
        lam = np.sqrt(squares)
        self.R = factor @ (vectors / np.sqrt(lam)[:, None])
        self.W = self.R @ self.R.mT
        self.centre = lam[:, None] * np.eye(lam.shape[1])
        self.means = (lam[:, :, None] + lam[:, None]) / 2
        self.whitening = 1 / np.sqrt(lam[:, :, None] * lam[:, None])
        self.largest_multiplier = np.linalg.norm(multipliers, axis=(1, 2))
        self._inverse = np.linalg.inv(self.R)

    def slack(self, ds: Array) -> Array:
        return hermitian(self._inverse @ ds[self.numbers] @ self._inverse.mT)

    def dual(self, dy: Array) -> Array:
        return hermitian(self.R.mT @ (dy[self.numbers] / self.doubling) @ self.R)
