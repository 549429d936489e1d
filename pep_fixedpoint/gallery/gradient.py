"""Gradient methods on one L-smooth, μ-strongly convex function. All bounds are tight, and κ is μ/L."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

from ..bound import Bound
from ..errors import InputError
from ..expressions import Point, norm2
from ..functions import SmoothStronglyConvex
from ..model import Model
from ..model.function import Function
from ..support.numbers import Real, to_count
from .start import start_near


def _problem(mu: Real, L: Real) -> tuple[Model, Function, Point]:
    model = Model()
    f = model.function(SmoothStronglyConvex(mu=mu, L=L))
    return model, f, model.minimizer(f)


def _thetas(n: int, last: int = 4) -> list[float]:
    """θ_0 = 1 and θ_k = (1 + √(1 + 4θ_{k−1}²))/2, with another number for the 4 in θ_n."""
    thetas = [1.0]
    for k in range(to_count(n, "n"), 0, -1):
        thetas.append((1 + math.sqrt(1 + (last if k == 1 else 4) * thetas[-1] ** 2)) / 2)
    return thetas


def _momentum(f: Function, L: Real, x: Point, weights: Iterable[tuple[Real, Real]]) -> tuple[Point, Point]:
    """The last x and y of y₊ = x − ∇f(x)/L and x₊ = y₊ + a(y₊ − y) + b(y₊ − x), for each (a, b)."""
    y = x
    for a, b in weights:
        previous, y = y, x - f.gradient(x) / L
        x = y + a * (y - previous) + b * (y - x)
    return x, y


def gradient_descent(n: int, step: Real | Sequence[Real] = 1, L: Real = 1, mu: Real = 0) -> Bound:
    """f(x_n) − f* after steps of step/L, which may be a list. It is L/(4n·step + 2) for μ = 0 and step ≤ 1."""
    steps = list(step) if isinstance(step, Iterable) else [step] * to_count(n, "n")
    if len(steps) != n:
        raise InputError(f"gradient_descent needs one step or n = {n} of them, not {len(steps)}")
    model, f, star = _problem(mu, L)
    x = start_near(model, star)
    for h in steps:
        x = x - h * f.gradient(x) / L
    return model.maximize(f(x) - f(star))


def silver_steps(n: int, L: Real = 1) -> Bound:
    """Gradient descent with Altschuler and Parrilo's steps. For n = 2^k − 1 it gives L/(4(1 + √2)^k − 2)."""
    twos = [(j & -j).bit_length() - 1 for j in range(1, to_count(n, "n") + 1)]
    return gradient_descent(n, [1 + (1 + math.sqrt(2)) ** (power - 1) for power in twos], L)


def fast_gradient(n: int, L: Real = 1) -> Bound:
    """Nesterov's FGM: f(y_n) − f*, where y_n is the last gradient step."""
    model, f, star = _problem(0, L)
    _, y = _momentum(
        f, L, start_near(model, star), (((old - 1) / new, 0) for old, new in pairwise(_thetas(n)))
    )
    return model.maximize(f(y) - f(star))


def ogm(n: int, L: Real = 1) -> Bound:
    """Kim and Fessler's optimised gradient method: f(x_n) − f* is L/(2θ_n²), the least that any method has."""
    model, f, star = _problem(0, L)
    weights = (((old - 1) / new, old / new) for old, new in pairwise(_thetas(n, last=8)))
    x, _ = _momentum(f, L, start_near(model, star), weights)
    return model.maximize(f(x) - f(star))


def ogm_g(n: int, L: Real = 1) -> Bound:
    """Their OGM-G: from f(x_0) − f* ≤ 1, ‖∇f(x_n)‖² is 2L/θ_n²."""
    model, f, star = _problem(0, L)
    x0 = model.point()
    model.assume(f(x0) - f(star) <= 1)
    shares = ((old, (2 * new - 1) / (2 * old - 1)) for old, new in pairwise(_thetas(n, last=8)[::-1]))
    x, _ = _momentum(f, L, x0, ((b * (old - 1) / old, b) for old, b in shares))
    return model.maximize(norm2(f.gradient(x)))


def item(n: int, mu: Real, L: Real = 1) -> Bound:
    """Taylor and Drori's information-theoretic exact method: ‖z_n − x*‖² is 1/(1 + κA_n)."""
    model, f, star = _problem(mu, L)
    x = z = start_near(model, star)
    kappa, A = float(mu / L), 0.0
    for _ in range(to_count(n, "n")):
        old, A = A, ((1 + kappa) * A + 2 + 2 * math.sqrt((1 + A) * (1 + kappa * A))) / (1 - kappa) ** 2
        beta = old / ((1 - kappa) * A)
        delta = ((1 - kappa) ** 2 * A - (1 + kappa) * old) / (2 + 2 * kappa * (1 + old))
        y = z + beta * (x - z)
        x, z = y - f.gradient(y) / L, z + delta * (mu * (y - z) - f.gradient(y)) / L
    return model.maximize(norm2(z - star))


def triple_momentum(n: int, mu: Real, L: Real = 1) -> Bound:
    """Van Scoy, Freeman and Lynch's method: f − f* at its output is L·ρ²ⁿ/(2κ), with ρ = 1 − √κ."""
    if not mu > 0:
        raise InputError(f"triple momentum needs mu > 0, not {mu}")
    model, f, star = _problem(mu, L)
    x, rho = start_near(model, star), 1 - math.sqrt(mu / L)
    move = 0 * x
    for _ in range(to_count(n, "n")):
        move = (
            rho**2 / (2 - rho) * move
            - (1 + rho) * f.gradient(x + rho**2 / ((1 + rho) * (2 - rho)) * move) / L
        )
        x = x + move
    return model.maximize(f(x + rho**2 / (1 - rho**2) * move) - f(star))


def heavy_ball(n: int, step: Real = 1, momentum: Real = 0.5, L: Real = 1, mu: Real = 0) -> Bound:
    """Polyak's x₊ = x − step·∇f(x)/L + momentum·(x − x₋): f(x_n) − f*."""
    model, f, star = _problem(mu, L)
    x = previous = start_near(model, star)
    for _ in range(to_count(n, "n")):
        previous, x = x, x - step * f.gradient(x) / L + momentum * (x - previous)
    return model.maximize(f(x) - f(star))
