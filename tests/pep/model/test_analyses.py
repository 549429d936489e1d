from fractions import Fraction

import numpy as np
import pytest
from PEPit import PEP
from PEPit.examples import fixed_point_problems as fixed
from PEPit.examples import monotone_inclusions_variational_inequalities as inclusions
from PEPit.operators import LipschitzStronglyMonotoneOperatorCheap, NonexpansiveOperator

import pep_fixedpoint as pep
from pep_fixedpoint import gallery, norm2

from .common import assert_proven, start


@pytest.mark.parametrize("n", [1, 2, 10])
def test_proximal_point_methods(n):
    assert_proven(gallery.proximal_point(n, 2), (1 - 1 / n) ** (n - 1) / n)
    assert_proven(gallery.accelerated_proximal_point(n, 0.5), 1 / n**2)


@pytest.mark.parametrize(
    ("parameters", "factor"),
    [
        ((0.1, 2, 1, 1), 100 / 121),
        ((1, 1, 2, 1), 4 / 9),
        ((3, 3, 1, 1), 9 / 64),
        ((1, 1, 1, 1.8), 0.64),
        ((1.2, 0.1, 0.3, 1.5), 0.91453012),
        ((0.5, 0.5, 1, 1), 0.5),
    ],
)
def test_douglas_rachford(parameters, factor):
    assert_proven(gallery.douglas_rachford(*parameters), factor)


def test_forward_backward_and_davis_yin():
    assert_proven(gallery.forward_backward(1, 0.5, 1), 1 / 1.5**2)
    assert_proven(gallery.forward_backward(1, 0.5, 3), (2 / 2.5) ** 2)
    # A term that is nearly constant drops out, and one of the two-operator methods remains.
    assert gallery.davis_yin(1e6, 0.5, 1, 3).value == pytest.approx((2 / 2.5) ** 2, rel=1e-4)
    assert gallery.davis_yin(0.5, 0.5, 1e6).value == pytest.approx(0.5, rel=1e-4)


def test_alternating_projections():
    # Two lines at the worst angle: the largest cos²ᵐ θ sin² θ, with m = 2n − 1.
    assert_proven(gallery.alternating_projections(3), (5 / 6) ** 5 / 6)


@pytest.mark.parametrize(("name", "step"), [("extragradient", 0.5), ("anchored_extragradient", 0.125)])
def test_extragradient_methods_match_pepit(name, step):
    problem = PEP()
    F = problem.declare_function(LipschitzStronglyMonotoneOperatorCheap, mu=0, L=1)
    zero, x0 = F.stationary_point(), problem.set_initial_point()
    problem.set_initial_condition((x0 - zero) ** 2 <= 1)
    x = x0
    for k in range(3):
        base = x if name == "extragradient" else x + (x0 - x) / (k + 2)
        x = base - step * F.gradient(base - step * F.gradient(x))
    problem.set_performance_metric(F.gradient(x) ** 2)
    bound = getattr(gallery, name)(3, step)
    assert not bound.tight
    assert_proven(bound, problem.solve(solver="CLARABEL", verbose=0), 1e-5)


def one_operator(update, n, q=1, factor=1):
    model = pep.Model()
    T = model.operator(pep.Lipschitz(q))
    x = x0 = start(model, model.fixed_point(T))
    for k in range(n):
        x = update(k, x0, x, T(x))
    return model.maximize(factor * norm2(x - T(x)))


def optimal_contraction(k, x0, x, image, gamma=Fraction(11, 10)):
    phi = sum(gamma ** (2 * i) for i in range(k + 2))
    return (1 - 1 / phi) * image + x0 / phi


def lipschitz_douglas_rachford(L, mu, alpha, theta):
    model = pep.Model()
    A, B = model.operator(pep.LipschitzMonotone(L=L)), model.operator(pep.StronglyMonotone(mu=mu))
    return model.contraction(lambda z: z + theta / 2 * (A.reflection(B.reflection(z, alpha), alpha) - z))


def strongly_monotone_proximal_point(n, mu):
    """Park and Ryu's method: contractive Halpern on the map (1 + 1/γ) J − I/γ, with γ = 1 + 2μ."""
    model, gamma = pep.Model(), 1 + 2 * Fraction(mu)
    A = model.operator(pep.StronglyMonotone(mu=mu))
    y = y0 = start(model, model.zero(A))
    for k in range(n - 1):
        y = optimal_contraction(k, y0, y, (1 + 1 / gamma) * A.resolvent(y) - y / gamma, gamma)
    return model.maximize(norm2(y - A.resolvent(y)))


