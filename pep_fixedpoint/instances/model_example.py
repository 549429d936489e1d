"""The worst case of a model: a vector for each point, and real operators through them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Protocol, overload, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, SolverError
from ..expressions import Least, Point, Quadratic
from ..operators import NormalCone, OperatorClass
from ..space import Space
from ..support.arrays import Array
from ..support.numbers import Real, to_real
from . import maps

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class MetOperator:
    """An operator with the pairs (x, value at x) that the method has met."""

    kind: OperatorClass
    name: str
    graph: tuple[tuple[Point, Point], ...]
    solution: int
    """The number of the pair at a solution, or else 0."""
    step: Fraction
    """That of its first resolvent, or else 0."""

    @property
    def is_set(self) -> bool:
        return isinstance(self.kind, NormalCone)


@runtime_checkable
class ModelOperator(Protocol):
    space: Space
    number: int


@dataclass(frozen=True, eq=False)
class RealOperator:
    """An operator in its class, or a weighted sum of such, with the same calls as the model's, on NumPy vectors."""

    _terms: tuple[tuple[float, maps.Map], ...] = field(repr=False)
    dimension: int

    __array_ufunc__ = None

    def __call__(self, x: ArrayLike) -> Array:
        point = self._vector(x)
        return sum((weight * term.solve(point, 0.0) for weight, term in self._terms), np.zeros_like(point))

    def resolvent(self, z: ArrayLike, step: Real = 1) -> Array:
        alpha, point = float(to_real(step, "the resolvent's step")), self._vector(z)
        if alpha <= 0:
            raise InputError(f"the resolvent's step must be positive, not {step}")
        return maps.resolvent_of_sum([(alpha * weight, term) for weight, term in self._terms], point)

    def reflection(self, z: ArrayLike, step: Real = 1) -> Array:
        return 2 * self.resolvent(z, step) - self._vector(z)

    def project(self, z: ArrayLike) -> Array:
        """For a convex set, the projection onto it."""
        return self.resolvent(z)

    def __add__(self, other: RealOperator | int) -> RealOperator:
        if isinstance(other, RealOperator):
            return RealOperator(self._terms + other._terms, self.dimension)
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __mul__(self, factor: Real) -> RealOperator:
        scale = float(to_real(factor, "an operator's factor"))
        return RealOperator(tuple((scale * weight, term) for weight, term in self._terms), self.dimension)

    def __truediv__(self, divisor: Real) -> RealOperator:
        return self * (1 / divisor)

    def __neg__(self) -> RealOperator:
        return self * -1

    def __sub__(self, other: RealOperator) -> RealOperator:
        return self + -other

    __radd__ = __add__
    __rmul__ = __mul__

    def _vector(self, x: ArrayLike) -> Array:
        vector = np.asarray(x, dtype=float)
        if vector.shape != (self.dimension,) or not np.isfinite(vector).all():
            raise InputError(f"the example takes finite points of shape ({self.dimension},)")
        return vector


@dataclass(frozen=True, eq=False)
class ModelExample:
    """`example[x]` is a point's vector, `example[q]` a quadratic's value, and `example.operator(A)` a real operator."""

    value: float
    dimension: int
    _identity: str = field(repr=False)
    _vectors: Array = field(repr=False)
    _operators: Sequence[MetOperator] = field(repr=False)

    @overload
    def __getitem__(self, item: Point) -> Array: ...
    @overload
    def __getitem__(self, item: Quadratic | Least) -> float: ...
    def __getitem__(self, item: Point | Quadratic | Least) -> Array | float:
        if isinstance(item, Least):
            return min(self[part] for part in item.parts)
        if isinstance(item, Quadratic):
            return float(item.constant) + sum(float(w) * float(self[u] @ self[v]) for w, u, v in item.terms)
        if not isinstance(item, Point):
            raise InputError(
                f"an example holds points and quadratics of its model, not {type(item).__name__}"
            )
        if item.space.identity != self._identity:
            raise InputError("points of two different models cannot be mixed")
        used = np.flatnonzero(item.floats)
        if item.newest >= len(self._vectors) or np.isnan(self._vectors[used]).any():
            raise InputError("this point was made after the bound was computed, or for another bound")
        return item.floats[used] @ self._vectors[used]

    def operator(self, operator: ModelOperator) -> RealOperator:
        """An operator of the class through the example's points. A convex set becomes their convex hull."""
        if not isinstance(operator, ModelOperator):
            raise InputError(
                "example.operator takes one operator of the model; its results add up and take factors"
            )
        is_known = operator.space.identity == self._identity and operator.number < len(self._operators)
        if not (is_known and self._operators[operator.number].graph):
            raise InputError("this operator belongs to another model, or the method never used it")
        met = self._operators[operator.number]
        x, y = (np.array([self[pair[side]] for pair in met.graph]) for side in (0, 1))
        if (found := maps.through(x, y, met.kind.forms, met.is_set, met.step)) is None:
            raise SolverError(
                f"no operator is known through these points: {met.name} has no interpolation theorem"
            )
        return RealOperator(((1.0, found),), self.dimension)

    def plot(self, points: Sequence[Point], ax: Axes | None = None, origin: Point | None = None) -> Axes:
        """The path through some points of the model, in the plane that shows most of it."""
        from ..plots.trajectory import plot_trajectory

        path = np.array([self[point] - (0 if origin is None else self[origin]) for point in points])
        return plot_trajectory(path, None, ax, mark_origin=origin is not None)
