"""Points of a Hilbert space and quadratic expressions in them, written as on paper."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple, NoReturn, TypeGuard, overload

import numpy as np

from .errors import InputError
from .notation import formula
from .notation.formula import Formula
from .notation.labels import check_name, label
from .notation.printing import Shown
from .space import Coefficient, Space
from .support import matrices
from .support.arrays import Array
from .support.numbers import Real, is_rounded, to_real

_ONE = Fraction(1)
_ROUNDING = 2e-14  # a sum of two weights that is this much smaller than they are counts as zero
_CANCELLED = 1e-3  # a sum of two points that is this much smaller than they are is worked out exactly
_SHIFT_BY_ROUNDING = 1e-12
_LARGEST_WEIGHT = 1e140


class Point(Shown):
    """A linear combination of the basic vectors of one space. It supports +, − and scalar multiples."""

    __array_ufunc__ = None

    def __init__(
        self, space: Space, recipe: int, floats: Array, largest: float, is_rounded: bool = False
    ) -> None:
        if not largest < _LARGEST_WEIGHT:
            raise InputError("a coefficient of the model is past the range of floating point")
        self.space, self.recipe = space, recipe
        self.floats = floats
        """The weight of each basic vector, up to the last that is not zero."""
        self._largest = largest
        self.is_rounded = is_rounded
        """Whether a rounded float went into its weights. Only then do weights that nearly cancel count as zero."""

    @classmethod
    def new(cls, space: Space) -> Point:
        """A new basic vector."""
        floats = np.zeros(space.size + 1)
        floats[-1] = 1
        return cls(space, space.new_vector(), floats, 1.0)

    @classmethod
    def zero(cls, space: Space) -> Point:
        return cls(space, space.combine(()), np.zeros(0), 0.0)

    @classmethod
    def of_weights(cls, space: Space, weights: dict[int, Fraction], is_rounded: bool = False) -> Point:
        floats = np.zeros(max(weights, default=-1) + 1)
        floats[list(weights)] = list(map(float, weights.values()))
        return cls(space, space.combine(weights), floats, float(np.abs(floats).max(initial=0)), is_rounded)

    @classmethod
    def of_floats(cls, space: Space, floats: Array) -> Point:
        """The point with these weights. They are read as fractions only when a proof needs them."""
        rounded = next(filter(is_rounded, floats.tolist()), 0)
        space.read(rounded, "a coefficient")  # the space must know of rounding
        largest = float(np.abs(floats).max(initial=0))
        return cls(space, space.combine(floats), _trimmed(floats), largest, bool(space.readings))

    def as_rounded(self) -> Point:
        return Point(self.space, self.recipe, self.floats, self._largest, is_rounded=True)

    @cached_property
    def weights(self) -> dict[int, Fraction]:
        """The exact weight of each basic vector that takes part."""
        return {k: matrices.fraction(w) for k, w in enumerate(self.space.exact(self.recipe).coeffs()) if w}

    @property
    def newest(self) -> int:
        """The number of the last basic vector that takes part, or −1 for the zero vector."""
        return len(self.floats) - 1

    def equals(self, other: Point) -> bool:
        """Whether two points are the same combination; up to rounding, if one has float weights."""
        if self is other or self.newest != other.newest:
            return self is other
        near = np.abs(self.floats - other.floats).max(initial=0) <= _ROUNDING * self._largest
        return bool(near) and (self - other).newest < 0

    def __add__(self, other: Point | int) -> Point:
        return self._plus(other, _ONE)

    def __sub__(self, other: Point | int) -> Point:
        return self._plus(other, -_ONE)

    def _plus(self, other: object, sign: Fraction) -> Point:
        if isinstance(other, int) and other == 0:  # the start of sum()
            return self
        if not isinstance(other, Point):
            raise InputError(f"a point can be added to a point only, not to {type(other).__name__}")
        check_space(other, self.space)
        if self.space.tape is not None:
            return self.space.tape.combination((_ONE, self), (sign, other))
        if other is self and sign is not _ONE:
            return Point.zero(self.space)
        recipe = self.space.combine(((_ONE, self.recipe), (sign, other.recipe)))
        total = np.zeros(max(len(self.floats), len(other.floats)))
        total[: len(other.floats)] = other.floats if sign is _ONE else -other.floats
        shared = total[: len(self.floats)]
        shared += self.floats
        shared[np.abs(shared) <= _ROUNDING * np.abs(self.floats)] = 0
        largest, rounded = float(np.abs(total).max(initial=0)), self.is_rounded or other.is_rounded
        if self.space.has_matrices and self._shifts_cancel(total):
            return self._without_shift(recipe, total, rounded)
        # As x nears a solution that it has a share of, x − x* loses the digits of that one weight.
        last = other.newest
        loses_a_weight = 0 <= last <= self.newest and 0 < abs(total[last]) < _CANCELLED * abs(
            self.floats[last]
        )
        if largest < _CANCELLED * self._largest or (loses_a_weight and self.space.is_basic(other.recipe)):
            return self._recomputed(recipe, total, rounded)
        return Point(self.space, recipe, _trimmed(total), largest, rounded)

    def _recomputed(self, recipe: int, rough: Array, rounded: bool) -> Point:
        """A sum that lost digits. What remains of float weights that cancel is rounding, and is left out."""
        if rounded and not rough.any():
            return Point.zero(self.space)
        floats = np.array([float(w) for w in self.space.exact(recipe).coeffs()])
        if rounded:
            floats = floats[: len(rough)] * (rough[: len(floats)] != 0)
        return Point(self.space, recipe, _trimmed(floats), float(np.abs(floats).max(initial=0)), rounded)

    def _shifts_cancel(self, total: Array) -> bool:
        """Whether this point moves when all of the model's points do, and a sum with it only by rounding."""
        before, after = (
            floats[self.space.positions_before(len(floats))].sum() for floats in (self.floats, total)
        )
        return bool(total.any() and abs(after) < _SHIFT_BY_ROUNDING * abs(before))

    def _without_shift(self, recipe: int, rough: Array, rounded: bool) -> Point:
        """A matrix can make the c in c·(x_0 − x*) as small as rounding. The two weights must cancel even then."""
        if not rounded:
            return self._recomputed(recipe, rough, rounded)
        exact, positions = self.space.exact(recipe), self.space.positions_before(len(rough))
        weights = {k: matrices.fraction(exact[k]) for k in {*np.flatnonzero(rough).tolist(), *positions}}
        heaviest = max(self.space.positions_before(len(self.floats)), key=lambda k: abs(self.floats[k]))
        weights[heaviest] -= sum(weights[k] for k in positions)
        return Point.of_weights(self.space, {k: weight for k, weight in weights.items() if weight}, rounded)

    def __mul__(self, factor: Real) -> Point:
        if isinstance(factor, Point):
            raise InputError(
                "a product of two points is not a point: use dot(u, v), or norm2(v) for dot(v, v)"
            )
        exact = _scalar(factor, self.space)
        if self.space.tape is not None:
            return self.space.tape.combination((exact, self))
        if exact in (0, 1):
            return self if exact else Point.zero(self.space)
        scale = (
            float(exact) if exact.numerator.bit_length() < exact.denominator.bit_length() + 500 else np.inf
        )
        recipe = self.space.combine(((exact, self.recipe),))
        largest, rounded = self._largest * abs(scale), self.is_rounded or self.space.may_be_rounded(exact)
        return Point(self.space, recipe, self.floats * min(scale, _LARGEST_WEIGHT), largest, rounded)

    def __truediv__(self, divisor: Real) -> Point:
        return self * reciprocal(divisor, self.space)

    def __neg__(self) -> Point:
        return self * -1

    def __rsub__(self, other: int) -> Point:
        return -self + other

    def __matmul__(self, other: Point) -> Quadratic:
        return dot(self, other)

    def __pow__(self, power: object) -> NoReturn:
        raise InputError("a power of a point is not defined: use norm2(v) for the squared norm")

    def __abs__(self) -> NoReturn:
        raise InputError("the length of a point is not quadratic: use norm2(v) for its square")

    def __le__(self, other: object) -> NoReturn:
        raise InputError("a point is not a quadratic term: compare norm2(v) or dot(u, v)")

    def named(self, name: str) -> Point:
        """The point itself, under this name in theorems, tables and plots.

        A name without an index that is given again and again counts up: y_0, y_1, and so on.
        """
        self.space.named.append((check_name(name), self))
        return self

    def _formula(self) -> Formula:
        return _narrated(self) or formula.total((w, label(f"v_{k}")) for k, w in self.weights.items())

    __radd__ = __add__
    __rmul__ = __mul__
    __ge__ = __lt__ = __gt__ = __le__