def three_operators(L, mu, beta, alpha, theta):
    """On two points, the gradient of a smooth strongly convex function is an operator in (S1)."""
    model = pep.Model()
    A, B, C = (
        model.operator(kind) for kind in (pep.Monotone(), pep.Cocoercive(beta=beta), pep.S1(mu=mu, L=L))
    )

    def update(z):
        x = B.resolvent(z, alpha)
        return z + theta * (A.resolvent(2 * x - z - alpha * C(x), alpha) - x)

    return model.contraction(update)


PEPIT_EXAMPLES = [
    (
        fixed.wc_halpern_iteration,
        (6,),
        lambda n: one_operator(lambda k, x0, x, y: (x0 + (k + 1) * y) / (k + 2), n),
    ),
    (
        fixed.wc_krasnoselskii_mann_constant_step_sizes,
        (3, 0.75),
        lambda n, t: one_operator(lambda k, x0, x, y: x + t * (y - x), n, factor=0.25),
    ),
    (
        fixed.wc_krasnoselskii_mann_increasing_step_sizes,
        (3,),
        lambda n: one_operator(lambda k, x0, x, y: (x + (k + 1) * y) / (k + 2), n, factor=0.25),
    ),
    (
        fixed.wc_optimal_contractive_halpern_iteration,
        (6, 1.1),
        lambda n, gamma: one_operator(optimal_contraction, n, 1 / gamma),
    ),
    (inclusions.wc_accelerated_proximal_point, (2, 6), lambda a, n: gallery.accelerated_proximal_point(n, a)),
    (inclusions.wc_douglas_rachford_splitting, (1, 0.1, 1.3, 0.9), lipschitz_douglas_rachford),
    (inclusions.wc_douglas_rachford_splitting_2, (1.2, 0.1, 0.3, 1.5), gallery.douglas_rachford),
    (inclusions.wc_optimal_strongly_monotone_proximal_point, (6, 0.05), strongly_monotone_proximal_point),
    (inclusions.wc_optimistic_gradient, (5, 0.25, 1), gallery.optimistic_gradient),
    (inclusions.wc_past_extragradient, (5, 0.25, 1), gallery.past_extragradient),
    (inclusions.wc_proximal_point, (2, 6), lambda a, n: gallery.proximal_point(n, a)),
    (inclusions.wc_three_operator_splitting, (1, 0.1, 1, 0.9, 1.3), three_operators),
]


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize(
    ("theirs", "arguments", "ours"), PEPIT_EXAMPLES, ids=[e[0].__name__ for e in PEPIT_EXAMPLES]
)
def test_pepits_examples(theirs, arguments, ours):
    assert_proven(ours(*arguments), theirs(*arguments, solver="CLARABEL", verbose=-1)[0], 1e-5)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_halpern_without_a_fixed_point():
    """The worst case is approached only as ‖v‖ grows without limit, so PEPit's solver stops short of it."""
    proof = gallery.halpern_without_fixed_point(6).certify()
    theirs = fixed.wc_inconsistent_halpern_iteration(6, solver="CLARABEL", verbose=-1)[0]
    assert 0.99 * proof.lower < theirs < proof.upper < proof.lower * (1 + Fraction(1, 10**6))


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_halpern_without_a_fixed_point_matches_pepit_where_it_is_attained():
    problem = PEP()
    their_T = problem.declare_function(NonexpansiveOperator)
    their_solution, y0 = problem.set_initial_point(), problem.set_initial_point()
    their_T.v = their_solution - their_T.gradient(their_solution)
    problem.set_initial_condition((y0 - their_solution) ** 2 <= 1)
    problem.add_constraint(their_T.v**2 <= 1)
    model = pep.Model()
    T = model.operator(pep.Nonexpansive())
    solution, v = model.displacement(T)
    model.assume(norm2(v) <= 1)
    x, y = (x0 := start(model, solution)), y0
    for k in range(6):
        x, y = (x0 + (k + 1) * T(x)) / (k + 2), (y0 + (k + 1) * their_T.gradient(y)) / (k + 2)
    problem.set_performance_metric((y - their_T.gradient(y) - their_T.v) ** 2)
    assert_proven(model.maximize(norm2(x - T(x) - v)), problem.solve(solver="CLARABEL", verbose=0), 1e-5)


