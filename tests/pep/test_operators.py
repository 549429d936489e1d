import numpy as np
import pytest

import pep_fixedpoint as pep


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: pep.Contractive(1.1), "q <= 1"),
        (lambda: pep.Contractive(-0.1), "q >= 0"),
        (lambda: pep.Contractive(np.nan), "finite"),
        (lambda: pep.Lipschitz(1j), "real"),
        (lambda: pep.Lipschitz("2"), "number"),
        (lambda: pep.Averaged(0), "0 < alpha"),
        (lambda: pep.Cocoercive(), "exactly one"),
        (lambda: pep.Cocoercive(L=1, beta=1), "exactly one"),
        (lambda: pep.Cocoercive(beta=0), "beta > 0"),
        (lambda: pep.S1(mu=2, L=1), "mu < L"),
        (lambda: pep.StronglyMonotone(mu=2) & pep.Lipschitz(1), "mu < L"),
    ],
)
def test_parameters_out_of_range(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def test_cocoercive_takes_keywords_only():
    assert pep.Cocoercive(beta=0.25) == pep.Cocoercive(L=4)
    with pytest.raises(TypeError):
        pep.Cocoercive(4)


def test_estimates_for_example_4_18():
    angle = np.arccos(1 / np.sqrt(3))
    rotation = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    found = pep.estimate_constants(np.random.default_rng(0).standard_normal((6, 2)), lambda x: rotation @ x)
    assert (found.mu, found.L, found.q, found.lipschitz) == pytest.approx(
        (3**-0.5, 3**0.5, (2 / 3) ** 0.5, 1)
    )


def test_estimates_err_on_the_stated_side():
    points = np.random.default_rng(1).standard_normal((40, 2))
    found = pep.estimate_constants(points, points * [1, 4])
    assert 1 <= found.mu < 1.01
    assert 3.99 < found.L <= 4
    assert 0.59 < found.q <= 0.6 + 1e-12


def test_equal_values_rule_out_strong_monotonicity():
    found = pep.estimate_constants([0.0, 1.0, 2.0], [0.0, 0.0, 1.0])
    assert (found.mu, found.q) == (0, 1)
    assert np.inf == pep.estimate_constants([0.0, 1.0], [1.0, 0.0]).L


@pytest.mark.parametrize(
    ("points", "values"), [([1.0], [1.0]), ([1, 1], [0, 1]), ([0, 1], [0, np.nan]), ([0, 1], [0])]
)
def test_unusable_samples(points, values):
    with pytest.raises(pep.InputError):
        pep.estimate_constants(points, values)
