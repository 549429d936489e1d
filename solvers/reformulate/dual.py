"""The dual of a problem with a linear objective and self-dual cones, as a problem of the same form."""

import numpy as np

from ..arrays import Indices, norm
from ..cones import PSD, Free, Nonnegative, RotatedSecondOrder, SecondOrder
from ..cones.layout import coordinates_of, runs
from ..problem import Problem, Triple, sparse_matrix

_SELF_DUAL = Nonnegative, SecondOrder, RotatedSecondOrder, PSD


def slack_columns(problem: Problem) -> Indices | None:
    """For each row, a conic variable that no other row uses. None unless each row has a sizeable one."""
    if problem.P is not None or any(type(cone) not in (Free, *_SELF_DUAL) for cone, _ in runs(problem.cones)):
        return None
    A = sparse_matrix(problem)
    m, n = A.shape
    if m == 0 or np.diff(A.indptr).min() == 0:
        return None
    alone = (np.bincount(A.indices, minlength=n) == 1) & ~coordinates_of(problem.cones, Free)
    size = np.abs(A.data) * alone[A.indices]
    largest = np.maximum.reduceat(size, A.indptr[:-1])
    if (largest <= 1e-4 * np.maximum.reduceat(np.abs(A.data), A.indptr[:-1])).any():
        return None
    hits = np.flatnonzero(size == np.repeat(largest, np.diff(A.indptr)))
    return A.indices[hits[np.searchsorted(hits, A.indptr[:-1])]]


class DualForm:
    """The dual as a problem in s alone, for an A that holds a diagonal block of slack columns.

    Those columns give y from s, and the other n − m columns become the rows. Free variables vanish.
    """

    def __init__(self, problem: Problem, slacks: Indices) -> None:
        from scipy import sparse

        self._old, self._slacks, A = problem, slacks, sparse_matrix(problem)
        m, n = problem.shape
        self._conic = ~coordinates_of(problem.cones, Free)
        self._others = np.flatnonzero(np.bincount(slacks, minlength=n) == 0)
        self._pivots = A[np.arange(m), slacks]
        # The rows of B span the null space of A, so A*y + s = c holds for some y exactly if Bs = Bc.
        solve = sparse.csr_array((1 / self._pivots, (np.arange(m), slacks)), shape=(m, n))
        B = (sparse.eye_array(n, format="csr")[self._others] - A[:, self._others].T @ solve).tocsr()
        cost = solve.T @ problem.b
        cones = [cone for cone in problem.cones if not isinstance(cone, Free)]
        b = B @ problem.c
        if norm(b) <= 1e-12 * norm(abs(B) @ np.abs(problem.c)):  # c is in the row space, up to rounding
            b[:] = 0.0
        self.problem = Problem(cost[self._conic], B[:, self._conic], b, cones)

    def back(self, point: Triple, ray: bool = False) -> Triple:
        x, s = np.zeros((2, len(self._conic)))
        x[self._others] = -point.y
        x[self._conic], s[self._conic] = point.s, point.x
        return Triple(x, ((not ray) * self._old.c - s)[self._slacks] / self._pivots, s)
