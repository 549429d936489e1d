"""A question that may use only some pairs of points, chosen by a rule."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NoReturn

import numpy as np

from .claims.claim import Claim
from .claims.run import Statement
from .claims.step_matrix import StepMatrix
from .errors import InputError, SolverError
from .files.names import Names
from .program.expression import Placement
from .program.gram import GramProgram
from .question import Question
from .sdp import Solution
from .support.arrays import Array, Mask
from .wording.method import MethodNotation
from .wording.outline import notation_of


@dataclass(frozen=True)
class Pair:
    """One inequality of a class, on two points. An operator's points count from 0, in the order of the method."""

    operator: str
    """Its name."""
    form: int
    """The inequality's number, where the class has several."""
    first: int | None
    second: int | None
    """None is the solution. The first is the later point, or for a function or a set the one with the gradient."""
    names: tuple[str, str]
    with_last: bool
    """Whether one of the two is the operator's last point."""

    @property
    def with_solution(self) -> bool:
        """Whether one of the two is the solution."""
        return self.first is None or self.second is None

    @property
    def apart(self) -> int:
        """first − second, or 0 with the solution."""
        return 0 if self.first is None or self.second is None else self.first - self.second


Rule = Callable[[Pair], object]


@dataclass(frozen=True, eq=False)
class RestrictedQuestion:
    whole: Question
    chosen: Mask
    """For each of its constraints."""

    looseness = "only the chosen inequalities are used"

    @classmethod
    def of(cls, question: Question, rule: Rule) -> RestrictedQuestion:
        if not callable(rule):
            raise InputError(
                f"the rule must be a function of a pair, as in lambda pair: pair.apart == 1; got {rule!r:.40}"
            )
        chosen = np.ones(question.program.count, dtype=bool)
        chosen[: question.program.pair_count] = [
            bool(rule(pair)) for pair in _pairs(question.program, notation_of(question, question.program))
        ]
        return cls(question, chosen)

    @cached_property
    def program(self) -> GramProgram:
        return self.whole.program.with_pairs(self.chosen)

    @property
    def scale(self) -> Fraction:
        return self.whole.scale

    @property
    def minimizes(self) -> bool:
        return self.whole.minimizes

    def describe(self) -> tuple[str, list[tuple[str, str]]]:
        bounded, lines = self.whole.describe()
        return bounded, [
            *lines,
            ("pairs", f"{self.program.pair_count} of {self.whole.program.pair_count} inequalities"),
        ]

    def claim(self, program: GramProgram) -> Claim | StepMatrix:
        return self.whole.claim(program)

    def names(self, statement: Statement) -> Names | None:
        return self.whole.names(statement)

    def hint(self) -> str:
        return "the chosen inequalities do not bound it"

    def example(self, solution: Solution) -> NoReturn:
        raise SolverError("vectors that meet only some of the inequalities need not come from any operator")

    def gradient(self, multipliers: Array, placement: Placement) -> NoReturn:
        raise InputError("a bound from only some of the inequalities has no gradient")


def _pairs(program: GramProgram, notation: MethodNotation) -> Iterator[Pair]:
    for pairs in program.pairs:
        graph, glossary = pairs.graph, notation.glossary
        names = [glossary.point_of(graph.number, int(k)).text for k in graph.labels]
        has_solution = graph.has_solution
        places = [None] * has_solution + list(range(len(graph) - has_solution))
        for i, j in zip(*(side.tolist() for side in pairs.ends), strict=True):
            is_last = max(i, j) == len(graph) - 1
            yield Pair(
                notation.names.operators[graph.number],
                pairs.number,
                places[i],
                places[j],
                (names[i], names[j]),
                is_last,
            )
