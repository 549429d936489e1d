"""The HKM direction for one large PSD block: ΔX + sym(XΔS S⁻¹) = q.

It needs no eigendecomposition, and S and ΔS stay as sparse as the data. So a step takes a few matrix products,
where that of Nesterov and Todd takes dozens. It is less accurate close to a degenerate solution.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array, sums
from ..cones.psd import Triangle
from .lanczos import shrinkage
from .scaling import Scaling
from .schur import SemidefiniteSchur
from .system import Terms

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: A sparse product is the quicker one up to this share of nonzeros.
_SPARSE = 0.04
#: Up to this share of the entries of a product, they are best computed one by one.
_FEW_ENTRIES = 0.012
#: The relative accuracy of the longest step, for a predictor and for the step that is taken.
_ROUGH, _FINE = 0.05, 0.003
#: A step that leaves the cone after all is shortened by this factor.
_RETREAT = 0.8


def _cholesky(M: Array) -> Array | None:
    from scipy.linalg import lapack

    L, failed = lapack.dpotrf(M.T, lower=True)
    return None if failed else L


class OneSided(Scaling):
    """Here x and Δx are not scaled, and the whole map from s to x is `scale`."""

    one_sided = True

    def __init__(self, order: int, A: csr_array, cost: Array) -> None:
        from scipy import sparse

        self.degree, self._triangle = order, Triangle(order)
        triangle = self._triangle
        self._schur = SemidefiniteSchur(A, triangle, 1)
        used = (cost != 0) | (triangle.rows == triangle.columns)
        used[A.indices] = True
        self._pattern: csr_array | None = None
        if used.mean() <= _SPARSE:
            self._pattern = sparse.csr_array(used[triangle.position], dtype=float)
            self._places = triangle.position[self._pattern.nonzero()]

    def start(self) -> Array:
        return self._triangle.pack(np.eye(self.degree))

    def move_to(self, x: Array, s: Array) -> None:
        from scipy.linalg import lapack

        self.point, self._X, self._S = x, self._triangle.unpack(x[0]), self._triangle.unpack(s[0])
        X_root, S_root = _cholesky(self._X), _cholesky(self._S)
        if X_root is None or S_root is None:
            raise np.linalg.LinAlgError("the point left the cone")
        self._roots = X_root, S_root
        half = lapack.dpotri(S_root, lower=True)[0].T
        self._packed_inverse = self._triangle.pack(half)
        self._inverse = self._triangle.unpack(self._packed_inverse)

    def _times_inverse(self, s: Array) -> Array:
        if self._pattern is None:
            return self._triangle.unpack(s) @ self._inverse
        self._pattern.data = s[self._places] / self._triangle.weights[self._places]
        return self._pattern @ self._inverse

    def _product(self, left: Array, s: Array) -> Array:
        """sym(left · smat(s) · S⁻¹), packed."""
        from scipy.linalg import blas

        half = blas.dsyr2k(0.5, left.T, self._times_inverse(s).T, lower=1)
        return self._triangle.pack(half.T)

    def scale(self, s: Array) -> Array:
        return self._product(self._X, s[0])

    def sample(self, s: Array) -> Array:
        """With R = smat(s) · S⁻¹, each entry of XR is the product of a row of X and a column of R."""
        if self._pattern is None or self._pattern.nnz > _FEW_ENTRIES * self.degree**2:
            return self.scale(s)
        columns, pointers, indices = (
            self._times_inverse(s[0]).T.copy(),
            self._pattern.indptr,
            self._pattern.indices,
        )
        entries = np.concatenate(
            [columns[indices[a:b]] @ row for row, a, b in zip(self._X, pointers, pointers[1:], strict=False)]
        )
        mirrored = np.maximum(np.bincount(self._places, minlength=s.size), 1)
        return sums(self._places, entries, s.size) / mirrored * self._triangle.weights

    def unscale(self, u: Array) -> Array:
        return u

    def correction(self, target: float, u: Array, v: Array) -> Array:
        return target * self._packed_inverse - self._product(self._triangle.unpack(u[0]), v[0])

    def reach(self, u: Array, v: Array, limit: float, predictor: bool) -> float:
        moves = self._triangle.unpack(u[0]), self._triangle.unpack(v[0])
        if not np.isfinite(u.sum() + v.sum()):
            raise np.linalg.LinAlgError("the step overflowed")
        for root, move in zip(self._roots, moves, strict=True):
            limit = 1 / shrinkage(root, move, 1 / limit, _ROUGH if predictor else _FINE)
        for here, move in () if predictor else zip((self._X, self._S), moves, strict=True):
            while limit > 1e-9 and _cholesky(here + (1 - 2 * _FINE) * limit * move) is None:
                limit *= _RETREAT
        return limit

    def add_schur(self, terms: Terms) -> None:
        self._schur.add(self._X[None], terms, self._inverse[None])
