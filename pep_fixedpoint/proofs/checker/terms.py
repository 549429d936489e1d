"""What a claim is made of: vectors, quadratics and conditions on them.

A vector of the Hilbert space is a combination of the claim's basic vectors, held as {number: coefficient}.
In a complex space the basic vectors come in pairs e, i·e, numbered 2k and 2k + 1. Inner products are real parts.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from math import isqrt
from typing import Any

from flint import fmpq

from .document import MAX_SIZE, Numbers, fields, index, items, require

Vector = dict[int, fmpq]


@dataclass(frozen=True)
class Quadratic:
    """constant + Σ weight · ⟨u, v⟩ + Σ weight · scalar. The scalars are free real numbers, given by their number."""

    constant: fmpq
    terms: list[tuple[fmpq, Vector, Vector]]
    scalars: list[tuple[fmpq, int]] = field(default_factory=list)


@dataclass(frozen=True)
class Condition:
    """A symmetric matrix is positive semidefinite, or zero. Most have one entry."""

    entries: list[Quadratic]
    """The lower triangle, row by row."""
    is_equation: bool = False

    @property
    def order(self) -> int:
        return isqrt(2 * len(self.entries))


def combination(*terms: tuple[fmpq, Vector]) -> Vector:
    total: Vector = {}
    for factor, vector in terms:
        for k, w in vector.items():
            total[k] = total.get(k, 0) + factor * w
    return {k: w for k, w in total.items() if w}


def image(vector: Vector, images: list[Vector]) -> Vector:
    """With other vectors in place of the basic ones."""
    return combination(*((w, images[k]) for k, w in vector.items()))


def times_i(vector: Vector) -> Vector:
    return {k ^ 1: -w if k & 1 else w for k, w in vector.items()}


def within(vector: Vector, radius: fmpq) -> Condition:
    return Condition([Quadratic(radius**2, [(fmpq(-1), vector, vector)])])


@dataclass(frozen=True)
class Reader:
    """Reads what is made of some vectors, and of so many scalars."""

    numbers: Numbers
    basis: list[Vector]
    scalar_count: int

    def vector(self, value: Any) -> Vector:
        return combination(
            *((w, self.basis[k]) for w, k in self._weights(value, "a vector", len(self.basis)))
        )

    def vectors(self, value: Any, what: str, length: int | None = None) -> list[Vector]:
        return [self.vector(vector) for vector in items(value, what, length)]

    def quadratic(self, value: Any) -> Quadratic:
        has_scalars = isinstance(value, dict) and "scalars" in value
        constant, listed, *rest = fields(
            value, "a quadratic", "constant", "terms", *["scalars"] * has_scalars
        )
        terms = [items(term, "a term", 3) for term in items(listed, "the terms", most=MAX_SIZE**2)]
        self.numbers.check_work(len(terms) * len(self.basis))
        return Quadratic(
            self.numbers.read(constant, "a constant"),
            [(self.numbers.read(w, "a weight"), self.vector(u), self.vector(v)) for w, u, v in terms],
            self._weights(rest[0], "a sum of scalars", self.scalar_count) if rest else [],
        )

    def criteria(self, value: Any) -> list[Quadratic]:
        require(items(value, "the criterion"), "the criterion is empty")
        return [self.quadratic(part) for part in value]

    def _weights(self, value: Any, what: str, count: int) -> list[tuple[fmpq, int]]:
        pairs = [items(pair, f"an entry of {what}", 2) for pair in items(value, what)]
        return [
            (self.numbers.read(w, "a coefficient"), index(k, f"{what}'s number", count)) for k, w in pairs
        ]
