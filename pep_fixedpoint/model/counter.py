"""The k that a step is given: an exact whole number, or a symbol."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from ..algebra.ratios import Number, Ratio, plain, substituted, variable
from ..algebra.signs import Fact, Region, is_shown
from ..errors import InputError
from ..exact.signs import Signs
from ..files.reading import MAX_DEGREE
from ..space import Coefficient, Space
from ..support import matrices

MOST_EARLY = 8
"""Steps that may take another branch than all the later ones."""

Operation = Callable[[Any, Any], Any]

_ONLY_RATIONAL = (
    "the step does not take a symbol for k: only +, -, *, /, whole powers and comparisons have a formula"
)
_UFUNCS: dict[str, Operation] = {
    **{"add": operator.add, "subtract": operator.sub, "multiply": operator.mul, "divide": operator.truediv},
    **{"less": operator.lt, "less_equal": operator.le, "greater": operator.gt, "greater_equal": operator.ge},
    **{"equal": operator.eq, "not_equal": operator.ne, "power": operator.pow, "minimum": min, "maximum": max},
}


class NoFormula(InputError):
    """The method cannot be written down for every k at once."""


class _Arithmetic(Coefficient):
    """What the two kinds of k share."""

    def _apply(self, operation: Operation, other: object) -> Any:
        raise NotImplementedError

    def __add__(self, other: object) -> Any:
        return self._apply(operator.add, other)

    def __sub__(self, other: object) -> Any:
        return self._apply(operator.sub, other)

    def __rsub__(self, other: object) -> Any:
        return self._apply(lambda own, theirs: theirs - own, other)

    def __mul__(self, other: object) -> Any:
        return self._apply(operator.mul, other)

    def __neg__(self) -> Any:
        return self * -1

    def __pos__(self) -> Any:
        return self

    __radd__ = __add__
    __rmul__ = __mul__


class Exact(_Arithmetic, Fraction):  # type: ignore[misc]
    """A number that stays exact beside a float, as a symbol does. Where it is whole, it can index a list."""

    _space: Space

    @classmethod
    def of(cls, value: Fraction | int, space: Space) -> Exact:
        exact = cls(value)
        exact.number, exact._space = Fraction(value), space
        return exact

    def _apply(self, operation: Operation, other: object) -> Any:
        if not isinstance(other, int | Fraction | float | numbers.Real):
            return NotImplemented
        return self.of(operation(self.number, self._space.read(other, "a coefficient")), self._space)

    def __truediv__(self, other: object) -> Any:
        return self._apply(operator.truediv, other)

    def __rtruediv__(self, other: object) -> Any:
        return self._apply(lambda own, theirs: theirs / own, other)

    def __pow__(self, power: Any) -> Any:  # type: ignore[override]
        return (
            self.of(self.number ** int(power), self._space) if _is_whole_power(power) else self.number**power
        )

    def __abs__(self) -> Any:
        return self.of(abs(self.number), self._space)

    def __index__(self) -> int:
        if self.denominator != 1:
            raise TypeError(f"{self} is not a whole number")
        return self.numerator

    # NumPy's functions of these names call the methods.
    def sqrt(self) -> float:
        return math.sqrt(self)

    def log(self) -> float:
        return math.log(self)

    def exp(self) -> float:
        return math.exp(self)


@dataclass
class Watch:
    """What a step has done with its symbol. A refusal stays here even if the step catches the exception."""

    early: int = 0
    """From this step on, every comparison comes out as it did, and no divisor is zero."""
    poles: set[int] = field(default_factory=set)
    """Later steps at which a divisor is zero."""
    refusals: list[str] = field(default_factory=list)

    def refuse(self, reason: str) -> NoReturn:
        self.refusals.append(reason)
        raise NoFormula(reason)


class Symbol(_Arithmetic):
    """A rational function of k. A comparison has the outcome that it has for all large k."""

    def __init__(self, formula: Ratio, space: Space, watch: Watch) -> None:
        self.formula, self._space, self._watch = formula, space, watch
        self.number = self  # type: ignore[assignment]  # a model computes with it as with a fraction

    def _apply(self, operation: Operation, other: object) -> Any:
        if isinstance(other, numbers.Real | Symbol):
            result = operation(self.formula, formula_of(self._space.read(other, "a coefficient")))
            return Symbol(result, self._space, self._watch)
        return NotImplemented if self._is_of_model(other) else self._refuse()

    def __truediv__(self, other: object) -> Any:
        return self._apply(self._quotient, other)

    def __rtruediv__(self, other: object) -> Any:
        return self._apply(lambda own, theirs: self._quotient(theirs, own), other)

    def _quotient(self, top: Number, bottom: Number) -> Number:
        """The zeros of a divisor are noted before anything can cancel."""
        if not bottom:
            raise ZeroDivisionError
        for zero in whole_zeros(bottom):
            if zero < MOST_EARLY:
                self._watch.early = max(self._watch.early, zero + 1)
            else:
                self._watch.poles.add(zero)
        return top / bottom

    def __pow__(self, power: Any) -> Any:
        if not _is_whole_power(power):
            self._refuse()
        raised = Symbol(self.formula ** abs(int(power)), self._space, self._watch)
        return raised if power >= 0 else 1 / raised

    def __abs__(self) -> Any:
        return self * self._compare(lambda sign, _: sign, 0)

    def _compare(self, relation: Operation, other: object) -> Any:
        if (difference := self - other if not self._is_of_model(other) else None) is None:
            return NotImplemented
        product = difference.formula.num * difference.formula.den
        if product.is_zero():
            return relation(0, 0)
        sign = 1 if product.leading_coefficient() > 0 else -1
        for early in range(self._watch.early, MOST_EARLY + 1):
            later = substituted(sign * product, {"k": variable("k") + early})
            if is_shown(Fact(later, is_strict=True), Region(whole={"k": {}}), Signs()):
                self._watch.early = early
                return relation(sign, 0)
        self._watch.refuse(
            f"the step compares k with a number, and may change its course after {MOST_EARLY} steps"
        )

    def __lt__(self, other: object) -> Any:
        return self._compare(operator.lt, other)

    def __le__(self, other: object) -> Any:
        return self._compare(operator.le, other)

    def __gt__(self, other: object) -> Any:
        return self._compare(operator.gt, other)

    def __ge__(self, other: object) -> Any:
        return self._compare(operator.ge, other)

    def __eq__(self, other: object) -> Any:
        return self._compare(operator.eq, other)

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __format__(self, _: str = "") -> str:
        """The letter k, so that a step may name a point f"y_{k}", and may print."""
        return "k"

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: object, **options: object) -> Any:
        """NumPy's scalars are numbers too. Its arrays are not."""
        plain = [
            own.item() if isinstance(own, np.generic | np.ndarray) and not own.ndim else own for own in inputs
        ]
        is_plain = (
            method == "__call__" and not options and not any(isinstance(own, np.ndarray) for own in plain)
        )
        return _UFUNCS[ufunc.__name__](*plain) if is_plain and ufunc.__name__ in _UFUNCS else self._refuse()

    def __getattr__(self, name: str) -> NoReturn:
        """A number has a numerator and much else. Libraries ask for private names to see what an object is."""
        if name.startswith("_"):
            raise AttributeError(name)
        self._refuse()

    @staticmethod
    def _is_of_model(other: object) -> bool:
        """Points, quadratics and operators know what to do with a coefficient."""
        return type(other).__module__.partition(".")[0] == __name__.partition(".")[0] and not isinstance(
            other, Coefficient
        )

    def _refuse(self, *_: object) -> NoReturn:
        self._watch.refuse(_ONLY_RATIONAL)

    __repr__ = __format__
    __float__ = __complex__ = __int__ = __index__ = __hash__ = __rpow__ = _refuse
    __round__ = __trunc__ = __floor__ = __ceil__ = __and__ = __rand__ = __rshift__ = __rlshift__ = _refuse
    __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = __divmod__ = __rdivmod__ = _refuse


def formula_of(coefficient: Fraction | Symbol | int) -> Number:
    return plain(coefficient.formula) if isinstance(coefficient, Symbol) else matrices.scalar(coefficient)


def whole_zeros(number: Number) -> list[int]:
    """The k = 0, 1, 2, … at which a formula in k is zero."""
    factors = number.num.factor()[1] if isinstance(number, Ratio) else []
    zeros = (
        -factor(*[0] * factor.context().nvars()) / factor.leading_coefficient()
        for factor, _ in factors
        if factor.total_degree() == 1
    )
    return [int(zero.p) for zero in zeros if zero >= 0 and zero.q == 1]


def _is_whole_power(power: object) -> bool:
    return isinstance(power, numbers.Real) and power in range(-MAX_DEGREE, MAX_DEGREE + 1)
