"""The initial condition that most entries share."""

from __future__ import annotations

from ..expressions import Point, norm2
from ..model import Model


def start_near(model: Model, solution: Point) -> Point:
    x0 = model.point()
    model.assume(norm2(x0 - solution) <= 1)
    return x0
