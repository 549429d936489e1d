"""What takes a model's place while a step is recorded or replayed.

The model then computes nothing. It hands every operation to its tape, which merges no two points, drops no
projection, and knows no floats.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, Generic, NamedTuple, NoReturn, TypeVar

from ..errors import InputError
from ..expressions import Assumption, Condition, Point, Quadratic
from ..notation.formula import Formula, symbol
from ..space import Space
from .counter import Watch
from .memory import REMEDY
from .operator import Meeting, Operator
from .terms import AffineGradient, Support

Content = TypeVar("Content")

FROM_ANOTHER_CALL = (
    f"the step or the criterion uses a point of an earlier call that is not in the state; {REMEDY}"
)


class TapePoint(Point):
    """A point that was made on a tape. It has no weights."""

    def __init__(self, tape: Tape, content: object) -> None:
        self.space, self.tape, self.content = tape.space, tape, content

    def __getattr__(self, name: str) -> NoReturn:
        if name not in ("floats", "recipe", "_largest", "is_rounded"):
            raise AttributeError(name)
        if self.space.tape is None:
            raise InputError(
                "a point that was made inside theorem() or rate() cannot be used after that call"
            )
        self.tape.watch.refuse(
            "the step looks at the weights of a point, which are not the same at every step"
        )

    def _formula(self) -> Formula:
        return symbol("a point of the step", r"\text{a point of the step}")


class _Answer(NamedTuple):
    point: Point
    value: Point
    level: Quadratic


class Tape(Generic[Content]):
    """A subclass says what its points hold. An operator that is asked again at the very same point answers the same."""

    def __init__(self, space: Space, watch: Watch) -> None:
        self.space, self.watch = space, watch
        self._answers: dict[tuple[int, int], _Answer] = {}

    @contextmanager
    def running(self) -> Iterator[None]:
        self.space.tape = self
        try:
            yield
        finally:
            self.space.tape = None

    def content(self, point: Point) -> Content:
        if not isinstance(point, TapePoint):
            return self._of_constant(point)
        if point.tape is not self:
            raise InputError(FROM_ANOTHER_CALL)
        return point.content  # type: ignore[return-value]

    def combination(self, *terms: tuple[Fraction, Point]) -> Point:
        return TapePoint(self, self._combine([(factor, self.content(point)) for factor, point in terms]))

    def evaluate(self, operator: Operator, x: Point, fresh: bool = False) -> Point:
        if fresh and not operator.is_single_valued:
            return self._ask(operator, x, fresh=True).value
        return self._answer(operator, x).value

    def level(self, operator: Operator, x: Point) -> Quadratic:
        return self._answer(operator, x).level

    def resolve(self, operator: Operator, z: Point, step: Fraction) -> Point:
        if isinstance(operator, AffineGradient | Support):
            gradient = self.new_vector()
            point = z - step * gradient
            self.include(operator, point, gradient)
            return point
        x, value, level = self._resolve(operator, self.content(z), step)
        return self._remember(operator, TapePoint(self, x), TapePoint(self, value), level).point

    def include(self, operator: Operator, x: Point, value: Point) -> None:
        """A quadratic and a support function are stated by their matrix and their set."""
        if isinstance(operator, AffineGradient | Support):
            operator.state_by_other(Meeting(x, value))
            self._remember(operator, x, value, operator.new_level(Meeting(x, value)))
        else:
            self._include(operator, self.content(x), self.content(value))

    def _answer(self, operator: Operator, x: Point) -> _Answer:
        if (id(operator), id(x)) not in self._answers:
            self._remember(operator, *self._ask(operator, x, fresh=False))
        return self._answers[id(operator), id(x)]

    def _ask(self, operator: Operator, x: Point, fresh: bool) -> _Answer:
        if isinstance(operator, AffineGradient):
            value = operator.from_first(x)
        elif isinstance(operator, Support):
            operator.state_by_other(Meeting(x, value := self.new_vector()))
        else:
            content, level = self._evaluate(operator, self.content(x), fresh)
            return _Answer(x, TapePoint(self, content), level)
        return _Answer(x, value, operator.new_level(Meeting(x, value)))

    def _remember(self, operator: Operator, x: Point, value: Point, level: Quadratic) -> _Answer:
        return self._answers.setdefault((id(operator), id(x)), _Answer(x, value, level))

    def _new_level(self, operator: Operator) -> Quadratic:
        """A function's value. That of a set, or of an operator, is 0."""
        if not operator.kind.is_function:
            return Quadratic(())
        return Quadratic.of_scalar(self.space, self._number_scalar())

    def new_vector(self) -> Point:
        raise NotImplementedError

    def new_scalar(self) -> Quadratic:
        raise NotImplementedError

    def assume(self, condition: Condition) -> None:
        raise NotImplementedError

    def _number_scalar(self) -> int:
        raise NotImplementedError

    def _of_constant(self, point: Point) -> Content:
        raise NotImplementedError

    def _combine(self, terms: list[tuple[Any, Content]]) -> Content:
        raise NotImplementedError

    def _evaluate(self, operator: Operator, x: Content, fresh: bool) -> tuple[Content, Quadratic]:
        """The value, and a function's own."""
        raise NotImplementedError

    def _resolve(self, operator: Operator, z: Content, step: Fraction) -> tuple[Content, Content, Quadratic]:
        """The point, the value, and a function's own."""
        raise NotImplementedError

    def _include(self, operator: Operator, x: Content, value: Content) -> None:
        raise NotImplementedError


def entries_of(condition: Condition) -> Iterator[tuple[list[Quadratic], bool]]:
    """As lower triangles, each with whether it is an equation. A matrix is assumed to be symmetric too."""
    if isinstance(condition, Assumption):
        yield [condition.expression], condition.equality
        return
    rows = condition.rows
    pairs = ((rows[i][j], rows[j][i]) for i in range(len(rows)) for j in range(i))
    yield from (
        ([a - b], True) for a, b in pairs if a is not b and (a.terms or a.scalars or b.terms or b.scalars)
    )
    yield [entry for i, row in enumerate(rows) for entry in row[: i + 1]], False
