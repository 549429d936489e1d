"""PEPit behind the calls of a `pep.Model`, so that both are timed on the same lines."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from PEPit import PEP, operators
from PEPit.functions import ConvexIndicatorFunction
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

    def convex_set(self) -> PepitOperator:
        return PepitOperator(self._problem.declare_function(ConvexIndicatorFunction))

    def zero(self, operator: PepitOperator) -> Any:
        return operator.function.stationary_point()

    def fixed_point(self, operator: PepitOperator) -> Any:
        return operator.function.fixed_point()[0]

    def common_point(self, *sets: PepitOperator) -> Any:
        """As in PEPit's own example of alternating projections."""
        return self.zero(sum(sets[1:], sets[0]))

    def assume(self, condition: Any) -> None:
        self._problem.set_initial_condition(condition)

    def maximize(self, criterion: Any) -> float:
        self._problem.set_performance_metric(criterion)
        return self._problem.solve(solver="CLARABEL", verbose=0)
