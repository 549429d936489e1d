"""Performance criteria: those of the thesis's Table 6, and the user's own."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from .errors import InputError
from .expressions import Least, Point, Quadratic, criterion_parts
from .space import Space

CriterionFunction = Callable[[Sequence[Point], Sequence[Point]], Quadratic | Least]
"""Takes x, with x[j] = x_j − x*, and g, with g[j] the residual at x_j: (x_j − T x_j)/2, or F(x_j)."""

NAMES = ("residual", "residual_sum", "inner_product", "distance")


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
        parts = criterion_parts(criterion(points[: n + 1], points[n + 1 :]), space)
        if any(part.constant for part in parts):
            raise InputError("a criterion must be quadratic in the points, with no constant term")
        return Expanded(parts)
    if not isinstance(criterion, str | Expanded) or (isinstance(criterion, str) and criterion not in NAMES):
        raise InputError(f"unknown criterion {criterion!r}: use {', '.join(NAMES)}, or a function of (x, g)")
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
    }
    return [[(one, {i: one}, {j: one}) for i, j in products[criterion]]]


def residual_text(j: int | str, symbol: str) -> str:
    """The residual at x_j, spelled out for a class stated for T or for F."""
    return f"F(x_{j})" if symbol == "F" else f"(x_{j} - T x_{j})/2"


def describe(criterion: Criterion, n: int, symbol: str) -> str:
    if not isinstance(criterion, str):
        return "the given quadratic criterion"
    return {
        "residual": f"||{residual_text(n, symbol)}||^2",
        "residual_sum": f"the sum over j = 0..{n} of ||{residual_text('j', symbol)}||^2",
        "inner_product": f"<{residual_text(n, symbol)}, x_{n} - x*>",
        "distance": f"||x_{n} - x*||^2",
    }[criterion]
