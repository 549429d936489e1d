"""The two claims of `proofs/checker/rates.py`, as one linear matrix inequality in V and the multipliers.

The unknowns y are the multipliers of both windows, and the coefficients of V. For a rate ρ they must give

    S(y) = Σ y_k (fixed_k + ρ · scaled_k) ≻ 0,      (F + ρ F′)ᵀ y = 0,

with positive multipliers. S has a diagonal block for each claim, and one for each matrix inequality's multipliers.
This follows Taylor, Van Scoy and Lessard (2018). The first claim is taken as V > 0, since V has no scale.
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

from ..proofs.checker.check import Multipliers, weighted_sum
from ..proofs.checker.document import Numbers
from ..proofs.checker.statement import Statement
from ..proofs.checker.terms import Vector
from ..proofs.checker.windows import Window
from ..proofs.writing import Record
from ..support import matrices
from ..support.arrays import Array, Mask, hermitian

Pair = tuple[int, int, int, int]
"""An operator, its form, and two of its points."""


class Data(NamedTuple):
    """For each unknown, its matrix and its weights in the equations."""

    matrices: Array
    equations: Array


@dataclass(frozen=True, eq=False)
class Inequalities:
    claim: Record
    steps: int

    @cached_property
    def windows(self) -> tuple[Window, Window]:
        return Window(self.claim, self.steps, Numbers()), Window(self.claim, self.steps + 1, Numbers())

    @cached_property
    def statements(self) -> list[Statement]:
        return [window.maximising() for window in self.windows]

    @cached_property
    def pairs(self) -> list[list[Pair]]:
        """For each window."""
        return [list(_pairs(statement)) for statement in self.statements]

    @cached_property
    def arguments(self) -> tuple[list[int], list[int]]:
        """The vectors and the function values that V depends on. Those that repeat earlier ones are left out."""
        short = self.windows[0]
        vectors, levels = short.arguments(0, self.steps)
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
        (short, long), count = self.windows, len(self.signed)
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
            vectors, levels = self.windows[part].arguments(first, self.steps)
            rows = _rows(vectors, self.windows[part].dimension).astype(float)
            for k, (a, b) in enumerate(self.products, self.sections[4].start):
                data.matrices[k, blocks[part], blocks[part]] += sign * np.outer(rows[a], rows[b])
            for k, place in enumerate(self.arguments[1], self.sections[5].start):
                data.equations[k, columns[part].start + levels[place]] -= sign
        kept = np.delete(np.arange(width), [columns[0].start, columns[1].start])  # f* follows from the others
        fixed, scaled = (Data(hermitian(d.matrices), d.equations[:, kept]) for d in (fixed, scaled))
        return fixed, scaled


def _pairs(statement: Statement) -> Iterator[Pair]:
    for number, graph in enumerate(statement.operators):
        for form in range(len(graph.forms)):
            ends = permutations(range(len(graph.points)), 2)
            yield from ((number, form, i, j) for i, j in ends if graph.one_sided or i > j)


def _effects(statement: Statement, pairs: list[Pair]) -> Iterator[tuple[Array, Array]]:
    """What each multiplier adds to S, and to the weights of the scalars."""
    bare = replace(statement, operators=[replace(graph, conditions=[]) for graph in statement.operators])
    sums = [weighted_sum(bare, Multipliers([(*pair, fmpq(1))], [], [fmpq(0)])) for pair in pairs]
    sums += [
        weighted_sum(replace(bare, criteria=[entry]), Multipliers([], [], [fmpq(1)]))
        for entry in statement.entries
    ]
    for _, scalars, S in sums:
        yield (
            matrices.to_floats(S),
            np.array([float(scalars.get(k, 0)) for k in range(statement.scalar_count)]),
        )


def _rows(vectors: list[Vector], size: int) -> Array:
    return np.array(
        [[matrices.fraction(fmpq(v.get(k, 0))) for k in range(size)] for v in vectors], dtype=object
    )
