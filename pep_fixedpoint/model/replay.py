"""A check that a claim says what the user's step does, which shares no code with the recorder or the unroller.

The step is called as a loop would call it: with k = 0, 1, 2, … as plain numbers, each time on the state that it has
returned. Its vectors are random numbers modulo a large prime, so nothing is rounded, and two different formulas all
but never agree. The claim's lines are then worked out on the same numbers, and must give the same.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from ..algebra.ratios import Number, Ratio
from ..claims import terms
from ..claims.claim import Claim, Define, Evaluate, FreeScalar, FreeVector, Include, Resolve, Stage
from ..errors import InputError
from ..expressions import Condition, Point, Quadratic
from ..space import Space
from .counter import NoFormula, Watch
from .operator import Operator
from .start import Start
from .tape import FROM_ANOTHER_CALL, Tape, TapePoint, entries_of

STEPS = 2000
_PRIME = 2**61 - 1

Event = tuple[tuple[object, ...], tuple[int, ...]]
"""What was asked or assumed, and the numbers that this has brought."""


class Replay(Tape[int]):
    """A point holds its number. An operator answers as the model would: with the value that it gave first."""

    def __init__(self, space: Space, start: Start, claim: Claim) -> None:
        super().__init__(space, Watch())
        self._start, self._claim, self._random = start, claim, random.Random(0)
        self._constants = [self._draw() for _ in range(start.size)]
        self._scalars = {k: self._draw() for k in start.scalars}
        self._constant_scalars = list(self._scalars.values())
        self._sides: dict[int, tuple[int, bool]] = {}
        self._known: dict[int, tuple[Point, int]] = {}
        self._events: list[Event] = []
        self._values: dict[tuple[int, bool, int], int] = {}
        """The first, by the operator, its side and the point."""
        self._levels: dict[tuple[int, bool, int], int] = {}
        self._resolved: dict[tuple[int, bool, int, int], int] = {}
        for line in (line for line in claim.start.lines if isinstance(line, Include)):
            place = line.operator, line.is_adjoint, _value(line.point, self._constants, None)
            self._values.setdefault(place, _value(line.value, self._constants, None))
            self._levels.setdefault(place, 0 if line.scalar is None else self._constant_scalars[line.scalar])

    def step(
        self, k: int, call: Callable[[Sequence[Point]], Sequence[Point]], state: Sequence[Point]
    ) -> Sequence[Point]:
        stage, following = self._claim.steps[min(k, len(self._claim.early))], self._called(call, state)
        vectors, _ = self._follow(stage, state, k)
        _require([vectors[number] for number in stage.state] == list(map(self.content, following)), k)
        return following

    def measure(self, call: Callable[[Sequence[Point]], Quadratic], state: Sequence[Point]) -> None:
        value = self.number_of(self._called(call, state))
        _require(
            _quadratic(self._claim.criteria[0], *self._follow(self._claim.measure, state, None), None)
            == value,
            None,
        )

    def number_of(self, q: Quadratic) -> int:
        if not all(scalar.number in self._scalars for _, scalar in q.scalars):
            raise InputError(FROM_ANOTHER_CALL)
        products = sum(_residue(w) * self.content(u) * self.content(v) for w, u, v in q.terms)
        return (
            _residue(q.constant) + products + sum(_residue(w) * self._scalars[s.number] for w, s in q.scalars)
        ) % _PRIME

    def _called(self, call: Callable[[Sequence[Point]], Any], state: Sequence[Point]) -> Any:
        """The state's points are new to each call, as they are when it is recorded, but they are the same objects."""
        self._events.clear()
        self._answers.clear()
        return call(state)

    def _follow(self, stage: Stage, state: Sequence[Point], k: int | None) -> tuple[list[int], list[int]]:
        """The numbers of a stage's vectors and scalars, with those that the last call was given."""
        vectors, scalars = [*self._constants, *map(self.content, state)], list(self._constant_scalars)
        events: Iterator[Event] = iter(self._events)
        answered: dict[tuple[object, ...], tuple[int, ...]] = {}
        upcoming = next(events, None)

        def answer(*question: object) -> tuple[int, ...]:
            """Points that are one object here may be two in a record, which then asks again."""
            nonlocal upcoming
            if upcoming is not None and upcoming[0] == question:
                brought, upcoming = upcoming[1], next(events, None)
                answered.setdefault(question, brought)
                return brought
            _require(question in answered and question[0] is Evaluate, k)
            return answered[question]

        for line in stage.lines:
            match line:
                case Define(vector):
                    vectors.append(_value(vector, vectors, k))
                case FreeVector():
                    vectors += answer(FreeVector)
                case FreeScalar():
                    scalars += answer(FreeScalar)
                case Evaluate(operator, point, is_adjoint):
                    value, *level = answer(Evaluate, operator, is_adjoint, vectors[point])
                    vectors, scalars = [*vectors, value], scalars + level
                case Resolve(operator, z, step, is_adjoint):
                    value, *level = answer(Resolve, operator, is_adjoint, vectors[z], length := _at(step, k))
                    vectors = [*vectors, value, (vectors[z] - length * value) % _PRIME]
                    scalars = scalars + level
                    answered.setdefault((Evaluate, operator, is_adjoint, vectors[-1]), (value, *level))
                case Include(operator, x, y, is_adjoint):
                    scalars += answer(
                        Include, operator, is_adjoint, _value(x, vectors, k), _value(y, vectors, k)
                    )
                case terms.Condition(entries, is_equation):
                    answer(is_equation, *(_quadratic(entry, vectors, scalars, k) for entry in entries))
        _require(upcoming is None, k)
        return vectors, scalars

    def new_vector(self) -> Point:
        self._events.append(((FreeVector,), (number := self._draw(),)))
        return TapePoint(self, number)

    def new_scalar(self) -> Quadratic:
        self._scalars[key := self.space.new_scalar()] = number = self._draw()
        self._events.append(((FreeScalar,), (number,)))
        return Quadratic.of_scalar(self.space, key)

    def assume(self, condition: Condition) -> None:
        for triangle, is_equation in entries_of(condition):
            self._events.append(((is_equation, *map(self.number_of, triangle)), ()))

    def _of_constant(self, point: Point) -> int:
        if id(point) not in self._known:
            if not point.weights.keys() <= self._start.vectors.keys():
                raise InputError(FROM_ANOTHER_CALL)
            self._known[id(point)] = point, _value(self._start.vector(point), self._constants, None)
        return self._known[id(point)][1]

    def _combine(self, terms: list[tuple[Any, int]]) -> int:
        return sum(_residue(factor) * number for factor, number in terms) % _PRIME

    def _evaluate(self, operator: Operator, x: int, fresh: bool) -> tuple[int, Quadratic]:
        side = self._side_of(operator)
        value = self._draw() if fresh or (*side, x) not in self._values else self._values[*side, x]
        return value, self._meet(operator, (Evaluate, *side, x), x, value)

    def _resolve(self, operator: Operator, z: int, step: Fraction) -> tuple[int, int, Quadratic]:
        question = *self._side_of(operator), z, _residue(step)
        value = self._resolved.setdefault(question, self._draw())
        x = (z - question[-1] * value) % _PRIME
        return x, value, self._meet(operator, (Resolve, *question), x, value)

    def _include(self, operator: Operator, x: int, value: int) -> None:
        self._meet(operator, (Include, *self._side_of(operator), x, value), x, value)

    def _meet(self, operator: Operator, question: tuple[object, ...], x: int, value: int) -> Quadratic:
        place, brought = (*self._side_of(operator), x), () if question[0] is Include else (value,)
        is_second = self._values.setdefault(place, value) != value
        _require(not (is_second and self._claim.operators[place[0]].keeps_values), None)
        if not operator.kind.is_function:
            self._events.append((question, brought))
            return Quadratic(())
        self._scalars[key := self.space.new_scalar()] = level = self._levels.setdefault(place, self._draw())
        self._events.append((question, (*brought, level)))
        return Quadratic.of_scalar(self.space, key)

    def _side_of(self, operator: Operator) -> tuple[int, bool]:
        if id(operator) not in self._sides:
            _require(any(own.number == operator.number for own in self._start.operators), None)
            self._sides[id(operator)] = self._start.side_of(operator)
        return self._sides[id(operator)]

    def _draw(self) -> int:
        return self._random.getrandbits(60)


def _require(agrees: object, k: int | None) -> None:
    if not agrees:
        raise NoFormula(
            f"called with numbers, the method does not do what was recorded{'' if k is None else f', at k = {k}'}"
        )


def _residue(number: Any) -> int:
    """Of a fraction, be it Python's or FLINT's."""
    top, bottom = int(number.numerator), int(number.denominator)
    return top if bottom == 1 else top * pow(bottom, -1, _PRIME) % _PRIME


def _at(number: Number, k: int | None) -> int:
    if not isinstance(number, Ratio):
        return _residue(number)
    _require(k is not None and number.den(k), k)
    return _residue(number.num(k) / number.den(k))


def _value(vector: terms.Vector, vectors: Sequence[int], k: int | None) -> int:
    return sum(_at(weight, k) * vectors[number] for number, weight in vector.items()) % _PRIME


def _quadratic(q: terms.Quadratic, vectors: Sequence[int], scalars: Sequence[int], k: int | None) -> int:
    products = sum(_at(w, k) * _value(u, vectors, k) * _value(v, vectors, k) for w, u, v in q.terms)
    return (
        _at(q.constant, k) + products + sum(_at(w, k) * scalars[number] for w, number in q.scalars)
    ) % _PRIME
