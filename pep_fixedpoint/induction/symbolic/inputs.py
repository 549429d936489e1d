"""A user's claim and multipliers, checked for form and turned into SymPy expressions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import sympy

from ...errors import InputError
from ...methods import Method
from ...operators import OperatorClass
from ...support.numbers import Gaussian
from .field import Expr, expression

MAX_N = 100


def step_matrix(method: Any) -> list[list[Expr]]:
    if isinstance(method, Method):
        check_size(method.n)
        method = method.exact_steps
    rows = method.tolist() if hasattr(method, "tolist") else method
    if not isinstance(rows, list | tuple) or not rows:
        raise InputError("the method must be a Method or a square step matrix")
    check_size(len(rows) - 1)
    if not all(isinstance(row, list | tuple) and len(row) == len(rows) for row in rows):
        raise InputError("the step matrix must be square")
    steps = [[_entry(value, f"steps[{i}, {j}]") for j, value in enumerate(row)] for i, row in enumerate(rows)]
    if any(value != 0 for i, row in enumerate(steps) for value in row[: i + 1]):
        raise InputError("the step matrix must be strictly upper triangular")
    return steps


def check_size(n: int) -> None:
    if n > MAX_N:
        raise InputError(f"symbolic checks for one n are limited to n = {MAX_N}, not {n}")


def _entry(value: Any, name: str) -> Expr:
    if isinstance(value, Gaussian):
        return sympy.Rational(value.real) + sympy.I * sympy.Rational(value.imag)
    return expression(value, name)


@dataclass(frozen=True)
class Inequalities:
    """Forms (a, b, c) for a‖Δx‖² + 2b⟨Δx, Δy⟩ + c‖Δy‖² ≥ 0, where y is T x or F(x)."""

    forms: tuple[tuple[Expr, ...], ...]
    scale: Expr | None  # F = scale · g; None where y is T x
    name: str

    @classmethod
    def of(cls, operator: Any) -> Inequalities:
        if isinstance(operator, OperatorClass):
            mu, L = operator.constants
            if operator.symbol == "F" and not L:
                raise InputError(
                    f"a method runs on T = I - 2F/(L + mu), but the class {operator} states no L > 0"
                )
            scale = sympy.Rational(mu + L) if operator.symbol == "F" and L else None
            return cls(cls.of(operator.forms).forms, scale, str(operator))
        listed = isinstance(operator, list | tuple) and len(operator) > 0
        if not listed or not all(isinstance(form, list | tuple) and len(form) == 3 for form in operator):
            raise InputError(
                "the operator must be a class such as Nonexpansive(), or a list of forms (a, b, c)"
            )
        forms = tuple(tuple(expression(value, "a form's entry") for value in form) for form in operator)
        return cls(forms, None, "in the class of the given inequalities")


def weights(multipliers: Any, n: int, count: int) -> dict[tuple[int, int, int], Expr]:
    """The multipliers by (i, j, number of the form), with i < j, and n + 1 for the fixed point."""
    if not isinstance(multipliers, Mapping):
        raise InputError('the multipliers must be a mapping such as {(0, 1): t, (1, "*"): 2}')
    result: dict[tuple[int, int, int], Expr] = {}
    for pair, given in multipliers.items():
        ends = pair if isinstance(pair, tuple) and len(pair) == 2 else ()
        valid = [e for e in ends if e == "*" or (isinstance(e, Integral) and 0 <= int(e) <= n)]
        if len(set(valid)) != 2:
            raise InputError(
                f'a key must be a pair of two different points among 0 ... {n} and "*", not {pair!r}'
            )
        i, j = sorted(n + 1 if end == "*" else int(end) for end in valid)
        values: Sequence[Any] = given if isinstance(given, list | tuple) else [given]
        if len(values) != count:
            raise InputError(
                f"the pair {pair!r} needs one multiplier for each of the class's {count} inequalities"
            )
        if (i, j, 0) in result:
            raise InputError(f"the pair {pair!r} is given twice")
        result |= {(i, j, k): expression(v, f"the multiplier of {pair!r}") for k, v in enumerate(values)}
    return result


def relations(assume: Any) -> list[Expr]:
    """The assumptions as a flat list, from one relation, an `And`, or several of them."""
    if isinstance(assume, sympy.And):
        return list(assume.args)
    if isinstance(assume, Iterable) and not isinstance(assume, str):
        return [relation for item in assume for relation in relations(item)]
    return [assume]
