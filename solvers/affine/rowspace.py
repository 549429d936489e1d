"""The orthogonal projection Q = A*(AA*)⁻¹A onto the row space, for any kind of A."""

from typing import Any

import numpy as np

from ..arrays import Array, LinearMap, norm
from .gram import ConjugateGradients, Formula, GramSolver, gram_solver
from .operator import Operator

#: A warm-started CG solve cuts its starting residual by this factor.
_REDUCTION = 1e-2


class RowSpace:
    """A with its Gram solver. The reflection of (21) is H = I − 2Q."""

    def __init__(self, A: Any) -> None:
        self.shape = m, n = A.shape
        self._operator: Operator | None = None
        self._guesses: dict[int, Array] = {}
        self.apply: LinearMap
        self.adjoint: LinearMap
        self.gram: GramSolver
        if isinstance(A, Operator):
            self.apply, self.adjoint, self.nonzeros = A.apply, A.adjoint, n
            if A.solve_gram(np.zeros(m)) is None:
                self.gram = ConjugateGradients(lambda w: A.apply(A.adjoint(w)), 40 * n)
            else:
                self.gram, self._operator = Formula(A.solve_gram), A
        else:
            self.gram, self.nonzeros = gram_solver(A), A.nnz
            if m * n <= max(4 * A.nnz, 10_000):
                full = A.toarray()
                self.apply, self.adjoint, self.nonzeros = full.dot, full.T.dot, m * n // 4
            else:
                self.apply, self.adjoint = A.__matmul__, A.T.__matmul__

    def project(self, x: Array, out: Array, track: int | None = None, rough: bool = False) -> None:
        """Write Qx to `out`. Calls on one `track` are close to each other, and CG starts from the last."""
        if self._operator is not None:
            self._operator.project(x, out)
        else:
            out[:] = self.adjoint(self.multipliers(x, track, rough))

    def multipliers(self, x: Array, track: int | None = None, rough: bool = False) -> Array:
        """(AA*)⁻¹Ax. With `rough`, its error need only be small against the change along the track."""
        if self.gram.direct or track is None:
            return self.gram.solve(self.apply(x))
        self._guesses[track] = self.gram.solve(self.apply(x), self._guesses.get(track), rough * _REDUCTION)
        return self._guesses[track]

    def rescale(self, track: int, factor: float) -> None:
        """Follow a change of scale in the vectors of a track."""
        if track in self._guesses:
            self._guesses[track] *= factor

    def least_norm(self, b: Array) -> tuple[Array, Array]:
        """The shortest x that minimises ‖Ax − b‖, and b − Ax, which is zero unless the rows conflict."""
        x = self.adjoint(self.gram.solve(b))
        x = x + self.adjoint(self.gram.solve(b - self.apply(x)))
        if norm(b - self.apply(x)) > 1e-10 * norm(b):
            from scipy.sparse.linalg import LinearOperator, lsqr

            A = LinearOperator(self.shape, self.apply, self.adjoint, dtype=float)
            limit = min(10 * min(self.shape) + 100, 20_000)
            other = lsqr(A, b, atol=1e-15, btol=1e-15, conlim=1e14, iter_lim=limit)[0]
            if not norm(b - self.apply(x)) < 0.5 * norm(b - self.apply(other)):
                x = other
        return x, b - self.apply(x)
