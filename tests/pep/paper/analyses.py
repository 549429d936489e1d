"""Analyses whose optimum and multipliers are rational."""

from fractions import Fraction

import pep_fixedpoint as pep
from pep_fixedpoint import norm2

from ..model.common import start


def proximal_gradient(n, smooth=True):
    model = pep.Model()
    f, h = model.function(pep.SmoothConvex(L=1)), model.function(pep.Convex())
    total = f + h if smooth else h
    star = model.minimizer(total)
    x = start(model, star)
    for _ in range(n):
        x = h.prox(x - f.gradient(x) if smooth else x)
    return model.maximize(total(x) - total(star))


def fast_extragradient(n):
    model = pep.Model()
    F = model.operator(pep.LipschitzMonotone(L=1))
    x = x0 = start(model, model.zero(F))
    for k in range(n):
        anchored = x + (x0 - x) / (k + 1)
        x = anchored - F(anchored - k / (k + 1) * F(x))
    return model.maximize(norm2(F(x)))


def potential(k=5):
    model = pep.Model()
    f = model.function(pep.SmoothConvex(L=1))
    star, x = model.minimizer(f), model.point()

    def value(k, x):
        return k * (f(x) - f(star)) + norm2(x - star) / 2

    return model.maximize(value(k + 1, x - f.gradient(x)) - value(k, x))


def least_squares(n):
    model = pep.Model()
    K, x = model.linear(), model.point()
    model.assume(norm2(x) <= 1)
    for _ in range(n):
        x = x - K.T(K(x))
    return model.maximize(norm2(K(x)))


def least_move():
    model = pep.Model()
    A, x, y = model.operator(pep.StronglyMonotone(mu=Fraction(1, 2))), model.point(), model.point()
    model.assume(norm2(x - y) == 1, norm2(A(x) - A(y)) <= 9)
    return model.minimize(norm2(x + A(x) - y - A(y)))
