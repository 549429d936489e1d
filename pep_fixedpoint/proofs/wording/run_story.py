"""A piece of a run whose coefficients are formulas, in names such as x_k and x_{k+1}.

Which names a vector is written in is worked out at one irregular value of k. Its coefficients are then solved for
exactly, so that what is printed holds for every k.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, count
from typing import Any

from flint import fmpq

from ...notation import formula
from ...notation.formula import DIGITS, Formula, Term, related, symbol
from ...notation.labels import is_bare, is_in_sequence, label
from ..checker.document import Numbers, fields, items, require
from ..checker.ratios import K, N, Number, P, Place, ratio
from ..checker.runs import Run, Taken, are_equal
from ..checker.signs import is_nonzero
from ..checker.statement import read_statement
from ..checker.terms import Quadratic, Vector
from ..checker.windows import listed
from ..elimination import weights_in
from .coefficients import Letters
from .names import read_names
from .story import Story

_SAMPLE = fmpq(1_000_003, 40_009), fmpq(3_000_017, 20_011), fmpq(5_000_011, 30_011), fmpq(0)  # k, n, p and t
_POINT_LETTERS = "yzuwqrs"
_FREE_LETTERS = "edc"
_CONSTANT_LETTERS = "ab"


@dataclass(frozen=True)
class Cast:
    """The names in a theorem's file. No constant may look like a member of a sequence."""

    operators: Any
    states: list[str]
    constants: list[str | None]
    _letters: dict[object, str]
    """By their role. Those that the file gives are for meetings of the step."""

    @classmethod
    def read(cls, record: Any, run: Run) -> Cast:
        operators, states, constants, points = fields(
            record, "the names", "operators", "states", "constants", "points"
        )
        states, constants = (
            items(states, "the state's names", len(run.state)),
            items(constants, "the constants' names", len(run.constants)),
        )
        letters = states + [name for name in items(points, "the points' names") if name is not None]
        require(
            all(isinstance(name, str) and is_bare(name) for name in letters),
            "a sequence's name must be a plain word",
        )
        require(all(name is None or isinstance(name, str) for name in constants), "a name must be text")
        fixed = [
            name for name in constants + items(operators, "the operators' names") if isinstance(name, str)
        ]
        require(
            not any(is_in_sequence(name, letters) for name in fixed), "a name looks like one of a sequence"
        )
        require(
            len({label(name).tex for name in letters}) == len(letters), "two sequences have the same name"
        )
        return cls(operators, states, constants, {(True, k): name for k, name in enumerate(points) if name})

    def letter(self, role: object, spare: str) -> str:
        """The same for a role in every story."""
        if role not in self._letters:
            names = (*self.operators, *self.states, *self.constants, *self._letters.values())
            used = {str(name).partition("_")[0] for name in names}
            options = chain(spare, (f"{spare[0]}{k}" for k in count(1)))
            self._letters[role] = next(letter for letter in options if letter not in used)
        return self._letters[role]


