"""Statements that are false, and that a careless recorder, checker or printer would call proven."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import pep_fixedpoint as pep
from pep_fixedpoint import norm2

UNSOUND = Path(__file__).parent.parent / "samples" / "unsound"
SECONDS = 3  # for searches that have nothing true to find


def assert_no_bound_below(value, n, theorem):
    assert theorem.status != "proven" or theorem.certify().at(n) >= value


def test_a_printed_theorem_says_that_a_point_lies_in_a_set():
    model = pep.Model()
    C, x, z = model.convex_set(name="C"), model.point("x"), model.point("z")
    C(x)
    model.assume(norm2(z - x) <= 1)
    assert "x in C" in model.maximize(norm2(C.project(z) - x)).certify(short=True).theorem


def test_two_projections_with_two_normals_at_the_solution_have_no_rate():
    """On C = [0, ∞) with f = x²/2 + 10⁶ x, this step doubles x."""
    model = pep.Model()
    f, C = model.function(pep.SmoothStronglyConvex(mu=0.9, L=1)), model.convex_set()

    def step(x):
        g, short = f.gradient(x), Fraction(1, 10)
        return C.project(x - g) + 2 * (C.project(x) - C.resolvent(x - short * g, short))

    with pytest.raises(pep.InputError, match="at the solution"):
        model.rate(step, model.minimizer(f + C))


def test_a_rate_refuses_a_step_that_keeps_its_last_gradient():
    model = pep.Model()
    f, old = model.function(pep.SmoothStronglyConvex(mu=0.5, L=1)), None

    def step(x):
        nonlocal old
        previous, old = old or f.gradient(x), f.gradient(x)
        return x - 0.8 * (2 * old - previous)

    with pytest.raises(pep.InputError, match=r"'old'.*part of the state"):
        model.rate(step, model.minimizer(f))


def test_a_symbol_is_not_looked_for_in_an_array():
    model, restarts = pep.Model(), np.array([70, 140])
    T, x0 = model.operator(pep.Nonexpansive()), model.point()
    model.assume(norm2(x0 - model.fixed_point(T)) <= 1)
    theorem = model.theorem(
        lambda k, x: x0 if k in restarts else (x0 + (k + 1) * T(x)) / (k + 2), x0, lambda x: norm2(x - T(x))
    )
    assert theorem.status == "conjectured"


def test_a_memory_that_is_reset_at_the_first_step_is_refused():
    model, since = pep.Model(), 0
    f, x0 = model.function(pep.SmoothConvex(L=1)), model.point()
    star = model.minimizer(f)
    model.assume(norm2(x0 - star) <= 1)

    def step(k, x):
        nonlocal since
        since = 1 if k == 0 else since + 1
        return x - (100 if since % 70 == 0 else 1) * f.gradient(x)

    with pytest.raises(pep.InputError, match=r"'since'.*part of the state"):
        model.theorem(step, x0, lambda x: f(x) - f(star))


def test_a_projection_is_not_dropped_where_only_early_points_lie_in_the_set():
    model = pep.Model()
    C = model.convex_set()
    a, b, x0 = C.project(model.point()), C.project(model.point()), model.point()
    model.assume(norm2(x0) <= 1, norm2(b - a) <= 1)

    def step(k, x):
        z = a + k / 70 * (b - a)
        return (k + 1) / (k + 2) * x + (z - C.project(z))

    assert_no_bound_below(0.39, 80, model.theorem(step, x0, norm2, time_limit=SECONDS))


def test_what_the_criterion_assumes_holds_after_n_steps_only():
    model = pep.Model()
    model.operator(pep.Nonexpansive())
    x0 = model.point()
    model.assume(norm2(x0) <= 1)

    def step(k, x, y):
        e, t, y = model.point(), model.scalar(), (k + 1) / (k + 2) * x
        model.assume(t >= 0, t <= norm2(y), norm2(e) <= t + (norm2(y) - t) * k / 70)
        return e, y

    def criterion(x, y):
        model.assume(norm2(x) <= norm2(y))
        return norm2(y)

    assert_no_bound_below(2.4e-4, 80, model.theorem(step, (x0, x0), criterion, time_limit=4 * SECONDS))


def test_an_assumed_subgradient_is_not_taken_for_the_one_met_before():
    model = pep.Model()
    f, x0 = model.function(pep.LipschitzConvex(M=1)), model.point()
    star = model.minimizer(f)
    model.assume(norm2(x0) <= 1)

    def step(k, x):
        g = model.point()
        f.assume_gradient(star, g)
        return (k + 1) / (k + 2) * x + (k / 150) ** 30 * g

    assert_no_bound_below(1, 150, model.theorem(step, x0, norm2, time_limit=4 * SECONDS))


def test_a_model_with_no_operator_has_a_theorem():
    model = pep.Model()
    x0 = model.point()
    model.assume(norm2(x0) <= 1)
    theorem = model.theorem(lambda k, x: (k + 1) / (k + 2) * x, x0, norm2)
    assert (theorem.status, str(theorem.bound), theorem.tight) == ("proven", "(n + 1)**(-2)", True)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("tight-with-two-values", "keeps its values"),
        ("criterion-assumed-at-every-step", "after n steps only"),
        ("second-subgradient-taken-for-first", "a second one at a point of the start"),
    ],
)
def test_a_stored_proof_that_was_unsound_is_rejected(name, reason):
    with pytest.raises(pep.InvalidProof, match=reason):
        pep.verify(UNSOUND / f"{name}-v1.json")


def test_a_float_elsewhere_does_not_merge_two_exact_points():
    model = pep.Model()
    T, x = model.operator(pep.Contractive(0.9)), model.point()
    y = (1 + Fraction(1, 10**15)) * x
    assert (y - x).weights == {0: Fraction(1, 10**15)}
    assert (T(y) - T(x)).weights
    assert not (T(0.1 * x + 0.2 * x) - T((0.1 + 0.2) * x)).weights


def test_a_membership_is_printed_though_its_normal_is_used_in_vain():
    model = pep.Model()
    C = model.convex_set(diameter=1, name="C")
    c, x0 = model.common_point(C), model.point()

    def step(k, x):
        y = 2 * x - c
        y - C(y)
        return y

    assert "x_{k+1} in C" in model.theorem(step, x0, lambda x: norm2(x - c)).certify().theorem


@pytest.mark.parametrize("size", [1e-12, 1e-16])
def test_a_tiny_bias_is_no_rounding_error(size):
    model = pep.Model()
    f = model.function(pep.SmoothStronglyConvex(mu=0.1, L=1))
    star, e = model.minimizer(f), model.point("e")
    with pytest.raises(pep.InputError, match="leaves the state"):
        model.rate(lambda x: x - 2**0.5 * f.gradient(x) + size * e, star)


def test_a_hypothesis_that_binds_at_the_first_step_only_is_no_leftover():
    model = pep.Model()
    f = model.function(pep.Convex())
    star, x0, z = model.minimizer(f), model.point(), model.point("z")
    model.assume(norm2(x0 - star) <= 1, f(x0) <= f(z), f(z) - f(star) <= Fraction(1, 4))
    theorem = model.theorem(lambda k, x: f.prox(x, 1), x0, lambda x: f(x) - f(star))
    assert theorem.values[1] == pytest.approx(3 / 16)
    assert not theorem.tight or theorem.certify().at(1) == Fraction(3, 16)


def test_a_leftover_is_left_out_with_a_word():
    model = pep.Model()
    T, x0, other = model.operator(pep.Nonexpansive()), model.point(), model.point("other")
    star = model.fixed_point(T)
    model.assume(norm2(x0 - star) <= 1, norm2(other - star) <= 5)
    theorem = model.theorem(lambda k, x: (x0 + (k + 1) * T(x)) / (k + 2), x0, lambda x: norm2(x - T(x)))
    assert (theorem.tight, "other" in theorem.certify().theorem) == (True, False)
    assert "left out" in theorem.message


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("first-state-in-the-potential", "first state must be free"),
        ("no-state", "needs a state"),
        ("start-that-knows-n", "must be a string"),
        ("early-step-that-knows-k", "must be a string"),
    ],
)
def test_a_false_claim_that_was_written_by_hand_is_rejected(name, reason):
    with pytest.raises(pep.InvalidProof, match=reason):
        pep.verify(UNSOUND / f"{name}-v2.json")


def test_a_proof_that_needs_an_operator_everywhere_says_so():
    assert "Let A be maximal" in pep.verify(UNSOUND / "operator-of-one-point-v2.json").theorem
