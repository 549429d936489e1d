"""The end and the step of a rate's induction, as one linear matrix inequality in V and the multipliers.

The unknowns y are the multipliers of both windows, and the coefficients of V. For a rate ρ they must give

    S(y) = Σ y_k (fixed_k + ρ · scaled_k) ≻ 0,      (F + ρ F′)ᵀ y = 0,

with positive multipliers. S has a diagonal block for each part, and one for each matrix inequality's multipliers.
This follows Taylor, Van Scoy and Lessard (2018). The end is taken as V > 0, since V has no scale.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, permutations
from math import isqrt
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ...checker.identities import rational_sum
from ...checker.inductions import Piece, Scheme
from ...claims.certificates import Multipliers
from ...claims.claim import Claim
from ...claims.run import Statement
from ...claims.terms import Vector
from ...support import matrices
from ...support.arrays import Array, Mask, hermitian
from .centring import Centred

Pair = tuple[int, int, int, int]
"""An operator, its form, and two of its points."""


class Data(NamedTuple):
    """For each unknown, its matrix and its weights in the equations."""

    matrices: Array
    equations: Array


@dataclass(frozen=True, eq=False)
class Inequalities:
    claim: Claim
    steps: int

    @cached_property
    def windows(self) -> tuple[Centred, Centred]:
        """The pieces of the end and of the step. The second is one step longer."""
        scheme = Scheme(self.claim, self.steps, -self.steps, self.steps, {}, is_rate=True)
        return Centred(Piece(scheme, "end")), Centred(Piece(scheme, "step"))

    @property
    def statements(self) -> list[Statement]:
        return [window.statement for window in self.windows]

    @cached_property
    def pairs(self) -> list[list[Pair]]:
        """For each window."""
        return [list(_pairs(statement)) for statement in self.statements]

    @cached_property
    def arguments(self) -> tuple[list[int], list[int]]:
        """The vectors and the function values that V depends on. Those that repeat earlier ones are left out."""
        short, (vectors, levels) = self.statements[0], self.windows[0].arguments(0)
        columns = matrices.pivots(matrices.from_numbers(_rows(vectors, short.dimension).T))[0]
        return columns, [k for k, level in enumerate(levels) if level and level not in levels[:k]]

    @cached_property
    def products(self) -> list[tuple[int, int]]:
        vectors = self.arguments[0]
        return [(a, b) for place, a in enumerate(vectors) for b in vectors[: place + 1]]

    @cached_property
    def sections(self) -> list[slice]:
        """Of y: the pairs and the other conditions of each window, V's products, and V's function values."""
        sizes = [
            n
            for pairs, s in zip(self.pairs, self.statements, strict=True)
            for n in (len(pairs), len(s.entries))
        ]
        ends = np.cumsum([0, *sizes, len(self.products), len(self.arguments[1])]).tolist()
        return [slice(a, b) for a, b in pairwise(ends)]

    @cached_property
    def signed(self) -> Mask:
        signed = np.zeros(self.sections[-1].stop, dtype=bool)
        signed[self.sections[0]] = signed[self.sections[2]] = True
        return signed

    def at(self, rho: float) -> Data:
        fixed, scaled = self._data
        return Data(fixed.matrices + rho * scaled.matrices, fixed.equations + rho * scaled.equations)

    @property
    def by_rate(self) -> Data:
        return self._data[1]

    @cached_property
    def _data(self) -> tuple[Data, Data]:
        (short, long), count = self.statements, len(self.signed)
        orders = [
            isqrt(2 * len(c.entries)) for s in self.statements for c in s.conditions if not c.is_equation
        ]
        size, width = short.dimension + long.dimension + sum(orders), short.scalar_count + long.scalar_count
        fixed, scaled = (Data(np.zeros((count, size, size)), np.zeros((count, width))) for _ in range(2))
        blocks = slice(0, short.dimension), slice(short.dimension, short.dimension + long.dimension)
        columns, corner = (slice(0, short.scalar_count), slice(short.scalar_count, width)), blocks[1].stop
        for part, statement in enumerate(self.statements):
            for k, (S, scalars) in enumerate(
                _effects(statement, self.pairs[part]), self.sections[2 * part].start
            ):
                fixed.matrices[k, blocks[part], blocks[part]], fixed.equations[k, columns[part]] = S, scalars
            k = self.sections[2 * part + 1].start
            for condition in statement.conditions:
                down, across = np.tril_indices(
                    0 if condition.is_equation else isqrt(2 * len(condition.entries))
                )
                fixed.matrices[k + np.arange(len(down)), corner + down, corner + across] = 1
                k, corner = k + len(condition.entries), corner + int(down.max(initial=-1)) + 1
        for data, part, first, sign in ((fixed, 0, 0, 1), (scaled, 1, 0, 1), (fixed, 1, 1, -1)):
            vectors, levels = self.windows[part].arguments(first)
            rows = _rows(vectors, self.statements[part].dimension).astype(float)
            for k, (a, b) in enumerate(self.products, self.sections[4].start):
                data.matrices[k, blocks[part], blocks[part]] += sign * np.outer(rows[a], rows[b])
            for k, place in enumerate(self.arguments[1], self.sections[5].start):
                data.equations[k, columns[part].start + levels[place]] -= sign
        kept = np.delete(np.arange(width), [columns[0].start, columns[1].start])  # f* follows from the others
        fixed, scaled = (Data(hermitian(d.matrices), d.equations[:, kept]) for d in (fixed, scaled))
        return fixed, scaled


def _pairs(statement: Statement) -> Iterator[Pair]:
    for number, graph in enumerate(statement.graphs):
        for form in range(len(graph.operator.forms)):
            ends = permutations(range(len(graph.points)), 2)
            yield from ((number, form, i, j) for i, j in ends if graph.operator.is_one_sided or i > j)


def _effects(statement: Statement, pairs: list[Pair]) -> Iterator[tuple[Array, Array]]:
    """What each multiplier adds to S, and to the weights of the scalars."""
    sums = [rational_sum(statement, Multipliers([(*pair, fmpq(1))])) for pair in pairs]
    sums += [rational_sum(replace(statement, criteria=[entry]), Multipliers()) for entry in statement.entries]
    for _, scalars, S in sums:
        yield (
            matrices.to_floats(S),
            np.array([float(scalars.get(k, 0)) for k in range(statement.scalar_count)]),
        )


def _rows(vectors: list[Vector], size: int) -> Array:
    return np.array(
        [[matrices.fraction(fmpq(v.get(k, 0))) for k in range(size)] for v in vectors], dtype=object
    )
