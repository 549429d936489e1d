"""The k that a step is given: an exact whole number, or a symbol.

A model computes with numbers. So for the model a symbol is a large, irregular fraction that remembers its formula.
The user's code never sees that fraction, and so cannot act on it.
"""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np
from flint import fmpq

from ..errors import InputError
from ..proofs.checker.ratios import MAX_DEGREE, ONE, K, Place, Ratio, ratio
from ..proofs.checker.signs import is_nonnegative, is_nonzero
from ..space import Space, Standing
from ..support import matrices

MOST_EARLY = 8
"""Steps that may take another branch than all the later ones."""

Operation = Callable[[Any, Any], Any]
_ARITHMETIC = {"add": operator.add, "sub": operator.sub, "mul": operator.mul, "truediv": operator.truediv}


class NoFormula(InputError):
    """The method cannot be written down for every k at once."""


def _with_arithmetic(cls: type[Any]) -> Any:
    """Gives a class +, −, × and /, from its `_apply(operation, other)`."""
    for name, plain in _ARITHMETIC.items():
        for prefix, operation in (("", plain), ("r", lambda a, b, plain=plain: plain(b, a))):
            setattr(cls, f"__{prefix}{name}__", lambda self, other, op=operation: self._apply(op, other))
    cls.__neg__ = lambda self: self * -1
    return cls


@_with_arithmetic
class Exact(Fraction, Standing):
    """It stays exact beside a float, and can index a list where it is whole."""

    _space: Space

    @classmethod
    def of(cls, value: Fraction | int, space: Space) -> Exact:
        exact = cls(value)
        exact.number, exact._space = Fraction(value), space
        return exact

    def _apply(self, operation: Operation, other: object) -> Exact:
        if not isinstance(other, numbers.Real):
            return NotImplemented
        return self.of(operation(self.number, self._space.read(other, "a coefficient")), self._space)

    def sqrt(self) -> float:
        """For NumPy, as are the next two."""
        return math.sqrt(self)

    def log(self) -> float:
        return math.log(self)

    def exp(self) -> float:
        return math.exp(self)

    def __index__(self) -> int:
        if self.denominator != 1:
            raise TypeError(f"{self} is not a whole number")
        return self.numerator


@_with_arithmetic
class Sampled(Fraction):
    """The value of a formula at the fraction that stands for k."""

    formula: Ratio

    @classmethod
    def of(cls, value: Fraction, formula: Ratio) -> Sampled:
        number = cls(value)
        number.formula = formula
        return number

    def _apply(self, operation: Operation, other: object) -> Sampled | float:
        if isinstance(other, int | Fraction):
            return self.of(
                operation(Fraction(self), Fraction(other)), operation(self.formula, formula_of(other))
            )
        return operation(float(self), other) if isinstance(other, float) else NotImplemented


def formula_of(number: Fraction | int) -> Ratio:
    return number.formula if isinstance(number, Sampled) else ratio(matrices.scalar(number))


@dataclass
class Branches:
    """From the step `early` on, every comparison that was made comes out as it did."""

    early: int = 0


@_with_arithmetic
class Symbol(Standing):
    """A rational function of k. A comparison has the outcome that it has for all large k."""

    __array_ufunc__ = None
    number: Sampled

    def __init__(self, number: Sampled, space: Space, branches: Branches) -> None:
        self.number, self._space, self._branches = number, space, branches

    @classmethod
    def k(cls, sample: Fraction, space: Space, branches: Branches) -> Symbol:
        return cls(Sampled.of(sample, Ratio(K, ONE)), space, branches)

    def _apply(self, operation: Operation, other: object) -> Symbol:
        if not isinstance(other, numbers.Real | np.floating | Symbol):
            return NotImplemented
        result = operation(self.number, self._space.read(other, "a coefficient"))
        return Symbol(result, self._space, self._branches)

    def __pow__(self, power: object) -> Symbol:
        if not isinstance(power, int | float | Fraction) or power not in range(-MAX_DEGREE, MAX_DEGREE + 1):
            self._refuse()
        value, formula = Fraction(self.number) ** int(power), self.number.formula ** int(power)
        return Symbol(Sampled.of(value, formula), self._space, self._branches)

    def __pos__(self) -> Symbol:
        return self

    def __abs__(self) -> Symbol:
        return self._apply(operator.mul, self._sign_against(0))

    def _sign_against(self, other: object) -> int:
        difference = self._apply(operator.sub, other)
        if difference is NotImplemented:
            raise TypeError(f"k cannot be compared with {type(other).__name__}")
        product = difference.number.formula.num * difference.number.formula.den
        if product.is_zero():
            return 0
        sign = 1 if product.leading_coefficient() > 0 else -1
        for early in range(self._branches.early, MOST_EARLY + 1):
            later = Place(K + early).polynomial(sign * product)
            if is_nonnegative(later, fmpq(1)) and is_nonzero(later, fmpq(1)):
                self._branches.early = early
                return sign
        raise NoFormula(
            f"the step compares k with a number, and may change its course after {MOST_EARLY} steps"
        )

    def __lt__(self, other: object) -> bool:
        return self._sign_against(other) < 0

    def __le__(self, other: object) -> bool:
        return self._sign_against(other) <= 0

    def __gt__(self, other: object) -> bool:
        return self._sign_against(other) > 0

    def __ge__(self, other: object) -> bool:
        return self._sign_against(other) >= 0

    def __eq__(self, other: object) -> bool:
        return self._sign_against(other) == 0

    def __bool__(self) -> bool:
        return self != 0

    def __format__(self, _: str) -> str:
        """As in a point's name."""
        return "k"

    def _refuse(self, *_: object) -> NoReturn:
        raise NoFormula(
            "the step is no rational function of k: only +, -, *, / and powers such as k**2 keep it one"
        )

    __float__ = __int__ = __index__ = __hash__ = __rpow__ = __round__ = _refuse
    __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = __divmod__ = _refuse
