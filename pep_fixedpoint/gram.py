"""The Gram program: the one SDP to which every method, class and criterion compiles.

Its unknown is the Gram matrix G ⪰ 0 of N basic vectors. Every vector that matters is a row of `table`, a
combination of the basic ones, so that ⟨u, v⟩ = u G vᴴ. It is (180) and (201) of the thesis, in general form:

    maximise    the least of the objectives
    subject to  each family's form, on each pair of its points, and the assumptions.

Constraints are numbered in that order: the families' pairs, the assumptions, and, if there are several
objectives, one for each, which keeps a scalar variable below it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from .operators import Form
from .support.arrays import Array, Indices, hermitian
from .support.matrices import Matrix


@dataclass(frozen=True, eq=False)
class Family:
    """One form of one operator, on all pairs of its points.

    Point k has its input and output in the rows `inputs[k]` and `outputs[k]` of the table. The form is
    applied to (x_i − x_j, y_i − y_j) for i > j or, if `one_sided`, to (x_i − x_j, y_i) for all i ≠ j.
    """

    form: Form
    inputs: Indices
    outputs: Indices
    origin: tuple[int, int]
    """The numbers of the operator and of its form in a proof."""
    labels: Indices
    """The numbers of the points in a proof."""
    one_sided: bool = False

    @cached_property
    def pairs(self) -> tuple[Indices, Indices]:
        count = len(self.inputs)
        i, j = np.nonzero(~np.eye(count, dtype=bool) if self.one_sided else np.tri(count, k=-1, dtype=bool))
        return i, j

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
        x, y = rows[self.inputs], rows[self.outputs]
        return alpha * x + beta * y, gamma * x + delta * y


@dataclass(frozen=True, eq=False)
class Expression:
    """constant + Σ_k weights[k] · Re⟨row left[k], row right[k]⟩, over rows of the table."""

    weights: tuple[Fraction, ...]
    left: Indices
    right: Indices
    constant: Fraction = Fraction(0)
    equality: bool = False

    @cached_property
    def coefficients(self) -> Array:
        return np.array(self.weights, dtype=float)

    def matrix(self, rows: Array) -> Array:
        """The Hermitian A for which the expression is constant + tr(A G)."""
        return hermitian((rows[self.right].conj().T * self.coefficients) @ rows[self.left])

    def values(self, points: Array) -> Array:
        """The quadratic part in each coordinate, if `points` holds the vector of each row."""
        return self.coefficients @ (points[self.left] * points[self.right].conj()).real


@dataclass(frozen=True, eq=False)
class Basis:
    """Other basic vectors e, with (the program's basic vectors) = matrix · e, and the table in terms of them."""

    rows: Array
    matrix: Callable[[], Matrix]


@dataclass(frozen=True, eq=False)
class Witness:
    """A feasible instance in closed form, which gives a lower bound without solving anything."""

    value: float
    vectors: Array
    """The vectors of the program's `basis`, as complex numbers: points of a plane."""
    all_vectors: Array
    """The same, beside those of other instances with the same value."""
    multiplier: complex | None
    """w, if the instance is the linear operator whose residual at x is w·x."""
    exact: Callable[[int], Matrix]
    """The program's basic vectors in a feasible instance nearby, computed with so many bits."""


@dataclass(frozen=True, eq=False)
class GramProgram:
    table: Array
    exact_table: Callable[[], Matrix]
    families: tuple[Family, ...]
    assumptions: tuple[Expression, ...]
    objectives: tuple[Expression, ...]
    basic_rows: Indices
    """The rows of the table that are the basic vectors themselves."""
    bounded: Indices
    """Basic vectors that the constraints are known to bound."""
    basis: Basis | None = None
    """A basis whose vectors are expected to have length about 1."""
    witness: Witness | None = None
    working_sets: tuple[Array, ...] = ()
    """Masks of few constraints that may already give the optimum. The last is the widest. They need a witness."""

    @property
    def size(self) -> int:
        return self.table.shape[1]

    @property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.table)

    @cached_property
    def offsets(self) -> Sequence[int]:
        """The number of each family's first constraint, and then that of the first assumption."""
        return np.cumsum([0, *(len(family.pairs[0]) for family in self.families)]).tolist()

    @property
    def expressions(self) -> tuple[Expression, ...]:
        """The constraints that follow the pairs."""
        return self.assumptions + (self.objectives if len(self.objectives) > 1 else ())

    @property
    def count(self) -> int:
        return self.offsets[-1] + len(self.expressions)

    def split(self, values: Array) -> Iterator[tuple[Family, Array]]:
        """Each family with its share of one value a constraint."""
        for family, start, stop in zip(self.families, self.offsets, self.offsets[1:], strict=False):
            yield family, values[start:stop]

    def lagrangian(self, multipliers: Array) -> Array:
        """Ω over the rows of the table, with objective + Σ multiplier · constraint = Σ Ω[a, b] ⟨row a, row b⟩."""
        omega = np.zeros((len(self.table),) * 2)
        for family, y in self.split(multipliers):
            weights = pair_weights(*family.pairs, y, len(family.inputs), family.one_sided)
            (a, b, c), x, v = map(float, family.form), family.inputs, family.outputs
            for left, right, factor in ((x, x, a), (x, v, 2 * b), (v, v, c)):
                np.add.at(omega, (left[:, None], right), factor * weights)
        weighted = list(zip(self.expressions, multipliers[self.offsets[-1] :], strict=True))
        for expression, weight in weighted + [(self.objectives[0], 1.0)] * (len(self.objectives) == 1):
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
