"""The conditions of a linear operator (Bousselmi, Hendrickx and Glineur, 2024), at any basis of its inputs.

With inputs X and values Y, and U and V for the adjoint, they are the equations YᵀU = XᵀV and, for each of the two
graphs, that the class's form is a semidefinite matrix. A proof's checker lists them in the same order.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..support import matrices
from ..support.arrays import Array, restricted
from ..support.matrices import Lazy, Matrix
from ..support.numbers import nearest_simple
from .directions import bounded_combinations
from .expression import Expression
from .gram import GramProgram
from .graph import Graph, Kind

_ONE = Fraction(1)
_DIGITS = 12  # of a weight that comes from a direction
_CHANCE = 1e-3  # that such a weight is taken for a simple fraction which it is not


def linear_conditions(graphs: Sequence[Graph], number: int) -> Iterator[list[Expression]]:
    """For the graph with that place among `graphs`. Each is one equation, or the lower triangle of a matrix."""
    graph = graphs[number]
    points, has_adjoint = _points(graph), graph.kind == Kind.LINEAR
    others = _points(graphs[number + 1]) if has_adjoint else points
    is_skew, (a, b, c) = graph.kind == Kind.SKEW, graph.forms[0]
    for i, (x, y) in enumerate(points):
        for u, v in others if has_adjoint else others[: i + is_skew]:
            yield [replace(Expression.of([(_ONE, y, u), (_ONE if is_skew else -_ONE, x, v)]), equality=True)]
    for pairs in filter(None, [points, others] if has_adjoint else [points]):
        yield [
            replace(Expression.of([(a, x, u), (b, x, v), (b, y, u), (c, y, v)]), off_diagonal=i != j)
            for i, (x, y) in enumerate(pairs)
            for j, (u, v) in enumerate(pairs[: i + 1])
        ]


def with_bounded_inputs(program: GramProgram, Z: Array) -> GramProgram:
    """At other inputs with the same span, of which as few as possible move along the directions Z.

    A proof uses no input that can grow without limit, so its multipliers then vanish on whole rows of a matrix.
    """
    changes: dict[int, Array] = {}
    for k, graph in enumerate(program.graphs):
        if graph.first_condition is not None:
            weights = bounded_combinations(restricted(program.table[graph.inputs[1:]], Z))
            if np.count_nonzero(weights) > len(weights):
                changes[k] = np.vectorize(_exact, otypes=[object])(weights)
    return rebased(program, changes) if changes else program


def rebased(program: GramProgram, changes: Mapping[int, Array]) -> GramProgram:
    """`changes` has exact combinations of the points of some graphs, by their places. The table only gains rows."""
    graphs, count = list(program.graphs), len(program.table)
    combinations = [np.eye(count, dtype=int).astype(object)]
    for k, weights in changes.items():
        sides = []
        for side in (graphs[k].inputs, graphs[k].outputs):
            sides.append(np.append(side[0], sum(map(len, combinations)) + np.arange(len(weights))))
            combinations.append(weights @ combinations[0][side[1:]])
        graphs[k] = replace(graphs[k], inputs=sides[0], outputs=sides[1])
    change, assumptions = np.vstack(combinations), list(program.assumptions)
    for k, graph in enumerate(graphs):
        if graph.first_condition is not None and graph.kind != Kind.ADJOINT:
            entries = [entry for condition in linear_conditions(graphs, k) for entry in condition]
            assumptions[graph.first_condition : graph.first_condition + len(entries)] = entries
    exact = Lazy.of(matrices.from_numbers(change)).times(program.exact_table)
    return replace(
        program,
        table=restricted(change.astype(float), program.table),
        exact_table=exact,
        graphs=tuple(graphs),
        assumptions=tuple(assumptions),
        rebasings=(*program.rebasings, changes),
    )


def table_with_numbers_of(stated: GramProgram, derived: GramProgram) -> Matrix:
    """The exact table of a program that a search has confined or rebased, had it begun with the numbers of `stated`.

    Those may have been moved by rounding errors, and may have further rows at the end.
    """
    if np.array_equal(stated.table[: len(derived.table)], derived.table):
        return stated.exact_table()
    later = derived.rebasings[len(stated.rebasings) :]
    count = len(derived.table) - sum(2 * len(weights) for changes in later for weights in changes.values())
    rows = matrices.take(stated.exact_table(), matrices.places(range(count), stated.is_complex))
    program = replace(stated, table=stated.table[:count], exact_table=Lazy.of(rows))
    for changes in later:
        program = rebased(program, changes)
    basic = matrices.places(derived.basic_rows, derived.is_complex)
    return program.exact_table() * matrices.take(derived.exact_table(), basic)


def _exact(weight: float) -> Fraction:
    error = 10.0**-_DIGITS * max(abs(weight), 1)
    simple = nearest_simple(weight, error, _CHANCE)
    return simple if abs(simple - weight) <= error else Fraction(f"{weight:.{_DIGITS}f}")


def _points(graph: Graph) -> list[tuple[int, int]]:
    return list(zip(graph.inputs[1:].tolist(), graph.outputs[1:].tolist(), strict=True))
