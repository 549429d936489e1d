"""Least squares, and methods whose weights are tuned to a spectrum."""

import math

import pytest

import pep_fixedpoint as pep
from pep_fixedpoint import norm2

from ..model.common import assert_proven, start
from .common import problem


def least_squares(norm):
    model = pep.Model()
    A, b, star = model.linear(norm), model.point(), model.point()
    return model, (lambda x: norm2(A(x) - b) / 2), (lambda x: A.T(A(x) - b)), star, start(model, star)


@pytest.mark.parametrize("n", [1, 2, 5])
def test_gradient_descent_on_least_squares(n):
    model, f, gradient, star, x = least_squares(1)
    model.assume(norm2(gradient(star)) <= 0)
    for _ in range(n):
        x = x - gradient(x)
    assert_proven(model.maximize(f(x) - f(star)), (2 * n / (2 * n + 1)) ** (2 * n) / (4 * n + 2))


@pytest.mark.parametrize(("n", "norm", "step"), [(1, 1, 1), (3, 1, 1), (4, 3, math.sqrt(2) / 13)])
def test_ista(n, norm, step):
    model, f, gradient, star, x = least_squares(norm)
    h = model.function(pep.Convex())
    h.assume_gradient(star, -gradient(star))
    for _ in range(n):
        x = h.prox(x - step * gradient(x), step)
    assert_proven(model.maximize(f(x) + h(x) - f(star) - h(star)), 1 / (4 * n * step))


@pytest.mark.parametrize(("n", "mu", "L"), [(5, 1, 10), (10, 1, 37), (16, 1, 10), (5, 1e-3, 37)])
def test_chebyshevs_method_with_float_weights(n, mu, L):
    """The weight of x_0 in the last iterate is zero up to rounding."""
    t = [math.cosh(k * math.acosh((L + mu) / (L - mu))) for k in range(n + 1)]

    def chebyshev(T, x, n):
        previous, x = x, T(x)
        for k in range(1, n):
            previous, x = x, 2 * t[1] * t[k] / t[k + 1] * T(x) - t[k - 1] / t[k + 1] * previous
        return x

    kind = pep.ConvexQuadratic(mu=mu, L=L)
    model, f, _, _, star, x0 = problem(kind)
    last = chebyshev(lambda x: x - 2 / (L + mu) * f.gradient(x), x0, n)
    assert_proven(model.maximize(norm2(last - star)), 1 / t[n] ** 2)
    assert_proven(pep.worst_case(pep.trace(chebyshev, n), kind, "distance"), 1 / t[n] ** 2)
