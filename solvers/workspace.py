"""The set-up of a solve: a problem's Model and its Lagrangian. A later solve may take over the costly parts."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from .affine.eliminated import Eliminated
from .affine.operator import Operator
from .affine.part import AffinePart
from .affine.rowspace import RowSpace
from .arrays import Array, norm
from .checkpoint import Start
from .cones import Cone, Free
from .cones.layout import coordinates_of, runs
from .cones.product import Product
from .lagrangian import Lagrangian
from .problem import Problem, Triple, sparse_matrix
from .quadratic import QuadraticLagrangian
from .reformulate.boost import boost_scales
from .reformulate.congruence import congruence_factors, congruence_scales, differs
from .reformulate.equilibrate import scales_of
from .reformulate.model import Model

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: The first look at the iterate comes after this many iterations, and each further one this many times later.
_FIRST_RESCALING, _RESCALING_GROWTH = 160, 3
_MOST_BOOSTS = 3


class Setup(NamedTuple):
    model: Model
    lagrangian: Lagrangian
    #: Without it the problem is not scaled, and free variables stay in Z unless there is a P.
    tuned: bool
    #: True if Q is that of an earlier solve.
    reused: bool


class Restart(NamedTuple):
    """A new set-up of the same problem, and where to go on in it."""

    setup: Setup
    start: Start | None


class Workspace:
    """Keeps the last set-up. Its scaling serves again for the same A and cones, and its Q for the same P too."""

    def __init__(self) -> None:
        self._last: Setup | None = None

    def __reduce__(self) -> tuple[type[Workspace], tuple[()]]:
        """A factor cannot be copied, and need not be."""
        return Workspace, ()

    def set_up(self, problem: Problem, tuned: bool) -> Setup:
        last, self._last = self._last, None
        if last is not None and not (last.tuned == tuned and _same_constraints(last.model.source, problem)):
            last = None
        model = Model(problem, simplify=tuned, earlier=last.model if last else None)
        reused = last is not None and model.like_earlier and _same(last.model.source.P, problem.P)
        rows = last.lagrangian.rows if last and reused else _affine_part(model.problem, tuned)
        self._last = Setup(model, _lagrangian(model.problem, rows, tuned), tuned, reused)
        return self._last


class Rescaler:
    """Proposes the set-up again under a scaling that an iterate suggests."""

    def __init__(self, setup: Setup) -> None:
        self._model, A = setup.model, setup.model.problem.A
        #: The model of the last proposal, which has a congruence on top of the other.
        self._in_use = setup.model
        self._factors: Array | float = 1.0
        self._boosts = 0
        cheap = setup.lagrangian.rows.direct and (not isinstance(A, Operator) or A.sparse)
        self.due = _FIRST_RESCALING if setup.tuned and cheap else np.inf

    def proposal(self, x: Array, s: Array) -> Setup | None:
        """A congruence of the PSD blocks, which is `due` at ever longer intervals. x and s are the source's."""
        self.due *= _RESCALING_GROWTH
        problem = self._model.problem
        factors = congruence_factors(problem, *self._model.forward(x, s))
        if not differs(factors, self._factors):
            return None
        self._factors = factors
        self._in_use = self._model.rescaled(congruence_scales(problem, factors))
        return _tuned_setup(self._in_use)

    def boosted(self, point: Triple) -> Setup | None:
        """The set-up with the rotated cones balanced at a point of the one in use, unless they are already."""
        scales = boost_scales(self._in_use.problem, point.x)
        if scales is None or self._boosts == _MOST_BOOSTS:
            return None
        self._boosts += 1
        model = self._in_use.rescaled(scales)
        self._model = self._in_use = model.rescaled(again) if (again := scales_of(model.problem)) else model
        self._factors = 1.0
        return _tuned_setup(self._model)


def _tuned_setup(model: Model) -> Setup:
    rows = _affine_part(model.problem, tuned=True)
    return Setup(model, _lagrangian(model.problem, rows, tuned=True), tuned=True, reused=False)


def _lagrangian(problem: Problem, rows: AffinePart, tuned: bool) -> Lagrangian:
    kind = Lagrangian if problem.P is None else QuadraticLagrangian
    return kind(problem, rows, Product(_cones_of(rows, problem), tuned))


def _affine_part(problem: Problem, tuned: bool) -> AffinePart:
    free = coordinates_of(problem.cones, Free)
    if problem.P is not None:
        return Eliminated(sparse_matrix(problem), free, problem.P, _first_weight(problem, problem.P))
    if tuned and free.any() and not isinstance(problem.A, Operator):
        return Eliminated(problem.A, free, None)
    return RowSpace(problem.A)


def _first_weight(problem: Problem, P: csr_array) -> float:
    """The size of x over that of s, if x is like b and s like c + Px."""
    diagonal = P.diagonal()
    slope = norm(problem.c) / norm(problem.b) if problem.b.any() else 0.0
    return 1 / (slope + float(diagonal[diagonal > 0].mean()))


def _cones_of(rows: AffinePart, problem: Problem) -> list[Cone]:
    """The cones of the coordinates that Z covers."""
    cones: list[Cone] = []
    for cone, count in runs(cast(tuple[Cone, ...], problem.cones)):
        if not (isinstance(rows, Eliminated) and isinstance(cone, Free)):
            cones += [cone] * count
    return cones


def _same_constraints(old: Problem, new: Problem) -> bool:
    return old.cones == new.cones and _same(old.A, new.A)


def _same(old: csr_array | Operator | None, new: csr_array | Operator | None) -> bool:
    if old is None or new is None or isinstance(old, Operator) or isinstance(new, Operator):
        return old is new
    parts = (old.data, new.data), (old.indices, new.indices), (old.indptr, new.indptr)
    return old.shape == new.shape and all(np.array_equal(*pair) for pair in parts)
