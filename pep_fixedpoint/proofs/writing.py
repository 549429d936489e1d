"""The parts of a claim, as a proof file spells them."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from fractions import Fraction

from ..operators import OperatorClass
from ..program.expression import Expression
from ..support import matrices
from ..support.matrices import Matrix
from ..support.numbers import Exact, Gaussian
from .checker.ratios import Number, Ratio, plain

Record = dict[str, object]
"""A JSON object."""
Vector = list[list[int | str]]


def real(value: Fraction) -> str:
    return str(matrices.scalar(value))  # Python itself refuses to print very long integers


def constants(**values: Fraction | None) -> Record:
    return {name: None if value is None else real(value) for name, value in values.items()}


def number(value: Exact) -> str | list[str]:
    return [real(value.real), real(value.imag)] if isinstance(value, Gaussian) else real(value)


def operator_class(operator: OperatorClass) -> list[dict[str, str]]:
    return [{"name": m.key} | {name: real(v) for name, v in m.parameters.items()} for m in operator.members]


def vector(weights: Mapping[int, Fraction]) -> Vector:
    return [[k, real(weight)] for k, weight in weights.items()]


def quadratic(
    terms: Iterable[tuple[Fraction, Vector, Vector]],
    scalars: Mapping[int, Fraction],
    constant: Fraction = Fraction(0),
) -> Record:
    record: Record = {"constant": real(constant), "terms": [[real(weight), u, v] for weight, u, v in terms]}
    return record | ({"scalars": vector(scalars)} if any(scalars.values()) else {})


def formula(number: Number) -> str | list[list[list[str | int]]]:
    """A number, or a rational function of k, n and p."""
    number = plain(number)
    if not isinstance(number, Ratio):
        return str(number)
    return [
        [[str(w), *map(int, powers[:3])] for powers, w in poly.terms()] for poly in (number.num, number.den)
    ]


def formulas(weights: Mapping[int, Number]) -> list[list[object]]:
    return [[k, formula(weight)] for k, weight in sorted(weights.items()) if weight]


class Table:
    """Spells what is made of the rows of a program's exact table."""

    def __init__(self, table: Matrix) -> None:
        self._rows = table.tolist()

    def vector(self, row: int, added_row: int | None = None) -> Vector:
        weights = self._rows[row]
        if added_row is not None:
            weights = [a + b if b else a for a, b in zip(weights, self._rows[added_row], strict=True)]
        return [[k, str(weight)] for k, weight in enumerate(weights) if weight]

    def quadratic(self, expression: Expression, sign: int = 1) -> Record:
        terms = ((sign * w, self.vector(u), self.vector(v)) for w, u, v in expression.terms)
        return quadratic(
            terms, {k: sign * w for k, w in expression.scalars.items()}, sign * expression.constant
        )


def strings(matrix: Matrix) -> list[list[str]]:
    return [list(map(str, row)) for row in matrix.tolist()]


def layout(value: object, depth: int = 0) -> str:
    """JSON with one key, or one row of a table, on each line."""
    pad = "\n" + " " * (depth + 1)
    if isinstance(value, dict):
        lines = (f"{json.dumps(key)}: {layout(item, depth + 1)}" for key, item in value.items())
        return "{" + pad + f",{pad}".join(lines) + pad[:-1] + "}" + "\n" * (depth == 0)
    if isinstance(value, list) and value and isinstance(value[0], list | dict):
        return "[" + pad + f",{pad}".join(map(json.dumps, value)) + pad[:-1] + "]"
    return json.dumps(value)
