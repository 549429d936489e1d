"""The directions that the constraints may leave unbounded, found by elimination.

A direction gives each basic vector a number, as if all lay on a line. Begin with all directions. A constraint that
is negative semidefinite on them bounds what it sees, so that part is removed, and so on. Following the method from
its start removes nearly all of them at little cost. Passes over the pairs and assumptions then do the rest.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
from scipy.linalg import null_space

from ..support.arrays import (
    ZERO,
    Array,
    Indices,
    cleaned,
    difference,
    independent_rows,
    last_nonzero,
    nonzero_rows,
    restricted,
    unit_rows,
)
from ..support.deadline import check_time, in_time
from .evaluations import Evaluations
from .expression import Expression
from .gram import GramProgram
from .graph import Graph, Pairs

_PARALLEL = 1e-9  # the angle below which two vectors count as parallel
_SMALLEST_PIVOT = 1e-3  # relative to the largest entry
_AFFORDABLE = 2e6  # pairs times directions, up to which a pass looks at every pair


def unbounded_directions(program: GramProgram) -> Array:
    """Columns that span every direction which the constraints leave unbounded, and perhaps some more."""
    Z = _after_following(program)
    # A single objective that falls along a direction bounds it as well, wherever the optimum is near.
    expressions = _limiting(program, program.assumptions + program.objectives * program.has_one_objective)
    while count := Z.shape[1]:
        moves = nonzero_rows(restricted(program.table, Z))
        for expression in (e for e in in_time(expressions) if moves[e.left].any()):
            Z = _without(Z, _bounded_by(expression, program.table, Z))
        for graph in program.graphs:
            for bounded in _bounded_by_pairs(program, graph, Z):
                Z = _without(Z, restricted(bounded, Z))
        if Z.shape[1] == count:
            break
    return Z


def unseen_directions(program: GramProgram) -> Array:
    """The directions that no constraint depends on, such as a shift of all points."""
    table, seen = program.table, []
    for graph in (graph for graph in program.graphs if len(graph) > 1):
        points, values = table[graph.inputs], table[graph.outputs]
        seen.append(unit_rows(difference(points, points[0])))
        seen.append(unit_rows(values if graph.is_set else difference(values, values[0])))
    for e in in_time((*program.assumptions, *program.objectives)):
        seen.append(e.matrix(table) / (e.magnitude(table) or 1))
    return null_space(np.linalg.qr(np.vstack(seen), mode="r"), rcond=ZERO)


def bounded_combinations(along: Array) -> Array:
    """A triangular matrix that takes from each row what earlier ones span: all of it, or nothing."""
    combinations, free = np.eye(len(along)), list[int]()
    for k in in_time(np.flatnonzero(along.any(axis=1)).tolist()):
        weights = np.linalg.lstsq(along[free].T, along[k])[0]
        if np.linalg.norm(along[k] - weights @ along[free]) > _PARALLEL * np.linalg.norm(along[k]):
            free.append(k)
        else:
            combinations[k, free] = -cleaned(weights, np.abs(weights).max())
    return combinations


def pair_factors(
    pairs: Pairs, rows: Array, which: Indices | slice = slice(None), both_orders: bool = False
) -> tuple[Array, Array]:
    """u and v of some pairs, whose product is Re⟨u, v⟩. With `both_orders`, a function's two are added up."""
    graph, (left, right) = pairs.graph, pairs.factors
    x, y = _differences(pairs, rows, which)
    u = difference(left[0] * x, -left[1] * y)
    if graph.values is not None and not both_orders:
        x, y = (rows[side[pairs.ends[0][which]]] for side in (graph.inputs, graph.outputs))
    return u, difference(right[0] * x, -right[1] * y)


def spectrum(expression: Expression, rows: Array) -> tuple[Array, Array]:
    """The nonzero eigenvalues of an expression's matrix, and their vectors."""
    if not (magnitude := expression.magnitude(rows)):
        return np.zeros(0), rows[:0].T
    values, vectors = np.linalg.eigh(expression.matrix(rows))
    seen = np.abs(values) > 1e-14 * magnitude
    return values[seen], vectors[:, seen]


