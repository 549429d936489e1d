"""A finite worst case gets a closed bracket, also at the edges of the classes and the scales."""

import pytest

import pep_fixedpoint as pep
from pep_fixedpoint import dot, norm2

from ..functions.random_models import check
from ..model.common import assert_proven, start
from .edge_models import case


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        metafunc.parametrize("seed", range(metafunc.config.getoption("--models") // 2))


@pytest.mark.filterwarnings("error")
def test_a_random_edge_is_solved_certified_and_replayed(seed):
    assert check(case(seed)).status == "optimal"


@pytest.mark.parametrize(("L", "n"), [(0.01, 2), (0.1, 1), (0.1, 2), (0.7, 2), (1e6, 3)])
def test_quadratics_with_mu_equal_to_L(L, n):
    model = pep.Model()
    f = model.function(pep.ConvexQuadratic(mu=L, L=L))
    x = start(model, star := model.minimizer(f))
    for _ in range(n):
        x = x - 0.5 / L * f.gradient(x)
    assert_proven(model.maximize(f(x) - f(star)), L / 2 / 4**n)


@pytest.mark.parametrize("q", [0.9999, 0.999999])
def test_a_contraction_near_one_from_its_first_residual(q):
    bound = pep.worst_case(pep.km(20), pep.Contractive(q), initial="residual")
    assert (bound.status, bound.value) == ("optimal", pytest.approx(((1 + q) / 2) ** 40))


@pytest.mark.parametrize("n", [1, 3])
@pytest.mark.parametrize(("radius", "M"), [(1e-3, 1), (1, 1e6)])
def test_a_lipschitz_constant_that_is_far_from_active(n, radius, M):
    model = pep.Model()
    f = model.function(pep.LipschitzConvex(M))
    star, x = model.minimizer(f), model.point()
    model.assume(norm2(x - star) <= radius**2)
    for _ in range(n):
        x = f.prox(x, 1)
    assert_proven(model.maximize(f(x) - f(star)), radius**2 / (4 * n))


def test_the_best_of_twenty_iterates_under_the_weak_minty_condition():
    model = pep.Model()
    F = model.operator(pep.Lipschitz(1))
    x, values = start(model, star := model.zero(F)), []

    def minty(z):
        model.assume(dot(F(z), z - star) >= -norm2(F(z)) / 8)
        return F(z)

    for _ in range(20):
        values.append(minty(x - minty(x)))
        x = x - values[-1] / 2
    assert_proven(model.maximize(pep.least(map(norm2, values))), 72 / (9 * 20 + 23), 1e-6)


def test_ten_steps_of_admm():
    """Its feasible Gram matrices are very thin."""
    model = pep.Model()
    f, g, K = model.function(pep.Convex()), model.function(pep.Convex()), model.linear(1)
    x_star, u_star, z, u = (model.point() for _ in range(4))
    f.assume_gradient(x_star, -K.T(u_star))
    g.assume_gradient(K(x_star), u_star)
    model.assume(norm2(z - K(x_star)) + norm2(u - u_star) <= 1)
    for _ in range(10):
        x = model.point()
        f.assume_gradient(x, -K.T(u + K(x) - z))
        z = g.prox(K(x) + u, 1)
        u = u + K(x) - z
    bound = model.maximize(norm2(K(x) - z))
    assert (bound.status, bound.value) == ("optimal", pytest.approx(8**8 / 9**9))
