"""PEPit's points and expressions as a model's. Both are combinations of leaves, so only those need a meaning."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from operator import itemgetter

import numpy as np
import PEPit

from ..errors import InputError
from ..expressions import Point, Quadratic, Scalar
from ..space import Space
from ..support.arrays import ZERO, Array, cleaned
from .factoring import products


class Leaves:
    """It knows the leaves by their counters, and so keeps none of PEPit's objects."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.points: dict[int, Point] = {}
        self.scalars: dict[int, Quadratic] = {}

    def point(self, point: PEPit.Point) -> Point:
        weights = point.decomposition_dict
        return self.combination(
            [leaf.counter for leaf in weights], np.array(list(weights.values()), dtype=float)
        )

    def quadratic(self, expression: PEPit.Expression) -> Quadratic:
        """A scalar leaf that has no meaning yet becomes a free scalar."""
        parts, pairs = [Quadratic(())], {}
        for key, weight in expression.decomposition_dict.items():
            if isinstance(key, tuple):
                pairs[key[0].counter, key[1].counter] = weight
            else:
                meaning = (
                    self.scalar(key.counter)
                    if isinstance(key, PEPit.Expression)
                    else Quadratic((), Fraction(1))
                )
                parts.append(meaning * self.space.read(weight, "a coefficient"))
        return collected([*parts, self._products(pairs)])

    def scalar(self, counter: int) -> Quadratic:
        if counter not in self.scalars:
            self.scalars[counter] = Quadratic.of_scalar(self.space, self.space.new_scalar())
        return self.scalars[counter]

    def _products(self, pairs: dict[tuple[int, int], float]) -> Quadratic:
        counters, places = np.unique(np.array(list(pairs), dtype=int), return_inverse=True)
        matrix = np.zeros((len(counters),) * 2)
        matrix[tuple(places.reshape(-1, 2).T)] = list(pairs.values())
        _check_finite(matrix)
        terms = []
        for weight, u, v in products((matrix + matrix.T) / 2, np.abs(matrix) + np.abs(matrix.T)):
            left = self.combination(counters.tolist(), u)
            right = left if v is u else self.combination(counters.tolist(), v)
            terms.append((self.space.read(weight, "a coefficient"), left, right))
        return Quadratic(tuple(terms))

    def combination(self, counters: Sequence[int], weights: Array) -> Point:
        _check_finite(weights)
        if not self.points.keys() >= set(counters):
            raise InputError("this point takes no part in the problem that was solved")
        if len(counters) == 1 and weights[0] == 1:
            return self.points[counters[0]]
        total, sizes = np.zeros((2, self.space.size))
        for counter, weight in zip(counters, weights.tolist(), strict=True):
            term = weight * self.points[counter].floats
            total[: len(term)] += term
            sizes[: len(term)] += np.abs(term)
        return Point.of_floats(self.space, cleaned(total, sizes / 100))


def collected(parts: Iterable[Quadratic]) -> Quadratic:
    """Their sum, without the scalars whose float weights cancel."""
    total, sizes = sum(parts, Quadratic(())), dict[Scalar, Fraction]()
    for weight, scalar in filter(itemgetter(0), total.scalars):
        sizes[scalar] = sizes.get(scalar, 0) + abs(weight)
    weights = total.scalar_weights
    kept = [
        (weights[s.number], s)
        for s, size in sizes.items()
        if abs(weights.get(s.number, Fraction(0))) / size > ZERO / 10
    ]
    return Quadratic(total.terms, total.constant, tuple(kept))


def _check_finite(weights: Array) -> None:
    if not np.isfinite(weights).all():
        raise InputError("a coefficient of the PEPit problem is not finite")
