"""Linear rates: published values, what they promise of real runs, and bad input."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pep_fixedpoint as pep

from . import methods as m

STRONG_LIPSCHITZ = pep.LipschitzMonotone(mu=1, L=2)
STRONG_COCOERCIVE = pep.StronglyMonotone(1) & pep.Cocoercive(beta=0.5)
PUBLISHED = {
    "gradient": (lambda: m.gradient(1.5, 0.1), 0.7225),
    "proximal gradient": (lambda: m.gradient(1.5, 0.1, pep.Convex()), 0.7225),
    "projected gradient": (lambda: m.gradient(1, 0.1, "set"), 0.81),
    "triple momentum": (lambda: m.robust_momentum(0.1, 1 - math.sqrt(0.1)), (1 - math.sqrt(0.1)) ** 2),
    "robust momentum": (lambda: m.robust_momentum(0.1, 0.8), 0.64),
    "Nesterov": (lambda: m.nesterov(0.1), 0.565236),
    "Nesterov, ill-conditioned": (lambda: m.nesterov(0.01), 0.861061),
    "heavy ball": (lambda: m.heavy_ball(0.1), 0.740303),
    "proximal point": (lambda: m.proximal_point(0.5), 4 / 9),
    "forward step": (lambda: m.forward(0.6, 0.6), 0.64),
    "Douglas-Rachford": (lambda: m.douglas_rachford(pep.Monotone(), STRONG_LIPSCHITZ, 2), 3 / 7),
    "the same, cocoercive": (lambda: m.douglas_rachford(pep.Monotone(), STRONG_COCOERCIVE, 2), 0.2),
    "the same, on functions": (
        lambda: m.douglas_rachford(pep.Convex(), pep.SmoothStronglyConvex(mu=1, L=2), 1),
        4 / 9,
    ),
    "forward-reflected-backward": (lambda: m.forward_reflected_backward(0.2), 0.698584),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_rates_are_found_and_proven(name):
    make, known = PUBLISHED[name]
    rate = make()
    assert (rate.value, rate.status) == (pytest.approx(known, rel=2e-6), "optimal")
    assert rate.value <= rate.certify().upper <= rate.value * (1 + 1e-5)


def test_heavy_ball_that_can_cycle_has_no_rate():
    rate = m.heavy_ball(0.04)
    assert (rate.converges, rate.status) == (False, "no rate below 1")
    assert "no rate below 1" in str(rate)


def test_on_quadratics_heavy_ball_has_polyaks_rate():
    assert m.heavy_ball(0.04, kind=pep.ConvexQuadratic).value == pytest.approx(4 / 9, rel=1e-3)


def test_the_units_of_the_function_do_not_matter():
    assert m.nesterov(0.1, L=1000).value == pytest.approx(m.nesterov(0.1).value, rel=2e-6)


def test_a_longer_window_is_no_worse():
    rate = m.heavy_ball(0.1, window=2)
    assert rate.certify().upper <= 0.740303 * (1 + 2e-5)


def test_chambolle_pock_is_no_faster_than_on_numbers():
    def radius(K, tau=0.9):
        first = np.array([1, -tau * K]) / (1 + tau)
        second = (np.array([0, 1]) + tau * K * (2 * first - [1, 0])) / (1 + tau)
        return np.abs(np.linalg.eigvals([first, second])).max()

    assert max(radius(K) for K in np.linspace(0, 1, 21)) ** 2 <= m.chambolle_pock(0.9).certify().upper < 0.32


@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.floats(0.2, 1.8), st.floats(0, 0.6), st.floats(0, 0.6), st.floats(0.05, 0.5))
def test_no_quadratic_is_slower_than_the_proven_rate(alpha, beta, gamma, kappa):
    roots = (
        np.roots([1, alpha * c * (1 + gamma) - 1 - beta, beta - alpha * c * gamma])
        for c in np.linspace(kappa, 1, 30)
    )
    slowest = max(np.abs(pair).max() for pair in roots) ** 2
    assert slowest <= m.two_steps(alpha, beta, gamma, kappa).certify().upper


def test_the_model_is_left_as_it_was():
    model = pep.Model()
    f = model.function(pep.SmoothStronglyConvex(mu=0.1, L=1))
    star, x = model.minimizer(f), model.point()
    model.assume(pep.norm2(x - star) <= 1)
    criterion, before = pep.norm2(x - f.gradient(x) - star), repr(model)
    assert model.rate(lambda x: x - f.gradient(x), star).value == pytest.approx(0.81, rel=1e-6)
    assert repr(model) == before
    assert model.maximize(criterion).value == pytest.approx(0.81, rel=1e-6)


def test_a_gradient_with_a_relative_error():
    """De Klerk, Glineur and Taylor (2020): the error acts as the curvature (1 − ε)μ does."""
    model = pep.Model()
    f = model.function(pep.SmoothStronglyConvex(mu=0.1, L=1))
    rate = model.rate(lambda x: x - f.inexact_gradient(x, relative=0.1), model.minimizer(f))
    assert float(rate.certify().upper) == pytest.approx(0.91**2, rel=1e-4)


def test_a_state_may_come_as_one_tuple():
    model = pep.Model()
    f = model.function(pep.SmoothStronglyConvex(mu=0.1, L=1))
    star = model.minimizer(f)
    rate = model.rate(lambda state: (state[0] - f.gradient(state[0]), state[0]), (star, star))
    assert rate.value == pytest.approx(0.81, rel=1e-6)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda model, f, star: model.rate(lambda x: 2 * x, star), "leaves the state"),
        (lambda model, f, star: model.rate(lambda x, y: (x, y), star), "takes 2 points"),
        (lambda model, f, star: model.rate(lambda x: (x, x), star), "must return its next state"),
        (lambda model, f, star: model.rate(lambda x: x, ()), "empty"),
        (lambda model, f, star: model.rate(lambda x: x, 0), "takes a point"),
        (lambda model, f, star: model.rate(lambda x: x, star, window=0), "window"),
        (lambda model, f, star: model.rate(lambda x: x, star, window=99), "window"),
        (
            lambda model, f, star: model.rate(lambda x: x - f.inexact_gradient(x, absolute=0.1), star),
            "vanish at the solution",
        ),
    ],
)
def test_bad_input_is_named(call, words):
    model = pep.Model()
    f = model.function(pep.SmoothStronglyConvex(mu=0.1, L=1))
    with pytest.raises(pep.InputError, match=words):
        call(model, f, model.minimizer(f))


def test_results_pickle():
    rate = m.nesterov(0.1)
    assert pickle.loads(pickle.dumps(rate)).value == rate.value
    assert isinstance(pickle.loads(pickle.dumps(rate.certify())).upper, Fraction)


def test_a_sweep_maps_the_parameters_that_converge():
    table = pep.sweep(m.gradient, {"step": [1, 1.9, 2.1], "kappa": [0.1, 0.5]}, jobs=1)
    grid = table.plot_map("step", "kappa", below=1).collections[0].get_array()
    assert grid.mask.tolist() == [[False, False, True]] * 2
    assert grid[:, :2].tolist() == [pytest.approx(row, rel=1e-5) for row in ([0.81, 0.81], [0.25, 0.81])]


def test_tuning_two_steps_finds_triple_momentum():
    design = pep.optimize_model(lambda p: m.two_steps(*p, 0.1), [1, 0.3, 0.3], restarts=1)
    assert design.bound.value == pytest.approx((1 - math.sqrt(0.1)) ** 2, rel=1e-5)
    assert design.parameters[0] == pytest.approx(2 - math.sqrt(0.1), rel=1e-3)


def test_a_step_with_a_star_takes_any_number_of_points():
    model = pep.Model()
    f = model.function(pep.SmoothStronglyConvex(mu=0.1, L=1))
    rate = model.rate(lambda *z: (z[0] - f.gradient(z[0]), *z[:-1]), (model.minimizer(f),) * 9)
    assert rate.value == pytest.approx(0.81, rel=1e-5)


def test_a_search_past_memory_is_refused(monkeypatch):
    rate = m.heavy_ball(0.1)
    monkeypatch.setattr("pep_fixedpoint.support.limits.available_memory", lambda: 1000)
    with pytest.raises(pep.InputError, match="shorter window"):
        float(rate)
