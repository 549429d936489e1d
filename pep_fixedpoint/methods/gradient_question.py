"""A step matrix on the functions whose curvature lies between μ and L."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from ..curvature import Curvature
from ..functions import FunctionClass
from ..instances.interpolants import Interpolant
from ..instances.low_rank import attains, fewest_dimensions
from ..instances.method_example import Example, function_example
from ..instances.real_function import RealFunction
from ..program.expression import Expression, Placement
from ..program.gaps import values_from_gaps
from ..program.gram import GramProgram
from ..program.graph import Kind, Values
from ..sdp import Solution
from ..support.arrays import Array
from .question import MethodQuestion


@dataclass(frozen=True, eq=False)
class GradientQuestion(MethodQuestion):
    """Scalar 0 is f*, and scalar 1 + j is f(x_j), unless x_j repeats an earlier iterate."""

    operator: FunctionClass

    @cached_property
    def _curvature(self) -> Curvature:
        assert self.operator.exact_curvature is not None
        return self.operator.exact_curvature

    @property
    def _slope(self) -> None:
        return None

    @cached_property
    def _stated(self) -> GramProgram:
        """The program in the function's values, before they give way to its gaps."""
        program, count = self._operator_program(), self.method.n + 1
        (graph,) = program.graphs
        (start,) = program.assumptions
        curvature = replace(self._curvature, unit=self.unit)
        if self.initial == "function_value":
            start = replace(Expression.of((), self._excess({0: Fraction(-1)})), constant=Fraction(1))
        # A step from x_j gains ‖∇f(x_j)‖²/(2L) and cannot go below f*. For a convex function that is nothing new.
        gain = -(self.unit**2) / (2 * (self.operator.constants[1] or 1))
        rows = range(1 + count, 1 + 2 * count) if curvature.mu < 0 else ()
        above = (
            Expression.of([(gain, row, row)], self._excess({j: Fraction(1)})) for j, row in enumerate(rows)
        )
        objectives = zip(program.objectives, self.value_weights, strict=True)
        return replace(
            program,
            graphs=(replace(graph, kind=Kind.FUNCTION, values=Values(curvature, graph.inputs)),),
            assumptions=(start, *above),
            objectives=tuple(
                replace(objective, scalars=self._excess(weights)) for objective, weights in objectives
            ),
            scalar_count=1 + count,
        )

    @cached_property
    def program(self) -> GramProgram:
        stated = self._stated
        values = values_from_gaps(stated.graphs)
        assumptions, objectives = (
            tuple(expression.substituted(values) for expression in part)
            for part in (stated.assumptions, stated.objectives)
        )
        return replace(stated, assumptions=assumptions, objectives=objectives)

    def _excess(self, weights: dict[int, Fraction]) -> dict[int, Fraction]:
        """The scalars of Σ weight · (f(x_j) − f*)."""
        scalars, iterates = {0: -sum(weights.values(), Fraction(0))}, self.iterates
        for j, weight in weights.items():
            first = 1 + iterates.fresh[int(np.argmax(iterates.g[j])) - 1]
            scalars[first] = scalars.get(first, 0) + weight
        return {k: weight for k, weight in scalars.items() if weight}

    def _example(self, solution: Solution) -> Example:
        if solution.witness is not None and attains(solution, solution.witness.value):
            solution = replace(solution, instance=solution.witness)
        return self._through(
            float(self.scale), fewest_dimensions(solution, lambda found: self._through(1, found).value)
        )

    def _through(self, scale: float, placement: Placement) -> Example:
        (graph,), program = self.program.graphs, self.program
        x, g = (np.sqrt(scale) * placement.points[side] for side in (graph.inputs, graph.outputs))
        at_zero = placement._replace(scalars=np.append(0, placement.scalars[1:]))
        f = scale * np.array(
            [0, *(value.value(at_zero) for value in values_from_gaps(program.graphs).values())]
        )
        function = RealFunction(
            {0: (1.0, Interpolant.through(x, float(self.unit) * g, f, self._curvature))}, x
        )
        return function_example(
            self.method.run, function, x[1], x[0], float(self.unit), partial(self._value_on, function)
        )

    def _value_on(self, function: RealFunction, x: Array, g: Array) -> float:
        return self._stated.value(Placement(self._rows(x, g), np.array([0, *map(function, x)])))