def test_tiny_and_huge_values():
    model = pep.Model()
    A = model.operator(pep.StronglyMonotone(mu=1))
    zero = model.zero(A)
    x = start(model, zero)
    for _ in range(20):
        x = A.resolvent(x)
    assert_proven(model.maximize(norm2(x - zero)), 0.25**20)
    assert_proven(one_operator(lambda k, x0, x, y: y, 20, q=2), 9 * 4.0**20)


def test_douglas_rachford_near_a_zero_of_a_sum():
    model = pep.Model()
    A, B = model.operator(pep.Monotone()), model.operator(pep.Monotone())
    zero = model.zero(A + B)
    z = start(model, zero + B(zero))
    for _ in range(5):
        previous, z = z, (z + A.reflection(B.reflection(z))) / 2
    assert_proven(model.maximize(norm2(z - previous)), 0.8**4 / 5)


def test_negative_comonotonicity():
    # The worst operator is −I/ρ, whose resolvent stretches by ρ/(1 − ρ).
    model = pep.Model()
    A = model.operator(pep.NegativelyComonotone(0.75))
    assert_proven(model.contraction(A.resolvent), 9)
    with pytest.raises(ValueError, match="no single-valued resolvent"):
        A.resolvent(model.point(), 0.5)


def test_the_least_of_several():
    model = pep.Model()
    x, y = model.point(), model.point()
    model.assume(norm2(x) + norm2(y) <= 1)
    assert_proven(model.maximize(pep.least(norm2(x), 3 * norm2(y) + 0.2)), 0.8)


def test_equations_and_constants():
    model = pep.Model()
    x, y = model.point(), model.point()
    model.assume(norm2(x) == 1, norm2(y) <= 4, pep.dot(x, y) == 0.5)
    assert_proven(model.maximize(norm2(x - y) + 3), 7)
    assert_proven(model.maximize(-norm2(y)), -0.25)
    assert model.maximize(norm2(x - y), "clarabel").value == pytest.approx(4, rel=1e-6)
    assert model.to_cvxpy(norm2(x - y) + 3).solve(solver="CLARABEL") == pytest.approx(7, rel=1e-6)


def test_a_linear_equation_and_a_point_inside_a_set():
    model = pep.Model()
    C = model.convex_set()
    a, b, c = C.project(model.point()), C.project(model.point()), model.point()
    model.assume(norm2(a - b) <= 1, norm2(c - 2 * b + a) <= 0)
    assert_proven(model.maximize(norm2(C.project((a + b) / 2) - c)), 2.25)


def test_a_missing_initial_condition():
    model = pep.Model()
    A = model.operator(pep.Monotone())
    zero, x = model.zero(A), model.point()
    bound = model.maximize(norm2(A.resolvent(x) - x))
    assert bound.status == "unbounded"
    assert "initial condition" in str(bound)
    model.assume(norm2(x - zero) <= 1)
    assert model.maximize(norm2(A.resolvent(x) - x)).value == pytest.approx(1)
    assert model.maximize(norm2(A(x - A(x)))).status == "unbounded"


@pytest.mark.parametrize("away", [False, True])
def test_a_true_descent_inequality_is_never_refuted(away):
    model = pep.Model()
    A = model.operator(pep.Monotone())
    zero, x = model.zero(A), model.point()
    model.assume(*[norm2(x - zero) >= 1] * away)
    y = A.resolvent(x)
    for criterion in (norm2(y - zero) - norm2(x - zero), norm2(y - zero) + norm2(y - x) - norm2(x - zero)):
        bound = model.maximize(criterion)
        assert bound.lower <= 0 <= bound.upper
    assert model.maximize(-norm2(model.point())).lower <= 0


def test_a_model_with_no_constraints():
    model = pep.Model()
    assert model.maximize(1 - norm2(model.point())).value == pytest.approx(1)


@pytest.mark.parametrize("L", [1e-6, 1e4, 1e7])
def test_the_scale_of_the_constants_does_not_matter(L):
    model = pep.Model()
    A, B = model.operator(pep.Monotone()), model.operator(pep.Cocoercive(L=L))
    x = start(model, model.zero(A + B))
    for _ in range(4):
        previous, x = x, A.resolvent(x - (1 / L) * B(x), 1 / L)
    assert_proven(model.maximize(norm2(x - previous)), 0.2035026, 1e-6)
    assert_proven(gallery.proximal_point(4, L), 27 / 256)
    assert gallery.past_extragradient(3, 0.25 / L, L).value == pytest.approx(
        gallery.past_extragradient(3).value
    )


