"""The simplest rational function through some exact values."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from flint import fmpq_mat, fmpq_poly

from . import matrices


def rational_function(
    values: Mapping[int, Fraction], spare: int = 2, most: int = 12
) -> tuple[fmpq_poly, fmpq_poly] | None:
    """Its numerator and its monic denominator, whose degrees add up to at most `most`.

    None unless there are so many `spare` values besides those that it takes to fix the function.
    """
    points = [(k, matrices.scalar(value)) for k, value in values.items()]
    for degree in range(min(most, len(points) - 1 - spare) + 1):
        for below in range(degree + 1):
            above = degree - below
            rows = [
                [k**p for p in range(above + 1)] + [-v * k**p for p in range(below + 1)] for k, v in points
            ]
            kernel = matrices.null_space(fmpq_mat(rows))
            if kernel.ncols() == 1:
                top = fmpq_poly(kernel.entries()[: above + 1])
                bottom = fmpq_poly(kernel.entries()[above + 1 :])
                if all(bottom(k) for k, _ in points):
                    return top / bottom[bottom.degree()], bottom / bottom[bottom.degree()]
    return None
