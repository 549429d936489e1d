"""What a claim is made of: vectors of a Hilbert space, real scalars, quadratics in both, and conditions on those.

A vector is a combination of numbered vectors, held as {number: coefficient}, with no zero among the coefficients.
In a complex space the basic vectors come in pairs e, i·e, numbered 2k and 2k + 1. Inner products are real parts.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from math import isqrt
from typing import TypeVar

from flint import fmpq

from ..algebra.ratios import Number, require
from ..errors import InvalidProof

Item = TypeVar("Item")
Vector = dict[int, Number]
Monomial = tuple[int, ...]
"""() is the constant, (k,) is scalar k, and (a, b) with a ≥ b is the inner product of two basic vectors."""


@dataclass(frozen=True)
class Quadratic:
    """constant + Σ weight · ⟨u, v⟩ + Σ weight · scalar."""

    constant: Number = 0
    terms: Sequence[tuple[Number, Vector, Vector]] = ()
    scalars: Sequence[tuple[Number, int]] = ()


@dataclass(frozen=True)
class Condition:
    """A symmetric matrix of quadratics is positive semidefinite, or zero. Most have one entry."""

    entries: Sequence[Quadratic]
    """The lower triangle, row by row."""
    is_equation: bool = False

    def __post_init__(self) -> None:
        require(0 < 2 * len(self.entries) == self.order * (self.order + 1), "a matrix must be square")

    @property
    def order(self) -> int:
        return isqrt(2 * len(self.entries))

    def along(self, v: Vector) -> Quadratic:
        """vᵀMv, which the condition makes nonnegative, or zero."""
        require(all(0 <= i < self.order for i in v), "a matrix has no such row")
        return total(
            (v[i] * v[j] * (1 if i == j else 2), self.entries[i * (i + 1) // 2 + j])
            for i in v
            for j in v
            if i >= j
        )


@dataclass(frozen=True)
class Scope:
    """What the numbered vectors and scalars of a term stand for, and how its coefficients are read."""

    vectors: Sequence[Vector]
    scalars: Sequence[int]
    number: Callable[[Number], Number]

    def vector(self, vector: Vector) -> Vector:
        return combination(*((self.number(w), item(self.vectors, k)) for k, w in vector.items()))

    def quadratic(self, q: Quadratic) -> Quadratic:
        return Quadratic(
            self.number(q.constant),
            [(self.number(w), self.vector(u), self.vector(v)) for w, u, v in q.terms],
            [(self.number(w), item(self.scalars, k)) for w, k in q.scalars],
        )

    def condition(self, condition: Condition) -> Condition:
        return replace(condition, entries=list(map(self.quadratic, condition.entries)))


def item(items: Sequence[Item], number: int) -> Item:
    if not 0 <= number < len(items):
        raise InvalidProof(f"a reference must be a whole number below {len(items)}, and {number} is none")
    return items[number]


def basic(number: int) -> Vector:
    return {number: fmpq(1)}


def combination(*terms: tuple[Number, Vector]) -> Vector:
    summed: Vector = {}
    for factor, vector in terms:
        for k, w in vector.items():
            summed[k] = summed[k] + factor * w if k in summed else factor * w
    return {k: w for k, w in summed.items() if w}


def difference(u: Vector, v: Vector) -> Vector:
    return combination((1, u), (-1, v))


def times_i(vector: Vector) -> Vector:
    return {k ^ 1: -w if k & 1 else w for k, w in vector.items()}


def squared_norm(vector: Vector) -> Quadratic:
    return Quadratic(terms=[(fmpq(1), vector, vector)])


def within(vector: Vector, radius: Number) -> Condition:
    return Condition([Quadratic(radius * radius, [(fmpq(-1), vector, vector)])])


def total(summands: Iterable[tuple[Number, Quadratic]]) -> Quadratic:
    used = [(factor, q) for factor, q in summands if factor]
    return Quadratic(
        sum(factor * q.constant for factor, q in used),
        [(factor * w, u, v) for factor, q in used for w, u, v in q.terms],
        [(factor * w, k) for factor, q in used for w, k in q.scalars],
    )


def expanded(quadratic: Quadratic) -> dict[Monomial, Number]:
    """The coefficients that are not zero."""
    coefficients = defaultdict[Monomial, Number](int, {(): quadratic.constant})
    for w, k in quadratic.scalars:
        coefficients[k,] += w
    for w, u, v in quadratic.terms:
        for a, left in combination((w, u)).items():
            for b, right in v.items():
                coefficients[max(a, b), min(a, b)] += left * right
    return {monomial: w for monomial, w in coefficients.items() if w}
