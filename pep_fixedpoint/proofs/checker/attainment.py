"""The checker of instances that attain a theorem's bound for every n.

The space is the plane. A vector [a, b] is √unit · (a + b√turn · i), and each operator is given outright:

    a *linear* one multiplies by such a complex number, its slope;
    a *bent* one, on the real line, runs straight from (0, share) to its corner, and has its slope on either side.

A function is the integral of its gradient from 0. Every meeting lies at (0, share), or at or past the corner. After
the first steps, the state before step k is factor^(k − first) times a formula in k and n.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from .classes import Graph
from .document import fields, items, require
from .induction import Duty, Induction, Scheme
from .ratios import ONE, Denominators, Formulas, K, N, Number, Place, Ratio, ratio
from .runs import Meeting, Run
from .terms import Quadratic, Vector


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
class Curve:
    """An operator's graph."""

    slope: Complex
    share: Complex
    corner: tuple[Complex, Complex]

    @property
    def is_linear(self) -> bool:
        return not (self.share or any(self.corner))

    def integral(self, x: Complex, y: Complex) -> Ratio:
        """Up to a point (x, y) past the corner."""
        a, b = self.corner
        return (a.dot(self.share + b) + (x - a).dot(b + y)) / 2


def span(scheme: Scheme) -> Scheme:
    """The steps that an instance gives by a formula. The very first is seldom like the others."""
    return replace(scheme, first=max(scheme.first, 1), last=0)


def pieces(scheme: Scheme, formulas: dict[str, Denominators]) -> tuple[Run, Run, Run]:
    """The first steps; step k, from any state; and the criterion at any state."""

    def run(part: str, k: Any) -> Run:
        return Run(scheme.claim, lambda j: Formulas(Place() if j is None else Place(k + j), formulas[part]))

    start, step, end = run("start", ONE * 0), run("step", K), run("start", None)
    for _ in range(span(scheme).first):
        start.step()
    step.free_state()
    step.step()
    end.free_state()
    return start, step, end


