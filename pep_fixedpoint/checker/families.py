"""The lower end of a theorem: for every n, one run that attains its bound.

The space is the plane. The coordinates (a, b) stand for the complex number √unit · (a + b√turn · i), and each
operator is given outright, by its graph:

    a *linear* one multiplies by a complex number, its slope;
    a *bent* one, on the real line, runs straight from (0, share) to its corner, and has its slope on either side.

A function is the integral of its gradient from 0. Every evaluation lies at (0, share), or at or past the corner.
After the first steps, the state before step k is factor^(k − first) times a formula in k and n.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from flint import fmpq

from ..algebra.ratios import Number, Ratio, Substitution, ratio, require, variable
from ..algebra.signs import SignFinder
from ..claims.certificates import Coordinates, Family, Induction, Part
from ..claims.claim import Claim, Resolve
from ..claims.classes import Operator
from ..claims.run import Evaluation, Run, Unrolled, met_again
from ..claims.terms import Condition, Quadratic, Vector, difference
from .inductions import PARTS, Scheme
from .obligations import Obligation, of_coefficients


@dataclass(frozen=True)
class Complex:
    re: Ratio
    im: Ratio
    turn: Ratio

    def __add__(self, other: Complex) -> Complex:
        return Complex(self.re + other.re, self.im + other.im, self.turn)

    def __sub__(self, other: Complex) -> Complex:
        return self + other * -1

    def __mul__(self, other: Complex | Number) -> Complex:
        if not isinstance(other, Complex):
            return Complex(self.re * other, self.im * other, self.turn)
        real = self.re * other.re - self.turn * self.im * other.im
        return Complex(real, self.re * other.im + self.im * other.re, self.turn)

    def __bool__(self) -> bool:
        return bool(self.re or self.im)

    def dot(self, other: Complex) -> Ratio:
        return self.re * other.re + self.turn * self.im * other.im


@dataclass(frozen=True)
class PlaneGraph:
    slope: Complex
    share: Complex
    corner: Complex
    corner_value: Complex

    @property
    def is_linear(self) -> bool:
        return not (self.share or self.corner or self.corner_value)

    def integral(self, x: Complex, y: Complex) -> Ratio:
        """Up to a point (x, y) past the corner."""
        up_to_corner = self.corner.dot(self.share + self.corner_value)
        return (up_to_corner + (x - self.corner).dot(self.corner_value + y)) / 2


def pieces(claim: Claim, first: int) -> dict[Part, tuple[Run, list[Unrolled]]]:
    """So many first steps; step k, from any state; and the criterion's stage, at any state."""
    start, step, end = (Run(claim, variable(claim.symbols.horizon)) for _ in range(3))
    step.free_state()
    end.free_state()
    return {
        "start": (start, [start.start, *(start.step(None, k) for k in range(first))]),
        "step": (step, [step.step(claim.symbols.counter, 0)]),
        "end": (end, [end.unroll(claim.measure)]),
    }


