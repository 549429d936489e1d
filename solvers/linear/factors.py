"""Factors of one symmetric matrix, dense or sparse. Each comes as the map that solves with it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, Indices, LinearMap, Mask, norm

if TYPE_CHECKING:
    from scipy.sparse import csc_array, csr_array

#: Relative shifts of the diagonal, tried in turn until Cholesky's method runs through.
_CHOLESKY_SHIFTS = (1e-15, 1e-13, 1e-11, 1e-9, 1e-6)
#: Keeps an LU factor finite when rows are dependent. It is relative to the expected pivots.
_LU_SHIFT = 1e-14
#: A probe is solved well at the first relative error, and not well enough above the second.
_SOLVED, _UNSOLVED = 1e-13, 1e-10
_MOST_REFINEMENTS = 4
#: Rounding may leave a semidefinite matrix with unit diagonal an eigenvalue this far below zero.
_ROUNDING = 1e-9
#: An unknown with more neighbours than this would tie too many others together.
MANY_NEIGHBOURS = 64
#: A dense row that became a pivot early would fill the factor. Scaled by this power of 2, it is the last choice.
_HUB_SCALE = 2.0**-40


def cholesky(M: Array) -> LinearMap | None:
    """None unless M is positive definite. Only its upper triangle is read."""
    from scipy.linalg import blas, lapack

    L, failed = lapack.dpotrf(M.T, lower=True, clean=False)
    return None if failed else lambda r: blas.dtrsv(L, blas.dtrsv(L, r, lower=1), lower=1, trans=1)


def dense_factor(K: Array, positive: int) -> LinearMap:
    """For K = [M F; F* −P] with semidefinite M and P, where M has order `positive`. K is overwritten."""
    if not len(K):
        return np.copy
    if not np.isfinite(K.trace()):
        raise np.linalg.LinAlgError("the matrix overflowed")
    if positive == len(K):
        return _semidefinite_factor(K)
    if positive == 0:
        solve = _semidefinite_factor(np.negative(K, out=K))
        return lambda r: -solve(r)
    return _indefinite_factor(K, positive)


def _semidefinite_factor(M: Array) -> LinearMap:
    diagonal = M.reshape(-1)[:: len(M) + 1]
    sizes = np.where(diagonal > 0, diagonal, 1.0)
    for shift in _CHOLESKY_SHIFTS:
        diagonal += shift * sizes
        if solve := cholesky(M):
            return solve
    raise np.linalg.LinAlgError("the matrix is singular")


def _indefinite_factor(K: Array, m: int) -> LinearMap:
    from scipy.linalg import lapack

    diagonal = K.reshape(-1)[:: len(K) + 1]
    first = np.where(diagonal[:m] > 0, diagonal[:m], 1.0)
    second = np.square(K[m:, :m]) @ (1 / first) + np.abs(diagonal[m:])
    pivots = np.concatenate([first, -np.maximum(second, 1e-10)])
    diagonal += _LU_SHIFT * pivots
    scale = np.abs(pivots) ** -0.5
    K *= scale
    K *= scale[:, None]
    lu, order, singular = lapack.dgetrf(K.T, overwrite_a=True)
    if singular:
        raise np.linalg.LinAlgError("the matrix is singular")
    return lambda r: scale * lapack.dgetrs(lu, order, scale * r)[0]


def pivoted_factor(upper: csc_array, diagonal_pivots: bool = True) -> LinearMap:
    """A sparse LU factor, from the upper triangle. It is slower than LDL*, but stable at any pivots.

    If most pivots will not be `diagonal_pivots`, it takes an order whose fill is bounded wherever they are.
    """
    from scipy import sparse
    from scipy.sparse.linalg import splu

    order = elimination(upper)[0] if diagonal_pivots else np.arange(upper.shape[0])
    K = sparse.csc_array(upper + sparse.triu(upper, 1).T)[order][:, order]
    scale = np.where(is_hub(np.diff(K.indptr)), _HUB_SCALE, 1.0)
    K.data *= scale[K.indices]
    try:
        if diagonal_pivots:
            lu = splu(K, "NATURAL", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
        else:
            lu = splu(K, "COLAMD", diag_pivot_thresh=0.1)
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from None
    place = np.argsort(order)
    return lambda r: lu.solve(scale * r[order])[place]


def is_hub(degree: Indices) -> Mask:
    """Marks the few unknowns with very many neighbours, such as that of a dense row."""
    return degree > max(MANY_NEIGHBOURS, 10 * degree.mean())


def elimination(pattern: csc_array | csr_array) -> tuple[Indices, csc_array]:
    """A graph's order by approximate minimum degree, and the entries below the diagonal of its factor.

    QDLDL finds both, from a matrix whose entries above the diagonal are those of `pattern`.
    """
    import qdldl
    from scipy import sparse

    upper = sparse.triu(pattern, 1, format="csc").astype(float)
    upper.data[:] = -1.0
    dominant = 1 - upper.sum(axis=0) - upper.sum(axis=1)
    L, _, order = qdldl.Solver(sparse.csc_array(upper + sparse.diags_array(dominant)), upper=True).factors()
    return np.asarray(order, dtype=np.intp), sparse.csc_array(L)


class SparseLDL:
    """LDL* factors of quasi-definite matrices with one pattern. The ordering is found once."""

    def __init__(self, upper: csc_array) -> None:
        import qdldl

        try:
            self._factor = qdldl.Solver(upper, upper=True)
        except RuntimeError as error:
            raise np.linalg.LinAlgError(str(error)) from None
        self.solve: LinearMap = self._factor.solve

    def update(self, upper: csc_array) -> None:
        self._factor.update(upper, upper=True)

    def inspect(self) -> tuple[Array, Indices]:
        """The pivots, and the number of nonzeros in each column of L."""
        L, pivots, _ = self._factor.factors()
        return pivots, np.diff(L.indptr)


def is_semidefinite(P: csr_array) -> bool:
    """Whether a symmetric matrix is positive semidefinite, up to rounding."""
    from scipy import sparse

    used = np.flatnonzero(np.diff(P.indptr))
    diagonal = P.diagonal()[used]
    if not len(used) or diagonal.min() <= 0:
        return not len(used)
    scale = sparse.diags_array(diagonal**-0.5)
    shifted = scale @ P[used][:, used] @ scale + _ROUNDING * sparse.eye_array(len(used))
    if abs(shifted).sum(axis=1).max() <= 2 * (1 + _ROUNDING):  # the diagonal dominates
        return True
    if 20 * shifted.nnz > len(used) ** 2:
        return cholesky(shifted.toarray()) is not None
    try:
        return bool(SparseLDL(sparse.triu(shifted, format="csc")).inspect()[0].min() > 0)
    except np.linalg.LinAlgError:
        return False


class Refined:
    """A solver with as many rounds of refinement as the probe `right` needs.

    `seen` maps a solution to the part of it that matters, by which the errors are measured.
    """

    def __init__(self, solve: LinearMap, product: LinearMap, right: Array, seen: LinearMap) -> None:
        self.once, self._product = solve, product
        w = solve(right)
        size, errors = max(norm(seen(w)), norm(right)) or 1.0, list[float]()
        while len(errors) <= _MOST_REFINEMENTS and min(errors, default=np.inf) > _SOLVED:
            w = w + (correction := solve(residual := right - product(w)))
            errors.append(error if (error := norm(seen(correction)) / size) >= 0 else np.inf)
            if len(errors) > 1 and not errors[-1] < errors[-2] / 2:
                errors.pop()
                break
        self.rounds = len(errors) - 1
        #: The relative error of an unrefined solve.
        self.error = errors[0]
        #: False if the factor does not solve its own probe.
        self.sound = errors[-1] <= _UNSOLVED and norm(residual) <= _UNSOLVED**0.5 * norm(right)

    def __call__(self, r: Array) -> Array:
        w = self.once(r)
        for _ in range(self.rounds):
            w += self.once(r - self._product(w))
        return w


def probe(length: int) -> Array:
    """A fixed vector with entries of size 1, and no pattern that data would share."""
    return 2**0.5 * np.sin(np.arange(1.0, length + 1) ** 2)


def envelope(i: NDArray[np.integer], j: NDArray[np.integer], order: int) -> Array:
    """Bounds on the lengths of a factor's rows: the envelope in reverse Cuthill–McKee order."""
    from scipy import sparse
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    nodes = np.arange(order)
    places = np.concatenate([i, j, nodes]), np.concatenate([j, i, nodes])
    graph = sparse.csr_array((np.ones(len(places[0])), places), shape=(order, order))
    place = np.argsort(reverse_cuthill_mckee(graph, symmetric_mode=True))
    return (place - np.minimum.reduceat(place[graph.indices], graph.indptr[:-1])).astype(float)
