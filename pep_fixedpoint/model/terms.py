"""The single functions of a model. Each records its gradients, as an operator does, and its values."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import compress, permutations

from ..errors import InputError
from ..expressions import Assumption, Condition, Point, Quadratic, Semidefinite, dot
from ..functions import FunctionClass, Oracle
from ..instances.snapshot import Snapshot
from ..program.graph import Kind
from .function import Term, step_gain
from .ledger import Ledger, Role
from .linear import LinearOperator
from .operator import Meeting
from .sets import ConvexSet
from .substitution import Substitution


class Subdifferential(Term):
    """Of a function whose values are free scalars."""

    kind: FunctionClass

    def __init__(self, ledger: Ledger, number: int, kind: FunctionClass) -> None:
        super().__init__(ledger, number, kind)
        self.levels: list[Quadratic] = []
        """The value at each meeting."""
        self.minimizer: Point | None = None
        """A point that is known to be a global minimiser of this function alone."""
        if kind.gradient_bound == 0:
            self._lipschitz = Fraction(0)

    @property
    def is_single_valued(self) -> bool:
        return self.kind.differentiable

    def level(self, x: Point) -> Quadratic:
        if self.space.tape is not None:
            return self.space.tape.level(self, x)
        self(x)
        return self.levels[next(self._meetings_at(x))]

    def meet(self, meeting: Meeting) -> None:
        known = next(self._meetings_at(meeting.point), None)
        self.levels.append(self.new_level(meeting) if known is None else self.levels[known])
        super().meet(meeting)

    def keep_meetings(self, kept: list[bool], is_kept: Callable[[Point], bool]) -> None:
        self.levels = list(compress(self.levels, kept))
        if self.minimizer is not None and not is_kept(self.minimizer):
            self.minimizer = None
        super().keep_meetings(kept, is_kept)

    def point_conditions(self, points: Sequence[Oracle]) -> Iterator[Condition]:
        """With the solution before those points, as a class of one's own expects it."""
        first = [] if self.solution is None else [self._oracles()[self.solution]]
        if self.kind.has_conditions:
            yield from map(self._checked, self.kind.conditions([*first, *points]))
        if self.minimizer is not None:
            least = next(own.value for own in self._oracles() if own.x is self.minimizer)
            yield from (own.value - least >= step_gain(own.gradient, self.curvature[1]) for own in points)

    def pair_conditions(self, a: Oracle, b: Oracle) -> Iterator[Condition]:
        return map(self._checked, self.kind.pair_conditions(a, b))

    def _oracles(self) -> list[Oracle]:
        return [Oracle(m.point, m.value, level) for m, level in zip(self.meetings, self.levels, strict=True)]

    def conditions(self) -> Iterator[Condition]:
        if not self.kind.has_conditions or not self.meetings:
            return
        points = self._oracles()
        points.insert(0, points.pop(self.solution or 0))
        yield from map(self._checked, self.kind.conditions(points))
        for (i, a), (j, b) in permutations(enumerate(points), 2):
            for condition in self.pair_conditions(a, b):
                if isinstance(condition, Assumption) and not condition.equality:
                    condition = replace(condition, ends=(self.number, min(i, j), max(i, j)))
                yield condition

    def snapshot(self, rules: Substitution) -> Snapshot:
        return replace(
            super().snapshot(rules),
            shape=None if self.kind.curvature is None else Kind.FUNCTION,
            levels=tuple(map(rules.quadratic, self.levels)),
            least=None if self.minimizer is None else self.level(self.minimizer),
        )

    def new_level(self, meeting: Meeting) -> Quadratic:
        return self.ledger.new_scalar()

    def _checked(self, condition: object) -> Condition:
        if not isinstance(condition, Assumption | Semidefinite):
            raise InputError(
                f"the conditions of {type(self.kind).__name__} must compare quadratic terms or be semidefinite(...), "
                f"but one is a {type(condition).__name__}"
            )
        return condition


class Support(Subdifferential):
    """Its subgradients at x are the points of a set to which x is normal."""

    def __init__(self, ledger: Ledger, number: int, kind: FunctionClass, body: ConvexSet) -> None:
        super().__init__(ledger, number, kind)
        self._body = body

    def meet(self, meeting: Meeting) -> None:
        super().meet(meeting)
        self.state_by_other(meeting)

    def state_by_other(self, meeting: Meeting) -> None:
        self._body.take_value(meeting.value, meeting.point)

    def snapshot(self, rules: Substitution) -> Snapshot:
        return replace(super().snapshot(rules), shape=None)

    def new_level(self, meeting: Meeting) -> Quadratic:
        return dot(meeting.value, meeting.point)


class AffineGradient(Subdifferential):
    """Of a quadratic function: g_0 + H(x − x_0), from the first point that is met."""

    def __init__(self, ledger: Ledger, number: int, kind: FunctionClass, hessian: LinearOperator) -> None:
        super().__init__(ledger, number, kind)
        self._hessian = hessian

    def evaluate(self, x: Point, role: Role, fresh: bool = False) -> Point:
        is_new = isinstance(x, Point) and self.space.tape is None and self._value_at(x) is None
        if self.meetings and is_new:
            super().meet(Meeting(x, self.from_first(x, role)))
        return super().evaluate(x, role)

    def from_first(self, x: Point, role: Role = Role.VALUE) -> Point:
        return self._first.value + self._hessian.evaluate(x - self._first.point, role)

    def state_by_other(self, meeting: Meeting) -> None:
        self._hessian.take_value(meeting.point - self._first.point, meeting.value - self._first.value)

    @property
    def _first(self) -> Meeting:
        if not self.meetings:
            raise InputError(
                "a quadratic function needs a minimiser, or one value, before it is used in a step"
            )
        return self.meetings[0]

    def meet(self, meeting: Meeting) -> None:
        if self.meetings:
            self.state_by_other(meeting)
        super().meet(meeting)

    def snapshot(self, rules: Substitution) -> Snapshot:
        return replace(super().snapshot(rules), shape=None, hessian=self._hessian.number)

    def new_level(self, meeting: Meeting) -> Quadratic:
        if not self.meetings:
            return super().new_level(meeting)
        first = self.meetings[0]
        move = meeting.point - first.point
        return self.levels[0] + dot(first.value, move) + dot(meeting.value - first.value, move) / 2
