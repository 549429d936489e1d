"""Seeded steps for `Model.theorem`: a textbook method, with twists that a recorder or a printer could miss."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

import pep_fixedpoint as pep
from pep_fixedpoint import norm2
from pep_fixedpoint.expressions import Point


class Core(NamedTuple):
    """`move(k, h, x)` is one step of the length h. `phrases` are what its printed theorem must say."""

    star: Point
    move: Callable
    measure: Callable
    phrases: list[str]


def _nonexpansive(model, weight):
    T = model.operator(pep.Nonexpansive(), name="T")
    return Core(
        model.fixed_point(T),
        lambda k, h, x: weight(k, h, x, T(x)),
        lambda x: norm2(x - T(x)),
        ["T be nonexpansive", "T(x*) = x*"],
    )


def halpern(model, x0):
    return _nonexpansive(model, lambda k, h, x, y: h / (k + 2) * x0 + (1 - h / (k + 2)) * y)


def km(model, x0):
    return _nonexpansive(model, lambda k, h, x, y: (1 - h / 2) * x + h / 2 * y)


def resolvent(model, x0):
    A = model.operator(pep.Monotone(), name="A")
    phrases = ["A be monotone", "A(x*) = 0"]
    return Core(model.zero(A), lambda k, h, x: A.resolvent(x, h), lambda x: norm2(A(x)), phrases)


def implicit_value(model, x0):
    """The resolvent, written as an assumed value."""
    A = model.operator(pep.Monotone(), name="A")

    def move(k, h, x):
        value = model.point()
        A.assume_value(x - h * value, value)
        return x - h * value

    return Core(model.zero(A), move, lambda x: norm2(A(x)), ["A be monotone", "A(x*) = 0", "_k) = e_k"])


def _descent(model, kind, words, move, *said):
    f = model.function(kind, name="f")
    star = model.minimizer(f)
    phrases = [f"f be {words}", "f(x*)", *said]
    return Core(star, lambda k, h, x: move(f, star, k, h, x), lambda x: f(x) - f(star), phrases)


def _smooth(model, move, *said):
    return _descent(model, pep.SmoothConvex(L=1), "1-smooth and convex", move, *said)


def _lipschitz(model, move, *said):
    return _descent(model, pep.LipschitzConvex(M=1), "convex and 1-Lipschitz", move, *said)


def gradient(model, x0):
    return _smooth(model, lambda f, star, k, h, x: x - h * f.gradient(x))


def inexact_gradient(model, x0):
    def move(f, star, k, h, x):
        return x - h * f.inexact_gradient(x, relative=0.1)

    return _smooth(model, move, "_k||^2 <= ||∇f(")


def implicit_gradient(model, x0):
    """A gradient step that names its gradient, and then states what it is."""

    def move(f, star, k, h, x):
        f.assume_gradient(x, g := model.point())
        return x - h * g

    return _smooth(model, move, "_k) = e_k")


def prox(model, x0):
    return _descent(model, pep.Convex(), "convex", lambda f, star, k, h, x: f.prox(x, h))


def growing_prox(model, x0):
    return _descent(model, pep.Convex(), "convex", lambda f, star, k, h, x: f.prox(x, h * (k + 1)))


def same_subgradient(model, x0):
    """It asks twice at a point, and gets the subgradient of the proximal step both times."""

    def move(f, star, k, h, x):
        new = f.prox(x, h)
        return x - h * (2 * f.gradient(new) - f.gradient(new))

    return _lipschitz(model, move)


def second_subgradient(model, x0):
    def move(f, star, k, h, x):
        return x - h * f.subgradient(f.prox(x, h))

    return _lipschitz(model, move, "g_k in ∂f(", "h_k in ∂f(")


def subgradient_at_the_solution(model, x0):
    """It need not be the zero that makes x* a minimiser."""

    def move(f, star, k, h, x):
        f.assume_gradient(star, g := model.point())
        return f.prox(x, h) + g / (k + 2)

    return _lipschitz(model, move, "e_k in ∂f(x*)")


def projected_gradient(model, x0):
    f, C = model.function(pep.SmoothConvex(L=1), name="f"), model.convex_set(name="C")
    star = model.minimizer(f + C)
    return Core(
        star,
        lambda k, h, x: C.project(x - h * f.gradient(x)),
        lambda x: f(x) - f(star),
        ["f be 1-smooth and convex", "C be a closed convex set", "N[C](x*) = -∇f(x*)", "- N[C]("],
    )


def shrinking(model, x0):
    """It has no operator, so that its theorem is found quickly."""
    star = model.point("z")
    return Core(star, lambda k, h, x: x + h / (k + 2) * (star - x), lambda x: norm2(x - star), [])


def drifting(model, x0):
    """It adds the distance of a point from a set, which that point may leave after the step 5."""
    core, C = shrinking(model, x0), model.convex_set(name="C")
    a, b = C.project(model.point()), C.project(model.point())
    model.assume(norm2(b - a) <= 1)

    def move(k, h, x):
        z = a + k * (b - a) / 5
        return core.move(k, h, x) + (z - C.project(z))

    return core._replace(move=move, phrases=["C be a closed convex set", "||a2 - a1||^2 <= 1"])


CORES = (
    halpern,
    km,
    resolvent,
    implicit_value,
    gradient,
    inexact_gradient,
    implicit_gradient,
    prox,
    growing_prox,
    same_subgradient,
    second_subgradient,
    subgradient_at_the_solution,
    projected_gradient,
    shrinking,
    drifting,
)


def _swallowing(k):
    try:
        return int(k) == 70
    except Exception:
        return False


class Branch(NamedTuple):
    """The step has another length where `holds(k)`. That happens first at the step `first`."""

    holds: Callable
    first: int
    settles: int | None = None
    """The step from which its answer stays the same, if that is early enough for a theorem."""


BRANCHES = {
    "k == 0": Branch(lambda k: k == 0, 0, 1),
    "k == 2": Branch(lambda k: k == 2, 2, 3),
    "k < 2": Branch(lambda k: k < 2, 0, 2),
    "k >= 3": Branch(lambda k: k >= 3, 3, 3),
    "not k": Branch(lambda k: not k, 0, 1),
    "k * k == k": Branch(lambda k: k * k == k, 0, 2),
    "1 / (k + 1) > 0.4": Branch(lambda k: 1 / (k + 1) > 0.4, 0, 2),
    "min(k, 2) == 1": Branch(lambda k: min(k, 2) == 1, 1, 2),
    "k in (1, 3)": Branch(lambda k: k in (1, 3), 1, 4),
    "k == 70": Branch(lambda k: k == 70, 70),
    "k > 50": Branch(lambda k: k > 50, 51),
    "k % 2": Branch(lambda k: k % 2, 1),
    "k // 40": Branch(lambda k: k // 40, 40),
    "1 / (k + 1) < 0.011": Branch(lambda k: 1 / (k + 1) < 0.011, 90),
    "sqrt(k) > 6": Branch(lambda k: math.sqrt(k) > 6, 37),
    "k in a set": Branch(lambda k: k in {30, 60}, 30),
    "k in an array": Branch(lambda k: k in np.array([70, 140]), 70),
    "k as text": Branch(lambda k: str(k) == "70", 70),
    "k under except": Branch(_swallowing, 70),
}
LENGTHS = (1, 1, 1, Fraction(1, 2), 0.5, 0.1, 1 / 3, 1 - 1e-9)
OTHER_LENGTHS = (Fraction(1, 4), 0.75, 1.5, 3)
MOMENTA = {"k/(k + 3)": lambda k: k / (k + 3), "0.1": lambda k: 0.1, "-1/3": lambda k: -1 / 3}


@dataclass(frozen=True)
class Recipe:
    core: Callable
    length: float | Fraction = 1
    squared_radius: int = 1
    branch: str | None = None
    other_length: float | Fraction = 3
    momentum: str | None = None
    addition: str | None = None
    """After each move: a "projection" on a set that holds the solution, or an "error" relative to the move."""
    criterion_assumes: bool = False
    memory: str | None = None
    """The step keeps a "count" of its calls, or its last "point"."""

    @property
    def has_a_formula(self):
        return self.branch is None or BRANCHES[self.branch].settles is not None

    @property
    def early_steps(self):
        return 0 if self.branch is None else BRANCHES[self.branch].settles

    @property
    def around_the_branch(self):
        """The n that end just before its first step, with it, and one later."""
        first = 0 if self.branch is None else BRANCHES[self.branch].first
        return {max(first, 1), first + 1, first + 2}


def recipe(seed):
    draw = random.Random(seed)

    def sometimes(chance, options):
        return draw.choice(list(options)) if draw.random() < chance else None

    return Recipe(
        core=CORES[seed % len(CORES)],
        length=draw.choice(LENGTHS),
        squared_radius=draw.choice((1, 1, 4)),
        branch=sometimes(0.5, BRANCHES),
        other_length=draw.choice(OTHER_LENGTHS),
        momentum=sometimes(0.15, MOMENTA),
        addition=sometimes(0.2, ("projection", "error")),
        criterion_assumes=draw.random() < 0.15,
        memory=sometimes(0.06, ("count", "point")),
    )


class Method(NamedTuple):
    model: pep.Model
    step: Callable
    start: tuple
    criterion: Callable
    phrases: list[str]


def method(recipe):
    """On a model of its own."""
    model = pep.Model()
    x0 = model.point()
    core = recipe.core(model, x0)
    model.assume(norm2(x0 - core.star) <= recipe.squared_radius)
    phrases = [*core.phrases, f"||^2 <= {recipe.squared_radius}\n"]
    if recipe.addition == "projection":
        D = model.convex_set(name="D")
        D(core.star)
        phrases += ["D be a closed convex set", " in D\n", "N[D](x_{k+1})"]
    if recipe.addition == "error":
        phrases.append("1/100 ||")
    if recipe.criterion_assumes:
        phrases += ["After n steps, let", "<= 1/7"]
    holds = BRANCHES[recipe.branch].holds if recipe.branch else lambda k: False
    momentum, kept = MOMENTA.get(recipe.momentum), {}

    def move(k, x):
        h = recipe.other_length if holds(k) else recipe.length
        if recipe.memory == "count":
            kept["count"] = 1 if k == 0 else kept.get("count", 0) + 1
            h = recipe.other_length if kept["count"] == 70 else h
        if recipe.memory == "point":
            x, kept["point"] = (x + (x if k == 0 else kept.get("point", x))) / 2, x
        new = core.move(k, h, x)
        if recipe.addition == "error":
            error = model.point()
            model.assume(norm2(error) <= norm2(new - x) / 100)
            return new + error
        return D.project(new) if recipe.addition == "projection" else new

    def measure(x):
        if recipe.criterion_assumes:
            model.assume(norm2(x - core.star) <= Fraction(1, 7))
        return core.measure(x)

    if momentum is None:
        return Method(model, lambda k, x: (move(k, x),), (x0,), measure, phrases)
    return Method(
        model,
        lambda k, x, old: (move(k, x + momentum(k) * (x - old)), x),
        (x0, x0),
        lambda x, old: measure(x),
        phrases,
    )


def plain_loop(recipe, n):
    """The worst case of n steps, with Python's own integers for k and no recording."""
    model, step, state, criterion, _ = method(recipe)
    for k in range(n):
        state = step(k, *state)
    return model.maximize(criterion(*state))
