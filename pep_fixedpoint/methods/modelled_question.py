"""A step matrix on any other class of smooth functions. The method is run in a model, which states the class."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..claims.claim import Claim
from ..claims.run import Statement
from ..errors import InputError
from ..expressions import Point, Quadratic, dot, least, norm2
from ..files.names import Names
from ..functions import FunctionClass
from ..instances.method_example import Example, function_example
from ..instances.real_function import RealFunction
from ..model import Model
from ..model.function import Function
from ..model.model import question_of
from ..model.question import ModelQuestion
from ..program.expression import Placement
from ..program.gram import GramProgram
from ..sdp import Solution
from ..support.arrays import Array
from .method import Method
from .question import MethodQuestion

_DIFFERENCE = 2.0**-20


class _Model(NamedTuple):
    question: ModelQuestion
    function: Function
    start: Point
    solution: Point


@dataclass(frozen=True, eq=False)
class ModelledQuestion(MethodQuestion):
    operator: FunctionClass

    @property
    def scale(self) -> Fraction:
        """A class with a bound on its gradients does not scale with the radius, so the model has the radius itself."""
        return Fraction(1)

    @cached_property
    def _run(self) -> _Model:
        model = Model()
        f = model.function(self.operator)
        solution, x = model.minimizer(f), [model.point()]
        g = [f.gradient(x[0])]
        steps = self.method.exact_steps
        for moves in np.diff(steps, axis=1).T:
            x.append(x[-1] - sum(2 * moves[i] / self.unit * g[i] for i in np.flatnonzero(moves)))
            g.append(f.gradient(x[-1]))
        vectors, values = [point - solution for point in x] + g, [f(point) - f(solution) for point in x]
        sizes = {"distance": norm2(vectors[0]), "residual": norm2(g[0]), "function_value": values[0]}
        model.assume(sizes[self.initial] <= super().scale)

        def vector(weights: dict[int, Fraction]) -> Point:
            return sum((weight * vectors[k] for k, weight in weights.items()), 0 * solution)

        parts = [
            sum((w * dot(vector(u), vector(v)) for w, u, v in terms), Quadratic(()))
            + sum(weight * values[j] for j, weight in weights.items())
            for terms, weights in zip(self.parts, self.value_weights, strict=True)
        ]
        return _Model(question_of(model, least(parts)), f, x[0], solution)

    @cached_property
    def program(self) -> GramProgram:
        return self._run.question.program

    def claim(self, program: GramProgram) -> Claim:
        return self._run.question.claim(program)

    def names(self, statement: Statement) -> Names:
        return self._run.question.names(statement)

    def gradient(self, multipliers: Array, placement: Placement) -> Array:
        """By differences of the Lagrangian, which needs no further solve."""
        basic = placement._replace(points=placement.points[self.program.basic_rows])
        gradient = np.zeros(self.method.steps.shape)
        for i, j in zip(*np.triu_indices(len(gradient), 1), strict=True):
            for change in (_DIFFERENCE, -_DIFFERENCE):
                steps = self.method.exact_steps.copy()
                steps[i, j] += Fraction(change)
                program = replace(self, method=Method(steps)).program
                if not program.has_shape_of(self.program):
                    raise InputError(
                        "the worst case has no gradient here: two iterates coincide, or a step is 0"
                    )
                gradient[i, j] += program.lagrangian_at(multipliers, basic) / (2 * change)
        return gradient

    def _example(self, solution: Solution) -> Example:
        run = self._run
        example = run.question.example(solution)
        function, origin = example.function(run.function), example[run.solution]
        value = partial(self._value_on, function, origin)
        return function_example(
            self.method.run, function, example[run.start], origin, float(self.unit), value
        )

    def _value_on(self, function: RealFunction, origin: Array, x: Array, g: Array) -> float:
        points = self._rows(x - origin, g)
        return min(
            float(objective.values(points).sum())
            + sum(float(w) * (function(x[j]) - function(origin)) for j, w in weights.items())
            for objective, weights in zip(self._criterion_rows[0], self.value_weights, strict=True)
        )
