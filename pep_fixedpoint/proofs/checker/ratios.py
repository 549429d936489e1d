"""Rational functions with rational coefficients, and how a file states them.

A theorem's are functions of the step k, the number of steps n, and a power p = base^k. Only a theorem that is
built in code has a parameter t besides.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly_ctx

from .document import Numbers, index, items, require

Poly = Any  # a flint.fmpq_mpoly

RING = fmpq_mpoly_ctx.get(("k", "n", "p", "t"), "lex")
K, N, P, T = RING.gens()
ONE = RING.constant(1)
MAX_DEGREE = 80  # of a formula, and of all denominators in one part of a proof together
MAX_TERMS = 1000


class Ratio:
    """A quotient of two polynomials, in lowest terms."""

    __slots__ = ("den", "num")

    def __init__(self, num: Poly, den: Poly) -> None:
        common = num.gcd(den)
        common *= den.leading_coefficient() / common.leading_coefficient()
        self.num, self.den = num / common, den / common

    def _lift(self, other: Number) -> Ratio:
        return other if isinstance(other, Ratio) else Ratio(self.den * other, self.den)

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    def __neg__(self) -> Ratio:
        return Ratio(-self.num, self.den)

    def __add__(self, other: Number) -> Ratio:
        if not other:
            return self
        other = self._lift(other)
        return Ratio(self.num * other.den + other.num * self.den, self.den * other.den) if self else other

    def __sub__(self, other: Number) -> Ratio:
        return self + -other if other else self

    def __rsub__(self, other: Number) -> Ratio:
        return -self + other

    def __mul__(self, other: Number) -> Ratio:
        other = self._lift(other)
        if not (self and other):
            return self and other
        return Ratio(self.num * other.num, self.den * other.den)

    def __truediv__(self, other: Number) -> Ratio:
        other = self._lift(other)
        require(other, "a formula divides by zero")
        return Ratio(self.num * other.den, self.den * other.num)

    def __rtruediv__(self, other: Number) -> Ratio:
        return self._lift(other) / self

    def __pow__(self, power: int) -> Ratio:
        return Ratio(self.num**power, self.den**power) if power >= 0 else 1 / self**-power

    __radd__ = __add__
    __rmul__ = __mul__


Number: TypeAlias = Ratio | fmpq | int


def ratio(number: Number) -> Ratio:
    return number if isinstance(number, Ratio) else Ratio(ONE * number, ONE)


def plain(number: Number) -> Number:
    """A constant as a rational number."""
    if isinstance(number, Ratio) and number.num.is_constant() and number.den.is_constant():
        return number.num(0, 0, 0, 0)
    return number


@dataclass(frozen=True)
class Place:
    """What k, n and p stand for. Those that are None may not occur."""

    k: Poly | None = None
    n: Poly | None = None
    p: Poly | None = None

    def polynomial(self, poly: Poly) -> Poly:
        images = self.k, self.n, self.p
        is_unused = (
            degree <= 0 for degree, image in zip(poly.degrees(), images, strict=False) if image is None
        )
        require(all(is_unused), "a formula has a variable that it may not depend on")
        return poly.compose(*(ONE if image is None else ONE * image for image in images), T)

    def number(self, number: Number) -> Number:
        if not isinstance(number, Ratio):
            return number
        return plain(Ratio(self.polynomial(number.num), ONE) / Ratio(self.polynomial(number.den), ONE))


@dataclass
class Denominators:
    """The irreducible factors of those that were read. A proof must show that none is ever zero."""

    factors: dict[str, Poly] = field(default_factory=dict)
    _powers: dict[str, int] = field(default_factory=dict)

    def add(self, poly: Poly) -> None:
        for factor, power in poly.factor()[1]:
            self.factors[str(factor)] = factor
            self._powers[str(factor)] = max(int(power), self._powers.get(str(factor), 0))
        degree = sum(self._powers[key] * factor.total_degree() for key, factor in self.factors.items())
        require(degree <= MAX_DEGREE, "the denominators are too long to check")


class Formulas(Numbers):
    """Reads numbers that may be formulas, at a place.

    A formula is its numerator and its denominator. Each lists its terms as [coefficient, powers of k, n and p].
    """

    def __init__(self, place: Place, denominators: Denominators) -> None:
        super().__init__()
        self._place, self._denominators = place, denominators

    def read(self, value: Any, what: str) -> Any:
        if isinstance(value, list):
            top, bottom = (Ratio(self._polynomial(part, what), ONE) for part in items(value, what, 2))
            value = top / bottom
        if not isinstance(value, Ratio):
            return super().read(value, what)
        self._denominators.add(self._place.polynomial(value.den))
        return self._place.number(value)

    def _polynomial(self, listed: Any, what: str) -> Poly:
        total = ONE * 0
        for term in items(listed, f"the terms of {what}", most=MAX_TERMS):
            weight, *powers = items(term, f"a term of {what}", 4)
            a, b, c = (index(power, "a power", MAX_DEGREE + 1) for power in powers)
            require(a + b + c <= MAX_DEGREE, f"a formula's degree is above {MAX_DEGREE}")
            total += super().read(weight, "a coefficient") * K**a * N**b * P**c
        return total
