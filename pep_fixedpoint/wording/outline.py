"""A bound that has no proof yet: its notation, its multipliers, and its page for a notebook."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from ..exact.drafting import Recorder, multipliers_of
from ..notation import formula
from ..notation.page import Block, Display, Sentence, Table
from ..program.gram import GramProgram
from ..question import Question
from ..sdp import Solution
from ..support import matrices
from .method import MOST_TOLD, MethodNotation
from .weights import Weights


def notation_of(question: Question, program: GramProgram) -> MethodNotation:
    claim, statement = Recorder(question).stated(program)
    return MethodNotation(claim, statement, question.names(statement))


def weights_of(question: Question, solution: Solution) -> Weights:
    assert solution.certificate is not None
    program, y = solution.certificate.frame.program, solution.certificate.best.y
    multipliers = multipliers_of(program, {int(k): matrices.scalar(y[k]) for k in np.flatnonzero(y)})
    return Weights(notation_of(question, program), multipliers)


def outline(
    claim: Question, words: str, relation: str, value: float, result: list[tuple[str, str]]
) -> list[Block]:
    """A claim that is too large to be told at once keeps its plain description."""
    if claim.program.size > MOST_TOLD:
        bounded, lines = claim.describe()
        return [Table(("", ""), [(words, f"{bounded} {relation} {value:.7g}"), *lines, *result])]
    notation, sign = notation_of(claim, claim.program), "-" if value < 0 else ""
    shown = (
        formula.decimal(Fraction(value), 7)
        if math.isfinite(value)
        else formula.symbol(f"{sign}inf", rf"{sign}\infty")
    )
    rows = [row for _, rows in notation.summary() for row in rows]
    run: list[Block] = [Sentence.of("Let"), Display(rows)] if rows else []
    return [
        *notation.setting(),
        *run,
        Sentence([f"The {words} is"]),
        Display([formula.related(notation.criterion, relation, shown)]),
        Table(("", ""), result),
    ]
