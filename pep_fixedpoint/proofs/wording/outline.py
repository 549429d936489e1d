"""A bound as a page for a notebook."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Protocol

from ...notation import formula
from ...notation.page import Block, Display, Sentence, Table
from ...program.gram import GramProgram
from .story import MOST_TOLD, Recorded, told


class Described(Recorded, Protocol):
    @property
    def program(self) -> GramProgram: ...
    def describe(self) -> tuple[str, list[tuple[str, str]]]: ...


def outline(
    claim: Described, words: str, relation: str, value: float, result: list[tuple[str, str]]
) -> list[Block]:
    """A claim that is too large to be told at once keeps its plain description."""
    if claim.program.size > MOST_TOLD:
        bounded, lines = claim.describe()
        return [Table(("", ""), [(words, f"{bounded} {relation} {value:.7g}"), *lines, *result])]
    story, sign = told(claim, claim.program), "-" * (value < 0)
    shown = (
        formula.decimal(Fraction(value), 7)
        if math.isfinite(value)
        else formula.symbol(f"{sign}inf", rf"{sign}\infty")
    )
    rows = [row for _, rows in story.summary() for row in rows]
    run: list[Block] = [Sentence.of("Let"), Display(rows)] if rows else []
    return [
        *story.setting(),
        *run,
        Sentence([f"The {words} is"]),
        Display([formula.related(story.criterion, relation, shown)]),
        Table(("", ""), result),
    ]
