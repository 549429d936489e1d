from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from threadpoolctl import threadpool_info, threadpool_limits

import pep_fixedpoint as pep
from pep_fixedpoint import rates
from pep_fixedpoint.criteria import NAMES

from .reference import noisy_halpern, pepit_residual, random_steps, thesis_program

NONEXPANSIVE = pep.Nonexpansive()


def meeting(n):
    return (1 + (n / (n + 1)) ** 0.5) / 2


def assert_brackets(bound, truth):
    assert bound.status == "optimal"
    assert bound.lower <= truth <= bound.upper
    assert bound.value == pytest.approx(truth, rel=1e-7, abs=0)


CLOSED_FORMS = [
    *((pep.km(n, t), NONEXPANSIVE, (n / (n + 1)) ** n / ((n + 1) * 4 * t * (1 - t)))
      for n in (1, 4, 49) for t in (0.5, 0.8, meeting(n))),
    *((pep.km(n, t), NONEXPANSIVE, (2 * t - 1) ** (2 * n))
      for n, t in [(4, meeting(4)), (4, meeting(4) + 1e-4), (20, 0.995), (6, 1.0), (3, 1.2)]),
    *((make(n), NONEXPANSIVE, 1 / (n + 1) ** 2) for make in (pep.halpern, pep.dual_halpern) for n in (0, 1, 7, 50)),
    *((pep.contractive_halpern(n, q), pep.Contractive(q), (1 + q) ** 2 / (4 * sum(q**-k for k in range(n + 1)) ** 2))
      for n, q in [(30, 0.5), (10, 0.9), (40, 0.9), (12, 0.1), (5, 1.0)]),
    *((pep.picard(n), pep.Lipschitz(q), (1 + q) ** 2 * q ** (2 * n) / 4) for n, q in [(40, 0.3), (5, 1), (30, 2)]),
    (pep.km(3, [0.5, 0, 0.5]), NONEXPANSIVE, 4 / 27),
    (pep.km(4, 0), NONEXPANSIVE, 1),
    (pep.km(6, -0.3), NONEXPANSIVE, 1.6**12),
    (pep.km(3), pep.Contractive(0), 1 / 256),
    (pep.km(20, 0.05), NONEXPANSIVE, 1 / 9),
    (pep.picard(10), pep.Averaged(0.5), rates.km(10) / 4),
    (pep.km(10), pep.Cocoercive(L=3), 9 * rates.km(10)),
    (pep.picard(6), pep.S1(mu=1, L=3), 16 * rates.picard(6, 0.5)),
]  # fmt: skip


@pytest.mark.parametrize(("method", "operator", "truth"), CLOSED_FORMS)
def test_closed_forms(method, operator, truth):
    assert_brackets(pep.worst_case(pep.Method(method.exact_steps), operator), truth)


@pytest.mark.parametrize(
    ("method", "operator", "criterion", "value"),
    [
        *((pep.km(5), NONEXPANSIVE, name, v) for name, v in zip(NAMES[1:], (1, 0.10546875, 1), strict=True)),
        *(
            (pep.km(5, 0.7), pep.Contractive(0.9), name, v)
            for name, v in zip(NAMES, (0.03386708, 1.0127915, 0.06730802, 0.4839823), strict=True)
        ),
        (pep.km(1, 0.5 + 0.2j), NONEXPANSIVE, "residual", 0.5454066),
        (pep.km(3, 0.5 + 0.2j), NONEXPANSIVE, "residual", 0.4775394),
        (pep.km(2, 0.38), NONEXPANSIVE, "residual", 0.1578007),
        (pep.km(5, 0.22), NONEXPANSIVE, "residual", 0.0980241),
    ],
)
def test_values_known_to_seven_digits(method, operator, criterion, value):
    assert pep.worst_case(method, operator, criterion).value == pytest.approx(value, rel=5e-7)


def test_the_closed_form_functions():
    assert rates.km(2, Fraction(1, 2)) == Fraction(4, 27)
    assert rates.km(1, Fraction(9, 10)) == Fraction(16, 25)
    assert rates.km(0, 1) == 1
    assert rates.contractive_halpern(30, 0.5) == pytest.approx(1.21972745e-19, rel=1e-8, abs=0)
    assert rates.contractive_halpern(4, Fraction(1)) == Fraction(1, 25)
    assert rates.halpern(4) == rates.dual_halpern(4) == 1 / 25
    assert rates.km_conjecture(2, 0.38) == pytest.approx(0.1574704)
    with pytest.raises(ValueError, match="between 1/2 and 1"):
        rates.km(3, 0.3)


@pytest.mark.parametrize("radius", [1e-4, 1e4, 0])
def test_radius_scales_exactly(radius):
    unit, scaled = pep.worst_case(pep.km(4, 0.3)), pep.worst_case(pep.km(4, 0.3), radius=radius)
    factor = float(Fraction(radius) ** 2)
    assert (scaled.lower, scaled.upper, scaled.status) == (
        unit.lower * factor,
        unit.upper * factor,
        "optimal",
    )


