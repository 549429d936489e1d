"""The Gram program: the one SDP to which every method, class and criterion compiles.

Its unknown is the Gram matrix G ⪰ 0 of N basic vectors. Every vector that matters is a row of `table`, a
combination of the basic ones, so that ⟨u, v⟩ = u G vᴴ. It is (180) and (201) of the thesis, in general form:

    maximise    the least of the objectives
    subject to  each form of each operator, on each pair of its points, and the assumptions.

Constraints are numbered in that order: the pairs, the assumptions, and, if there are several objectives, one for
each, which keeps a scalar variable below it.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..operators import Form
from ..support import matrices
from ..support.arrays import Array, Indices, Mask, hermitian, restricted
from ..support.matrices import Lazy, Matrix

Combination = list[tuple[Fraction, int]]
"""Of rows of the table."""


@dataclass(frozen=True, eq=False)
class Graph:
    """The points at which one operator is met. Point k has the rows `inputs[k]` and `outputs[k]` of the table.

    Each form holds for (x_i − x_j, y_i − y_j) with i > j or, if `one_sided`, for (x_i − x_j, y_i) with i ≠ j.
    The first point is the solution, if there is one, and the others follow in the order of the method.
    """

    forms: tuple[Form, ...]
    inputs: Indices
    outputs: Indices
    number: int
    """The operator's number in a proof."""
    labels: Indices
    """The numbers of the points in a proof."""
    one_sided: bool = False

    def __len__(self) -> int:
        return len(self.inputs)

    @cached_property
    def pairs(self) -> tuple[Indices, Indices]:
        used = ~np.eye(len(self), dtype=bool) if self.one_sided else np.tri(len(self), k=-1, dtype=bool)
        i, j = np.nonzero(used)
        return i, j


@dataclass(frozen=True, eq=False)
class Pairs:
    """The constraints of one form, on all pairs of a graph's points."""

    graph: Graph
    number: int
    """The form's place in the graph's `forms`."""

    @property
    def form(self) -> Form:
        return self.graph.forms[self.number]

    @cached_property
    def factors(self) -> Array:
        """The rows (α, β) and (γ, δ) for which the form is Re⟨α Δx + β Δy, γ Δx + δ Δy⟩."""
        a, b, c = self.form
        if not c:
            return np.array([[1.0, 0.0], [float(a), float(2 * b)]])
        # The roots of a + 2bw + cw², computed without cancellation.
        far = float(-b / c) + math.copysign(math.sqrt((b * b - a * c) / (c * c)), -b / c)
        near = float(a / c) / far if far else 0.0
        return np.array([[-far, 1.0], [-near * float(c), float(c)]])

    def sides(self, rows: Array) -> tuple[Array, Array]:
        """The two factors at each point. Pair (i, j) reads Re⟨left_i − left_j, right_i − right_j⟩ ≥ 0."""
        (alpha, beta), (gamma, delta) = self.factors
        x, y = rows[self.graph.inputs], rows[self.graph.outputs]
        return alpha * x + beta * y, gamma * x + delta * y


@dataclass(frozen=True, eq=False)
class Expression:
    """constant + Σ_k weights[k] · Re⟨row left[k], row right[k]⟩, over rows of the table."""

    weights: tuple[Fraction, ...]
    left: Indices
    right: Indices
    constant: Fraction = Fraction(0)
    equality: bool = False

    @classmethod
    def ball(cls, rows: Indices, squared_radius: Fraction) -> Expression:
        """The assumption that the squared lengths of some rows add up to at most that."""
        return cls((Fraction(-1),) * len(rows), rows, rows, squared_radius)

    @cached_property
    def coefficients(self) -> Array:
        return np.array(self.weights, dtype=float)

    def matrix(self, rows: Array) -> Array:
        """The Hermitian A for which the expression is constant + tr(A G)."""
        return hermitian((rows[self.right].conj().T * self.coefficients) @ rows[self.left])

    def values(self, points: Array) -> Array:
        """The quadratic part in each coordinate, if `points` holds the vector of each row."""
        return self.coefficients @ (points[self.left] * points[self.right].conj()).real

    def magnitude(self, rows: Array) -> float:
        """How large the quadratic part would be if nothing in it cancelled."""
        left, right = (np.linalg.norm(rows[side], axis=1) for side in (self.left, self.right))
        return float(np.abs(self.coefficients) @ (left * right))


