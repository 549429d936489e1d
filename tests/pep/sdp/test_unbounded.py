"""The status "unbounded" rests on an exact ray, and a large finite value never gets it."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import pep_fixedpoint as pep
from pep_fixedpoint import dot, norm2
from pep_fixedpoint.analysis import method_question
from pep_fixedpoint.program.exact_face import ExactFace
from pep_fixedpoint.program.exact_ray import Ascent
from pep_fixedpoint.program.face import plain_face
from pep_fixedpoint.program.growth import Growth
from pep_fixedpoint.sdp import unbounded
from pep_fixedpoint.support import matrices

from ..model.common import start


def from_the_residual(kind, method=None):
    return pep.worst_case(method or pep.km(1), kind, "distance", initial="residual")


@pytest.mark.parametrize("digits", [3, 4, 5, 6, 8])
def test_a_contraction_near_one_is_bounded(digits):
    q = 1 - Fraction(1, 10**digits)
    bound = from_the_residual(pep.Contractive(q))
    assert (bound.status, bound.value) == ("optimal", pytest.approx(float((1 + q) / (1 - q)) ** 2))


@pytest.mark.parametrize("mu", [1e-3, 1e-5, 1e-6])
@pytest.mark.parametrize("kind", [pep.SmoothStronglyConvex, pep.S1])
def test_a_small_mu_is_bounded(kind, mu):
    bound = from_the_residual(kind(mu=mu, L=1))
    assert (bound.status, bound.value) == ("optimal", pytest.approx((mu * (1 + mu)) ** -2))


@pytest.mark.parametrize("digits", [10, 13, 20])
def test_what_floating_point_cannot_tell_is_not_claimed(digits):
    q = 1 - Fraction(1, 10**digits)
    bound = from_the_residual(pep.Contractive(q))
    assert bound.status in ("optimal", "inaccurate")
    assert bound.lower <= ((1 + q) / (1 - q)) ** 2 <= bound.upper


@pytest.mark.parametrize(("q", "is_ray"), [(1, True), (1 - Fraction(1, 10**30), False)])
def test_the_check_is_exact(q, is_ray):
    kind = pep.Lipschitz(q)
    program = method_question(pep.km(1), kind, "distance", initial="residual").program
    Z = np.eye(program.size)[:, :1]
    face = replace(plain_face(program), columns=np.arange(1, program.size), directions=Z)
    rising = np.arange(program.count + 1) == program.count
    ascent = Ascent.start(ExactFace(program, face, matrices.from_numbers(Z)))
    found = ascent.after_ray(Growth(np.eye(1), np.zeros(0), rising))
    assert (found is not None and found.is_unbounded) == is_ray


def free_scalar(model):
    model.assume(norm2(model.point()) <= 1)
    return model.scalar()


def along_a_parabola(model):
    model.assume(norm2(g := model.point()) <= 1)
    return dot(g, model.point())


def from_a_sphere(model):
    model.assume(norm2(g := model.point()) == 1)
    return dot(g, model.point())


def root_of_a_length(model):
    root = model.scalar()
    model.assume(pep.semidefinite([[norm2(model.point()), root], [root, 1]]))
    return root


def root_of_a_scalar(model):
    root = model.scalar()
    model.assume(pep.semidefinite([[model.scalar(), root], [root, 1]]), norm2(model.point()) <= 1)
    return root


def value_without_a_minimum(model):
    f, x = model.function(pep.SmoothConvex(1)), model.point()
    model.assume(norm2(f.gradient(x)) <= 1)
    return f(x) - f(model.minimizer(f))


def subgradient_steps(model):
    f = model.function(pep.Convex())
    x = start(model, star := model.minimizer(f))
    for _ in range(12):
        x = x - 0.1 * f.gradient(x)
    return f(x) - f(star)


def powers_of_a_matrix(model):
    K, x = model.linear(1.5), model.point()
    y = x
    for _ in range(4):
        y = y - K.T(K(y))
    return norm2(y) - norm2(x)


def quadratic_from_its_value(model):
    f = model.function(pep.ConvexQuadratic(L=1))
    star, x = model.minimizer(f), model.point()
    model.assume(f(x) - f(star) <= 1)
    return norm2(x - f.gradient(x) / 3 - star)


def least_of_two(model):
    model.assume(norm2(g := model.point()) <= 1)
    x = model.point()
    return pep.least([dot(g, x), norm2(x)])


def blocks(model):
    first, second = model.partition(2)(model.point())
    model.assume(norm2(first) <= 1)
    return norm2(second) - norm2(first)


def a_rotation(model):
    A, x, y = model.operator(pep.LipschitzMonotone(L=1)), model.point(), model.point()
    return norm2(x - y - 0.01 * (A(x) - A(y))) - norm2(x - y)


def product_of_two_bounded_roots(model):
    x, y, z = (model.point() for _ in range(3))
    model.assume(norm2(x) <= 1, norm2(y) <= dot(x, z))
    return norm2(y)


def fourth_root(model):
    x, y, z = (model.point() for _ in range(3))
    model.assume(norm2(x) <= 1, norm2(y) <= dot(x, z))
    return dot(x, y)


@pytest.mark.parametrize(
    "build",
    [
        free_scalar,
        along_a_parabola,
        from_a_sphere,
        root_of_a_length,
        root_of_a_scalar,
        value_without_a_minimum,
        subgradient_steps,
        powers_of_a_matrix,
        quadratic_from_its_value,
        least_of_two,
        blocks,
        a_rotation,
        product_of_two_bounded_roots,
        fourth_root,
    ],
)
def test_an_unbounded_model_is_shown_to_be(build):
    model = pep.Model()
    assert model.maximize(build(model)).status == "unbounded"


@pytest.mark.parametrize("method", [pep.halpern(40), pep.Method(np.triu(np.full((3, 3), 0.4 + 0.1j), 1))])
def test_an_unbounded_method_is_shown_to_be(method):
    assert from_the_residual(pep.Nonexpansive(), method).status == "unbounded"


def test_a_curve_needs_a_point_to_start_from():
    """No multipliers are feasible, and yet the criterion is 0 on all instances."""
    model = pep.Model()
    g, h = model.point(), model.point()
    model.assume(norm2(g) + norm2(h) <= 1, norm2(h) >= 1)
    bound = model.maximize(dot(g, model.point()))
    assert bound.status != "unbounded"
    assert bound.lower <= 1e-6


def test_without_a_ray_the_status_says_so(monkeypatch):
    monkeypatch.setattr(unbounded, "_ascents", lambda *_: iter(()))
    bound = from_the_residual(pep.Nonexpansive())
    assert (bound.status, bound.upper) == ("inaccurate", np.inf)
    assert "no exact ray" in bound.message
