"""The benchmark's methods on functions, written as those of `models` are. The criterion is the last value."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import pep_fixedpoint as pep

from .models import Build, start_near

_MU = 0.01


def _with_momentum(model: Any, kind: pep.FunctionClass, weights: Iterable[tuple[float, float]]) -> Any:
    """y₊ = x − ∇f(x) and x₊ = y₊ + a(y₊ − y) + b(y₊ − x), for each (a, b)."""
    f = model.function(kind)
    star = model.minimizer(f)
    x = y = start_near(model, star)
    for a, b in weights:
        previous, y = y, x - f.gradient(x)
        x = y + a * (y - previous) + b * (y - x)
    return f(x) - f(star)


def gradient_descent(model: Any, n: int) -> Any:
    return _with_momentum(model, pep.SmoothConvex(L=1), [(0.0, 0.0)] * n)


def silver_steps(model: Any, n: int) -> Any:
    twos = [(j & -j).bit_length() - 1 for j in range(1, n + 1)]
    weights = [(0.0, (1 + math.sqrt(2)) ** (power - 1)) for power in twos]
    return _with_momentum(model, pep.SmoothConvex(L=1), weights)


def fast_gradient(model: Any, n: int) -> Any:
    weights = [(k / (k + 3), 0.0) for k in range(n - 1)]
    return _with_momentum(model, pep.SmoothConvex(L=1), [*weights, (0.0, 0.0)])


def ogm(model: Any, n: int) -> Any:
    thetas = [1.0]
    for k in range(1, n + 1):
        thetas.append((1 + math.sqrt(1 + (8 if k == n else 4) * thetas[-1] ** 2)) / 2)
    weights = [((old - 1) / new, old / new) for old, new in pairwise(thetas)]
    return _with_momentum(model, pep.SmoothConvex(L=1), weights)


def nesterov_strongly_convex(model: Any, n: int) -> Any:
    weights = [((1 - math.sqrt(_MU)) / (1 + math.sqrt(_MU)), 0.0)] * (n - 1)
    return _with_momentum(model, pep.SmoothStronglyConvex(mu=_MU, L=1), [*weights, (0.0, 0.0)])


def heavy_ball(model: Any, n: int) -> Any:
    f = model.function(pep.SmoothStronglyConvex(mu=_MU, L=1))
    star = model.minimizer(f)
    x = previous = start_near(model, star)
    for _ in range(n):
        previous, x = x, x - 0.5 * f.gradient(x) + 0.5 * (x - previous)
    return f(x) - f(star)


def fista(model: Any, n: int) -> Any:
    f, h = model.function(pep.SmoothConvex(L=1)), model.function(pep.Convex())
    star = model.minimizer(f + h)
    x = y = start_near(model, star)
    for k in range(n):
        previous, x = x, h.prox(y - f.gradient(y), 1.0)
        y = x + k / (k + 3) * (x - previous)
    return f(x) + h(x) - f(star) - h(star)


# With these n, each has about 50 Gram vectors.
METHODS: dict[Build, int] = {
    gradient_descent: 48,
    fast_gradient: 48,
    ogm: 48,
    heavy_ball: 48,
    nesterov_strongly_convex: 48,
    fista: 24,
}
BY_NAME = {build.__name__: build for build in (*METHODS, silver_steps)}
