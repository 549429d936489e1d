"""Constraint operators that are given by their action."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array, LinearMap, products
from ..linear.factors import probe

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Operator(ABC):
    """A matrix-free A. Subclass it, set `shape`, and write `apply` and `adjoint`.

    `A @ x` and `A.T @ y` work as for a matrix.
    """

    shape: tuple[int, int]
    #: True if AA* = I. Otherwise the solver uses `solve_gram`, if there is one, or conjugate gradients.
    orthonormal: bool = False
    #: True if `tocsr` is quick and about as cheap to apply. The solver may then rescale the problem.
    sparse: bool = False

    @abstractmethod
    def apply(self, x: Array) -> Array:
        """Ax."""

    @abstractmethod
    def adjoint(self, y: Array) -> Array:
        """A*y."""

    def solve_gram(self, r: Array) -> Array | None:
        """(AA*)⁻¹r, or None if the operator has no formula for it."""
        return r if self.orthonormal else None

    def project(self, x: Array, out: Array) -> None:
        """Write A*(AA*)⁻¹Ax to `out`. Called only if `solve_gram` has a formula; override it for speed."""
        w = self.solve_gram(self.apply(x))
        assert w is not None
        out[:] = self.adjoint(w)

    def tocsr(self) -> "csr_array":
        """The operator as a sparse matrix. By default it is built row by row."""
        from scipy import sparse

        m = self.shape[0]
        rows = [sparse.csr_array(self.adjoint(np.eye(1, m, i)[0])[None]) for i in range(m)]
        return sparse.csr_array(sparse.vstack(rows) if rows else self.shape)

    def __matmul__(self, x: Array) -> Array:
        return self.apply(np.asarray(x, dtype=float))

    @property
    def T(self) -> "Operator":
        """The adjoint."""
        return Action(self.shape[::-1], self.adjoint, self.apply)


class Action(Operator):
    """An operator made of two functions."""

    def __init__(self, shape: tuple[int, ...], apply: Any, adjoint: Any) -> None:
        self.shape = (int(shape[0]), int(shape[1]))
        self._apply, self._adjoint = apply, adjoint

    def apply(self, x: Array) -> Array:
        return np.asarray(self._apply(x), dtype=float)

    def adjoint(self, y: Array) -> Array:
        return np.asarray(self._adjoint(y), dtype=float)


def absolute_products(A: "csr_array | Operator") -> tuple[LinearMap, LinearMap]:
    """x ↦ |A|x and y ↦ |A*|y, where |A| has the absolute values of the entries."""
    if isinstance(A, Operator):
        return _sampled_sizes(A.apply), _sampled_sizes(A.adjoint)
    return products(A, np.abs(A.data))[:2]


def _sampled_sizes(product: LinearMap) -> LinearMap:
    """About |A|v, for an A whose entries cannot be read: with mixed signs its terms do not cancel."""

    def sizes(v: Array) -> Array:
        signs = np.sign(probe(len(v)))
        return np.maximum(np.abs(product(v)), np.abs(product(signs * v)))

    return sizes
