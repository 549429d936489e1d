"""The operators of a worst case, with the calls of a model's, on NumPy vectors."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, SolverError
from ..support.arrays import Array
from ..support.numbers import Real, to_real
from . import maps
from .ambiguity import Clash


@dataclass(frozen=True, eq=False)
class RealOperator:
    """An operator in its class, or a weighted sum of such, with the same calls as the model's, on NumPy vectors."""

    _terms: tuple[tuple[float, maps.Map], ...] = field(repr=False)
    dimension: int
    _clashes: tuple[Clash, ...] = field(default=(), repr=False)

    __array_ufunc__ = None

    def __call__(self, x: ArrayLike, *, fresh: bool = False) -> Array:
        point = checked_vector(x, self.dimension)
        for clash in self._clashes:
            if (fresh or not clash.is_fresh) and np.linalg.norm(point - clash.point) <= clash.reach:
                raise SolverError(
                    f"the worst case gives {clash.name} two different values at this point, so a replay cannot tell "
                    "which is meant; example[v] gives each value v of the model"
                )
        return sum((weight * term.solve(point, 0.0) for weight, term in self._terms), np.zeros_like(point))

    def resolvent(self, z: ArrayLike, step: Real = 1) -> Array:
        alpha, point = checked_step(step), checked_vector(z, self.dimension)
        return maps.resolvent_of_sum([(alpha * weight, term) for weight, term in self._terms], point)

    def reflection(self, z: ArrayLike, step: Real = 1) -> Array:
        return 2 * self.resolvent(z, step) - checked_vector(z, self.dimension)

    def project(self, z: ArrayLike) -> Array:
        """For a convex set, the projection onto it."""
        return self.resolvent(z)

    @property
    def matrix(self) -> Array:
        """Of a linear operator, or of an affine one such as a quadratic function's gradient."""
        terms = [(weight, term) for weight, term in self._terms if isinstance(term, maps.Affine)]
        if len(terms) < len(self._terms):
            raise AttributeError("only a linear operator has a matrix and an adjoint")
        return sum((weight * term.matrix for weight, term in terms), np.zeros((self.dimension,) * 2))

    @property
    def T(self) -> RealOperator:
        return RealOperator(((1.0, maps.Affine.linear(self.matrix.T)),), self.dimension)

    def __matmul__(self, x: ArrayLike) -> Array:
        return self(x)

    def __add__(self, other: RealOperator | int) -> RealOperator:
        if isinstance(other, RealOperator):
            return RealOperator(self._terms + other._terms, self.dimension, self._clashes + other._clashes)
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __mul__(self, factor: Real) -> RealOperator:
        scale = float(to_real(factor, "an operator's factor"))
        return replace(self, _terms=tuple((scale * weight, term) for weight, term in self._terms))

    def __truediv__(self, divisor: Real) -> RealOperator:
        return self * (1 / divisor)

    def __neg__(self) -> RealOperator:
        return self * -1

    def __sub__(self, other: RealOperator) -> RealOperator:
        return self + -other

    __radd__ = __add__
    __rmul__ = __mul__


@dataclass(frozen=True, eq=False)
class RealPartition:
    """A call gives the blocks of a vector."""

    projections: tuple[Array, ...] = field(repr=False)

    def __len__(self) -> int:
        return len(self.projections)

    def __call__(self, v: ArrayLike) -> tuple[Array, ...]:
        return tuple(projection @ checked_vector(v, len(projection)) for projection in self.projections)


def checked_vector(x: ArrayLike, dimension: int) -> Array:
    try:
        vector = np.asarray(x, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"the example takes NumPy vectors, such as example[x], not {type(x).__name__}"
        ) from None
    if vector.shape != (dimension,) or not np.isfinite(vector).all():
        raise InputError(f"the example takes finite points of shape ({dimension},)")
    return vector


def checked_step(step: Real) -> float:
    if (alpha := float(to_real(step, "the step"))) <= 0:
        raise InputError(f"the step must be positive, not {step}")
    return alpha
