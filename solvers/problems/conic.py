"""Families of conic problems."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import real_array, real_vector
from ..cones import L1, PSD, Free, SecondOrder, Zero, svec
from ..cones.psd import svec_position
from ..errors import InputError
from ..graph import as_graph
from ..io.entries import sparse_matrix
from ..problem import Problem
from .sizes import MAX_ENTRIES, MAX_ORDER, check_integer, generator


def random_sdp(n: int, m: int, p: int = 3, seed: int = 0) -> Problem:
    """A random sparse SDP of order n with m rows, in the manner of Malick, Povh, Rendl and Wiegele (2009).

    Each Aᵢ lives on p random indices, with a zero diagonal and integer entries in [−100, 100]. Then
    b = A(X₀) and C = Z₀ + A*(y) with X₀, Z₀ positive definite, so both sides are strictly feasible.
    """
    check_integer("the order n", n, 2, MAX_ORDER)
    check_integer("the support size p", p, 2, n)
    check_integer("the number of rows m", m, 0, MAX_ENTRIES // math.comb(p, 2))
    rng = generator(seed)
    support = np.empty((m, p), dtype=np.int64)
    for k in range(p):  # Floyd's sampling without replacement, on all rows at once
        top = n - p + k
        drawn = rng.integers(0, top + 1, m)
        support[:, k] = np.where((support[:, :k] == drawn[:, None]).any(axis=1), top, drawn)
    first, second = np.triu_indices(p, 1)
    columns = svec_position(n, support[:, first], support[:, second]).ravel()
    values = 2**0.5 * rng.integers(-100, 101, len(columns)).astype(float)
    A = sparse_matrix(values, np.repeat(np.arange(m), len(first)), columns, (m, PSD(n).dimension))
    X, Z = (
        svec(np.diag(rng.uniform(1, 11, n)) + E @ E.T / n)
        for E in rng.standard_normal((2, n, math.ceil(n / 4)))
    )
    c = Z + A.T @ rng.standard_normal(m)
    return Problem(c, A, A @ X, [PSD(n)], name=f"random-sdp:{n},{m},{p},{seed}")


def max_cut(graph: Any, weights: ArrayLike | None = None) -> Problem:
    """Goemans and Williamson's bound: maximise ⟨L, X⟩/4 subject to diag(X) = 1 and X ⪰ 0.

    L is the Laplacian. `weights` has one number for each row of `Graph.edges`; by default all are 1.
    """
    graph = as_graph(graph)
    n, (i, j) = graph.vertices, graph.edges.T
    check_integer("the number of vertices", n, 1, MAX_ORDER)
    w = np.ones(len(i)) if weights is None else real_vector(weights, "the weight vector", len(i))
    k = np.arange(n)
    diagonal, c = svec_position(n, k, k), np.zeros(PSD(n).dimension)
    c[svec_position(n, i, j)] = 2**0.5 * w / 4
    c[diagonal] = -(np.bincount(i, w, n) + np.bincount(j, w, n)) / 4
    A = sparse_matrix(np.ones(n), k, diagonal, (n, len(c)))
    return Problem(c, A, np.ones(n), [PSD(n)], sign=-1, name="max-cut")


def sparse_recovery(A: Any, b: ArrayLike, c: ArrayLike | None = None) -> Problem:
    """Minimise ⟨c, x⟩ + ‖Ax − b‖₂ + ‖x‖₁, in the form (80). The variables are (t₂, r, t₁, x)."""
    from scipy import sparse

    matrix = A if sparse.issparse(A) else real_array(A, "A")
    if matrix.ndim != 2:
        raise InputError(f"A must be a matrix, not an array of shape {matrix.shape}")
    m, n = matrix.shape
    cost = np.zeros(n) if c is None else real_vector(c, "c", n)
    gap = sparse.csr_array((m, 1))
    return Problem(
        np.concatenate([[1.0], np.zeros(m), [1.0], cost]),
        sparse.hstack([gap, -sparse.eye_array(m), gap, sparse.csr_array(matrix)]),
        real_vector(b, "b", m),
        [SecondOrder(m + 1), L1(n + 1)],
        name="sparse recovery",
    )


def random_sparse_recovery(m: int, n: int, nonzeros: int, seed: int = 0) -> Problem:
    """`sparse_recovery` from m exact Gaussian measurements of a vector with a few entries ±1."""
    check_integer("the length n", n, 1, MAX_ENTRIES)
    check_integer("the number of measurements m", m, 1, MAX_ENTRIES // n)
    check_integer("the number of nonzeros", nonzeros, 0, n)
    rng = generator(seed)
    A, signal = rng.standard_normal((m, n)), np.zeros(n)
    signal[rng.choice(n, nonzeros, replace=False)] = rng.choice([-1.0, 1.0], nonzeros)
    return sparse_recovery(A, A @ signal)


def km_worst_case(n: int, step: float = 0.5) -> Problem:
    """A problem on which n KM steps of one length do as badly as they can, from every start.

    It is (132) of Theorem 4.4 if n + 1 > 1/(4t(1 − t)), and otherwise (137) of Theorem 4.6. The solution
    is 0, so start elsewhere to see the rate.
    """
    check_integer("the number of steps", n, 1, 10**12)
    if not 0.5 <= step < 1:
        raise InputError(f"the step must be at least 0.5 and below 1, not {step!r}")
    name = f"km-worst-case:{n},{step}"
    cosine = 1 - 1 / (2 * (n + 1) * step * (1 - step))  # (131)
    if cosine <= -1:
        return Problem([0.0], [[1.0]], [0.0], [Free(1)], name=name)
    slope = math.sqrt((1 + cosine) / (1 - cosine))
    return Problem([0.0, 0.0], [[-slope, 1.0]], [0.0], [Zero(1), Free(1)], name=name)
