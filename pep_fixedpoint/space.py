"""The basic vectors of one model, and how each of its points was made from them.

Points carry their weights in floating point, which is all that a bound needs. The exact weights, whose digits can
grow with every update, are worked out from the recipes only when something asks for them.
"""

from __future__ import annotations

import secrets
from bisect import bisect_left
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq_poly

from .notation.formula import Formula
from .support import matrices
from .support.arrays import Array
from .support.numbers import is_rounded, simplest, to_real

_SMALLEST_COMPLEMENT = 1 / 256  # 1 − t has lost too many digits of a smaller t
_KEPT_BITS = 560  # after the binary point: iterates may shrink to 1e-144

Recipe = tuple[tuple[Fraction, int], ...]
"""A combination of earlier points: each one's factor, and the number of its recipe."""
Weights = dict[int, Fraction] | Array
"""Of the basic vectors: exact ones, or floats that stand for the simplest fractions near them."""


_SIMPLE = 1000  # a fraction with smaller parts
_BINARY = 2**30  # divides the denominator of all but a few arbitrary floats
_CONSTANTS = 4  # the first arbitrary floats of a model, among which are those of its classes
_ROUNDING = Fraction(1, 2**51)  # of two operations


class Coefficient:
    """The k of a step, or a formula in it. A model computes with its `number`."""

    number: Fraction


class Space:
    def __init__(self) -> None:
        self.identity = secrets.token_hex(8)
        """It survives pickling, so that a result which comes back from another process knows its points."""
        self.size = 0
        self.scalar_count = 0
        self.readings: dict[float | np.floating, Fraction] = {}
        """The floats met so far that rounding may have changed, and the fractions that they were read as."""
        self._read_sizes: set[Fraction] = set()
        self.positions: list[int] = []
        """The basic vectors that are points of a model, and no values."""
        self.has_matrices = False
        self.named: list[tuple[str, Any]] = []
        """The names that points were given, and those points."""
        self.narrator: Callable[[Any], Formula | None] | None = None
        """Writes an expression in its model's names."""
        self.tape: Any = None
        """The `Tape` that takes every operation while a step is recorded or replayed."""
        self._constants: list[Fraction] = []
        self._recipes: list[Recipe | int | Weights] = []
        self._exact: dict[int, fmpq_poly] = {}

    def read(self, value: object, name: str) -> Fraction:
        """The exact number that a weight, step or constant stands for."""
        if isinstance(value, Coefficient):
            return value.number
        if not isinstance(value, float | np.floating):
            return to_real(value, name)
        if not is_rounded(value):
            exact = to_real(value, name)
        elif (known := self.readings.get(value)) is not None:
            exact = known
        else:
            exact = self.readings[value] = self._reading(value)
            self._read_sizes.add(abs(exact))
        if len(self._constants) < _CONSTANTS and exact.denominator > _SIMPLE and exact not in self._constants:
            self._constants.append(exact)
        return exact

    def may_be_rounded(self, factor: Fraction) -> bool:
        """Whether it is a rounded float of the model, the reciprocal of one, or a product with a binary one."""
        if not self.readings or not factor:
            return False
        is_binary = not factor.numerator * factor.denominator % _BINARY
        return is_binary or not self._read_sizes.isdisjoint((abs(factor), 1 / abs(factor)))

    def _reading(self, value: float | np.floating) -> Fraction:
        """An arbitrary float t and the float 1 − t or 1 + t are read so that they differ by exactly that.

        So is a step such as 1/L or 2/L, so that its product with an arbitrary constant L is exactly that.
        """
        fraction = simplest(value)
        if fraction == float(value) and abs(float(value)) > _SMALLEST_COMPLEMENT:
            for sign in (-1, 1):
                if (known := self.readings.get(1 + sign * value)) is not None:
                    return sign * (known - 1)
        if fraction.denominator > _SIMPLE:
            for known in self._constants:
                product = Fraction(float(value)) * known
                simple = product.limit_denominator(_SIMPLE)
                if abs(simple.numerator) < _SIMPLE and abs(product - simple) <= _ROUNDING * abs(simple):
                    return simple / known
        return fraction

    def new_vector(self) -> int:
        """Add a basic vector, and return the number of its recipe."""
        self._recipes.append(self.size)
        self.size += 1
        return len(self._recipes) - 1

    def positions_before(self, end: int) -> list[int]:
        return self.positions[: bisect_left(self.positions, end)]

    def is_basic(self, number: int) -> bool:
        return isinstance(self._recipes[number], int)

    def new_scalar(self) -> int:
        self.scalar_count += 1
        return self.scalar_count - 1

    def combine(self, recipe: Recipe | Weights) -> int:
        self._recipes.append(recipe)
        return len(self._recipes) - 1

    def recipe(self, number: int) -> Recipe | None:
        """None for a basic vector, and for a point that was given by its weights."""
        recipe = self._recipes[number]
        return recipe if isinstance(recipe, tuple) else None

    def exact(self, number: int) -> fmpq_poly:
        """The weights of a point, as the coefficients of a polynomial: FLINT's quickest kind of vector."""
        waiting = [number]
        while waiting:
            current = waiting.pop()
            recipe = self._recipes[current]
            if current in self._exact:
                continue
            if isinstance(recipe, int):
                self._exact[current] = fmpq_poly([1]).left_shift(recipe)
            elif not isinstance(recipe, tuple):
                self._exact[current] = self._polynomial(recipe)
            elif missing := [part for _, part in recipe if part not in self._exact]:
                waiting += [current, *missing]
            else:
                terms = (self._exact[part] * matrices.scalar(factor) for factor, part in recipe)
                self._exact[current] = self._shortened(sum(terms, fmpq_poly()))
        return self._exact[number]

    def _polynomial(self, weights: Weights) -> fmpq_poly:
        if isinstance(weights, dict):
            return fmpq_poly([matrices.scalar(weights.get(k, 0)) for k in range(max(weights, default=0) + 1)])
        return fmpq_poly(
            [matrices.scalar(self.read(w, "a coefficient")) if w else 0 for w in weights.tolist()]
        )

    def _shortened(self, weights: fmpq_poly) -> fmpq_poly:
        """Products of many floats have many digits that mean nothing, and that would only slow a proof down."""
        denominator = weights.denom()
        if not self.readings or denominator.bit_length() <= 2 * _KEPT_BITS:
            return weights
        return fmpq_poly(
            [(top << _KEPT_BITS) // denominator for top in weights.numer().coeffs()], 1 << _KEPT_BITS
        )

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_exact": {}, "narrator": None}
