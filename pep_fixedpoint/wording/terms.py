"""Vectors, quadratics, conditions and the inequalities of classes, written in names."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain, count
from math import isqrt

from ..algebra.ratios import Number
from ..claims.classes import Operator
from ..claims.terms import Condition, Quadratic, Vector
from ..notation import formula
from ..notation.formula import (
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
from ..notation.labels import label
from ..notation.page import is_short, whole_if_short
from ..support import matrices

MOST_TERMS = 100  # of a sum; the others are left to the file

Multiple = tuple[Number, Formula]


class Notation:
    """A subclass says how a vector and a scalar are written, and how multiples are added."""

    def scalar(self, number: int) -> Formula:
        raise NotImplementedError

    def factor(self, vector: Vector, digits: int) -> Multiple:
        """A vector in a product, and a coefficient that is taken out of it."""
        raise NotImplementedError

    def summands(self, multiples: list[Multiple]) -> list[Term]:
        raise NotImplementedError

    def quadratic(self, quadratic: Quadratic, sign: int = 1, digits: int = DIGITS) -> Formula:
        return formula.total(((sign * w, part) for w, part in self.terms(quadratic, digits)), digits)

    def terms(self, quadratic: Quadratic, digits: int = DIGITS) -> list[Term]:
        """The constant, the scalars and the products of vectors."""
        weights: dict[int, Number] = {}
        for weight, k in quadratic.scalars:
            weights[k] = weights.get(k, 0) + weight
        multiples = [(quadratic.constant, Formula()), *((w, self.scalar(k)) for k, w in weights.items())]
        products = [term for term in quadratic.terms if all(term)]
        for weight, u, v in products[:MOST_TERMS]:
            a, left = self.factor(u, digits)
            b, right = (a, left) if u == v else self.factor(v, digits)
            product = squared_norm(left) if left == right else inner_product(left, right)
            multiples.append((weight * a * b, whole_if_short(product)))
        if len(products) > MOST_TERMS:
            multiples.append((1, ELLIPSIS))
        return self.summands([multiple for multiple in multiples if multiple[0]])

    def condition(self, condition: Condition) -> Formula:
        if len(condition.entries) > 1:
            return _matrix(list(map(self.quadratic, condition.entries)), condition.is_equation)
        terms = self.terms(condition.entries[0])
        less, more = (
            formula.total((sign * w, part) for w, part in terms if sign * w > 0) for sign in (-1, 1)
        )
        if not any(part for w, part in terms if w < 0):
            return related(more, "=" if condition.is_equation else ">=", less)
        return related(less, "=" if condition.is_equation else "<=", more)


class Inequalities:
    """The short names of the classes' inequalities, such as Q(x, y)."""

    def __init__(
        self, operators: Sequence[Operator], names: Sequence[str], taken: set[str], used: int
    ) -> None:
        """`taken` has the LaTeX of the names that are given out, and `used` counts the operators with pairs."""
        self._operators, self._names, self._has_several = operators, names, used > 1
        spare = (f"Q{k}" for k in count())
        points = (name for name in chain("xyuvab", spare) if label(name).tex not in taken)
        self.points = label(next(points)), label(next(points))
        self._letter = label(next(name for name in chain("QPRE", spare) if label(name).tex not in taken))

    def name(self, operator: int, form: int, points: Iterable[Formula]) -> Formula:
        indices = [label(self._names[operator])] if self._has_several else []
        if len(self._operators[operator].forms) > 1:
            indices.append(symbol(str(form + 1)))
        index = formula.joined(indices, symbol(","))
        name = self._letter + symbol(f"[{index.text}]", f"_{{{index.tex}}}") if index else self._letter
        return applied(name, *points).unbroken

    def definition(self, operator: int, form: int) -> Formula:
        (x, y), f, own = self.points, label(self._names[operator]), self._operators[operator]
        at_x, at_y = (applied(before_a_point(own, self._names[operator]), point) for point in self.points)
        terms = form_terms(own, form, x + symbol(" - ") + y, at_x + symbol(" - ") + at_y, at_x)
        values = [(Fraction(1), applied(f, y)), (Fraction(-1), applied(f, x))] if own.is_function else []
        right = related(formula.total(values + terms), ">=", symbol("0"))
        return related(self.name(operator, form, self.points), "=", right)


def before_a_point(operator: Operator, name: str, is_adjoint: bool = False) -> Formula:
    """The sign for an operator's value: a gradient, a subgradient, a normal, an adjoint, or its plain name."""
    own = label(name)
    if operator.is_function:
        return (symbol("∇", r"\nabla ") if operator.is_unique() else symbol("∂", r"\partial ")) + own
    if operator.kind == "set":
        return symbol(f"N[{own.text}]", rf"\mathcal{{N}}_{{{own.tex}}}")
    return symbol(f"{own.text}^T", rf"{{{own.tex}}}^{{\top}}") if is_adjoint else own


def membership(point: Formula, operator: Operator, name: str) -> Formula:
    """That an operator has a value at a point."""
    domain = symbol("dom ", r"\operatorname{dom} ") + before_a_point(operator, name)
    return related(point, "in", label(name) if operator.kind == "set" else domain)


def form_terms(operator: Operator, form: int, move: Formula, change: Formula, value: Formula) -> list[Term]:
    """Without a function's values. `value` is the operator's at the first of the two points."""
    a, b, c = map(matrices.fraction, operator.forms[form])
    terms = [
        (Fraction(operator.is_one_sided), inner_product(value, move)),
        (2 * b, inner_product(move, change)),
    ]
    return sorted([*terms, (a, squared_norm(move)), (c, squared_norm(change))], key=lambda term: term[0] < 0)


def listed(parts: Iterable[Formula], opening: str = "[", closing: str = "]") -> Formula:
    between = symbol(",") + symbol(" ", " ", breaks=True)
    return symbol(opening) + formula.joined(parts, between) + symbol(closing)


def _matrix(triangle: list[Formula], is_zero: bool) -> Formula:
    """One that is too wide is listed by its rows."""
    places = range(isqrt(2 * len(triangle)))
    rows = [[triangle[max(i, j) * (max(i, j) + 1) // 2 + min(i, j)] for j in places] for i in places]
    whole = listed(map(listed, rows))
    if all(is_short(formula.joined(row, symbol("", r"\quad "))) for row in rows):
        body = r" \\ ".join(" & ".join(entry.tex for entry in row) for row in rows)
        whole = Formula(
            symbol(whole.text, rf"\begin{{pmatrix}}{body}\end{{pmatrix}}").tokens, whole.is_rounded
        )
    return whole + (symbol(" = 0") if is_zero else symbol(" is semidefinite", r" \succeq 0"))