class Scalar(NamedTuple):
    space: Space
    number: int


@dataclass(frozen=True, eq=False, repr=False)
class Quadratic(Shown):
    """constant + Σ weight · Re⟨left, right⟩ + Σ weight · scalar, where a scalar is free or a function's value.

    Compare it with <=, >= or == to state an assumption.
    """

    terms: tuple[tuple[Fraction, Point, Point], ...]
    constant: Fraction = Fraction(0)
    scalars: tuple[tuple[Fraction, Scalar], ...] = ()

    __array_ufunc__ = None

    @classmethod
    def of_scalar(cls, space: Space, number: int) -> Quadratic:
        return cls((), scalars=((_ONE, Scalar(space, number)),))

    @property
    def space(self) -> Space | None:
        if self.terms:
            return self.terms[0][1].space
        return self.scalars[0][1].space if self.scalars else None

    @property
    def scalar_weights(self) -> dict[int, Fraction]:
        """The weight of each scalar that takes part."""
        weights: dict[int, Fraction] = {}
        for weight, scalar in self.scalars:
            weights[scalar.number] = weights.get(scalar.number, 0) + weight
        return {number: weight for number, weight in weights.items() if weight}

    @property
    def is_zero(self) -> bool:
        """Whether all of it cancels, up to rounding."""
        if self.constant or self.scalar_weights:
            return False
        size = max((len(point.floats) for _, *points in self.terms for point in points), default=0)
        matrix, magnitudes = np.zeros((2, size, size))
        for weight, u, v in self.terms:
            product = float(weight) * np.outer(u.floats, v.floats)
            matrix[: len(u.floats), : len(v.floats)] += product
            magnitudes[: len(u.floats), : len(v.floats)] += np.abs(product)
        return bool(np.all(np.abs(matrix + matrix.T) <= _ROUNDING * (magnitudes + magnitudes.T)))

    def _formula(self) -> Formula:
        if narrated := _narrated(self):
            return narrated
        products = [(w, formula.inner_product(u._formula(), v._formula())) for w, u, v in self.terms]
        scalars = [(w, label(f"s_{k}")) for k, w in self.scalar_weights.items()]
        return formula.total([*products, *scalars, (self.constant, Formula())])

    def __add__(self, other: Quadratic | Real) -> Quadratic:
        if isinstance(other, Point):
            raise InputError("a point is not a quadratic term: use norm2(v) or dot(u, v)")
        if isinstance(other, Least):
            return NotImplemented
        if not isinstance(other, Quadratic):
            return Quadratic(self.terms, self.constant + _scalar(other, self.space), self.scalars)
        if self.space is not None:
            check_space(other, self.space)
        return Quadratic(
            self.terms + other.terms, self.constant + other.constant, self.scalars + other.scalars
        )

    def __mul__(self, factor: Real) -> Quadratic:
        scale = _scalar(factor, self.space)
        terms = ((w * scale, u, v) for w, u, v in self.terms)
        scalars = ((w * scale, s) for w, s in self.scalars)
        return Quadratic(tuple(terms), self.constant * scale, tuple(scalars))

    def __truediv__(self, divisor: Real) -> Quadratic:
        return self * reciprocal(divisor, self.space)

    def __neg__(self) -> Quadratic:
        return self * -1

    def __sub__(self, other: Quadratic | Real) -> Quadratic:
        return self + -other

    def __rsub__(self, other: Quadratic | Real) -> Quadratic:
        return -self + other

    def __ge__(self, other: Quadratic | Real) -> Assumption:
        return Assumption(self - other, equality=False)

    def __le__(self, other: Quadratic | Real) -> Assumption:
        return Assumption(-self + other, equality=False)

    def __eq__(self, other: Quadratic | Real) -> Assumption:  # type: ignore[override]
        return Assumption(self - other, equality=True)

    def __lt__(self, other: object) -> NoReturn:
        raise InputError(
            "a strict inequality cannot be assumed: use <= or >=. "
            "For min(a, b) write least(a, b), and for max(a, b) maximise each in turn"
        )

    def __pow__(self, power: object = None) -> NoReturn:
        raise InputError("a power, root or absolute value of a quadratic term is not quadratic")

    __radd__ = __add__
    __rmul__ = __mul__
    __gt__ = __lt__
    __rtruediv__ = __pow__
    __float__ = __abs__ = __pow__


