"""From what a model has met and assumed to its Gram program."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from math import isqrt

import numpy as np
from flint import fmpq_mat

from ..errors import InputError
from ..expressions import Assumption, Condition, Point, Quadratic, norm2
from ..functions import FunctionClass
from ..instances.snapshot import PointPairs, Snapshot
from ..program.expression import Ends, Expression
from ..program.gaps import in_gaps, values_from_gaps
from ..program.gram import GramProgram
from ..program.graph import Graph, Kind, Values
from ..program.linear import linear_conditions
from ..space import Space
from ..support.arrays import Array, Indices
from ..support.matrices import Lazy, Matrix

LINEAR_SHAPES = (Kind.LINEAR, Kind.SYMMETRIC, Kind.SKEW)

_LARGEST_WEIGHT = 1e70  # a constraint's squared norm has its fourth power


@dataclass(frozen=True, eq=False)
class Compiled:
    program: GramProgram
    origins: dict[int, Indices]
    """For each operator, the rows of the point and the value that its differences start from."""
    places: list[Indices]
    """Where each stated condition lies among the program's assumptions: a square matrix, most often of order 1."""


def compiled(
    space: Space,
    columns: list[int],
    scalar_count: int,
    operators: Sequence[Snapshot],
    conditions: Sequence[Condition],
    parts: Sequence[Quadratic],
) -> Compiled:
    """The stated conditions come first, and then those that the operators' classes imply."""
    rows, rounded = _Rows(space, len(columns)), bool(space.readings)
    graphs = [graph for number, met in enumerate(operators) for graph in rows.graphs(met, number)]
    origins = {g.number: rows.of(operators[g.number].graph[g.labels[0]]) for g in graphs if not g.is_linear}
    places = [rows.add(condition) for condition in conditions]
    for number, met in enumerate(operators):
        places += [rows.add(condition) for condition in _implied(met, number)]
        if met.shape in LINEAR_SHAPES:
            own = [k for k, graph in enumerate(graphs) if graph.number == number]
            for k in own:
                graphs[k] = replace(graphs[k], first_condition=len(rows.assumptions))
            places += [rows.append(entries) for entries in linear_conditions(graphs, own[0])]
    objectives, values = list(map(rows.expression, parts)), values_from_gaps(graphs)
    points = list(rows.numbers)
    program = GramProgram(
        _table(points, columns),
        Lazy(partial(_exact_table, points, columns)),
        tuple(graphs),
        tuple(in_gaps(assumption, values, rounded) for assumption in rows.assumptions),
        tuple(in_gaps(objective, values, rounded) for objective in objectives),
        basic_rows=np.arange(len(columns)),
        shown=np.argsort(columns),
        rounded=bool(space.readings),
        scalar_count=scalar_count,
        blocks=tuple(place for place in places if len(place) > 1),
    )
    return Compiled(program, origins, places[: len(conditions)])


def _implied(met: Snapshot, number: int) -> Iterator[Condition]:
    """In the order in which a proof's checker lists them."""
    if met.diameter is not None:
        place = {k: rank for rank, k in enumerate(met.order)}
        for (i, (earlier, _)), (j, (later, _)) in combinations(enumerate(met.graph), 2):
            ends = number, min(place[i], place[j]), max(place[i], place[j])
            yield replace(norm2(later - earlier) <= met.diameter**2, ends=ends)
    if isinstance(met.kind, FunctionClass) and (M := met.kind.gradient_bound) is not None:
        yield from (norm2(gradient) <= M**2 for _, gradient in met.graph)


class _Rows:
    """Gives each point a row of the table, after those of the basic vectors."""

    def __init__(self, space: Space, size: int) -> None:
        self._space, self._size = space, size
        self.numbers: dict[Point, int] = {}
        self.assumptions: list[Expression] = []

    def of(self, points: Iterable[Point]) -> Indices:
        numbers = self.numbers
        return np.array([numbers.setdefault(p, self._size + len(numbers)) for p in points], dtype=np.intp)

    def expression(self, quadratic: Quadratic) -> Expression:
        terms = quadratic.terms
        left, right = self.of(u for _, u, _ in terms), self.of(v for _, _, v in terms)
        weights = tuple(weight for weight, _, _ in terms)
        return Expression(weights, left, right, quadratic.constant, scalars=quadratic.scalar_weights)

    def add(self, condition: Condition) -> Indices:
        if isinstance(condition, Assumption):
            ends = None if condition.ends is None else Ends(*condition.ends)
            return self.append(
                [replace(self.expression(condition.expression), equality=condition.equality, ends=ends)]
            )
        triangle = (
            (entry, i != j) for i, row in enumerate(condition.rows) for j, entry in enumerate(row[: i + 1])
        )
        return self.append(
            [replace(self.expression(entry), off_diagonal=is_off) for entry, is_off in triangle]
        )

    def append(self, triangle: list[Expression]) -> Indices:
        """Add the lower triangle of a matrix, and return the place of each of the matrix's entries."""
        order = isqrt(2 * len(triangle))
        places, (down, across) = np.zeros((order, order), dtype=np.intp), np.tril_indices(order)
        places[down, across] = places[across, down] = len(self.assumptions) + np.arange(len(triangle))
        self.assumptions += triangle
        return places

    def graphs(self, met: Snapshot, number: int) -> Iterator[Graph]:
        if met.shape in LINEAR_SHAPES:
            yield self._linear(met, number, met.graph, met.shape)
            if met.shape == Kind.LINEAR:
                yield self._linear(met, number, met.adjoint, Kind.ADJOINT)
        elif met.shape is not None and met.graph:
            yield self._differences(met, number, met.shape)
        for projection in met.blocks[:-1]:
            yield self._linear(met, number, projection, Kind.SYMMETRIC)

    def _linear(self, met: Snapshot, number: int, pairs: PointPairs, kind: Kind) -> Graph:
        zero = Point.zero(self._space)
        inputs, outputs = (self.of([zero, *(pair[side] for pair in pairs)]) for side in (0, 1))
        return Graph(met.kind.forms[:1], inputs, outputs, number, np.arange(len(inputs)), kind)

    def _differences(self, met: Snapshot, number: int, kind: Kind) -> Graph:
        """Only differences matter. Taking them from the solution here keeps small ones accurate."""
        (first, first_value), *_ = pairs = [met.graph[k] for k in met.order]
        inputs = self.of(x - first for x, _ in pairs)
        outputs = self.of(y if kind == Kind.SET else y - first_value for _, y in pairs)
        values = None
        if isinstance(met.kind, FunctionClass) and (curvature := met.kind.exact_curvature) is not None:
            scalars = np.array([met.levels[k].scalars[0][1].number for k in met.order])
            values = Values(
                curvature, scalars, int(self.of([first_value])[0]) if first_value.newest >= 0 else None
            )
        return Graph(
            met.kind.forms,
            inputs,
            outputs,
            number,
            np.array(met.order),
            kind,
            values,
            has_solution=met.solution is not None,
        )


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
