"""Stationary methods, each as its `Rate`."""

import math

import pep_fixedpoint as pep


def two_steps(alpha, beta, gamma, kappa, L=1, kind=pep.SmoothStronglyConvex, **options):
    model = pep.Model()
    f = model.function(kind(mu=kappa * L, L=L))
    star = model.minimizer(f)

    def step(x, old):
        return x + beta * (x - old) - alpha / L * f.gradient(x + gamma * (x - old)), x

    return model.rate(step, (star, star), **options)


def robust_momentum(kappa, r, **options):
    """It is triple momentum for r = 1 − √κ."""
    beta = r**3 / (1 - kappa)
    alpha = (1 - r) ** 2 * (1 + r) / kappa
    return two_steps(alpha, beta, beta / alpha, kappa, **options)


def nesterov(kappa, **options):
    beta = (1 - math.sqrt(kappa)) / (1 + math.sqrt(kappa))
    return two_steps(1, beta, beta, kappa, **options)


def heavy_ball(kappa, **options):
    root = math.sqrt(kappa)
    return two_steps(4 / (1 + root) ** 2, ((1 - root) / (1 + root)) ** 2, 0, kappa, **options)


def gradient(step, kappa, term=None):
    model = pep.Model()
    f = model.function(pep.SmoothStronglyConvex(mu=kappa, L=1))
    if term is None:
        return model.rate(lambda x: x - step * f.gradient(x), model.minimizer(f))
    h = model.convex_set() if term == "set" else model.function(term)
    back = h.project if term == "set" else lambda z: h.prox(z, step)
    return model.rate(lambda x: back(x - step * f.gradient(x)), model.minimizer(f + h))


def proximal_point(mu):
    model = pep.Model()
    A = model.operator(pep.StronglyMonotone(mu=mu))
    return model.rate(A.resolvent, model.zero(A))


def forward(mu, step):
    model = pep.Model()
    F = model.operator(pep.LipschitzMonotone(mu=mu, L=1))
    return model.rate(lambda x: x - step * F(x), model.zero(F))


def douglas_rachford(first, second, relaxation):
    model = pep.Model()
    A, B = model.operator(first), model.operator(second)
    star = model.zero(A + B)

    def step(z):
        x = B.resolvent(z)
        return z + relaxation * (A.resolvent(2 * x - z) - x)

    return model.rate(step, star + B(star))


def forward_reflected_backward(step):
    model = pep.Model()
    A, B = model.operator(pep.StronglyMonotone(mu=1)), model.operator(pep.LipschitzMonotone(L=1))
    star = model.zero(A + B)
    return model.rate(lambda x, old: (A.resolvent(x - step * (2 * B(x) - B(old)), step), x), (star, star))


def chambolle_pock(tau):
    model = pep.Model()
    f, g, K = model.function(pep.StronglyConvex(1)), model.function(pep.StronglyConvex(1)), model.linear()
    x_star, y_star = model.point(), model.point()
    f.assume_gradient(x_star, -K.T(y_star))
    g.assume_gradient(y_star, K(x_star))

    def step(x, y):
        new = f.prox(x - tau * K.T(y), tau)
        return new, g.prox(y + tau * K(2 * new - x), tau)

    return model.rate(step, (x_star, y_star))
