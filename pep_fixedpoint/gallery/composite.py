"""Methods for nonsmooth functions, constraints, sums and linear operators. All bounds are tight."""

from __future__ import annotations

import math
from fractions import Fraction

from ..bound import Bound
from ..expressions import Point, Quadratic, dot, least, norm2
from ..functions import Convex, LipschitzConvex, SmoothConvex, SmoothStronglyConvex, StronglyConvex
from ..model import Model
from ..support.numbers import Real, to_count
from .start import start_near


def fista(n: int, L: Real = 1) -> Bound:
    """F(x_n) − F* for F = f + h, with the momentum k/(k + 3): 2L/(n² + 5n + 2)."""
    model = Model()
    f, h = model.function(SmoothConvex(L)), model.function(Convex())
    F = f + h
    star = model.minimizer(F)
    x = y = start_near(model, star)
    for k in range(to_count(n, "n", 1)):
        previous, x = x, (h / L).prox(y - f.gradient(y) / L)
        y = x + Fraction(k, k + 3) * (x - previous)
    return model.maximize(F(x) - F(star))


def subgradient_method(n: int, step: Real | None = None, M: Real = 1) -> Bound:
    """The best f(x_k) − f* on an M-Lipschitz f. With the default step 1/(M√(n + 1)) it is M/√(n + 1)."""
    model = Model()
    f = model.function(LipschitzConvex(M))
    star = model.minimizer(f)
    points = [start_near(model, star)]
    length = 1 / (M * math.sqrt(to_count(n, "n") + 1)) if step is None else step
    for _ in range(n):
        points.append(points[-1] - length * f.gradient(points[-1]))
    return model.maximize(least(f(x) - f(star) for x in points))


def frank_wolfe(n: int, L: Real = 1, diameter: Real = 1) -> Bound:
    """f(x_n) − f* on a convex set, with the steps 2/(k + 2), from any point of the set."""
    model = Model()
    f, C = model.function(SmoothConvex(L)), model.convex_set(diameter=diameter)
    star, x = model.minimizer(f + C), C.project(model.point())
    for k in range(to_count(n, "n")):
        x = x + Fraction(2, k + 2) * (C.minimize_linear(f.gradient(x)) - x)
    return model.maximize(f(x) - f(star))


def mirror_descent(n: int, step: Real | None = None, M: Real = 1) -> Bound:
    """The best f(x_k) − f* on an M-Lipschitz f, for a 1-strongly convex mirror map with D(x*, x_0) ≤ ½."""
    model = Model()
    f, mirror = model.function(LipschitzConvex(M)), model.function(StronglyConvex(1))
    star = model.minimizer(f)
    points, length = [model.point()], 1 / (M * math.sqrt(to_count(n, "n") + 1)) if step is None else step
    model.assume(2 * mirror.divergence(star, points[0]) <= 1)
    for _ in range(n):
        points.append(mirror.bregman_step(points[-1], f.gradient(points[-1]), length))
    return model.maximize(least(f(x) - f(star) for x in points))


def saga(terms: int, mu: Real, L: Real = 1) -> Bound:
    """The factor by which one step lowers the mean of Defazio, Bach and Lacoste-Julien's potential: 1 − step·μ.

    The problem is the mean of so many smooth, strongly convex terms, plus a convex one. The step is 1/(2(μ·terms + L)).
    """
    model, count = Model(), to_count(terms, "the number of terms", 1)
    fs, h = [model.function(SmoothStronglyConvex(mu=mu, L=L)) for _ in range(count)], model.function(Convex())
    star, step = model.minimizer(sum((f / count for f in fs), h)), Fraction(1, 2) / (mu * count + L)

    def potential(x: Point, table: list[Point]) -> Quadratic:
        memory = (f.divergence(point, star) for f, point in zip(fs, table, strict=True))
        return sum(memory, norm2(x - star) / (2 * step * (1 - mu * step))) / count

    x, table = model.point(), [model.point() for _ in fs]
    model.assume(potential(x, table) <= 1)
    mean = sum((f.gradient(point) for f, point in zip(fs, table, strict=True)), 0 * x) / count
    moved = [h.prox(x - step * (f.gradient(x) - f.gradient(table[j]) + mean), step) for j, f in enumerate(fs)]
    outcomes = (potential(new, [*table[:j], x, *table[j + 1 :]]) for j, new in enumerate(moved))
    return model.maximize(sum(outcomes, Quadratic(())) / count)


def chambolle_pock(n: int, tau: Real = 0.5, sigma: Real = 0.5, norm: Real = 1) -> Bound:
    """The gap L(x̄, y*) − L(x*, ȳ) of the mean iterates, for the saddle function L = f(x) + ⟨Kx, y⟩ − g(y).

    The start has ‖x_0 − x*‖² + ‖y_0 − y*‖² ≤ 1.
    """
    model = Model()
    f, g, K = model.function(Convex()), model.function(Convex()), model.linear(norm)
    x_star, y_star, x, y = (model.point() for _ in range(4))
    f.assume_gradient(x_star, -K.T(y_star))
    g.assume_gradient(y_star, K(x_star))
    model.assume(norm2(x - x_star) + norm2(y - y_star) <= 1)
    x_mean = y_mean = 0 * x
    for _ in range(to_count(n, "n", 1)):
        previous, x = x, f.prox(x - tau * K.T(y), tau)
        y = g.prox(y + sigma * K(2 * x - previous), sigma)
        x_mean, y_mean = x_mean + x / n, y_mean + y / n
    primal = f(x_mean) + dot(K(x_mean), y_star) - g(y_star)
    dual = f(x_star) + dot(K(x_star), y_mean) - g(y_mean)
    return model.maximize(primal - dual)