def test_a_value_of_exactly_zero():
    bound = pep.worst_case(pep.picard(2), pep.Contractive(0))
    assert (bound.lower, bound.upper, bound.status) == (0, 0, "optimal")


@pytest.mark.parametrize("q", [1e-4, 1e-6, 1e-9])
def test_rounding_in_a_narrow_class_stays_inside_the_bracket(q):
    bound = pep.worst_case(pep.picard(4), pep.Contractive(q), "distance")
    assert bound.lower <= Fraction(q) ** 8 <= bound.upper
    assert (bound.lower, float(bound.certify().lower)) == pytest.approx((q**8, q**8), rel=1e-13 / q, abs=0)


def test_nearly_repeated_points():
    assert pep.worst_case(pep.km(3, [0.5, 1e-9, 0.5])).value == pytest.approx(4 / 27, rel=1e-7)


def test_first_residual_as_the_initial_condition():
    assert_brackets(pep.worst_case(pep.km(5), initial="residual", radius=2), 4)
    assert_brackets(pep.worst_case(pep.picard(20), pep.Contractive(0.5), initial="residual"), 0.25**20)
    assert_brackets(pep.worst_case(pep.picard(3), pep.Lipschitz(2), initial="residual"), 64)
    assert_brackets(pep.worst_case(pep.km(0), pep.Contractive(0.5), "distance", initial="residual"), 16)
    assert pep.worst_case(pep.km(3), criterion="inner_product", radius=0, initial="residual").value == 0


@pytest.mark.parametrize("solver", ["native", "clarabel"])
@pytest.mark.parametrize("operator", [NONEXPANSIVE, pep.Lipschitz(1.5), pep.Cocoercive(L=2)])
@pytest.mark.parametrize("criterion", ["distance", "inner_product"])
def test_unbounded_programs_say_so(criterion, operator, solver):
    bound = pep.worst_case(pep.km(3), operator, criterion, solver=solver, initial="residual")
    assert (bound.status, bound.value) == ("unbounded", np.inf)
    with pytest.raises(pep.SolverError, match="unbounded"):
        bound.certify()


def test_own_criteria():
    step = pep.worst_case(pep.km(6), criterion=lambda x, g: pep.norm2(x[6] - x[5]))
    assert_brackets(step, rates.km(5))
    # KM's residuals never grow, so the least is the last.
    best = pep.worst_case(pep.km(6, 0.7), criterion=lambda x, g: pep.least(pep.norm2(r) for r in g))
    assert_brackets(best, rates.km(6, 0.7))


def test_s2_is_not_tight_and_is_above_s1():
    one, two = (pep.worst_case(pep.km(4, 0.9), kind(mu=0.2, L=2)) for kind in (pep.S1, pep.S2))
    assert (one.tight, two.tight) == (True, False)
    assert two.lower > one.upper
    assert "upper bound only" in str(two)


def test_a_badly_fitting_basis_is_replaced():
    bound = pep.worst_case(pep.picard(14), pep.S2(mu=0.9, L=1))
    assert bound.status == "optimal"
    assert bound.value < 1e-13


@settings(max_examples=20)
@given(
    st.integers(0, 10**6),
    st.integers(1, 4),
    st.sampled_from([0.6, 1, 1.2]),
    st.sampled_from(NAMES),
    st.booleans(),
)
def test_random_methods_match_the_thesis_program(seed, n, q, criterion, is_complex):
    steps = random_steps(seed, n, is_complex=is_complex)
    bound = pep.worst_case(pep.Method(steps), pep.Lipschitz(q), criterion)
    assert bound.status == "optimal"
    assert bound.value == pytest.approx(thesis_program(steps, q, criterion), rel=1e-5)


@pytest.mark.parametrize(("seed", "q"), [(0, 1.0), (1, 0.8), (2, 1.1)])
def test_random_methods_match_pepit(seed, q):
    steps = random_steps(seed, 6)
    assert pep.worst_case(pep.Method(steps), pep.Lipschitz(q)).value == pytest.approx(
        pepit_residual(steps, q), rel=1e-5
    )


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(1, 8), st.sampled_from([0.5, 1]))
def test_no_real_run_exceeds_its_bound(seed, n, q):
    rng, method = np.random.default_rng(seed), pep.Method(random_steps(seed, n, 0.6))
    upper = pep.worst_case(method, pep.Contractive(q)).upper
    for _ in range(30):
        turn, box = np.linalg.qr(rng.standard_normal((3, 3)))[0], rng.exponential(0.5, 3)

        def T(x, turn=turn, box=box):
            return q * turn @ (2 * np.clip(x, -box, box) - x)

        x0 = rng.standard_normal(3)
        last = method.run(T, x0 / np.linalg.norm(x0))[-1]
        assert np.sum((last - T(last)) ** 2) / 4 <= upper