def test_float_weights_that_miss_one_are_proven():
    assert_proven(one_operator(lambda k, x0, x, y: 1 / (k + 2) * x0 + (1 - 1 / (k + 2)) * y, 8), 4 / 81)
    model = pep.Model()
    A, B = model.operator(pep.Cocoercive(beta=1.2)), model.operator(pep.StronglyMonotone(mu=0.1))
    bound = model.contraction(lambda z: (1 - 0.1) * z + 0.1 * A.reflection(B.reflection(z, 0.3), 0.3))
    assert_proven(bound, gallery.douglas_rachford(1.2, 0.1, 0.3, 0.2).value)


def test_contradictory_assumptions():
    model = pep.Model()
    x, y = model.point(), model.point()
    model.assume(norm2(x) <= 1, norm2(x) >= 2)
    assert model.maximize(norm2(x)).status == model.maximize(norm2(y)).status == "infeasible"


def test_two_models_at_once():
    first, second = pep.Model(), pep.Model()
    A, B = first.operator(pep.StronglyMonotone(mu=1)), second.operator(pep.StronglyMonotone(mu=3))
    x, u = first.point(), second.point()
    bound = first.contraction(A.resolvent)
    assert second.contraction(B.resolvent).value == pytest.approx(1 / 16)
    A.resolvent(x)
    assert float(bound.certify().upper) == pytest.approx(1 / 4)
    for mixed in (
        lambda: x + u,
        lambda: A(u),
        lambda: A + B,
        lambda: pep.dot(x, u),
        lambda: norm2(x) + norm2(u),
        lambda: first.zero(B),
        lambda: first.assume(norm2(u) <= 1),
        lambda: first.maximize(norm2(u)),
    ):
        with pytest.raises(ValueError, match="different models"):
            mixed()


@pytest.mark.parametrize(
    "term",
    [
        lambda m, x: norm2(x) * norm2(x),
        lambda m, x: norm2(x) ** 0.5,
        lambda m, x: norm2(x) * x,
        lambda m, x: norm2(x) + x,
        lambda m, x: norm2(norm2(x)),
        lambda m, x: 1 / norm2(x),
        lambda m, x: x <= 1,
        lambda m, x: m.maximize(x),
        lambda m, x: m.assume(True),
    ],
)
def test_terms_that_are_not_quadratic(term):
    model = pep.Model()
    with pytest.raises(ValueError, match="quadratic"):
        term(model, model.point())


def test_the_example_runs_douglas_rachford():
    def update(A, B, z):
        x = B.resolvent(z, 0.3)
        return z + 1.5 * (A.resolvent(2 * x - z, 0.3) - x)

    for kind in (pep.Cocoercive(beta=1.2), pep.LipschitzMonotone(L=1)):
        model = pep.Model()
        A, B = model.operator(kind), model.operator(pep.StronglyMonotone(mu=0.1))
        z, w = model.point(), model.point()
        model.assume(norm2(z - w) <= 1)
        bound = model.maximize(norm2(update(A, B, z) - update(A, B, w)))
        example = bound.example()
        a, b = example.operator(A), example.operator(B)
        assert bound.tight
        assert np.linalg.norm(example[z] - example[w]) <= 1 + 1e-7
        assert np.sum((update(a, b, example[z]) - update(a, b, example[w])) ** 2) == pytest.approx(
            bound.value, rel=1e-6
        )
        for p, q in np.random.default_rng(0).standard_normal((10, 2, example.dimension)):
            dx = b.resolvent(p, 0.3) - b.resolvent(q, 0.3)
            assert (p - q - dx) @ dx / 0.3 >= 0.1 * dx @ dx - 1e-9


def test_the_example_projects_onto_real_sets():
    model = pep.Model()
    A, B = model.convex_set(), model.convex_set()
    x0 = start(model, model.common_point(A, B))
    x = B.project(A.project(B.project(A.project(x0))))
    bound = model.maximize(norm2(x - A.project(x)))
    example = bound.example()
    a, b = example.operator(A).project, example.operator(B).project
    last = b(a(b(a(example[x0]))))
    assert example.dimension == 2
    assert np.sum((last - a(last)) ** 2) == pytest.approx(bound.value, rel=1e-6)


def test_sweeps_take_models():
    table = pep.sweep(gallery.proximal_point, {"n": [1, 2, 3]}, jobs=1, progress=False)
    assert [row.value for row in table.rows] == pytest.approx([1, 1 / 4, 4 / 27])
