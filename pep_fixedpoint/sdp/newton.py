"""The linear system of an interior-point step: (A A* + D) y + F f = r with Fᵀy = t.

Near the optimum the Cholesky factor of the Schur complement loses its accuracy. It then still preconditions
conjugate gradients, whose products cost only a few matrix products.

With scalars, A A* + D alone may be singular. So F Σ Fᵀ is added to it, and F Σ t to r, which changes no solution.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg.blas import dsyrk, dtrsm, dtrsv
from scipy.linalg.lapack import dpotrf

from ..program.constraints import Constraints
from ..support.arrays import Array
from ..support.deadline import check_time, in_time
from .slacks import Slacks

_MAX_PRODUCTS = 12
_SHARE = 1e-5  # of that diagonal: far above its rounding, yet it leaves the small eigenvalues their digits
_SHIFTS = (1e-15, 1e-12, 1e-9, 1e-6)  # of the diagonal, relative to it, tried in turn


class NewtonSystem:
    def __init__(self, A: Constraints, D: Slacks, F: Array) -> None:
        self._A, self._D, self._F = A, D, F
        self._sigma = np.zeros(F.shape[1])
        self._factor = _Cholesky(self._write_schur, len(A))
        if F.shape[1]:
            check_time(len(F) * F.size)
            self._whitened_F = self._factor.forward(F)
            self._scalar_factor = _Cholesky(
                partial(np.matmul, self._whitened_F.T, self._whitened_F), F.shape[1]
            )

    def solve(self, r: Array, t: Array, tolerance: Array) -> tuple[Array, Array, Array, Array]:
        """y, f, A*(y) and A A*(y), with residuals within their tolerances if that can be had."""
        y, f = self._precondition(r, t)
        image = self._A.adjoint(y)
        product = self._A.apply(image)
        direction, previous = np.zeros_like(y), 1.0
        best = np.inf, (y, f, image, product)
        for remaining in in_time(range(_MAX_PRODUCTS, -1, -1)):
            residual = r - product - self._D.times(y) - self._F @ f
            error = np.max(np.abs(residual) / tolerance, initial=0)
            if error < best[0]:
                best = error, (y, f, image, product)
            if error <= 1 or not remaining:
                break
            z, shift = self._precondition(residual, np.zeros_like(t))
            size = (residual - self._F @ shift) @ z
            direction, previous = z + size / previous * direction, size
            moved = self._A.adjoint(direction)
            pushed = self._A.apply(moved)
            curvature = direction @ (pushed + self._D.times(direction))
            if not (size > 0 and curvature > 0):
                break
            step = size / curvature
            y, f = y + step * direction, f + shift
            image, product = image + step * moved, product + step * pushed
        return best[1]

    def _write_schur(self, matrix: Array) -> None:
        self._A.schur(matrix)
        if self._F.size:
            self._sigma = _harmless_weights(matrix.diagonal(), self._F)
            dsyrk(1.0, (self._F * np.sqrt(self._sigma)).T, beta=1.0, c=matrix.T, trans=1, overwrite_c=True)
        self._D.add_to(matrix)

    def _precondition(self, r: Array, t: Array) -> tuple[Array, Array]:
        y, f = self._factor.solve(r + self._F @ (self._sigma * t)), np.zeros_like(t)
        for _ in range(2 if len(t) else 0):  # the second pass removes the rounding of the first from Fᵀy − t
            shift = self._scalar_factor.solve(self._F.T @ y - t)
            y, f = y - self._factor.backward(self._whitened_F @ shift), f + shift
        return y, f


def _harmless_weights(diagonal: Array, F: Array) -> Array:
    """For each scalar, a weight that is small beside the diagonal of A A* in all of its rows."""
    seen = diagonal > 0
    drowning = np.max(F[seen] ** 2 / diagonal[seen, None], axis=0, initial=0)
    typical = np.median(drowning[drowning > 0]) if drowning.any() else 1.0
    return _SHARE / np.where(drowning > 0, drowning, typical)


class _Cholesky:
    """Factors what `fill` writes, from its lower triangle. Rounding may call for a small shift."""

    def __init__(self, fill: Callable[[Array], object], size: int) -> None:
        matrix = self._upper = np.zeros((size, size))
        for shift in _SHIFTS if size else ():
            fill(matrix)
            check_time(size**3 / 3)
            matrix.flat[:: len(matrix) + 1] = np.abs(matrix.diagonal()) * (1 + shift) + 1e-30
            self._upper, failed = dpotrf(matrix.T, overwrite_a=True, clean=False)
            if not failed:
                return
        if size:
            raise np.linalg.LinAlgError("the Schur complement is not positive definite")

    def solve(self, r: Array) -> Array:
        return self.backward(self.forward(r))

    def forward(self, r: Array) -> Array:
        """L⁻¹ r, for a vector or a matrix."""
        if not r.size:
            return r
        return dtrsm(1.0, self._upper, r, trans_a=1) if r.ndim == 2 else dtrsv(self._upper, r, trans=1)

    def backward(self, r: Array) -> Array:
        return dtrsv(self._upper, r) if r.size else r
