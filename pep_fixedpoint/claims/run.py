"""The meaning of a claim: its stages are unrolled into a `Statement`, which has only vectors and inequalities.

Every vector that a line brings becomes a new *basic vector*, with two exceptions. The class of an operator may allow
only one answer, and the same question was asked before. Or the claim says that the method keeps an operator's values.
"The same" means the same formula in the basic vectors.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

from flint import fmpq

from ..algebra.ratios import Number, Poly, Ratio, Substitution, evaluated, require, substituted, variable
from .claim import Claim, Define, Evaluate, FreeScalar, FreeVector, Include, Line, Resolve, Stage
from .classes import Graph
from .terms import Condition, Quadratic, Scope, Vector, basic, combination, item

# Past these, a file could take hours to check.
MAX_DEGREE = 400  # of a coefficient that a run has worked out
MAX_POINTS = 400  # of a run that takes steps


@dataclass(frozen=True)
class Statement:
    """For all basic vectors and scalars that meet the graphs' inequalities and the conditions, a bound is to hold."""

    dimension: int
    scalar_count: int
    is_complex: bool
    graphs: Sequence[Graph]
    assumptions: Sequence[Condition]
    of_classes: Sequence[Sequence[Condition]]
    """For each graph, what its class says besides its inequalities on pairs."""
    criteria: Sequence[Quadratic]

    @cached_property
    def conditions(self) -> list[Condition]:
        return [*self.assumptions, *(condition for own in self.of_classes for condition in own)]

    @cached_property
    def entries(self) -> list[Quadratic]:
        return [entry for condition in self.conditions for entry in condition.entries]


class Evaluation(NamedTuple):
    """An operator has `value` at `point`."""

    operator: int
    is_adjoint: bool
    point: Vector
    value: Vector
    scalar: int | None
    """The one that is a function's value."""


@dataclass(frozen=True)
class Unrolled:
    """One stage of a run, in the basic vectors of that run."""

    stage: Stage
    before: Sequence[Vector]
    """The state that it began with."""
    vectors: list[Vector]
    scalars: list[int]
    """All that its lines can refer to."""
    brought: list[Vector] = field(default_factory=list)
    brought_scalars: list[int] = field(default_factory=list)
    evaluations: dict[int, Evaluation] = field(default_factory=dict)
    """By the numbers of their lines."""

    @property
    def after(self) -> list[Vector]:
        return [item(self.vectors, k) for k in self.stage.state]


