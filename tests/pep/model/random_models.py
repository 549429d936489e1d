"""A seeded generator of models. Each is written once, and runs on a model's points or on NumPy vectors."""

import math
import random
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

import pep_fixedpoint as pep

SET = "set"


def dot(u, v):
    return float(u @ v) if isinstance(u, np.ndarray) else pep.dot(u, v)


def norm2(v):
    return dot(v, v)


def least(parts):
    return min(parts) if isinstance(parts[0], float) else pep.least(parts)


class Dice(random.Random):
    """Numbers in one of the ways that people spell them."""

    def __init__(self, seed):
        super().__init__(seed)
        self.spelling = self.choice(["fraction", "decimal", "decimal", "ratio", "arbitrary", "arbitrary"])

    def number(self, low, high):
        value = self.uniform(low, high)
        if self.spelling == "arbitrary":
            return value
        if self.spelling == "decimal":
            return round(value, 2)
        ratio = Fraction(value).limit_denominator(12) or Fraction(1, 12)
        return ratio if self.spelling == "fraction" else float(ratio)

    def ratio(self, top, bottom):
        return Fraction(top, bottom) if self.spelling == "fraction" else top / bottom

    def backward(self):
        """A class whose resolvent is taken."""
        mu = self.number(0.1, 1)
        return self.choice(
            [SET, SET, pep.Monotone(), pep.Monotone(), pep.StronglyMonotone(mu), self.forward()]
        )

    def forward(self):
        """A monotone class with a Lipschitz constant between 1/2 and 2."""
        L, mu = self.number(0.6, 2), self.number(0.1, 0.4)
        kinds = [pep.Cocoercive(L=L), pep.Cocoercive(beta=1 / L), pep.S1(mu=mu, L=L), pep.S2(mu=mu, L=L)]
        return self.choice([*kinds, pep.LipschitzMonotone(L=L), pep.LipschitzMonotone(mu=mu, L=L)])

    def map(self):
        q = self.number(0.5, 0.95)
        return self.choice([pep.Nonexpansive(), pep.Nonexpansive(), pep.Contractive(q), pep.Averaged(q)])


@dataclass
class Splitting:
    """A map T(operators, z), and how its fixed point comes from the model's solution."""

    name: str
    kinds: list
    T: object
    solution: str = "zero"
    shift: object = lambda operators: 0


def splitting(dice):
    g, B = dice.number(0.2, 1), dice.forward()

    def douglas_rachford(ops, z):
        x = ops[1].resolvent(z, g)
        return z + ops[0].resolvent(2 * x - z, g) - x

    def davis_yin(ops, z):
        x = ops[1].resolvent(z, g)
        return z + ops[0].resolvent(2 * x - z - g * ops[2](x), g) - x

    def tseng(ops, z):
        y = ops[0].resolvent(z - g / 2 * ops[1](z), g / 2)
        return y - g * (ops[1](y) - ops[1](z)) / 2

    def extragradient(ops, z):
        return ops[0].resolvent(z - g * ops[1](ops[0].resolvent(z - g * ops[1](z), g)), g)

    def mean(ops, z):
        return g * ops[0].project(z) + (1 - g) * ops[1].project(z)

    two, three = [dice.backward(), dice.backward()], [dice.backward(), dice.backward(), B]
    return dice.choice([
        Splitting("map", [dice.map()], lambda ops, z: ops[0](z), "fixed_point"),
        Splitting("forward", [B], lambda ops, z: z - g * ops[0](z)),
        Splitting("proximal", [dice.choice([pep.Monotone(), B])], lambda ops, z: ops[0].resolvent(z, g)),
        Splitting("comonotone", [pep.NegativelyComonotone(g / 3)], lambda ops, z: ops[0].resolvent(z, g)),
        Splitting("forward-backward", [two[0], B], lambda ops, z: ops[0].resolvent(z - g * ops[1](z), g)),
        Splitting("Douglas-Rachford", two, douglas_rachford, shift=g),
        Splitting("Davis-Yin", three, davis_yin, shift=g),
        Splitting("Tseng", [two[0], B], tseng),
        Splitting("extragradient", [two[0], B], extragradient),
        Splitting("projections", [SET, SET], lambda ops, z: ops[0].project(ops[1].project(z)), "common_point"),
        Splitting("mean", [SET, SET], mean, "common_point"),
    ])  # fmt: skip