@dataclass(frozen=True, eq=False)
class GramProgram:
    """A basic vector that an operator brings comes after those on which its point depends."""

    table: Array
    exact_table: Lazy
    graphs: tuple[Graph, ...]
    assumptions: tuple[Expression, ...]
    objectives: tuple[Expression, ...]
    basic_rows: Indices
    """The rows of the table that are the basic vectors themselves."""
    shown: Indices | slice = field(default_factory=lambda: slice(None))
    """The order in which the user knows the basic vectors."""
    rounded: bool = False
    """Whether the numbers come from floats, so that a proof may move them by a rounding error."""
    tight_pairs: tuple[int, ...] = ()
    """The numbers of pairs that count as equations, since no feasible Gram matrix leaves them any slack."""

    @property
    def size(self) -> int:
        return self.table.shape[1]

    @property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.table)

    @cached_property
    def pairs(self) -> tuple[Pairs, ...]:
        return tuple(Pairs(graph, k) for graph in self.graphs for k in range(len(graph.forms)))

    @cached_property
    def starts(self) -> Sequence[int]:
        """The number of each form's first constraint, and then that of the first assumption."""
        return np.cumsum([0, *(len(pairs.graph.pairs[0]) for pairs in self.pairs)]).tolist()

    @property
    def pair_count(self) -> int:
        return self.starts[-1]

    @property
    def has_one_objective(self) -> bool:
        return len(self.objectives) == 1

    @property
    def expressions(self) -> tuple[Expression, ...]:
        """The constraints that follow the pairs."""
        return self.assumptions if self.has_one_objective else self.assumptions + self.objectives

    @property
    def count(self) -> int:
        return self.pair_count + len(self.expressions)

    @cached_property
    def constants(self) -> Array:
        """The constant term of each constraint."""
        return np.concatenate([np.zeros(self.pair_count), [float(e.constant) for e in self.expressions]])

    @cached_property
    def equalities(self) -> Mask:
        pairs = np.zeros(self.pair_count, dtype=bool)
        pairs[list(self.tight_pairs)] = True
        return np.concatenate([pairs, np.array([e.equality for e in self.expressions], dtype=bool)])

    @property
    def offset(self) -> float:
        """The constant of a single objective. Those of several are part of their constraints."""
        return float(self.objectives[0].constant) if self.has_one_objective else 0.0

    @property
    def allows_zero(self) -> bool:
        """Whether the instance in which all vectors are zero is feasible."""
        return all(e.constant == 0 if e.equality else e.constant >= 0 for e in self.assumptions)

    @property
    def is_cone(self) -> bool:
        """Whether nothing fixes the scale of the vectors, so that the value is 0 or infinite."""
        return not any(e.constant for e in (*self.assumptions, *self.objectives))

    def assuming(self, *assumptions: Expression) -> GramProgram:
        return replace(self, assumptions=self.assumptions + assumptions)

    def confined(self, projection: Matrix) -> GramProgram:
        """The program in which the basic vectors are replaced by these exact combinations of themselves."""
        table = restricted(self.table, matrices.to_floats(projection, self.is_complex))
        return replace(self, table=table, exact_table=self.exact_table.times(Lazy.of(projection)))

    def with_equations(self, numbers: Indices) -> GramProgram:
        """The program in which these pairs and assumptions are equations."""
        pairs = np.union1d(self.tight_pairs, numbers[numbers < self.pair_count]).astype(int)
        assumptions = tuple(
            replace(e, equality=True) if k in numbers else e
            for k, e in enumerate(self.assumptions, self.pair_count)
        )
        return replace(self, assumptions=assumptions, tight_pairs=tuple(pairs.tolist()))

    def terms(self, k: int) -> list[tuple[Fraction, Combination, Combination]]:
        """Constraint k, less its constant, as a sum of weight · ⟨u, v⟩."""
        one = Fraction(1)
        if k >= self.pair_count:
            e = self.expressions[k - self.pair_count]
            return [(w, [(one, u)], [(one, v)]) for w, u, v in zip(e.weights, e.left, e.right, strict=True)]
        number = bisect_right(self.starts, k) - 1
        graph, (a, b, c) = self.pairs[number].graph, self.pairs[number].form
        i, j = (side[k - self.starts[number]] for side in graph.pairs)
        x = [(one, graph.inputs[i]), (-one, graph.inputs[j])]
        y = [(one, graph.outputs[i])] + [(-one, graph.outputs[j])] * (not graph.one_sided)
        return [term for term in ((a, x, x), (2 * b, x, y), (c, y, y)) if term[0]]

    def constant(self, k: int) -> Fraction:
        return self.expressions[k - self.pair_count].constant if k >= self.pair_count else Fraction(0)

    def value(self, points: Array) -> float:
        """The criterion, if `points` holds the vector of each row."""
        return float(min(float(e.constant) + e.values(points).sum() for e in self.objectives))

    def split(self, values: Array) -> Iterator[tuple[Pairs, Array]]:
        """Each form with its share of one value a constraint."""
        for pairs, start, stop in zip(self.pairs, self.starts, self.starts[1:], strict=False):
            yield pairs, values[start:stop]

    def lagrangian(self, multipliers: Array) -> Array:
        """Ω over the rows of the table, with objective + Σ multiplier · constraint = Σ Ω[a, b] ⟨row a, row b⟩."""
        omega = np.zeros((len(self.table),) * 2)
        for pairs, y in self.split(multipliers):
            graph = pairs.graph
            weights = pair_weights(*graph.pairs, y, len(graph), graph.one_sided)
            (a, b, c), x, v = map(float, pairs.form), graph.inputs, graph.outputs
            for left, right, factor in ((x, x, a), (x, v, 2 * b), (v, v, c)):
                np.add.at(omega, (left[:, None], right), factor * weights)
        weighted = list(zip(self.expressions, multipliers[self.pair_count :], strict=True))
        for expression, weight in weighted + [(self.objectives[0], 1.0)] * self.has_one_objective:
            np.add.at(omega, (expression.left, expression.right), weight * expression.coefficients)
        return hermitian(omega)


def pair_weights(i: Indices, j: Indices, y: Array, count: int, one_sided: bool) -> Array:
    """K with Σ_k y_k ⟨left_i − left_j, right_i − right_j⟩ = Σ K[a, b] ⟨left_a, right_b⟩: a graph Laplacian."""
    weights = np.zeros((count, count))
    weights[j, i] = -y
    if not one_sided:
        weights = weights + weights.T
    weights.flat[:: count + 1] = -weights.sum(axis=0)
    return weights


def combined(table: Matrix, combination: Combination, is_complex: bool = False) -> Matrix:
    """A combination of the rows of an exact table."""
    first, *others = (
        matrices.take(table, matrices.places([row], is_complex)) * matrices.scalar(weight)
        for weight, row in combination
    )
    return sum(others, first)