@dataclass(frozen=True, eq=False, repr=False)
class Assumption(Shown):
    """expression ≥ 0, or expression = 0."""

    expression: Quadratic
    equality: bool
    ends: tuple[int, int, int] | None = None
    """For one of a family that a class has on all pairs of its points: the family, and the two points in order."""

    def _formula(self) -> Formula:
        return formula.related(
            self.expression._formula(), "=" if self.equality else ">=", formula.symbol("0")
        )

    def __bool__(self) -> NoReturn:
        raise InputError(
            "an assumption has no truth value: state a <= b <= c as two, and use least() for min"
        )


@dataclass(frozen=True, eq=False)
class Semidefinite:
    """The assumption that a square matrix is symmetric and positive semidefinite."""

    rows: tuple[tuple[Quadratic, ...], ...]


Condition = Assumption | Semidefinite


@dataclass(frozen=True, eq=False, repr=False)
class Least(Shown):
    """The least of several quadratic expressions."""

    parts: tuple[Quadratic, ...]

    __array_ufunc__ = None

    def _formula(self) -> Formula:
        return formula.applied(formula.symbol("min", r"\min"), *(part._formula() for part in self.parts))

    def __add__(self, other: Quadratic | Real) -> Least:
        return Least(tuple(part + other for part in self.parts))

    def __sub__(self, other: Quadratic | Real) -> Least:
        return self + -other

    def __mul__(self, factor: Real) -> Least:
        if _scalar(factor, None) < 0:
            raise InputError(
                "a negative multiple of least(...) is a maximum: maximise each of its terms in turn"
            )
        return Least(tuple(part * factor for part in self.parts))

    def __truediv__(self, divisor: Real) -> Least:
        return self * reciprocal(divisor, self.parts[0].space)

    __radd__ = __add__
    __rmul__ = __mul__


