"""Quadratic forms in the vectors of a run, as matrices in the basis x_0 − x*, g_0, …, g_n."""

from __future__ import annotations

from collections.abc import Iterable

from .ratio import Field, Matrix, Ratio

Vector = list[Ratio]
Term = tuple[Ratio, Vector, Vector]  # weight · ⟨u, v⟩


def basis_names(n: int) -> list[str]:
    return ["x_0 - x*", *(f"g_{j}" for j in range(n + 1))]


def minus(u: Vector, v: Vector) -> Vector:
    return [a - b for a, b in zip(u, v, strict=True)]


def run(steps: Matrix, field: Field) -> tuple[list[Vector], list[Vector]]:
    """The vectors x_j − x* and g_j for j = 0 … n, followed by the fixed point's, which are zero."""
    size, zero, one = len(steps), field(0), field(1)
    points = [[one, *(row[j] * -2 for row in steps)] for j in range(size)]
    residuals = [[one if i == j + 1 else zero for i in range(size + 1)] for j in range(size)]
    origin = [zero] * (size + 1)
    return [*points, origin], [*residuals, origin]


def assemble(terms: Iterable[Term], size: int, field: Field) -> Matrix:
    """The symmetric matrix of a sum of weighted inner products."""
    half = [[field(0)] * size for _ in range(size)]
    for weight, u, v in terms:
        right = [(j, value) for j, value in enumerate(v) if value]
        for i, value in enumerate(u):
            if scaled := weight * value:
                for j, other in right:
                    half[i][j] += scaled * other
    return [[(half[i][j] + half[j][i]) / 2 for j in range(size)] for i in range(size)]