class Attainment:
    """A family of runs that has been checked to attain the bound of an induction, for every n ≥ least."""

    def __init__(
        self, claim: Claim, induction: Induction, family: Family, least: int, finder: SignFinder
    ) -> None:
        self._claim, self._induction, self._family = claim, induction, family
        self._first = max(induction.first, 1)  # the very first step is seldom like the others
        require(not claim.is_relaxed, "a run of a relaxed claim need not be one of the method")
        require(self._first <= least, "the instance begins after the first n")
        require(len(family.curves) == len(claim.operators), "the instance needs one graph for each operator")
        self._pieces = pieces(claim, self._first)
        number = self._pieces["start"][0].scope((), ()).number
        self.unit, self.turn = ratio(number(family.unit)), ratio(number(family.turn))
        (self.factor,) = self._read("start", [family.factor])
        self.graphs = [PlaneGraph(*self._read("start", curve)) for curve in family.curves]
        self.start = self._read("start", family.vectors["start"])
        self.first_state = self._at(self._pieces["start"][1][0].after, self.start)
        self._is_scaled = self.factor.re != 1 or bool(self.factor.im)
        self._levels: dict[int, Ratio] = {}
        """The start's scalars that are the values of functions."""
        scheme = Scheme(claim, self._first, 0, 0, {})
        for part, obligations in zip(PARTS, (self._start(), self._step(), self._end()), strict=True):
            listed = [*obligations, *of_coefficients(self._pieces[part][0])]
            scheme.domain(part, least, finder).require(listed, f"in the {part} of the instance, ")

    def _start(self) -> Iterator[Obligation]:
        is_linear = all(graph.is_linear for graph in self.graphs)
        require(is_linear or not (self.turn or self._is_scaled), "a bent operator needs a line and no factor")
        yield from (
            Obligation("a scale is negative", scale, "nonnegative") for scale in (self.unit, self.turn)
        )
        for operator, graph in zip(self._claim.operators, self.graphs, strict=True):
            yield from self._in_class(operator, graph)
        yield from self._followed("start", self.start, self._levels)
        state = self._at(self._pieces["start"][0].state, self.start)
        yield from _equal(state, self._state("start", None, self._first))

    def _step(self) -> Iterator[Obligation]:
        k, run = self._claim.symbols.counter, self._pieces["step"][0]
        own = self._read("step", self._family.vectors["step"], {k: variable(k)})
        vectors = [*self._constants, *self._state("step", k, 0), *own]
        yield from self._followed("step", vectors, self._constant_levels)
        yield from _equal(self._at(run.state, vectors), [self.factor * x for x in self._state("step", k, 1)])

    def _end(self) -> Iterator[Obligation]:
        n, induction, (run, (measured,)) = self._claim.symbols.horizon, self._induction, self._pieces["end"]
        vectors = [
            *self._constants,
            *self._state("end", n, 0),
            *self._read("end", self._family.vectors["end"]),
        ]
        yield from self._followed("end", vectors, levels := self._constant_levels)
        criterion = run.scope(measured.vectors, measured.scalars).quadratic(self._claim.criteria[0])
        require(not (self._is_scaled and criterion.constant), "a criterion with a constant allows no factor")
        number = run.scope((), (), {self._claim.symbols.counter: variable(n)}).number
        rate, later = ratio(number(induction.rate)), induction.first + induction.last - self._first
        reached = self._value(criterion, vectors, levels) * number(induction.scale)
        constant = number(induction.constant)
        miss = reached * rate**later - constant if later >= 0 else reached - constant * rate**-later
        yield from (
            Obligation("the bound is missed", w, "zero") for w in (self.factor.dot(self.factor) - rate, miss)
        )

    @property
    def _constants(self) -> list[Complex | None]:
        """With a factor, a stage must be homogeneous. So it may use only those constants that are zero."""
        count = len(self._pieces["start"][0].constants)
        return [None if self._is_scaled and x else x for x in self.start[:count]]

    @property
    def _constant_levels(self) -> dict[int, Ratio]:
        constants = self._pieces["start"][0].constant_scalars
        return {k: v for k, v in self._levels.items() if k in constants and not (self._is_scaled and v)}

    def _in_class(self, operator: Operator, graph: PlaneGraph) -> Iterator[Obligation]:
        """Every chord is a nonnegative combination of two directions. A function's two orders are added."""
        is_plain = operator.kind == "operator" or (
            operator.kind == "function" and operator.constants["M"] is None
        )
        require(
            is_plain and not operator.rules,
            "an instance has only operators and functions with no further rule",
        )
        one = Complex(ratio(1), ratio(0), self.turn)
        directions = (one, graph.slope), (graph.corner, graph.corner_value - graph.share)
        yield Obligation("a corner lies to the left of 0", graph.corner.re, "nonnegative")
        if operator.is_function:
            yield Obligation("a gradient rotates", graph.slope.im, "zero")
        tilt = fmpq(1, 4) if operator.is_function else 0
        for a, b, c in operator.forms:
            for (x, y), (u, v) in ((first, second) for first in directions for second in directions):
                value = a * x.dot(u) + (b + tilt) * (x.dot(v) + y.dot(u)) + c * y.dot(v)
                yield Obligation("an operator is not in its class", value, "nonnegative")

    def _followed(
        self, part: Part, vectors: Sequence[Complex | None], levels: dict[int, Ratio]
    ) -> Iterator[Obligation]:
        """That the lines of a piece hold for these basic vectors. `levels` gains the values of its functions."""
        run, stages = self._pieces[part]
        require(len(vectors) == run.dimension, f"the {part} of the instance has the wrong number of vectors")
        for own in stages:
            for number, evaluation in own.evaluations.items():
                is_the_starts = evaluation in run.evaluations[: run.start_size]
                if own is run.start or not is_the_starts:
                    yield from self._on_graph(evaluation, vectors, levels)
                if own is not run.start and (
                    not is_the_starts or isinstance(own.stage.lines[number], Resolve)
                ):
                    yield from self._kept(own, number, part, vectors)
        of_start = sum(isinstance(line, Condition) for line in self._claim.start.lines)
        for condition in run.assumptions[0 if part == "start" else of_start :]:
            is_allowed = condition.order == 1 and (part == "start" or not self._is_scaled)
            require(is_allowed, "an instance has no such assumption")
            value = self._value(condition.entries[0], vectors, levels)
            yield Obligation("an assumption fails", value, "zero" if condition.is_equation else "nonnegative")

    def _on_graph(
        self, evaluation: Evaluation, vectors: Sequence[Complex | None], levels: dict[int, Ratio]
    ) -> Iterator[Obligation]:
        graph = self.graphs[evaluation.operator]
        (x, y) = self._at([evaluation.point, evaluation.value], vectors)
        level = ratio(0)
        if x or y - graph.share:
            level, past = self.unit * graph.integral(x, y), x - graph.corner
            yield from _equal([y], [graph.corner_value + graph.slope * past])
            if not graph.is_linear:
                yield Obligation("a point lies before the corner", past.re, "nonnegative")
        if evaluation.scalar is not None:
            yield Obligation(
                "a function has two values", levels.setdefault(evaluation.scalar, level) - level, "zero"
            )

    def _kept(
        self, own: Unrolled, number: int, part: Part, vectors: Sequence[Complex | None]
    ) -> Iterator[Obligation]:
        """Where the method keeps an operator's values, the pieces must agree at any point that two of them meet.

        A graph has several values only at 0, if its corner lies there. Then a resolvent must be past the corner.
        Any other line must stay away from 0, unless it is past the corner at the point of the last step's resolvent.
        """
        evaluation, line, claim = own.evaluations[number], own.stage.lines[number], self._claim
        graph, operator = self.graphs[evaluation.operator], claim.operators[evaluation.operator]
        if not operator.keeps_values or operator.is_unique() or graph.corner_value == graph.share:
            return
        x, y = self._at([evaluation.point, evaluation.value], vectors)
        failure = "an operator that keeps its values may have two at one point"
        is_resolved = isinstance(line, Resolve) or all(
            isinstance(met_again(claim, step, own.stage).get(number), Resolve) for step in claim.steps
        )
        if isinstance(line, Resolve):
            move = difference(own.vectors[line.z], evaluation.point)
            yield from (Obligation("a resolvent's step is zero", w, "nonzero") for w in move.values())
        is_past_corner = bool(x or y - graph.share)
        if not is_past_corner:
            yield Obligation(failure, graph.corner.re, "nonzero")
        elif not is_resolved and part != "start":
            yield Obligation(failure, x.re, "nonzero")

    def _value(
        self, quadratic: Quadratic, vectors: Sequence[Complex | None], levels: dict[int, Ratio]
    ) -> Ratio:
        require(all(k in levels for _, k in quadratic.scalars), "an instance has no free scalars")
        products = sum(w * Complex.dot(*self._at([u, v], vectors)) for w, u, v in quadratic.terms)
        return self.unit * products + quadratic.constant + sum(w * levels[k] for w, k in quadratic.scalars)

    def _at(self, combinations: Sequence[Vector], vectors: Sequence[Complex | None]) -> list[Complex]:
        used = {k: x for k, x in enumerate(vectors) if x is not None}
        require(all(v.keys() <= used.keys() for v in combinations), "a step with a constant allows no factor")
        return [sum((used[k] * w for k, w in v.items()), self.factor * 0) for v in combinations]

    def _state(self, part: Part, index: str | None, shift: int) -> list[Complex]:
        k = self._claim.symbols.counter
        state = self._read(part, self._family.vectors["state"], {k: self._claim.symbols.at(index, shift)[k]})
        require(len(state) == len(self._claim.start.state), "the state of the instance has the wrong size")
        return state

    def _read(
        self, part: Part, listed: Sequence[Coordinates], at: Substitution | None = None
    ) -> list[Complex]:
        number = self._pieces[part][0].scope((), (), at).number
        return [Complex(ratio(number(a)), ratio(number(b)), self.turn) for a, b in listed]


def _equal(left: Sequence[Complex], right: Sequence[Complex]) -> Iterator[Obligation]:
    for error in map(Complex.__sub__, left, right):
        yield from (Obligation("the run does not follow the method", w, "zero") for w in (error.re, error.im))
