"""PEPit behind the calls of a `pep.Model`, so that both are timed on the same lines."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from PEPit import PEP, functions, operators
from PEPit.primitive_steps import proximal_step

import pep_fixedpoint as pep


@dataclass(frozen=True)
class PepitOperator:
    function: Any

    def __call__(self, x: Any) -> Any:
        for point, value, _ in self.function.list_of_points:
            if point is x:
                return value
        return self.function.gradient(x)

    def __add__(self, other: PepitOperator) -> PepitOperator:
        return PepitOperator(self.function + other.function)

    def resolvent(self, z: Any, step: float) -> Any:
        return proximal_step(z, self.function, step)[0]

    def project(self, z: Any) -> Any:
        return self.resolvent(z, 1)


@dataclass(frozen=True)
class PepitFunction:
    function: Any

    def __call__(self, x: Any) -> Any:
        return self.function.value(x)

    def __add__(self, other: PepitFunction) -> PepitFunction:
        return PepitFunction(self.function + other.function)

    def gradient(self, x: Any) -> Any:
        return self.function.gradient(x)

    def prox(self, z: Any, step: float) -> Any:
        return proximal_step(z, self.function, step)[0]


class PepitModel:
    def __init__(self) -> None:
        self._problem = PEP()

    def point(self) -> Any:
        return self._problem.set_initial_point()

    def operator(self, kind: pep.OperatorClass) -> PepitOperator:
        declare = self._problem.declare_function
        match kind:
            case pep.Monotone():
                return PepitOperator(declare(operators.MonotoneOperator))
            case pep.Nonexpansive():
                return PepitOperator(declare(operators.LipschitzOperator, L=1.0))
            case pep.Cocoercive():
                return PepitOperator(declare(operators.CocoerciveOperator, beta=float(kind.beta)))
            case pep.LipschitzMonotone():
                cheap = operators.LipschitzStronglyMonotoneOperatorCheap
                return PepitOperator(declare(cheap, mu=kind.mu, L=kind.L))
        raise ValueError(f"no PEPit class is set up for {kind}")

    def function(self, kind: pep.FunctionClass) -> PepitFunction:
        declare = self._problem.declare_function
        match kind:
            case pep.Convex():
                return PepitFunction(declare(functions.ConvexFunction))
            case pep.SmoothConvex():
                return PepitFunction(declare(functions.SmoothConvexFunction, L=float(kind.L)))
            case pep.SmoothStronglyConvex():
                strongly_convex = functions.SmoothStronglyConvexFunction
                return PepitFunction(declare(strongly_convex, mu=float(kind.mu), L=float(kind.L)))
        raise ValueError(f"no PEPit class is set up for {kind}")

    def minimizer(self, f: PepitFunction) -> Any:
        return f.function.stationary_point()

    def convex_set(self) -> PepitOperator:
        return PepitOperator(self._problem.declare_function(functions.ConvexIndicatorFunction))

    def zero(self, operator: PepitOperator) -> Any:
        return operator.function.stationary_point()

    def fixed_point(self, operator: PepitOperator) -> Any:
        return operator.function.fixed_point()[0]

    def common_point(self, *sets: PepitOperator) -> Any:
        """As in PEPit's own example of alternating projections."""
        return self.zero(sum(sets[1:], sets[0]))

    def assume(self, condition: Any) -> None:
        self._problem.set_initial_condition(condition)

    def problem(self, criterion: Any) -> PEP:
        self._problem.set_performance_metric(criterion)
        return self._problem

    def maximize(self, criterion: Any) -> float:
        return self.problem(criterion).solve(solver="CLARABEL", verbose=0)
