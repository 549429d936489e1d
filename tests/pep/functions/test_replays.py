"""An example replays to its own value, or is refused with the reason."""

import pytest

import pep_fixedpoint as pep
from pep_fixedpoint import norm2

from ..model.common import start


def replayed(kind, method):
    """The bound, and the value of the method on the worst function or operator."""
    model = pep.Model()
    f = model.function(kind) if kind.is_function else model.operator(kind)
    x0 = start(model, star := model.zero(f))
    bound = model.maximize(method(f, x0, star))
    example = bound.example()
    real = example.function(f) if kind.is_function else example.operator(f)
    return bound.value, method(real, example[x0], example[star])


@pytest.mark.parametrize("n", [1, 3])
@pytest.mark.parametrize("kind", [pep.Convex(), pep.StronglyConvex(0.3), pep.LipschitzConvex(2)])
def test_a_subgradient_at_a_proximal_point(kind, n):
    def method(f, x, star):
        for _ in range(n):
            x = f.prox(x, 1)
        return norm2(f.gradient(x))

    value, again = replayed(kind, method)
    assert again == pytest.approx(value, rel=1e-5)
    assert kind != pep.Convex() or value == pytest.approx(1 / n**2)


@pytest.mark.parametrize("step", [0.01, 1, 50])
def test_a_value_at_a_resolvent(step):
    found = replayed(pep.Monotone(), lambda A, x, star: norm2(A(A.resolvent(x, step))))
    assert found == pytest.approx([step**-2] * 2, rel=1e-5)


@pytest.mark.parametrize("n", [2, 3, 4])
@pytest.mark.parametrize("size", [{"radius": 1}, {"diameter": 2}])
def test_the_last_move_of_frank_and_wolfe(n, size):
    def method(f, C, x):
        x = C.project(x)
        for k in range(n):
            previous, x = x, x + 2 / (k + 2) * (C.minimize_linear(f.gradient(x)) - x)
        return norm2(x - previous)

    model = pep.Model()
    f, C = model.function(pep.SmoothConvex(L=1)), model.convex_set(**size)
    model.minimizer(f + C)
    bound = model.maximize(method(f, C, x0 := model.point()))
    example = bound.example()
    again = method(example.function(f), example.function(C), example[x0])
    assert [bound.value, again] == pytest.approx([(4 / (n + 1)) ** 2] * 2, rel=1e-5)


def steepest_descent(f, x, star):
    for _ in range(2):
        x = f.line_search(x, f.gradient(x))
    return f(x) - f(star)


def test_a_line_search_that_leaves_its_line_is_refused():
    with pytest.raises(pep.SolverError, match="line search"):
        replayed(pep.SmoothConvex(L=1), steepest_descent)


def test_a_line_search_that_stays_on_its_line_is_replayed():
    model = pep.Model()
    f = model.function(pep.SmoothStronglyConvex(mu=0.1, L=1))
    star, x0 = model.minimizer(f), model.point()
    model.assume(f(x0) - f(star) <= 1)
    example = model.maximize(steepest_descent(f, x0, star)).example()
    again = steepest_descent(example.function(f), example[x0], example[star])
    assert again == pytest.approx((9 / 11) ** 4, rel=1e-5)


def test_errors_at_points_that_could_fall_together():
    def method(f, x, star):
        first = f.inexact_gradient(x, absolute=1)
        return norm2(first - f.inexact_gradient(x - first / 10, absolute=1))

    value, again = replayed(pep.SmoothConvex(L=1), method)
    assert again == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize("ask", [lambda f, x: f.subgradient(x), lambda f, x: f.gradient(x, fresh=True)])
def test_one_question_with_two_answers_is_refused(ask):
    with pytest.raises(pep.SolverError, match="two different"):
        replayed(pep.LipschitzConvex(1), lambda f, x, star: norm2(ask(f, x) - ask(f, x)))


@pytest.mark.parametrize(("by_value", "truth"), [(True, 1), (False, 2)])
def test_a_worst_case_that_ever_flatter_quadratics_approach(by_value, truth):
    def method(f, h, x, star):
        x = h.prox(x - f.gradient(x), 1)
        return (f + h)(x) - (f + h)(star) if by_value else norm2(f.gradient(x) - f.gradient(star))

    model = pep.Model()
    f, h = model.function(pep.ConvexQuadratic(L=1)), model.function(pep.Convex())
    star, x0 = model.minimizer(f + h), model.point()
    model.assume((f + h)(x0) - (f + h)(star) <= 1)
    example = model.maximize(method(f, h, x0, star)).example()
    again = method(example.function(f), example.function(h), example[x0], example[star])
    assert [example.value, again] == pytest.approx([truth] * 2, rel=1e-5)
