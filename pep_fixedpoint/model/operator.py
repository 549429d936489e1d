"""The operators of a model. Each records the points at which the method meets it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import compress

from ..errors import InputError
from ..expressions import Condition, Point, Quadratic, check_point, dot, reciprocal
from ..functions import Oracle
from ..instances.snapshot import Snapshot
from ..notation.labels import label
from ..operators import OperatorClass
from ..program.graph import Kind
from ..space import Space
from ..support.numbers import Real, show
from .ledger import Ledger, Role
from .substitution import Substitution

_NEAR_ONE = 4  # octaves within which a value's expected size needs no factor


@dataclass(frozen=True, eq=False)
class Meeting:
    """The operator has `value` at `point`."""

    point: Point
    value: Point
    resolved: tuple[Point, Fraction] | None = None
    """z and the step, if the point is the resolvent of z."""
    is_assumed: bool = False
    """Whether the value was given to the operator, and not brought by it."""


class HasGradient:
    """A function, which in a sum with operators stands for its gradient."""

    @property
    def gradient(self) -> Sum:
        raise NotImplementedError


class _Algebra:
    """What operators and their sums have in common."""

    __array_ufunc__ = None

    def resolvent(self, z: Point, step: Real = 1) -> Point:
        raise NotImplementedError

    def assume_value(self, x: Point, value: Point) -> None:
        """State that the operator has this value at x, or has it among its values there."""
        own = Sum.of(self)
        for point in (x, value):
            check_point(point, own.space)
        own.share_out(x, value, Role.VALUE)

    def reflection(self, z: Point, step: Real = 1) -> Point:
        """2·resolvent(z) − z."""
        return 2 * self.resolvent(z, step) - z

    def __add__(self, other: Operator | Sum | int) -> Sum:
        own = Sum.of(self)
        if isinstance(other, HasGradient):  # a function knows whether the sum is one too
            return NotImplemented
        if isinstance(other, int) and other == 0:  # the start of sum()
            return own
        added, weights = Sum.of(other), dict(own.weights)
        if added.space is not own.space:
            raise InputError("operators of two different models cannot be mixed")
        for operator, weight in added.weights.items():
            weights[operator] = weights.get(operator, 0) + weight
        return Sum(own.space, {operator: weight for operator, weight in weights.items() if weight})

    def __mul__(self, factor: Real) -> Sum:
        if isinstance(factor, Point):
            raise InputError("the value of an operator A at x is A(x), not A * x")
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

    def __init__(self, ledger: Ledger, number: int, kind: OperatorClass) -> None:
        self.space, self.number, self.kind = ledger.space, number, kind
        self.meetings: list[Meeting] = []
        self.displacement: Point | None = None
        """The infimal displacement vector, if the model has asked for it."""
        self.ledger, self._lipschitz = ledger, kind.constants[1]
        self._allowed_steps: set[Fraction] = set()

    @property
    def graph(self) -> list[tuple[Point, Point]]:
        """The pairs (x, value at x) met so far."""
        return [(meeting.point, meeting.value) for meeting in self.meetings]

    @property
    def name(self) -> str:
        return f"{label(self.ledger.labels[self.number]).text} ({self._class_words})"

    @cached_property
    def _class_words(self) -> str:
        return str(self.kind)

    @property
    def sides(self) -> list[Operator]:
        """With its adjoint, if that is another operator."""
        return [self]

    @property
    def is_single_valued(self) -> bool:
        return self._lipschitz is not None

    def __call__(self, x: Point, *, fresh: bool = False) -> Point:
        """The value at x. At a point met before, as from a resolvent or a zero, it is the value met there.

        With `fresh`, an operator that has several values at a point may give any of them.
        """
        return self.evaluate(x, Role.VALUE, fresh)

    def evaluate(self, x: Point, role: Role, fresh: bool = False) -> Point:
        check_point(x, self.space)
        if self.space.tape is not None:
            return self.space.tape.evaluate(self, x, fresh)
        if (self.is_single_valued or not fresh) and (known := self._value_at(x)) is not None:
            return known
        if self.displacement is None:
            value = self.new_value(self._lipschitz or Fraction(1), role)
        else:  # v may be long, while x − T x − v is not
            value = x - self.displacement - self.new_value(Fraction(1), role)
        self.meet(Meeting(x, value))
        return value

    def meet(self, meeting: Meeting) -> None:
        self.meetings.append(meeting)

    def keep_meetings(self, kept: list[bool], is_kept: Callable[[Point], bool]) -> None:
        """Forget the others, and whatever else it knows of points that are not kept."""
        self.meetings = list(compress(self.meetings, kept))
        if self.displacement is not None and not is_kept(self.displacement):
            self.displacement = None

    def take_value(self, x: Point, value: Point) -> None:
        """Meet a given value, at a point that may have one already."""
        if self.space.tape is not None:
            self.space.tape.include(self, x, value)
        else:
            self._take_value(Meeting(x, value, is_assumed=True))

    def _take_value(self, meeting: Meeting) -> None:
        known = list(self._values_at(meeting.point))
        if known and self.is_single_valued:
            self.ledger.assume_zero(meeting.value - known[0])
        elif not any(map(meeting.value.equals, known)):
            self.meet(meeting)

    def resolvent(self, z: Point, step: Real = 1) -> Point:
        """(I + step·A)⁻¹ z: the point x with x + step·A(x) = z."""
        return self.solve(z, positive_step(step, self.space))

    def solve(self, z: Point, alpha: Fraction) -> Point:
        """The resolvent, for a step of either sign."""
        check_point(z, self.space)
        is_fixed = self.space.tape is None or isinstance(alpha, Fraction)
        if not (is_fixed and alpha in self._allowed_steps):
            if all(a * alpha**2 - 2 * b * alpha + c >= 0 for a, b, c in self.kind.forms):
                what = (
                    "function has no unique proximal point"
                    if self.kind.is_function
                    else "operator has no single-valued resolvent"
                )
                raise InputError(
                    f"a {self.kind} {what} with step {show(alpha) if is_fixed else 'for large k'}"
                )
            if self.space.tape is None:
                self._allowed_steps.add(alpha)
        if self.space.tape is not None:
            return self.space.tape.resolve(self, z, alpha)
        for known, x in self._resolved_near(z, alpha):
            if known.equals(z):
                return x
        value = self.new_value(min(1 / abs(alpha), self._lipschitz or 1 / abs(alpha)))
        self.meet(meeting := Meeting(z - alpha * value, value, (z, alpha)))
        return meeting.point

    def new_value(self, size: Fraction, role: Role = Role.VALUE) -> Point:
        """A new vector of about that size, as a multiple of a basic vector of about size 1."""
        if self._lipschitz == 0 and self.meetings:
            return self.meetings[0].value
        octaves = size.numerator.bit_length() - size.denominator.bit_length()
        place = "the solution" if role == Role.SHARE else f"its point {len(self.meetings)}"
        vector = self.ledger.new(role, f"the value of {self.name} at {place}")
        return vector * Fraction(2) ** octaves if abs(octaves) > _NEAR_ONE else vector

    def conditions(self) -> Iterator[Condition]:
        """What holds at its meetings besides the inequalities that a proof's checker knows for the class."""
        if (v := self.displacement) is not None:
            points = [Oracle(x, y, Quadratic(())) for x, y in self.graph if (x - y - v).newest >= 0]
            yield from self.point_conditions(points)

    def point_conditions(self, points: Sequence[Oracle]) -> Iterable[Condition]:
        """Those that hold at every point, for these points."""
        v = self.displacement
        # Park and Ryu (2023): v is the shortest displacement exactly if ⟨x − T x − v, v⟩ ≥ 0 at every point.
        return () if v is None else [dot(x - y - v, v) >= 0 for x, y, _ in points]

    def pair_conditions(self, a: Oracle, b: Oracle) -> Iterable[Condition]:
        """Those that hold for every two points."""
        return ()

    def snapshot(self, rules: Substitution) -> Snapshot:
        graph = tuple((rules.point(x), rules.point(y)) for x, y in self.graph)
        step = next((meeting.resolved[1] for meeting in self.meetings if meeting.resolved), Fraction(0))
        return Snapshot(self.kind, self.name, Kind.OPERATOR, graph, self.solution, max(step, Fraction(0)))

    @property
    def solution(self) -> int | None:
        """The number of the first meeting at a solution."""
        return next(
            (k for k, meeting in enumerate(self.meetings) if meeting.point in self.ledger.solutions), None
        )

    def _meetings_at(self, x: Point) -> Iterator[int]:
        length = len(x.floats)
        return (k for k, m in enumerate(self.meetings) if len(m.point.floats) == length and m.point.equals(x))

    def _values_at(self, x: Point) -> Iterator[Point]:
        return (self.meetings[k].value for k in self._meetings_at(x))

    def _value_at(self, x: Point) -> Point | None:
        return next(self._values_at(x), None)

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
        return f"<Operator: {self.name}, met at {len(self.meetings)} points>"


