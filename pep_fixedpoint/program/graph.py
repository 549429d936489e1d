"""The points at which a method meets an operator or a function, and the inequalities on their pairs."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from ..curvature import Curvature
from ..operators import Form
from ..support.arrays import Array, Indices, Mask

NO_SCALAR = -1
"""In place of a scalar's number, for the value 0."""


class Kind(Enum):
    OPERATOR = auto()
    """Each form holds for (x_i − x_j, y_i − y_j) with i > j."""
    SET = auto()
    """The values are normal to a convex set: ⟨y_i, x_i − x_j⟩ ≥ 0 for i ≠ j."""
    FUNCTION = auto()
    """The values are gradients. `curvature.py` has the inequality, which holds for i ≠ j."""
    # A linear operator has no pairs: its conditions are among the assumptions. Its graph only shows the method.
    LINEAR = auto()
    ADJOINT = auto()
    """Of the linear operator whose graph comes just before."""
    SYMMETRIC = auto()
    SKEW = auto()


@dataclass(frozen=True, eq=False)
class Values:
    """A function's values at the points of its graph."""

    curvature: Curvature
    scalars: Indices
    """The number of each value. Points that coincide share one."""
    first_gradient: int | None = None
    """The row of the gradient at the first point, unless that is zero."""

    @cached_property
    def gaps(self) -> Indices:
        """The scalars that stand for the gaps φ ≥ 0 in a program. They are measured from the first point."""
        return np.where(self.scalars == self.scalars[0], NO_SCALAR, self.scalars)


@dataclass(frozen=True, eq=False)
class Graph:
    """Point k has the rows `inputs[k]` and `outputs[k]` of the table.

    The first point is the solution, if there is one, and the others follow in the order of the method.
    A function's points and gradients are measured from the first, and a linear operator's first point is zero.
    """

    forms: tuple[Form, ...]
    inputs: Indices
    outputs: Indices
    number: int
    """The operator's number in a proof."""
    labels: Indices
    """The numbers of the points in a proof."""
    kind: Kind = Kind.OPERATOR
    values: Values | None = None
    first_condition: int | None = None
    """For a linear operator and its adjoint, the place among the assumptions at which their conditions begin."""

    has_solution: bool = True
    allowed: Mask | None = None
    """If not all pairs may be used: at [form, i, j], whether that one may."""

    def __len__(self) -> int:
        return len(self.inputs)

    def at(self, chosen: Mask) -> Graph:
        """With only some of its points."""
        values = self.values and replace(self.values, scalars=self.values.scalars[chosen])
        inputs, outputs, labels = (part[chosen] for part in (self.inputs, self.outputs, self.labels))
        allowed = None if self.allowed is None else self.allowed[:, chosen][:, :, chosen]
        return replace(self, inputs=inputs, outputs=outputs, labels=labels, values=values, allowed=allowed)

    @property
    def is_set(self) -> bool:
        return self.kind == Kind.SET

    @property
    def one_sided(self) -> bool:
        return self.kind in (Kind.SET, Kind.FUNCTION)

    @property
    def is_linear(self) -> bool:
        return not self.one_sided and self.kind != Kind.OPERATOR


@dataclass(frozen=True, eq=False)
class Pairs:
    """The constraints of one form, on the pairs of a graph's points."""

    graph: Graph
    number: int
    """The form's place in the graph's `forms`."""

    def __len__(self) -> int:
        return len(self.ends[0])

    @cached_property
    def ends(self) -> tuple[Indices, Indices]:
        """The points i and j of each pair."""
        graph = self.graph
        used = ~np.eye(len(graph), dtype=bool) if graph.one_sided else np.tri(len(graph), k=-1, dtype=bool)
        i, j = np.nonzero(used if graph.allowed is None else used & graph.allowed[self.number])
        return i, j

    @property
    def form(self) -> Form:
        return self.graph.forms[self.number]

    @cached_property
    def factors(self) -> Array:
        """The rows (α, β) and (γ, δ) for which the form is Re⟨α Δx + β Δy, γ Δx + δ Δy⟩."""
        if self.graph.values is not None:
            return np.array(self.graph.values.curvature.factors, dtype=float)
        a, b, c = self.form
        if not c:
            return np.array([[1.0, 0.0], [float(a), float(2 * b)]])
        # The roots of a + 2bw + cw², computed without cancellation.
        far = float(-b / c) + math.copysign(math.sqrt((b * b - a * c) / (c * c)), -b / c)
        near = float(a / c) / far if far else 0.0
        return np.array([[-far, 1.0], [-near * float(c), float(c)]])

    def sides(self, rows: Array) -> tuple[Array, Array]:
        """The two factors at each point.

        Pair (i, j) has the product Re⟨left_i − left_j, right_i − right_j⟩, without right_j if it is one-sided.
        """
        (alpha, beta), (gamma, delta) = self.factors
        x, y = rows[self.graph.inputs], rows[self.graph.outputs]
        return alpha * x + beta * y, gamma * x + delta * y


def pair_weights(i: Indices, j: Indices, y: Array, count: int, one_sided: bool) -> Array:
    """K with Σ_k y_k ⟨left_i − left_j, right_i − right_j⟩ = Σ K[a, b] ⟨left_a, right_b⟩: a graph Laplacian."""
    weights = np.zeros((count, count))
    weights[j, i] = -y
    if not one_sided:
        weights = weights + weights.T
    weights.flat[:: count + 1] = -weights.sum(axis=0)
    return weights
