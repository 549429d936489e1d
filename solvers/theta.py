"""The Lovász number θ (105) and the Lovász–Schrijver number θ⁺ (104) of a graph."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .affine.operator import Operator
from .arrays import Array, real_vector
from .cones import PSD, Cone, Nonnegative
from .errors import InputError
from .graph import as_graph
from .problem import Problem

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: θ⁺ of a graph of this order has up to 144 million variables.
MAX_VERTICES = 12_000
_HALF = 0.5**0.5
#: A row of θ⁺ is _ENTRY × (√2 Xᵢⱼ) − _SLACK × slack, so that the slack is Xᵢⱼ itself.
_ENTRY, _SLACK = (1 / 3) ** 0.5, (2 / 3) ** 0.5


class ThetaOperator(Operator):
    """The rows of (104) or (105): X on the edges, the trace over √n and, for θ⁺, X minus its slack elsewhere.

    They are orthonormal, so nothing is factorised. With Xᵢⱼ as the slack, and not the √2 Xᵢⱼ that (104)
    prints, KM takes the iterations of the thesis's Table 13.
    """

    orthonormal = sparse = True

    def __init__(self, adjacency: Any, plus: bool) -> None:
        self.order = n = len(adjacency)
        self.upper = np.triu(np.ones((n, n), dtype=bool))  # by rows, which is the order of svec
        on_edge = adjacency[self.upper]
        self.edges = np.flatnonzero(on_edge)
        self.diagonal = np.arange(n) * n - np.arange(n) * (np.arange(n) - 1) // 2
        rest = ~on_edge & plus
        rest[self.diagonal] = False
        self.others = np.flatnonzero(rest)
        self._size = len(on_edge)
        self._keep = on_edge.astype(float)
        self.shape = (len(self.edges) + 1 + len(self.others), self._size + len(self.others))

    def apply(self, x: Array) -> Array:
        trace = x[self.diagonal].sum() / self.order**0.5
        return np.concatenate([x[self.edges], [trace], _ENTRY * x[self.others] - _SLACK * x[self._size :]])

    def adjoint(self, y: Array) -> Array:
        x, k = np.zeros(self.shape[1]), len(self.edges)
        x[self.edges], x[self.diagonal] = y[:k], y[k] / self.order**0.5
        x[self.others], x[self._size :] = y[k + 1 :] * _ENTRY, y[k + 1 :] * -_SLACK
        return x

    def project(self, x: Array, out: Array) -> None:
        np.multiply(x[: self._size], self._keep, out=out[: self._size])
        if len(self.others):
            tail = x.take(self.others, out=out[self._size :], mode="clip")
            tail *= _HALF
            tail -= x[self._size :]
            tail *= _ENTRY * _SLACK
            out[self.others] = tail
            tail *= -_SLACK / _ENTRY
        out[self.diagonal] = x[self.diagonal].sum() / self.order

    def tocsr(self) -> "csr_array":
        from scipy import sparse

        k, p, n = len(self.edges), len(self.others), self.order
        pairs = np.column_stack([self.others, self._size + np.arange(p)]).ravel()
        values = np.concatenate([np.ones(k), np.full(n, n**-0.5), np.tile([_ENTRY, -_SLACK], p)])
        starts = np.concatenate([np.arange(k + 1), k + n + 2 * np.arange(p + 1)])
        return sparse.csr_array(
            (values, np.concatenate([self.edges, self.diagonal, pairs]), starts), self.shape
        )


class ThetaProblem(Problem):
    def upper_bound(self, y: Array) -> float:
        """λ_max of the dual matrix that `y` gives, with every rounding error counted against it.

        θ ≤ λ_max(M) for any symmetric M that is 1 on the diagonal and off the edges. For θ⁺, M may be
        larger than 1 off the edges. The matrix built here meets that exactly, as it is stored.
        """
        A = self.A
        assert isinstance(A, ThetaOperator)
        y, k, n = real_vector(y, "y", self.shape[0]), len(A.edges), A.order
        entries = np.ones(n * (n + 1) // 2)
        entries[A.edges] += y[:k] * _HALF
        entries[A.others] += np.maximum(y[k + 1 :], 0.0) * (_ENTRY * _HALF)
        M = np.zeros((n, n))
        M[A.upper] = entries
        return min(float(n), _above_spectrum(M.T))


def _above_spectrum(M: Array) -> float:
    """A number certainly no less than λ_max of the matrix with lower triangle `M`, whose diagonal is 1.

    If the floating-point Cholesky factorisation of B runs through, then B + E ⪰ 0 with
    ‖E‖₂ ≤ γ/(1 − γ) tr B, where γ = (n + 1)u/(1 − (n + 1)u): Demmel's bound. Here B = tI − M.
    """
    from scipy.linalg import eigvalsh, lapack

    n, eps = len(M), float(np.finfo(float).eps)
    if not np.abs(M).max() <= n:  # λ_max is then above the trivial bound
        return float(n)
    estimate = float(eigvalsh(M, lower=True, driver="ev")[-1])
    for margin in n * eps * estimate * 16.0 ** np.arange(12):
        B = -M
        diagonal = estimate - 1 + margin
        np.fill_diagonal(B, diagonal)
        if lapack.dpotrf(B, lower=True, overwrite_a=True)[1] == 0:
            return float((1 + diagonal + 2 * (n + 2) * eps * n * diagonal) * (1 + 4 * eps))
    return float(n)


def lovasz_theta(graph: Any, plus: bool = False, complement: bool = False) -> Problem:
    """The problem whose value is θ of `graph`, or with `plus` θ⁺. X is zero on the edges, so α ≤ θ⁺ ≤ θ.

    `graph` is a Graph, an adjacency matrix or a NetworkX graph. With `complement`, the value bounds the
    clique number. The result of a solve has a guaranteed `upper_bound`, however early it stops.
    """
    graph = as_graph(graph)
    n = graph.vertices
    if not 1 <= n <= MAX_VERTICES:
        raise InputError(f"θ needs a graph with 1 to {MAX_VERTICES} vertices, and this one has {n}")
    adjacency = graph.adjacency()
    if complement:
        adjacency = ~adjacency
        np.fill_diagonal(adjacency, False)
    A = ThetaOperator(adjacency, bool(plus))
    c, b = np.zeros(A.shape[1]), np.zeros(A.shape[0])
    c[: PSD(n).dimension] = -(2**0.5)
    c[A.diagonal], b[len(A.edges)] = -1.0, n**-0.5
    cones: list[Cone] = [PSD(n), Nonnegative(len(A.others))] if plus else [PSD(n)]
    name = ("theta+" if plus else "theta") + (" of the complement" if complement else "")
    return ThetaProblem(c, A, b, cones, sign=-1, name=name)
