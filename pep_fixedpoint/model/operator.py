"""The operators of a model. Each records the points at which the method meets it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ..errors import InputError
from ..expressions import Point, check_space, reciprocal
from ..operators import NormalCone, OperatorClass
from ..space import Space
from ..support.numbers import Real, show
from .vectors import BasicVectors, Role

_NEAR_ONE = 4  # octaves within which a value's expected size needs no factor
_ROUNDING = 1e-13  # by how much the float weights of a convex combination may miss


@dataclass(frozen=True, eq=False)
class Meeting:
    """The operator has `value` at `point`."""

    point: Point
    value: Point
    resolved: tuple[Point, Fraction] | None = None
    """z and the step, if the point is the resolvent of z."""


class _Algebra:
    """What operators and their sums have in common."""

    __array_ufunc__ = None

    def resolvent(self, z: Point, step: Real = 1) -> Point:
        raise NotImplementedError

    def reflection(self, z: Point, step: Real = 1) -> Point:
        """2·resolvent(z) − z."""
        return 2 * self.resolvent(z, step) - z

    def __add__(self, other: Operator | Sum | int) -> Sum:
        own = Sum.of(self)
        if isinstance(other, int) and other == 0:  # the start of sum()
            return own
        added, weights = Sum.of(other), dict(own.weights)
        if added.space is not own.space:
            raise InputError("operators of two different models cannot be mixed")
        for operator, weight in added.weights.items():
            weights[operator] = weights.get(operator, 0) + weight
        return Sum(own.space, {operator: weight for operator, weight in weights.items() if weight})

    def __mul__(self, factor: Real) -> Sum:
        own = Sum.of(self)
        scale = own.space.read(factor, "an operator's factor")
        return Sum(own.space, {operator: scale * weight for operator, weight in own.weights.items() if scale})

    def __truediv__(self, divisor: Real) -> Sum:
        return self * reciprocal(divisor, Sum.of(self).space)

    def __neg__(self) -> Sum:
        return self * -1

    def __sub__(self, other: Operator | Sum) -> Sum:
        return self + -Sum.of(other)

    __radd__ = __add__
    __rmul__ = __mul__


class Operator(_Algebra):
    """An unknown member of a class. Make one with `Model.operator`."""

    def __init__(self, vectors: BasicVectors, number: int, kind: OperatorClass) -> None:
        self.space, self.number, self.kind = vectors.space, number, kind
        self.meetings: list[Meeting] = []
        self.displacement: Point | None = None
        """The infimal displacement vector, if the model has asked for it."""
        self._vectors, self._lipschitz = vectors, kind.constants[1]
        self._allowed_steps: set[Fraction] = set()

    @property
    def graph(self) -> list[tuple[Point, Point]]:
        """The pairs (x, value at x) met so far."""
        return [(meeting.point, meeting.value) for meeting in self.meetings]

    @cached_property
    def name(self) -> str:
        return f"A_{self.number} ({self.kind})"

    def __call__(self, x: Point) -> Point:
        """The value at x. At a point met before, as from a resolvent or a zero, it is the value met there."""
        return self.evaluate(x, Role.VALUE)

    def evaluate(self, x: Point, role: Role) -> Point:
        _check_point(x, self.space)
        if (known := self._value_at(x)) is not None:
            return known
        if self.displacement is None:
            value = self.new_value(self._lipschitz or Fraction(1), role)
        else:  # v may be long, while x − T x − v is not
            value = x - self.displacement - self.new_value(Fraction(1), role)
        self.meetings.append(Meeting(x, value))
        return value

    def resolvent(self, z: Point, step: Real = 1) -> Point:
        """(I + step·A)⁻¹ z: the point x with x + step·A(x) = z."""
        return self.solve(z, _positive_step(step, self.space))

    def solve(self, z: Point, alpha: Fraction) -> Point:
        """The resolvent, for a step of either sign."""
        _check_point(z, self.space)
        if alpha not in self._allowed_steps:
            if all(a * alpha**2 - 2 * b * alpha + c >= 0 for a, b, c in self.kind.forms):
                raise InputError(
                    f"a {self.kind} operator has no single-valued resolvent with step {show(alpha)}"
                )
            self._allowed_steps.add(alpha)
        for known, x in self._resolved_near(z, alpha):
            if known.equals(z):
                return x
        value = self.new_value(min(1 / abs(alpha), self._lipschitz or 1 / abs(alpha)))
        self.meetings.append(Meeting(z - alpha * value, value, (z, alpha)))
        return self.meetings[-1].point

    def new_value(self, size: Fraction, role: Role = Role.VALUE) -> Point:
        """A new vector of about that size, as a multiple of a basic vector of about size 1."""
        if self._lipschitz == 0 and self.meetings:
            return self.meetings[0].value
        octaves = size.numerator.bit_length() - size.denominator.bit_length()
        place = "the solution" if role == Role.SHARE else f"its point {len(self.meetings)}"
        vector = self._vectors.new(role, f"the value of {self.name} at {place}")
        return vector * Fraction(2) ** octaves if abs(octaves) > _NEAR_ONE else vector

    def _value_at(self, x: Point) -> Point | None:
        length = len(x.floats)
        return next(
            (m.value for m in self.meetings if len(m.point.floats) == length and m.point.equals(x)), None
        )

    def _resolved_near(self, z: Point, alpha: Fraction) -> Iterator[tuple[Point, Point]]:
        """x + alpha·A(x) and x, for each x met so far that may be the resolvent of z."""
        length = len(z.floats)
        for meeting in self.meetings:
            x, value, resolved = meeting.point, meeting.value, meeting.resolved
            if resolved is not None and len(resolved[0].floats) == length and resolved[1] == alpha:
                yield resolved[0], x
            elif length in (len(x.floats), len(value.floats)):
                yield x + alpha * value, x

    def __repr__(self) -> str:
        return f"<Operator: {self.kind}, met at {len(self.meetings)} points>"


class ConvexSet(Operator):
    """An unknown closed convex set. As an operator it is its normal cone, so C(x) assumes that x is in it."""

    def __init__(self, vectors: BasicVectors, number: int) -> None:
        super().__init__(vectors, number, NormalCone())

    @cached_property
    def name(self) -> str:
        return f"A_{self.number} (the normal cone of a convex set)"

    def project(self, z: Point) -> Point:
        """The point of the set nearest to z."""
        return self.solve(z, Fraction(1))

    def solve(self, z: Point, alpha: Fraction) -> Point:
        """The projection, whatever the step."""
        _check_point(z, self.space)
        if alpha < 0:
            raise InputError("a negative multiple of a normal cone has no single-valued resolvent")
        if self._contains(z):
            return z
        for known, x in self._resolved_near(z, alpha) if alpha != 1 else ():
            if known.equals(z):
                return x
        return super().solve(z, Fraction(1))

    def _contains(self, z: Point) -> bool:
        """Whether z is plainly a convex combination of points known to be in the set."""
        if self._value_at(z) is not None:
            return True
        by_newest = {meeting.point.newest: meeting.point for meeting in self.meetings}
        rest, parts = z.floats.copy(), []
        noise = _ROUNDING * abs(rest).max(initial=0)
        for k in range(z.newest, -1, -1):
            if abs(rest[k]) <= noise:
                continue
            if k not in by_newest or (share := rest[k] / by_newest[k].floats[k]) < 0:
                return False
            rest[: k + 1] -= share * by_newest[k].floats
            parts.append((share, by_newest[k]))
        if abs(sum(share for share, _ in parts) - 1) > _ROUNDING:
            return False
        return bool(self.space.readings) or _is_mixture(z, [x for _, x in parts])


@dataclass(frozen=True, eq=False)
class Sum(_Algebra):
    """A weighted sum of operators. It can be evaluated, and has zeros and resolvents."""

    space: Space
    weights: dict[Operator, Fraction]

    @classmethod
    def of(cls, operator: object) -> Sum:
        if isinstance(operator, Operator):
            return cls(operator.space, {operator: Fraction(1)})
        if not isinstance(operator, Sum):
            raise InputError(
                f"expected an operator of a model or a sum of them, not {type(operator).__name__}"
            )
        return operator

    def __call__(self, x: Point) -> Point:
        _check_point(x, self.space)
        return sum(
            (weight * operator(x) for operator, weight in self.weights.items()), Point.zero(self.space)
        )

    def resolvent(self, z: Point, step: Real = 1) -> Point:
        """The point x with x + step·(the sum)(x) = z."""
        _check_point(z, self.space)
        alpha = _positive_step(step, self.space)
        if len(self.weights) == 1:
            ((operator, weight),) = self.weights.items()
            return operator.solve(z, alpha * weight)
        for operator, weight in self.weights.items():
            if not any(a <= 0 and b * weight > 0 and c <= 0 for a, b, c in operator.kind.forms):
                raise InputError(f"the resolvent of a sum needs monotone terms, and {operator.name} is none")
        for x in self._common_points():
            if (x + alpha * self(x)).equals(z):
                return x
        values = {operator: operator.new_value(1 / abs(alpha * w)) for operator, w in self.weights.items()}
        x = z - alpha * sum((self.weights[operator] * values[operator] for operator in values), 0 * z)
        for operator, value in values.items():
            operator.meetings.append(Meeting(x, value))
        return x

    def _common_points(self) -> set[Point]:
        met = [{meeting.point for meeting in operator.meetings} for operator in self.weights]
        return set.intersection(*met) if met else set()


def _is_mixture(z: Point, points: list[Point]) -> bool:
    """Exactly whether z is a convex combination of the points, each of which has an older newest vector."""
    rest, shares = z, []
    for x in points:
        shares.append(rest.weights.get(x.newest, Fraction(0)) / x.weights[x.newest])
        rest = rest - shares[-1] * x
    return not rest.weights and min(shares) >= 0 and sum(shares) == 1


def _positive_step(step: Real, space: Space) -> Fraction:
    alpha = space.read(step, "the resolvent's step")
    if alpha <= 0:
        raise InputError(f"the resolvent's step must be positive, not {show(alpha)}")
    return alpha


def _check_point(x: object, space: Space) -> None:
    if not isinstance(x, Point):
        raise InputError(f"an operator takes a point of its model, not {type(x).__name__}")
    check_space(x, space)
