"""A seeded generator of models at their edges: constants at the ends of their ranges, far scales, and many criteria."""

import pep_fixedpoint as pep

from ..functions.random_models import Case
from ..model.random_models import Dice, least, norm2

SCALES = [1e-6, 1e-3, 1, 1e3, 1e6]


def narrow_or_wide(dice):
    """Gradient steps on a class whose mu is at or near an end of its range."""
    L, n, h = dice.number(0.5, 1) * dice.choice(SCALES), dice.randint(1, 6), dice.number(0.3, 0.8)
    ratio = dice.choice([1e-6, 1e-4, 0.999, 1 - 1e-6, 1])
    kind = pep.ConvexQuadratic if ratio == 1 or dice.random() < 0.4 else pep.SmoothStronglyConvex
    model = pep.Model()
    f = model.function(kind(mu=ratio * L, L=L))
    star, x0 = model.minimizer(f), model.point()
    model.assume(norm2(x0 - star) <= dice.choice(SCALES))
    by_value = dice.random() < 0.5

    def criterion(members, points):
        (f,), (x, star) = members, points
        for _ in range(n):
            x = x - h / L * f.gradient(x)
        return f(x) - f(star) if by_value else norm2(x - star)

    return Case(f"mu/L = {ratio}, n = {n}", model, [f], [x0, star], criterion)


def nearly_nonexpansive(dice):
    """KM on a contraction with q just below 1, from its first residual."""
    model, n, t = pep.Model(), dice.randint(1, 12), dice.number(0.2, 0.8)
    T = model.operator(pep.Contractive(1 - dice.choice([1e-3, 1e-4, 1e-5])))
    star, x0 = model.fixed_point(T), model.point()
    model.assume(norm2(x0 - T(x0)) <= dice.choice(SCALES))
    by_distance = dice.random() < 0.5

    def criterion(members, points):
        (T,), (x, star) = members, points
        for _ in range(n):
            x = (1 - t) * x + t * T(x)
        return norm2(x - (star if by_distance else T(x)))

    return Case(f"{T.kind}, n = {n}", model, [T], [x0, star], criterion)


def far_from_active(dice):
    """A Lipschitz constant, or the size of a set, that is much larger than the start needs."""
    model, n, step, far = pep.Model(), dice.randint(1, 6), dice.number(0.3, 1), dice.choice([1e2, 1e3, 1e6])
    radius = dice.choice([1e-3, 1, 1e3])
    way = dice.choice(["proximal", "gradient", "projected"])
    kind = pep.LipschitzConvex(far * radius)
    f = model.function(
        {"proximal": kind, "gradient": kind & pep.SmoothConvex(1)}.get(way, pep.SmoothConvex(1))
    )
    sets = [model.convex_set(diameter=far * radius)] if way == "projected" else []
    star, x0 = model.minimizer(sum(sets, f)), model.point()
    model.assume(norm2(x0 - star) <= radius**2)

    def criterion(members, points):
        (f, *sets), (x, star) = members, points
        for _ in range(n):
            x = f.prox(x, step) if way == "proximal" else x - step * f.gradient(x)
            x = sets[0].project(x) if sets else x
        return f(x) - f(star)

    return Case(f"{way}, {far} times too large, n = {n}", model, [f, *sets], [x0, star], criterion)


def best_of_many(dice):
    """The least gradient of a long run on a function that need not be convex."""
    model, n, L = pep.Model(), dice.randint(10, 20), dice.choice(SCALES)
    f, step, x0 = (
        model.function(dice.choice([pep.Smooth, pep.SmoothConvex])(L)),
        dice.number(0.3, 1),
        model.point(),
    )
    model.assume(f(x0) - f(model.minimizer(f)) <= 1)

    def criterion(members, points):
        (f,), xs = members, points[:1]
        for _ in range(n):
            xs.append(xs[-1] - step / L * f.gradient(xs[-1]))
        return least([norm2(f.gradient(x)) for x in xs])

    return Case(f"best of {n}", model, [f], [x0], criterion)


def case(seed):
    dice = Dice(seed)
    found = dice.choice([narrow_or_wide] * 3 + [nearly_nonexpansive, far_from_active] * 2 + [best_of_many])(
        dice
    )
    found.name += f", {dice.spelling}: {'; '.join(map(repr, found.members))}"
    return found