def test_a_dense_program_closes_and_gives_a_feasible_gram_matrix():
    steps = noisy_halpern(34)
    bound = pep.worst_case(pep.Method(steps))
    assert bound.status == "optimal"
    G, g = bound.gram, np.eye(36)[1:]
    x = np.vstack([np.zeros(36), np.eye(36)[0] - 2 * steps.T @ g])
    images = x - 2 * np.vstack([np.zeros(36), g])
    dx, dT = x[:, None] - x, images[:, None] - images
    assert np.min(np.einsum("ija,ab,ijb->ij", dx, G, dx) - np.einsum("ija,ab,ijb->ij", dT, G, dT)) >= -1e-13
    assert G[-1, -1] == pytest.approx(bound.lower, rel=1e-9)


@pytest.mark.parametrize(("make", "truth"), [(pep.km, rates.km(150)), (pep.halpern, rates.halpern(150))])
def test_the_working_set_closes_long_methods(make, truth):
    assert_brackets(pep.worst_case(pep.Method(make(150).steps)), truth)


@pytest.mark.parametrize("solver", ["clarabel", "scs", "km", "mosek"])
@pytest.mark.parametrize(
    ("method", "operator"),
    [
        (pep.km(2, 0.38), NONEXPANSIVE),
        (pep.km(2, 0.5 + 0.2j), NONEXPANSIVE),
        (pep.picard(6), pep.Contractive(0.1)),
    ],
)
def test_every_back_end_brackets_the_value(solver, method, operator):
    try:
        bound = pep.worst_case(method, operator, solver=solver)
    except pep.SolverError as error:
        if solver == "mosek" and "licence" in str(error):
            pytest.skip(str(error))
        raise
    proof = pep.worst_case(method, operator).certify()
    assert (bound.solver, bound.status) == (solver, "optimal")
    assert bound.lower <= proof.upper
    assert proof.lower <= bound.upper
    assert bound.certify().upper == pytest.approx(proof.upper, rel=1e-6, abs=0)


def test_the_program_as_a_cvxpy_problem():
    problem = pep.to_cvxpy(pep.km(3), pep.Nonexpansive(), radius=2)
    assert problem.solve(solver="CLARABEL") == pytest.approx(4 * rates.km(3), rel=1e-6)
    assert problem.var_dict["G"].value[0, 0] == pytest.approx(4, rel=1e-6)
    assert pep.worst_case(pep.km(1, 0.5 + 0.2j)).to_cvxpy().solve(solver="CLARABEL") == pytest.approx(
        0.5454066, rel=1e-6
    )


def test_interruption_keeps_a_true_bracket():
    method, seen = pep.Method(noisy_halpern(12)), []

    def stop(lower, upper):
        seen.append((lower, upper))
        if upper < 1.5 * lower:
            raise KeyboardInterrupt

    early, truth = pep.worst_case(method, progress=stop), pep.worst_case(method)
    assert (early.status, (early.lower, early.upper)) == ("interrupted", seen[-1])
    assert early.lower < truth.lower < truth.upper < early.upper < np.inf
    assert pep.worst_case(method, time_limit=1e-9).status == "time_limit"


def test_thread_settings_are_restored():
    with threadpool_limits(2):
        before = threadpool_info()
        pep.worst_case(pep.km(3, 0.3)).certify()
        assert threadpool_info() == before


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"criterion": "speed"}, "unknown criterion"),
        ({"criterion": lambda x, g: x[0]}, "quadratic"),
        ({"criterion": lambda x, g: pep.norm2(x[0]) + 1}, "constant"),
        ({"radius": -1}, "radius"),
        ({"radius": np.nan}, "finite"),
        ({"solver": "sedumi"}, "unknown solver"),
        ({"initial": "energy"}, "initial condition"),
        ({"time_limit": 0}, "time limit"),
        ({"operator": pep.Monotone()}, "Model"),
        ({"operator": pep.Nonexpansive}, "instance"),
    ],
)
def test_bad_arguments(options, cause):
    with pytest.raises(ValueError, match=cause):
        pep.worst_case(pep.km(2), **options)


def test_the_printed_result_spells_out_the_criterion():
    assert "||(x_3 - T x_3)/2||^2" in str(pep.worst_case(pep.km(3)))
    assert "||F(x_3)||^2" in str(pep.worst_case(pep.km(3), pep.Cocoercive(L=1)))


@pytest.mark.parametrize(
    ("operator", "criterion", "is_complex"),
    [
        (NONEXPANSIVE, "residual", False),
        (pep.Contractive(0.8), "distance", False),
        (pep.S1(mu=0.1, L=2), "inner_product", False),
        (NONEXPANSIVE, lambda x, g: pep.norm2(x[3] - x[1] + g[2]), False),
        (NONEXPANSIVE, "residual", True),
    ],
)
def test_gradient_matches_finite_differences(operator, criterion, is_complex):
    steps = random_steps(3, 3, 0.1, is_complex)
    direction = random_steps(4, 3, 1.0, is_complex)
    up, down = (
        pep.worst_case(pep.Method(steps + h * direction), operator, criterion, 2).value for h in (3e-4, -3e-4)
    )
    gradient = pep.worst_case(pep.Method(steps), operator, criterion, 2).gradient
    assert np.vdot(gradient, direction).real == pytest.approx((up - down) / 6e-4, rel=2e-4)
