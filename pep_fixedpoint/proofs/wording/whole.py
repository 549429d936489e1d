"""A checked proof as a theorem and its argument."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from flint import fmpq

from ...notation import formula
from ...notation.formula import Formula, related
from ...notation.page import Block, Display, Sentence, is_short, with_note_on_rounding
from ..checker.check import Multipliers
from ..checker.statement import Statement
from ..checker.terms import Vector
from .identity import MOST_DIGITS, identity
from .story import Story
from .weights import Weights

_SHARP = Fraction(1, 10**8)  # a short proof with rounded weights loses more
_LISTED = 60  # updates or assumptions beyond this number are left to the file


class _Goal(NamedTuple):
    """The words in which a maximum and a minimum differ."""

    sign: int
    relation: str
    outwards: str
    inwards: str
    other_end: str
    at_least: str
    below: str


_MAXIMUM = _Goal(1, "<=", ROUND_CEILING, ROUND_FLOOR, "lower", "at least", "below")
_MINIMUM = _Goal(-1, ">=", ROUND_FLOOR, ROUND_CEILING, "upper", "at most", "above")


def has_interpolation_theorems(
    entries: Iterable[dict[str, Any]], statement: Statement, is_method: bool = False
) -> bool:
    # Two points always lie on one linear operator of the plane, which then meets every form.
    few = 0 if is_method else 2
    # No theorem joins a bound on the gradients with a curvature other than 0.
    is_mixed = any(entry.get("M") is not None and fmpq(entry["mu"]) for entry in entries)
    return not is_mixed and all(
        len(graph.forms) <= 1 or len(graph.points) <= few for graph in statement.operators
    )


@dataclass(frozen=True, eq=False)
class Wording:
    story: Story
    multipliers: Multipliers
    squares: list[tuple[fmpq, Vector]] | None
    """Only a short proof has them."""
    reached: Fraction | None
    proven: Fraction
    """The instance's value and the multipliers' bound, for the statement's criterion."""

    @property
    def ends(self) -> tuple[Fraction | None, Fraction | None]:
        """The lower and the upper bound on the claim's own criterion."""
        if self.story.statement.minimizes:
            return -self.proven, None if self.reached is None else -self.reached
        return self.reached, self.proven

    @property
    def tight(self) -> bool:
        story = self.story
        has_theorems = has_interpolation_theorems(
            story.claim.get("operators", ()), story.statement, story.is_method
        )
        return has_theorems and "relaxed" not in story.claim

    @cached_property
    def weights(self) -> Weights:
        return Weights(self.story, self.multipliers, is_exact=self.squares is not None)

    @cached_property
    def theorem(self) -> list[Block]:
        story, words = self.story, _MINIMUM if self.story.statement.minimizes else _MAXIMUM
        blocks: list[Block] = list(story.setting())
        updates, has_more = story.updates(_LISTED)
        assumptions = list(map(story.condition, story.assumptions[:_LISTED]))
        if updates or assumptions:
            blocks += [
                Sentence.of("Let" if story.is_method else "In a real Hilbert space, let"),
                Display(updates + assumptions),
            ]
        if has_more or len(story.assumptions) > _LISTED:
            blocks.append(Sentence.of("Further equations or assumptions are in the proof's file."))
        bound = self._number(words.sign * self.proven, words.outwards)
        conclusion = related(story.criterion, words.relation, bound)
        blocks += (
            [Sentence.of("Then {}.", conclusion)]
            if is_short(conclusion)
            else [Sentence.of("Then"), Display([conclusion])]
        )
        blocks.append(self._other_end(words))
        return with_note_on_rounding(blocks)

    @cached_property
    def identity(self) -> list[Block]:
        assert self.squares is not None
        return identity(self.story, self.weights, self.squares, self.proven, self._digits)

    def argument(self, threshold: float) -> list[Block]:
        if self.squares is not None:
            return self.identity
        criterion, bound = (
            ("minus the criterion", "minus the bound")
            if self.story.statement.minimizes
            else ("the criterion", "the bound")
        )
        opening = f"Add the inequalities below to {criterion}. What remains is {bound} less a sum of squares."
        return [
            Sentence([opening, " The weights are rounded here, and exact in the proof's file."]),
            *self.weights.blocks(threshold),
        ]

    def _other_end(self, words: _Goal) -> Sentence:
        is_exact = self.reached == self.proven
        inexact = " The bound is not exact, as far as this proof shows." * (
            self.squares is not None and not is_exact
        )
        if self.reached is None:
            return Sentence([f"No {words.other_end} bound is claimed.{inexact}"])
        reached = self._number(words.sign * self.reached, words.inwards)
        if "relaxed" in self.story.claim:
            return Sentence.of(
                f"These assumptions prove no bound {words.below} {{}}. "
                f"They may say less than the model does, so no run need reach that value.{inexact}",
                reached,
            )
        if not self.tight:
            return Sentence.of(
                f"The pairwise inequalities of the class prove no bound {words.below} {{}}. "
                f"The class has no interpolation theorem, so no operator need reach that value.{inexact}",
                reached,
            )
        if is_exact:
            return Sentence.of("The bound is exact: there is an instance that attains it.")
        return Sentence.of(f"There is an instance in which it is {words.at_least} {{}}.{inexact}", reached)

    def _number(self, value: Fraction, direction: str) -> Formula:
        return formula.number(value, self._digits, direction)

    @property
    def _digits(self) -> int:
        """A long fraction is worth reading only if it may be the optimum itself."""
        is_sharp = self.reached is None or self.proven - self.reached <= _SHARP * abs(self.proven)
        return MOST_DIGITS if self.squares is not None and is_sharp else formula.DIGITS
