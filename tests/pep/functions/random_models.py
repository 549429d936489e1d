"""A seeded generator of analyses on functions. Each runs on a model's points, and again on NumPy vectors."""

from dataclasses import dataclass

import numpy as np
import pytest

import pep_fixedpoint as pep

from ..model.random_models import Dice, dot, least, norm2


@dataclass
class Case:
    name: str
    model: pep.Model
    members: list
    """Functions, sets, operators and partitions."""
    points: list
    criterion: object
    """From the members and the points."""
    may_be_unbounded: bool = False


def smooth(dice, strongly=False):
    L, mu = dice.number(0.7, 1.5), dice.number(0.1, 0.4)
    strong = [pep.SmoothStronglyConvex(mu=mu, L=L)] * 2 + [pep.ConvexQuadratic(mu=mu, L=L)]
    weak = [pep.SmoothConvex(L)] * 3 + [
        pep.ConvexQuadratic(L=L),
        pep.SmoothConvex(L) & pep.LipschitzConvex(mu),
    ]
    return dice.choice(strong if strongly else strong + weak)


def nonsmooth(dice, model):
    c = dice.number(0.2, 1)
    kinds = [
        pep.Convex(),
        pep.Convex(),
        pep.StronglyConvex(c),
        pep.LipschitzConvex(c),
        pep.SupportFunction(c),
    ]
    sets = [{}, {"diameter": c}, {"radius": c}]
    kind = dice.choice([*kinds, *sets, smooth(dice)])
    return model.convex_set(**kind) if isinstance(kind, dict) else model.function(kind)


def prox(h, z, step):
    return h.project(z) if hasattr(h, "project") else h.prox(z, step)


def started(dice, model, F, star, may_be_value=False):
    x0, radius = model.point(), dice.choice([1, 1, 1, 0.04, 100])
    by_value = may_be_value and dice.random() < 0.4
    model.assume((F(x0) - F(star) if by_value else norm2(x0 - star)) <= radius)
    return x0, by_value


def momentum(dice, longest):
    """A gradient method with two kinds of momentum, and perhaps with errors, a proximal term or a line search."""
    model, n = pep.Model(), dice.randint(1, longest)
    f = model.function(smooth(dice))
    members = [f] + ([nonsmooth(dice, model)] if dice.random() < 0.4 else [])
    F = sum(members[1:], f)
    star = model.minimizer(F)
    x0, by_value = started(dice, model, F, star, may_be_value=True)
    steps = [dice.number(0.3, 1.3) for _ in range(n)] if dice.random() < 0.5 else [dice.number(0.3, 1.3)] * n
    ahead, heavy = (dice.choice([0, dice.number(0.1, 0.5)]) for _ in range(2))
    error = dice.choice([{}] * 4 + [{"relative": dice.number(0.1, 0.3)}, {"absolute": dice.number(0.1, 0.3)}])
    name = dice.choice(["value", "value", "best value", "mean", "move", "distance", "gradient"])

    def criterion(members, points):
        (f, *others), (x0, star) = members, points
        F, xs = sum(others, f), [x0, x0]
        for step in steps:
            y = xs[-1] + ahead * (xs[-1] - xs[-2])
            gradient = f.inexact_gradient(y, **error) if error else f.gradient(y)
            z = y - step * gradient + heavy * (xs[-1] - xs[-2])
            xs.append(prox(others[0], z, step) if others else z)
        return {
            "value": lambda: F(xs[-1]) - F(star),
            "best value": lambda: least([F(x) - F(star) for x in xs[2:]]),
            "mean": lambda: F(sum(xs[2:]) / n) - F(star),
            "move": lambda: norm2(xs[-1] - xs[-2]),
            "distance": lambda: norm2(xs[-1] - star),
            "gradient": lambda: norm2(f.gradient(xs[-1]) - f.gradient(star)),
        }[name]()

    title = f"momentum {ahead}, {heavy}, n = {n}, {error}: {name} from {'value' if by_value else 'distance'}"
    return Case(
        title, model, members, [x0, star], criterion, by_value or ("relative" in error and len(members) > 1)
    )


