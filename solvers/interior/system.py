"""The factorised Schur complement, bordered by the columns F of the free variables: [M F; F* 0]."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Array, Indices, LinearMap

#: Relative shifts of the diagonal, tried in turn until the factorisation runs through.
_SHIFTS = (1e-15, 1e-13, 1e-11, 1e-9, 1e-6)


def stays_sparse(m: int, nonzeros: float) -> bool:
    return m > 300 and nonzeros < m * m / 20


@dataclass
class Terms:
    """M as a sum, in the forms that the cones give cheaply."""

    sparse: list[Any] = field(default_factory=list)
    #: Dense principal submatrices, each with its rows.
    blocks: list[tuple[Indices, Array]] = field(default_factory=list)
    #: ±uu*, as the sign and u.
    outer: list[tuple[float, Array]] = field(default_factory=list)


def factorize(terms: Terms, F: Any) -> LinearMap:
    """Return a solver for the bordered system. Raises LinAlgError if there is none."""
    m, free = F.shape
    if m + free == 0:
        return np.copy
    signs = np.array([sign for sign, _ in terms.outer])
    U = np.array([u for _, u in terms.outer]).reshape(len(signs), m)
    if stays_sparse(m, sum(M.nnz for M in terms.sparse) + sum(block.size for _, block in terms.blocks)):
        return _woodbury(_sparse_factor(terms, F), signs, np.pad(U, ((0, 0), (0, free))))
    M = (U.T * signs) @ U if len(signs) else np.zeros((m, m))
    for rows, block in terms.blocks:
        if len(rows) == m and (rows[1:] > rows[:-1]).all():
            M += block
        else:
            M.reshape(-1)[(m * rows[:, None] + rows).ravel()] += block.ravel()
    for part in terms.sparse:
        M.reshape(-1)[m * np.repeat(np.arange(m), np.diff(part.indptr)) + part.indices] += part.data
    return _lu(M, F) if free else _cholesky(M)


def _sizes(M: Any, F: Any = None) -> Array:
    """The expected pivots: the diagonal of M, then negative ones for the border."""
    diagonal = np.array(M.diagonal())
    if not np.isfinite(diagonal).all():
        raise np.linalg.LinAlgError("the Schur complement overflowed")
    diagonal[diagonal <= 0] = 1.0
    if F is None:
        return diagonal
    return np.concatenate([diagonal, -np.maximum(F.multiply(F).T @ (1 / diagonal), 1e-10)])


def _cholesky(M: Array) -> LinearMap:
    from scipy.linalg import blas, lapack

    sizes = _sizes(M)
    for shift in _SHIFTS:
        np.fill_diagonal(M, M.diagonal() + shift * sizes)
        L, failed = lapack.dpotrf(M.T, lower=True, clean=False)
        if not failed:
            break
    else:
        raise np.linalg.LinAlgError("the Schur complement is singular")
    return lambda r: blas.dtrsv(L, blas.dtrsv(L, r, lower=1), lower=1, trans=1)


def _lu(M: Array, F: Any) -> LinearMap:
    from scipy.linalg import lapack

    sizes, border = _sizes(M, F), F.toarray()
    scale = np.abs(sizes) ** -0.5
    K = np.block([[M, border], [border.T, np.zeros((F.shape[1],) * 2)]])
    np.fill_diagonal(K, K.diagonal() + 1e-14 * sizes)
    K *= scale
    K *= scale[:, None]
    lu, pivots, singular = lapack.dgetrf(K.T, overwrite_a=True)
    if singular:
        raise np.linalg.LinAlgError("the Schur complement is singular")
    return lambda r: scale * lapack.dgetrs(lu, pivots, scale * r)[0]


def _sparse_factor(terms: Terms, F: Any) -> LinearMap:
    from scipy import sparse
    from scipy.sparse.linalg import splu

    m, free = F.shape
    M = sum(terms.sparse, sparse.csr_array((m, m)))
    if terms.blocks:
        i = np.concatenate([np.repeat(rows, len(rows)) for rows, _ in terms.blocks])
        j = np.concatenate([np.tile(rows, len(rows)) for rows, _ in terms.blocks])
        M = M + sparse.csr_array((np.concatenate([B.ravel() for _, B in terms.blocks]), (i, j)), shape=(m, m))
    K = sparse.block_array([[M, F], [F.T, None]]) + sparse.diags_array(1e-14 * _sizes(M, F))
    options = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
    try:
        return splu(K.tocsc(), diag_pivot_thresh=0.01 if free else 0.0, **options).solve
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from None


def _woodbury(solve: LinearMap, signs: Array, U: Array) -> LinearMap:
    """The solver after U* diag(signs) U is added."""
    if not len(signs):
        return solve
    images = solve(U.T)
    small = np.diag(signs) + U @ images

    def updated(r: Array) -> Array:
        w = solve(r)
        return w - images @ np.linalg.solve(small, U @ w)

    return updated
