"""A theorem's bound as a function of n: one formula, and the first few n that it does not cover."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING

from flint import fmpq

from ..support import matrices
from .checker.ratios import K, N, P, Place, Poly, Ratio, ratio
from .checker.signs import is_nonzero
from .checker.theorems import Checked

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
    def of(cls, checked: Checked) -> Decay:
        """A case's own bound is an exception, unless the formula holds there and no tightness is at stake."""
        induction, scheme = checked.induction, checked.induction.scheme
        factor = ratio(induction.constant) / Place(N, p=P).number(induction.scale)
        plain = cls(factor, ratio(induction.rate), scheme.base, scheme.first + scheme.last)
        decay, exceptions = plain.simplified(len(checked.cases) + 1), {}
        for n, case in enumerate(checked.cases, 1):
            own, upper = decay.at(n), matrices.fraction(case.upper)
            if own is None or own < upper or (own > upper and checked.attainment is not None):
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
            if is_nonzero(Place(n=K + least, p=P * self.base**least).polynomial(factor.den), self.base):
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

        n = sympy.Symbol("n")

        def factored(function: Ratio) -> list[sympy.Expr]:
            """SymPy would multiply a number into a sum, so they are kept apart until the end."""
            (above, top), (below, bottom) = function.num.factor(), function.den.factor()
            powers = [*top, *((part, -int(power)) for part, power in bottom)]
            return [
                sympy.Rational(matrices.fraction(above / below)),
                *(expanded(part) ** int(e) for part, e in powers),
            ]

        def expanded(poly: Poly) -> sympy.Expr:
            base = sympy.Rational(matrices.fraction(self.base))
            return sympy.Add(
                *(
                    sympy.Rational(matrices.fraction(c)) * n ** int(a) * base ** (int(b) * n)
                    for (_, a, b, _), c in poly.terms()
                )
            )

        formula = sympy.Mul(*factored(self.factor), sympy.Mul(*factored(self.rate)) ** (n - self.shift))
        first = [(sympy.Rational(value), sympy.Eq(n, k)) for k, value in self.exceptions.items()]
        return sympy.Piecewise(*first, (formula, True))


def _value(function: Ratio, n: int, p: fmpq) -> Fraction | None:
    bottom = function.den(0, n, p, 0)
    return matrices.fraction(function.num(0, n, p, 0) / bottom) if bottom else None
