"""The worst case of a model: a vector for each point, and real operators and functions through them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Protocol, overload, runtime_checkable

import numpy as np

from ..errors import InputError, SolverError
from ..expressions import Least, Point, Quadratic, Scalar
from ..functions import FunctionClass
from ..notation.labels import label
from ..program.graph import Kind
from ..space import Space
from ..support.arrays import Array
from . import maps
from .ambiguity import Clash
from .completion import matrix_through, projections
from .interpolants import Floored, Indicator, Interpolant, Parabola, Potential
from .real_function import KnownAnswer, RealFunction, RealSet
from .real_operator import RealOperator, RealPartition
from .snapshot import Answer, PointPairs, Snapshot

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@runtime_checkable
class Member(Protocol):
    """One operator, set or partition of a model."""

    space: Space
    number: int


@runtime_checkable
class WeightedSum(Protocol):
    """A model's function, or a sum of its operators."""

    @property
    def space(self) -> Space: ...
    @property
    def weights(self) -> Mapping[Any, Fraction]: ...


class Naming(Protocol):
    solution: Point | None

    def name_of(self, point: Point) -> str | None: ...


@dataclass(frozen=True, eq=False)
class ModelExample:
    """`example[x]` is a point's vector, and `example[q]` a quadratic's value.

    `example.operator(A)` is a real operator, and `example.function(f)` a real function.
    """

    value: float
    dimension: int
    _identity: str = field(repr=False)
    _vectors: Array = field(repr=False)
    _scalars: Array = field(repr=False)
    _operators: Sequence[Snapshot] = field(repr=False)
    _answers: Sequence[Answer] = field(repr=False)
    _naming: Naming = field(repr=False)
    _clashes: Sequence[Clash] = field(default=(), repr=False)

    @overload
    def __getitem__(self, item: Point) -> Array: ...
    @overload
    def __getitem__(self, item: Quadratic | Least) -> float: ...
    def __getitem__(self, item: Point | Quadratic | Least) -> Array | float:
        if isinstance(item, Least):
            return min(self[part] for part in item.parts)
        if isinstance(item, Quadratic):
            products = sum(float(w) * float(self[u] @ self[v]) for w, u, v in item.terms)
            return float(item.constant) + products + sum(float(w) * self._scalar(s) for w, s in item.scalars)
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

    def operator(self, operator: Member | WeightedSum) -> RealOperator:
        """An operator of the class through the example's points. A convex set becomes their convex hull."""
        weights = self._weights(operator)
        terms = tuple((float(weight), self._map(member)) for member, weight in weights.items())
        numbers = {member.number for member in weights}
        return RealOperator(terms, self.dimension, tuple(c for c in self._clashes if c.operator in numbers))

    def function(self, function: Member | WeightedSum) -> RealFunction:
        """A function of the class through the example's points. A convex set becomes its hull's indicator."""
        weights = self._weights(function)
        terms = {
            member.number: (float(weight), self._potential(member)) for member, weight in weights.items()
        }
        met = np.vstack([self._sides(self._met(member).graph)[0] for member in weights])
        names = {member.number: label(self._met(member).label).text for member in weights}
        is_set = all(isinstance(term, Indicator) for _, term in terms.values())
        return (RealSet if is_set else RealFunction)(
            terms, met, tuple(map(self._known, self._answers)), names, self._clashes
        )

    def partition(self, partition: Member) -> RealPartition:
        """Orthogonal subspaces that split the example's vectors as the model's partition does."""
        if not (isinstance(partition, Member) and (blocks := self._met(partition).blocks)):
            raise InputError("example.partition takes a partition of the model")
        return RealPartition(tuple(projections([self._sides(graph)[1] for graph in blocks])))

    def plot(self, points: Sequence[Point], ax: Axes | None = None, origin: Point | None = None) -> Axes:
        """The path through some points of the model, in the plane that shows most of it.

        On a line, a model with functions shows their graphs instead.
        """
        from ..plots.graphs import plot_graphs
        from ..plots.trajectory import plot_trajectory

        path = np.array([self[point] for point in points])
        names = [self._text(point) for point in points]
        solution = self._naming.solution if origin is None else origin
        centre = None if solution is None else self[solution]
        shown = [m for m in self._operators if m.levels and m.kind.tight]
        if self.dimension == 1 and shown:
            graphs = {label(met.label).text: self._through(met).height for met in shown}
            marks = {names[k]: path[k, 0] for k in (0, -1) if names[k]}
            return plot_graphs(
                graphs, path[:, 0], marks, None if centre is None else (self._text(solution), centre[0]), ax
            )
        moved = path - (0 if origin is None else self[origin])
        return plot_trajectory(moved, None, ax, origin is not None, [names[0], names[-1], self._text(origin)])

    def _text(self, point: Point | None) -> str:
        name = None if point is None else self._naming.name_of(point)
        return "" if name is None else label(name).text

    def _scalar(self, scalar: Scalar) -> float:
        if scalar.space.identity != self._identity:
            raise InputError("points of two different models cannot be mixed")
        if scalar.number >= len(self._scalars):
            raise InputError("this value was asked for after the bound was computed; use example.function(f)")
        return float(self._scalars[scalar.number])

    def _weights(self, item: object) -> Mapping[Member, Fraction]:
        if isinstance(item, WeightedSum) and not isinstance(item, Point) and item.weights:
            return item.weights
        if not isinstance(item, Member):
            raise InputError(f"expected an operator, function or set of the model, not {type(item).__name__}")
        return {item: Fraction(1)}

    def _met(self, member: Member) -> Snapshot:
        is_known = member.space.identity == self._identity and member.number < len(self._operators)
        met = self._operators[member.number] if is_known else None
        if met is None or not (met.graph or met.adjoint or met.blocks):
            raise InputError("this operator belongs to another model, or the method never used it")
        return met

    def _sides(self, pairs: PointPairs) -> tuple[Array, Array]:
        x, y = (np.array([self[pair[side]] for pair in pairs]).reshape(-1, self.dimension) for side in (0, 1))
        return x, y

    def _map(self, member: Member) -> maps.Map:
        met = self._met(member)
        if met.blocks:
            raise InputError("a partition is no operator: use example.partition")
        if met.levels:
            return self._through(met)
        if met.shape not in (Kind.OPERATOR, Kind.SET):
            matrix = self._matrix(met)
            return maps.Affine.linear(matrix.T if getattr(member, "is_adjoint", False) else matrix)
        found = maps.through(*self._sides(met.graph), met.kind.forms, met.shape == Kind.SET, met.step)
        if found is None:
            raise SolverError(
                f"no operator is known through these points: {met.name} has no interpolation theorem"
            )
        return found

    def _matrix(self, met: Snapshot) -> Array:
        assert met.shape is not None
        return matrix_through(
            *self._sides(met.graph), *self._sides(met.adjoint), met.kind.forms[0], met.shape
        )

    def _potential(self, member: Member) -> Potential:
        met = self._met(member)
        if met.shape == Kind.SET:
            return Indicator(*self._sides(met.graph))
        if not met.levels:
            raise InputError(f"{met.name} is no function: use example.operator")
        return self._through(met)

    def _through(self, met: Snapshot) -> Potential:
        kind, (x, g), f = met.kind, self._sides(met.graph), np.array([self[level] for level in met.levels])
        assert isinstance(kind, FunctionClass)
        if met.hessian is not None:
            return Parabola(self._matrix(self._operators[met.hessian]), x[0], g[0], f[0])
        if not kind.tight or (curvature := kind.exact_curvature) is None:
            raise SolverError(
                f"no function is known through these points: {met.name} has no interpolation theorem"
            )
        function = Interpolant.through(x[met.order], g[met.order], f[met.order], curvature)
        return function if met.least is None or function.is_highest else Floored(function, self[met.least])

    def _known(self, answer: Answer) -> KnownAnswer:
        question, points = (
            np.array([self[point] for point in part]) for part in (answer.question, answer.points)
        )
        weights = {number: float(weight) for number, weight in answer.function}
        return KnownAnswer(
            answer.step, weights, question, points, 0.0 if answer.error is None else self[answer.error]
        )
