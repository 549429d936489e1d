"""The worst case of a model: a vector for each point, and real operators through them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError, SolverError
from ..expressions import Point, check_space
from ..extension import Extension, minimise_on_simplex
from ..gram import GramProgram
from ..operators import Form
from ..sdp import Solution
from ..sdp.constraints import Constraints
from ..sdp.low_rank import fewest_dimensions
from ..support.arrays import Array
from ..support.numbers import Real, to_real
from .operator import ConvexSet, Operator
from .substitution import Substitution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Solver = Callable[[Array, float], Array]
"""Takes z and a step s ≥ 0, and returns the value y at the point x with x + s·y = z."""


@dataclass(frozen=True, eq=False)
class RealOperator:
    """An operator in its class, with the same calls as the model's, on NumPy vectors."""

    _solve: Solver = field(repr=False)
    dimension: int

    def __call__(self, x: Any) -> Array:
        return self._solve(self._vector(x), 0.0)

    def resolvent(self, z: Any, step: Real = 1) -> Array:
        alpha = float(to_real(step, "the resolvent's step"))
        if alpha <= 0:
            raise InputError(f"the resolvent's step must be positive, not {step}")
        return self._vector(z) - alpha * self._solve(self._vector(z), alpha)

    def reflection(self, z: Any, step: Real = 1) -> Array:
        return 2 * self.resolvent(z, step) - z

    def project(self, z: Any) -> Array:
        """For a convex set, the projection onto it."""
        return self.resolvent(z)

    def _vector(self, x: Any) -> Array:
        vector = np.asarray(x, dtype=float)
        if vector.shape != (self.dimension,) or not np.isfinite(vector).all():
            raise InputError(f"the example takes finite points of shape ({self.dimension},)")
        return vector


@dataclass(frozen=True, eq=False)
class ModelExample:
    """`example[x]` is the vector of a point of the model, and `example.operator(A)` a real operator."""

    value: float
    dimension: int
    _space: object = field(repr=False)
    _vectors: Array = field(repr=False)
    _graphs: Mapping[Operator, Sequence[tuple[Point, Point]]] = field(repr=False)
    _rules: Substitution = field(repr=False)

    def __getitem__(self, point: Point) -> Array:
        if not isinstance(point, Point):
            raise InputError(f"an example holds the vectors of points, not of {type(point).__name__}")
        check_space(point, self._space)
        if max(point.weights, default=0) >= len(self._vectors):
            raise InputError("this point was made after the bound was computed")
        point = self._rules.point(point)
        return np.array(list(point.weights.values()), dtype=float) @ self._vectors[list(point.weights)]

    def operator(self, operator: Operator) -> RealOperator:
        """An operator of the class through the example's points. A convex set becomes their convex hull."""
        if operator not in self._graphs or not self._graphs[operator]:
            raise InputError("this operator belongs to another model, or the method never used it")
        x, y = (np.array([self[pair[side]] for pair in self._graphs[operator]]) for side in (0, 1))
        forms = operator.kind.forms
        if isinstance(operator, ConvexSet):
            return RealOperator(_hull(x), self.dimension)
        if len(forms) > 1 and len(x) > 2:
            raise SolverError(
                f"no operator is known through these points: {operator.kind} has no interpolation theorem"
            )
        return RealOperator(_extension(x, y, forms[0]) if len(forms) == 1 else _linear(x, y), self.dimension)

    def plot(self, points: Sequence[Point], ax: Axes | None = None, origin: Point | None = None) -> Axes:
        """The path through some points of the model, in the plane that shows most of it."""
        from ..plots.trajectory import plot_trajectory

        path = np.array([self[point if origin is None else point - origin] for point in points])
        return plot_trajectory(path, None, ax, mark_origin=origin is not None)


