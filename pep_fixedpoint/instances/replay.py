"""The worst case of a Gram program, checked by running its method again on real operators."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..errors import SolverError
from ..program.evaluations import Evaluations
from ..program.gram import GramProgram
from ..sdp import Settings, Solution, Status, counterexample, solve
from ..support.arrays import Array
from . import maps
from .low_rank import fewest_dimensions


def worst_points(solution: Solution) -> Array:
    """The vector of each row of the table, in an instance that attains the bound or refutes an unbounded one."""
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


def _replayed_value(program: GramProgram, points: Array) -> float:
    """The criterion when each evaluation is made anew, on an operator through the points, where one is known."""
    evaluations, vectors = Evaluations.of(program, program.table), points[program.basic_rows].copy()
    operators = [
        maps.through(
            points[graph.inputs],
            points[graph.outputs],
            graph.forms,
            graph.one_sided,
            evaluations.usual_step(k),
        )
        for k, graph in enumerate(program.graphs)
    ]
    for k, (pivot, owner, step) in enumerate(
        zip(evaluations.pivots, evaluations.owners, evaluations.steps, strict=True)
    ):
        graph, operator, point = program.graphs[owner], operators[owner], evaluations.points[k]
        is_determined = np.isfinite(step) and (step > 0 or not graph.one_sided)
        if operator is not None and is_determined:
            x, y = program.table[[graph.inputs[point], graph.outputs[point]]] @ vectors
            vectors[pivot] += (operator.solve(x + step * y, step) - y) / evaluations.y[k, pivot]
    return program.value(program.table @ vectors)
