"""Performance criteria: those of the thesis's Table 6, and the user's own."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction

from .errors import InputError
from .expressions import Least, Point, Quadratic, criterion_parts, dot, norm2

CriterionFunction = Callable[[Sequence[Point], Sequence[Point]], Quadratic | Least]
"""Takes x, with x[j] = x_j − x*, and g, with g[j] the residual at x_j: (x_j − T x_j)/2, or F(x_j)."""

Criterion = str | CriterionFunction

NAMES = ("residual", "residual_sum", "inner_product", "distance")


def expand(criterion: Criterion, n: int) -> tuple[Quadratic, ...]:
    """The expressions whose least is the criterion. Vector j is x_j − x*, and vector n + 1 + j its residual."""
    space = object()
    points = [Point(space, {i: Fraction(1)}) for i in range(2 * n + 2)]
    x, g = points[: n + 1], points[n + 1 :]
    if callable(criterion):
        parts = criterion_parts(criterion(x, g), space)
        if any(part.constant for part in parts):
            raise InputError("a criterion must be quadratic in the points, with no constant term")
        return parts
    match criterion:
        case "residual":
            return (norm2(g[n]),)
        case "residual_sum":
            return (Quadratic(tuple((Fraction(1), v, v) for v in g)),)
        case "inner_product":
            return (dot(g[n], x[n]),)
        case "distance":
            return (norm2(x[n]),)
    raise InputError(f"unknown criterion {criterion!r}: use {', '.join(NAMES)}, or a function of (x, g)")


def residual_text(j: int | str, symbol: str) -> str:
    """The residual at x_j, spelled out for a class stated for T or for F."""
    return f"F(x_{j})" if symbol == "F" else f"(x_{j} - T x_{j})/2"


def describe(criterion: Criterion, n: int, symbol: str) -> str:
    if callable(criterion):
        return "the given quadratic criterion"
    return {
        "residual": f"||{residual_text(n, symbol)}||^2",
        "residual_sum": f"the sum over j = 0..{n} of ||{residual_text('j', symbol)}||^2",
        "inner_product": f"<{residual_text(n, symbol)}, x_{n} - x*>",
        "distance": f"||x_{n} - x*||^2",
    }[criterion]
