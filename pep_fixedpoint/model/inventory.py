"""All that a model holds: its ledger, its operators and its minimisers. It can be asked a question, and be put back."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace

from ..errors import InputError
from ..expressions import Least, Point, Quadratic, criterion_parts
from .function import LINE_SEARCH, Function
from .ledger import Ledger
from .linear import LinearOperator
from .naming import Landmarks
from .operator import Operator
from .partition import Partition
from .question import ModelQuestion
from .substitution import Substitution, with_room, without_linear_equations
from .terms import AffineGradient, Support


class Inventory:
    def __init__(self) -> None:
        self.ledger = Ledger()
        self.members: list[Operator | Partition] = []
        self.minima: list[tuple[Function, Point]] = []
        """The global minimisers of functions that need not be convex."""

    @property
    def operators(self) -> list[Operator]:
        return [member for member in self.members if isinstance(member, Operator)]

    @property
    def stated_sides(self) -> list[Operator]:
        """With their adjoints, and without those functions that are stated by a matrix or a set."""
        return [
            side
            for own in self.operators
            if not isinstance(own, AffineGradient | Support)
            for side in own.sides
        ]

    @contextmanager
    def undone_afterwards(self) -> Iterator[None]:
        def copied(holder: object) -> dict[str, object]:
            return {
                name: copy(v) if isinstance(v, list | dict | set) else v for name, v in vars(holder).items()
            }

        adjoints = [side for operator in self.operators for side in operator.sides[1:]]
        states = [(holder, copied(holder)) for holder in (self, self.ledger, *self.members, *adjoints)]
        named = list(self.ledger.space.named)
        try:
            yield
        finally:
            self.ledger.space.named = named
            for holder, state in states:
                vars(holder).update(state)

    def keep_only(self, vectors: set[int], facts: set[int]) -> None:
        """Forget all but these basic vectors, and the meetings and assumptions with these identities."""

        def is_kept(*points: Point) -> bool:
            return all(point.weights.keys() <= vectors for point in points)

        ledger, stated = self.ledger, self.stated_sides
        for side in (side for operator in self.operators for side in operator.sides):
            kept = [
                id(met) in facts if side in stated else is_kept(met.point, met.value) for met in side.meetings
            ]
            side.keep_meetings(kept, is_kept)
        self.minima = [(function, x) for function, x in self.minima if is_kept(x)]
        ledger.meanings = {k: meaning for k, meaning in ledger.meanings.items() if k in vectors}
        ledger.assumptions = [condition for condition in ledger.assumptions if id(condition) in facts]
        ledger.solutions, ledger.starts = (
            list(filter(is_kept, own)) for own in (ledger.solutions, ledger.starts)
        )
        ledger.answers = [answer for answer in ledger.answers if is_kept(*answer.question, *answer.points)]
        ledger.space.named = [(name, point) for name, point in ledger.space.named if is_kept(point)]
        if all(answer.step != "line_search" for answer in ledger.answers):
            ledger.relaxations = [reason for reason in ledger.relaxations if reason != LINE_SEARCH]

    def question(self, criterion: Quadratic | Least) -> ModelQuestion:
        """About the model as it stands now. Later changes to it do not touch the question."""
        ledger, space = self.ledger, self.ledger.space
        parts = criterion_parts(criterion, space)
        if space.tape is not None:
            raise InputError("a step or a criterion cannot ask its own model for a bound")
        if not ledger.meanings:
            raise InputError("the model has no points")
        # Conditions may split vectors into blocks, so the partitions come last.
        members = sorted(self.members, key=lambda member: isinstance(member, Partition))
        implied = [condition for function, x in self.minima for condition in function.above_minimum(x)]
        implied += [condition for member in members for condition in member.conditions()]
        conditions, rules = without_linear_equations(ledger.assumptions + implied)
        rules = _closed_under_linearity(
            rules, [member for member in members if isinstance(member, LinearOperator)]
        )
        return ModelQuestion(
            space,
            dict(ledger.meanings),
            space.scalar_count,
            tuple(
                replace(own.snapshot(rules), label=name)
                for own, name in zip(self.members, ledger.labels, strict=True)
            ),
            tuple(part for condition in conditions for part in with_room(rules.condition(condition))),
            tuple(map(rules.quadratic, parts)),
            rules,
            tuple(ledger.answers),
            tuple(ledger.relaxations),
            Landmarks(
                tuple(map(rules.point, ledger.solutions)),
                tuple(map(rules.point, ledger.starts)),
                tuple((name, rules.point(point)) for name, point in space.named),
                dict(ledger.scalar_names),
                tuple(map(rules.point, _ends(parts, ledger))),
            ),
        )


def _ends(criteria: Sequence[Quadratic], ledger: Ledger) -> Iterator[Point]:
    """Each x that is written as x − x* in them."""
    for vector in (u for part in criteria for _, u, v in part.terms if u is v):
        recipe = ledger.space.recipe(vector.recipe) or ()
        yield from (
            vector + star for star in ledger.solutions if len(recipe) == 2 and recipe[1] == (-1, star.recipe)
        )


def _closed_under_linearity(rules: Substitution, operators: list[LinearOperator]) -> Substitution:
    while rules.zeros:
        wider = rules.with_zeros(zero for operator in operators for zero in operator.forced_zeros(rules))
        if len(wider.zeros) == len(rules.zeros):
            break
        rules = wider
    return rules
