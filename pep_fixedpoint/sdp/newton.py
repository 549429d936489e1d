"""The linear system of an interior-point step: (A A* + D) y + F f = r with Fᵀy = t.

The Cholesky factor of the Schur complement preconditions conjugate gradients, whose products cost only a few
N×N matrix products. So the factor may be in single precision, for as long as that converges quickly.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import get_blas_funcs, get_lapack_funcs

from ..support.arrays import Array
from .constraints import Constraints

_MAX_PRODUCTS = 12


class NewtonSystem:
    def __init__(self, A: Constraints, D: Array, F: Array, block: Array) -> None:
        """`block` is a square array that is overwritten. Its type sets the precision of the factor."""
        self._A, self._D, self._F = A, D, F
        self.converged = True
        self._factor = _Cholesky(A.schur, block, D)
        if F.shape[1]:
            self._solved_F = self._factor.solve(F)
            self._scalar_factor = _Cholesky(
                partial(np.matmul, F.T, self._solved_F), np.empty((F.shape[1],) * 2), 0.0
            )

    def solve(self, r: Array, t: Array, tolerance: Array) -> tuple[Array, Array, Array, Array]:
        """y, f, A*(y) and A A*(y). `converged` turns false if a residual stays above its tolerance."""
        y, f = self._precondition(r, t)
        image = self._A.adjoint(y)
        product = self._A.apply(image)
        direction, previous = np.zeros_like(y), 1.0
        best = np.inf, (y, f, image, product)
        for remaining in range(_MAX_PRODUCTS, -1, -1):
            residual = r - product - self._D * y - self._F @ f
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
            curvature = direction @ (pushed + self._D * direction)
            if not (size > 0 and curvature > 0):
                break
            step = size / curvature
            y, f, image, product = (
                y + step * direction,
                f + shift,
                image + step * moved,
                product + step * pushed,
            )
        self.converged &= bool(best[0] <= 1)
        return best[1]

    def _precondition(self, r: Array, t: Array) -> tuple[Array, Array]:
        y, f = self._factor.solve(r), np.zeros_like(t)
        for _ in range(2 if len(t) else 0):  # the second pass removes the rounding of the first from Fᵀy − t
            shift = self._scalar_factor.solve(self._F.T @ y - t)
            y, f = y - self._solved_F @ shift, f + shift
        return y, f


class _Cholesky:
    """Factors what `fill` writes, plus diag(extra), from its lower triangle. Rounding may call for a small shift."""

    def __init__(self, fill: Callable[[Array], object], matrix: Array, extra: Array | float) -> None:
        for shift in (2e-6,) if matrix.dtype == np.float32 else (1e-15, 1e-12, 1e-9, 1e-6):
            fill(matrix)
            matrix.flat[:: len(matrix) + 1] = np.abs(matrix.diagonal() + extra) * (1 + shift) + 1e-30
            potrf, self._potrs = get_lapack_funcs(("potrf", "potrs"), (matrix,))
            self._trsv = get_blas_funcs("trsv", (matrix,))
            self._upper, failed = potrf(matrix.T, overwrite_a=True, clean=False)
            if not failed:
                return
        raise np.linalg.LinAlgError("the Schur complement is not positive definite")

    def solve(self, r: Array) -> Array:
        if not r.size:
            return r
        if r.ndim == 2:
            return self._potrs(self._upper, r)[0].astype(float)
        return self._trsv(self._upper, self._trsv(self._upper, r, trans=1), overwrite_x=True).astype(float)