@overload
def dot(u: Point, v: Point) -> Quadratic: ...
@overload
def dot(u: Array, v: Array) -> float: ...
def dot(u: Point | Array, v: Point | Array) -> Quadratic | float:
    """The inner product ⟨u, v⟩; its real part in a complex space. Of two NumPy vectors it is a number."""
    if _is_vector(u) and _is_vector(v):
        return float(np.vdot(u, v).real)
    if not (isinstance(u, Point) and isinstance(v, Point)):
        other = v if isinstance(u, Point) else u
        raise InputError(f"dot and norm2 take points, and {type(other).__name__} would not give a quadratic")
    check_space(v, u.space)
    return Quadratic(((Fraction(1), u, v),))


@overload
def norm2(v: Point) -> Quadratic: ...
@overload
def norm2(v: Array) -> float: ...
def norm2(v: Any) -> Quadratic | float:
    """The squared norm ‖v‖²."""
    return dot(v, v)


def _is_vector(item: object) -> TypeGuard[Array]:
    return isinstance(item, np.ndarray) and item.dtype.kind in "fc"


@overload
def least(*parts: Quadratic | Iterable[Quadratic]) -> Least: ...
@overload
def least(*parts: float | Iterable[float]) -> float: ...
def least(*parts: Any) -> Least | float:
    """The least of several quadratic expressions, as a criterion, or of floats. Like min, it takes an iterable too."""
    flat = [q for part in parts for q in (part if isinstance(part, Iterable) else [part])]
    if flat and all(isinstance(q, float) for q in flat):
        return min(flat)
    if not flat or not all(isinstance(q, Quadratic) for q in flat):
        raise InputError("least needs at least one quadratic term, made with norm2 or dot")
    return Least(tuple(flat))


