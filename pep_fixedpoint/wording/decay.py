"""A theorem's bound as a function of n: one formula, and the first few n that it does not cover."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING

from flint import fmpq

from ..algebra.ratios import Poly, Ratio, evaluated, ratio, substituted, variable
from ..algebra.signs import Fact, Region, is_shown
from ..checker import ProvenTheorem
from ..errors import InvalidProof
from ..exact.signs import Signs
from ..support import matrices

if TYPE_CHECKING:
    import sympy


@dataclass(frozen=True, eq=False)
class Decay:
    """factor · rate^(n − shift). Both are rational functions of n, and the factor also of p = baseⁿ."""

    factor: Ratio
    rate: Ratio
    base: fmpq
    shift: int = 0
    exceptions: dict[int, Fraction] = field(default_factory=dict)

    @classmethod
    def of(cls, proven: ProvenTheorem, base: fmpq) -> Decay:
        """A case's own bound is an exception, unless the formula holds there and no tightness is at stake."""
        plain = cls(ratio(proven.factor), ratio(proven.rate), base, proven.shift)
        decay, exceptions = plain.simplified(len(proven.cases) + 1), {}
        for n, case in enumerate(proven.cases, 1):
            own, upper = decay.at(n), matrices.fraction(case.upper)
            if own is None or own < upper or (own > upper and proven.attainment is not None):
                exceptions[n] = upper
        return replace(decay, exceptions=exceptions)

    def at(self, n: int) -> Fraction | None:
        """None at a pole."""
        if n in self.exceptions:
            return self.exceptions[n]
        factor, rate = (_value(part, n, self.base**n) for part in (self.factor, self.rate))
        if factor is None or rate is None or (not rate and n < self.shift):
            return None
        return factor * rate ** (n - self.shift)

    def simplified(self, least: int) -> Decay:
        """With the shift that gives the shortest factor. It is the same function from n = least on."""
        if not self.rate or not self.rate - 1:
            return self
        options = [self]
        for shift in range(min(least, self.shift + 1) + 1):
            factor = self.factor * self.rate ** (shift - self.shift)
            later = substituted(
                factor.den, {"n": variable("n") + least, "p": variable("p") * self.base**least}
            )
            if is_shown(Fact(later**2, is_strict=True), Region(whole={"n": {"p": self.base}}), Signs()):
                options.append(Decay(factor, self.rate, self.base, shift))
        return min(
            options,
            key=lambda own: (
                own.factor.num.total_degree() + own.factor.den.total_degree(),
                own.at(1) is None,
                own.shift,
            ),
        )

    def expression(self) -> sympy.Expr:
        import sympy

        symbols = {"n": (n := sympy.Symbol("n")), "p": sympy.Rational(matrices.fraction(self.base)) ** n}
        rate = sympy.Mul(*sympy_factors(self.rate, symbols))
        formula = sympy.Mul(*sympy_factors(self.factor, symbols), rate ** (n - self.shift))
        first = [(sympy.Rational(value), sympy.Eq(n, k)) for k, value in self.exceptions.items()]
        return sympy.Piecewise(*first, (formula, True))


def _value(function: Ratio, n: int, p: fmpq) -> Fraction | None:
    try:
        return matrices.fraction(evaluated(function, {"n": n, "p": p}))
    except InvalidProof:
        return None


def sympy_factors(function: Ratio, symbols: Mapping[str, sympy.Expr]) -> Iterator[sympy.Expr]:
    """SymPy would multiply a number into a sum, so they are kept apart until the end."""
    import sympy

    (above, top), (below, bottom) = function.num.factor(), function.den.factor()
    yield sympy.Rational(matrices.fraction(above / below))
    for factors, sign in ((top, 1), (bottom, -1)):
        yield from (sympy_polynomial(part, symbols) ** (sign * int(power)) for part, power in factors)


def sympy_polynomial(poly: Poly, symbols: Mapping[str, sympy.Expr]) -> sympy.Expr:
    import sympy

    def monomial(powers: tuple[int, ...]) -> sympy.Expr:
        return sympy.Mul(
            *(symbols[s] ** int(e) for s, e in zip(poly.context().names(), powers, strict=True) if e)
        )

    return sympy.Add(*(sympy.Rational(matrices.fraction(c)) * monomial(powers) for powers, c in poly.terms()))
