"""Equivalent forms of a problem, each with the way there and back."""

from typing import Any, Protocol

import numpy as np

from .affine.operator import Operator
from .arrays import Array, Indices, norm
from .cones import PSD, Free, Intersection, Nonnegative, RotatedSecondOrder, SecondOrder, Zero
from .cones.elementwise import Elementwise
from .lagrangian import Triple
from .problem import Problem


class Form(Protocol):
    problem: Problem

    def forward(self, x: Array, s: Array) -> tuple[Array, Array]:
        """A pair of the old form in the new one."""

    def back(self, point: Triple, ray: bool = False) -> Triple:
        """A point, or a ray, of the new form in the old one."""


def sparse_matrix(problem: Problem) -> Any:
    return problem.A.tocsr() if isinstance(problem.A, Operator) else problem.A


def coordinates_of(problem: Problem, kind: type) -> Any:
    """A mask of the coordinates whose cone is of this kind."""
    flags = np.array([isinstance(cone, kind) for cone in problem.cones], dtype=bool)
    return np.repeat(flags, np.array([cone.dimension for cone in problem.cones], dtype=int))


def symmetric(problem: Problem) -> bool:
    """True if every cone is free or self-dual."""
    return all(type(k) in (Free, Nonnegative, SecondOrder, RotatedSecondOrder, PSD) for k in problem.cones)


class Lifted:
    """Each further cone of an intersection gets a copy of the block, tied to the first by equations."""

    def __init__(self, problem: Problem) -> None:
        from scipy import sparse

        self._shape, n = problem.shape, problem.shape[1]
        first: list[Any] = []
        further: list[Any] = []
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
        self.problem = Problem(np.pad(problem.c, (0, k)), A, np.pad(problem.b, (0, k)), first + further)

    def forward(self, x: Array, s: Array) -> tuple[Array, Array]:
        return np.concatenate([x, x[self._originals]]), np.pad(s, (0, len(self._originals)))

    def back(self, point: Triple, ray: bool = False) -> Triple:
        m, n = self._shape
        return Triple(point.x[:n], point.y[:m], point.s[:n] + np.bincount(self._originals, point.s[n:], n))


class WithoutZeros:
    """Drops the variables of zero cones. Their part of s is free, and follows from y."""

    def __init__(self, problem: Problem) -> None:
        self._old, self._kept = problem, ~coordinates_of(problem, Zero)
        cones = [cone for cone in problem.cones if not isinstance(cone, Zero)]
        self.problem = Problem(problem.c[self._kept], sparse_matrix(problem)[:, self._kept], problem.b, cones)

    def forward(self, x: Array, s: Array) -> tuple[Array, Array]:
        return x[self._kept], s[self._kept]

    def back(self, point: Triple, ray: bool = False) -> Triple:
        x, s = np.zeros(len(self._kept)), (not ray) * self._old.c - self._old.A.T @ point.y
        x[self._kept], s[self._kept] = point.x, point.s
        return Triple(x, point.y, s)


def slack_columns(problem: Problem) -> Indices | None:
    """For each row, a conic variable that no other row uses. None unless each row has a sizeable one."""
    if not symmetric(problem):
        return None
    A = sparse_matrix(problem)
    m, n = A.shape
    if m == 0 or np.diff(A.indptr).min() == 0:
        return None
    alone = (np.bincount(A.indices, minlength=n) == 1) & ~coordinates_of(problem, Free)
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
        self._conic = ~coordinates_of(problem, Free)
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
        #: The old value is this constant minus the new value.
        self.constant = float(cost @ problem.c)

    def forward(self, x: Array, s: Array) -> tuple[Array, Array]:
        return s[self._conic], x[self._conic]

    def back(self, point: Triple, ray: bool = False) -> Triple:
        x, s = np.zeros((2, len(self._conic)))
        x[self._others] = -point.y
        x[self._conic], s[self._conic] = point.s, point.x
        return Triple(x, ((not ray) * self._old.c - s)[self._slacks] / self._pivots, s)


