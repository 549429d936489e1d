"""Max-cut relaxations of graphs with small cliques, as a `Problem` and as a matrix inequality in CVXPY."""

from collections.abc import Callable

import cvxpy as cp
import networkx as nx
import numpy as np
from numpy.random import Generator
from scipy import sparse

from solvers import PSD, Problem
from solvers.cones.psd import svec_position

ORDERS = (500, 1000, 2000)
LONG_BAND = 10_000
Edges = list[tuple[int, int]]


def band(n: int, rng: Generator) -> Edges:
    return [(i, i + k) for k in (1, 2, 3) for i in range(n - k)]


def strip(n: int, rng: Generator) -> Edges:
    """A grid of width 5."""
    return [(i, i + 1) for i in range(n - 1) if (i + 1) % 5] + [(i, i + 5) for i in range(n - 5)]


def tree(n: int, rng: Generator) -> Edges:
    return [(int(rng.integers(i)), i) for i in range(1, n)]


def cliques(n: int, rng: Generator) -> Edges:
    """Cliques of 10, each of which shares 2 vertices with the next."""
    parts = (nx.complete_graph(range(first, min(first + 10, n))).edges for first in range(0, n, 8))
    return sorted({edge for part in parts for edge in part})


def ring(n: int, rng: Generator) -> Edges:
    """With a short chord at every fourth vertex, on average."""
    starts = rng.choice(n - 20, n // 4, replace=False).tolist()
    return [
        (0, n - 1),
        *((i, i + 1) for i in range(n - 1)),
        *((i, i + int(rng.integers(2, 20))) for i in starts),
    ]


FAMILIES: dict[str, Callable[[int, Generator], Edges]] = {
    family.__name__: family for family in (band, strip, tree, cliques, ring)
}


def weights(family: str, n: int) -> sparse.coo_array:
    """Above the diagonal."""
    rng = np.random.default_rng(0)
    i, j = np.transpose(FAMILIES[family](n, rng))
    return sparse.coo_array((rng.uniform(-1, 1, len(i)), (i, j)), shape=(n, n))


def as_problem(family: str, n: int) -> Problem:
    """Minimise −⟨W, X⟩ with a unit diagonal."""
    W, index, cone = weights(family, n), np.arange(n), PSD(n)
    c = np.zeros(cone.dimension)
    c[svec_position(n, W.row.astype(np.intp), W.col.astype(np.intp))] = -(2**0.5) * W.data
    A = sparse.csr_array((np.ones(n), (index, svec_position(n, index, index))), shape=(n, cone.dimension))
    return Problem(c, A, np.ones(n), [cone])


def as_model(family: str, n: int) -> cp.Problem:
    """Its dual, with the same value. Clarabel splits only this form."""
    W, y = weights(family, n), cp.Variable(n)
    return cp.Problem(cp.Maximize(-cp.sum(y)), [cp.diag(y) - (W + W.T).tocsr() >> 0])
