import math

import pep_fixedpoint as pep

from ..model.common import start


def problem(kind=None, *, mu=0, composite=False, initial="distance"):
    """A model, f, the convex term or None, their sum, x* and x_0. By default f is 1-smooth."""
    model = pep.Model()
    f = model.function(kind or pep.SmoothStronglyConvex(mu=mu, L=1))
    h = model.function(pep.Convex()) if composite else None
    total = f + h if composite else f
    star = model.minimizer(total)
    if initial == "distance":
        return model, f, h, total, star, start(model, star)
    x0 = model.point()
    model.assume(total(x0) - total(star) <= 1)
    return model, f, h, total, star, x0


def thetas(n, last=8):
    values = [1.0]
    for k in range(1, n + 1):
        values.append((1 + math.sqrt(1 + (last if k == n else 4) * values[-1] ** 2)) / 2)
    return values
