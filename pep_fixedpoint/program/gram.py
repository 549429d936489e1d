"""The Gram program: the one SDP to which every method, class and criterion compiles.

Its unknowns are the Gram matrix G ⪰ 0 of N basic vectors, and free scalars. Every vector that matters is a row of
`table`, a combination of the basic ones, so that ⟨u, v⟩ = u G vᴴ. It is (180) and (201) of the thesis, in general form:

    maximise    the least of the objectives
    subject to  each form of each operator or function, on each pair of its points, and the assumptions.

Constraints are numbered in that order: the pairs, the assumptions, and, if there are several objectives, one for
each, which keeps a scalar variable below it. A matrix inequality is one assumption for each entry of a triangle.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..support import matrices, sparse
from ..support.arrays import Array, Indices, Mask, hermitian, restricted
from ..support.matrices import Lazy, Matrix
from ..support.sparse import Coefficients
from .expression import Expression, Placement
from .graph import NO_SCALAR, Graph, Pairs, pair_weights

Combination = list[tuple[Fraction, int]]
"""Of rows of the table."""


class Products(NamedTuple):
    """The terms of all expressions. Term t belongs to the expression `owners[t]`."""

    owners: Indices
    weights: Array
    left: Indices
    right: Indices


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
    scalar_count: int = 0
    blocks: tuple[Indices, ...] = ()
    """Each matrix inequality: the place of each of its entries among the assumptions."""
    rebasings: tuple[Mapping[int, Array], ...] = ()
    """The changes that `linear.rebased` has made, in turn."""

    @property
    def size(self) -> int:
        return self.table.shape[1]

    @property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.table)

    @cached_property
    def pairs(self) -> tuple[Pairs, ...]:
        graphs = (graph for graph in self.graphs if not graph.is_linear)
        return tuple(Pairs(graph, k) for graph in graphs for k in range(len(graph.forms)))

    @cached_property
    def starts(self) -> Sequence[int]:
        """The number of each form's first constraint, and then that of the first assumption."""
        return np.cumsum([0, *(len(pairs) for pairs in self.pairs)]).tolist()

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

    @cached_property
    def signed(self) -> Mask:
        """The constraints that must not be negative. The diagonal of a matrix inequality is among them."""
        signed = ~self.equalities
        signed[self.pair_count :] = [e.is_signed for e in self.expressions]
        return signed

    @cached_property
    def products(self) -> Products:
        listed, none = self.expressions, np.zeros(0, dtype=np.intp)
        return Products(
            np.repeat(np.arange(len(listed)), [len(e.weights) for e in listed]),
            np.concatenate([none, *(e.coefficients for e in listed)]),
            np.concatenate([none, *(e.left for e in listed)]),
            np.concatenate([none, *(e.right for e in listed)]),
        )

    def magnitudes(self, rows: Array) -> Array:
        """The `magnitude` of each expression."""
        (owners, weights, left, right), lengths = self.products, np.linalg.norm(rows, axis=1)
        return np.bincount(owners, np.abs(weights) * lengths[left] * lengths[right], len(self.expressions))

    @cached_property
    def gaps(self) -> frozenset[int]:
        """The scalars that are a function's gaps, and so never negative."""
        lists = (graph.values.gaps.tolist() for graph in self.graphs if graph.values is not None)
        return frozenset().union(*lists) - {NO_SCALAR}

    @cached_property
    def scalar_weights(self) -> Coefficients:
        """The weight of each scalar in each constraint, and last in a single objective."""
        expressions = self.assumptions + self.objectives
        listed = [
            (k, *item) for k, e in enumerate(expressions, self.pair_count) for item in e.scalars.items()
        ]
        entries = [np.array(listed, dtype=float).reshape(-1, 3).T]
        for pairs, numbers in self.split(np.arange(self.pair_count)):
            if (values := pairs.graph.values) is not None:
                for side, sign in zip(pairs.ends, (-1, 1), strict=True):
                    entries.append(np.array([numbers, values.gaps[side], np.full(len(side), sign)]))
        rows, columns, weights = np.hstack(entries)
        used, shape = columns != NO_SCALAR, (self.count + 1, self.scalar_count)
        return sparse.from_entries(rows[used].astype(int), columns[used].astype(int), weights[used], shape)

    def with_crossings(self, chosen: Mask) -> Mask:
        """Some constraints, and in each matrix inequality the rows and columns of their diagonal entries."""
        closed = chosen.copy()
        for block in self.blocks:
            numbers = self.pair_count + block
            closed[numbers[chosen[numbers.diagonal()]]] = True
        return closed

    @property
    def offset(self) -> float:
        """The constant of a single objective. Those of several are part of their constraints."""
        return float(self.objectives[0].constant) if self.has_one_objective else 0.0

    @property
    def allows_zero(self) -> bool:
        """Whether the instance in which all vectors and scalars are zero is plainly feasible."""
        return all(not e.constant or (e.constant > 0 and e.is_signed) for e in self.assumptions)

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

    def with_pairs(self, chosen: Mask) -> GramProgram:
        """The program without the pairs that are not among the chosen constraints."""
        allowed = {
            graph: np.zeros((len(graph.forms), len(graph), len(graph)), dtype=bool) for graph in self.graphs
        }
        for pairs, mask in self.split(chosen):
            allowed[pairs.graph][pairs.number][pairs.ends] = mask
        return replace(self, graphs=tuple(replace(graph, allowed=mask) for graph, mask in allowed.items()))

    def with_equations(self, numbers: Indices) -> GramProgram:
        """The program in which these pairs and assumptions are equations."""
        pairs = np.union1d(self.tight_pairs, numbers[numbers < self.pair_count]).astype(int)
        assumptions = tuple(
            replace(e, equality=True) if k in numbers else e
            for k, e in enumerate(self.assumptions, self.pair_count)
        )
        return replace(self, assumptions=assumptions, tight_pairs=tuple(pairs.tolist()))

    def terms(self, k: int) -> list[tuple[Fraction, Combination, Combination]]:
        """The quadratic part of constraint k, as a sum of weight · ⟨u, v⟩."""
        one = Fraction(1)
        if k >= self.pair_count:
            return [(w, [(one, u)], [(one, v)]) for w, u, v in self.expressions[k - self.pair_count].terms]
        pairs, i, j = self.pair(k)
        graph, (a, b, c) = pairs.graph, pairs.form
        x = [(one, graph.inputs[i]), (-one, graph.inputs[j])]
        y = [(one, graph.outputs[i])] if graph.is_set else [(one, graph.outputs[i]), (-one, graph.outputs[j])]
        if graph.values is None:
            return [term for term in ((a, x, x), (2 * b, x, y), (c, y, y)) if term[0]]
        (alpha, beta), (gamma, delta) = graph.values.curvature.factors
        z = [(alpha * sign, row) for sign, row in x] + [(beta * sign, row) for sign, row in y if beta]
        return [(one, z, [(delta, graph.outputs[i])] + ([(gamma, graph.inputs[i])] if gamma else []))]

    def scalar_terms(self, k: int) -> list[tuple[int, Fraction]]:
        """The scalars of constraint k, with their weights."""
        if k >= self.pair_count:
            return list(self.expressions[k - self.pair_count].scalars.items())
        pairs, i, j = self.pair(k)
        if (values := pairs.graph.values) is None:
            return []
        terms = (int(values.gaps[j]), Fraction(1)), (int(values.gaps[i]), Fraction(-1))
        return [term for term in terms if term[0] != NO_SCALAR]

    def constant(self, k: int) -> Fraction:
        return self.expressions[k - self.pair_count].constant if k >= self.pair_count else Fraction(0)

    def pair(self, k: int) -> tuple[Pairs, int, int]:
        """The form of constraint k, and its two points."""
        number = bisect_right(self.starts, k) - 1
        i, j = (int(side[k - self.starts[number]]) for side in self.pairs[number].ends)
        return self.pairs[number], i, j

    def value(self, placement: Placement) -> float:
        """The criterion."""
        return min(e.value(placement) for e in self.objectives)

    def split(self, values: Array) -> Iterator[tuple[Pairs, Array]]:
        """Each form with its share of one value a constraint."""
        for pairs, start, stop in zip(self.pairs, self.starts, self.starts[1:], strict=False):
            yield pairs, values[start:stop]

    def has_shape_of(self, other: GramProgram) -> bool:
        """Whether the same multipliers and instances fit both."""
        return all(
            getattr(self, name) == getattr(other, name)
            for name in ("size", "starts", "count", "scalar_count")
        )

    def lagrangian_at(self, multipliers: Array, basic: Placement) -> float:
        """objective + Σ multiplier · constraint, for these basic vectors and scalars."""
        points = self.table @ basic.points
        quadratic = np.vdot(points, self.lagrangian(multipliers) @ points).real
        return float(quadratic + self.scalar_lagrangian(multipliers) @ np.append(basic.scalars, 1))

    def scalar_lagrangian(self, multipliers: Array) -> Array:
        """The rest of it: the weight of each scalar, and last the constant."""
        weights = self.scalar_weights.T @ np.append(multipliers, 1)
        return np.append(weights, multipliers @ self.constants + self.offset)

    def lagrangian(self, multipliers: Array) -> Array:
        """Ω, with Σ Ω[a, b] ⟨row a, row b⟩ as the quadratic part of objective + Σ multiplier · constraint."""
        omega = np.zeros((len(self.table),) * 2)
        for pairs, y in self.split(multipliers):
            graph = pairs.graph
            weights = pair_weights(*pairs.ends, y, len(graph), graph.one_sided)
            for left, alpha in zip((graph.inputs, graph.outputs), pairs.factors[0], strict=True):
                for right, gamma in zip((graph.inputs, graph.outputs), pairs.factors[1], strict=True):
                    np.add.at(omega, (left[:, None], right), alpha * gamma * weights)
        weighted = list(zip(self.expressions, multipliers[self.pair_count :], strict=True))
        for expression, weight in weighted + [(self.objectives[0], 1.0)] * self.has_one_objective:
            np.add.at(omega, (expression.left, expression.right), weight * expression.coefficients)
        return hermitian(omega)


def combined(table: Matrix, combination: Combination, is_complex: bool = False) -> Matrix:
    """A combination of the rows of an exact table."""
    first, *others = (
        matrices.take(table, matrices.places([row], is_complex)) * matrices.scalar(weight)
        for weight, row in combination
    )
    return sum(others, first)
