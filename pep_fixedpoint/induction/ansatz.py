"""Every quantity of an induction as a combination of given functions of k and n. Their weights form a cone.

The inequalities are imposed along some lines through the range of k and n: at sample points, and at infinity.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from typing import NamedTuple, TypeVar

import numpy as np
from flint import fmpq_poly

from ..algebra.ratios import Number, least_multiple
from ..claims.certificates import Part
from ..claims.terms import Monomial, expanded, total
from ..exact.cones import Block, Cone
from ..exact.cones.fixed import Integers
from ..exact.roots import univariate
from ..support import matrices
from .formulas import ONE, Place, ratio
from .quantities import Expansion, Multiplier, Quantities, Term


@dataclass(frozen=True, eq=False)
class Scale:
    """A share of the bound."""

    constant: Number
    scale: Number


Quantity = Term | Multiplier | Scale
Name = TypeVar("Name")


class Unknown(NamedTuple):
    quantity: Quantity
    function: Number
    """What it adds to that quantity."""
    degree: int
    """Of that function; −1 for a partial fraction."""


class Line(NamedTuple):
    """In the range of a part. Its parameter is called k."""

    part: Part
    place: Place
    samples: tuple[Fraction, ...]
    is_endless: bool


Column = list[tuple[Number, Expansion]]
"""A sum of multiples."""


@dataclass(frozen=True, eq=False)
class Ansatz:
    quantities: Quantities
    unknowns: Sequence[Unknown]
    rate: Number
    lines: Sequence[Line]

    def cone(self, checkpoint: Callable[[], None]) -> Cone | None:
        blocks, equations = [], [np.zeros((1, len(self.unknowns)), dtype=object)]
        for line in self.lines:
            entries = _along(self._columns[line.part], line)
            equations += [entry.T for key, entry in entries.items() if len(key) == 1]
            blocks += [_block({key: e for key, e in entries.items() if len(key) == 2}, line)]
            blocks += [_block({(0, 0): entries[()]} if () in entries else {}, line)]
            blocks += [_block(_along(columns, line), line) for columns in self._signed(line.part)]
        wanted = np.array([isinstance(q, Scale) and bool(q.scale) for q, _, _ in self.unknowns])
        return Cone.of(
            [block for block in blocks if block is not None], np.vstack(equations), wanted, checkpoint
        )

    def values(self, point: Sequence[Fraction]) -> dict[Quantity, Number]:
        """Of the quantities that are not zero."""
        values = defaultdict[Quantity, Number](int)
        for (quantity, function, _), weight in zip(self.unknowns, point, strict=True):
            values[quantity] += function * matrices.scalar(weight)
        return {quantity: value for quantity, value in values.items() if value}

    @cached_property
    def _columns(self) -> dict[str, list[Column]]:
        """What each unknown adds to the rest of a part, which must be a sum of squares."""
        columns = defaultdict[str, list[Column]](list)
        of_windows: dict[str, list[Number]] = {"start": [-1], "step": [self.rate, -1], "end": [1]}
        for name, piece in self.quantities.pieces.items():
            places = [Place.of(piece, window.moment) for window in piece.windows]
            for quantity, group in groupby(self.unknowns, key=lambda unknown: unknown.quantity):
                functions = [unknown.function for unknown in group]
                if isinstance(quantity, Term):
                    parts = list(zip(of_windows[name], places, quantity.in_windows(piece), strict=True))
                    columns[name] += [[(c * place.number(f), e) for c, place, e in parts] for f in functions]
                elif isinstance(quantity, Multiplier):
                    own = expanded(total([(-1, quantity.quadratic)])) if quantity.part == name else {}
                    columns[name] += [[(f, own)] if own else [] for f in functions]
                elif name == "start":
                    columns[name].append([(functions[0] * quantity.constant, {(): 1})])
                else:
                    share = -functions[0] * quantity.scale
                    columns[name].append([(share, expanded(piece.criterion))] if name == "end" else [])
        return columns

    def _signed(self, part: str) -> Iterator[list[Column]]:
        """The multipliers and the matrices of them that must not be negative, and the scale."""
        matrices = defaultdict[object, list[Column]](lambda: [[] for _ in self.unknowns])
        for k, (quantity, function, _) in enumerate(self.unknowns):
            if isinstance(quantity, Multiplier) and quantity.part == part and quantity.is_signed:
                name, key = (
                    (quantity, (0, 0)) if quantity.kind == "pair" else (quantity.place[0], quantity.place[1:])
                )
                matrices[name][k] = [(function, {key: 1})]
            elif isinstance(quantity, Scale) and part == "end":
                matrices["scale"][k] = [(quantity.scale, {(0, 0): 1})]
        yield from matrices.values()


def _along(columns: list[Column], line: Line) -> dict[Monomial, Integers]:
    """Each entry's coefficients, by the unknown and the power, over one positive denominator."""
    expansions = {id(e): e for column in columns for _, e in column}
    entries = _polynomials(
        {(name, key): value for name, e in expansions.items() for key, value in e.items()}, line
    )
    weights = _polynomials(
        {(k, t): w for k, column in enumerate(columns) for t, (w, _) in enumerate(column)}, line
    )
    sums = defaultdict[tuple[Monomial, int], fmpq_poly](fmpq_poly)
    for (k, t), weight in weights.items():
        for key in (expansion := columns[k][t][1]):
            sums[key, k] += weight * entries[id(expansion), key]
    powers = max((poly.length() for poly in sums.values()), default=0)
    tables = defaultdict[Monomial, Integers](lambda: np.zeros((len(columns), powers), dtype=object))
    for (key, k), poly in sums.items():
        if poly:
            tables[key][k, : poly.length()] = list(map(int, poly.numer().coeffs()))
    return tables


def _polynomials(numbers: Mapping[Name, Number], line: Line) -> dict[Name, fmpq_poly]:
    """On the line, and times one polynomial that gives them whole coefficients."""
    ratios = {name: ratio(line.place.number(number)) for name, number in numbers.items()}
    common = least_multiple([ONE, *(value.den for value in ratios.values())])
    common *= -1 if common(matrices.scalar(line.samples[-1]), 0, 0, 0) < 0 else 1
    polys = {name: univariate(value.num * (common / value.den)) for name, value in ratios.items()}
    whole = math.lcm(*(int(poly.denom()) for poly in polys.values()))
    return {name: poly * whole for name, poly in polys.items()}


def _block(entries: Mapping[Monomial, Integers], line: Line) -> Block | None:
    """An entry off the diagonal is the weight of a product, and so is twice the matrix's."""
    if not entries:
        return None
    size = max(a for a, _ in entries) + 1
    coefficients = np.zeros((*next(iter(entries.values())).shape, size, size), dtype=object)
    for (a, b), entry in entries.items():
        coefficients[:, :, a, b] += entry
        coefficients[:, :, b, a] += entry
    return Block(coefficients, line.samples, line.is_endless)
