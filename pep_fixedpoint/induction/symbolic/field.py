"""Rational functions with rational coefficients: SymPy's expressions outside, the checker's formulas inside."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from operator import add, mul
from typing import Any

import sympy
from flint import fmpq

from ...algebra.ratios import Number, Poly, Ratio, ratio, ring
from ...errors import InputError
from ...wording.decay import sympy_factors, sympy_polynomial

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


class Field:
    """The rational functions of some symbols. Calling it converts a SymPy expression."""

    def __init__(self, symbols: Sequence[Expr], names: Sequence[str] = ()) -> None:
        """`names` are the checker's for them. A user's own names need not be distinct."""
        self.symbols: Mapping[str, Expr] = dict(
            zip(names or (f"v{k:03}" for k in range(len(symbols))), symbols, strict=True)
        )
        self._ring = ring(self.symbols)
        self._variables = {
            self.symbols[name]: Ratio(gen)
            for name, gen in zip(self._ring.names(), self._ring.gens(), strict=True)
        }

    def __call__(self, value: Expr) -> Ratio:
        value = sympy.Integer(value) if isinstance(value, int) else value
        if value.is_Rational:
            return Ratio(self._ring.constant(fmpq(value.p, value.q)))
        if value in self._variables:
            return self._variables[value]
        if value.is_Add or value.is_Mul:
            return reduce(add if value.is_Add else mul, map(self, value.args))
        if value.is_Pow and value.exp.is_Integer:
            if abs(value.exp) > MAX_POWER:
                raise InputError(f"the exponent {value.exp} is above the limit of {MAX_POWER}")
            if not (base := self(value.base)) and value.exp < 0:
                raise InputError("an expression divides by zero")
            return base ** int(value.exp)
        raise InputError(
            f"{value} is not a real rational function with rational coefficients; "
            "name a root by a symbol, and state its equation as an assumption"
        )

    def polynomial(self, poly: Poly) -> Expr:
        return sympy_polynomial(poly, self.symbols)

    def factored(self, number: Number) -> Expr:
        return sympy.Mul(*sympy_factors(ratio(number), self.symbols))
