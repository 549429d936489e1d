"""A claim with no step in its names: the operators, the updates, the assumptions and the criterion."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import chain, islice

from flint import fmpq

from ..claims.claim import Claim
from ..claims.run import Statement
from ..claims.step_matrix import StepMatrix
from ..claims.terms import Condition, Vector, basic, combination
from ..files.names import Named, Names
from ..notation import formula
from ..notation.formula import DIGITS, ELLIPSIS, Formula, Term, related, symbol
from ..notation.labels import label
from ..notation.page import Sentence
from ..support import matrices
from . import classes
from .glossary import Glossary
from .recurrences import updates
from .terms import MOST_TERMS, Inequalities, Multiple, Notation, listed, membership

MOST_TOLD = 260
"""Basic vectors, up to which a bound is printed with its updates."""

_SUMMARY = 10


class MethodNotation(Notation):
    def __init__(self, stated: Claim | StepMatrix, statement: Statement, names: Names | None) -> None:
        self.statement, self.has_names = statement, names is not None
        self.step_matrix = stated if isinstance(stated, StepMatrix) else None
        self.minimizes = isinstance(stated, Claim) and stated.minimizes
        self.is_relaxed = isinstance(stated, Claim) and stated.is_relaxed
        unnamed = [f"{'f' if graph.f else 'A'}_{k}" for k, graph in enumerate(statement.graphs)]
        self.names, self._named = (
            _with_solution(stated.letter, statement)
            if isinstance(stated, StepMatrix)
            else (names or Names(unnamed), statement)
        )

    @cached_property
    def glossary(self) -> Glossary:
        return Glossary(self._named, self.names)

    @cached_property
    def inequalities(self) -> Inequalities:
        graphs = self.statement.graphs
        used = sum(bool(graph.points and graph.operator.forms) for graph in graphs)
        return Inequalities(
            [graph.operator for graph in graphs], self.names.operators, self.glossary.taken, used
        )

    def setting(self) -> Iterator[Sentence]:
        """One sentence for each operator that is used."""
        if self.step_matrix is not None:
            yield classes.of_method(self.step_matrix)
            return
        for graph, name in zip(self.statement.graphs, self.names.operators, strict=True):
            if graph.points or graph.adjoint_points:
                yield classes.of_operator(graph.operator, name)
        yield from self.on_primes()

    def on_primes(self) -> Iterator[Sentence]:
        if any(item.primes for item in self.glossary.items):
            yield Sentence.of("A prime marks another value of an operator at the same point.")

    @cached_property
    def _updates(self) -> tuple[list[Formula], Iterator[Formula]]:
        equal = (related(left, "=", right) for left, right in self.glossary.equal_scalars)
        return [], chain(updates(self.glossary), equal, self._memberships())

    def updates(self, most: int) -> tuple[list[Formula], bool]:
        """The first so many equations, and whether there are more."""
        known, rest = self._updates
        known += islice(rest, max(most + 1 - len(known), 0))
        return known[:most], len(known) > most

    def _memberships(self) -> Iterator[Formula]:
        """That an operator has a value at a point is a hypothesis, unless it has one everywhere."""
        shown = self.glossary.in_equations()
        known = {
            (number, value.name) for (number, _), value in self.glossary.values.items() if id(value) in shown
        }
        for (number, _), value in self.glossary.values.items():
            operator = self.statement.graphs[number].operator
            if (number, value.name) not in known and not operator.is_total():
                known.add((number, value.name))
                yield membership(label(value.name), operator, self.names.operators[number])

    @property
    def assumptions(self) -> Sequence[Condition]:
        """A step matrix's others follow from x* being a minimiser."""
        return self.statement.assumptions[: None if self.step_matrix is None else 1]

    @cached_property
    def criterion(self) -> Formula:
        if self.step_matrix is not None and self.step_matrix.criterion == "residual_sum":
            return classes.residual_sum(self.step_matrix)
        parts = [
            self.quadratic(part, -1 if self.minimizes else 1) for part in self.statement.criteria[:MOST_TERMS]
        ]
        if len(self.statement.criteria) > MOST_TERMS:
            parts.append(ELLIPSIS)
        return parts[0] if len(parts) == 1 else symbol("min", r"\min") + listed(parts, "(", ")")

    def summary(self) -> list[tuple[str, list[Formula]]]:
        """The first few updates and assumptions, each under a heading."""
        updates, has_more = self.updates(_SUMMARY)
        assumed = list(map(self.condition, self.assumptions[:_SUMMARY]))
        return [
            ("updates", [*updates, ELLIPSIS] if has_more else updates),
            ("assumes", [*assumed, ELLIPSIS] if len(self.assumptions) > _SUMMARY else assumed),
        ]

    def vector(self, vector: Vector, digits: int = DIGITS) -> Formula:
        return formula.grouped(self.combination(vector), digits)

    def combination(self, vector: Vector) -> list[Term]:
        return [(w, self.glossary.items[k].formula()) for w, k in self.glossary.combination(vector)]

    def scalar(self, number: int) -> Formula:
        return self.glossary.scalar(number)

    def factor(self, vector: Vector, digits: int) -> Multiple:
        """The coefficient of a single term, and a sign that all terms have, are taken out."""
        terms = self.combination(vector)
        lead = terms[0][0] if len(terms) == 1 else Fraction(-1 if all(w < 0 for w, _ in terms) else 1)
        return matrices.scalar(lead), formula.grouped([(w / lead, item) for w, item in terms], digits)

    def summands(self, multiples: list[Multiple]) -> list[Term]:
        """Positive terms come before negative ones."""
        return sorted(
            ((matrices.fraction(fmpq(w)), part) for w, part in multiples), key=lambda term: term[0] < 0
        )


def _with_solution(letter: str, statement: Statement) -> tuple[Names, Statement]:
    """A step matrix measures its points from x*. Here x* is one more basic vector, so that they can be named."""
    (graph,), star = statement.graphs, basic(statement.dimension)
    points, values = ([combination((1, v), (1, star)) for v in side] for side in (graph.points, graph.values))
    graph = replace(graph, points=points, values=values if letter == "T" else graph.values)
    named = [Named("x*", star), *(Named(f"x_{j}", x) for j, x in enumerate(points[1:]))]
    size = statement.dimension + (2 if statement.is_complex else 1)
    return Names([letter], named), replace(statement, dimension=size, graphs=[graph])
