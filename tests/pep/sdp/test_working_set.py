"""A working set gives the value of the whole program, from far fewer constraints."""

import numpy as np
import pytest

import pep_fixedpoint as pep
from pep_fixedpoint import gallery, norm2
from pep_fixedpoint.sdp import run


def douglas_rachford(n):
    model = pep.Model()
    A, B = model.operator(pep.Monotone()), model.operator(pep.Monotone())
    star, z = model.zero(A + B), model.point()
    model.assume(norm2(z - star - B(star)) <= 1)
    for _ in range(n):
        previous, z = z, (z + A.reflection(B.reflection(z))) / 2
    return model.maximize(norm2(z - previous))


@pytest.mark.parametrize(
    ("solve", "n"),
    [
        (gallery.extragradient, 11),
        (gallery.anchored_extragradient, 11),
        (gallery.optimistic_gradient, 14),
        (gallery.alternating_projections, 14),
        (douglas_rachford, 20),
        (lambda n: pep.worst_case(pep.km(n, np.random.default_rng(0).uniform(0.1, 0.9, n))), 32),
    ],
)
def test_the_working_set_agrees_with_all_constraints(solve, n, monkeypatch):
    few = solve(n)
    monkeypatch.setattr(run, "SMALL", 10**6)
    whole = solve(n)
    assert (few.status, whole.status) == ("optimal", "optimal")
    assert few.value == pytest.approx(whole.value, rel=3e-7)
    proof = few.certify()
    assert proof.upper - proof.lower <= proof.lower / 10**6
    assert len(proof.inequalities()) < 0.7 * len(whole.certify().inequalities())


@pytest.mark.parametrize(
    ("solve", "truth"),
    [(gallery.proximal_point, (59 / 60) ** 59 / 60), (gallery.accelerated_proximal_point, 1 / 60**2)],
)
def test_a_model_gets_the_witness(solve, truth):
    bound = solve(60)
    assert bound.value == pytest.approx(truth, rel=1e-8)
    assert bound.iterations <= 3
    assert bound.example().dimension == 2


def test_douglas_rachford_closes_though_its_move_is_a_difference_of_long_values():
    bound = douglas_rachford(50)
    assert bound.status == "optimal"
    assert bound.value == pytest.approx((49 / 50) ** 49 / 50, rel=3e-7)


def test_short_steps_get_the_witness_with_a_kink():
    bound = pep.worst_case(pep.km(60, 0.01))
    assert bound.value == pytest.approx(1 / 2.2**2, rel=1e-8)
    assert bound.iterations <= 3
    assert float(bound.certify().lower) == pytest.approx(bound.value, rel=1e-7)
