import numpy as np
import pytest

import pep_fixedpoint as pep
from pep_fixedpoint import gallery, rates


@pytest.mark.parametrize(("n", "q"), [(1, 1), (2, 1), (5, 1), (4, 0.9), (5, 0.5)])
def test_the_search_finds_the_optimal_rate(n, q):
    design = pep.optimize_steps(n, pep.Contractive(q), restarts=1)
    assert design.bound.value == pytest.approx(rates.contractive_halpern(n, q), rel=1e-5)
    assert design.method.n == n
    assert list(design.history) == sorted(design.history, reverse=True)
    assert design.history[0] > 1.0001 * design.history[-1]
    assert float(design.bound.certify().upper) == pytest.approx(design.bound.value, rel=1e-6)


@pytest.mark.parametrize("n", [1, 6])
def test_the_best_constant_step_is_a_half(n):
    design = pep.optimize_steps(n, family="constant", restarts=1)
    assert design.method.steps == pytest.approx(pep.km(n).steps, rel=1e-5)


def test_families_are_nested_and_keep_their_shape():
    schedule, memory = (pep.optimize_steps(4, family=name, restarts=1) for name in ("schedule", "memory"))
    assert rates.halpern(4) < memory.bound.value < schedule.bound.value <= rates.km(4) * (1 + 1e-6)
    assert not np.tril(schedule.method.h, -1).any()
    assert not np.tril(memory.method.h, -2).any()


def test_an_own_family_respects_its_bounds():
    family = pep.Family(lambda p: pep.km(3, p[0] ** 2), [0.95], [(0.8, 1)])
    design = pep.optimize_steps(3, family=family)
    assert design.parameters == pytest.approx([0.8])
    assert design.bound.value == pytest.approx(rates.km(3, 0.64), rel=1e-6)


def test_other_classes_and_criteria():
    # One gradient step 2/(L + μ) contracts the distance by (L − μ)/(L + μ), and none does better.
    design = pep.optimize_steps(1, pep.S1(mu=1, L=3), criterion="distance")
    assert design.bound.value == pytest.approx(0.25, rel=1e-6)
    by_residual = pep.optimize_steps(2, pep.Contractive(0.5), "constant", initial="residual")
    assert by_residual.bound.value == pytest.approx(1 / 16, rel=1e-6)


def test_results_depend_on_the_seed_alone():
    here, there = (pep.optimize_steps(2, seed=3, jobs=jobs) for jobs in (1, 2))
    assert (here.method, here.restarts) == (there.method, there.restarts)
    assert pep.optimize_steps(2, seed=4).history != here.history


def test_the_mean_is_traded_against_the_worst_case():
    worst, mixed = (
        pep.optimize_steps(1, family="constant", mean_weight=weight, restarts=1) for weight in (0, 0.95)
    )
    assert mixed.bound.lower > worst.bound.upper
    assert (
        pep.sample(mixed.method, size=20_000, seed=9).mean
        < pep.sample(worst.method, size=20_000, seed=9).mean
    )


def test_a_models_step_is_optimised():
    def build(parameters):
        model = pep.Model()
        F = model.operator(pep.LipschitzMonotone(mu=0.6, L=1))
        z, w = model.point(), model.point()
        model.assume(pep.norm2(z - w) <= 1)
        return model, pep.norm2(z - w - parameters[0] * (F(z) - F(w)))

    # 1 − 2μt + L²t² is least at t = μ/L².
    design = pep.optimize_model(build, [0.1], [(0, 2)])
    assert design.bound.value == pytest.approx(0.64, rel=1e-6)
    assert design.parameters == pytest.approx([0.6], rel=1e-3)
    # max(1, |1 − t|)/(1 + t/2) is least at the kink t = 2.
    kink = pep.optimize_model(lambda p: gallery.forward_backward(1, 0.5, p[0]), [1.0], [(0.1, 5)], restarts=1)
    assert kink.bound.value == pytest.approx(0.25, rel=1e-6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n": 0}, "at least 1"),
        ({"n": 500}, "past the limit"),
        ({"family": "best"}, "unknown family"),
        ({"memory": 2}, "family 'memory'"),
        ({"criterion": "speed"}, "unknown criterion"),
        ({"restarts": 0}, "restarts"),
        ({"mean_weight": 2}, "between 0 and 1"),
        ({"family": pep.Family(lambda p: pep.km(5, p[0]), [0.5])}, "n = 2"),
        ({"family": pep.Family(lambda p: pep.km(2, p[0]), [0.5], [(0.6, 1)])}, "between its lower"),
    ],
)
def test_bad_arguments(options, cause):
    with pytest.raises(ValueError, match=cause):
        pep.optimize_steps(**{"n": 2} | options)
