"""A region of parameters that is given by SymPy's relations, and what the checker says of an obligation on it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import sympy
from flint import fmpq, fmpq_poly

from ...algebra import signs
from ...algebra.ratios import Number, Poly, Ratio, ratio, substituted, symbols_of, variable
from ...algebra.signs import Certificate, Fact, Lemma, Products
from ...checker.obligations import DIVIDES_BY_ZERO, Domain, Obligation
from ...claims.claim import Symbols
from ...errors import InputError
from ...exact.roots import Root, counterexample, points_along_lines, real_roots
from ...exact.signs import Signs
from .field import Expr, Field, expression
from .verdict import Finding, Status

_SIDES = {">=": (1,), ">": (1,), "<=": (-1,), "<": (-1,), "==": (1, -1)}
_DECLARED = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<="}
_HALVINGS = 40  # of the interval around an irrational end, lest it share an end with another relation


class Region:
    """The real values of `symbols` that satisfy the relations in `assume`."""

    def __init__(
        self, symbols: Iterable[Expr], assume: Iterable[Expr] = (), field: Field | None = None
    ) -> None:
        self.assume = [relation for relation in assume if relation is not sympy.true and relation is not True]
        for relation in self.assume:
            if getattr(relation, "rel_op", None) not in _SIDES:
                raise InputError(f"an assumption must be a SymPy relation such as t <= 1, not {relation}")
        found = set(symbols).union(*(relation.free_symbols for relation in self.assume))
        self.symbols = sorted(found, key=sympy.default_sort_key)
        self.assume += [relation for symbol in self.symbols for relation in _declared(symbol)]
        self.field, self.finder = field or Field(self.symbols), Signs()
        self.cells: list[list[Fact]] = [[]]
        """It is the union of these."""
        for relation in self.assume:
            for side in _SIDES[relation.rel_op]:
                difference = expression(side * (relation.lhs - relation.rhs), "an assumption")
                options = self._facts(difference, relation.rel_op in ("<", ">"))
                self.cells = [cell + option for cell in self.cells for option in options]

    @property
    def declared(self) -> Symbols:
        return Symbols(parameters=list(self.field.symbols), region=self.cells)

    @property
    def domain(self) -> Domain:
        return Domain.of(self.declared, self.finder, [({}, signs.Region())])

    def inhabited(self) -> bool:
        """Whether a point of it was found. In one variable, whether there is one."""
        return any(True for cell in self.cells for _ in points_along_lines(cell))

    def sign(self, value: Number, is_nonzero: bool = False) -> Finding:
        """Is a formula nonnegative, or nonzero, wherever on the region it is defined?"""
        return self.decide(Obligation("", value, "nonzero" if is_nonzero else "nonnegative"), self.domain)

    def decide(self, obligation: Obligation, domain: Domain) -> Finding:
        """The checker says whether it is proven. If not, a point is sought at which it fails."""
        if obligation.relation == "zero":
            if domain.meets(obligation):
                return Finding(Status.PROVEN)
            failure = f"the two sides differ by a multiple of {self.field.factored(obligation.value)}"
            return Finding(Status.REFUTED, (failure,))
        poly, is_strict = obligation._replace(value=ratio(obligation.value)).goal
        goals = [(Fact(substituted(poly, values), is_strict), values, own) for values, own in domain.cells]
        if domain.meets(obligation):
            found = (self.finder.certificate(goal, own) for goal, _, own in goals if len(self.symbols) > 1)
            return Finding(Status.PROVEN, tuple(reason for own in found for reason in self._reasons(own)))
        for goal, values, own in goals:
            if (point := counterexample(goal, own.known, own.whole)) is not None:
                exact = {self.field.symbols[name]: _number(value) for name, value in point.items()}
                moved = {
                    self.field.symbols[name]: self.field.factored(_formula(v)) for name, v in values.items()
                }
                return Finding(Status.REFUTED, point=exact | {s: v.xreplace(exact) for s, v in moved.items()})
        return Finding(Status.UNDECIDED)

    def explain(self, obligation: Obligation, domain: Domain, subject: str = "") -> Finding:
        """With words for what is wrong. By default its subject is the formula itself."""
        finding = self.decide(obligation, domain)
        if finding.status is Status.PROVEN or obligation.relation == "zero":
            return finding
        if obligation.failure == DIVIDES_BY_ZERO:
            return finding.about("a coefficient", "divides by zero")
        failure = "is zero" if obligation.relation == "nonzero" else "is negative"
        return finding.about(subject or str(self.field.factored(obligation.value)), failure)

    def _reasons(self, certificate: Certificate | None) -> Iterator[str]:
        """The sums of products that a proof in several variables rests on."""
        while isinstance(certificate, Lemma):
            fact, reason, certificate = certificate.fact, certificate.reason, certificate.then
            while isinstance(reason, Lemma):
                reason = reason.then
            if isinstance(reason, Products) and len(reason.weights) > 1 and len(symbols_of(fact.poly)) > 1:
                names = [f"({self.field.polynomial(known.poly)})" for known in reason.facts]
                products = (
                    "*".join(
                        [str(w), *(name for name, e in zip(names, powers, strict=True) for _ in range(e))]
                    )
                    for powers, w in reason.weights.items()
                )
                yield f"{self.field.polynomial(fact.poly)} = {' + '.join(p.removeprefix('1*') for p in products)}"

    def _facts(self, difference: Expr, is_strict: bool) -> list[list[Fact]]:
        """The ways in which it can be nonnegative, or positive."""
        if len(self.symbols) == 1:
            constant, rest = difference.as_independent(self.symbols[0], as_Add=True)
            slope = rest / self.symbols[0]
            if slope.is_Rational and slope and not constant.is_Rational and constant.is_algebraic:
                if not constant.is_real:
                    raise InputError(f"the assumption's end {-constant / slope} is not real")
                return self._past(-constant / slope, 1 if slope > 0 else -1, is_strict)
        formula = self.field(difference)
        is_defined = [] if formula.den.is_one() else [Fact(formula.den**2, is_strict=True)]
        return [[Fact(formula.num * formula.den, is_strict), *is_defined]]

    def _past(self, end: Expr, side: int, is_strict: bool) -> list[list[Fact]]:
        """The variable is past an interval around an algebraic end, or in it and on the right side of the root."""
        coefficients = reversed(sympy.minimal_polynomial(end, polys=True).all_coeffs())
        least = fmpq_poly([fmpq(c.p, c.q) for c in coefficients])
        root = next(root for root in real_roots([least]) if end <= _number(root.high))
        t = variable(next(iter(self.field.symbols)))
        if least.degree() == 1:
            return [[Fact(side * (t - root.low), is_strict)]]
        for _ in range(_HALVINGS):
            root.halve()
        near, far = (root.low, root.high)[::side]
        poly = sum(c * t**k for k, c in enumerate(least.coeffs())) * (1 if least(far) > 0 else -1)
        return [
            [Fact(side * (t - far))],
            [Fact(side * (t - near)), Fact(side * (far - t)), Fact(poly, is_strict)],
        ]


def _formula(value: Poly) -> Number:
    return value if isinstance(value, int | fmpq) else Ratio(value)


def _number(value: fmpq | Root) -> Expr:
    if not isinstance(value, Root):
        return sympy.Rational(int(value.p), int(value.q))
    poly = sympy.Poly([int(c) for c in reversed(value.poly.numer().coeffs())], sympy.Symbol("x"))
    return sympy.rootof(poly, value.index, radicals=True)


def _declared(symbol: Expr) -> list[Expr]:
    """The sign that a symbol was declared with, as a relation."""
    if not symbol.is_Symbol or symbol.is_rational or symbol.is_real is False:
        raise InputError(
            f"{symbol} must be a symbol for any real number: declare it plain, real or with a sign"
        )
    signs = [relation for name, relation in _DECLARED.items() if getattr(symbol, f"is_{name}")]
    return [sympy.Rel(symbol, 0, relation, evaluate=False) for relation in signs[:1]]
