"""The benchmark's models, each written once: for a `pep.Model`, or for `PepitModel`, which has the same calls.

All weights are floats. Each function takes the model and the number of updates, and returns the criterion.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

import pep_fixedpoint as pep


def start_near(model: Any, solution: Any) -> Any:
    x0 = model.point()
    model.assume(_norm2(x0 - solution) <= 1)
    return x0


def _norm2(v: Any) -> Any:
    return v**2 if type(v).__module__.startswith("PEPit") else pep.norm2(v)


def proximal_point(model: Any, n: int) -> Any:
    A = model.operator(pep.Monotone())
    x = start_near(model, model.zero(A))
    for _ in range(n):
        previous, x = x, A.resolvent(x, 1.0)
    return _norm2(x - previous)


def accelerated_proximal_point(model: Any, n: int) -> Any:
    A = model.operator(pep.Monotone())
    x = y = old_y = start_near(model, model.zero(A))
    for k in range(n):
        new = A.resolvent(y, 1.0)
        x, y, old_y = new, new + k / (k + 2) * (new - x - (x - old_y)), y
    return _norm2(x - old_y)


def forward_backward(model: Any, n: int) -> Any:
    A, B = model.operator(pep.Monotone()), model.operator(pep.Cocoercive(beta=1))
    x = start_near(model, model.zero(A + B))
    for _ in range(n):
        previous, x = x, A.resolvent(x - B(x), 1.0)
    return _norm2(x - previous)


def douglas_rachford(model: Any, n: int) -> Any:
    A, B = model.operator(pep.Monotone()), model.operator(pep.Monotone())
    solution = model.zero(A + B)
    z = start_near(model, solution + B(solution))
    for _ in range(n):
        x = B.resolvent(z, 1.0)
        move = A.resolvent(2 * x - z, 1.0) - x
        z = z + move
    return _norm2(move)


def inertial_km(model: Any, n: int) -> Any:
    T = model.operator(pep.Nonexpansive())
    x = previous = start_near(model, model.fixed_point(T))
    for _ in range(n):
        y = x + 0.2 * (x - previous)
        previous, x = x, 0.5 * y + 0.5 * T(y)
    return _norm2(x - T(x))


def fast_km(model: Any, n: int, alpha: float = 3.0) -> Any:
    """Boţ and Nguyen's method, with the step 1/2."""
    T = model.operator(pep.Nonexpansive())
    x = previous = start_near(model, model.fixed_point(T))
    for k in range(1, n + 1):
        pull, momentum = 0.25 * alpha / (k + alpha), 0.5 * k / (k + alpha)
        new = (1 - pull) * x + pull * T(x) + momentum * (x - previous + T(x) - T(previous))
        previous, x = x, new
    return _norm2(x - T(x))


def alternating_projections(model: Any, n: int) -> Any:
    A, B = model.convex_set(), model.convex_set()
    x = start_near(model, model.common_point(A, B))
    for _ in range(n):
        x = B.project(A.project(x))
    return _norm2(x - A.project(x))


def anchored_extragradient(model: Any, n: int) -> Any:
    F = model.operator(pep.LipschitzMonotone(L=1))
    x = x0 = start_near(model, model.zero(F))
    for k in range(n):
        anchored = x + 1 / (k + 2) * (x0 - x)
        x = anchored - 0.125 * F(anchored - 0.125 * F(x))
    return _norm2(F(x))


def extragradient(model: Any, n: int) -> Any:
    F = model.operator(pep.LipschitzMonotone(L=1))
    x = start_near(model, model.zero(F))
    for _ in range(n):
        x = x - 0.5 * F(x - 0.5 * F(x))
    return _norm2(F(x))


def optimistic_gradient(model: Any, n: int) -> Any:
    F, C = model.operator(pep.LipschitzMonotone(L=1)), model.convex_set()
    x = y = C.project(start_near(model, model.zero(F + C)))
    for _ in range(n):
        previous, y = y, C.project(x - 0.25 * F(y))
        x = y + 0.25 * (F(previous) - F(y))
    return _norm2(y - previous)


def km(model: Any, n: int) -> Any:
    T = model.operator(pep.Nonexpansive())
    x = start_near(model, model.fixed_point(T))
    for _ in range(n):
        x = 0.5 * x + 0.5 * T(x)
    return _norm2((x - T(x)) / 2)


def halpern(model: Any, n: int) -> Any:
    T = model.operator(pep.Nonexpansive())
    x = x0 = start_near(model, model.fixed_point(T))
    for k in range(n):
        x = 1 / (k + 2) * x0 + (1 - 1 / (k + 2)) * T(x)
    return _norm2((x - T(x)) / 2)


def any_steps(model: Any, steps: np.ndarray) -> Any:
    T = model.operator(pep.Nonexpansive())
    x = x0 = start_near(model, model.fixed_point(T))
    moves = []
    for column in steps.T[1:]:
        moves.append(T(x) - x)
        x = sum((float(t) * move for t, move in zip(column, moves, strict=False)), x0)
    return _norm2((x - T(x)) / 2)


Build = Callable[[Any, int], Any]

# With these n, each has about 50 Gram vectors.
FEW_ROWS: dict[Build, int] = {
    proximal_point: 48,
    accelerated_proximal_point: 48,
    forward_backward: 24,
    douglas_rachford: 24,
    inertial_km: 48,
    fast_km: 48,
    alternating_projections: 24,
    anchored_extragradient: 24,
}
MANY_ROWS: dict[Build, int] = {extragradient: 24, optimistic_gradient: 23}
BY_NAME = {build.__name__: build for build in (*FEW_ROWS, *MANY_ROWS, km, halpern)}