@dataclass(frozen=True, eq=False)
class Sum(_Algebra):
    """A weighted sum of operators. It can be evaluated, and has zeros and resolvents."""

    space: Space
    weights: dict[Operator, Fraction]

    @classmethod
    def of(cls, operator: object) -> Sum:
        if isinstance(operator, Operator):
            return cls(operator.space, {operator: Fraction(1)})
        if isinstance(operator, HasGradient):
            return operator.gradient
        if not isinstance(operator, Sum):
            raise InputError(
                f"expected an operator of a model or a sum of them, not {type(operator).__name__}"
            )
        return operator

    def __call__(self, x: Point, *, fresh: bool = False) -> Point:
        check_point(x, self.space)
        values = [weight * operator(x, fresh=fresh) for operator, weight in self.weights.items()]
        return sum(values[1:], values[0]) if values else Point.zero(self.space)

    def share_out(self, x: Point, value: Point, role: Role) -> None:
        """Give the operators values at x that add up to `value`."""
        if not self.weights:
            raise InputError("the terms of this sum cancel, so nothing can be asked of it")
        *others, last = self.weights
        rest = value - sum(self.weights[member] * member.evaluate(x, role, fresh=True) for member in others)
        last.take_value(x, rest / self.weights[last])

    def resolvent(self, z: Point, step: Real = 1) -> Point:
        """The point x with x + step·(the sum)(x) = z."""
        check_point(z, self.space)
        alpha = positive_step(step, self.space)
        if len(self.weights) == 1:
            ((operator, weight),) = self.weights.items()
            return operator.solve(z, alpha * weight)
        for operator, weight in self.weights.items():
            if not any(a <= 0 and b * weight > 0 and c <= 0 for a, b, c in operator.kind.forms):
                raise InputError(f"the resolvent of a sum needs monotone terms, and {operator.name} is none")
        if (tape := self.space.tape) is not None:
            shares = {operator: tape.new_vector() for operator in self.weights}
            x = z
            for operator, weight in self.weights.items():
                x -= alpha * weight * shares[operator]
            for operator, share in shares.items():
                operator.take_value(x, share)
            return x
        for x in self._common_points():
            if (x + alpha * self(x)).equals(z):
                return x
        values = {operator: operator.new_value(1 / abs(alpha * w)) for operator, w in self.weights.items()}
        x = z - alpha * sum((self.weights[operator] * values[operator] for operator in values), 0 * z)
        for operator, value in values.items():
            operator.meet(Meeting(x, value))
        return x

    def _common_points(self) -> set[Point]:
        met = [{meeting.point for meeting in operator.meetings} for operator in self.weights]
        return set.intersection(*met) if met else set()


def positive_step(step: Real, space: Space, name: str = "the resolvent's step") -> Fraction:
    alpha = space.read(step, name)
    if alpha <= 0:
        raise InputError(
            f"{name} must be positive, not {show(alpha) if isinstance(alpha, Fraction) else 'negative for large k'}"
        )
    return alpha