def nonconvex(dice, longest):
    model, n, L, rho = pep.Model(), dice.randint(1, longest), dice.number(0.7, 1.5), dice.number(0.2, 1)
    kind = dice.choice([pep.Smooth(L), pep.WeaklyConvex(rho, L), pep.WeaklyConvex(rho)])
    f, step, x0 = model.function(kind), dice.number(0.2, 0.6), model.point()
    is_proximal, has_minimum = kind.L is None or dice.random() < 0.3, dice.random() < 0.6

    def run(f, x0):
        xs = [x0]
        for _ in range(n):
            xs.append(f.prox(xs[-1], step) if is_proximal else xs[-1] - step * f.gradient(xs[-1]))
        return xs

    end = model.minimizer(f) if has_minimum else run(f, x0)[-1]
    model.assume(f(x0) - f(end) <= 1)

    def criterion(members, points):
        return least([norm2(members[0].gradient(x)) for x in run(members[0], points[0])[is_proximal:]])

    return Case(
        f"nonconvex, n = {n}, proximal {is_proximal}, minimum {has_minimum}", model, [f], [x0], criterion
    )


def subgradient(dice, longest):
    model, n, M = pep.Model(), dice.randint(1, longest), dice.choice([1, dice.number(0.5, 3), 200])
    f, steps = model.function(pep.LipschitzConvex(M)), [dice.number(0.1, 0.7) / M for _ in range(n)]
    way = dice.choice(["plain", "projected", "mirror"])
    other = {"plain": list, "projected": lambda: [model.convex_set()]}.get(
        way, lambda: [model.function(dice.choice([pep.StronglyConvex(1), smooth(dice, strongly=True)]))]
    )()
    star, x0 = model.minimizer(f + other[0] if way == "projected" else f), model.point()
    model.assume((other[0].divergence(star, x0) if way == "mirror" else norm2(x0 - star)) <= 1)
    name = dice.choice(["best", "last", "mean"])

    def criterion(members, points):
        (f, *other), xs = members, points[:1]
        for step in steps:
            g = f.subgradient(xs[-1])
            z = other[0].bregman_step(xs[-1], g, step) if way == "mirror" else xs[-1] - step * g
            xs.append(other[0].project(z) if way == "projected" else z)
        chosen = {"best": xs[1:], "last": xs[-1:], "mean": [sum(xs[1:]) / n]}[name]
        return least([f(x) - f(points[1]) for x in chosen])

    return Case(f"{way} subgradient, n = {n}: {name}", model, [f, *other], [x0, star], criterion)


def conditional_gradient(dice, longest):
    model, n, size = pep.Model(), dice.randint(1, longest), dice.choice([1, dice.number(0.3, 2), 50])
    f, C = model.function(smooth(dice)), model.convex_set(**{dice.choice(["diameter", "radius"]): size})
    star, x0, offset = model.minimizer(f + C), C.project(model.point()), dice.choice([2, 3])

    def criterion(members, points):
        (f, C), (x, star) = members, points
        for k in range(n):
            weight = dice.ratio(2, k + offset)
            x = (1 - weight) * x + weight * C.minimize_linear(f.gradient(x))
        return f(x) - f(star)

    return Case(f"Frank-Wolfe, n = {n}, size {size}", model, [f, C], [x0, star], criterion, offset > 2)