class Attainment:
    """Its duties in the "step" are for first ≤ k < n, and those in the "start" for every n."""

    def __init__(self, induction: Induction, record: Any) -> None:
        keys = ("unit", "turn", "factor", "operators", "start", "state", "step", "end")
        unit, turn, factor, curves, *self._listed = fields(record, "the instance", *keys)
        self._induction, self._denominators = induction, {"start": Denominators(), "step": Denominators()}
        read = Formulas(Place(n=N), self._denominators["start"])
        self.unit, self.turn = (ratio(read.read(value, "a scale of the instance")) for value in (unit, turn))
        self._zero, (self.factor,) = Complex(ratio(0), ratio(0), self.turn), self._read([factor], 1)
        self._runs = start, _, _ = pieces(induction.scheme, self._denominators)
        self.curves = []
        for curve in items(curves, "the instance's operators", len(start.entries)):
            slope, share, x, y = self._read(curve, 4)
            self.curves.append(Curve(slope, share, (x, y)))
        self._is_scaled = bool(self.factor.re - 1 or self.factor.im)
        is_linear = all(curve.is_linear for curve in self.curves)
        require(
            is_linear or not (self.turn or self._is_scaled), "a bent operator needs a real line and no factor"
        )
        self.start = self._read(self._listed[0], start.dimension)

    def duties(self) -> Iterator[Duty]:
        (start, step, end), scheme = self._runs, self._induction.scheme
        yield from (
            Duty("start", "a scale of the instance", x, "nonnegative") for x in (self.unit, self.turn)
        )
        for entry, graph, curve in zip(start.entries, start.statement().operators, self.curves, strict=True):
            is_plain = graph.forms and graph.one_sided == ("mu" in entry) and entry.get("M") is None
            require(is_plain, "an instance has no sets, linear operators or bounds on gradients")
            yield from self._in_class(graph, curve, "mu" in entry)

        levels: dict[int, Ratio] = {}
        yield from self._followed("start", start, self.start, levels)
        yield from self._equal(
            "start", self._at(start.state, self.start), self._state("start", ONE * span(scheme).first)
        )

        # With a factor, a step must be homogeneous. So it may use only those constants that are zero.
        constants = [None if self._is_scaled and x else x for x in self.start[: len(start.constants)]]
        fixed = {
            k: levels[k]
            for k in start.constant_scalars
            if k in levels and not (self._is_scaled and levels[k])
        }
        values = constants + self._state("step", K)
        values += self._read(self._listed[2], step.dimension - len(values), "step", K)
        yield from self._followed("step", step, values, dict(fixed))
        yield from self._equal(
            "step", self._at(step.state, values), [self.factor * x for x in self._state("step", K + 1)]
        )

        criterion, values = end.measure(), constants + self._state("start", N)
        values += self._read(self._listed[3], end.dimension - len(values))
        yield from self._followed("start", end, values, fixed)
        require(not (self._is_scaled and criterion.constant), "a criterion with a constant allows no factor")
        rate, scale = ratio(self._induction.rate), Place(N).number(self._induction.scale)
        reached = (
            self._value(criterion, values, fixed)
            * scale
            * rate ** (scheme.first + scheme.last - span(scheme).first)
        )
        for miss in (self.factor.dot(self.factor) - rate, reached - self._induction.constant):
            yield Duty("start", "the instance's distance from the bound", miss, "zero")
        for part, denominators in self._denominators.items():
            yield from (
                Duty(part, "a denominator", Ratio(f, ONE), "nonzero") for f in denominators.factors.values()
            )

    def _in_class(self, graph: Graph, curve: Curve, is_function: bool) -> Iterator[Duty]:
        """Every chord is a nonnegative combination of two directions. A function's two orders are added."""
        one = Complex(ratio(1), ratio(0), self.turn)
        directions = (one, curve.slope), (curve.corner[0], curve.corner[1] - curve.share)
        yield Duty("start", "a corner", curve.corner[0].re, "nonnegative")
        yield Duty("start", "a gradient's rotation", curve.slope.im * is_function, "zero")
        for a, b, c in graph.forms:
            for (x, y), (u, v) in ((first, second) for first in directions for second in directions):
                value = a * x.dot(u) + (b + ratio(is_function) / 4) * (x.dot(v) + y.dot(u)) + c * y.dot(v)
                yield Duty("start", "an inequality of the instance's class", value, "nonnegative")

    def _followed(self, part: str, run: Run, values: list[Any], levels: dict[int, Ratio]) -> Iterator[Duty]:
        """The run's own meetings and assumptions. `levels` gains the function values."""
        is_later = run is not self._runs[0]
        meetings, assumptions = run.at_start if is_later else (0, 0)
        for met in run.meetings[meetings:]:
            yield from self._on_curve(part, met, values, levels)
        for condition in run.assumptions[assumptions:]:
            require(
                condition.order == 1 and not (self._is_scaled and is_later),
                "an instance has no such assumption",
            )
            value = self._value(condition.entries[0], values, levels)
            yield Duty(
                part,
                "an assumption of the instance",
                value,
                "zero" if condition.is_equation else "nonnegative",
            )

    def _on_curve(
        self, part: str, met: Meeting, values: list[Any], levels: dict[int, Ratio]
    ) -> Iterator[Duty]:
        curve, (x, y) = self.curves[met.operator], self._at([met.point, met.value], values)
        level = ratio(0)
        if x or y - curve.share:
            level, past = self.unit * curve.integral(x, y), x - curve.corner[0]
            yield from self._equal(part, [y], [curve.corner[1] + curve.slope * past])
            yield Duty(
                part, "a point's distance past the corner", past.re * (not curve.is_linear), "nonnegative"
            )
        elif curve.corner[1] - curve.share and met not in self._runs[0].start.meetings:
            yield Duty(part, "the corner of an operator that keeps its values", curve.corner[0].re, "nonzero")
        if met.level is not None:
            yield Duty(
                part, "the error of a function's value", levels.setdefault(met.level, level) - level, "zero"
            )

    def _value(self, quadratic: Quadratic, values: list[Any], levels: dict[int, Ratio]) -> Ratio:
        require(all(k in levels for _, k in quadratic.scalars), "an instance has no free scalars")
        products = sum(w * Complex.dot(*self._at([u, v], values)) for w, u, v in quadratic.terms)
        return self.unit * products + quadratic.constant + sum(w * levels[k] for w, k in quadratic.scalars)

    def _at(self, vectors: list[Vector], values: list[Any]) -> list[Complex]:
        require(
            all(values[k] is not None for v in vectors for k in v), "a step with a constant allows no factor"
        )
        return [sum((values[k] * w for k, w in vector.items()), self._zero) for vector in vectors]

    def _equal(self, part: str, left: list[Complex], right: list[Complex]) -> Iterator[Duty]:
        for error in map(Complex.__sub__, left, right):
            yield from (
                Duty(part, "the error of the instance's run", x, "zero") for x in (error.re, error.im)
            )

    def _state(self, part: str, k: Any) -> list[Complex]:
        return self._read(self._listed[1], len(self._runs[0].state), part, k)

    def _read(self, listed: Any, count: int, part: str = "start", k: Any = None) -> list[Complex]:
        numbers = Formulas(Place(k, N), self._denominators[part])
        pairs = (
            numbers.read_all(pair, "a vector's coordinates", 2)
            for pair in items(listed, "the instance's vectors", count)
        )
        return [Complex(ratio(a), ratio(b), self.turn) for a, b in pairs]
