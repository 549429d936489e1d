"""The worst case of a Gram program, checked by running its method again on real operators."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from ..errors import SolverError
from ..expressions import Quadratic
from ..program.evaluations import Evaluations
from ..program.expression import Placement
from ..program.gram import GramProgram
from ..program.graph import NO_SCALAR, Graph, Kind
from ..program.witness import Witness
from ..sdp import Instance, Settings, Solution, Status, counterexample, growing_balls, solve
from ..support.arrays import Array
from . import maps
from .ambiguity import clashes, is_on_the_line, misses_an_answer
from .completion import matrix_through
from .interpolants import Interpolant
from .low_rank import REPLAYED, attains, fewest_dimensions, sensible_instance, unattained
from .model_example import ModelExample

_GIVEN_UP = 2e-7  # of the value, relatively


def worst_example(
    solution: Solution, example_at: Callable[[Placement], ModelExample], criteria: Sequence[Quadratic]
) -> ModelExample:
    """One that attains the bound, or that refutes an unbounded one, when the method is run on it again."""
    program, solution = solution.program, _with_an_instance(solution)

    def example(placement: Placement) -> ModelExample:
        found = example_at(placement)
        return replace(found, _clashes=tuple(clashes(found._operators, criteria, found.__getitem__)))

    def measure(placement: Placement, may_clash: bool = False) -> float:
        found, again = example(placement), _replayed(program, placement)
        is_confused = not may_clash and any(clash.is_used and not clash.is_fresh for clash in found._clashes)
        extent = float(np.abs(placement.points).max())
        is_lost = misses_an_answer(found._answers, found.__getitem__, example_at(again).__getitem__, extent)
        if is_confused or is_lost or _leaves_a_line(found):
            return np.nan
        return program.value(again) - _error_of_quadratics(found)

    with suppress(SolverError):
        return example(fewest_dimensions(solution, measure))
    inner = _further_inside(solution)
    if attains(solution, measure(inner), REPLAYED):
        return example(inner)
    if example(inner)._clashes:  # the method may never ask there, and a call that does is refused
        with suppress(SolverError):
            return example(fewest_dimensions(solution, partial(measure, may_clash=True)))
    for placement in chain([inner], _with_shorter_vectors(solution)):
        if attains(solution, measure(placement, may_clash=True), REPLAYED):
            return example(placement)
    reached = measure(inner, may_clash=True)
    if _leaves_a_line(example_at(inner)):
        raise SolverError(
            "there is no example: in the worst instance, the point of a line search meets its orthogonality "
            "conditions but lies off the line, so no function need attain the bound; bound.gram has the instance"
        )
    why = "in the best, two points that the method tells apart fall together"
    raise unattained(solution, why if np.isnan(reached) else f"the best reaches {reached:.7g}")


def _further_inside(solution: Solution) -> Placement:
    """An instance that gives up a little of its value, so that no points fall together which need not."""
    if isinstance(solution.instance, Witness):
        solution = solve(solution.program, Settings(use_witness=False))
    instance = sensible_instance(solution).instance
    if not isinstance(instance, Instance):
        return solution.placement()
    best, deep = instance.best, instance.deep
    loss = _GIVEN_UP * abs(best.value)
    share = loss / (best.value - deep.value) if best.value - deep.value > loss else 0.0
    return replace(instance, best=best.towards(deep, share)).placement()


def _with_shorter_vectors(solution: Solution) -> Iterator[Placement]:
    """Where the bound is only approached as some vectors grow, those that come just near enough keep most digits."""
    if isinstance(instance := solution.instance, Instance) and instance.frame.face.directions.size:
        for found in growing_balls(solve, instance.frame, Settings(), solution.lower):
            if attains(solution, found.lower, REPLAYED):
                yield found.placement()
            if found.status != Status.OPTIMAL:
                return


def _with_an_instance(solution: Solution) -> Solution:
    if solution.status == Status.UNBOUNDED:
        if (found := counterexample(solve, solution.program, Settings())) is None:
            raise SolverError(
                "no instance with a positive criterion was found: it grows too slowly to be seen"
            )
        solution = found
    if not np.isfinite(solution.lower):
        raise SolverError("no feasible instance was found, so there is no example")
    return solution


def _error_of_quadratics(example: ModelExample) -> float:
    """By how much the real quadratic functions miss the instance's values, as a share of the criterion.

    A flat one is met at very long vectors, which magnify the rounding of its matrix.
    """
    size, worst = abs(example.value), 0.0
    for met in example._operators:
        if met.hessian is not None and size and len(met.graph) > 1:
            function, levels = example._through(met), np.array([example[level] for level in met.levels])
            misses = np.array([function.height(example[x]) for x, _ in met.graph]) - levels
            worst = max(worst, float(np.max(np.abs(misses) / np.maximum(np.abs(levels - levels[0]), size))))
    return worst * size


def _leaves_a_line(example: ModelExample) -> bool:
    for answer in example._answers:
        if answer.step == "line_search":
            start, *directions = (example[point] for point in answer.question)
            if not is_on_the_line(start, np.array(directions), example[answer.points[0]]):
                return True
    return False


def _replayed(program: GramProgram, placement: Placement) -> Placement:
    """The instance when each evaluation is made anew, on an operator through the points, where one is known."""
    evaluations, vectors = Evaluations.of(program, program.table), placement.points[program.basic_rows].copy()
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
    return Placement(points, scalars)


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
