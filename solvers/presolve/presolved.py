"""The steps of the presolve in their order, and the way back to the user's problem."""

import copy
from typing import NamedTuple

import numpy as np

from ..affine.operator import Operator
from ..arrays import Array, norm
from ..certificates import Certificate
from ..checkpoint import Start
from ..cones import PSD, RotatedSecondOrder, SecondOrder
from ..cones.layout import runs
from ..problem import Problem, Triple, sparse_matrix, with_rows
from ..rays import ACCURACY
from .compact import Compact, sparse_blocks
from .reduction import DualReduction, Reduction, reductions
from .rounding import without_rounding_rows

#: The way back may add this share of tol to the other side's residual.
_SHARE = 0.1
#: A push of more than this many times its own length shows that the other side has no solution. Such a
#: side needs about 1/tol, and one with a solution needs a multiple that does not depend on tol.
_MODERATE = 1e3
#: The most variables, about those of order 2,000, at which solving without cliques is still worth a try.
_MOST_UNSPLIT = 2_100_000
#: A tol of 0 asks for no more than this.
_LEAST_TOL = 1e-14


class Stated(NamedTuple):
    """An answer to the user's problem, and the chain of reductions if it cannot be read without it."""

    point: Triple
    reductions: tuple[Array, ...]


class Presolved:
    """`problem` has the value and the status of `source`. Without `simplify` it is the source."""

    def __init__(self, source: Problem, simplify: bool, faces: bool = True) -> None:
        self.source = self.problem = source
        self._chain: list[Reduction] = []
        #: True if the faces are those of the other side. Value and status then hold only if there is an interior.
        self.relaxed = False
        self._compact: Compact | None = None
        if not simplify or isinstance(source.A, Operator):
            return
        A, b = without_rounding_rows(source.A, source.b, len(source.b))
        if A is not source.A and not source.dualized:
            self.problem = with_rows(source, A, b)
        if faces and any(
            type(cone) in (PSD, SecondOrder, RotatedSecondOrder) for cone, _ in runs(source.cones)
        ):
            self._chain = reductions(self.problem, dual=source.dualized)
            if source.dualized and not self._chain:  # in an SDPA file, x is often the model that was meant
                self._chain = reductions(self.problem, dual=False)
                self.relaxed = bool(self._chain)
        if self._chain:
            self.problem = self._chain[-1].problem
        if patterns := sparse_blocks(self.problem):
            self._compact = Compact(self.problem, patterns)
            self.problem = self._compact.problem

    def unsplit(self) -> "Presolved | None":
        """The same with its blocks whole, if cliques overlap and there is room for that."""
        if not (self._compact and self._compact.overlapping) or len(self._compact.old.c) > _MOST_UNSPLIT:
            return None
        other = copy.copy(self)
        other.problem, other._compact = self._compact.old, None
        return other

    def forward(self, start: Start) -> Start:
        x, s = start.x, start.s
        for step in self._chain:
            x, s = step.forward(x, s)
        if self._compact:
            x, s = self._compact.forward(x, s)
        return Start(x, s, start.balance)

    def _completed(self, point: Triple, ray: bool = False) -> Triple:
        return self._compact.back(point, ray) if self._compact else point

    def back(self, point: Triple) -> Triple:
        """The other side may be outside its cone, though it is in the dual of the face."""
        return self._on_face(self._completed(point))

    def _on_face(self, point: Triple, ray: bool = False) -> Triple:
        for step in reversed(self._chain):
            point = step.back(point, ray)
        return point

    def answer(self, point: Triple, tol: float) -> Stated:
        """With both sides in their cones, unless that would spoil the measures (113)."""
        point = self._completed(point)
        if not self._chain:
            return Stated(point, ())
        source, on_face, tol = self.source, self._on_face(point), max(tol, _LEAST_TOL)
        if isinstance(self._chain[0], DualReduction):
            allowed = _SHARE * tol * (1 + norm(source.b)) / (norm(sparse_matrix(source).data) or 1.0)
        else:
            allowed = _SHARE * tol * (1 + norm(source.c))
        pushed, effort = self._pushed(point, allowed, ray=False)
        if pushed is None or source.measures(*pushed).worst > max(tol, 2 * source.measures(*on_face).worst):
            return Stated(on_face, self._proofs())
        return Stated(pushed, () if effort <= _MODERATE else self._proofs())

    def certificate(self, found: Certificate) -> tuple[Array, tuple[Array, ...]]:
        """The ray for the user's problem, and the chain of reductions if it holds only on their face."""
        (m, n), vector = self.problem.shape, found.vector
        if found.primal:
            ray = Triple(np.zeros(n), vector, -(self.problem.A.T @ vector))
        else:
            ray = Triple(vector, np.zeros(m), np.zeros(n))
        ray, chain = self._completed(ray, ray=True), tuple[Array, ...]()
        if found.primal == self.source.dualized:  # a ray of the source's own side
            ray = self._on_face(ray, ray=True)
        else:
            pushed, effort = self._pushed(ray, ACCURACY * norm(ray.s if found.primal else ray.x), ray=True)
            if pushed is None or effort > _MODERATE:
                pushed, chain = self._on_face(ray, ray=True), self._proofs()
            ray = pushed
        return ray.y if found.primal else ray.x, chain

    def _pushed(self, point: Triple, allowed: float, ray: bool) -> tuple[Triple | None, float]:
        """The point with both sides in their cones, and the greatest effort that a step took."""
        effort = 0.0
        for step in reversed(self._chain):
            if (pushed := step.pushed(step.back(point, ray), allowed / len(self._chain))) is None:
                return None, np.inf
            point, effort = pushed.point, max(effort, pushed.effort)
        return point, effort

    def _proofs(self) -> tuple[Array, ...]:
        """In the user's coordinates, and with the signs of a certificate."""
        proofs = []
        for k, step in enumerate(self._chain):
            if isinstance(step, DualReduction):
                ray = Triple(step.proof, np.zeros(0), np.zeros(len(step.proof)))
                for earlier in reversed(self._chain[:k]):
                    ray = earlier.back(ray, ray=True)
                proofs.append(ray.x)
            else:
                proofs.append(-step.proof)
        return tuple(proofs)
