"""A stage's meetings, as lines."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ...algebra.ratios import Number, Ratio, plain, ratio, require
from ...claims.claim import (
    Define,
    Evaluate,
    FreeScalar,
    FreeVector,
    Include,
    Line,
    Resolve,
    Stage,
)
from ...claims.classes import Operator
from ...claims.terms import Condition, Scope, Vector, basic, combination, item


class Lines:
    """Those of one stage. A vector that is the value at a meeting is brought by that meeting."""

    def __init__(self, operators: Sequence[Operator], given: int, constant_scalars: int) -> None:
        """It begins with so many vectors and scalars."""
        self._operators, self._size, self.scalar_count = operators, given, constant_scalars
        self.lines: list[Line] = []
        self.vectors = list(map(basic, range(given)))
        self.scalars = {k: k for k in range(constant_scalars)}
        """By their numbers in the file, as are the vectors."""
        self.numbers: dict[int, int] = {}
        """Of each meeting's line."""
        self.points: dict[int, int] = {}
        """Of each meeting's point, where it has one."""
        self._defined: list[tuple[Vector, int]] = []

    def bring(self, size: int, meetings: list[Include], is_given: Callable[[Include, int], bool]) -> None:
        """`is_given` says whether a meeting brings the next vector. Each operator's meetings stay in their order."""
        waiting = dict(enumerate(meetings))
        while waiting or len(self.vectors) < size:
            new = len(self.vectors)
            firsts = {(m.operator, m.is_adjoint): k for k, m in reversed(waiting.items())}
            ready = [k for k in firsts.values() if max(waiting[k].point | waiting[k].value, default=-1) < new]
            giving = [k for k in firsts.values() if new < size and is_given(waiting[k], new)]
            if ready or giving:
                number = min(ready or giving)
                self._meet(number, waiting.pop(number), is_new=not ready)
            else:
                require(new < size, "a meeting has a vector that does not exist")
                self.vectors.append(basic(self._add(FreeVector())))

    def finish(self, scalar_count: int, conditions: Sequence[Condition], state: Sequence[Vector]) -> Stage:
        for k in (k for k in range(scalar_count) if k not in self.scalars):
            self.lines.append(FreeScalar())
            self._bring_scalar(k)
        self.lines += map(self.scope.condition, conditions)
        for vector in sorted(state, key=lambda own: (max(own, default=0), len(own))):
            self._number_of(vector)
        return Stage(self.lines, list(map(self._number_of, state)))

    @property
    def scope(self) -> Scope:
        return Scope(self.vectors, [own for _, own in sorted(self.scalars.items())], unchanged)

    def _meet(self, number: int, met: Include, is_new: bool) -> None:
        new = len(self.vectors)
        if not is_new:
            x, y = self.scope.vector(met.point), self.scope.vector(met.value)
            self.lines.append(Include(met.operator, x, y, met.is_adjoint))
        elif new not in met.point:
            self.points[number] = self._number_of(met.point)
            value = self._add(Evaluate(met.operator, self.points[number], met.is_adjoint))
            self.vectors.append({value: 1 / met.value[new]})
        else:
            z = self._number_of({k: w for k, w in met.point.items() if k != new})
            value = self._add(Resolve(met.operator, z, -met.point[new] / met.value[new], met.is_adjoint))
            self.vectors.append({value: 1 / met.value[new]})
            self.points[number], self._size = self._size, self._size + 1
            self._defined.append((met.point, self.points[number]))
        self.numbers[number] = len(self.lines) - 1
        if item(self._operators, met.operator).is_function:
            self._bring_scalar(met.scalar)

    def _number_of(self, vector: Vector) -> int:
        """The file has every vector multiplied out. It is written in earlier ones where that is shorter."""
        rest, used = vector, Vector()
        for defined, k in reversed(self._defined):
            lead = max(defined, default=None)
            if lead in rest and not isinstance(defined[lead], Ratio):
                shorter = combination((1, rest), (-(factor := plain(rest[lead] / defined[lead])), defined))
                if len(shorter) + 1 < len(rest) or not shorter:
                    rest, used = shorter, used | {k: factor}
        own = {k: plain(w) for k, w in (used | self.scope.vector(rest)).items()}
        if list(own.values()) == [1]:
            return next(iter(own))
        first = next((k for k, w in own.items() if ratio(w).num.leading_coefficient() > 0), None)
        self._defined.append((vector, self._add(Define(own if first is None else {first: own[first]} | own))))
        return self._size - 1

    def _add(self, line: Line) -> int:
        """Returns the number of the vector that it brings."""
        self.lines.append(line)
        self._size += 1
        return self._size - 1

    def _bring_scalar(self, number: int | None) -> None:
        self.scalars.setdefault(len(self.scalars) if number is None else number, self.scalar_count)
        self.scalar_count += 1


def unchanged(number: Number) -> Number:
    return number
