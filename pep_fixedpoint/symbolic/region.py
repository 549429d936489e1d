"""A region of parameters, given by polynomial inequalities, and exact decisions about signs on it."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property, reduce
from operator import mul

import flint
import sympy

from ..errors import InputError
from .line import Cell, End, Univariate, cells
from .products import positive_sum
from .ratio import Expr, Field, Poly, Ratio, expression, factors, fmpq
from .verdict import Finding, Status

LINES = 300  # lines searched for a counterexample in several variables
_VALUES = sorted(
    {Fraction(p, q) for q in (1, 2, 3, 4, 10) for p in range(-q, 2 * q + 1)} | {-5, 3, 5, 10, 100}
)
_SIDES = {">=": (1,), ">": (1,), "<=": (-1,), "<": (-1,), "==": (1, -1)}


class Region:
    """The real values of `symbols` that satisfy the relations in `assume`.

    With at most one symbol every sign is decided. With more, a sign is proven by `positive_sum`, refuted by
    an exact search along lines, or left undecided.
    """

    def __init__(self, symbols: Iterable[Expr], assume: Iterable[Expr] = ()) -> None:
        self.assume = [relation for relation in assume if relation is not sympy.true and relation is not True]
        for relation in self.assume:
            if getattr(relation, "rel_op", None) not in _SIDES:
                raise InputError(f"an assumption must be a SymPy relation such as t <= 1, not {relation}")
        found = set(symbols).union(*(relation.free_symbols for relation in self.assume))
        self.symbols = sorted(found, key=sympy.default_sort_key)
        self.assume += [relation for symbol in self.symbols for relation in _declared(symbol)]
        self.field = Field(self.symbols)
        self.conditions: list[tuple[Poly, bool]] = []
        self.ends: list[End] = []
        for relation in self.assume:
            for side in _SIDES[relation.rel_op]:
                difference = expression(side * (relation.lhs - relation.rhs), "an assumption")
                self._restrict(difference, relation.rel_op in ("<", ">"))
        self._signs: dict[tuple[str, bool], tuple[int, str] | None] = {}

    def _restrict(self, difference: Expr, strict: bool) -> None:
        if len(self.symbols) == 1:
            constant, rest = difference.as_independent(self.symbols[0], as_Add=True)
            slope = rest / self.symbols[0]
            if slope.is_Rational and slope and not constant.is_Rational and constant.is_algebraic:
                if not constant.is_real:
                    raise InputError(f"the assumption's end {-constant / slope} is not real")
                self.ends.append(End.at(-constant / slope, 1 if slope > 0 else -1, strict))
                return
        ratio = self.field(difference)
        self.conditions.append((ratio.num * ratio.den, strict))
        if ratio.den.total_degree() > 0:
            self.conditions.append((ratio.den**2, True))

    def inhabited(self) -> bool:
        """Whether a point of the region was found. In one variable, whether there is one."""
        return any(True for _ in self._search(self.field.one))

    @cached_property
    def solid(self) -> bool:
        """True if the region is known to lie in the closure of its interior."""
        if len(self.symbols) <= 1:
            places = {place for place, _, _, _ in self._search(self.field.one)}
            return all(place % 2 == 0 or {place - 1, place + 1} & places for place in places)
        inside = Region(self.symbols)
        inside.conditions = [(poly, True) for poly, _ in self.conditions]
        return all(poly.total_degree() <= 1 for poly, _ in self.conditions) and inside.inhabited()

    def nonnegative(self, ratio: Ratio) -> Finding:
        """Is `ratio` ≥ 0 wherever on the region it is defined?"""
        return self._decide(ratio.num * ratio.den, strict=False)

    def nonzero(self, poly: Poly) -> Finding:
        return self._decide(poly**2, strict=True)

    def _decide(self, poly: Poly, strict: bool) -> Finding:
        if poly.is_zero() and not strict:
            return Finding(Status.PROVEN)
        if len(self.symbols) > 1 and (reasons := self._prove(poly, strict)) is not None:
            return Finding(Status.PROVEN, tuple(reasons))
        failing: list[tuple[Cell, dict[int, Fraction]]] = []
        for _, cell, sign, fixed in self._search(poly):
            if failing and fixed != failing[0][1]:
                break
            if sign < strict:
                failing.append((cell, fixed))
        if failing:
            cell, fixed = min(failing, key=lambda found: found[0].root is not None)
            point = {
                s: sympy.Rational(fixed[i]) if i in fixed else cell.point()
                for i, s in enumerate(self.symbols)
            }
            return Finding(Status.REFUTED, point=point)
        return Finding(Status.PROVEN if len(self.symbols) <= 1 else Status.UNDECIDED)

    def _search(self, poly: Poly) -> Iterator[tuple[int, Cell, int, dict[int, Fraction]]]:
        """(place, cell, sign of `poly`, the other variables' values) along lines through the region."""
        count, generator = len(self.symbols), random.Random(0)
        for attempt in range(LINES if count > 1 else 1):
            axis = attempt % max(count, 1)
            fixed = {i: Fraction(generator.choice(self._values[i])) for i in range(count) if i != axis}
            conditions = [(_along(p, axis, fixed), strict) for p, strict in self.conditions]
            restricted = _along(poly, axis, fixed)
            for place, cell in cells(restricted, conditions, self.ends):
                yield place, cell, cell.sign(restricted), fixed

    def _own(self, axis: int) -> list[tuple[Univariate, bool]]:
        """The conditions on one variable alone."""
        return [(_along(p, axis, {}), strict) for p, strict in self.conditions if _axes(p) == [axis]]

    @cached_property
    def _values(self) -> list[list[Fraction]]:
        """For each variable, rational values to try that meet the conditions on it alone."""
        result = []
        for axis in range(len(self.symbols)):
            own = self._own(axis)
            points = [cell.point() for _, cell in cells(flint.fmpq_poly([1]), own)]
            values = [Fraction(point.p, point.q) for point in points if point.is_Rational]
            values += [v for v in map(Fraction, _VALUES) if all(Cell(v).sign(p) >= s for p, s in own)]
            result.append(values or [Fraction(0)])
        return result

    def _prove(self, poly: Poly, strict: bool) -> list[str] | None:
        """Reasons why `poly` ≥ 0 (or > 0), factor by factor, or None."""
        constant, parts = factors(poly)
        reasons, unknown = [], []
        for part, power in parts:
            if power % 2 == 0 and not strict:
                continue
            if found := self._sign(part, strict):
                constant *= found[0] ** power
                reasons.append(found[1])
            else:
                unknown.append(part)
        if len(unknown) > 1 and not strict and (found := self._sign(reduce(mul, unknown), strict)):
            constant, unknown = constant * found[0], []
            reasons.append(found[1])
        return [reason for reason in reasons if reason] if constant > 0 and not unknown else None

    def _sign(self, poly: Poly, strict: bool) -> tuple[int, str] | None:
        key = (str(poly), strict)
        if key not in self._signs:
            tries = ((side, self._reason(poly * side, strict)) for side in (1, -1))
            self._signs[key] = next(((side, why) for side, why in tries if why is not None), None)
        return self._signs[key]

    def _reason(self, poly: Poly, strict: bool) -> str | None:
        """Why `poly` ≥ 0 (or > 0). Empty if that is plain from the conditions; None if unknown."""
        if len(axes := _axes(poly)) == 1:
            alone = _along(poly, axes[0], {})
            if all(cell.sign(alone) >= strict for _, cell in cells(alone, self._own(axes[0]))):
                return ""
        squares = [(variable**2, False) for variable in self.field.variables.values()]
        for known in (self.conditions, self.conditions + squares):
            if (terms := positive_sum(poly, known, strict)) is not None:
                if len(terms) == 1:
                    return ""
                names = [f"({self.field.polynomial(p)})" for p, _ in known]
                parts = [
                    "*".join([str(weight)] * (weight != 1 or not choice) + [names[i] for i in choice])
                    for weight, choice in terms
                ]
                return f"{self.field.polynomial(poly)} = {' + '.join(parts)}"
        return None


def _declared(symbol: Expr) -> list[Expr]:
    """The sign that a symbol was declared with, as a relation."""
    if not symbol.is_Symbol or symbol.is_rational or symbol.is_real is False:
        raise InputError(
            f"{symbol} must be a symbol for any real number: declare it plain, real or with a sign"
        )
    for name, relation in (
        ("positive", ">"),
        ("negative", "<"),
        ("nonnegative", ">="),
        ("nonpositive", "<="),
    ):
        if getattr(symbol, f"is_{name}"):
            return [sympy.Rel(symbol, 0, relation, evaluate=False)]
    return []


def _axes(poly: Poly) -> list[int]:
    return [axis for axis, degree in enumerate(poly.degrees()) if degree > 0]


def _along(poly: Poly, axis: int, fixed: dict[int, Fraction]) -> Univariate:
    """`poly` as a polynomial in one variable, with the others that occur in it fixed."""
    if fixed:
        poly = poly.subs({f"v{i}": fmpq(value) for i, value in fixed.items()})
    terms = {int(powers[axis]): value for powers, value in poly.to_dict().items()}
    return flint.fmpq_poly([terms.get(power, 0) for power in range(max(terms, default=0) + 1)])
