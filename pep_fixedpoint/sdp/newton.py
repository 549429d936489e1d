"""The linear system of an interior-point step: (A A* + D) y + F f = r with Fᵀy = t.

Near the optimum the Cholesky factor of the Schur complement loses its accuracy. It then still preconditions
conjugate gradients, whose products cost only a few matrix products.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg.blas import dtrsv
from scipy.linalg.lapack import dpotrf, dpotrs

from ..program.constraints import Constraints
from ..support.arrays import Array

_MAX_PRODUCTS = 12
_SHIFTS = (1e-15, 1e-12, 1e-9, 1e-6)  # of the diagonal, relative to it, tried in turn


class NewtonSystem:
    def __init__(self, A: Constraints, D: Array, F: Array) -> None:
        self._A, self._D, self._F = A, D, F
        self._factor = _Cholesky(A.schur, D)
        if F.shape[1]:
            self._solved_F = self._factor.solve(F)
            self._scalar_factor = _Cholesky(partial(np.matmul, F.T, self._solved_F), np.zeros(F.shape[1]))

    def solve(self, r: Array, t: Array, tolerance: Array) -> tuple[Array, Array, Array, Array]:
        """y, f, A*(y) and A A*(y), with residuals within their tolerances if that can be had."""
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
            y, f = y + step * direction, f + shift
            image, product = image + step * moved, product + step * pushed
        return best[1]

    def _precondition(self, r: Array, t: Array) -> tuple[Array, Array]:
        y, f = self._factor.solve(r), np.zeros_like(t)
        for _ in range(2 if len(t) else 0):  # the second pass removes the rounding of the first from Fᵀy − t
            shift = self._scalar_factor.solve(self._F.T @ y - t)
            y, f = y - self._solved_F @ shift, f + shift
        return y, f


class _Cholesky:
    """Factors what `fill` writes, plus diag(extra), from its lower triangle. Rounding may call for a small shift."""

    def __init__(self, fill: Callable[[Array], object], extra: Array) -> None:
        matrix = self._upper = np.zeros((len(extra), len(extra)))
        for shift in _SHIFTS if len(extra) else ():
            fill(matrix)
            matrix.flat[:: len(matrix) + 1] = np.abs(matrix.diagonal() + extra) * (1 + shift) + 1e-30
            self._upper, failed = dpotrf(matrix.T, overwrite_a=True, clean=False)
            if not failed:
                return
        if len(extra):
            raise np.linalg.LinAlgError("the Schur complement is not positive definite")

    def solve(self, r: Array) -> Array:
        if not r.size:
            return r
        if r.ndim == 2:
            return dpotrs(self._upper, r)[0]
        return dtrsv(self._upper, dtrsv(self._upper, r, trans=1), overwrite_x=True)
