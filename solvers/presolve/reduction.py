"""One step of facial reduction: the problem on the face that its own constraints expose, and the way back.

One side keeps its feasible points and its value. The other side is relaxed: on the way back, its vector is only
in the dual of the face. A multiple of the exposing vector may push it into the cone.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from ..arrays import Array, Indices, norm
from ..cones import Cone, Free, Nonnegative
from ..cones.layout import coordinates_of
from ..cones.product import Product
from ..problem import Problem, Triple, sparse_matrix, unchecked, with_rows
from .blocks import Blocks
from .exposing import exposing_columns, exposing_rows
from .face import ROUNDING, Face, block_face, exact_product
from .rounding import lost_entries

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: The multiples of the exposing vector that are tried, in units of the pushed one. Beyond them it has no digit left.
_PUSHES = (0.0, *10.0 ** np.arange(-2, 13))
#: Each step costs a pass over A, so the search ends after this many in a row that reach no curved cone.
_MOST_IDLE = 10


class Pushed(NamedTuple):
    point: Triple
    #: The multiple that it took, in those units.
    effort: float


class Reduction(ABC):
    """`w` exposes a face of the cones. `proof` is the y with A*y = w, or w itself if the face is one for s."""

    problem: Problem

    def __init__(self, old: Problem, proof: Array, w: Array, faces: dict[int, Face]) -> None:
        from scipy import sparse

        self._old, self.proof, self._w = old, proof, w
        starts, n = Blocks(old.cones).starts, old.shape[1]
        self._cones = [faces[k].cone if k in faces else cone for k, cone in enumerate(old.cones)]
        self._touched = [cast(Cone, old.cones[k]) for k in faces]
        self._where = np.concatenate([np.arange(starts[k], starts[k + 1]) for k in faces])
        stays = np.ones(n, dtype=bool)
        stays[self._where] = False
        stays[np.concatenate([starts[k] + face.kept for k, face in faces.items()])] = True
        self._kept, self._gone = np.flatnonzero(stays), np.flatnonzero(~stays)
        parts, done = [], 0
        for k, face in faces.items():
            parts += [sparse.eye_array(starts[k] - done), face.L]
            done = starts[k + 1]
        self._L = sparse.csr_array(sparse.block_diag([*parts, sparse.eye_array(n - done)]))
        #: False if only nonnegative variables vanish, which does no method any harm.
        self.curved = any(not isinstance(cone, Nonnegative) for cone in self._touched)
        self.problem = self._reduced()

    @abstractmethod
    def _reduced(self) -> Problem: ...

    @abstractmethod
    def forward(self, x: Array, s: Array) -> tuple[Array, Array]: ...

    @abstractmethod
    def back(self, point: Triple, ray: bool = False) -> Triple:
        """The reduced side is in the cone, and the other side in the dual of the face."""

    @abstractmethod
    def pushed(self, point: Triple, allowed: float) -> Pushed | None:
        """A point of `back` with the other side in the cone too, at a residual of at most `allowed`."""

    def _mapped(self, M: csr_array, cones: list[Cone]) -> Problem:
        """The problem in x′, where x = Mx′."""
        from scipy import sparse

        old = self._old
        c = exact_product(sparse.csr_array(old.c[None]), M).toarray()[0]
        P = None if old.P is None else exact_product(M.T.tocsr(), exact_product(old.P, M))
        A = exact_product(sparse_matrix(old), M)
        return unchecked(c, A, old.b, cones, P, old.offset, old.sign, old.dualized)

    def _push(self, v: Array, allowed: float) -> tuple[Array, float, float] | None:
        """v + tw, projected, for the least t that leaves little to project away; t; and the effort."""
        cones, own, w = Product(self._touched), v[self._where], self._w[self._where]
        for effort in _PUSHES:
            t = effort * norm(own) / norm(w)
            inside = cones.nearest(own + t * w)
            if norm(inside - own - t * w) <= allowed:
                v = v.copy()
                v[self._where] = inside
                return v, t, effort
        return None


class PrimalReduction(Reduction):
    """x = Lx′."""

    def _reduced(self) -> Problem:
        return self._mapped(self._L, cast(list[Cone], self._cones))

    def forward(self, x: Array, s: Array) -> tuple[Array, Array]:
        return x[self._kept], self._L.T @ s

    def back(self, point: Triple, ray: bool = False) -> Triple:
        """The rows that have vanished leave their multipliers open. They go to shorten s beside the face."""
        from scipy.sparse.linalg import lsqr

        old, x, y = self._old, self._L @ point.x, point.y.copy()
        A, gradient = sparse_matrix(old), 0.0 if ray else old.gradient(x)
        spare = np.flatnonzero((np.diff(sparse_matrix(self.problem).indptr) == 0) & (old.b == 0))
        if len(spare):
            y[spare] = 0.0
            beside = (gradient - A.T @ y)[self._gone]
            y[spare] = lsqr(A[spare][:, self._gone].T, beside, atol=ROUNDING, btol=ROUNDING)[0]
        s = gradient - A.T @ y
        s[self._kept] = 0.0
        s[self._kept] = point.s - self._L.T @ s
        return Triple(x, y, s)

    def pushed(self, point: Triple, allowed: float) -> Pushed | None:
        if (found := self._push(point.s, allowed)) is None:
            return None
        s, t, effort = found
        return Pushed(Triple(point.x, point.y - t * self.proof, s), effort)


class DualReduction(Reduction):
    """s = Ls′. That is one equation for each coordinate that is gone, and so one free variable more in x."""

    def _reduced(self) -> Problem:
        from scipy import sparse

        identity = sparse.eye_array(self._old.shape[1], format="csc")
        kept, gone = identity[:, self._kept], identity[:, self._gone]
        self._M = sparse.csr_array(sparse.hstack([kept, gone - kept @ self._L[self._gone].T]))
        return self._mapped(self._M, [*cast(list[Cone], self._cones), Free(len(self._gone))])

    def forward(self, x: Array, s: Array) -> tuple[Array, Array]:
        return np.concatenate([self._L.T @ x, x[self._gone]]), np.pad(s[self._kept], (0, len(self._gone)))

    def back(self, point: Triple, ray: bool = False) -> Triple:
        return Triple(self._M @ point.x, point.y, self._L @ point.s[: len(self._kept)])

    def pushed(self, point: Triple, allowed: float) -> Pushed | None:
        if (found := self._push(point.x, allowed)) is None:
            return None
        x, t, effort = found
        outside = np.setdiff1d(np.flatnonzero(self._w), self._where)  # the multipliers of equations
        x[outside] += t * self._w[outside]
        return Pushed(Triple(x, point.y, point.s), effort)


def _reduction(problem: Problem, dual: bool) -> Reduction | None:
    A = sparse_matrix(problem)
    proof = exposing_columns(problem) if dual else exposing_rows(A, problem.b, problem.cones)
    if proof is None:
        return None
    w = proof
    if not dual:
        w = A.T @ proof
        w[np.abs(w) <= ROUNDING * (abs(A).T @ np.abs(proof))] = 0.0
    faces = _faces(Blocks(problem.cones), np.flatnonzero(w * ~coordinates_of(problem.cones, Free)), w)
    return (DualReduction if dual else PrimalReduction)(problem, proof, w, faces) if faces else None


def _faces(blocks: Blocks, places: Indices, w: Array) -> dict[int, Face]:
    """By the number of their block. There are none if any one is in doubt."""
    numbers, first = np.unique(blocks.block_of(places), return_index=True)
    faces = {}
    for k, own in zip(numbers.tolist(), np.split(places, first[1:]), strict=False):
        if (face := block_face(blocks.cones[k], own - blocks.starts[k], w[own])) is None:
            return {}
        faces[k] = face
    return faces


def reductions(problem: Problem, dual: bool) -> list[Reduction]:
    """The steps for x, or with `dual` for s, until nothing changes, up to the last that reduces a curved cone."""
    chain: list[Reduction] = []
    if (lost := lost_entries(A := sparse_matrix(problem))).any():  # one of them could be all that a row keeps
        A = A.copy()
        A.data[lost] = 0.0
        A.eliminate_zeros()
        problem = with_rows(problem, A, problem.b)
    while step := _reduction(chain[-1].problem if chain else problem, dual):
        chain.append(step)
        if len(chain) >= _MOST_IDLE and not any(step.curved for step in chain[-_MOST_IDLE:]):
            break
    while chain and not chain[-1].curved:
        chain.pop()
    return chain
