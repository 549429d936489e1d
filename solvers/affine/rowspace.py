"""The orthogonal projection Q = A*(AA*)⁻¹A onto the row space, for any kind of A."""

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array, norm, products
from .gram import ConjugateGradients, Formula, GramSolver, gram_solver
from .operator import Operator
from .part import AffinePart, CostSplit

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: A warm-started CG solve cuts its starting residual by this factor.
_REDUCTION = 1e-2
#: A cost that shrinks this much in the projection has lost digits, and is projected once more.
_CANCELLED = 1e-3


class RowSpace(AffinePart):
    """A with its Gram solver. The reflection of (21) is H = I − 2Q."""

    def __init__(self, A: "csr_array | Operator") -> None:
        self.shape = m, n = A.shape
        self._operator: Operator | None = None
        self._guesses: dict[int, Array] = {}
        self.gram: GramSolver
        if isinstance(A, Operator):
            self.apply, self.adjoint, self.nonzeros = A.apply, A.adjoint, n
            if A.solve_gram(np.zeros(m)) is None:
                self.gram = ConjugateGradients(lambda w: A.apply(A.adjoint(w)), 40 * n)
            else:
                self.gram, self._operator = Formula(A.solve_gram), A
        else:
            self.gram = gram_solver(A)
            self.apply, self.adjoint, self.nonzeros = products(A)
        self.direct, self.ill_conditioned = self.gram.direct, self.gram.ill_conditioned
        self.projection_cost = 50 * self.nonzeros + 30 * self.gram.cost

    @property
    def inner_iterations(self) -> int:
        return self.gram.steps

    def project(self, x: Array, out: Array, track: int | None = None, slack: float = 0.0) -> None:
        """Write Qx to `out`. Calls on one `track` are close to each other, and CG starts from the last."""
        if self._operator is not None:
            self._operator.project(x, out)
        else:
            out[:] = self.adjoint(self.multipliers(x, track, rough=slack > 0))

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

    def split_cost(self, c: Array) -> CostSplit:
        y = self.multipliers(c)
        if norm(left := c - self.adjoint(y)) < _CANCELLED * norm(c):
            y = y + self.multipliers(left)
            left = c - self.adjoint(y)
        return CostSplit(y, left, None)

    def separator(self, conflict: Array) -> Array:
        return self.least_norm(self.least_norm(conflict)[1])[1]
