"""The parts of a claim, as a proof file spells them."""

from __future__ import annotations

from typing import Any

from ..expressions import Point, Quadratic
from ..operators import OperatorClass
from ..support import matrices
from ..support.numbers import Exact, Gaussian


def number(value: Exact) -> Any:
    if isinstance(value, Gaussian):
        return [number(value.real), number(value.imag)]
    return str(matrices.scalar(value))


def operator_class(operator: OperatorClass) -> list[dict[str, str]]:
    return [{"name": m.key} | {name: number(v) for name, v in m.parameters.items()} for m in operator.members]


def vector(point: Point) -> list[list[Any]]:
    return [[k, number(weight)] for k, weight in point.weights.items()]


def quadratic(expression: Quadratic) -> dict[str, Any]:
    terms = [[number(weight), vector(u), vector(v)] for weight, u, v in expression.terms]
    return {"constant": number(expression.constant), "terms": terms}
