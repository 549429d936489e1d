"""A method's start, step and criterion, as the stages that `proofs/checker/runs.py` reads.

Each is run once on the model, from a free state, and what it has brought is read off the ledger.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from flint import fmpq

from ..expressions import Assumption, Condition, Point, Quadratic
from ..proofs import writing
from ..proofs.checker.ratios import Number, plain
from ..proofs.checker.terms import Vector, combination
from ..proofs.writing import Record
from ..space import Space
from .counter import NoFormula, formula_of
from .ledger import Ledger, Role
from .operator import Operator
from .terms import Subdifferential

Side = tuple[int, int, Operator]
"""An operator's number in the claim, 1 for its adjoint, and that operator or adjoint."""


@dataclass(frozen=True)
class Meeting:
    operator: int
    side: int
    point: Point
    value: Point
    level: int | None


@dataclass(frozen=True)
class Trace:
    """What a stage has done, in the model's own terms."""

    state: Sequence[Point]
    vectors: list[int]
    scalars: list[int]
    meetings: list[Meeting]
    assumptions: list[Condition]
    result: Sequence[Point] | Quadratic
    named: Sequence[tuple[str, Point]] = ()

    def points(self) -> Iterator[Point]:
        for quadratic in self.quadratics():
            yield from (point for _, u, v in quadratic.terms for point in (u, v))
        yield from (point for met in self.meetings for point in (met.point, met.value))
        yield from () if isinstance(self.result, Quadratic) else self.result

    def quadratics(self) -> Iterator[Quadratic]:
        for condition in self.assumptions:
            rows = [[condition.expression]] if isinstance(condition, Assumption) else condition.rows
            yield from (entry for row in rows for entry in row)
        yield from [self.result] if isinstance(self.result, Quadratic) else ()


def traced(
    ledger: Ledger, sides: list[Side], size: int, run: Callable[[list[Point]], Sequence[Point] | Quadratic]
) -> Trace:
    """The model must be restored afterwards."""
    state, space = [ledger.new(Role.POINT, "a part of the state") for _ in range(size)], ledger.space
    vectors, scalars, assumed = space.size, space.scalar_count, len(ledger.assumptions)
    known = [len(operator.meetings) for *_, operator in sides]
    named = len(space.named)
    result = run(state)
    return Trace(
        state,
        list(range(vectors, space.size)),
        list(range(scalars, space.scalar_count)),
        [met for side, count in zip(sides, known, strict=True) for met in _meetings(side)[count:]],
        ledger.assumptions[assumed:],
        result,
        space.named[named:],
    )


def start_of(ledger: Ledger, sides: list[Side], state: Sequence[Point], others: list[Trace]) -> Trace:
    """The model as it is, less the points that neither an assumption nor a stage speaks of."""
    start = Trace((), [], [], [], list(ledger.assumptions), state)
    traces, meetings = [start, *others], [met for side in sides for met in _meetings(side)]
    scalars = {k for trace in traces for q in trace.quadratics() for k in q.scalar_weights}
    needed = [met for met in meetings if met.level in scalars or met.point in ledger.solutions]
    points = [point for trace in (replace(start, meetings=needed), *others) for point in trace.points()]
    vectors = {k for point in points for k in point.weights if k in ledger.meanings}
    kept = [met for met in meetings if vectors >= {*met.point.weights, *met.value.weights}]
    scalars -= {k for trace in others for k in trace.scalars}
    levels = {met.level for met in kept if met.level is not None}
    return replace(start, vectors=sorted(vectors), scalars=sorted(scalars | levels), meetings=kept)


def _meetings(side: Side) -> list[Meeting]:
    number, adjoint, operator = side
    levels = (
        [level.scalars[0][1].number for level in operator.levels]
        if isinstance(operator, Subdifferential)
        else []
    )
    return [
        Meeting(number, adjoint, met.point, met.value, levels[k] if levels else None)
        for k, met in enumerate(operator.meetings)
    ]


@dataclass
class Spelling:
    """Writes a trace down. An operator's new value becomes a basic vector itself."""

    space: Space
    vectors: dict[int, Vector] = field(default_factory=dict)
    """The model's basic vectors, in those of the stage."""
    scalars: dict[int, int] = field(default_factory=dict)
    _known: dict[int, Vector] = field(default_factory=dict)

    def following(self) -> Spelling:
        """For a stage that has this one's vectors as its constants."""
        return Spelling(self.space, dict(self.vectors), dict(self.scalars))

    def stage(self, trace: Trace) -> Record:
        for k in [point.newest for point in trace.state] + trace.vectors:
            self.vectors[k] = {len(self.vectors): fmpq(1)}
        for k in trace.scalars:
            self.scalars[k] = len(self.scalars)
        self._make_values_basic(trace)
        result = trace.result
        return {
            "vectors": len(trace.vectors),
            "scalars": len(trace.scalars),
            "meetings": [self._meeting(met) for met in trace.meetings],
            "assumptions": list(map(self._assumption, trace.assumptions)),
        } | (
            {"value": self._quadratic(result)}
            if isinstance(result, Quadratic)
            else {"state": list(map(self._listed, result))}
        )

    def vector(self, point: Point) -> Vector:
        weights = self._weights(point.recipe)
        _require_known(weights, self.vectors)
        return combination(*((w, self.vectors[k]) for k, w in weights.items()))

    def _make_values_basic(self, trace: Trace) -> None:
        waiting = set(trace.vectors)
        for met in sorted(trace.meetings, key=lambda met: met.value.newest):
            if (k := met.value.newest) in waiting:
                (own,), value = self.vectors[k], self.vector(met.value)
                if isinstance(lead := plain(value.pop(own)), fmpq):
                    waiting.remove(k)
                    self.vectors[k] = combination((1 / lead, {own: fmpq(1)}), (-1 / lead, value))

    def _weights(self, number: int) -> Vector:
        """Of the model's basic vectors, as formulas."""
        if number not in self._known:
            if (recipe := self.space.recipe(number)) is None:
                self._known[number] = {k: w for k, w in enumerate(self.space.exact(number).coeffs()) if w}
            else:
                self._known[number] = combination(
                    *((formula_of(w), self._weights(part)) for w, part in recipe)
                )
        return self._known[number]

    def _meeting(self, met: Meeting) -> list[object]:
        level = None if met.level is None else self.scalars[met.level]
        return [met.operator, met.side, self._listed(met.point), self._listed(met.value), level]

    def _listed(self, point: Point) -> list[list[object]]:
        return writing.formulas(self.vector(point))

    def _quadratic(self, quadratic: Quadratic) -> Record:
        scalars = combination(*((formula_of(w), {scalar.number: 1}) for w, scalar in quadratic.scalars))
        _require_known(scalars, self.scalars)
        return {
            "constant": writing.formula(formula_of(quadratic.constant)),
            "terms": [
                [writing.formula(formula_of(w)), self._listed(u), self._listed(v)]
                for w, u, v in quadratic.terms
            ],
            "scalars": writing.formulas({self.scalars[k]: w for k, w in scalars.items()}),
        }

    def _assumption(self, condition: Condition) -> Record:
        if isinstance(condition, Assumption):
            return {
                "expression": self._quadratic(condition.expression),
                "relation": "==" if condition.equality else ">=",
            }
        return {"matrix": [list(map(self._quadratic, row[: k + 1])) for k, row in enumerate(condition.rows)]}


def _require_known(weights: Mapping[int, Number], known: Mapping[int, object]) -> None:
    if not weights.keys() <= known.keys():
        raise NoFormula(
            "the step or the criterion uses a point of an earlier step that is not part of the state"
        )
