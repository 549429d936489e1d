"""The worst case of a Gram program, checked by running its method again on real operators."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..errors import SolverError
from ..program.evaluations import Evaluations
from ..program.expression import Placement
from ..program.gram import GramProgram
from ..program.graph import NO_SCALAR, Graph, Kind
from ..sdp import Settings, Solution, Status, counterexample, solve
from ..support.arrays import Array, last_nonzero
from . import maps
from .completion import matrix_through
from .interpolants import AT_A_KINK, Interpolant
from .low_rank import fewest_dimensions

_DISTINCT = 100 * AT_A_KINK  # points that lie nearer than this may be taken for each other in a replay


def worst_placement(solution: Solution) -> Placement:
    """An instance that attains the bound, or that refutes an unbounded one."""
    program = solution.program
    if solution.status == Status.UNBOUNDED:
        if (found := counterexample(solve, program, Settings())) is None:
            raise SolverError(
                "no instance with a positive criterion was found: it grows too slowly to be seen"
            )
        solution = found
    if not np.isfinite(solution.lower):
        raise SolverError("no feasible instance was found, so there is no example")
    return fewest_dimensions(solution, partial(_replayed_value, program))


def _replayed_value(program: GramProgram, placement: Placement) -> float:
    """The criterion when each evaluation is made anew, on an operator through the points, where one is known."""
    evaluations, vectors = Evaluations.of(program, program.table), placement.points[program.basic_rows].copy()
    if any(_confuses_subgradients(program, graph, placement.points) for graph in program.graphs):
        return np.nan
    operators = [_through(evaluations, k, placement) for k in range(len(program.graphs))]
    for k, (pivot, owner, step) in enumerate(
        zip(evaluations.pivots, evaluations.owners, evaluations.steps, strict=True)
    ):
        graph, operator, point = program.graphs[owner], operators[owner], evaluations.points[k]
        is_determined = np.isfinite(step) and (step > 0 or not graph.is_set)
        if operator is not None and is_determined:
            x, y = program.table[[graph.inputs[point], graph.outputs[point]]] @ vectors
            vectors[pivot] += (operator.solve(x + step * y, step) - y) / evaluations.y[k, pivot]
    points, scalars = program.table @ vectors, placement.scalars.copy()
    needed = {k for objective in program.objectives for k in objective.scalars}
    for graph, function in zip(program.graphs, operators, strict=True):
        if graph.values is not None and isinstance(function, Interpolant):
            without_gaps = _values(graph, Placement(points, 0 * scalars))
            for gap, x, rest in zip(
                graph.values.gaps.tolist(), points[graph.inputs], without_gaps, strict=True
            ):
                if gap in needed:
                    scalars[gap] = function.height(x) - rest
    return program.value(Placement(points, scalars))


def _through(evaluations: Evaluations, number: int, placement: Placement) -> maps.Map | None:
    graphs, graph = evaluations.program.graphs, evaluations.program.graphs[number]

    def sides(graph: Graph) -> tuple[Array, Array]:
        return placement.points[graph.inputs], placement.points[graph.outputs]

    if graph.values is not None:
        return Interpolant.through(*sides(graph), _values(graph, placement), graph.values.curvature)
    if not graph.is_linear:
        return maps.through(*sides(graph), graph.forms, graph.is_set, evaluations.usual_step(number))
    first = number - (graph.kind == Kind.ADJOINT)
    adjoint = graphs[first + (graphs[first].kind == Kind.LINEAR)]
    matrix = matrix_through(*sides(graphs[first]), *sides(adjoint), graph.forms[0], graphs[first].kind)
    return maps.Affine.linear(matrix if first == number else matrix.T)


def _values(graph: Graph, placement: Placement) -> Array:
    """Those of the function less its tangent at the first point, which is what the graph's rows are from."""
    assert graph.values is not None
    (a, b, c), gaps = map(float, graph.values.curvature.remainder), graph.values.gaps
    x, y = placement.points[graph.inputs], placement.points[graph.outputs]
    return np.sum(a * x * x + 2 * b * x * y + c * y * y, axis=1) + np.where(
        gaps == NO_SCALAR, 0, placement.scalars[gaps]
    )


def _confuses_subgradients(program: GramProgram, graph: Graph, points: Array) -> bool:
    """Whether a method that asks for a subgradient would get another's, since two of its points fall together."""
    if graph.values is None or graph.values.curvature.L is not None:
        return False
    x, y, gaps = points[graph.inputs], points[graph.outputs], graph.values.gaps
    newest_of_x, newest_of_y = (
        last_nonzero(program.table[side] != 0) for side in (graph.inputs, graph.outputs)
    )
    is_used = program.table[np.concatenate([g.inputs for g in program.graphs])].any(axis=0)
    for k in np.flatnonzero((newest_of_y > newest_of_x) & is_used[newest_of_y]):
        first = int(np.argmax(np.linalg.norm(x - x[k], axis=1) <= _DISTINCT * np.abs(x).max()))
        if gaps[first] != gaps[k] and np.linalg.norm(y[first] - y[k]) > _DISTINCT * np.abs(y).max():
            return True
    return False
