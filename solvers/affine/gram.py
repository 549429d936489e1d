"""Solvers for AA*w = r. Each takes dependent rows, as long as r is in the range of A."""

from abc import ABC, abstractmethod
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array, LinearMap, entry_rows, norm
from ..linear.factors import Refined, SparseLDL, cholesky, envelope, pivoted_factor, probe
from .incomplete import IncompleteFactor

if TYPE_CHECKING:
    from scipy.sparse import csc_array, csr_array

#: Below this order a factor is always affordable.
_SMALL = 1000
#: The most nonzeros of AA*, or of its factor, that are ever stored.
_MOST_NONZEROS = 50_000_000
#: A singular AA* is handled through the SVD of A if that takes about this many flops at most.
_SVD_WORK = 2e8
#: Added to the unit diagonal of AA*, so that dependent rows leave a positive pivot.
_SHIFT = 1e-13
#: A factor that makes a probe this long has a pivot that is only rounding error.
_SINGULAR = 1e10


class GramSolver(ABC):
    #: False if `solve` makes use of its guess and its reduction.
    direct = True
    #: True if AA* is known to have tiny eigenvalues that are not zero.
    ill_conditioned = False
    #: Nonzeros that one solve reads, roughly, and CG steps so far.
    cost = 0.0
    steps = 0

    @abstractmethod
    def solve(self, r: Array, guess: Array | None = None, reduction: float = 0.0) -> Array:
        """Solve to rounding error or, if iterative, until the residual at `guess` shrinks by `reduction`."""


class Formula(GramSolver):
    """(AA*)⁻¹ is known: it is diagonal, a pseudoinverse, or the operator's own."""

    def __init__(self, formula: Any) -> None:
        self._formula = formula

    def solve(self, r: Array, guess: Array | None = None, reduction: float = 0.0) -> Array:
        return self._formula(r)


class Factor(GramSolver):
    """A Cholesky or LDL* factor of G, shifted if singular, with the refinement that a probe needs."""

    def __init__(self, G: "Array | csr_array", dense: bool) -> None:
        order = G.shape[0]
        for shift in (0.0, *_SHIFT * 100.0 ** np.arange(7)):
            inverse = self._dense(G, shift) if dense else self._sparse(G, shift)
            if inverse and (shift or norm(inverse(probe(order))) < _SINGULAR):
                break
        #: True if the rows are dependent, or nearly so.
        self.singular = shift > 0
        product, right = G.__matmul__, G @ probe(order)
        solver = Refined(inverse, product, right, product) if inverse else None
        if solver is None or not (dense or solver.sound):
            solver = Refined(pivoted_factor(_shifted_upper(G, _SHIFT)), product, right, product)
        self._solver = solver

    def _dense(self, G: "Array | csr_array", shift: float) -> LinearMap | None:
        full = G if isinstance(G, np.ndarray) else G.toarray()
        self.cost = full.size / 3
        return cholesky(full + shift * np.eye(len(full)))

    def _sparse(self, G: "Array | csr_array", shift: float) -> LinearMap | None:
        try:
            factor = SparseLDL(_shifted_upper(G, shift))
        except np.linalg.LinAlgError:
            return None
        pivots, lengths = factor.inspect()
        self.cost = 2.0 * lengths.sum()
        return factor.solve if pivots.min() > 0 else None

    def solve(self, r: Array, guess: Array | None = None, reduction: float = 0.0) -> Array:
        return self._solver(r)


def _shifted_upper(G: "Array | csr_array", shift: float) -> "csc_array":
    from scipy import sparse

    return sparse.csc_array(sparse.triu(G) + shift * sparse.eye_array(G.shape[0]))