def find_example(
    space: object,
    graphs: Mapping[Operator, Sequence[tuple[Point, Point]]],
    rules: Substitution,
    solution: Solution,
) -> ModelExample:
    program = solution.program
    if not np.isfinite(solution.lower):
        raise SolverError("no feasible instance was found, so there is no example")
    weights = solution.certificate.best.y if solution.certificate else np.zeros(program.count)
    constants = np.r_[np.zeros(program.offsets[-1]), [float(e.constant) for e in program.assumptions]]
    equal = np.r_[np.zeros(program.offsets[-1]), [e.equality for e in program.assumptions]].astype(bool)

    def loss(points: Array) -> float:
        """What the criterion lacks, and how far the constraints are broken, both relative."""
        A, numbers = Constraints.of(program, points, np.arange(program.count) < len(constants))
        slack = constants[numbers] + A.apply(np.eye(points.shape[1]))
        broken = np.where(equal[numbers], np.abs(slack), np.maximum(-slack, 0))
        lack = solution.lower - _value(program, points) + np.abs(weights[numbers]) @ broken
        return float(
            max(
                lack / (abs(solution.lower) or 1),
                10 * np.max(broken / (1 + A.norms()), initial=0),
            )
        )

    points = fewest_dimensions(solution, loss)
    return ModelExample(
        _value(program, points), points.shape[1], space, points[program.basic_rows], graphs, rules
    )


def _value(program: GramProgram, points: Array) -> float:
    return float(min(float(e.constant) + e.values(points).sum() for e in program.objectives))


def _hull(points: Array) -> Solver:
    def solve(z: Array, step: float) -> Array:
        if not step:
            raise InputError("a convex set has no value at a point: use project")
        nearest = int(np.argmin(np.linalg.norm(points - z, axis=1)))
        weights = minimise_on_simplex(
            points - points[nearest], z - points[nearest], np.zeros(len(points)), nearest
        )
        return (z - weights @ points) / step

    return solve


def _extension(x: Array, y: Array, form: Form) -> Solver:
    """Minty's trick: y is a Lipschitz function of x + s·y for some s, and that function is extended."""
    a, b, c = form
    typical = Fraction(float(np.ptp(x, axis=0).max() or 1) / float(np.ptp(y, axis=0).max() or 1))
    s = Fraction(0) if c < 0 else c / b + min(max(typical, Fraction(1, 100)), Fraction(100))
    extension = Extension.through(x + float(s) * y, y, (a, b - a * s, a * s * s - 2 * b * s + c))

    def solve(z: Array, step: float) -> Array:
        # Find p = x + s·y with p + (step − s)·y(p) = z. The iteration contracts if the resolvent is unique.
        shift = step - float(s)
        p = extension.points[np.argmin(np.linalg.norm(x + step * y - z, axis=1))]
        slope = 1 + shift * extension.centre
        damping = 1.0 if abs(shift) * extension.radius < 0.9 * slope else 0.5
        for _ in range(20_000 if slope > 0 else 0):
            value = extension(p)
            miss = p + shift * value - z
            if np.linalg.norm(miss) <= 1e-12 * (
                np.linalg.norm(p) + np.linalg.norm(z) + np.linalg.norm(value)
            ):
                return value
            p = p - damping * miss / slope
        raise SolverError("the example's operator has no value here; its resolvent may have one")

    return solve


def _linear(x: Array, y: Array) -> Solver:
    """Through two points: a scaled rotation of the plane of Δx and Δy."""
    dx, dy, identity = x[-1] - x[0], y[-1] - y[0], np.eye(x.shape[1])
    square = dx @ dx or 1.0
    along = dx @ dy / square
    across = dy - along * dx
    plane = np.outer(dx, dx) / square + np.outer(across, across) / (across @ across or 1.0)
    turn = (np.outer(across, dx) - np.outer(dx, across)) / square
    matrix = turn + (along * identity if along >= 0 else along * plane)
    return lambda z, step: np.linalg.solve(identity + step * matrix, y[0] + matrix @ (z - x[0]))