class Run:
    """A run of a claim, or a piece of one. It begins with the start, and goes on as its methods are called."""

    def __init__(self, claim: Claim, horizon: Poly | None) -> None:
        """`horizon` is the number of steps, as a number or a symbol. None is a run with no end, and no k."""
        self.claim, self._fixed_symbols = claim, claim.symbols.with_horizon(horizon)
        self._is_endless = horizon is None
        self.dimension = self.scalar_count = 0
        self.evaluations: list[Evaluation] = []
        self.assumptions: list[Condition] = []
        self.divisors: dict[str, Poly] = {}
        """The denominators of all coefficients that were read. A proof must show that none is zero."""
        self.constants, self.constant_scalars, self.state = list[Vector](), list[int](), list[Vector]()
        for member in (member for operator in claim.operators for member in operator.members):
            for value in (value for value in member.constants.values() if value is not None):
                self.read(claim.symbols.with_horizon(None), value)
        self.start = self.unroll(claim.start)
        self.constants, self.constant_scalars = self.start.brought, self.start.brought_scalars
        self.state = self.start.after
        self.start_size = len(self.evaluations)
        """The number of the start's evaluations."""

    def free_state(self) -> None:
        """Go on from any state."""
        self.state = [self._new_vector() for _ in self.state]

    def step(self, index: str | None, shift: int) -> Unrolled:
        """Take the step number index + shift. If the index is a symbol, that step is past the early ones."""
        early = self.claim.early
        stage = early[shift] if index is None and shift < len(early) else self.claim.step
        assert stage is not None
        unrolled = self.unroll(stage, None if self._is_endless else self.claim.symbols.at(index, shift))
        require(max(self.dimension, len(self.evaluations)) <= MAX_POINTS, "a run has too many points")
        self.state = unrolled.after
        return unrolled

    def measure(self) -> tuple[Unrolled, list[Quadratic]]:
        """The criterion at the present state."""
        unrolled = self.unroll(self.claim.measure)
        return unrolled, list(
            map(self.scope(unrolled.vectors, unrolled.scalars).quadratic, self.claim.criteria)
        )

    def statement(self, *criteria: Quadratic) -> Statement:
        graphs = [Graph(operator) for operator in self.claim.operators]
        for number, is_adjoint, point, value, scalar in self.evaluations:
            graph = graphs[number]
            (graph.adjoint_points if is_adjoint else graph.points).append(point)
            (graph.adjoint_values if is_adjoint else graph.values).append(value)
            if scalar is not None:
                graph.f.append(scalar)
        of_classes = [list(g.conditions(self.scope(self.constants, self.constant_scalars))) for g in graphs]
        sizes = self.dimension, self.scalar_count, self.claim.is_complex
        return Statement(*sizes, graphs, list(self.assumptions), of_classes, criteria)

    def scope(
        self, vectors: Sequence[Vector], scalars: Sequence[int], at: Substitution | None = None
    ) -> Scope:
        """`at` has the counter and its powers, if these may be used."""
        return Scope(vectors, scalars, partial(self.read, {**self._fixed_symbols, **(at or {})}))

    def read(self, symbols: Substitution, number: Number) -> Number:
        """A coefficient's value, where it may use these symbols only."""
        if not isinstance(number, Ratio):
            return number
        require(number.symbols <= symbols.keys(), "a formula has a symbol that it may not depend on")
        if not number.den.is_one():
            divisor = substituted(number.den, symbols)
            self.divisors[str(divisor)] = divisor
        return evaluated(number, symbols)

    def unroll(self, stage: Stage, at: Substitution | None = None) -> Unrolled:
        """Add what a stage says at the present state, which stays as it is."""
        own = Unrolled(stage, self.state, self.constants + self.state, list(self.constant_scalars))
        scope = self.scope(own.vectors, own.scalars, at)
        for number, line in enumerate(stage.lines):
            match line:
                case FreeVector():
                    _bring(own, self._new_vector())
                case FreeScalar():
                    _bring_scalar(own, self._new_scalar())
                case Define(vector):
                    own.vectors.append(_of_low_degree(scope.vector(vector)))
                case Condition():
                    self.assumptions.append(scope.condition(line))
                case Evaluate(_, point):
                    own.evaluations[number] = self._solve(own, line, item(own.vectors, point), 0)
                case Resolve(_, z, step):
                    own.evaluations[number] = self._solve(own, line, item(own.vectors, z), scope.number(step))
                    own.vectors.append(own.evaluations[number].point)
                case Include(_, point, value):
                    x, y = (v if self._is_basic(own, v) else scope.vector(v) for v in (point, value))
                    own.evaluations[number] = self._include(own, line, x, y)
        return own

    def _is_basic(self, own: Unrolled, vector: Vector) -> bool:
        """Whether it is stated in the basic vectors already, as the long ones of a claim with no step are."""
        count = len(own.vectors)
        all_are_new = not (self.constants or own.before) and count == self.dimension
        return all_are_new and all(type(w) is fmpq and w and 0 <= k < count for k, w in vector.items())

    def _solve(self, own: Unrolled, line: Evaluate | Resolve, z: Vector, step: Number) -> Evaluation:
        """Bring a value y at the point z − step·y."""
        operator = item(self.claim.operators, line.operator)
        is_settled = operator.is_unique(step) or (operator.keeps_values and not step)
        same = (old for old in self._earlier(line) if combination((1, old.point), (step, old.value)) == z)
        known = next(same, None) if is_settled else None
        y = self._new_vector() if known is None else known.value
        _bring(own, y)
        return self._include(own, line, combination((1, z), (-step, y)), y)

    def _include(self, own: Unrolled, line: Evaluate | Resolve | Include, x: Vector, y: Vector) -> Evaluation:
        operator, is_start = item(self.claim.operators, line.operator), own.stage is self.claim.start
        require(operator.kind == "linear" or not line.is_adjoint, "only a linear operator has an adjoint")
        scalar = None
        if isinstance(line, Include) and line.scalar is not None:
            require(operator.is_function, "only a function has a scalar as its value")
            scalar = item(own.scalars, line.scalar)
        elif operator.is_function:
            known = next((old.scalar for old in self._earlier(line) if old.point == x), None)
            _bring_scalar(own, scalar := self._new_scalar() if known is None else known)
        new = Evaluation(line.operator, line.is_adjoint, x, y, scalar)
        if is_start and isinstance(line, Include):  # each keeps its place, since a proof refers to it by that
            self.evaluations.append(new)
        elif new not in self.evaluations:
            has_two_values = operator.keeps_values and any(old.point == x for old in self._earlier(line))
            require(not has_two_values, "an operator that keeps its values gets a second one at a point")
            self.evaluations.append(new)
        return new

    def _earlier(self, line: Evaluate | Resolve | Include) -> Iterator[Evaluation]:
        return (old for old in self.evaluations if old[:2] == (line.operator, line.is_adjoint))

    def _new_vector(self) -> Vector:
        self.dimension += 1
        return basic(self.dimension - 1)

    def _new_scalar(self) -> int:
        self.scalar_count += 1
        return self.scalar_count - 1