class Equilibrated:
    """Scales the columns, by factors that map the cones onto themselves."""

    def __init__(self, problem: Problem, scale: Array) -> None:
        self._scale = scale
        A = sparse_matrix(problem).copy()
        A.data *= scale[A.indices]
        self.problem = Problem(problem.c * scale, A, problem.b, problem.cones)

    def forward(self, x: Array, s: Array) -> tuple[Array, Array]:
        return x / self._scale, s * self._scale

    def back(self, point: Triple, ray: bool = False) -> Triple:
        return Triple(point.x * self._scale, point.y, point.s / self._scale)


def _column_scale(problem: Problem) -> Array:
    """Ruiz scaling, with one factor for each block that is not elementwise."""
    A = sparse_matrix(problem)
    m, n = A.shape
    opens = np.append(coordinates_of(problem, Elementwise), True)
    opens[np.cumsum([0] + [cone.dimension for cone in problem.cones])] = True
    block = np.cumsum(opens[:n]) - 1
    row, column = np.repeat(np.arange(m), np.diff(A.indptr)), block[A.indices]
    used = np.maximum(np.bincount(block, np.bincount(A.indices, minlength=n) > 0), 1)
    squares, scale = np.maximum(A.data**2, 1e-200), np.ones(len(used))
    for _ in range(4):
        squares /= np.bincount(row, squares, m)[row]
        mean = np.bincount(column, squares, len(used)) / used
        factor = np.where(mean > 0, mean, 1.0) ** -0.5
        squares *= factor[column]
        scale *= factor**0.5
    touched = mean > 0
    scale[touched] /= np.exp(np.log(scale[touched]).mean())
    return np.clip(scale, 1e-4, 1e4)[block]


class Model:
    """The user's problem, and the chain of forms that leads to the one that is solved."""

    def __init__(self, source: Problem, simplify: bool) -> None:
        self.source = self.problem = self.lifted = source
        self._forms: list[Form] = []
        #: True if the primal side of `problem` is the dual side of the source.
        self.flipped, self._constant = False, 0.0
        if any(isinstance(cone, Intersection) for cone in source.cones):
            self._add(Lifted(source))
            self.lifted = self.problem
        if simplify and not isinstance(self.problem.A, Operator):
            self._simplify()

    def _add(self, form: Form) -> None:
        self._forms.append(form)
        self.problem = form.problem

    def _simplify(self) -> None:
        if any(isinstance(cone, Zero) for cone in self.problem.cones):
            self._add(WithoutZeros(self.problem))
        if coordinates_of(self.problem, Free).any() and (slacks := slack_columns(self.problem)) is not None:
            self._add(dual := DualForm(self.problem, slacks))
            self.flipped, self._constant = True, dual.constant
        cones = self.problem.cones
        if sparse_matrix(self.problem).nnz and (len(cones) > 1 or isinstance(cones[0], Elementwise)):
            scale = _column_scale(self.problem)
            if scale.max() > 4 * scale.min():
                self._add(Equilibrated(self.problem, scale))

    def forward(self, x: Array, s: Array) -> tuple[Array, Array]:
        for form in self._forms:
            x, s = form.forward(x, s)
        return x, s

    def back(self, point: Triple, ray: bool = False) -> tuple[Triple, Triple]:
        """The point in the source's form, and in its lifted form."""
        lifted = point
        for form in reversed(self._forms):
            point = form.back(point, ray)
            if not isinstance(form, Lifted):
                lifted = point
        return point, lifted

    def value(self, inner: float) -> float:
        """The source's ⟨c, x⟩ for a value of the solved form."""
        return self._constant - inner if self.flipped else inner

    def reported(self, inner: float) -> float:
        """The same, in the sense that the source asks for."""
        return self.source.sign * self.value(inner) + self.source.offset
