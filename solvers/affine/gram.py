"""Solvers for AA*w = r. Each takes dependent rows, as long as r is in the range of A."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ..arrays import Array, LinearMap, norm

#: Below this order a factor is always affordable.
_SMALL = 2000
#: The most nonzeros of AA*, or of its factor, that are ever stored.
_MOST_NONZEROS = 50_000_000
#: Added to the unit diagonal of AA*, so that dependent rows leave a positive pivot.
_SHIFT = 1e-13


class GramSolver(ABC):
    #: False if `solve` makes use of its guess and its reduction.
    direct = True
    #: Nonzeros that one solve reads, roughly, and CG steps so far.
    cost = 0.0
    steps = 0

    @abstractmethod
    def solve(self, r: Array, guess: Array | None = None, reduction: float = 0.0) -> Array:
        """Solve to rounding error or, if iterative, until the residual at `guess` shrinks by `reduction`."""


class Formula(GramSolver):
    """(AA*)⁻¹ is known: it is diagonal, or the operator's own."""

    def __init__(self, formula: Any) -> None:
        self._formula = formula

    def solve(self, r: Array, guess: Array | None = None, reduction: float = 0.0) -> Array:
        return self._formula(r)


class Factor(GramSolver):
    """A Cholesky or LDL* factor of G + δI, with as much refinement as a trial solve shows it needs."""

    def __init__(self, G: Any, dense: bool) -> None:
        self._G = G
        for shift in _SHIFT * 100.0 ** np.arange(7):
            if (self._dense if dense else self._sparse)(shift):
                break
        r = G @ np.random.default_rng(0).standard_normal(G.shape[0])
        errors = []
        for self._refinements in range(5):
            errors.append(norm(G @ self.solve(r) - r))
            if errors[-1] <= 1e-12 * norm(r):
                break
        self._refinements = int(np.argmin(errors))

    def _dense(self, shift: float) -> bool:
        from scipy.linalg import blas, lapack

        G = self._G if isinstance(self._G, np.ndarray) else self._G.toarray()
        L, info = lapack.dpotrf(G + shift * np.eye(len(G)), lower=True)
        self._inverse: LinearMap = lambda r: blas.dtrsv(L, blas.dtrsv(L, r, lower=1), lower=1, trans=1)
        self.cost = L.size / 3
        return info == 0

    def _sparse(self, shift: float) -> bool:
        import qdldl
        from scipy import sparse

        try:
            factor = qdldl.Solver(sparse.csc_matrix(self._G + shift * sparse.eye_array(self._G.shape[0])))
        except RuntimeError:
            return False
        L, pivots, _ = factor.factors()
        self._inverse, self.cost = factor.solve, 2.0 * L.nnz
        return bool(pivots.min() > 0)

    def solve(self, r: Array, guess: Array | None = None, reduction: float = 0.0) -> Array:
        w = self._inverse(r)
        for _ in range(self._refinements):
            w += self._inverse(r - self._G @ w)
        return w


class ConjugateGradients(GramSolver):
    """CG on a map whose diagonal has been scaled to one, where that is known."""

    direct = False

    def __init__(self, product: LinearMap, cost: float) -> None:
        self._product, self.cost = product, 20 * cost

    def solve(self, r: Array, guess: Array | None = None, reduction: float = 0.0) -> Array:
        w = np.zeros_like(r) if guess is None else guess.copy()
        residual = r.copy() if guess is None else r - self._product(w)
        direction, size = residual.copy(), float(residual @ residual)
        target = max(reduction**2 * size, 1e-28 * float(r @ r))
        steepest = 0.0
        for _ in range(min(20 * len(r) + 20, 10_000)):
            if size <= target:
                break
            image = self._product(direction)
            curvature, length = float(direction @ image), float(direction @ direction)
            steepest = max(steepest, curvature / length)
            if curvature <= 1e-15 * steepest * length:  # what is left of r lies outside the range
                break
            w += size / curvature * direction
            residual -= size / curvature * image
            size, before = float(residual @ residual), size
            direction *= size / before
            direction += residual
            self.steps += 1
        return w


class Scaled(GramSolver):
    """Solves with G, given a solver for DGD."""

    def __init__(self, inner: GramSolver, scale: Array) -> None:
        self._inner, self._scale = inner, scale
        self.direct, self.cost = inner.direct, inner.cost

    def solve(self, r: Array, guess: Array | None = None, reduction: float = 0.0) -> Array:
        start = None if guess is None else guess / self._scale
        w = self._inner.solve(self._scale * r, start, reduction)
        self.steps = self._inner.steps
        return self._scale * w


