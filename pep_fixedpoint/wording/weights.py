"""The multipliers of a bound or of a proof, as a labelled table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..algebra.ratios import rational
from ..claims.certificates import Multipliers
from ..claims.terms import Condition
from ..errors import InputError
from ..notation import formula
from ..notation.formula import Formula, related, symbol
from ..notation.labels import label
from ..notation.page import Block, Display, Piece, Sentence, Table, as_html, as_text, is_short
from ..notation.printing import Printed
from ..support import matrices
from .method import MethodNotation
from .terms import form_terms

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MARGIN = 1e-5
"""Smaller weights, relative to the largest, only keep the multipliers strictly feasible."""


LEAST_VALUE = "the least value"
_EXACT_DIGITS = 20


@dataclass(frozen=True)
class Inequality:
    """One inequality that a proof uses: a class's form on two points, an assumption or a criterion."""

    name: str
    points: tuple[str, ...]
    weight: Fraction


class Other(NamedTuple):
    """An inequality, an equation or an entry of a matrix that is no pair of a class."""

    words: str
    condition: Condition
    weight: Fraction
    has_constant: bool


class Weights(Printed):
    """A sequence of `Inequality`, without those whose weight is below 1e-5 of the largest. It prints as a table."""

    def __init__(self, notation: MethodNotation, multipliers: Multipliers, is_exact: bool = False) -> None:
        """With `is_exact`, short fractions are shown as they are."""
        self._notation, self.multipliers, self._is_exact = notation, multipliers, is_exact

    def __iter__(self) -> Iterator[Inequality]:
        return iter(self.inequalities(MARGIN))

    def __len__(self) -> int:
        return len(self.inequalities(MARGIN))

    def __getitem__(self, number: int) -> Inequality:
        return self.inequalities(MARGIN)[number]

    def __str__(self) -> str:
        return self.table(MARGIN)

    def _repr_html_(self) -> str:
        return as_html(self.blocks(MARGIN))

    def inequalities(self, threshold: float = 0.0) -> list[Inequality]:
        """Those whose weight exceeds `threshold` times the largest of their kind."""
        pairs = [
            Inequality(self._form(k, form), (self._point(k, i), self._point(k, j)), weight)
            for k, form, i, j, weight in self.pairs(threshold)
        ]
        others = (Inequality(_text(self._title(other)), (), other.weight) for other in self.others(threshold))
        return [*pairs, *others, *(Inequality(f"criterion {k}", (), weight) for k, weight in self.criteria)]

    def table(self, threshold: float = MARGIN) -> str:
        """As plain text."""
        rows = [
            (row.name, ", ".join(row.points), self._weight(row.weight))
            for row in self.inequalities(threshold)
        ]
        note = "Here d is the difference between the two points."
        if any(graph.f for graph in self._notation.statement.graphs):
            note += " g is the gradient at the first."
        return as_text(
            [Table(("inequality", "points", "weight"), rows), Sentence([note, self._hidden(threshold)])]
        )

    def plot(self, ax: Axes | None = None, operator: int | str = 0) -> Axes:
        """A heat map of the weight on each pair of an operator's points. Give its name or its number."""
        from ..plots.weights import plot_weights

        graphs, names = self._notation.statement.graphs, self._notation.names.operators
        number = names.index(operator) if operator in names else operator
        if not isinstance(number, int) or number not in range(len(graphs)):
            raise InputError(
                f"the proof has {len(graphs)} operators, numbered from 0: {', '.join(map(repr, names))}"
            )
        graph = graphs[number]
        labels = [self._point(number, k) for k in range(len(graph.points)) if graph.operator.forms]
        if not labels:
            raise InputError(f"{label(names[number]).text} has no pairs of points to draw")
        weights = np.zeros((len(labels),) * 2)
        for k, _, i, j, weight in self.multipliers.pairs:
            if k == number:
                weights[i, j] += float(min(rational(weight), 10**300))
        title = f"the pairs of {label(names[number]).text}" if self._notation.has_names else ""
        return plot_weights(
            weights if graph.operator.is_one_sided else weights + weights.T, labels, ax, title
        )

    def blocks(self, threshold: float) -> list[Block]:
        """The table with formulas, after the definitions that it uses."""
        notation, pairs = self._notation, self.pairs(threshold)
        rows: list[Sequence[Piece]] = [
            (related(self.short_name(k, form, i, j), ">=", symbol("0")), self._weight(weight))
            for k, form, i, j, weight in pairs
        ]
        rows += [(self._title(other, True), self._weight(other.weight)) for other in self.others(threshold)]
        rows += [(f"criterion {k}", self._weight(weight)) for k, weight in self.criteria]
        definitions = [
            notation.inequalities.definition(*key) for key in dict.fromkeys(pair[:2] for pair in pairs)
        ]
        blocks: list[Block] = [Display(definitions)] if definitions else []
        blocks.append(Table(("inequality", "weight"), rows))
        return [*blocks, Sentence([hidden])] if (hidden := self._hidden(threshold).strip()) else blocks

    def short_name(self, operator: int, form: int, i: int, j: int) -> Formula:
        return self._notation.inequalities.name(
            operator, form, [self._notation.glossary.point_of(operator, k) for k in (i, j)]
        )

    def pairs(self, threshold: float) -> list[tuple[int, int, int, int, Fraction]]:
        pairs = [(*pair[:-1], matrices.fraction(pair[-1])) for pair in self.multipliers.pairs]
        floor = Fraction(threshold) * max((pair[-1] for pair in pairs), default=0)
        return [pair for pair in pairs if pair[-1] > floor]

    def others(self, threshold: float) -> list[Other]:
        """An initial condition is always among them."""
        floor = Fraction(threshold) * max((abs(other.weight) for other in self._others), default=0)
        return [
            other
            for other in self._others
            if abs(other.weight) > floor or (other.weight and other.has_constant)
        ]

    @property
    def criteria(self) -> list[tuple[int, Fraction]]:
        weights = self.multipliers.criteria
        return [
            (k, matrices.fraction(weight)) for k, weight in enumerate(weights) if weight and len(weights) > 1
        ]

    @cached_property
    def _others(self) -> list[Other]:
        notation, statement = self._notation, self._notation.statement
        words = [f"assumption {k}" for k in range(len(statement.assumptions))]
        if notation.step_matrix is not None:
            words = [
                "the initial condition",
                *(f"{LEAST_VALUE}, seen from iterate {j}" for j in range(len(words) - 1)),
            ]
        for number, conditions in enumerate(statement.of_classes):
            words += [f"condition {k} of operator {number}" for k in range(len(conditions))]
        others, weights = [], map(matrices.fraction, self.multipliers.entries)
        for text, condition in zip(words, statement.conditions, strict=True):
            places = [(i, j) for i in range(condition.order) for j in range(i + 1)]
            for (i, j), entry in zip(places, condition.entries, strict=True):
                title = f"{text}, entry {i}, {j}" if len(places) > 1 else text
                others.append(Other(title, condition, next(weights), bool(entry.constant)))
        return others

    def _title(self, other: Other, always_formula: bool = False) -> Piece:
        if len(other.condition.entries) > 1 or not (self._notation.has_names or always_formula):
            return other.words
        stated = self._notation.condition(other.condition)
        return stated if is_short(stated) else other.words

    def _point(self, operator: int, number: int) -> str:
        if self._notation.step_matrix is not None:
            return str(number - 1) if number else "*"
        return (
            self._notation.glossary.point_of(operator, number).text
            if self._notation.has_names
            else str(number)
        )

    def _form(self, operator: int, form: int) -> str:
        """A value without d is that at the first of the two points."""
        graph = self._notation.statement.graphs[operator]
        name = label(self._notation.names.operators[operator]).text
        value = (
            "g"
            if graph.f
            else self._notation.glossary.operators[operator].text
            if graph.operator.is_one_sided
            else name
        )
        terms = form_terms(graph.operator, form, symbol("dx"), symbol(f"d{value}"), symbol(value))
        return formula.total([*terms, (Fraction(-bool(graph.f)), symbol(f"d{name}"))]).text + " >= 0"

    def _weight(self, weight: Fraction) -> Formula:
        return formula.number(weight, _EXACT_DIGITS) if self._is_exact else formula.decimal(weight, 7)

    def _hidden(self, threshold: float) -> str:
        count = (
            len(self.pairs(0))
            + len(self.others(0))
            - len(self.pairs(threshold))
            - len(self.others(threshold))
        )
        return f" Weights below {threshold:g} of the largest are left out: {count} of them." if count else ""


def _text(piece: Piece) -> str:
    return piece if isinstance(piece, str) else piece.text