def scheme(dice):
    """An update from k, the start, the previous point, the present one and T."""
    t, momentum = dice.number(0.2, 0.9), dice.number(0.1, 0.3)
    root = math.sqrt if dice.spelling == "arbitrary" else lambda k: k

    def inertial(k, start, previous, z, T):
        y = (1 + momentum) * z - momentum * previous
        return (1 - t) * y + t * T(y)

    def halpern(k, start, previous, z, T):
        weight = dice.ratio(1, root(k + 2))
        return weight * start + (1 - weight) * T(z)

    schemes = {
        "Picard": lambda k, start, previous, z, T: T(z),
        "KM": lambda k, start, previous, z, T: (1 - t) * z + t * T(z),
        "Halpern": halpern,
        "inertial": inertial,
    }
    return dice.choice(list(schemes.items()))


@dataclass
class Case:
    name: str
    model: pep.Model
    operators: list
    points: list
    criterion: object
    """From the operators and the points."""
    may_be_unbounded: bool = False


def declared(kinds):
    model = pep.Model()
    return model, [model.convex_set() if kind is SET else model.operator(kind) for kind in kinds]


def near_a_solution(dice, longest):
    split, (update_name, update), n = splitting(dice), scheme(dice), dice.randint(1, longest)
    model, operators = declared(split.kinds)
    solve = getattr(model, split.solution)
    star = solve(*operators) if split.solution == "common_point" else solve(sum(operators))
    fixed = star if callable(split.shift) else star + split.shift * operators[1](star)
    start, rate, weight = model.point(), dice.choice([1, 1, dice.number(0.5, 1)]), dice.number(0, 1)

    def run(ops, start):
        zs = [start, start]
        for k in range(n):
            zs.append(update(k, start, zs[-2], zs[-1], lambda z: split.T(ops, z)))
        return zs[1:]

    def last_residual(zs, T, fixed):
        return zs[-1] - T(zs[-1])

    bounded = {
        "residual": lambda zs, T, fixed: norm2(last_residual(zs, T, fixed)),
        "move": lambda zs, T, fixed: norm2(zs[-1] - zs[-2]),
        "distance": lambda zs, T, fixed: norm2(zs[-1] - fixed),
        "inner product": lambda zs, T, fixed: dot(last_residual(zs, T, fixed), zs[-1] - fixed),
        "best move": lambda zs, T, fixed: least([norm2(b - a) for a, b in pairwise(zs)]),
        "mean": lambda zs, T, fixed: norm2(sum(zs) / len(zs) - T(sum(zs) / len(zs))),
    }
    potentials = {
        "Fejér": lambda zs, T, fixed: (
            norm2(zs[-1] - fixed) + weight * norm2(zs[-1] - zs[-2]) - rate * norm2(zs[-2] - fixed)
        ),
        "descent": lambda zs, T, fixed: norm2(zs[-1] - fixed) - norm2(zs[0] - fixed),
        "monotone residual": lambda zs, T, fixed: norm2(zs[-1] - T(zs[-1])) - norm2(zs[-2] - T(zs[-2])),
    }
    name, measure = dice.choice([*bounded.items(), *potentials.items()])
    condition = dice.choice(["ball"] * 3 + (["none"] * 5 if name in potentials else ["sphere", "residual"]))
    if condition == "residual":
        model.assume(pep.norm2(start - split.T(operators, start)) <= 1)
    elif condition != "none":
        distance, radius = pep.norm2(start - fixed), dice.choice([1, 1, 1, 0.01, 400])
        model.assume(distance <= radius if condition == "ball" else distance == radius)

    def criterion(ops, points):
        return measure(run(ops, points[0]), lambda z: split.T(ops, z), points[1])

    title = f"{update_name} on {split.name}, n = {n}: {name}, {condition}"
    return Case(title, model, operators, [start, fixed], criterion, condition in ("none", "residual"))


