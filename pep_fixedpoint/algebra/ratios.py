"""Formulas: quotients of polynomials in named symbols, with rational coefficients.

A symbol is known by its name alone, so formulas in different symbols can be mixed freely.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ..errors import InvalidProof

Poly = Any  # a flint.fmpq_mpoly
Substitution = Mapping[str, Poly]
"""What some symbols stand for: polynomials, or rational numbers."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise InvalidProof(reason)


def ring(names: Iterable[str]) -> Any:
    """The polynomials in these symbols."""
    return fmpq_mpoly_ctx.get(tuple(sorted(set(names))), "lex")


def variable(name: str) -> Poly:
    return ring([name]).gen(0)


def symbols_of(poly: Poly) -> set[str]:
    return {name for name, degree in zip(poly.context().names(), poly.degrees(), strict=True) if degree > 0}


def in_one_ring(*values: Poly) -> list[Poly]:
    """Polynomials and rational numbers, as polynomials that FLINT can combine."""
    rings = {value.context() for value in values if isinstance(value, fmpq_mpoly)}
    common = rings.pop() if len(rings) == 1 else ring(name for own in rings for name in own.names())
    return [
        value.project_to_context(common) if isinstance(value, fmpq_mpoly) else common.constant(value)
        for value in values
    ]


def substituted(poly: Poly, values: Substitution) -> Poly:
    """With all of the values put in at once."""
    own = poly.context()
    _, *images = in_one_ring(poly, *map(values.get, own.names(), own.gens()))
    return poly.compose(*images, ctx=images[0].context()) if images else poly


def least_multiple(polys: Iterable[Poly]) -> Poly:
    return reduce(lambda a, b: a * (b / a.gcd(b)), in_one_ring(1, *polys))


class Ratio:
    """A quotient of two polynomials, in lowest terms. It equals another if they are the same function."""

    __slots__ = ("den", "num")

    def __init__(self, num: Poly, den: Poly = None) -> None:
        if den is None:
            den = num.context().constant(1)
        elif not den.is_one():
            require(not den.is_zero(), "a formula divides by zero")
            num, den = (num, den) if num.context() is den.context() else in_one_ring(num, den)
            common = num.gcd(den)
            common *= den.leading_coefficient() / common.leading_coefficient()
            num, den = num / common, den / common
        self.num, self.den = (num, den) if num.context() is den.context() else in_one_ring(num, den)

    @property
    def symbols(self) -> set[str]:
        return symbols_of(self.num) | symbols_of(self.den)

    def _parts_with(self, other: Number) -> Iterable[Poly]:
        """Its own numerator and denominator, and those of the other."""
        if not isinstance(other, Ratio):
            own = self.num.context()
            return self.num, self.den, own.constant(other), own.constant(1)
        parts = self.num, self.den, other.num, other.den
        return parts if self.num.context() is other.num.context() else in_one_ring(*parts)

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Ratio | fmpq | int):
            return NotImplemented
        a, b, c, d = self._parts_with(other)
        return bool(a == c and b == d)

    def __add__(self, other: Number) -> Ratio:
        if not other:
            return self
        a, b, c, d = self._parts_with(other)
        return Ratio(a + c, b) if b == d else Ratio(a * d + c * b, b * d)

    def __mul__(self, other: Number) -> Ratio:
        a, b, c, d = self._parts_with(other)
        return Ratio(a * c, b * d)

    def __truediv__(self, other: Number) -> Ratio:
        a, b, c, d = self._parts_with(other)
        return Ratio(a * d, b * c)

    def __rtruediv__(self, other: Number) -> Ratio:
        return Ratio(self.den, self.num) * other

    def __neg__(self) -> Ratio:
        return Ratio(-self.num, self.den)

    def __sub__(self, other: Number) -> Ratio:
        return self + -other

    def __rsub__(self, other: Number) -> Ratio:
        return -self + other

    def __pow__(self, power: int) -> Ratio:
        return Ratio(self.num**power, self.den**power) if power >= 0 else 1 / self**-power

    def __repr__(self) -> str:
        return f"({self.num})/({self.den})"

    __radd__ = __add__
    __rmul__ = __mul__


Number: TypeAlias = Ratio | fmpq | int


def ratio(number: Number) -> Ratio:
    return number if isinstance(number, Ratio) else Ratio(ring([]).constant(number))


def rational(number: Number | None) -> fmpq:
    """One that is known to be no formula."""
    require(isinstance(number, fmpq | int), "a constant must be a rational number")
    return fmpq(number)


def plain(number: Number) -> Number:
    """A formula that is constant becomes a rational number."""
    if isinstance(number, Ratio) and number.num.is_constant() and number.den.is_one():
        return number.num.leading_coefficient() if number else fmpq(0)
    return number


def evaluated(number: Number, values: Substitution) -> Number:
    if not isinstance(number, Ratio):
        return number
    return plain(Ratio(substituted(number.num, values), substituted(number.den, values)))
