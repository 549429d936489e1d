"""The scalings of all of a problem's cones, as one scaling of whole vectors."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array, columns_of
from ..cones import PSD, Exponential, Free, Nonnegative, RotatedSecondOrder, SecondOrder
from ..cones.layout import Group
from ..cones.power import PowerStack
from .barriers import ExponentialBarrier, PowerBarrier
from .nonsymmetric import Nonsymmetric
from .one_sided import OneSided
from .scaling import Lorentz, Orthant, Scaling, Semidefinite
from .schur import split_rows
from .system import Terms

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: The one-sided scaling pays from this order on. It saves this many times order³ flops a step.
_ONE_SIDED_ORDER, _ONE_SIDED_SAVING = 40, 60


def has_barrier(group: Group) -> bool:
    """True if the interior method takes this kind of cone."""
    cone = group.cone
    if isinstance(cone, PowerStack):
        return (cone.alpha.shape[1], cone.dimension) == (2, 3)
    return type(cone) in (Free, Nonnegative, SecondOrder, RotatedSecondOrder, PSD, Exponential)


def suits_one_sided(order: int, schur_cost: float) -> bool:
    """Whether its fewer products save more than its Schur complement, which takes twice as long, costs."""
    return order >= _ONE_SIDED_ORDER and schur_cost < _ONE_SIDED_SAVING * order**3


def scaling_for(group: Group, A: csr_array, cost: Array | None = None) -> Scaling:
    """The scaling of a group of cones, whose columns are `A`. Only with their `cost` may it be one-sided."""
    cone = group.cone
    if isinstance(cone, PSD):
        if cost is not None and suits_one_sided(cone.order, split_rows(np.diff(A.indptr), cone.order)[1]):
            return OneSided(cone.order, A, cost)
        return Semidefinite(group, cone.order, A)
    if isinstance(cone, Exponential):
        return Nonsymmetric(ExponentialBarrier(group.count), A)
    if isinstance(cone, PowerStack):
        return Nonsymmetric(PowerBarrier(cone.alpha.T.copy()), A)
    return Orthant(group, A) if isinstance(cone, Nonnegative) else Lorentz(group, A)


class ProductScaling:
    """The methods are those of `Scaling`. On free coordinates G is the identity, and λ is zero."""

    def __init__(self, groups: list[Group], A: csr_array, c: Array, quick: bool) -> None:
        """With `quick`, large PSD blocks get the one-sided scaling."""
        conic = [group for group in groups if not isinstance(group.cone, Free)]
        self._parts = [
            (group, scaling_for(group, columns_of(A, group.where), c[group.where] if quick else None))
            for group in conic
        ]
        self._one_sided = [group.where for group, scaling in self._parts if scaling.one_sided]
        self._parts.sort(
            key=lambda part: isinstance(part[1], Nonsymmetric)
        )  # their searches profit from a limit
        self._dimension = A.shape[1]
        self.degree = sum(scaling.degree for _, scaling in self._parts)

    @property
    def one_sided(self) -> bool:
        return bool(self._one_sided)

    def paired(self, scaled: Array, plain: Array) -> Array:
        """A vector like s, in the form whose inner product with a scaled Δx is that of the unscaled two."""
        if self._one_sided:
            scaled = scaled.copy()
        for where in self._one_sided:
            scaled[where] = plain[where]
        return scaled

    def start(self) -> Array:
        centre = np.zeros(self._dimension)
        for group, scaling in self._parts:
            centre[group.where] = scaling.start().ravel()
        return centre

    def move_to(self, x: Array, s: Array) -> Array:
        """Returns λ."""
        point = np.zeros(self._dimension)
        for group, scaling in self._parts:
            scaling.move_to(group.take(x), group.take(s))
            point[group.where] = scaling.point.ravel()
        return point

    def scale(self, s: Array) -> Array:
        image = s.copy()
        for group, scaling in self._parts:
            image[group.where] = scaling.scale(group.take(s)).ravel()
        return image

    def sample(self, s: Array) -> Array:
        image = s.copy()
        for group, scaling in self._parts:
            image[group.where] = scaling.sample(group.take(s)).ravel()
        return image

    def unscale(self, u: Array) -> Array:
        image = u.copy()
        for group, scaling in self._parts:
            image[group.where] = scaling.unscale(group.take(u)).ravel()
        return image

    def correction(self, target: float, u: Array, v: Array) -> Array:
        q = np.zeros(self._dimension)
        for group, scaling in self._parts:
            q[group.where] = scaling.correction(target, group.take(u), group.take(v)).ravel()
        return q

    def reach(self, u: Array, v: Array, limit: float, predictor: bool) -> float:
        for group, scaling in self._parts:
            limit = limit and scaling.reach(group.take(u), group.take(v), limit, predictor)
        return limit

    def schur(self) -> Terms:
        terms = Terms()
        for _, scaling in self._parts:
            scaling.add_schur(terms)
        return terms
