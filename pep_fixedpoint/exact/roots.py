"""Exact points at which a sign fails. The real roots of some polynomials cut a line into cells of constant sign."""

from __future__ import annotations

import random
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

from flint import fmpq, fmpq_poly

from ..algebra.ratios import Poly, substituted, symbols_of
from ..algebra.signs import Fact
from ..support.matrices import fraction, scalar
from ..support.numbers import simplest_between

LINES = 300  # that are searched in several variables
_VALUES = sorted(
    {fmpq(p, q) for q in (1, 2, 3, 4, 10) for p in range(-q, 2 * q + 1)} | set(map(fmpq, (-5, 3, 5, 10, 100)))
)
_WHOLE_VALUES = list(map(fmpq, (0, 1, 2, 3, 5, 10, 100)))

Univariate = Any  # a flint.fmpq_poly


@dataclass
class Root:
    """Real root number `index` of an irreducible polynomial, the only one in [low, high]."""

    poly: Univariate
    index: int
    low: fmpq
    high: fmpq

    def halve(self) -> None:
        middle = (self.low + self.high) / 2
        if self.poly(middle) * self.poly(self.low) > 0:
            self.low = middle
        else:
            self.high = middle


@dataclass(frozen=True)
class Cell:
    """An open interval that holds `sample`; or one `root`, with `sample` in the interval to its left."""

    sample: fmpq
    root: Root | None = None

    def meets(self, poly: Univariate, is_strict: bool) -> bool:
        """For one of the polynomials that cut the line."""
        is_zero = poly.is_zero() or (self.root is not None and (poly % self.root.poly).is_zero())
        return not is_strict if is_zero else poly(self.sample) > 0

    def among(self, fixed: Mapping[str, fmpq], axis: str | None) -> dict[str, fmpq | Root]:
        """The values of all variables."""
        return {**fixed, **({} if axis is None else {axis: self.root or self.sample})}


def counterexample(
    goal: Fact, facts: Sequence[Fact], whole: Collection[str] = ()
) -> dict[str, fmpq | Root] | None:
    """A point at which the facts hold and the goal fails; a rational one if its line has any.

    In one real variable, None means that there is none.
    """
    for (fixed, axis), found in groupby(
        points_along_lines([*facts, goal.opposite], whole), lambda own: own[:2]
    ):
        return min((cell for *_, cell in found), key=lambda cell: cell.root is not None).among(fixed, axis)
    return None


def points_along_lines(
    facts: Sequence[Fact], whole: Collection[str] = ()
) -> Iterator[tuple[dict[str, fmpq], str | None, Cell]]:
    """Cells on which all facts hold, each after the values of the other variables, and the line's own variable."""
    names = sorted(set().union(*(symbols_of(fact.poly) for fact in facts)))
    axes: list[str | None] = [name for name in names if name not in whole]
    generator, is_one_line = random.Random(0), len(names) == len(axes) <= 1
    values = {} if is_one_line else {s: _WHOLE_VALUES if s in whole else _values_of(s, facts) for s in names}
    for attempt in range(1 if is_one_line else LINES):
        axis = axes[attempt % len(axes)] if axes else None
        fixed = {name: generator.choice(values[name]) for name in names if name != axis}
        conditions = [(univariate(substituted(poly, fixed)), is_strict) for poly, is_strict in facts]
        yield from ((fixed, axis, cell) for cell in _cells(conditions))


def _values_of(name: str, facts: Sequence[Fact]) -> list[fmpq]:
    """Some that meet the facts on that variable alone."""
    own = [(univariate(poly), is_strict) for poly, is_strict in facts if symbols_of(poly) == {name}]
    cells = [cell for cell in _cells(own) if cell.root is None or cell.root.low == cell.root.high]
    values = [cell.sample if cell.root is None else cell.root.low for cell in cells]
    values += [
        v for v in _VALUES if all(poly(v) > 0 if is_strict else poly(v) >= 0 for poly, is_strict in own)
    ]
    return values or [fmpq(0)]


def univariate(poly: Poly) -> Univariate:
    """Of a polynomial in which at most one symbol occurs."""
    terms = {int(sum(powers)): value for powers, value in poly.terms()}
    return fmpq_poly([terms.get(power, 0) for power in range(max(terms, default=0) + 1)])


def _cells(conditions: Sequence[tuple[Univariate, bool]]) -> list[Cell]:
    """Those on which each polynomial is not negative, or is positive."""
    roots, line = real_roots([poly for poly, _ in conditions]), [Cell(fmpq(0))]
    if roots:
        samples = [_between(left.high, right.low) for left, right in pairwise(roots)]
        samples = [fmpq(roots[0].low.floor() - 1), *samples, fmpq(roots[-1].high.floor() + 1)]
        line = [*map(Cell, samples), *map(Cell, samples, roots)]
    return [cell for cell in line if all(cell.meets(*condition) for condition in conditions)]


def real_roots(polys: Sequence[Univariate]) -> list[Root]:
    """In increasing order, in intervals that do not touch."""
    import sympy

    parts = (part for poly in polys if poly.degree() > 0 for part, _ in poly.factor()[1])
    roots = []
    for part in {str(part): part for part in parts}.values():
        if part.degree() == 1:
            roots.append(Root(part, 0, -part[0] / part[1], -part[0] / part[1]))
        else:
            exact = sympy.Poly([int(c) for c in reversed(part.numer().coeffs())], sympy.Symbol("x"))
            ends = ([fmpq(end.p, end.q) for end in pair] for pair in sorted(exact.intervals(sqf=True)))
            roots += [Root(part, index, *pair) for index, pair in enumerate(ends)]
    while True:
        roots.sort(key=lambda root: root.low)
        touching = [pair for pair in pairwise(roots) if pair[0].high >= pair[1].low]
        if not touching:
            return roots
        for left, right in touching:
            left.halve()
            right.halve()


def _between(low: fmpq, high: fmpq) -> fmpq:
    """A short fraction strictly between two others."""
    return scalar(simplest_between(fraction((3 * low + high) / 4), fraction((low + 3 * high) / 4)))
