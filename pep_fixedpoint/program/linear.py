"""The conditions of a linear operator (Bousselmi, Hendrickx and Glineur, 2024), at any basis of its inputs.

With inputs X and values Y, and U and V for the adjoint, they are the equations YᵀU = XᵀV and, for each of the two
graphs, that the class's form is a semidefinite matrix. A proof's checker lists them in the same order.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from ..support import matrices
from ..support.arrays import Array, Indices, restricted
from ..support.deadline import in_time
from ..support.matrices import Lazy, Matrix
from ..support.numbers import nearest_simple
from .directions import bounded_combinations
from .expression import Expression
from .gram import GramProgram
from .graph import Graph, Kind

_ONE = Fraction(1)
_NARROW = Fraction(1, 30)  # the radius of a spectrum, relative to its centre
_DIGITS = 12  # of a weight that comes from a direction
_CHANCE = 1e-3  # that such a weight is taken for a simple fraction which it is not


def linear_conditions(graphs: Sequence[Graph], number: int) -> Iterator[list[Expression]]:
    """For the graph with that place among `graphs`. Each is one equation, or the lower triangle of a matrix."""
    graph = graphs[number]
    points, has_adjoint = _points(graph), graph.kind == Kind.LINEAR
    others = _points(graphs[number + 1]) if has_adjoint else points
    is_skew, (a, b, c) = graph.kind == Kind.SKEW, graph.forms[0]
    for i, (x, y) in in_time(enumerate(points)):
        for u, v in others if has_adjoint else others[: i + is_skew]:
            yield [replace(Expression.of([(_ONE, y, u), (_ONE if is_skew else -_ONE, x, v)]), equality=True)]
    for pairs in filter(None, [points, others] if has_adjoint else [points]):
        yield [
            replace(Expression.of([(a, x, u), (b, x, v), (b, y, u), (c, y, v)]), off_diagonal=i != j)
            for i, (x, y) in in_time(enumerate(pairs))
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
            must_be_centred = _is_narrow(graph) and not program.rebasings
            if np.count_nonzero(weights) > len(weights) or must_be_centred:
                changes[k] = np.zeros(weights.shape, dtype=object)
                changes[k][weights != 0] = list(map(_exact, weights[weights != 0].tolist()))
    return rebased(program, changes) if changes else program


def rebased(program: GramProgram, changes: Mapping[int, Array]) -> GramProgram:
    """`changes` has exact combinations of the points of some graphs, by their places. The table only gains rows."""
    graphs, assumptions = list(program.graphs), list(program.assumptions)
    for k, weights in changes.items():
        program, inputs = _with_rows(program, weights, graphs[k].inputs[1:])
        program, outputs = _with_rows(program, weights, graphs[k].outputs[1:])
        graphs[k] = replace(
            graphs[k],
            inputs=np.append(graphs[k].inputs[0], inputs),
            outputs=np.append(graphs[k].outputs[0], outputs),
        )
    centred = list(graphs)
    for k, graph in enumerate(graphs):
        if _is_narrow(graph):
            (a, b, c), identity = graph.forms[0], np.eye(len(graph), dtype=int).astype(object)
            weights = np.hstack([identity, identity * (b / c)])
            program, outputs = _with_rows(program, weights, np.append(graph.outputs, graph.inputs))
            centred[k] = replace(graph, outputs=outputs, forms=((a - b * b / c, Fraction(0), c),))
    for k, graph in enumerate(graphs):
        if graph.first_condition is not None and graph.kind != Kind.ADJOINT:
            entries = [entry for condition in linear_conditions(centred, k) for entry in condition]
            assumptions[graph.first_condition : graph.first_condition + len(entries)] = entries
    return replace(
        program, graphs=tuple(graphs), assumptions=tuple(assumptions), rebasings=(*program.rebasings, changes)
    )


def _is_narrow(graph: Graph) -> bool:
    """Whether the eigenvalues lie so close together that the form cancels, unless y is measured from their centre."""
    if graph.kind != Kind.SYMMETRIC or graph.first_condition is None:
        return False
    a, b, c = graph.forms[0]
    return b * b - a * c < _NARROW**2 * b * b


def _with_rows(program: GramProgram, weights: Array, rows: Indices) -> tuple[GramProgram, Indices]:
    """With exact combinations of some rows at the end of the table, and their places."""
    table = np.vstack([program.table, restricted(weights.astype(float), program.table[rows])])
    exact = Lazy(partial(_extended, program.exact_table, weights, rows))
    return replace(program, table=table, exact_table=exact), np.arange(len(program.table), len(table))


def _extended(table: Lazy, weights: Array, rows: Indices) -> Matrix:
    return matrices.stacked(table(), matrices.from_numbers(weights) * matrices.take(table(), rows))


def table_with_numbers_of(stated: GramProgram, derived: GramProgram) -> Matrix:
    """The exact table of a program that a search has confined or rebased, had it begun with the numbers of `stated`.

    Those may have been moved by rounding errors, and may have further rows at the end.
    """
    if np.array_equal(stated.table[: len(derived.table)], derived.table):
        return stated.exact_table()
    later = derived.rebasings[len(stated.rebasings) :]
    count = len(derived.table) - sum(2 * len(weights) for changes in later for weights in changes.values())
    count -= len(later) * sum(len(graph) for graph in derived.graphs if _is_narrow(graph))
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
