"""The one induction, behind every theorem for all n and every linear rate.

A potential V_k is a quadratic in a *window*: the constants, the state `memory` steps before k, and all that has been
brought since. It may also see what the criterion would bring after each of those steps. Three *parts* are checked,
each on a short piece of a run and with k and n as symbols:

    start:  V_first ≤ constant,      step:  V_{k+1} ≤ rate · V_k,      end:  scale · criterion_n ≤ V_{n−last}.

So criterion_n ≤ constant · rate^(n − first − last) / scale. A linear rate has no start, and its run has no end. It has
first = memory = −last, and so says that criterion_n ≤ V_{n+memory} ≤ rateⁿ · V_memory.

The invariants hold for the state that each window begins with. They are part of the hypothesis of the induction.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from ..algebra.ratios import Number, Ratio, Substitution, require, variable
from ..algebra.signs import Region, SignFinder
from ..claims.certificates import Induction, Part
from ..claims.claim import Claim, Define, Evaluate, FreeScalar, FreeVector, Include, Line, Resolve, Stage
from ..claims.run import Run, Statement, Unrolled, met_again, met_at_start
from ..claims.terms import Condition, Quadratic, Scope, Vector, basic, difference, item, total
from .identities import of_identity, read_identity
from .obligations import Domain, Obligation, of_coefficients

PARTS: tuple[Part, ...] = ("start", "step", "end")
MAX_DIMENSION = 60  # of a piece whose coefficients are formulas


@dataclass(frozen=True)
class Scheme:
    """A claim, and the shape of an induction on it."""

    claim: Claim
    first: int
    last: int
    memory: int
    invariants: Mapping[int, Vector]
    is_rate: bool = False

    def __post_init__(self) -> None:
        require(self.claim.step is not None, "the claim has no step")
        require(
            0 <= self.memory <= self.first - len(self.claim.early),
            "the induction begins among the early steps",
        )
        if self.is_rate:
            require(
                self.first == self.memory == -self.last and not self.invariants,
                "a rate has no such induction",
            )
            is_defined = self.probe.lines == list(self.claim.measure.lines)
            require(is_defined, "a rate's criterion must be defined at every state")
        else:
            require(self.last >= 0, "the induction ends after the last step")

    @classmethod
    def of(cls, claim: Claim, induction: Induction) -> Scheme:
        shape = induction.first, induction.last, induction.memory, induction.invariants
        return cls(claim, *shape, is_rate=induction.constant is None)

    @cached_property
    def probe(self) -> Stage:
        """The criterion's stage, as far as it holds before the last step is done.

        What the criterion assumes holds after n steps only. It is left out, and so is each evaluation that need not
        have an answer. One has an answer if its operator has one everywhere, or if the same point is met by the start,
        or always by the step before it, or by the step after it.
        """
        lines: list[Line] = []
        for line in self.claim.measure.lines:
            lines += [line] if self._holds_anywhere(line, lines) else self._left_of(line, lines)
        return Stage(lines)

    def _holds_anywhere(self, line: Line, earlier: list[Line]) -> bool:
        if not isinstance(line, Evaluate | Resolve):
            return not isinstance(line, Include | Condition)
        if item(self.claim.operators, line.operator).is_total(line.step if isinstance(line, Resolve) else 0):
            return True
        later = Stage([*earlier, line])
        if len(earlier) in met_at_start(self.claim, later):
            return True

        def is_met(stages: list[Stage], at_same_state: bool) -> bool:
            return all(len(earlier) in met_again(self.claim, own, later, at_same_state) for own in stages)

        steps = self.claim.steps
        before = steps if self.first > 0 else [self.claim.start, *steps]
        return is_met(steps, at_same_state=True) or (not self.is_rate and is_met(before, at_same_state=False))

    def _left_of(self, line: Line, earlier: list[Line]) -> Iterator[Line]:
        """Lines that bring the same as one that is left out, and say nothing of it."""
        if not isinstance(line, Evaluate | Resolve | Include):
            return
        if not isinstance(line, Include):
            yield FreeVector()
        names_its_value = isinstance(line, Include) and line.scalar is not None
        if item(self.claim.operators, line.operator).is_function and not names_its_value:
            yield FreeScalar()
        if isinstance(line, Resolve):
            value = len(Run(self.claim, variable(self.claim.symbols.horizon)).unroll(Stage(earlier)).vectors)
            yield Define({line.z: 1, value: -line.step})

    def domain(self, part: Part, least: int, finder: SignFinder) -> Domain:
        """Every k and n of a part, for n ≥ least. In each cell, the symbols k and n run through 0, 1, 2, …"""
        symbols = self.claim.symbols
        k, n = symbols.counter, symbols.horizon
        from_least = {n: variable(n) + least}
        ranges: list[tuple[Substitution, Region]]
        if self.is_rate:
            ranges = [({}, Region())]
        elif part == "step":
            late = max(self.first, least - self.last - 1)
            ranges = [
                ({**symbols.at(None, j), **from_least}, Region(whole={n: {}}))
                for j in range(self.first, late)
            ]
            both = Region(whole={k: symbols.powers, n: {}})
            past_k = {n: (Ratio(variable(k)) + Ratio(variable(n))).num + late + 1 + self.last}
            ranges.append(({**symbols.at(k, late), **past_k}, both))
        else:
            ranges = [({**symbols.at(n, least), **from_least}, Region(whole={n: symbols.powers}))]
        return Domain.of(symbols, finder, ranges)


@dataclass(frozen=True)
class Window:
    """What a potential sees at one moment of a piece."""

    scope: Scope
    stages: list[Unrolled]
    moment: int


class Piece:
    """The piece of a run on which one part is checked. Its moments count from the index k, or n, or from 0."""

    def __init__(self, scheme: Scheme, part: Part) -> None:
        self.scheme, self.part, symbols = scheme, part, scheme.claim.symbols
        self.index = {"start": None, "step": symbols.counter, "end": symbols.horizon}[part]
        moments = {"start": [scheme.first], "step": [0, 1], "end": [-scheme.last]}[part]
        self.begin = 0 if part == "start" else moments[0] - scheme.memory
        self.run = run = Run(scheme.claim, None if scheme.is_rate else variable(symbols.horizon))
        if part != "start":
            run.free_state()
            run.state = self._with_invariants(run.state, self.begin)
        self.stages: list[Unrolled] = []
        self.windows: list[Window] = []
        for moment in range(self.begin, max(moments[-1], 0) + 1):
            if moment > self.begin:
                self.stages.append(run.step(self.index, moment - 1))
            if part == "end" and moment == 0:
                measured, (self.criterion,) = run.measure()
                self.stages.append(measured)
            elif moment > self.begin or moment in moments:
                self.stages.append(run.unroll(scheme.probe))
            if moment in moments:
                self.windows.append(self._window(moment))
        require(
            scheme.is_rate or run.dimension <= MAX_DIMENSION, "a part of the induction has too many vectors"
        )

    def at(self, moment: int) -> Substitution:
        """The counter at a moment. Nothing in a rate may depend on it."""
        return {} if self.scheme.is_rate else self.scheme.claim.symbols.at(self.index, moment)

    @property
    def scope(self) -> Scope:
        """For the coefficients of this part's identity."""
        return self.run.scope((), (), self.at(self.scheme.first if self.part == "start" else 0))

    def statement(self, induction: Induction) -> Statement:
        """Its criterion is to be at most 0."""
        V = [window.scope.quadratic(induction.potential) for window in self.windows]
        of_the_bound = self.run.scope((), ()).number
        excess: list[tuple[Number, Quadratic]]
        if self.part == "start":
            assert induction.constant is not None
            excess = [(1, V[0]), (-1, Quadratic(of_the_bound(induction.constant)))]
        elif self.part == "step":
            excess = [(1, V[1]), (-of_the_bound(induction.rate), V[0])]
        else:
            excess = [(self.scope.number(induction.scale), self.criterion), (-1, V[0])]
        return self.run.statement(total(excess))

    def obligations(self, induction: Induction, domain: Domain) -> Iterator[Obligation]:
        require(self.part in induction.identities, f"the induction has no {self.part}")
        statement = self.statement(induction)
        identity = read_identity(induction.identities[self.part], self.scope.number)
        rate = self.run.scope((), ()).number(induction.rate)
        state, moment = self.windows[-1].stages[0].before, self.windows[-1].moment - self.scheme.memory
        errors = list(map(difference, state, self._with_invariants(list(state), moment)))
        yield from of_coefficients(self.run)
        yield from (Obligation("an invariant does not hold", w, "zero") for v in errors for w in v.values())
        if self.part == "end":
            yield Obligation("the rate is negative", rate, "nonnegative")
            yield Obligation("the scale is negative", self.scope.number(induction.scale), "nonnegative")
            yield Obligation("the scale is zero", self.scope.number(induction.scale), "nonzero")
        has_formulas = not self.scheme.is_rate or bool(self.scheme.claim.symbols.parameters)
        yield from of_identity(statement, 0, identity, domain, has_formulas)

    def _window(self, moment: int) -> Window:
        stages = self.stages[-max(2 * self.scheme.memory, 1) :]
        vectors = [
            *self.run.constants,
            *stages[0].before,
            *(v for own in stages for v in own.brought + own.after),
        ]
        scalars = [*self.run.constant_scalars, *(k for own in stages for k in own.brought_scalars)]
        return Window(self.run.scope(vectors, scalars, self.at(moment)), stages, moment)

    def _with_invariants(self, state: list[Vector], moment: int) -> list[Vector]:
        """The state, with each point that has an invariant worked out from the others."""
        invariants, count = self.scheme.invariants, len(self.run.constants)
        for point, vector in invariants.items():
            item(state, point)
            require(not any(k - count in invariants for k in vector), "an invariant refers to another")
        scope = self.run.scope(self.run.constants + state, (), self.at(moment))
        return [scope.vector(invariants.get(point, basic(count + point))) for point in range(len(state))]
