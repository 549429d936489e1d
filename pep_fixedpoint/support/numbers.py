"""Exact scalars: rationals, complex rationals, and their text form."""

from __future__ import annotations

import math
import numbers
import re
from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

import numpy as np

from .errors import InputError

MAX_EXPONENT = 400
MAX_CHARACTERS = 4000
_SPARE_BITS = 12  # a float whose last so many bits are zero is taken to have lost nothing
_MOST_CANCELLATION = 256  # 1 − t keeps the rounding error of t, and may be this much smaller than t
_COINCIDENCE = 0.005  # the chance that a random float is taken for a simple fraction


@dataclass(frozen=True)
class Gaussian:
    """A complex number with rational parts. Arithmetic gives a Fraction when the result is real."""

    real: Fraction
    imag: Fraction

    def __add__(self, other: Exact | int) -> Exact:
        return gaussian(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: Exact | int) -> Exact:
        return gaussian(self.real - other.real, self.imag - other.imag)

    def __rsub__(self, other: Exact | int) -> Exact:
        return -self + other

    def __neg__(self) -> Gaussian:
        return Gaussian(-self.real, -self.imag)

    def __mul__(self, other: Exact | int) -> Exact:
        a, b, c, d = self.real, self.imag, other.real, other.imag
        return gaussian(a * c - b * d, a * d + b * c)

    def __rtruediv__(self, other: Exact | int) -> Exact:
        size = self.real**2 + self.imag**2
        return Gaussian(self.real / size, -self.imag / size) * other

    def __bool__(self) -> bool:
        return bool(self.real or self.imag)

    def __complex__(self) -> complex:
        return complex(self.real, self.imag)

    def __str__(self) -> str:
        return f"{self.real}{'-' if self.imag < 0 else '+'}{abs(self.imag)}i"

    __radd__ = __add__
    __rmul__ = __mul__


Exact = Fraction | Gaussian
Real = float | Fraction


def gaussian(real: Fraction, imag: Fraction) -> Exact:
    return Gaussian(real, imag) if imag else real


def to_exact(value: object, name: str = "a number") -> Exact:
    """The exact value of a number. A float stands for its binary value."""
    if isinstance(value, Fraction | Gaussian):
        return value
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real | Decimal):
        if not math.isfinite(value):
            raise InputError(f"{name} must be finite, not {value}")
        return Fraction(value if isinstance(value, Decimal) else float(value))
    if isinstance(value, numbers.Complex):
        return gaussian(to_real(value.real, name), to_real(value.imag, name))
    raise InputError(f"{name} must be a number, not {type(value).__name__}")


def to_real(value: object, name: str) -> Fraction:
    exact = to_exact(value, name)
    if isinstance(exact, Gaussian):
        raise InputError(f"{name} must be real, not {complex(exact)}")
    return exact


def is_rounded(value: float | np.floating) -> bool:
    """Whether a float needs nearly all of its bits, as 0.1 does and 0.375 does not."""
    bits = (52 if isinstance(value, float) else min(np.finfo(type(value)).nmant, 52)) - _SPARE_BITS
    return math.isfinite(value) and not math.ldexp(math.frexp(value)[0], max(bits, 6)).is_integer()


def simplest(value: float | np.floating) -> Fraction:
    """The simple fraction or short decimal that a float was rounded from, or else its binary value.

    So `0.1`, `1 / 3` and `1 - 1 / 3` are read as 1/10, 1/3 and 2/3, in single precision too.
    """
    number, epsilon = float(value), float(max(np.finfo(type(value)).eps, np.finfo(float).eps))
    size = abs(number)
    tolerance = epsilon * max(2 * size, min(_MOST_CANCELLATION * size, 0.5))
    digits = max(1, int(math.log10(2 * _COINCIDENCE / epsilon)))
    candidates = [Fraction(f"{number:.{digits}g}")]
    if tolerance > epsilon**2:
        candidates.append(nearest_simple(number, tolerance, _COINCIDENCE))
    near = [fraction for fraction in candidates if abs(float(fraction) - number) <= tolerance]
    return min(near, key=lambda fraction: fraction.denominator, default=Fraction(number))


