"""Coefficients that are formulas in k, n and a power p, written in factors."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq

from ..algebra.ratios import Number, Poly, Ratio, plain, ratio, ring
from ..notation import formula
from ..notation.formula import Formula, Term, bracketed, symbol
from ..notation.page import is_short
from ..support import matrices

BASE = symbol("beta", r"\beta ")
_K, _TIMES = symbol("k"), symbol(" ", "")
_DIGITS = 30  # of a number that is still shown exactly


@dataclass(frozen=True)
class Letters:
    k: Formula = _K
    """How the counter is written."""
    exponent: str = "k"
    """That of the power."""

    def term(self, weight: Number, part: Formula) -> Term:
        """A formula's size stands before the part, and its sign is the weight."""
        if not isinstance(weight := plain(weight), Ratio):
            return matrices.fraction(fmpq(weight)), part
        (above, top), (below, bottom) = self._factors(weight.num), self._factors(weight.den)
        size = abs(above / below)
        if size.numerator > 1 or not top:
            top.insert(0, formula.number(Fraction(size.numerator), _DIGITS))
        if size.denominator > 1:
            bottom.insert(0, formula.number(Fraction(size.denominator), _DIGITS))
        return Fraction(1 if above / below > 0 else -1), formula.multiple(_quotient(top, bottom), part)

    def value(self, weight: Number) -> Formula:
        whole = formula.total([self.term(weight, Formula())], _DIGITS)
        is_one_sum = (
            ratio(weight).den == 1 and whole.text.count("(") == 1 and whole.text[0] + whole.text[-1] == "()"
        )
        return self._polynomial(ratio(weight).num) if is_one_sum else whole

    def grouped(self, terms: Iterable[tuple[Number, Formula]]) -> list[Term]:
        """Terms whose weights are equal or opposite share a bracket. Positive ones come first."""
        groups: dict[object, tuple[Number, list[Term]]] = {}
        for place, (weight, part) in enumerate(term for term in terms if term[0]):
            sign, size = self.term(weight, Formula())
            key = place if not part or not (size or abs(sign) != 1) else (abs(sign), size.text)
            lead = groups.setdefault(key, (weight if sign > 0 else -weight, []))
            lead[1].append((Fraction(1 if sign > 0 else -1), part))
        merged = []
        for weight, members in groups.values():
            side = max(sign for sign, _ in members)
            inside = formula.grouped([(sign * side, part) for sign, part in members])
            merged.append(self.term(weight * int(side), bracketed(inside) if members[1:] else members[0][1]))
        return sorted(merged, key=lambda term: term[0] < 0)

    def _factors(self, poly: Poly) -> tuple[Fraction, list[Formula]]:
        """Each has whole coefficients, and is positive for large n."""
        constant, parts = poly.factor()
        size, factors = matrices.fraction(constant), []
        for part, power in sorted(
            parts, key=lambda pair: (len(pair[0]), pair[0].total_degree(), str(pair[0]))
        ):
            if _ordered(part)[0][1] < 0:
                part, size = -part, size * (-1) ** int(power)
            if len(part) == 1:
                factors.append(self._polynomial(part**power))
            else:
                factors.append(raised(bracketed(self._polynomial(part)), str(power)))
        return size, factors

    def _polynomial(self, poly: Poly) -> Formula:
        def monomial(k: int, n: int, p: int) -> Formula:
            powers = (
                (k, self.k, str(k)),
                (n, symbol("n"), str(n)),
                (p, BASE, f"{p if p > 1 else ''}{self.exponent}"),
            )
            return formula.joined((raised(base, exponent) for e, base, exponent in powers if e), _TIMES)

        return formula.total(
            ((matrices.fraction(c), monomial(*powers)) for powers, c in _ordered(poly)), _DIGITS
        )


def raised(base: Formula, exponent: str) -> Formula:
    if exponent == "1":
        return base
    return base + symbol(
        f"^{exponent}" if exponent.isdigit() or len(exponent) == 1 else f"^({exponent})", f"^{{{exponent}}}"
    )


def _ordered(poly: Poly) -> list[tuple[tuple[int, ...], fmpq]]:
    """Its terms, with the powers of k, n and p."""
    terms = [(tuple(map(int, powers)), c) for powers, c in poly.project_to_context(ring("knp")).terms()]
    return sorted(terms, key=lambda term: (term[0][2], sum(term[0]), term[0][1]), reverse=True)


def _quotient(top: list[Formula], bottom: list[Formula]) -> Formula:
    """One that is too long for a fraction is written with a slash, and may break."""
    above, below = (formula.joined(side, _TIMES) for side in (top, bottom))
    if not bottom:
        return above.unbroken if is_short(above) else above
    if not (is_short(above) and is_short(below)):
        return above + symbol(" / ", r"\big/", breaks=True) + bracketed(below)
    text = f"{above.text}/{f'({below.text})' if bottom[1:] else below.text}"
    inner = (
        side.tex[1:-1] if len(parts) == 1 and side.tex.endswith(")") else side.tex
        for side, parts in ((above, top), (below, bottom))
    )
    return Formula(
        symbol(text, r"\tfrac{{{}}}{{{}}}".format(*inner)).tokens, above.is_rounded or below.is_rounded
    )
