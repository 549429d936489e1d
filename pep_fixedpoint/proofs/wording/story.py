"""What a claim says, in its names: the operators, the updates, the assumptions and the criterion."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import chain, count, islice
from typing import Any, Protocol

from flint import fmpq

from ...notation import formula
from ...notation.formula import (
    DIGITS,
    ELLIPSIS,
    Formula,
    Term,
    applied,
    inner_product,
    related,
    squared_norm,
    symbol,
)
from ...notation.labels import label
from ...notation.page import Sentence, is_short, whole_if_short
from ...program.gram import GramProgram
from ...support import matrices
from ..checker.classes import CLASSES, Graph
from ..checker.document import Numbers
from ..checker.statement import Statement, read_statement
from ..checker.terms import Condition, Quadratic, Vector
from ..writing import Record
from . import classes
from .glossary import Glossary
from .names import Names, of_method, read_names, unnamed
from .recurrences import updates

MOST_TOLD = 260
"""Basic vectors, up to which a story is told without being asked for."""

_SUMMARY = 10
_MOST_TERMS = 100  # of a sum; the others are left to the file


class Recorded(Protocol):
    def record(self, program: GramProgram) -> Record: ...
    def names(self, claim: Record) -> Record | None: ...


class Story:
    def __init__(self, claim: dict[str, Any], statement: Statement, names: Names | None) -> None:
        self.claim, self.statement, self.has_names = claim, statement, names is not None
        self.is_method = claim["kind"] == "method"
        self.names, self._named = (
            of_method(claim["operator"], statement)
            if self.is_method
            else (names or unnamed(statement), statement)
        )

    @cached_property
    def glossary(self) -> Glossary:
        return Glossary(self.claim, self._named, self.names)

    def setting(self) -> Iterator[Sentence]:
        """One sentence for each operator that is used."""
        if self.is_method:
            yield classes.of_method(self.claim, self.statement.is_complex)
            return
        for entry, name, written in zip(
            self.claim["operators"], self.names.operators, self.glossary.operators, strict=True
        ):
            if entry["points"] or entry.get("adjoint_points"):
                yield classes.of_operator(entry, label(name), written)
        if any(item.primes for item in self.glossary.items):
            yield Sentence.of("A prime marks another value of an operator at the same point.")

    @cached_property
    def _updates(self) -> tuple[list[Formula], Iterator[Formula]]:
        equal = (related(left, "=", right) for left, right in self.glossary.equal_scalars)
        return [], chain(updates(self.glossary), equal, self.memberships())

    def memberships(self) -> Iterator[Formula]:
        """That a point has a value at all is a hypothesis, if the operator need not have one everywhere."""
        glossary = self.glossary
        shown = {
            k
            for place in glossary.equations
            for k in (place, *(k for _, k in glossary.combination(glossary.items[place].vector, place)))
        }
        unseen = {item.formula() for k, item in enumerate(glossary.items) if k not in shown}
        for (number, _), value in glossary.values.items():
            graph, name = self.statement.operators[number], label(self.names.operators[number])
            if value.formula() in unseen and not value.primes and all(c >= 0 for _, _, c in graph.forms):
                unseen.remove(value.formula())
                domain = symbol("dom ", r"\operatorname{dom} ") + glossary.operators[number]
                is_set = graph.one_sided and not graph.f
                yield label(value.name) + formula.relation("in") + (name if is_set else domain)

    def updates(self, most: int) -> tuple[list[Formula], bool]:
        """The first so many equations, and whether there are more."""
        known, rest = self._updates
        known += islice(rest, max(most + 1 - len(known), 0))
        return known[:most], len(known) > most

    @property
    def assumptions(self) -> list[Condition]:
        """A method's others follow from x* being a minimiser."""
        return self.statement.assumptions[: 1 if self.is_method else None]

    def condition(self, condition: Condition) -> Formula:
        if len(condition.entries) > 1:
            return _matrix(list(map(self.quadratic, condition.entries)), condition.order)
        terms = self.terms(condition.entries[0])
        less, more = (
            formula.total((sign * w, part) for w, part in terms if sign * w > 0) for sign in (-1, 1)
        )
        if less.text == "0" or (not any(part for w, part in terms if w < 0)):
            return related(more, "=" if condition.is_equation else ">=", less)
        return related(less, "=" if condition.is_equation else "<=", more)

    @cached_property
    def criterion(self) -> Formula:
        if self.claim["criterion"] == "residual_sum":
            return classes.residual_sum(self.claim)
        sign = -1 if self.statement.minimizes else 1
        parts = [self.quadratic(part, sign) for part in self.statement.criteria[:_MOST_TERMS]]
        parts += [ELLIPSIS] * (len(self.statement.criteria) > _MOST_TERMS)
        return parts[0] if len(parts) == 1 else symbol("min", r"\min") + _listed(parts, "(", ")")

    def summary(self) -> list[tuple[str, list[Formula]]]:
        """The first few updates and assumptions, each under a heading."""
        updates, has_more = self.updates(_SUMMARY)
        assumed = list(map(self.condition, self.assumptions[:_SUMMARY]))
        return [
            ("updates", updates + [ELLIPSIS] * has_more),
            ("assumes", assumed + [ELLIPSIS] * (len(self.assumptions) > _SUMMARY)),
        ]

    def vector(self, vector: Vector, digits: int = DIGITS) -> Formula:
        items = self.glossary.items
        return formula.grouped(
            [(w, items[k].formula()) for w, k in self.glossary.combination(vector)], digits
        )

    def factor(self, vector: Vector, digits: int) -> tuple[fmpq, Formula]:
        """A vector in a product. The coefficient of a single term, and a sign that all terms have, stand before it."""
        terms, items = self.glossary.combination(vector), self.glossary.items
        lead = terms[0][0] if len(terms) == 1 else Fraction(-1 if all(w < 0 for w, _ in terms) else 1)
        return matrices.scalar(lead), formula.grouped(
            [(w / lead, items[k].formula()) for w, k in terms], digits
        )

    def quadratic(self, quadratic: Quadratic, sign: int = 1, digits: int = DIGITS) -> Formula:
        return formula.total(((sign * w, part) for w, part in self.terms(quadratic, digits)), digits)

    def terms(self, quadratic: Quadratic, digits: int = DIGITS) -> list[Term]:
        """Positive terms come before negative ones."""
        listed = ((matrices.fraction(fmpq(w)), part) for w, part in self.products(quadratic, digits))
        return sorted(listed, key=lambda term: term[0] < 0)

    def products(self, quadratic: Quadratic, digits: int) -> list[tuple[fmpq, Formula]]:
        """The constant, the scalars and the products of vectors, with their weights."""
        weights: dict[int, fmpq] = {}
        for weight, k in quadratic.scalars:
            weights[k] = weights.get(k, 0) + weight
        terms = [(quadratic.constant, Formula()), *((w, self.glossary.scalar(k)) for k, w in weights.items())]
        products = [term for term in quadratic.terms if all(term)]
        for weight, u, v in products[:_MOST_TERMS]:
            (a, left), (b, right) = (
                [self.factor(u, digits)] * 2 if u == v else (self.factor(side, digits) for side in (u, v))
            )
            terms.append(
                (weight * a * b, whole_if_short(squared_norm(left) if u == v else inner_product(left, right)))
            )
        return [term for term in terms if term[0]] + [(fmpq(1), ELLIPSIS)] * (len(products) > _MOST_TERMS)

    @cached_property
    def _letters(self) -> tuple[Formula, Formula, str]:
        """For two points in general, and for their inequality."""
        spare = (f"Q{k}" for k in count())
        a, b = (label(self.glossary.fresh(chain("xyuvab", spare))) for _ in range(2))
        return a, b, self.glossary.fresh(chain("QPRE", spare))

    def inequality(self, operator: int, form: int, points: Iterable[Formula] | None = None) -> Formula:
        """Its short name, at two points."""
        graphs, letter = self.statement.operators, label(self._letters[2])
        indices = [label(self.names.operators[operator])] * (
            sum(bool(g.points and g.forms) for g in graphs) > 1
        )
        indices += [symbol(str(form + 1))] * (len(graphs[operator].forms) > 1)
        index = formula.joined(indices, symbol(","))
        name = letter + symbol(f"[{index.text}]", f"_{{{index.tex}}}") if index else letter
        return applied(name, *(points or self._letters[:2])).unbroken

    def definition(self, operator: int, form: int, digits: int = DIGITS) -> Formula:
        """Of that short name."""
        graph, (x, y, _), written = (
            self.statement.operators[operator],
            self._letters,
            self.glossary.operators[operator],
        )
        f = label(self.names.operators[operator])
        terms = form_terms(
            graph,
            form,
            x + symbol(" - ") + y,
            applied(written, x) + symbol(" - ") + applied(written, y),
            applied(written, x),
        )
        values = [(Fraction(1), applied(f, y)), (Fraction(-1), applied(f, x))] * bool(graph.f)
        right = related(formula.total(values + terms, digits), ">=", symbol("0"))
        return related(self.inequality(operator, form), "=", right)


