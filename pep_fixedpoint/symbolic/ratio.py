"""Rational functions with rational coefficients: SymPy expressions outside, FLINT polynomials inside."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Any

import flint
import sympy

from ..errors import InputError
from ..proofs.checker.ratios import Poly, Ratio

Expr = Any  # a SymPy expression
MAX_POWER = 2000


def expression(value: object, what: str) -> Expr:
    """`value` as a SymPy expression. A float stands for its exact binary value. Text is never evaluated."""
    try:
        result = sympy.sympify(value, strict=True)
    except (sympy.SympifyError, TypeError):
        result = None
    if not isinstance(result, sympy.Expr) or result.is_Matrix:
        raise InputError(f"{what} must be a number or a SymPy expression, not {type(value).__name__}")
    if result.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
        raise InputError(f"{what} is not finite")
    return result.xreplace({number: sympy.Rational(number) for number in result.atoms(sympy.Float)})


def fraction(number: Any) -> Fraction:
    """A rational of FLINT or SymPy as a Fraction."""
    return Fraction(int(number.p), int(number.q))


def fmpq(number: Fraction) -> Any:
    return flint.fmpq(number.numerator, number.denominator)


def factors(poly: Poly) -> tuple[Fraction, list[tuple[Poly, int]]]:
    """The constant, and the irreducible factors with their multiplicities."""
    constant, parts = poly.factor()
    return fraction(constant), [(part, int(power)) for part, power in parts]


Matrix = list[list[Ratio]]


def product(left: Matrix, right: Matrix) -> Matrix:
    rows, columns = map(_over_one_denominator, left), [_over_one_denominator(c) for c in transpose(right)]
    return [[Ratio(reduce(add, map(mul, u, v)), d * e) for v, e in columns] for u, d in rows]


def _over_one_denominator(vector: list[Ratio]) -> tuple[list[Poly], Poly]:
    common = reduce(lambda a, b: a * (b / a.gcd(b)), (entry.den for entry in vector))
    return [entry.num * (common / entry.den) for entry in vector], common


def transpose(matrix: Matrix) -> Matrix:
    return [list(column) for column in zip(*matrix, strict=True)]


class Field:
    """The rational functions of some symbols. Calling it converts a SymPy expression."""

    def __init__(self, symbols: Sequence[Expr]) -> None:
        self.symbols = tuple(symbols)
        self.context = flint.fmpq_mpoly_ctx.get(tuple(f"v{i}" for i in range(max(len(symbols), 1))), "lex")
        self.one = self.context.constant(1)
        self.variables = dict(zip(self.symbols, self.context.gens(), strict=False))

    def __call__(self, value: Expr) -> Ratio:
        value = sympy.Integer(value) if isinstance(value, int) else value
        if value.is_Rational:
            return Ratio(self.one * fmpq(fraction(value)), self.one)
        if value in self.variables:
            return Ratio(self.variables[value], self.one)
        if value.is_Add or value.is_Mul:
            return reduce(add if value.is_Add else mul, map(self, value.args))
        if value.is_Pow and value.exp.is_Integer:
            power, base = abs(int(value.exp)), self(value.base)
            if power > MAX_POWER:
                raise InputError(f"the exponent {value.exp} is above the limit of {MAX_POWER}")
            raised = Ratio(base.num**power, base.den**power)
            if value.exp < 0 and not raised:
                raise InputError("an expression divides by zero")
            return raised if value.exp > 0 else self(1) / raised
        raise InputError(
            f"{value} is not a real rational function with rational coefficients; "
            "name a root by a symbol, and state its equation as an assumption"
        )

    def polynomial(self, poly: Poly) -> Expr:
        """The polynomial as a SymPy expression."""
        return sympy.Add(
            *(
                sympy.Rational(fraction(value))
                * sympy.Mul(
                    *(symbol ** int(power) for symbol, power in zip(self.symbols, powers, strict=False))
                )
                for powers, value in poly.to_dict().items()
            )
        )

    def factored(self, ratio: Ratio) -> Expr:
        """The rational function as a factored SymPy expression."""
        parts = []
        for poly, side in ((ratio.num, 1), (ratio.den, -1)):
            constant, irreducible = factors(poly)
            parts.append(sympy.Rational(constant) ** side)
            parts += [self.polynomial(part) ** (side * power) for part, power in irreducible]
        return sympy.Mul(*parts)