def _after_following(program: GramProgram) -> Array:
    """Take the basic vectors in order. Each is a new direction, unless its evaluation ties it to the earlier ones."""
    table, evaluations = program.table, Evaluations.of(program, program.table)
    brought_by = {pivot: k for k, pivot in enumerate(evaluations.pivots.tolist())}
    due: dict[int, list[Expression]] = {}
    for assumption in in_time(_limiting(program, [a for a in program.assumptions if _is_basic(a)])):
        rows = table[np.concatenate([assumption.left, assumption.right])]
        due.setdefault(int(last_nonzero(rows).max(initial=-1)), []).append(assumption)
    Z = np.zeros((program.size, 0), dtype=table.dtype)
    for column in in_time(range(program.size)):
        k = brought_by.get(column)
        is_tied = k is not None and (not Z.size or _tie(evaluations, k, Z))
        if not is_tied:
            Z = np.column_stack([Z, np.arange(program.size) == column])
        for assumption in in_time(due.get(column, ())):
            Z = _without(Z, _bounded_by(assumption, table, Z))
    return Z


def _tie(evaluations: Evaluations, k: int, Z: Array) -> bool:
    """If evaluation k is a bounded distance from the first or the previous one, write its vector into Z."""
    table, graph = evaluations.program.table, evaluations.program.graphs[evaluations.owners[k]]
    point, pivot = evaluations.points[k], evaluations.pivots[k]
    p, q = evaluations.x[k, pivot], evaluations.y[k, pivot]
    for other in (0, point - 1):
        rows = table[[graph.inputs[point], graph.inputs[other], graph.outputs[point], graph.outputs[other]]]
        if rows[1::2, pivot:].any():
            continue
        x, x_other, y, y_other = rows @ Z
        x_size, x_other_size, y_size, y_other_size = np.abs(rows) @ np.abs(Z)
        dx = cleaned(x - x_other, x_size + x_other_size)
        if graph.is_set:  # the normal may be any positive multiple of the other's
            normal = cleaned(y - q / p * dx, y_size + abs(q / p) * x_size)
            is_bounded = not normal.any() or _is_along(normal, cleaned(y_other, y_other_size))
        else:
            dy = cleaned(y - y_other, y_size + y_other_size)
            is_bounded = not difference(q * dx, p * dy).any()
        if is_bounded:
            Z[pivot] = -dx / p if p else -dy / q
            return True
    return False


def _is_along(vector: Array, other: Array) -> bool:
    first, second = unit_rows(np.array([vector, other]))
    return bool(np.linalg.norm(first - second) < _PARALLEL)


def _is_basic(assumption: Expression) -> bool:
    """False for the inequalities of a family that say nothing new: those of two points that are not near."""
    ends = assumption.ends
    return ends is None or not ends.earlier or ends.later - ends.earlier == 1


def _limiting(program: GramProgram, expressions: Sequence[Expression]) -> list[Expression]:
    """What has no scalars, or only such as make it harder to meet. The sum of two may be of that kind."""

    def is_limiting(e: Expression) -> bool:
        return not e.off_diagonal and all(k in program.gaps and weight < 0 for k, weight in e.scalars.items())

    listed = [*expressions, *_sums_without_scalars(expressions)]
    return [replace(e, equality=False) if e.scalars else e for e in filter(is_limiting, listed)]


def _sums_without_scalars(expressions: Sequence[Expression]) -> Iterator[Expression]:
    """As from ‖e‖² ≤ ε and ε ≤ ‖x − y‖². Only the first two of each sign are tried."""
    by_scalars: dict[tuple[tuple[int, Fraction], ...], list[tuple[Fraction, Expression]]] = {}
    for e in (e for e in expressions if e.scalars and not e.off_diagonal):
        unit = abs(e.scalars[min(e.scalars)])
        by_scalars.setdefault(tuple(sorted((k, w / unit) for k, w in e.scalars.items())), []).append(
            (unit, e)
        )
    for key, group in by_scalars.items():
        opposite = by_scalars.get(tuple((k, -w) for k, w in key), []) if key[0][1] > 0 else []
        for pair in product(group[:2], opposite[:2]):
            yield Expression.of((w / unit, u, v) for unit, e in pair for w, u, v in e.terms)


