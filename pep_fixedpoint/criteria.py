"""Performance criteria: those of the thesis's Table 6, and the user's own."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from .errors import InputError
from .expressions import Least, Point, Quadratic, criterion_parts
from .space import Space

CriterionFunction = Callable[..., Quadratic | Least]
"""Takes x, with x[j] = x_j − x*, and g, with g[j] the residual at x_j: (x_j − T x_j)/2, or F(x_j).

For a class of functions it may take f too, with f[j] = f(x_j) − f*.
"""

NAMES = ("residual", "residual_sum", "inner_product", "distance")
"""For every class."""
ALL_NAMES = (*NAMES, "function_value")


@dataclass(frozen=True, eq=False)
class Expanded:
    """What a user's criterion gave for one n. Unlike the function, which may be a lambda, it pickles."""

    parts: tuple[Quadratic, ...]


Criterion = str | CriterionFunction | Expanded

Term = tuple[Fraction, dict[int, Fraction], dict[int, Fraction]]
"""weight · ⟨u, v⟩, with the weights of u and of v. Vector j is x_j − x*, and vector n + 1 + j its residual."""


def checked(criterion: Criterion, n: int) -> str | Expanded:
    """The criterion's name, or the quadratics that it gives for n updates."""
    if callable(criterion):
        space = Space()
        points = [Point.new(space) for _ in range(2 * n + 2)]
        values = [[Quadratic.of_scalar(space, j) for j in range(n + 1)]] * _takes_values(criterion)
        parts = criterion_parts(criterion(points[: n + 1], points[n + 1 :], *values), space)
        if any(part.constant for part in parts):
            raise InputError("a criterion must be quadratic in the points, with no constant term")
        return Expanded(parts)
    if not isinstance(criterion, str | Expanded) or (
        isinstance(criterion, str) and criterion not in ALL_NAMES
    ):
        raise InputError(
            f"unknown criterion {criterion!r}: use {', '.join(ALL_NAMES)}, or a function of (x, g)"
        )
    return criterion


def expand(criterion: Criterion, n: int) -> list[list[Term]]:
    """The sums of terms whose least is the criterion."""
    criterion, one = checked(criterion, n), Fraction(1)
    if isinstance(criterion, Expanded):
        return [[(w, u.weights, v.weights) for w, u, v in part.terms] for part in criterion.parts]
    last, last_residual = n, 2 * n + 1
    products = {
        "residual": [(last_residual, last_residual)],
        "residual_sum": [(k, k) for k in range(n + 1, 2 * n + 2)],
        "inner_product": [(last_residual, last)],
        "distance": [(last, last)],
        "function_value": [],
    }
    return [[(one, {i: one}, {j: one}) for i, j in products[criterion]]]


def value_weights(criterion: str | Expanded, n: int) -> list[dict[int, Fraction]]:
    """For each of those sums, the weight of each f(x_j) − f* that it has besides."""
    if isinstance(criterion, Expanded):
        return [part.scalar_weights for part in criterion.parts]
    return [{n: Fraction(1)} if criterion == "function_value" else {}]


def _takes_values(criterion: CriterionFunction) -> bool:
    try:
        parameters = inspect.signature(criterion).parameters.values()
    except ValueError:  # a built-in function need not have a signature
        return False
    return sum(p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD for p in parameters) == 3


def residual_text(j: int | str, symbol: str) -> str:
    """The residual at x_j, spelled out for a class stated for T, for F, or for a function f."""
    return {"T": f"(x_{j} - T x_{j})/2", "F": f"F(x_{j})", "f": f"∇f(x_{j})"}[symbol]


def initial_text(initial: str, symbol: str) -> str:
    """What the radius bounds."""
    texts = {
        "distance": "||x_0 - x*||",
        "residual": f"||{residual_text(0, symbol)}||",
        "function_value": "f(x_0) - f*",
    }
    return texts[initial]


def describe(criterion: Criterion, n: int | str, symbol: str) -> str:
    if not isinstance(criterion, str):
        return "the given quadratic criterion"
    return {
        "residual": f"||{residual_text(n, symbol)}||^2",
        "residual_sum": f"the sum over j = 0..{n} of ||{residual_text('j', symbol)}||^2",
        "inner_product": f"<{residual_text(n, symbol)}, x_{n} - x*>",
        "distance": f"||x_{n} - x*||^2",
        "function_value": f"f(x_{n}) - f*",
    }[criterion]