def semidefinite(matrix: Iterable[Iterable[Quadratic | Real]]) -> Semidefinite:
    """The assumption that a matrix of quadratic terms and numbers is positive semidefinite, for `Model.assume`.

    Give both triangles. Two quadratics that mirror each other are assumed to be equal.
    """
    listed = list(matrix) if isinstance(matrix, Iterable) else []
    rows = [list(row) if isinstance(row, Iterable) else [] for row in listed]
    if not rows or any(len(row) != len(rows) for row in rows):
        raise InputError("semidefinite takes a square matrix, as a list of rows")
    for i, j in combinations(range(len(rows)), 2):
        numbers = [entry for entry in (rows[i][j], rows[j][i]) if not isinstance(entry, Quadratic | Point)]
        if len(numbers) == 1 or (numbers and numbers[0] != numbers[1]):
            raise InputError(
                f"the matrix must be symmetric, but its entries [{i}][{j}] and [{j}][{i}] differ"
            )
    spaces = (entry.space for row in rows for entry in row if isinstance(entry, Quadratic))
    space = next(filter(None, spaces), None)
    return Semidefinite(tuple(tuple(_entry(entry, space) for entry in row) for row in rows))


def _entry(value: Quadratic | Real, space: Space | None) -> Quadratic:
    if isinstance(value, Point):
        raise InputError("a point is not a quadratic term: use norm2(v) or dot(u, v)")
    return value if isinstance(value, Quadratic) else Quadratic((), _scalar(value, space))


def criterion_parts(criterion: object, space: Space) -> tuple[Quadratic, ...]:
    """The expressions whose least is the criterion, after checking that they belong to `space`."""
    if not isinstance(criterion, Quadratic | Least):
        advice = "; for the least of several, write least(...)" * isinstance(criterion, list | tuple)
        raise InputError(
            f"a criterion must be quadratic, made with norm2 or dot, not {type(criterion).__name__}{advice}"
        )
    parts = criterion.parts if isinstance(criterion, Least) else (criterion,)
    for part in parts:
        check_space(part, space)
    return parts


def check_space(item: Point | Quadratic, space: Space) -> None:
    if item.space is not None and item.space is not space:
        raise InputError("points of two different models cannot be mixed")


def check_point(x: object, space: Space, taker: str = "an operator") -> None:
    if not isinstance(x, Point):
        raise InputError(f"{taker} takes a point of its model, not {type(x).__name__}")
    check_space(x, space)


def reciprocal(value: Real, space: Space | None) -> Fraction:
    """1/value. For a float that is no simple fraction it is rounded, so that x / L is (1 / L) * x."""
    if isinstance(value, Quadratic):
        raise InputError(
            "a quotient is not quadratic. For an adaptive step, fix its length and assume its equation"
        )
    if isinstance(value, Coefficient):
        return _scalar(1 / value, space)  # type: ignore[operator]
    divisor = _scalar(value, space)
    if not divisor:
        raise InputError("a point, operator or quadratic term cannot be divided by zero")
    is_arbitrary_float = isinstance(value, float) and is_rounded(value) and divisor == value != int(value)
    return _scalar(1 / value, space) if is_arbitrary_float else 1 / divisor


def _narrated(expression: Point | Quadratic) -> Formula | None:
    space = expression.space
    return (
        None
        if space is None or space.narrator is None or space.tape is not None
        else space.narrator(expression)
    )


def _scalar(value: object, space: Space | None) -> Fraction:
    if isinstance(value, Point | Quadratic):
        raise InputError("this product is not quadratic: points and quadratic terms take numbers as factors")
    if isinstance(value, Coefficient):
        return value.number
    return (to_real if space is None else space.read)(value, "a coefficient")


def _trimmed(floats: Array) -> Array:
    return (
        floats if not len(floats) or floats[-1] else floats[: np.max(np.flatnonzero(floats), initial=-1) + 1]
    )