class Elimination(GramSolver):
    """Eliminates uncoupled rows of low degree exactly, and leaves the rest to another solver.

    Nearly parallel rows have few neighbours, so a few such levels remove the small eigenvalues of a random
    sparse AA*, at no more nonzeros. That preconditions the CG at the bottom.
    """

    def __init__(self, G: Any, chosen: Array, depth: int) -> None:
        from scipy import sparse

        self._out, self._kept = np.flatnonzero(chosen), np.flatnonzero(~chosen)
        rows = G[self._kept]
        self._coupling = rows[:, self._out]
        self._transposed = self._coupling.T.tocsr()
        rest = rows[:, self._kept] - self._coupling @ self._transposed
        rest = rest + _SHIFT * sparse.eye_array(len(self._kept))
        scale = 1 / np.sqrt(np.maximum(rest.diagonal(), _SHIFT))
        D = sparse.diags_array(scale)
        self._rest = Scaled(_sparse_solver((D @ rest @ D).tocsr(), depth + 1), scale)
        self.direct, self.cost = self._rest.direct, self._rest.cost + 2 * self._coupling.nnz

    def solve(self, r: Array, guess: Array | None = None, reduction: float = 0.0) -> Array:
        w, head = np.empty_like(r), r[self._out]
        start = None if guess is None else guess[self._kept]
        w[self._kept] = tail = self._rest.solve(r[self._kept] - self._coupling @ head, start, reduction)
        w[self._out] = head - self._transposed @ tail
        self.steps = self._rest.steps
        return w


def _uncoupled_rows(G: Any) -> Array:
    """A set of rows with at most four neighbours each, no two of them neighbours."""
    m, degree = G.shape[0], np.diff(G.indptr) - 1
    priority = np.where(degree <= 4, degree + np.random.default_rng(0).random(m), np.inf)
    chosen = np.zeros(m, dtype=bool)
    for _ in range(3):
        chosen |= np.isfinite(priority) & (
            np.minimum.reduceat(priority[G.indices], G.indptr[:-1]) == priority
        )
        priority[np.logical_or.reduceat(chosen[G.indices], G.indptr[:-1])] = np.inf
    return chosen  # type: ignore[return-value]


def _envelope(G: Any) -> float:
    """An upper estimate of the factor's nonzeros: the envelope in reverse Cuthill–McKee order."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    place = np.argsort(reverse_cuthill_mckee(G, symmetric_mode=True))
    return float((place - np.minimum.reduceat(place[G.indices], G.indptr[:-1])).sum())


def _sparse_solver(G: Any, depth: int = 0) -> GramSolver:
    """Choose a solver for a sparse G with unit diagonal, from the fill that a factor would have."""
    m = G.shape[0]
    if m <= 100 or G.nnz > m * m / 4:
        return Factor(G, dense=True)
    fill = _envelope(G) if depth == 0 or m <= _SMALL else np.inf
    if m <= _SMALL or fill <= 50 * G.nnz:
        return Factor(G, dense=m <= _SMALL and fill > m * m / 3)
    chosen = _uncoupled_rows(G)
    if m / 10 < chosen.sum() < m and depth < 4:
        return Elimination(G, chosen, depth)
    iterative = ConjugateGradients(G.dot, G.nnz)
    iterative.solve(G @ np.random.default_rng(0).standard_normal(m), reduction=1e-8)
    if iterative.steps > 100 and _envelope(G) <= _MOST_NONZEROS:
        return Factor(G, dense=False)
    return iterative


def gram_solver(A: Any) -> GramSolver:
    """The cheapest solver for a CSR matrix. It works on AA* with the rows scaled to unit length."""
    from scipy import sparse

    m, n = A.shape
    lengths = np.sqrt(A.multiply(A).sum(axis=1))
    scale = 1 / np.where(lengths > 0, lengths, 1.0)
    uses = np.bincount(A.indices, minlength=n).astype(float)
    if uses.max(initial=0) <= 1:
        return Formula((scale**2).__mul__)
    unit = (sparse.diags_array(scale) @ A).tocsr()
    empty = (lengths == 0).astype(float)
    if min(float(uses @ uses), m * m) > _MOST_NONZEROS:
        transposed = unit.T.tocsr()
        return Scaled(ConjugateGradients(lambda w: unit @ (transposed @ w) + empty * w, 2 * A.nnz), scale)
    if A.nnz > m * n / 10:
        full = unit.toarray()
        return Scaled(Factor(full @ full.T + np.diag(empty), dense=True), scale)
    G = (unit @ unit.T + sparse.diags_array(empty)).tocsr()
    return Formula((scale**2).__mul__) if G.nnz == m else Scaled(_sparse_solver(G), scale)
