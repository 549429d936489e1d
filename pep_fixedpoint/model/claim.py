"""From a model to its Gram program, and to the claim of its proof."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError
from ..expressions import Assumption, Point, Quadratic
from ..gram import Expression, Family, GramProgram
from ..sdp import Solution, blas_threads
from ..sdp.recession import unseen_directions
from ..support import matrices
from ..support.arrays import Array, Indices
from .example import ModelExample, find_example
from .operator import ConvexSet, Operator
from .substitution import Substitution

Graph = tuple[tuple[Point, Point], ...]


@dataclass(frozen=True, eq=False)
class ModelClaim:
    space: object
    size: int
    operators: tuple[tuple[Operator, Graph], ...]
    assumptions: tuple[Assumption, ...]
    parts: tuple[Quadratic, ...]
    bounded: tuple[int, ...]
    rules: Substitution = field(default_factory=Substitution)
    scale: Fraction = Fraction(1)

    @property
    def tight(self) -> bool:
        """Two points lie on one linear operator of a plane, so they need no interpolation theorem."""
        return all(operator.kind.tight or len(graph) <= 2 for operator, graph in self.operators)

    def substituted(self, rules: Substitution) -> ModelClaim:
        if not rules.zeros:
            return self
        return replace(
            self,
            operators=tuple(
                (op, tuple((rules.point(x), rules.point(y)) for x, y in graph))
                for op, graph in self.operators
            ),
            assumptions=tuple(replace(a, expression=rules.quadratic(a.expression)) for a in self.assumptions),
            parts=tuple(map(rules.quadratic, self.parts)),
            rules=Substitution(self.rules.zeros + rules.zeros),
        )

    def anchored(self, solutions: Sequence[int]) -> ModelClaim:
        """With float coefficients, fix the shifts that change nothing, first by taking a solution as origin.

        Float weights such as 1/3 and 1 − 1/3 miss 1 by rounding. Read exactly, such a method would fail far
        enough from the origin, and no bound could be proven.
        """
        points = [point for _, graph in self.operators for pair in graph for point in pair]
        points += [
            p
            for q in (*self.parts, *(a.expression for a in self.assumptions))
            for t in q.terms
            for p in t[1:]
        ]
        denominators = {weight.denominator for point in points for weight in point.weights.values()}
        if all(denominator % 2**40 for denominator in denominators):
            return self
        with blas_threads():
            shifts, zeros = unseen_directions(self.program), []
        for k in dict.fromkeys([*solutions, *range(self.size)]):
            if (length := np.linalg.norm(shifts[k])) > 1e-6:
                shifts = shifts - np.outer(shifts @ shifts[k], shifts[k]) / length**2
                zeros.append(Point(self.space, {k: Fraction(1)}))
        return self.substituted(Substitution(tuple(zeros)))

    @cached_property
    def program(self) -> GramProgram:
        numbers: dict[Any, int] = {((k, Fraction(1)),): k for k in range(self.size)}

        def rows(points: Iterable[Point]) -> Indices:
            return np.array([numbers.setdefault(point.key, len(numbers)) for point in points], dtype=np.intp)

        def expression(quadratic: Quadratic, equality: bool = False) -> Expression:
            left, right = rows(u for _, u, _ in quadratic.terms), rows(v for _, _, v in quadratic.terms)
            return Expression(
                tuple(term[0] for term in quadratic.terms), left, right, quadratic.constant, equality
            )

        families = []
        for number, (operator, graph) in enumerate(self.operators):
            if len(graph) > 1:
                # Only differences matter. Taking them from the first point here, exactly, keeps small ones accurate.
                one_sided, (first, first_value) = isinstance(operator, ConvexSet), graph[0]
                inputs, outputs = (
                    rows(x - first for x, _ in graph),
                    rows(y if one_sided else y - first_value for _, y in graph),
                )
                for k, form in enumerate(operator.kind.forms):
                    families.append(
                        Family(form, inputs, outputs, (number, k), np.arange(len(graph)), one_sided)
                    )
        assumptions = tuple(expression(a.expression, a.equality) for a in self.assumptions)
        objectives = tuple(map(expression, self.parts))
        exact = np.zeros((len(numbers), self.size), dtype=object)
        for row, key in enumerate(numbers):
            for column, weight in key:
                exact[row, column] = weight
        try:
            table = exact.astype(float)
        except OverflowError:
            table = np.array([np.inf])
        if np.abs(table).max() > 1e70:
            raise InputError(
                "a coefficient of the model is past 1e70, and so past the range of floating point"
            )
        exact_table = matrices.Lazy(lambda: matrices.from_numbers(exact))
        bounded = np.array(self.bounded, dtype=np.intp)
        return GramProgram(
            table, exact_table, tuple(families), assumptions, objectives, np.arange(self.size), bounded
        )

    def describe(self) -> tuple[str, list[tuple[str, str]]]:
        kinds = ("a convex set" if isinstance(op, ConvexSet) else str(op.kind) for op, _ in self.operators)
        listed = "; ".join(
            f"{kind} at {len(graph)} points" for kind, (_, graph) in zip(kinds, self.operators, strict=True)
        )
        bounded = "the criterion" if len(self.parts) == 1 else f"the least of {len(self.parts)} criteria"
        size = (
            f"{self.size} basic vectors of a real Hilbert space, {len(self.assumptions)} assumed conditions"
        )
        return bounded, [("model", size), ("operators", listed or "none")]

    def hint(self) -> str:
        return "is an initial condition missing, such as model.assume(norm2(x0 - x_star) <= 1)?"

    def example(self, solution: Solution) -> ModelExample:
        return find_example(self.space, dict(self.operators), self.rules, solution)

    def gradient(self, multipliers: Array, points: Array) -> Array:
        raise InputError(
            "a model has no step matrix to differentiate by; optimize_model tunes its parameters"
        )

    def record(self) -> dict[str, Any]:
        from ..proofs import writing

        return {
            "kind": "model",
            "dimension": self.size,
            "operators": [
                {
                    "class": writing.operator_class(operator.kind),
                    "points": [writing.vector(x) for x, _ in graph],
                    "values": [writing.vector(y) for _, y in graph],
                }
                for operator, graph in self.operators
            ],
            "assumptions": [
                {"expression": writing.quadratic(a.expression), "relation": "==" if a.equality else ">="}
                for a in self.assumptions
            ],
            "criterion": list(map(writing.quadratic, self.parts)),
        }
