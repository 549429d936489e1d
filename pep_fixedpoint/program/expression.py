"""Constraints and objectives that are no pairs of a graph, and the instances on which they have a value."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..operators import Form
from ..support.arrays import Array, Indices, hermitian

Term = tuple[Fraction, int, int]
"""weight · Re⟨row, row⟩."""


class Placement(NamedTuple):
    """An instance: a vector for each row, and the program's scalars."""

    points: Array
    scalars: Array


class Ends(NamedTuple):
    """Marks an inequality as one of a family that has one or two for each pair of some points."""

    family: int
    earlier: int
    later: int


@dataclass(frozen=True, eq=False)
class Expression:
    """constant + Σ_k weights[k] · Re⟨row left[k], row right[k]⟩ + Σ weight · scalar, over rows of the table."""

    weights: tuple[Fraction, ...]
    left: Indices
    right: Indices
    constant: Fraction = Fraction(0)
    equality: bool = False
    scalars: Mapping[int, Fraction] = field(default_factory=dict)
    off_diagonal: bool = False
    """Whether it is such an entry of a matrix inequality, and so has no sign."""
    ends: Ends | None = None

    @classmethod
    def ball(cls, rows: Indices, squared_radius: Fraction) -> Expression:
        """The assumption that the squared lengths of some rows add up to at most that."""
        return cls((Fraction(-1),) * len(rows), rows, rows, squared_radius)

    @classmethod
    def of(cls, terms: Iterable[Term], scalars: Mapping[int, Fraction] | None = None) -> Expression:
        """With like terms collected."""
        collected: dict[tuple[int, int], Fraction] = {}
        for weight, u, v in terms:
            key = (v, u) if (v, u) in collected else (u, v)
            collected[key] = collected[key] + weight if key in collected else weight
        sides = np.array([key for key, weight in collected.items() if weight], dtype=np.intp).reshape(-1, 2)
        used = {k: weight for k, weight in (scalars or {}).items() if weight}
        return cls(tuple(filter(None, collected.values())), sides[:, 0], sides[:, 1], scalars=used)

    @property
    def is_signed(self) -> bool:
        return not (self.equality or self.off_diagonal)

    @property
    def terms(self) -> list[Term]:
        return list(zip(self.weights, self.left.tolist(), self.right.tolist(), strict=True))

    @cached_property
    def coefficients(self) -> Array:
        return np.array(self.weights, dtype=float)

    def substituted(self, replacements: Mapping[int, Expression]) -> Expression:
        """With some scalars replaced, all at once, by expressions without a constant."""
        if replacements.keys().isdisjoint(self.scalars):
            return self
        terms, scalars = self.terms, {k: w for k, w in self.scalars.items() if k not in replacements}
        for number, factor in self.scalars.items():
            if (replacement := replacements.get(number)) is not None:
                terms += [(factor * weight, u, v) for weight, u, v in replacement.terms]
                for k, weight in replacement.scalars.items():
                    scalars[k] = scalars.get(k, 0) + factor * weight
        new = Expression.of(terms, scalars)
        return replace(self, weights=new.weights, left=new.left, right=new.right, scalars=new.scalars)

    def matrix(self, rows: Array) -> Array:
        """The Hermitian A for which the quadratic part is tr(A G)."""
        return hermitian((rows[self.right].conj().T * self.coefficients) @ rows[self.left])

    def values(self, points: Array) -> Array:
        """The quadratic part in each coordinate, if `points` holds the vector of each row."""
        return self.coefficients @ (points[self.left] * points[self.right].conj()).real

    def value(self, placement: Placement) -> float:
        linear = sum(float(weight) * placement.scalars[k] for k, weight in self.scalars.items())
        return float(self.constant) + float(self.values(placement.points).sum() + linear)

    def magnitude(self, rows: Array) -> float:
        """How large the quadratic part would be if nothing in it cancelled."""
        left, right = (np.linalg.norm(rows[side], axis=1) for side in (self.left, self.right))
        return float(np.abs(self.coefficients) @ (left * right))


def form_terms(form: Form, x: int, y: int) -> list[Term]:
    a, b, c = form
    return [term for term in ((a, x, x), (2 * b, x, y), (c, y, y)) if term[0]]
