"""Points of a Hilbert space and quadratic expressions in them, written as on paper."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NoReturn

from .errors import InputError
from .support.numbers import to_real


class Point:
    """An exact linear combination of the basic vectors of one space. It supports +, − and scalar multiples."""

    __array_ufunc__ = None

    def __init__(self, space: object, weights: Mapping[int, Fraction]) -> None:
        self.space = space
        self.weights = {i: w for i, w in sorted(weights.items()) if w}

    @property
    def key(self) -> tuple[tuple[int, Fraction], ...]:
        """Equal for two points of a space exactly when they are the same combination."""
        return tuple(self.weights.items())

    def __add__(self, other: Any) -> Point:
        if isinstance(other, int) and other == 0:  # the start of sum()
            return self
        if not isinstance(other, Point):
            raise InputError(f"a point can be added to a point only, not to {type(other).__name__}")
        weights = dict(self.weights)
        for i, w in other.weights.items():
            weights[i] = weights[i] + w if i in weights else w
        return Point(_common_space([self, other]), weights)

    def __mul__(self, factor: Any) -> Point:
        if isinstance(factor, Point):
            raise InputError("a product of two points is not a point: use dot(u, v) for the inner product")
        scale = _scalar(factor)
        return Point(self.space, {i: w * scale for i, w in self.weights.items()})

    def __truediv__(self, divisor: Any) -> Point:
        return self * _inverse(divisor)

    def __neg__(self) -> Point:
        return self * -1

    def __sub__(self, other: Any) -> Point:
        return self + -other

    def __rsub__(self, other: Any) -> Point:
        return -self + other

    def __matmul__(self, other: Point) -> Quadratic:
        return dot(self, other)

    def __pow__(self, power: Any) -> NoReturn:
        raise InputError("a power of a point is not defined: use norm2(v) for the squared norm")

    def __le__(self, other: Any) -> NoReturn:
        raise InputError("a point is not a quadratic term: compare norm2(v) or dot(u, v)")

    def __repr__(self) -> str:
        return "<Point: " + (" + ".join(f"{float(w):g} v{i}" for i, w in self.weights.items()) or "0") + ">"

    __radd__ = __add__
    __rmul__ = __mul__
    __ge__ = __lt__ = __gt__ = __le__


@dataclass(frozen=True, eq=False)
class Quadratic:
    """constant + Σ weight · Re⟨left, right⟩. Compare it with <=, >= or == to state an assumption."""

    terms: tuple[tuple[Fraction, Point, Point], ...]
    constant: Fraction = Fraction(0)

    __array_ufunc__ = None

    @property
    def space(self) -> object:
        return self.terms[0][1].space if self.terms else None

    def __add__(self, other: Any) -> Quadratic:
        if isinstance(other, Point):
            raise InputError("a point is not a quadratic term: use norm2(v) or dot(u, v)")
        if not isinstance(other, Quadratic):
            return Quadratic(self.terms, self.constant + _scalar(other))
        _common_space(q for q in (self, other) if q.terms)
        return Quadratic(self.terms + other.terms, self.constant + other.constant)

    def __mul__(self, factor: Any) -> Quadratic:
        scale = _scalar(factor)
        return Quadratic(tuple((w * scale, u, v) for w, u, v in self.terms), self.constant * scale)

    def __truediv__(self, divisor: Any) -> Quadratic:
        return self * _inverse(divisor)

    def __neg__(self) -> Quadratic:
        return self * -1

    def __sub__(self, other: Any) -> Quadratic:
        return self + -other

    def __rsub__(self, other: Any) -> Quadratic:
        return -self + other

    def __ge__(self, other: Any) -> Assumption:
        return Assumption(self - other, equality=False)

    def __le__(self, other: Any) -> Assumption:
        return Assumption(-self + other, equality=False)

    def __eq__(self, other: Any) -> Assumption:  # type: ignore[override]
        return Assumption(self - other, equality=True)

    def __lt__(self, other: Any) -> NoReturn:
        raise InputError("a strict inequality cannot be assumed: use <= or >=")

    def __pow__(self, power: Any = None) -> NoReturn:
        raise InputError("a power, root or absolute value of a quadratic term is not quadratic")

    __radd__ = __add__
    __rmul__ = __mul__
    __gt__ = __lt__
    __rtruediv__ = __pow__
    __float__ = __abs__ = __pow__


@dataclass(frozen=True, eq=False)
class Assumption:
    """expression ≥ 0, or expression = 0."""

    expression: Quadratic
    equality: bool

    def __bool__(self) -> NoReturn:
        raise InputError(
            "an assumption has no truth value: state a <= b <= c as two, and use least() for min"
        )


@dataclass(frozen=True, eq=False)
class Least:
    """The least of several quadratic expressions."""

    parts: tuple[Quadratic, ...]


def dot(u: Point, v: Point) -> Quadratic:
    """The inner product ⟨u, v⟩; its real part in a complex space."""
    for point in (u, v):
        if not isinstance(point, Point):
            raise InputError(
                f"dot and norm2 take points, and {type(point).__name__} would not give a quadratic"
            )
    _common_space([u, v])
    return Quadratic(((Fraction(1), u, v),))


def norm2(v: Point) -> Quadratic:
    """The squared norm ‖v‖²."""
    return dot(v, v)


def least(*parts: Quadratic | Iterable[Quadratic]) -> Least:
    """The least of several quadratic expressions, as a criterion. Like min, it takes an iterable too."""
    flat = [q for part in parts for q in (part if isinstance(part, Iterable) else [part])]
    if not flat or not all(isinstance(q, Quadratic) for q in flat):
        raise InputError("least needs at least one quadratic term, made with norm2 or dot")
    return Least(tuple(flat))


def criterion_parts(criterion: object, space: object) -> tuple[Quadratic, ...]:
    """The expressions whose least is the criterion, after checking that they belong to `space`."""
    if not isinstance(criterion, Quadratic | Least):
        raise InputError(
            f"a criterion must be quadratic, made with norm2 or dot, not {type(criterion).__name__}"
        )
    parts = criterion.parts if isinstance(criterion, Least) else (criterion,)
    for part in parts:
        check_space(part, space)
    return parts


def check_space(item: Point | Quadratic, space: object) -> None:
    if item.space is not None and item.space is not space:
        raise InputError("points of two different models cannot be mixed")


def _common_space(items: Iterable[Point | Quadratic]) -> object:
    space = None
    for item in items:
        space = item.space if space is None else space
        check_space(item, space)
    return space


def _scalar(value: Any) -> Fraction:
    if isinstance(value, Point | Quadratic):
        raise InputError("this product is not quadratic: points and quadratic terms take numbers as factors")
    return to_real(value, "a coefficient")


def _inverse(value: Any) -> Fraction:
    divisor = _scalar(value)
    if not divisor:
        raise InputError("a point or quadratic term cannot be divided by zero")
    return 1 / divisor
