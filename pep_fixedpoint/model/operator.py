"""The operators of a model. Each records the points at which the method meets it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..errors import InputError
from ..expressions import Point, check_space
from ..operators import NormalCone, OperatorClass
from ..support.numbers import Real, show, to_real


class Operator:
    """An unknown member of a class. Make one with `Model.operator`."""

    __array_ufunc__ = None

    def __init__(self, space: object, new_point: Callable[[], Point], kind: OperatorClass) -> None:
        self.space, self.kind, self._new_point = space, kind, new_point
        self.graph: list[tuple[Point, Point]] = []
        """The pairs (x, value at x) met so far."""
        self._values: dict[Any, Point] = {}
        self._resolved: dict[Fraction, tuple[int, dict[Any, Point]]] = {}
        self.new_value: Callable[[Point], Point] = lambda x: self._new_value(kind.constants[1] or Fraction(1))

    def __call__(self, x: Point) -> Point:
        """The value at x. At a point met before, as from a resolvent or a zero, it is the value met there."""
        if self._checked(x).key not in self._values:
            self.record(x, self.graph[0][1] if self._is_constant else self.new_value(x))
        return self._values[x.key]

    def resolvent(self, z: Point, step: Real = 1) -> Point:
        """(I + step·A)⁻¹ z: the point x with x + step·A(x) = z."""
        alpha = to_real(step, "the resolvent's step")
        if alpha <= 0:
            raise InputError(f"the resolvent's step must be positive, not {show(alpha)}")
        if all(a * alpha**2 - 2 * b * alpha + c >= 0 for a, b, c in self.kind.forms):
            raise InputError(f"a {self.kind} operator has no single-valued resolvent with step {show(alpha)}")
        count, known = self._resolved.get(alpha, (0, {}))
        known.update(((x + alpha * y).key, x) for x, y in self.graph[count:])
        self._resolved[alpha] = len(self.graph), known
        if self._checked(z).key in known:
            return known[z.key]
        value = (
            self.graph[0][1]
            if self._is_constant
            else self._new_value(min(1 / alpha, self.kind.constants[1] or 1 / alpha))
        )
        return self.record(z - alpha * value, value)

    def reflection(self, z: Point, step: Real = 1) -> Point:
        """2·resolvent(z) − z."""
        return 2 * self.resolvent(z, step) - z

    def _new_value(self, size: Fraction) -> Point:
        """A new vector of about that size, as a multiple of a basic vector of about size 1."""
        octaves = size.numerator.bit_length() - size.denominator.bit_length()
        return self._new_point() * Fraction(2) ** (octaves if abs(octaves) > 4 else 0)

    def record(self, x: Point, value: Point) -> Point:
        self.graph.append((x, value))
        self._values.setdefault(x.key, value)
        return x

    @property
    def _is_constant(self) -> bool:
        return bool(self.graph) and self.kind.constants[1] == 0

    def _checked(self, x: Point) -> Point:
        if not isinstance(x, Point):
            raise InputError(f"an operator takes a point of its model, not {type(x).__name__}")
        check_space(x, self.space)
        return x

    def __add__(self, other: Operator | Sum) -> Sum:
        return Sum.of(self) + other

    def __sub__(self, other: Operator | Sum) -> Sum:
        return Sum.of(self) - other

    def __mul__(self, factor: Real) -> Sum:
        return Sum.of(self) * factor

    def __repr__(self) -> str:
        return f"<Operator: {self.kind}, met at {len(self.graph)} points>"

    __rmul__ = __mul__


class ConvexSet(Operator):
    """An unknown closed convex set. As an operator it is its normal cone, so C(x) assumes that x is in it."""

    def __init__(self, space: object, new_point: Callable[[], Point]) -> None:
        super().__init__(space, new_point, NormalCone())

    def project(self, z: Point) -> Point:
        """The point of the set nearest to z."""
        return z if self._contains(self._checked(z)) else super().resolvent(z, 1)

    def _contains(self, z: Point) -> bool:
        """Whether z is plainly a convex combination of points known to be in the set."""
        newest = {max(x.weights): x for x, _ in self.graph if x.weights}
        rest, total = z, Fraction(0)
        while rest.weights and (k := max(rest.weights)) in newest:
            share = rest.weights[k] / newest[k].weights[k]
            if share < 0:
                break
            rest, total = rest - share * newest[k], total + share
        return z.key in self._values or (not rest.weights and total == 1)

    def resolvent(self, z: Point, step: Real = 1) -> Point:
        """The projection, whatever the step."""
        if to_real(step, "the resolvent's step") <= 0:
            raise InputError(f"the resolvent's step must be positive, not {step}")
        return self.project(z)


@dataclass(frozen=True, eq=False)
class Sum:
    """A weighted sum of operators. It can be evaluated, and has zeros."""

    weights: dict[Operator, Fraction]

    __array_ufunc__ = None

    @classmethod
    def of(cls, operator: object) -> Sum:
        if not isinstance(operator, Operator | Sum):
            raise InputError(
                f"expected an operator of a model or a sum of them, not {type(operator).__name__}"
            )
        return operator if isinstance(operator, Sum) else cls({operator: Fraction(1)})

    def __call__(self, x: Point) -> Point:
        return sum((weight * operator(x) for operator, weight in self.weights.items()), 0 * x)

    def __add__(self, other: Operator | Sum) -> Sum:
        weights = dict(self.weights)
        for operator, weight in Sum.of(other).weights.items():
            weights[operator] = weights.get(operator, 0) + weight
        if len({id(operator.space) for operator in weights}) > 1:
            raise InputError("operators of two different models cannot be mixed")
        return Sum({operator: weight for operator, weight in weights.items() if weight})

    def __sub__(self, other: Operator | Sum) -> Sum:
        return self + Sum.of(other) * -1

    def __mul__(self, factor: Real) -> Sum:
        scale = to_real(factor, "an operator's factor")
        return Sum({operator: scale * weight for operator, weight in self.weights.items() if scale})

    __rmul__ = __mul__
