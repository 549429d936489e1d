"""Forms that add copies of variables, or drop variables."""

import numpy as np

from ..arrays import Array, Mask, entry_rows
from ..cones import Cone, Free, Intersection, Zero
from ..cones.layout import coordinates_of
from ..problem import Problem, Triple, sparse_matrix, unchecked

#: A column is dense if it has this many entries, and its square exceeds all of A by the second factor.
_DENSE_COLUMN, _FILL = 100, 4


class Lifted:
    """Each further cone of an intersection gets a copy of the block, tied to the first by equations."""

    def __init__(self, problem: Problem) -> None:
        from scipy import sparse

        self._shape, n = problem.shape, problem.shape[1]
        first: list[Cone] = []
        further: list[Cone] = []
        originals, start = [np.arange(0)], 0
        for cone in problem.cones:
            members = cone.members if isinstance(cone, Intersection) else (cone,)
            first.append(members[0])
            further += members[1:]
            originals += [start + np.arange(cone.dimension)] * (len(members) - 1)
            start += cone.dimension
        self._originals = np.concatenate(originals)
        k = len(self._originals)
        copy = sparse.csr_array((np.ones(k), (np.arange(k), self._originals)), shape=(k, n))
        A = sparse.block_array([[sparse_matrix(problem), None], [copy, -sparse.eye_array(k)]])
        P = None if problem.P is None else sparse.block_diag([problem.P, sparse.csr_array((k, k))], "csr")
        c, b = np.pad(problem.c, (0, k)), np.pad(problem.b, (0, k))
        self.problem = unchecked(c, A.tocsr(), b, first + further, P)

    def forward(self, x: Array, s: Array) -> tuple[Array, Array]:
        return np.concatenate([x, x[self._originals]]), np.pad(s, (0, len(self._originals)))

    def back(self, point: Triple, ray: bool = False) -> Triple:
        m, n = self._shape
        return Triple(point.x[:n], point.y[:m], point.s[:n] + np.bincount(self._originals, point.s[n:], n))


class WithoutZeros:
    """Drops the variables of zero cones. Their part of s is free, and follows from y."""

    def __init__(self, problem: Problem) -> None:
        self._old, self._kept = problem, ~coordinates_of(problem.cones, Zero)
        cones = [cone for cone in problem.cones if not isinstance(cone, Zero)]
        P = None if problem.P is None else problem.P[self._kept][:, self._kept]
        self.problem = unchecked(
            problem.c[self._kept], sparse_matrix(problem)[:, self._kept], problem.b, cones, P
        )

    def forward(self, x: Array, s: Array) -> tuple[Array, Array]:
        return x[self._kept], s[self._kept]

    def back(self, point: Triple, ray: bool = False) -> Triple:
        x = np.zeros(len(self._kept))
        x[self._kept] = point.x
        s = (not ray) * self._old.gradient(x) - self._old.A.T @ point.y
        s[self._kept] = point.s
        return Triple(x, point.y, s)


class Freed:
    """Free copies u take over some variables' columns of A and P, and new rows say that u = x.

    Then P acts on free variables only, and a dense column no longer fills AA*.
    """

    def __init__(self, problem: Problem, chosen: Mask) -> None:
        from scipy import sparse

        self._shape = m, n = problem.shape
        self._chosen = np.flatnonzero(chosen)
        A, k = sparse_matrix(problem), len(self._chosen)
        copies, ties, place = n + np.arange(k), m + np.arange(k), np.arange(n)
        place[chosen] = copies
        rows = np.concatenate([entry_rows(A), ties, ties])
        columns = np.concatenate([place[A.indices], copies, self._chosen])
        values = np.concatenate([A.data, np.ones(k), -np.ones(k)])
        A = sparse.csr_array((values, (rows, columns)), shape=(m + k, n + k))
        if (P := problem.P) is not None:
            P = sparse.csr_array((P.data, (place[entry_rows(P)], place[P.indices])), shape=(n + k, n + k))
        c = np.concatenate([problem.c * ~chosen, problem.c[chosen]])
        self.problem = unchecked(c, A, np.pad(problem.b, (0, k)), [*problem.cones, Free(k)], P)

    def forward(self, x: Array, s: Array) -> tuple[Array, Array]:
        return np.concatenate([x, x[self._chosen]]), np.pad(s, (0, len(self._chosen)))

    def back(self, point: Triple, ray: bool = False) -> Triple:
        m, n = self._shape
        return Triple(point.x[:n], point.y[:m], point.s[:n])


def curved_columns(problem: Problem) -> Mask:
    """The conic variables that P acts on."""
    if problem.P is None:
        return np.zeros(problem.shape[1], dtype=bool)
    return (problem.P.indptr[1:] > problem.P.indptr[:-1]) & ~coordinates_of(problem.cones, Free)


def dense_columns(problem: Problem) -> Mask:
    """The conic variables whose columns would fill AA*, if they are far fewer than the rows."""
    A, (m, n) = sparse_matrix(problem), problem.shape
    uses = np.bincount(A.indices, minlength=n) * ~coordinates_of(problem.cones, Free)
    long = uses > _DENSE_COLUMN
    pays = 2 * long.sum() < m and float(uses[long] @ uses[long]) > _FILL * A.nnz
    return long & pays
