"""The factorised Schur complement, bordered by the columns F of the free variables: [M F; F* 0]."""

from typing import Any

import numpy as np

from ..arrays import Array, LinearMap

#: Relative shifts of the diagonal, tried in turn until the factorisation runs through.
_SHIFTS = (1e-15, 1e-13, 1e-11, 1e-9, 1e-6)


def _assemble(parts: list[Any], m: int) -> Any:
    """Add up sparse matrices and lists of (rows, dense matrix). The sum stays sparse if that pays."""
    from scipy import sparse

    blocks = [block for part in parts if isinstance(part, list) for block in part]
    matrices = [part for part in parts if not isinstance(part, list)]
    nonzeros = sum(matrix.nnz for matrix in matrices) + sum(block.size for _, block in blocks)
    if m > 300 and nonzeros < m * m / 20:
        for rows, block in blocks:
            places = np.repeat(rows, len(rows)), np.tile(rows, len(rows))
            matrices.append(sparse.csr_array((block.ravel(), places), shape=(m, m)))
        return sum(matrices, sparse.csr_array((m, m)))
    M = np.zeros((m, m))
    for rows, block in blocks:
        if len(rows) == m and (rows[1:] > rows[:-1]).all():
            M += block
        else:
            M.reshape(-1)[(m * rows[:, None] + rows).ravel()] += block.ravel()
    for matrix in matrices:
        M.reshape(-1)[m * np.repeat(np.arange(m), np.diff(matrix.indptr)) + matrix.indices] += matrix.data
    return M


def factorize(parts: list[Any], F: Any) -> LinearMap:
    """Return a solver for the bordered system. Raises LinAlgError if there is none."""
    from scipy import sparse
    from scipy.linalg import blas, lapack

    m, free = F.shape
    if m + free == 0:
        return np.copy
    M = _assemble(parts, m)
    diagonal = M.diagonal().copy()
    if not np.isfinite(diagonal).all():
        raise np.linalg.LinAlgError("the Schur complement overflowed")
    diagonal[diagonal <= 0] = 1.0
    border = np.maximum(F.multiply(F).T @ (1 / diagonal), 1e-30) if free else np.zeros(0)
    sizes = np.concatenate([diagonal, -border])
    if sparse.issparse(M):
        from scipy.sparse.linalg import splu

        K = sparse.block_array([[M, F], [F.T, None]]) + sparse.diags_array(1e-14 * sizes)
        options = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
        try:
            return splu(K.tocsc(), diag_pivot_thresh=0.01 if free else 0.0, **options).solve
        except RuntimeError as error:
            raise np.linalg.LinAlgError(str(error)) from None
    if free:
        K = np.block([[M, F.toarray()], [F.T.toarray(), np.zeros((free, free))]]) + np.diag(1e-14 * sizes)
        scale = np.abs(sizes) ** -0.5
        lu, pivots, singular = lapack.dgetrf(K * scale * scale[:, None])
        if not singular:
            return lambda r: scale * lapack.dgetrs(lu, pivots, scale * r)[0]
    for shift in () if free else _SHIFTS:
        np.fill_diagonal(M, M.diagonal() + shift * diagonal)
        L, failed = lapack.dpotrf(M.T, lower=True, clean=False)
        if not failed:
            return _substitution(blas.dtrsv, L)
    raise np.linalg.LinAlgError("the Schur complement is singular")


def _substitution(trsv: Any, L: Array) -> LinearMap:
    return lambda r: trsv(L, trsv(L, r, lower=1), lower=1, trans=1)