def _bring(own: Unrolled, vector: Vector) -> None:
    own.vectors.append(vector)
    own.brought.append(vector)


def _bring_scalar(own: Unrolled, scalar: int) -> None:
    own.scalars.append(scalar)
    own.brought_scalars.append(scalar)


def _of_low_degree(vector: Vector) -> Vector:
    degrees = (w.num.total_degree() + w.den.total_degree() for w in vector.values() if isinstance(w, Ratio))
    require(max(degrees, default=0) <= MAX_DEGREE, "a coefficient is too long to check")
    return vector


def whole_run(claim: Claim, n: int = 0) -> tuple[Run, Statement]:
    """A run of n steps, and what it says."""
    run = Run(claim, n)
    for k in range(n):
        run.step(None, k)
    return run, run.statement(*run.measure()[1])


def met_at_start(claim: Claim, stage: Stage) -> set[int]:
    """The lines of a stage whose points the start has met, whatever the state."""
    run = Run(claim, variable(claim.symbols.horizon))
    run.free_state()
    of_start = [old[:3] for old in run.evaluations]
    own = run.unroll(stage, claim.symbols.at(claim.symbols.counter, 0))
    return {number for number, new in own.evaluations.items() if new[:3] in of_start}


def met_again(claim: Claim, step: Stage, later: Stage, at_same_state: bool = False) -> dict[int, Line]:
    """The lines of a later stage whose points a step meets too, from any state, each with the first line that does.

    The step may be the start. The later stage begins with the state that it ends in, or with the one it began with.
    """
    symbols, run = claim.symbols, Run(claim, variable(claim.symbols.horizon))
    if step is claim.start:
        first = run.start
    else:
        run.free_state()
        first = run.unroll(step, symbols.at(symbols.counter, 0))
    run.state = run.state if at_same_state else first.after
    second = run.unroll(later, symbols.at(symbols.counter, 1))
    return {
        number: step.lines[earlier]
        for number, new in second.evaluations.items()
        for earlier, old in reversed(first.evaluations.items())
        if new[:3] == old[:3]
    }