class RunStory(Story):
    def __init__(self, run: Run, cast: Cast, letter: str, begin: int, start: RunStory | None) -> None:
        """Its first state has the index letter + begin. `start` is the story of the constants, unless it is that."""
        self.run, self.letters = run, Letters(symbol(letter or "k"))
        self._cast, self._letter, self._begin = cast, letter, begin
        self._exact: dict[object, Vector] = {}
        self._scalar_names: list[list[Any]] = []
        named = (
            list(self._constants())
            if start is None
            else [(x.name, x.vector) for x in start.glossary.items if not x.operator]
        )
        named += [row for row in self._sequences() if row not in named] if start is not None else []
        claim = self._as_model()
        statement = read_statement(claim, Numbers())
        rows = [[name, self._listed(vector), self._inputs(vector)] for name, vector in named]
        super().__init__(
            claim,
            statement,
            read_names(
                {"operators": cast.operators, "vectors": rows, "scalars": self._scalar_names}, statement
            ),
        )

    def index(self, steps: int) -> str:
        moment = self._begin + steps
        return (
            str(moment) if not self._letter else f"{{{self._letter}{moment:+d}}}" if moment else self._letter
        )

    def equations(self) -> list[Formula]:
        rows = []
        for place in self.glossary.equations:
            terms = self.letters.grouped(self._terms(self._of_item(place), place))
            rows.append(related(self.glossary.items[place].formula(), "=", formula.total(terms)))
        rows += [related(left, "=", right) for left, right in self.glossary.equal_scalars]
        return rows

    def vector(self, vector: Vector, digits: int = DIGITS) -> Formula:
        return formula.total(self.letters.grouped(self._terms(vector)), digits)

    def terms(self, quadratic: Quadratic, digits: int = DIGITS) -> list[Term]:
        return self.letters.grouped(self.products(quadratic, digits))

    def factor(self, vector: Vector, digits: int) -> tuple[Number, Formula]:
        terms = self._terms(vector)
        signs = {self.letters.term(w, Formula())[0] > 0 for w, _ in terms}
        lead = terms[0][0] if len(terms) == 1 else 1 if True in signs else -1
        return lead, formula.total(self.letters.grouped((w / lead, part) for w, part in terms), digits)

    def _terms(self, vector: Vector, before: int | None = None) -> list[tuple[Number, Formula]]:
        """A short combination is of no use if it divides by zero at some step."""
        sampled, glossary = _sampled(vector), self.glossary
        for found in (glossary.combination(sampled, before), glossary.free_combination(sampled, before)):
            weights = weights_in(vector, [self._of_item(k) for _, k in found])
            if weights is not None and all(map(self._is_finite, weights.values())):
                break
        require(weights is not None, "the claim's vectors cannot be told apart")
        return [(w, glossary.items[found[k][1]].formula()) for k, w in sorted((weights or {}).items())]

    def _is_finite(self, weight: Number) -> bool:
        least = max(len(self.run.first_steps) - self._begin, 0)
        return is_nonzero(Place(K + least, K + least + 1 + N, P).polynomial(ratio(weight).den), fmpq(2))

    def _of_item(self, place: int) -> Vector:
        vector = self.glossary.items[place].vector
        return self._exact.get(tuple(sorted(vector.items())), vector)

    def _listed(self, vector: Vector) -> list[list[Any]]:
        sampled = _sampled(vector)
        known = self._exact.setdefault(tuple(sorted(sampled.items())), vector)
        require(are_equal(known, vector), "the claim's vectors cannot be told apart")
        return listed(sampled)

    def _inputs(self, vector: Vector) -> list[list[int]]:
        linear = (
            met
            for met in self.run.meetings
            if self.run.entries[met.operator].get("kind") in ("linear", "symmetric", "skew")
        )
        return [[met.operator, met.side] for met in linear if are_equal(met.point, vector)]

    def _constants(self) -> Iterator[tuple[str, Vector]]:
        """A free point that the start is made from comes before it."""
        for k, (name, x) in enumerate(zip(self._cast.constants, self.run.constants, strict=True)):
            if name is not None:
                yield name, x
            elif x not in self.run.state and _is_free(x, self.run.start):
                yield self._cast.letter(k, _CONSTANT_LETTERS), x
        yield from ((f"{name}_0", x) for name, x in zip(self._cast.states, self.run.state, strict=True))

    def _sequences(self) -> Iterator[tuple[str, Vector]]:
        """The states, and the other points of each stage, in the order in which they come about."""
        steps, letter = 0, self._cast.letter
        first = self.run.taken[0].before if self.run.taken else self.run.state
        rows = [(f"{name}_{self.index(0)}", x) for name, x in zip(self._cast.states, first, strict=True)]
        yield from rows
        known = [x for _, x in rows] + [met.point for met in self.run.start.meetings] + self.run.constants
        for stage in self.run.taken:
            is_step = bool(stage.after)
            rows = [
                (f"{name}_{self.index(steps + 1)}", x)
                for name, x in zip(self._cast.states, stage.after, strict=False)
            ]
            known += stage.after
            own = [((is_step, k), met.point, _POINT_LETTERS) for k, met in enumerate(stage.meetings)]
            own += [
                ((is_step, -1 - k), x, _FREE_LETTERS)
                for k, x in enumerate(stage.brought)
                if _is_free(x, stage)
            ]
            for key, x, spare in own:
                if not any(are_equal(x, other) for other in known):
                    rows.append((f"{letter(key, spare)}_{self.index(steps)}", x))
                    known.append(x)
            levels = {met.level for met in self.run.meetings}
            for k, scalar in ((k, s) for k, s in enumerate(stage.scalars) if s not in levels):
                name = letter((is_step, "scalar", k), _FREE_LETTERS)
                self._scalar_names.append([f"{name}_{self.index(steps)}", scalar])
            yield from _in_order(rows, stage)
            steps += is_step

    def _as_model(self) -> dict[str, Any]:
        operators = [self.run.as_in_a_model(number, self._listed) for number in range(len(self.run.entries))]
        sizes = {"kind": "model", "dimension": self.run.dimension, "scalars": self.run.scalar_count}
        return sizes | {
            "operators": operators,
            "assumptions": [],
            "criterion": [{"constant": "0", "terms": []}],
        }


def _in_order(rows: list[tuple[str, Vector]], stage: Taken) -> list[tuple[str, Vector]]:
    """A resolvent's point comes before the others that its value enters."""

    def place(row: tuple[str, Vector]) -> tuple[int, bool, int]:
        newest = max(row[1], default=-1)
        is_resolved = any(are_equal(met.point, row[1]) and newest in met.value for met in stage.meetings)
        return newest, not is_resolved, len(row[1])

    return sorted(rows, key=place)


def _is_free(vector: Vector, stage: Taken) -> bool:
    """Whether no operator gives it."""
    return not any(max(met.value, default=-1) == max(vector, default=-1) for met in stage.meetings)


def _sampled(vector: Vector) -> Vector:
    fractions = {k: (ratio(w).num(*_SAMPLE), ratio(w).den(*_SAMPLE)) for k, w in vector.items()}
    require(
        all(top and bottom for top, bottom in fractions.values()), "the claim's vectors cannot be told apart"
    )
    return {k: top / bottom for k, (top, bottom) in fractions.items()}
