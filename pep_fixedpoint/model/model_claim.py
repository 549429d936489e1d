"""What `Model.maximize` is asked, as a Gram program and as the claim of a proof."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import ClassVar

import numpy as np
from flint import fmpq_mat

from ..errors import InputError
from ..expressions import Assumption, Point, Quadratic
from ..instances.model_example import MetOperator, ModelExample
from ..instances.replay import worst_points
from ..program.gram import Expression, GramProgram, Graph
from ..proofs import writing
from ..sdp import Solution
from ..space import Space
from ..support.arrays import Array, Indices
from ..support.matrices import Lazy, Matrix
from ..support.numbers import show
from .causes import why_unbounded
from .substitution import Substitution
from .vectors import Meaning

_LARGEST_WEIGHT = 1e70  # a constraint's squared norm has its fourth power


class _Rows:
    """Gives each point a row of the table, after those of the basic vectors."""

    def __init__(self, size: int) -> None:
        self._size = size
        self.numbers: dict[Point, int] = {}

    def of(self, points: Iterable[Point]) -> Indices:
        numbers = self.numbers
        return np.array([numbers.setdefault(p, self._size + len(numbers)) for p in points], dtype=np.intp)

    def expression(self, quadratic: Quadratic, equality: bool = False) -> Expression:
        terms = quadratic.terms
        left, right = self.of(u for _, u, _ in terms), self.of(v for _, _, v in terms)
        return Expression(tuple(weight for weight, _, _ in terms), left, right, quadratic.constant, equality)

    def graph(self, operator: MetOperator, number: int) -> Graph:
        """Only differences matter. Taking them from the solution here keeps small ones accurate."""
        labels = [operator.solution, *(k for k in range(len(operator.graph)) if k != operator.solution)]
        (first, first_value), *_ = pairs = [operator.graph[k] for k in labels]
        inputs = self.of(x - first for x, _ in pairs)
        outputs = self.of(y if operator.is_set else y - first_value for _, y in pairs)
        return Graph(operator.kind.forms, inputs, outputs, number, np.array(labels), operator.is_set)


@dataclass(frozen=True, eq=False)
class ModelClaim:
    space: Space
    meanings: Mapping[int, Meaning]
    operators: tuple[MetOperator, ...]
    assumptions: tuple[Assumption, ...]
    parts: tuple[Quadratic, ...]
    """What is maximised is their least. For `minimizes`, that is minus the user's criterion."""
    rules: Substitution
    minimizes: bool = False

    scale: ClassVar[Fraction] = Fraction(1)

    @property
    def tight(self) -> bool:
        """Two points lie on one linear operator of a plane, so they need no interpolation theorem."""
        return all(operator.kind.tight or len(operator.graph) <= 2 for operator in self.operators)

    @cached_property
    def columns(self) -> list[int]:
        """The basic vectors of the space, in the program's order."""
        return sorted(self.meanings, key=lambda k: self.meanings[k].role)

    @property
    def program(self) -> GramProgram:
        return self._compiled[0]

    @cached_property
    def _compiled(self) -> tuple[GramProgram, dict[int, Indices]]:
        """The program, and for each operator the rows of the point and value that its differences start from."""
        rows = _Rows(len(self.columns))
        used = [(k, operator) for k, operator in enumerate(self.operators) if operator.graph]
        graphs = tuple(rows.graph(operator, k) for k, operator in used)
        origins = {k: rows.of(operator.graph[operator.solution]) for k, operator in used}
        assumptions = tuple(rows.expression(a.expression, a.equality) for a in self.assumptions)
        objectives = tuple(map(rows.expression, self.parts))
        points = list(rows.numbers)
        table, exact_table = _table(points, self.columns), Lazy(partial(_exact_table, points, self.columns))
        program = GramProgram(
            table,
            exact_table,
            graphs,
            assumptions,
            objectives,
            basic_rows=np.arange(len(self.columns)),
            shown=np.argsort(self.columns),
            rounded=bool(self.space.readings),
        )
        return program, origins

    def describe(self) -> tuple[str, list[tuple[str, str]]]:
        listed = "; ".join(
            f"{'a convex set' if op.is_set else op.kind} at {len(op.graph)} points" for op in self.operators
        )
        bounded = "the criterion" if len(self.parts) == 1 else f"the least of {len(self.parts)} criteria"
        size = f"{len(self.columns)} basic vectors of a real Hilbert space, {len(self.assumptions)} assumed conditions"
        lines = [("model", size), ("operators", listed or "none")]
        changed = [(given, read) for given, read in self.space.readings.items() if read != float(given)]
        if changed:
            given, read = changed[0]
            fraction = read if read.denominator < 10**6 else show(read)
            lines.append(
                ("floats", f"read as the fractions that they round, such as {given!s} as {fraction}")
            )
        return bounded, lines

    def hint(self) -> str:
        names = [operator.name for operator in self.operators]
        return why_unbounded(self.program, [self.meanings[k] for k in self.columns], names)

    def example(self, solution: Solution) -> ModelExample:
        points = worst_points(solution)
        value = self.program.value(points) * (-1 if self.minimizes else 1) + 0.0
        vectors = self._vectors(points[self.program.basic_rows])
        return ModelExample(value, points.shape[1], self.space.identity, vectors, self.operators)

    def _vectors(self, basic: Array) -> Array:
        """The vector of each basic vector of the space, from those of the program. Unused ones are NaN."""
        vectors = np.full((max(self.columns) + 1, basic.shape[1]), np.nan)
        vectors[self.columns] = basic
        for zero in reversed(self.rules.zeros):  # none has a vector that an earlier one removed
            others = np.flatnonzero(zero.floats[:-1])
            vectors[zero.newest] = -zero.floats[others] @ vectors[others] / zero.floats[-1]
        return vectors

    def gradient(self, multipliers: Array, points: Array) -> Array:
        raise InputError(
            "a model has no step matrix to differentiate by; optimize_model tunes its parameters"
        )

    def record(self, program: GramProgram) -> writing.Record:
        """The claim as a proof file states it, with the exact numbers of `program`."""
        table, origins = writing.Table(program.exact_table()), self._compiled[1]
        operators: list[writing.Record] = [
            {"class": writing.operator_class(operator.kind), "points": [], "values": []}
            for operator in self.operators
        ]
        for graph in program.graphs:
            (x, y), order = origins[graph.number], np.argsort(graph.labels)
            operators[graph.number] |= {
                "points": [table.vector(row, x) for row in graph.inputs[order]],
                "values": [table.vector(row, None if graph.one_sided else y) for row in graph.outputs[order]],
            }
        return {
            "kind": "model",
            "dimension": program.size,
            "operators": operators,
            "assumptions": [
                {"expression": table.quadratic(a), "relation": "==" if a.equality else ">="}
                for a in program.assumptions
            ],
            "criterion": [table.quadratic(part, -1 if self.minimizes else 1) for part in program.objectives],
        } | ({"goal": "minimum"} if self.minimizes else {})


def _table(points: Sequence[Point], columns: list[int]) -> Array:
    weights = np.zeros((len(points), max([max(columns), *(point.newest for point in points)]) + 1))
    for row, point in zip(weights, points, strict=True):
        row[: len(point.floats)] = point.floats
    if np.delete(weights, columns, axis=1).any():
        raise InputError("a point that was made inside contraction() cannot be used after that call")
    if np.abs(weights).max(initial=0) > _LARGEST_WEIGHT:
        raise InputError("a coefficient of the model is past 1e70, and so past the range of floating point")
    return np.vstack([np.eye(len(columns)), weights[:, columns]])


def _exact_table(points: Sequence[Point], columns: list[int]) -> Matrix:
    entries = np.eye(len(columns), dtype=int).ravel().tolist()
    for point in points:
        weights = point.space.exact(point.recipe).coeffs()
        entries += [weights[k] if k < len(weights) else 0 for k in columns]
    return fmpq_mat(len(columns) + len(points), len(columns), entries)
