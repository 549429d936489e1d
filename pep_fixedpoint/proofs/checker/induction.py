"""The one induction behind every theorem for all n.

The criterion is measured after each step. A potential V_k is a quadratic in the constants and in what the last
`memory` steps, with their criteria, have met. With no memory that is the state and its criterion. The three parts

    start:  constant − V_first,      step:  rate · V_k − V_{k+1},      end:  V_{n−last} − scale · criterion_n

must each be a weighted sum of inequalities and of squares, with k and n as symbols. If the weights are not
negative and the scale is positive, then  criterion_n ≤ constant · rate^(n − last − first) / scale.

An invariant gives a point of the state in terms of the others and the constants. It is part of the hypothesis.
Whether a formula has its sign on a part's range is left to the caller, as a `Duty`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from flint import fmpq

from .classes import Graph
from .document import Numbers, fields, index, items, require
from .ratios import ONE, Denominators, Formulas, K, N, Number, P, Place, Ratio, ratio
from .runs import MAX_STAGE, Run, Taken, with_scalars
from .statement import Statement
from .terms import Condition, Quadratic, Reader, Vector, combination

PARTS = ("start", "step", "end")
MAX_MEMORY = 3
MAX_OUTSIDE = 12  # steps before the induction, and after it
MAX_DIMENSION = 60  # of a part
MAX_SUMMANDS = 400

Key = tuple[int, ...]
"""In an expanded quadratic: () is the constant, (k,) a scalar, and (a, b) with a ≥ b the product of basic vectors."""
Summand = tuple[Number, Quadratic]


class Duty(NamedTuple):
    """What must hold on the whole range of its part. In the end, k stands for n."""

    part: str
    what: str
    value: Ratio
    relation: Literal["zero", "nonnegative", "nonzero"]


@dataclass(frozen=True)
class Window:
    """What the potential depends on at one moment."""

    place: Place
    """Of that moment."""
    vectors: list[Vector]
    scalars: list[int]
    state: list[Vector]
    state_place: Place
    """The state that it begins with, and the place of that."""
    latest: range
    """Where its last state stands among its vectors."""


@dataclass(frozen=True)
class Scheme:
    """A method, and the shape of an induction on it."""

    claim: Any
    first: int
    last: int
    memory: int
    base: fmpq
    invariants: Any


class Part:
    """A piece of a run. The step has two windows, and the others one."""

    def __init__(self, scheme: Scheme, name: str) -> None:
        self.name, self._scheme, self.denominators = name, scheme, Denominators()
        moments = {"start": [0], "step": [0, 1], "end": [-scheme.last]}[name]
        self._begin = -scheme.first if name == "start" else moments[0] - scheme.memory
        self.run = Run(scheme.claim, self._coefficients)
        require(
            scheme.first - scheme.memory >= len(self.run.first_steps),
            "the induction begins among the early steps",
        )
        if name != "start":
            self.run.free_state()
            for part, vector in self._invariants(self.run.state, self._place(self._begin)):
                self.run.state[part] = vector
        if self._begin == moments[0]:
            self.criterion = self.run.measure()
        self.windows: list[Window] = []
        for moment in range(self._begin, 1 + (name == "step")):
            if moment > self._begin:
                self.run.step()
                self.criterion = self.run.measure()
            self.windows += [self._window(moment)] if moment in moments else []
        require(self.run.dimension <= MAX_DIMENSION, "a part of the induction has too many vectors")
        self.statement = self.run.statement()

    def formulas(self, place: Place | None = None) -> Formulas:
        return Formulas(place or self._place(0), self.denominators)

    def potential(self, record: Any, window: Window) -> Quadratic:
        read = Reader(self.formulas(window.place), window.vectors, len(window.scalars))
        return with_scalars(read.quadratic(record), window.scalars)

    def broken_invariants(self) -> Iterator[Number]:
        """Coefficients that are zero if they hold in the last window."""
        window = self.windows[-1]
        for part, vector in self._invariants(window.state, window.state_place):
            yield from combination((1, vector), (-1, window.state[part])).values()

    def _place(self, moment: int) -> Place:
        """So many steps after this part's own k."""
        base, first = self._scheme.base, self._scheme.first
        if self.name == "start":
            return Place(ONE * (first + moment), N, ONE * base ** (first + moment))
        return Place(K + moment, K if self.name == "end" else N, P * base**moment)

    def _coefficients(self, step: int | None) -> Formulas:
        place = Place() if step is None else Place(self._place(self._begin + step).k)
        return Formulas(place, self.denominators)

    def _window(self, moment: int) -> Window:
        stages: list[Taken] = self.run.taken[-max(2 * self._scheme.memory, 1) :]
        vectors = [v for stage in stages for v in stage.brought + stage.after]
        scalars = self.run.constant_scalars + [s for stage in stages for s in stage.scalars]
        state, earlier = stages[0].before, self._place(moment - self._scheme.memory)
        vectors = self.run.constants + state + vectors
        end = len(vectors) - len(stages[-1].brought)
        return Window(self._place(moment), vectors, scalars, state, earlier, range(end - len(state), end))

    def _invariants(self, state: list[Vector], place: Place) -> list[tuple[int, Vector]]:
        return read_invariants(self._scheme, self.run, state, self.formulas(Place(place.k)))


