"""The worst case itself: a start point and an operator on which a method meets its bound."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError, SolverError
from ..extension import Extension
from ..sdp import Solution
from ..sdp.low_rank import ACCURACY, fewest_dimensions
from ..support.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .claim import MethodClaim

Map = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Example:
    """`method.run(example.operator, example.x0)` gives `iterates`, whose criterion is `value`."""

    x0: Array
    fixed_point: Array
    iterates: Array = field(repr=False)
    value: float
    _residual: Map = field(repr=False)
    _unit: float = field(repr=False)

    @property
    def dimension(self) -> int:
        return len(self.x0)

    def operator(self, x: Any) -> Array:
        """T x, at any point. T is in the class; for a class stated for F, it is I − 2F/(L + μ)."""
        point = self._point(x)
        return point - 2 * self._residual(point)

    def residual(self, x: Any) -> Array:
        """(x − T x)/2, or for a class stated for F, the operator F itself."""
        return self._unit * self._residual(self._point(x))

    def plot(self, ax: Axes | None = None) -> Axes:
        """The iterates and their images, in the plane that shows most of them."""
        from ..plots.trajectory import plot_trajectory

        return plot_trajectory(self.iterates, np.array([self.operator(x) for x in self.iterates]), ax)

    def _point(self, x: Any) -> Array:
        point = np.asarray(x)
        if point.shape != self.x0.shape or not np.can_cast(point.dtype, self.x0.dtype, "same_kind"):
            raise InputError(f"the example takes {self.x0.dtype.name} points of shape {self.x0.shape}")
        if not np.isfinite(point).all():
            raise InputError("the example takes finite points")
        return point.astype(self.x0.dtype)


def find_example(claim: MethodClaim, solution: Solution) -> Example:
    witness = claim.program.witness
    attained = witness is not None and witness.value >= solution.lower - ACCURACY * abs(solution.lower)
    if witness is not None and attained and witness.multiplier is not None:
        return _scaled(claim, *_linear(witness.multiplier, claim.program.is_complex))
    if not claim.tight:
        raise SolverError(
            "no operator is known to attain this bound: the class has no interpolation theorem, "
            "and no linear operator reaches it"
        )
    if attained:
        solution = Solution(claim.program, solution.status, instance=witness)

    def loss(points: Array) -> float:
        return 1 - _run(claim, *_extended(claim, points))[1] / solution.lower if solution.lower else 0.0

    points = fewest_dimensions(solution, loss)
    return _scaled(claim, *_extended(claim, points[:, : max(1, np.count_nonzero(points.any(axis=0)))]))


def _linear(w: complex, is_complex: bool) -> tuple[Array, Map]:
    if is_complex:
        matrix = np.array([[w]])
    elif abs(w.imag) <= 1e-9 * abs(w):
        matrix = np.array([[w.real]])
    else:
        matrix = np.array([[w.real, -w.imag], [w.imag, w.real]])
    return np.eye(len(matrix), dtype=matrix.dtype)[0], lambda x: matrix @ x


def _extended(claim: MethodClaim, points: Array) -> tuple[Array, Map]:
    """x_0, and g on the whole space, from the vectors of the table's rows."""
    family, real = claim.program.families[0], np.ascontiguousarray(points).view(float)
    extension = Extension.through(real[family.inputs], real[family.outputs], family.form)
    at_origin = extension(real[0])  # 0 but for rounding in the data
    return points[1], lambda x: (extension(np.ascontiguousarray(x).view(float)) - at_origin).view(
        points.dtype
    )


def _run(claim: MethodClaim, x0: Array, g: Map) -> tuple[Array, float, float]:
    """The iterates, the criterion they would have at radius 1, and their squared radius."""
    x = claim.method.run(lambda point: point - 2 * g(point), x0)
    value, size = claim.measure(x, np.array([g(point) for point in x]))
    return x, value / size if size else 0.0, size


def _scaled(claim: MethodClaim, x0: Array, g: Map) -> Example:
    size = _run(claim, x0, g)[2]
    factor = float(claim.radius) / np.sqrt(size) if size else 0.0

    def stretched(x: Array) -> Array:
        return factor * g(x / factor) if factor else g(x)

    iterates, ratio, size = _run(claim, factor * x0, stretched)
    return Example(factor * x0, np.zeros_like(x0), iterates, ratio * size, stretched, float(claim.unit))