def told(claim: Recorded, program: GramProgram) -> Story:
    """The story of a claim that has no proof yet. Its classes need not be known to the checker."""
    record = claim.record(program)
    names = claim.names(record)
    classes = [record] if record["kind"] == "method" else record["operators"]
    assert isinstance(classes, list)
    for entry in (entry for entry in classes if isinstance(entry.get("class"), list)):
        entry["class"] = [
            member if member["name"] in CLASSES else {"name": "monotone"} for member in entry["class"]
        ]
    statement = read_statement(record, Numbers())
    return Story(record, statement, None if names is None else read_names(names, statement))


def form_terms(graph: Graph, form: int, move: Formula, change: Formula, value: Formula) -> list[Term]:
    """Without a function's values. `value` is the operator's at the first of the two points."""
    a, b, c = map(matrices.fraction, graph.forms[form])
    terms = [(Fraction(graph.one_sided), inner_product(value, move)), (2 * b, inner_product(move, change))]
    return sorted([*terms, (a, squared_norm(move)), (c, squared_norm(change))], key=lambda term: term[0] < 0)


def _matrix(triangle: list[Formula], order: int) -> Formula:
    """That it is semidefinite. One that is too wide is listed by its rows."""
    rows = [
        [triangle[max(i, j) * (max(i, j) + 1) // 2 + min(i, j)] for j in range(order)] for i in range(order)
    ]
    whole = _listed(map(_listed, rows))
    if all(is_short(formula.joined(row, symbol("", r"\quad "))) for row in rows):
        body = r" \\ ".join(" & ".join(entry.tex for entry in row) for row in rows)
        whole = Formula(
            symbol(whole.text, rf"\begin{{pmatrix}}{body}\end{{pmatrix}}").tokens, whole.is_rounded
        )
    return whole + symbol(" is semidefinite", r" \succeq 0")


def _listed(parts: Iterable[Formula], opening: str = "[", closing: str = "]") -> Formula:
    between = symbol(",") + symbol(" ", " ", breaks=True)
    return symbol(opening) + formula.joined(parts, between) + symbol(closing)