class ConjugateGradients(GramSolver):
    """Preconditioned CG. Residuals are measured in the preconditioner's norm."""

    direct = False

    def __init__(self, product: LinearMap, cost: float, precondition: LinearMap = np.copy) -> None:
        self._product, self._precondition, self.cost = product, precondition, cost

    def solve(self, r: Array, guess: Array | None = None, reduction: float = 0.0) -> Array:
        w = np.zeros_like(r) if guess is None else guess.copy()
        residual = r.copy() if guess is None else r - self._product(w)
        direction = self._precondition(residual)
        size = float(residual @ direction)
        target = max(reduction**2 * size, 1e-27 * max(size, abs(float(r @ w))))
        steepest, best, least = 0.0, w.copy(), size
        for _ in range(min(20 * len(r) + 20, 10_000)):
            if size <= target or size > 1e8 * least:  # it diverges on the part of r outside the range
                break
            image = self._product(direction)
            curvature, length = float(direction @ image), float(direction @ direction)
            steepest = max(steepest, curvature / length)
            if curvature <= 1e-15 * steepest * length:
                break
            w += size / curvature * direction
            residual -= size / curvature * image
            smoothed = self._precondition(residual)
            size, before = float(residual @ smoothed), size
            direction *= size / before
            direction += smoothed
            self.steps += 1
            if size < least:
                best[:], least = w, size
        return best


class Scaled(GramSolver):
    """Solves with G, given a solver for DGD."""

    def __init__(self, inner: GramSolver, scale: Array) -> None:
        self._inner, self._scale = inner, scale
        self.direct, self.cost = inner.direct, inner.cost
        self.ill_conditioned = inner.ill_conditioned

    def solve(self, r: Array, guess: Array | None = None, reduction: float = 0.0) -> Array:
        start = None if guess is None else guess / self._scale
        w = self._inner.solve(self._scale * r, start, reduction)
        self.steps = self._inner.steps
        return self._scale * w


def _preconditioned(G: Any) -> ConjugateGradients:
    factor = IncompleteFactor(G)
    return ConjugateGradients(G.dot, 4 * (G.nnz + 2 * factor.nonzeros), factor)


def _sparse_solver(G: Any) -> GramSolver:
    """Choose a solver for a sparse G with unit diagonal, from the fill that a factor would have."""
    m = G.shape[0]
    if m <= 100 or G.nnz > m * m / 4:
        return Factor(G, dense=True)
    fill = float(envelope(entry_rows(G), G.indices, m).sum())
    if m <= _SMALL or fill <= 30 * G.nnz:
        return Factor(G, dense=fill > m * m / 3)
    iterative = _preconditioned(G)
    iterative.solve(G @ np.random.default_rng(0).standard_normal(m), reduction=1e-8)
    if fill <= _MOST_NONZEROS and iterative.steps > 40:
        return Factor(G, dense=fill > m * m / 3)
    return iterative


def gram_solver(A: Any) -> GramSolver:
    """The cheapest solver for a CSR matrix. It works on AA* with the rows scaled to unit length."""
    from scipy import sparse

    m, n = A.shape
    lengths = np.sqrt(A.multiply(A).sum(axis=1))
    scale = 1 / np.where(lengths > 0, lengths, 1.0)
    uses = np.bincount(A.indices, minlength=n).astype(float)
    if uses.max(initial=0) <= 1:
        return Formula(partial(np.multiply, scale**2))
    unit = (sparse.diags_array(scale) @ A).tocsr()
    empty = (lengths == 0).astype(float)
    if min(float(uses @ uses), m * m) > _MOST_NONZEROS:
        transposed = unit.T.tocsr()
        return Scaled(ConjugateGradients(lambda w: unit @ (transposed @ w) + empty * w, 40 * A.nnz), scale)
    inner: GramSolver
    if A.nnz > m * n / 10:
        full = unit.toarray()
        inner = Factor(full @ full.T + np.diag(empty), dense=True)
    elif (G := (unit @ unit.T + sparse.diags_array(empty)).tocsr()).nnz == m:
        return Formula(partial(np.multiply, scale**2))
    else:
        inner = _sparse_solver(G)
    if isinstance(inner, Factor) and inner.singular and m * n * min(m, n) <= _SVD_WORK:
        inner = _pseudoinverse(unit.toarray())
    return Scaled(inner, scale)


def _pseudoinverse(A: Array) -> GramSolver:
    """From the SVD of A, which tells rows that are nearly dependent from those that are."""
    V, values, _ = np.linalg.svd(A, full_matrices=False)
    kept = values > 1e-13 * values[0]
    W = V[:, kept] / values[kept]
    solver = Formula(lambda r: W @ (r @ W))
    solver.cost, solver.ill_conditioned = W.size / 2, bool(values[kept][-1] < 1e-5 * values[0])
    return solver