def read_invariants(
    scheme: Scheme, run: Run, state: list[Vector], numbers: Formulas
) -> list[tuple[int, Vector]]:
    """Each gives one point of the state. None may refer to such a point."""
    listed = [
        items(row, "an invariant", 2) for row in items(scheme.invariants, "the invariants", most=MAX_STAGE)
    ]
    parts = [index(part, "an invariant's point", len(state)) for part, _ in listed]
    read = Reader(numbers, run.constants + [{} if part in parts else x for part, x in enumerate(state)], 0)
    return [(part, read.vector(vector)) for part, (_, vector) in zip(parts, listed, strict=True)]


class Sums(NamedTuple):
    """The right side of a part's identity."""

    pairs: list[tuple[int, int, int, int, Number]]
    """The operator, its form, two of its points, and the weight."""
    conditions: list[tuple[int, Number, Vector]]
    """The number of a condition M ⪰ 0 or M = 0, the weight, and a v that makes it the number vᵀMv."""
    squares: list[tuple[Number, Vector]]
    rest: Number
    """A constant."""


class Induction:
    def __init__(self, claim: Any, record: Any) -> None:
        keys = (
            "first",
            "last",
            "memory",
            "base",
            "invariants",
            "potential",
            "constant",
            "rate",
            "scale",
            *PARTS,
        )
        first, last, memory, base, invariants, self.potential, constant, rate, scale, *sums = fields(
            record, "the induction", *keys
        )
        first, last = (
            index(count, "the steps outside the induction", MAX_OUTSIDE + 1) for count in (first, last)
        )
        memory = index(memory, "the memory", MAX_MEMORY + 1)
        self.scheme = Scheme(claim, first, last, memory, Numbers().read(base, "the base"), invariants)
        require(self.scheme.base >= 1, "the base must be at least 1")
        self.parts = start, _, end = [Part(self.scheme, name) for name in PARTS]
        self.constant, self.rate = (
            start.formulas().read(value, "a factor of the bound") for value in (constant, rate)
        )
        self.scale = end.formulas().read(scale, "the scale")
        self.sums = [_read_sums(listed, part) for listed, part in zip(sums, self.parts, strict=True)]

    def duties(self) -> Iterator[Duty]:
        yield Duty("start", "the rate", ratio(self.rate), "nonnegative")
        yield Duty("end", "the scale", ratio(self.scale), "nonnegative")
        yield Duty("end", "the scale", ratio(self.scale), "nonzero")
        for part, sums in zip(self.parts, self.sums, strict=True):
            right, signed = _summands(sums, part.statement)
            left = left_side(part, self.potential, self.constant, self.rate, self.scale)
            difference = expanded([*left, *((-w, q) for w, q in right)])
            for value in difference.values():
                yield Duty(part.name, "the difference of the two sides", ratio(value), "zero")
            for value in part.broken_invariants():
                yield Duty(part.name, "the error of an invariant", ratio(value), "zero")
            for weight in signed:
                yield Duty(part.name, "a weight", ratio(weight), "nonnegative")
            for factor in part.denominators.factors.values():
                yield Duty(part.name, "a denominator", Ratio(factor, ONE), "nonzero")