def _bounded_by(expression: Expression, table: Array, Z: Array) -> Array:
    """Rows that span what an expression sees of Z, if it bounds that."""
    used, numbers = np.unique(np.concatenate([expression.left, expression.right]), return_inverse=True)
    own = Expression(expression.weights, *numbers.reshape(2, -1))
    rows = restricted(table[used], Z)
    values, vectors = spectrum(own, rows)
    is_definite = len(values) and (values[-1] < 0 or (expression.equality and values[0] > 0))
    if not is_definite:
        return Z[:0]
    is_sum_of_squares = np.array_equal(own.left, own.right) and np.all(own.coefficients * values[0] > 0)
    return rows if is_sum_of_squares else cleaned(vectors.conj().T, 1e-3)


def _bounded_by_pairs(program: GramProgram, graph: Graph, Z: Array) -> Iterator[Array]:
    """Rows of the table's width, whose vectors a graph's class bounds along Z."""
    if graph.is_linear:
        along = restricted(program.table[graph.inputs], Z)
        combinations = bounded_combinations(along)
        is_bounded = ~along.any(axis=1) | (np.count_nonzero(combinations, axis=1) > 1)
        yield restricted(combinations[is_bounded], program.table[graph.outputs])
        return
    rows = restricted(program.table, Z)
    for pairs in (pairs for pairs in program.pairs if pairs.graph is graph):
        i, j = pairs.ends
        is_near = (np.minimum(i, j) == 0) | (np.abs(i - j) == 1)
        which = np.flatnonzero(is_near | (len(i) * Z.shape[1] <= _AFFORDABLE))
        u, v = pair_factors(pairs, rows, which, both_orders=True)
        seen = np.flatnonzero(u.any(axis=1) & v.any(axis=1))
        opposed = seen[np.linalg.norm(unit_rows(u[seen]) + unit_rows(v[seen]), axis=1) < _PARALLEL]
        yield pair_factors(pairs, program.table, which[opposed[independent_rows(unit_rows(u[opposed]))]])[0]
        if graph.is_set:
            x, normals = _differences(pairs, rows, which)[0], rows[graph.outputs]
            held = _held_together(x, normals[i[which]], normals[j[which]])
            yield _differences(pairs, program.table, which[held[independent_rows(unit_rows(x[held]))]])[0]


def _differences(pairs: Pairs, rows: Array, which: Indices | slice) -> tuple[Array, Array]:
    graph, (i, j) = pairs.graph, (side[which] for side in pairs.ends)
    x, y = rows[graph.inputs], rows[graph.outputs]
    return difference(x[i], x[j]), y[i] if graph.is_set else difference(y[i], y[j])


def _held_together(x: Array, first: Array, second: Array) -> Indices:
    """The pairs of a convex set with Δx = b·second − a·first, for their two normals and some a, b ≥ 0.

    The pair's two inequalities, with these weights, then add up to −‖Δx‖² ≥ 0.
    """
    seen = np.flatnonzero(x.any(axis=1))
    normals, target = np.stack([-first[seen], second[seen]], axis=2), x[seen, :, None]
    weights = np.linalg.pinv(normals) @ target
    miss, size = (np.linalg.norm(part, axis=(1, 2)) for part in (normals @ weights - target, target))
    return seen[(miss < _PARALLEL * size) & np.all(weights >= 0, axis=(1, 2))]


def _without(Z: Array, bounded: Array) -> Array:
    """The directions of Z that the rows `bounded`, given in terms of Z, do not see."""
    while len(bounded := bounded[bounded.any(axis=1)]):
        check_time()
        vector, both = bounded[0], np.vstack([Z, bounded])
        # The newest direction is the natural pivot: a method defines it by the earlier ones.
        pivot = np.flatnonzero(np.abs(vector) >= _SMALLEST_PIVOT * np.abs(vector).max())[-1]
        both = np.delete(difference(both, np.outer(both[:, pivot], vector / vector[pivot])), pivot, axis=1)
        Z, bounded = both[: len(Z)], both[len(Z) :]
    return Z
