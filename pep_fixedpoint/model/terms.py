"""The single functions of a model. Each records its gradients, as an operator does, and its values."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import permutations

from ..errors import InputError
from ..expressions import Assumption, Condition, Point, Quadratic, Semidefinite, dot
from ..functions import FunctionClass, Oracle
from ..instances.met import Met
from ..program.graph import Kind
from .function import Term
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
        self(x)
        return self.levels[next(self._meetings_at(x))]

    def meet(self, meeting: Meeting) -> None:
        known = next(self._meetings_at(meeting.point), None)
        self.levels.append(self._new_level(meeting) if known is None else self.levels[known])
        super().meet(meeting)

    def keep_only_solution(self) -> None:
        self.levels = self.levels[self.solution or 0 :][:1]
        super().keep_only_solution()

    def conditions(self) -> Iterator[Condition]:
        if not self.kind.has_conditions or not self.meetings:
            return
        points = [
            Oracle(m.point, m.value, level) for m, level in zip(self.meetings, self.levels, strict=True)
        ]
        points.insert(0, points.pop(self.solution or 0))
        yield from map(self._checked, self.kind.conditions(points))
        for (i, a), (j, b) in permutations(enumerate(points), 2):
            for condition in map(self._checked, self.kind.pair_conditions(a, b)):
                if isinstance(condition, Assumption) and not condition.equality:
                    condition = replace(condition, ends=(self.number, min(i, j), max(i, j)))
                yield condition

    def snapshot(self, rules: Substitution) -> Met:
        return replace(
            super().snapshot(rules),
            shape=None if self.kind.curvature is None else Kind.FUNCTION,
            levels=tuple(map(rules.quadratic, self.levels)),
            least=None if self.minimizer is None else self.level(self.minimizer),
        )

    def _new_level(self, meeting: Meeting) -> Quadratic:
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
        self._body.take_value(meeting.value, meeting.point)

    def snapshot(self, rules: Substitution) -> Met:
        return replace(super().snapshot(rules), shape=None)

    def _new_level(self, meeting: Meeting) -> Quadratic:
        return dot(meeting.value, meeting.point)


class AffineGradient(Subdifferential):
    """Of a quadratic function: g_0 + H(x − x_0), from the first point that is met."""

    def __init__(self, ledger: Ledger, number: int, kind: FunctionClass, hessian: LinearOperator) -> None:
        super().__init__(ledger, number, kind)
        self._hessian = hessian

    def evaluate(self, x: Point, role: Role, fresh: bool = False) -> Point:
        if self.meetings and isinstance(x, Point) and self._value_at(x) is None:
            first = self.meetings[0]
            super().meet(Meeting(x, first.value + self._hessian.evaluate(x - first.point, role)))
        return super().evaluate(x, role)

    def meet(self, meeting: Meeting) -> None:
        for first in self.meetings[:1]:
            self._hessian.take_value(meeting.point - first.point, meeting.value - first.value)
        super().meet(meeting)

    def snapshot(self, rules: Substitution) -> Met:
        return replace(super().snapshot(rules), shape=None, hessian=self._hessian.number)

    def _new_level(self, meeting: Meeting) -> Quadratic:
        if not self.meetings:
            return super()._new_level(meeting)
        first = self.meetings[0]
        move = meeting.point - first.point
        return self.levels[0] + dot(first.value, move) + dot(meeting.value - first.value, move) / 2
