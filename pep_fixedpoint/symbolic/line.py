"""Exact signs in one variable. The real roots of all polynomials cut the line into cells of constant sign."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import floor
from typing import Any

import flint
import sympy

from .ratio import Expr, fmpq, fraction

Univariate = Any  # a flint.fmpq_poly


@dataclass
class Root:
    """Real root number `index` of an irreducible polynomial, the only one in [low, high]."""

    poly: Univariate
    index: int
    low: Fraction
    high: Fraction

    def halve(self) -> None:
        if self.low < self.high:
            middle = (self.low + self.high) / 2
            if _sign(self.poly, middle) == _sign(self.poly, self.low):
                self.low = middle
            else:
                self.high = middle


@dataclass(frozen=True)
class Cell:
    """An open interval that holds `sample`; or one `root`, with `sample` in the interval to its left."""

    sample: Fraction
    root: Root | None = None

    def sign(self, poly: Univariate) -> int:
        """The sign on this cell of one of the polynomials that cut the line."""
        if self.root is not None and (poly % self.root.poly).is_zero():
            return 0
        return _sign(poly, self.sample)

    def point(self) -> Expr:
        if self.root is None:
            return sympy.Rational(self.sample)
        return sympy.rootof(_to_sympy(self.root.poly), self.root.index, radicals=True)


@dataclass(frozen=True)
class End:
    """The variable lies above (`side` 1) or below (`side` −1) an algebraic number."""

    poly: Univariate
    index: int
    side: int
    strict: bool

    @classmethod
    def at(cls, number: Expr, side: int, strict: bool) -> End:
        coefficients = sympy.minimal_polynomial(number, polys=True).all_coeffs()
        poly = flint.fmpq_poly([fmpq(fraction(value)) for value in reversed(coefficients)])
        root = next(root for root in _roots([poly]) if number <= sympy.Rational(root.high))
        return cls(root.poly, root.index, side, strict)


def cells(
    poly: Univariate, conditions: Sequence[tuple[Univariate, bool]], ends: Sequence[End] = ()
) -> list[tuple[int, Cell]]:
    """The cells of constant sign of `poly` on which all conditions hold, each with its place on the line.

    A condition (p, strict) says p > 0 or p ≥ 0. Neighbouring cells have consecutive places.
    """
    roots = _roots([poly, *(p for p, _ in conditions), *(end.poly for end in ends)])
    samples = [_between(left.high, right.low) for left, right in pairwise(roots)]
    if roots:
        samples = [Fraction(floor(roots[0].low) - 1), *samples, Fraction(floor(roots[-1].high) + 1)]
    line = [Cell(samples[0] if roots else Fraction(0))]
    for root, (left, right) in zip(roots, pairwise(samples), strict=True):
        line += [Cell(left, root), Cell(right)]
    places = {(str(root.poly), root.index): 2 * i + 1 for i, root in enumerate(roots)}
    return [
        (place, cell)
        for place, cell in enumerate(line)
        if all(cell.sign(p) >= strict for p, strict in conditions)
        and all(end.side * (place - places[str(end.poly), end.index]) >= end.strict for end in ends)
    ]


def _sign(poly: Univariate, point: Fraction) -> int:
    value = poly(fmpq(point))
    return (value > 0) - (value < 0)


def _to_sympy(poly: Univariate) -> Any:
    return sympy.Poly([int(value) for value in reversed(poly.numer().coeffs())], sympy.Symbol("x"))


def _roots(polys: Sequence[Univariate]) -> list[Root]:
    """All real roots in increasing order, in intervals that do not touch."""
    parts = [part for poly in polys if poly.degree() > 0 for part, _ in poly.factor()[1]]
    monic = [part / part[part.degree()] for part in parts]
    roots = []
    for part in {str(part): part for part in monic}.values():
        if part.degree() == 1:
            roots.append(Root(part, 0, fraction(-part[0]), fraction(-part[0])))
        else:
            intervals = sorted(_to_sympy(part).intervals(sqf=True))
            roots += [Root(part, i, fraction(a), fraction(b)) for i, (a, b) in enumerate(intervals)]
    while True:
        roots.sort(key=lambda root: root.low)
        touching = [pair for pair in pairwise(roots) if pair[0].high >= pair[1].low]
        if not touching:
            return roots
        for left, right in touching:
            left.halve()
            right.halve()


def _between(low: Fraction, high: Fraction) -> Fraction:
    """A short fraction strictly between two others."""
    limit = 1
    while not low < (guess := ((low + high) / 2).limit_denominator(limit)) < high:
        limit *= 2
    return guess