def composed(dice, longest):
    """Primal-dual steps on f(x) + ⟨Kx, y⟩ − g(y), or gradient steps on g(Kx)."""
    model, n, norm = pep.Model(), dice.randint(1, min(longest, 3)), dice.number(0.5, 1.2)
    K = dice.choice([model.linear, model.linear, model.skew, lambda L: model.symmetric(mu=-L / 2, L=L)])(norm)
    tau, sigma, is_saddle = dice.number(0.3, 0.7), dice.number(0.3, 0.7), dice.random() < 0.6
    x_star, y_star, x0, y0 = (model.point() for _ in range(4))
    if is_saddle:
        f, g = (
            model.function(dice.choice([pep.Convex(), pep.StronglyConvex(tau), smooth(dice)]))
            for _ in range(2)
        )
        f.assume_gradient(x_star, -K.T(y_star))
        g.assume_gradient(y_star, K(x_star))
    else:
        f = g = model.function(smooth(dice))
        model.assume(norm2(K.T(g.gradient(K(x_star)))) <= 0)
    model.assume(norm2(x0 - x_star) + norm2(y0 - y_star) <= 1)
    name = dice.choice(["distance", "gap", "move"]) if is_saddle else "value"

    def criterion(members, points):
        (K, f, g), (x, y, x_star, y_star) = members, points
        for _ in range(n):
            previous, x = x, f.prox(x - tau * K.T(y), tau) if is_saddle else x - tau * K.T(g.gradient(K(x)))
            y = g.prox(y + sigma * K(2 * x - previous), sigma) if is_saddle else y
        return {
            "distance": lambda: norm2(x - x_star) + norm2(y - y_star),
            "gap": lambda: f(x) + dot(K(x), y_star) - g(y_star) - f(x_star) - dot(K(x_star), y) + g(y),
            "move": lambda: norm2(x - previous),
            "value": lambda: g(K(x)) - g(K(x_star)),
        }[name]()

    return Case(f"{K.kind}, n = {n}: {name}", model, [K, f, g], [x0, y0, x_star, y_star], criterion)


def one_step(dice, longest):
    """A mean over terms or blocks, or a potential, with no initial condition where it is only checked."""
    model, count, step = pep.Model(), dice.randint(2, 3), dice.number(0.3, 1)
    way = dice.choice(["terms", "blocks", "potential"])
    members = [model.function(smooth(dice)) for _ in range(count if way == "terms" else 1)]
    star, x0, k = model.minimizer(sum(members)), model.point(), dice.randint(0, 5)
    if way != "potential":
        model.assume(
            norm2(x0 - star) <= 1, sum(norm2(f.gradient(star)) for f in members) <= dice.choice([0, 1])
        )
    members += [model.partition(count)] if way == "blocks" else []

    def criterion(members, points):
        f, (x, star) = members[0], points
        if way == "potential":
            y = x - step * f.gradient(x)
            return (
                (k + 1) * step * (f(y) - f(star))
                + norm2(y - star) / 2
                - k * step * (f(x) - f(star))
                - norm2(x - star) / 2
            )
        moves = members[1](f.gradient(x)) if way == "blocks" else [term.gradient(x) for term in members]
        return sum(norm2(x - step * move - star) for move in moves) / count

    return Case(f"one step: {way}", model, members, [x0, star], criterion, way == "potential")


def case(seed, longest=4):
    dice = Dice(seed)
    found = dice.choice([momentum] * 4 + [nonconvex, subgradient, conditional_gradient, composed, one_step])(
        dice, longest
    )
    found.name += f", {dice.spelling}: {'; '.join(map(repr, found.members))}"
    return found


def real(example, member):
    if hasattr(member, "T") or not (hasattr(member, "minimize_linear") or hasattr(member, "__len__")):
        return example.operator(member)
    return example.partition(member) if hasattr(member, "__len__") else example.function(member)


def check(case):
    """Solve, certify and replay. Returns the bound."""
    criterion = case.criterion(case.members, case.points)
    bound = case.model.maximize(criterion)
    assert bound.status == "optimal" or (bound.status == "unbounded" and case.may_be_unbounded), bound.message
    assert bound.tight
    example, floor = bound.example(), 0 if bound.value else 1e-6
    if bound.status == "unbounded":
        assert example.value > 0
    else:
        proof = bound.certify()
        assert float(proof.upper) == pytest.approx(bound.value, rel=1e-6, abs=0)
        assert float(proof.lower) == pytest.approx(bound.value, rel=2e-6, abs=floor)
        assert example.value == pytest.approx(bound.value, rel=2e-6, abs=floor)
    members, points = [real(example, member) for member in case.members], [example[x] for x in case.points]
    assert np.float64(case.criterion(members, points)) == pytest.approx(example.value, rel=1e-5, abs=floor)
    return bound
