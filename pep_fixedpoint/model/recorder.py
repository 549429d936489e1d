"""The one recorder of steps. It writes down what a function of the state does, line by line and in exact formulas."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from ..claims import terms
from ..claims.claim import Define, Evaluate, FreeScalar, FreeVector, Include, Line, Resolve, Stage
from ..claims.terms import Vector, basic, combination
from ..errors import InputError
from ..expressions import Condition, Point, Quadratic
from ..space import Space
from .counter import Watch, formula_of, whole_zeros
from .operator import Operator
from .start import Start, Unknown, unknowns_of
from .tape import FROM_ANOTHER_CALL, Tape, TapePoint, entries_of


class Recorder(Tape[int]):
    """A point holds the number of its vector in the stage."""

    def __init__(self, space: Space, watch: Watch, start: Start | None, size: int) -> None:
        """The state has so many points. Without a start, it only notes which unknowns and operators are used."""
        super().__init__(space, watch)
        self._start, first = start, 0 if start is None else start.size
        self.state: list[Point] = [TapePoint(self, first + k) for k in range(size)]
        self.lines: list[Line] = []
        self.result: Any = None
        """The stage of a step, or the quadratic of a criterion."""
        self.named: list[tuple[str, Any]] = []
        """The names that the user has given, each with the number of its vector."""
        self.unknowns: set[Unknown] = set()
        self.operators: set[int] = set()
        self.forgetful: set[int] = set()
        """Those operators, by their numbers in the model, that may get a second value at a point."""
        self._size = first + size
        self._scalars = {} if start is None else dict(start.scalars)
        self._constants: dict[int, tuple[Point, int]] = {}
        self._free_parts: dict[int, Vector] = {}
        """Of each vector, its part in the free vectors of this stage."""
        self._met: list[tuple[int, Vector]] = []

    def stage(self, state: list[Point]) -> Stage:
        numbers = list(map(self.content, state))
        return Stage(self.lines, numbers)

    def quadratic(self, q: Quadratic) -> terms.Quadratic:
        products = [(formula_of(w), basic(self.content(u)), basic(self.content(v))) for w, u, v in q.terms]
        return terms.Quadratic(
            formula_of(q.constant), products, [(formula_of(w), self._scalar(s.number)) for w, s in q.scalars]
        )

    def new_vector(self) -> Point:
        self._free_parts[self._size] = basic(self._size)
        return TapePoint(self, self._add(FreeVector()))

    def new_scalar(self) -> Quadratic:
        self.lines.append(FreeScalar())
        return Quadratic.of_scalar(self.space, self._number_scalar())

    def assume(self, condition: Condition) -> None:
        for triangle, is_equation in entries_of(condition):
            stated = terms.Condition(list(map(self.quadratic, triangle)), is_equation)
            self.lines.append(stated)

    def _number_scalar(self) -> int:
        self._scalars[number := self.space.new_scalar()] = len(self._scalars)
        return number

    def _scalar(self, number: int) -> int:
        if self._start is None and number not in self._scalars:
            self.unknowns.add(-1 - number)
            return 0
        if number not in self._scalars:
            raise InputError(FROM_ANOTHER_CALL)
        return self._scalars[number]

    def _of_constant(self, point: Point) -> int:
        if id(point) not in self._constants:
            self.unknowns |= unknowns_of([point])
            if self._start is not None and not point.weights.keys() <= self._start.vectors.keys():
                raise InputError(FROM_ANOTHER_CALL)
            vector = {} if self._start is None else self._start.vector(point)
            self._constants[id(point)] = (
                point,
                next(iter(vector)) if list(vector.values()) == [1] else self._add(Define(vector)),
            )
        return self._constants[id(point)][1]

    def _combine(self, terms: list[tuple[Any, int]]) -> int:
        vector = combination(*((formula_of(factor), basic(k)) for factor, k in terms))
        self._free_parts[self._size] = combination(
            *((w, self._free_parts.get(k, {})) for k, w in vector.items())
        )
        return self._add(Define(vector))

    def _evaluate(self, operator: Operator, x: int, fresh: bool) -> tuple[int, Quadratic]:
        number, is_adjoint = self._meet(operator, x, may_differ=fresh)
        return self._add(Evaluate(number, x, is_adjoint)), self._new_level(operator)

    def _resolve(self, operator: Operator, z: int, step: Fraction) -> tuple[int, int, Quadratic]:
        number, is_adjoint = self._meet(operator, self._size + 1, may_differ=False)
        value = self._add(Resolve(number, z, formula_of(step), is_adjoint))
        self._size += 1
        return value + 1, value, self._new_level(operator)

    def _include(self, operator: Operator, x: int, value: int) -> None:
        number, is_adjoint = self._meet(operator, x, may_differ=True)
        self.lines.append(Include(number, basic(x), basic(value), is_adjoint))
        self._new_level(operator)

    def _meet(self, operator: Operator, x: int, may_differ: bool) -> tuple[int, bool]:
        """A value that may differ from the one met before does no harm at a point that is new at every step."""
        part = self._free_parts.get(x, {})
        is_new = any(not whole_zeros(w) for w in part.values()) and (operator.number, part) not in self._met
        self._met.append((operator.number, part))
        self.operators.add(operator.number)
        if may_differ and not is_new:
            self.forgetful.add(operator.number)
        return (0, False) if self._start is None else self._start.side_of(operator)

    def _add(self, line: Line) -> int:
        """Returns the number of the vector that it brings."""
        self.lines.append(line)
        self._size += 1
        return self._size - 1
