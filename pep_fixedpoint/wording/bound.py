"""A checked proof as a theorem and its argument."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from ..claims.certificates import Multipliers, Square
from ..notation import formula
from ..notation.formula import Formula, related
from ..notation.page import Block, Display, Sentence, is_short, with_note_on_rounding
from .identity import MOST_DIGITS, identity
from .method import MethodNotation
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


@dataclass(frozen=True, eq=False)
class Wording:
    notation: MethodNotation
    multipliers: Multipliers
    squares: Sequence[Square] | None
    """Only a short proof has them."""
    reached: Fraction | None
    proven: Fraction
    """The instance's value and the multipliers' bound, for the statement's criterion."""
    tight: bool

    @property
    def ends(self) -> tuple[Fraction | None, Fraction | None]:
        """The lower and the upper bound on the claim's own criterion."""
        if self.notation.minimizes:
            return -self.proven, None if self.reached is None else -self.reached
        return self.reached, self.proven

    @cached_property
    def weights(self) -> Weights:
        return Weights(self.notation, self.multipliers, is_exact=self.squares is not None)

    @cached_property
    def theorem(self) -> list[Block]:
        notation, words = self.notation, _MINIMUM if self.notation.minimizes else _MAXIMUM
        blocks: list[Block] = list(notation.setting())
        updates, has_more = notation.updates(_LISTED)
        assumptions = list(map(notation.condition, notation.assumptions[:_LISTED]))
        if updates or assumptions:
            blocks += [
                Sentence.of("Let" if notation.step_matrix is not None else "In a real Hilbert space, let"),
                Display(updates + assumptions),
            ]
        if has_more or len(notation.assumptions) > _LISTED:
            blocks.append(Sentence.of("Further equations or assumptions are in the proof's file."))
        bound = self._number(words.sign * self.proven, words.outwards)
        conclusion = related(notation.criterion, words.relation, bound)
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
        return identity(self.notation, self.weights, self.squares, self.proven, self._digits)

    def argument(self, threshold: float) -> list[Block]:
        if self.squares is not None:
            return self.identity
        criterion, bound = (
            ("minus the criterion", "minus the bound")
            if self.notation.minimizes
            else ("the criterion", "the bound")
        )
        opening = f"Add the inequalities below to {criterion}. What remains is {bound} less a sum of squares."
        return [
            Sentence([opening, " The weights are rounded here, and exact in the proof's file."]),
            *self.weights.blocks(threshold),
        ]

    def _other_end(self, words: _Goal) -> Sentence:
        is_exact = self.reached == self.proven
        is_rounded = self.squares is not None and not is_exact
        inexact = " The bound is not exact, as far as this proof shows." if is_rounded else ""
        if self.reached is None:
            return Sentence([f"No {words.other_end} bound is claimed.{inexact}"])
        reached = self._number(words.sign * self.reached, words.inwards)
        if self.notation.is_relaxed:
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