def nearest_simple(number: float, distance: float, chance: float) -> Fraction:
    """The nearest of the fractions that are so few that a random number is within `distance` of one by that chance."""
    return Fraction(number).limit_denominator(max(1, int(math.sqrt(chance / distance))))


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the least denominator from one number to another, and of those the nearest to zero."""
    if low > high or high < 0:
        return simplest_between(high, low) if low > high else -simplest_between(-high, -low)
    if low <= 0:
        return Fraction(0)
    # The two ends share the start of their continued fractions.
    (a, b), (c, d), convergent, earlier = low.as_integer_ratio(), high.as_integer_ratio(), (1, 0), (0, 1)
    while True:
        whole, is_last = -(-a // b), -(-a // b) * d <= c
        whole -= not is_last
        convergent, earlier = (
            (whole * convergent[0] + earlier[0], whole * convergent[1] + earlier[1]),
            convergent,
        )
        if is_last:
            return Fraction(*convergent)
        a, b, c, d = d, c - whole * d, b, a - whole * b


def to_count(value: object, name: str, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def show(value: Exact) -> str:
    """A short form for people: simple fractions as they are, anything else to 12 digits."""
    if isinstance(value, Gaussian):
        return f"{show(value.real)}{'-' if value.imag < 0 else '+'}{show(abs(value.imag))}i"
    decimal = f"{Decimal(value.numerator) / Decimal(value.denominator):.12g}"
    if value.denominator < 10_000 and abs(value) < 10**9 and Fraction(decimal) != value:
        return str(value)
    return f"{float(decimal):.12g}" if abs(value) < 10**300 else decimal


def rounded(value: Real, digits: int, direction: str = ROUND_HALF_EVEN) -> str:
    """So many significant digits, rounded in one of the `decimal` module's directions."""
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    context = Context(prec=digits, rounding=direction)
    number = context.normalize(context.divide(*map(Decimal, value.as_integer_ratio())))
    return f"{number:f}" if -5 < number.adjusted() < digits else f"{number:e}"


_DECIMAL = r"(?:\d++\.?\d*+|\.\d++)(?:[eEdD][+-]?\d++)?"
_RATIO = rf"{_DECIMAL}(?:\s*/\s*{_DECIMAL})?"
_NUMBER = re.compile(
    rf"(?P<real>[+-]?\s*{_RATIO})?\s*(?:(?P<sign>(?(real)[+-]|[+-]?))\s*(?P<imag>{_RATIO})?\s*\*?\s*[ijIJ])?",
    re.ASCII,
)


def parse_number(text: str) -> Exact:
    """Read `0.1`, `1e-3`, `1/3` or `0.5+0.2i` as the exact number that it spells."""
    cleaned = text.strip().replace("−", "-")
    if cleaned.startswith("(") and cleaned.endswith(")"):
        cleaned = cleaned[1:-1].strip()
    if len(cleaned) > MAX_CHARACTERS:
        raise InputError(f"a number of {len(cleaned)} characters is past the limit of {MAX_CHARACTERS}")
    match = _NUMBER.fullmatch(cleaned) if cleaned else None
    if match is None:
        raise InputError(f"{text[:40]!r} is not a finite number such as 0.5, 1/3 or 0.5+0.2i")
    real = _ratio(match["real"] or "0")
    return real if match["sign"] is None else gaussian(real, _ratio(match["sign"] + (match["imag"] or "1")))


def _ratio(text: str) -> Fraction:
    parts = "".join(text.split()).lower().replace("d", "e").split("/")
    if any(abs(int(part.partition("e")[2] or 0)) > MAX_EXPONENT for part in parts):
        raise InputError(f"the exponent of {text[:40]!r} is past the limit of ±{MAX_EXPONENT}")
    top, bottom = Fraction(parts[0]), Fraction(parts[1] if len(parts) > 1 else 1)
    if not bottom:
        raise InputError(f"{text[:40]!r} divides by zero")
    return top / bottom
