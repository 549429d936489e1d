"""The worst case itself: a start point and an operator on which a method meets its bound."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, SolverError
from ..program.graph import Graph
from ..program.witness import Witness
from ..sdp import Solution
from ..support.arrays import Array
from .extension import Extension
from .low_rank import attains, fewest_dimensions
from .real_function import RealFunction

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Map = Callable[[Array], Array]


class Runnable(Protocol):
    """What an example needs of a method's question."""

    @property
    def radius(self) -> Fraction: ...
    @property
    def unit(self) -> Fraction: ...
    @property
    def looseness(self) -> str: ...
    def run(self, T: Map, x0: Array) -> Array: ...
    def measure(self, x: Array, g: Array) -> tuple[float, float]: ...


@dataclass(frozen=True, eq=False)
class Example:
    """`method.run(example.operator, example.x0)` gives `iterates`, whose criterion is `value`."""

    x0: Array
    fixed_point: Array
    iterates: Array = field(repr=False)
    value: float
    _residual: Map = field(repr=False)
    _unit: float = field(repr=False)
    _function: RealFunction | None = field(default=None, repr=False)

    @property
    def function(self) -> RealFunction:
        """For a class of functions, f itself: `function(x)`, `function.gradient(x)` and `function.prox(z, step)`."""
        if self._function is None:
            raise AttributeError("the example of a class of operators has an operator, not a function")
        return self._function

    @property
    def dimension(self) -> int:
        """Of its space."""
        return len(self.x0)

    def operator(self, x: ArrayLike) -> Array:
        """T x, at any point. T is in the class; for a class stated for F, it is I − 2F/(L + μ)."""
        point = self._point(x)
        return point - 2 * self._residual(point)

    def residual(self, x: ArrayLike) -> Array:
        """(x − T x)/2, or for a class stated for F, the operator F itself."""
        return self._unit * self._residual(self._point(x))

    def plot(self, ax: Axes | None = None) -> Axes:
        """The iterates and their images, in the plane that shows most of them. A function on a line shows its graph."""
        from ..plots.graphs import plot_graphs
        from ..plots.trajectory import plot_trajectory

        if self._function is not None and self.dimension == 1:
            path = self.iterates[:, 0]
            ends = {"x_0": path[0], f"x_{len(path) - 1}": path[-1]}
            return plot_graphs({"f": self._function}, path, ends, ("x*", self.fixed_point[0]), ax)
        return plot_trajectory(self.iterates, np.array([self.operator(x) for x in self.iterates]), ax)

    def _point(self, x: ArrayLike) -> Array:
        point = np.asarray(x)
        if point.shape != self.x0.shape or not np.can_cast(point.dtype, self.x0.dtype, "same_kind"):
            raise InputError(f"the example takes {self.x0.dtype.name} points of shape {self.x0.shape}")
        if not np.isfinite(point).all():
            raise InputError("the example takes finite points")
        return point.astype(self.x0.dtype)


def find_example(question: Runnable, solution: Solution) -> Example:
    program = solution.program
    if (witness := solution.witness) is not None and attains(solution, witness.value):
        if not witness.intercept:
            return _at_radius(question, *_linear(witness, program.is_complex))
        solution = replace(solution, instance=witness)
    if question.looseness:
        raise SolverError(
            "no operator is known to attain this bound: the class has no interpolation theorem, "
            "and no linear operator reaches it"
        )
    graph = program.graphs[0]
    best = fewest_dimensions(solution, lambda found: _run(question, *_extended(graph, found.points))[1])
    return _at_radius(question, *_extended(graph, best.points))


def function_example(
    run: Callable[[Map, Array], Array],
    function: RealFunction,
    x0: Array,
    minimizer: Array,
    unit: float,
    value: Callable[[Array, Array], float],
) -> Example:
    """`run` is the method's, and `value` gives the criterion from the iterates and their (x − T x)/2."""
    residual = function.gradient / unit
    iterates = run(lambda x: x - 2 * residual(x), x0)
    reached = value(iterates, np.array(list(map(residual, iterates))))
    return Example(x0, minimizer, iterates, reached, residual, unit, function)


def _linear(witness: Witness, is_complex: bool) -> tuple[Array, Map]:
    w = witness.multiplier
    if is_complex:
        matrix = np.array([[w]])
    elif abs(w.imag) <= 1e-9 * abs(w):
        matrix = np.array([[w.real]])
    else:
        matrix = np.array([[w.real, -w.imag], [w.imag, w.real]])
    return np.eye(len(matrix), dtype=matrix.dtype)[0], partial(np.matmul, matrix)


def _extended(graph: Graph, points: Array) -> tuple[Array, Map]:
    """x_0, and g on the whole space, from the vectors of the table's rows."""
    real = np.ascontiguousarray(points).view(float)
    extension = Extension.through(real[graph.inputs], real[graph.outputs], graph.forms[0])
    return points[1], partial(_through_origin, extension, extension(real[0]))


def _through_origin(extension: Extension, at_origin: Array, x: Array) -> Array:
    """`at_origin` is 0 but for rounding in the data."""
    return (extension(np.ascontiguousarray(x).view(float)) - at_origin).view(x.dtype)


def _run(question: Runnable, x0: Array, g: Map) -> tuple[Array, float, float]:
    """The iterates, the criterion they would have at radius 1, and their squared radius."""
    x = question.run(lambda point: point - 2 * g(point), x0)
    value, size = question.measure(x, np.array([g(point) for point in x]))
    return x, value / size if size else 0.0, size


def _at_radius(question: Runnable, x0: Array, g: Map) -> Example:
    size = _run(question, x0, g)[2]
    factor = float(question.radius) / np.sqrt(size) if size else 0.0
    stretched = partial(_stretched, g, factor) if factor else g
    iterates, ratio, size = _run(question, factor * x0, stretched)
    return Example(factor * x0, np.zeros_like(x0), iterates, ratio * size, stretched, float(question.unit))


def _stretched(g: Map, factor: float, x: Array) -> Array:
    return factor * g(x / factor)