def ergodic_gap(dice, longest):
    """⟨F(u), mean − u⟩ for any u near the start, which is finite only through a cancellation."""
    name, n = dice.choice(["proximal", "extragradient", "projected extragradient"]), dice.randint(1, longest)
    L, steps = dice.number(0.6, 2), [dice.number(0.2, 0.45) for _ in range(n)]
    kind = dice.choice([pep.Monotone(), pep.StronglyMonotone(L / 4)]) if name == "proximal" else None
    kind = kind or dice.choice([pep.LipschitzMonotone(L=L), pep.Cocoercive(L=L)])
    model, operators = declared([kind] + [SET] * name.startswith("projected"))
    start, u = model.point(), model.point()
    u = operators[1].project(u) if operators[1:] else u
    model.assume(pep.norm2(start - u) <= 1)

    def criterion(ops, points):
        (F, *sets), (x, u), total = ops, points, 0
        project = sets[0].project if sets else lambda z: z
        for step in steps:
            middle = F.resolvent(x, step) if name == "proximal" else project(x - step * F(x))
            x = middle if name == "proximal" else project(x - step * F(middle))
            total = total + step / sum(steps) * middle
        return dot(F(u), total - u)

    return Case(f"gap of {name}, n = {n}", model, operators, [start, u], criterion)


def contraction(dice, longest):
    """Two runs side by side, with their distance as the initial condition or as part of the criterion."""
    split, t, n = splitting(dice), dice.number(0.3, 1), dice.randint(1, 2)
    model, operators = declared(split.kinds)
    points, is_check = [model.point(), model.point()], dice.random() < 0.4
    model.assume(*[pep.norm2(points[0] - points[1]) <= 1] * (not is_check))

    def criterion(ops, starts):
        ends = starts
        for _ in range(n):
            ends = [(1 - t) * z + t * split.T(ops, z) for z in ends]
        return norm2(ends[0] - ends[1]) - is_check * norm2(starts[0] - starts[1])

    title = f"{'nonexpansiveness' if is_check else 'contraction'} of {split.name}, n = {n}"
    return Case(title, model, operators, points, criterion, is_check)


def case(seed, longest=4):
    dice = Dice(seed)
    found = dice.choice([near_a_solution] * 5 + [ergodic_gap, contraction])(dice, longest)
    found.name += f", {dice.spelling}: {'; '.join(str(operator.kind) for operator in found.operators)}"
    return found


def check(case):
    """Solve, certify and replay. Returns the bound."""
    criterion = case.criterion(case.operators, case.points)
    bound = case.model.maximize(criterion)
    assert bound.status == "optimal" or (bound.status == "unbounded" and case.may_be_unbounded), bound.message
    example, floor = bound.example(), 1e-9
    assert example[criterion] == pytest.approx(example.value, rel=1e-7, abs=floor)
    if bound.status == "unbounded":
        assert example.value > 0
    else:
        proof = bound.certify()
        assert float(proof.upper) == pytest.approx(bound.value, rel=1e-6, abs=0)
        assert float(proof.lower) == pytest.approx(bound.value, rel=2e-6, abs=0 if bound.value else 1e-6)
        assert example.value == pytest.approx(bound.value, rel=2e-6, abs=0 if bound.value else 1e-6)
    if bound.tight:
        real = [example.operator(operator) for operator in case.operators]
        replayed = case.criterion(real, [example[point] for point in case.points])
        assert replayed == pytest.approx(example.value, rel=1e-5, abs=floor)
    return bound