def left_side(part: Part, potential: Any, constant: Number, rate: Number, scale: Number) -> list[Summand]:
    V = [part.potential(potential, window) for window in part.windows]
    if part.name == "start":
        return [(constant, UNIT), (-1, V[0])]
    return [(rate, V[0]), (-1, V[1])] if part.name == "step" else [(1, V[0]), (-scale, part.criterion)]


UNIT = Quadratic(fmpq(1), [])


def inequality(graph: Graph, form: int, i: int, j: int) -> Quadratic:
    """What `Graph` says is not negative."""
    (a, b, c), (x, y) = graph.forms[form], (graph.points, graph.values)
    dx, dy = combination((1, x[i]), (-1, x[j])), combination((1, y[i]), (-1, y[j]))
    terms = [(a, dx, dx), (2 * b, dx, dy), (c, dy, dy), (fmpq(graph.one_sided), y[i], dx)]
    return Quadratic(fmpq(0), terms, [(fmpq(1), graph.f[j]), (fmpq(-1), graph.f[i])] if graph.f else [])


def between(condition: Condition, v: Vector) -> list[Summand]:
    """vᵀMv."""
    return [
        (v[i] * v[j] * (1 + (i > j)), condition.entries[i * (i + 1) // 2 + j]) for i in v for j in v if i >= j
    ]


def expanded(summands: Iterable[Summand]) -> dict[Key, Number]:
    """The coefficients that are not zero."""
    total = defaultdict[Key, Any](int)
    for weight, q in summands:
        own = defaultdict[Key, Any](int, {(): q.constant})
        for w, k in q.scalars:
            own[k,] += w
        for w, u, v in q.terms:
            for a, left in u.items() if w else ():
                for b, right in v.items():
                    own[max(a, b), min(a, b)] += w * left * right
        for key, value in own.items():
            total[key] += weight * value if value else 0
    return {key: value for key, value in total.items() if value}


def _summands(sums: Sums, statement: Statement) -> tuple[list[Summand], list[Number]]:
    """With the weights that must not be negative."""
    summands = [(w, inequality(statement.operators[number], *pair)) for number, *pair, w in sums.pairs]
    summands += [(w, Quadratic(fmpq(0), [(fmpq(1), v, v)])) for w, v in sums.squares] + [(sums.rest, UNIT)]
    signed, conditions = [w for w, _ in summands], statement.conditions
    for number, weight, v in sums.conditions:
        summands += [(weight * w, q) for w, q in between(conditions[number], v)]
        signed += [weight] * (not conditions[number].is_equation)
    return summands, signed


def _read_sums(record: Any, part: Part) -> Sums:
    listed = fields(record, f"the {part.name}", "pairs", "conditions", "squares", "rest")
    pairs, conditions, squares = (
        items(rows, f"a sum of the {part.name}", most=MAX_SUMMANDS) for rows in listed[:3]
    )
    numbers, statement, sums = (
        part.formulas(),
        part.statement,
        Sums([], [], [], part.formulas().read(listed[3], "the rest")),
    )

    def vector(value: Any, size: int) -> Vector:
        return Reader(numbers, [{k: fmpq(1)} for k in range(size)], 0).vector(value)

    for number, form, i, j, weight in (items(row, "a pair", 5) for row in pairs):
        graph = statement.operators[index(number, "a pair's operator", len(statement.operators))]
        i, j = (index(point, "a pair's point", len(graph.points)) for point in (i, j))
        sums.pairs.append(
            (number, index(form, "a form", len(graph.forms)), i, j, numbers.read(weight, "a weight"))
        )
    for number, weight, v in (items(row, "a condition's weight", 3) for row in conditions):
        condition = statement.conditions[index(number, "a condition", len(statement.conditions))]
        sums.conditions.append((number, numbers.read(weight, "a weight"), vector(v, condition.order)))
    for weight, v in (items(row, "a square", 2) for row in squares):
        sums.squares.append((numbers.read(weight, "a weight"), vector(v, statement.dimension)))
    return sums
