"""Methods for `Model.theorem`. Each gives its model, its step, its start and its criterion."""

from fractions import Fraction

import pep_fixedpoint as pep
from pep_fixedpoint import norm2


def _with_operator(kind, radius=1):
    model = pep.Model()
    A = model.operator(kind)
    star, x0 = model.fixed_point(A) if kind.symbol == "T" else model.zero(A), model.point()
    model.assume(norm2(x0 - star) <= radius**2)
    return model, A, x0


def _with_functions(*kinds, radius=1):
    model = pep.Model()
    terms = [model.function(kind) for kind in kinds]
    star, x0 = model.minimizer(sum(terms)), model.point()
    model.assume(norm2(x0 - star) <= radius**2)
    return model, *terms, star, x0


def halpern(radius=1, shift=2):
    model, T, x0 = _with_operator(pep.Nonexpansive(), radius)
    return model, lambda k, x: x0 / (k + shift) + (1 - 1 / (k + shift)) * T(x), x0, lambda x: norm2(x - T(x))


def km(t, radius=1):
    model, T, x0 = _with_operator(pep.Nonexpansive(), radius)
    return model, lambda k, x: (1 - t) * x + t * T(x), x0, lambda x: norm2((x - T(x)) / 2)


def proximal_point(step=1):
    model, A, x0 = _with_operator(pep.Monotone())
    return model, lambda k, x: A.resolvent(x, step), x0, lambda x: norm2(A(x))


def accelerated_proximal_point(length=1):
    model, A, x0 = _with_operator(pep.Monotone())

    def step(k, x, y, old):
        new = A.resolvent(y, length)
        return new, new + k / (k + 2) * (new - x) - k / (k + 2) * (x - old), y

    return model, step, (x0, x0, x0), lambda x, y, old: norm2(x - old)


def fast_extragradient(L=1):
    model, F, x0 = _with_operator(pep.LipschitzMonotone(L=L))

    def step(k, x):
        anchored = x + (x0 - x) / (k + 1)
        return anchored - F(anchored - k / (k + 1) * F(x) / L) / L

    return model, step, x0, lambda x: norm2(F(x))


def extragradient(h=0.5):
    model, F, x0 = _with_operator(pep.LipschitzMonotone(L=1))
    return model, lambda k, x: x - h * F(x - h * F(x)), x0, lambda x: norm2(F(x))


def gradient(h=1, L=1, mu=0, radius=1, criterion="value"):
    kind = pep.SmoothStronglyConvex(mu=mu, L=L) if mu else pep.SmoothConvex(L=L)
    model, f, star, x0 = _with_functions(kind, radius=radius)
    criteria = {
        "value": lambda x: f(x) - f(star),
        "gradient": lambda x: norm2(f.gradient(x)),
        "distance": lambda x: norm2(x - star),
    }
    return model, lambda k, x: x - h * f.gradient(x) / L, x0, criteria[criterion]


def convex_proximal_point(length=lambda k: 1):
    model, f, star, x0 = _with_functions(pep.Convex())
    return model, lambda k, x: f.prox(x, length(k)), x0, lambda x: f(x) - f(star)


def proximal_gradient(L=1, h=1):
    model, f, g, star, x0 = _with_functions(pep.SmoothConvex(L=L), pep.Convex())
    length = Fraction(h) / Fraction(L)
    return (
        model,
        lambda k, x: g.prox(x - length * f.gradient(x), length),
        x0,
        lambda x: (f + g)(x) - (f + g)(star),
    )


def fast_gradient(at=1):
    model, f, star, x0 = _with_functions(pep.SmoothConvex(L=1))

    def step(k, x, y):
        new = x - f.gradient(x)
        return new + k / (k + 3) * (new - y), new

    return model, step, (x0, x0), lambda *state: f(state[at]) - f(star)


def fista():
    model, f, g, star, x0 = _with_functions(pep.SmoothConvex(L=1), pep.Convex())

    def step(k, x, y):
        new = g.prox(x - f.gradient(x), 1)
        return new + k / (k + 3) * (new - y), new

    return model, step, (x0, x0), lambda x, y: (f + g)(y) - (f + g)(star)


def reflected_halpern(step):
    """Its criterion takes the same resolvent as its next step."""
    model, A, x0 = _with_operator(pep.Monotone())

    def residual(x):
        return x - A.resolvent(x, step)

    return (
        model,
        lambda k, x: (x0 + (k + 1) * (x - 2 * residual(x))) / (k + 2),
        x0,
        lambda x: norm2(residual(x)),
    )


def gradient_from_a_value(L):
    model = pep.Model()
    x0, f = model.point(), model.function(pep.SmoothConvex(L=L))
    model.assume(f(x0) - f(model.minimizer(f)) <= 1)
    return model, lambda k, x: x - (1 / L) * f.gradient(x), x0, lambda x: norm2(f.gradient(x))


def straight_to_the_solution():
    model, f, star, x0 = _with_functions(pep.SmoothConvex(L=1))
    return model, lambda k, x: star, x0, lambda x: f(x) - f(star)
