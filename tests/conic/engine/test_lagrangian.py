import numpy as np
import pytest

import solvers

from .models import MIXED, planted, project


@pytest.fixture(scope="module")
def case():
    problem, value = planted(MIXED, 8)
    return problem, value, solvers.FixedPointMap(problem)


def test_f_and_its_gradient_are_the_printed_formulas(case):
    problem, _, T = case
    A = problem.A.toarray()
    inverse, identity = np.linalg.inv(A @ A.T), np.eye(T.dimension)
    Q = A.T @ inverse @ A
    b = problem.b / np.linalg.norm(A.T @ inverse @ problem.b) / 2**0.5  # (110)
    C = problem.c / np.linalg.norm(problem.c - Q @ problem.c) / 2**0.5
    H, R = identity - 2 * Q, C - A.T @ inverse @ (A @ C - b)
    constant = (C @ C - (A @ C - b) @ inverse @ (A @ C - b)) / 2
    Z, h = np.random.default_rng(0).standard_normal((2, T.dimension))
    absolute = 2 * project(MIXED, Z) - Z
    assert T.value(Z) == pytest.approx(Z @ (H @ Z - absolute) / 4 + R @ Z + constant)  # (25)
    assert T.gradient(Z) == pytest.approx((H @ Z - absolute) / 2 + R)  # (22)
    assert T(Z) == pytest.approx(H @ (absolute - 2 * R))  # (143)
    assert T.reflect(Z) == pytest.approx(H @ Z)
    assert (T.value(Z + 1e-6 * h) - T.value(Z - 1e-6 * h)) / 2e-6 == pytest.approx(T.gradient(Z) @ h)


def test_t_is_nonexpansive(case):
    T = case[2]
    for u, v in np.random.default_rng(0).standard_normal((30, 2, T.dimension)):
        assert np.linalg.norm(T(u) - T(v)) <= np.linalg.norm(u - v) * (1 + 1e-12)


def test_km_runs_on_t_and_its_history_says_so(case):
    problem, _, T = case
    result, z = solvers.solve(problem, "km", step=0.7, max_iterations=20), np.zeros(T.dimension)
    for k in range(20):
        assert result.history.gradient_norm[k] == pytest.approx(np.linalg.norm(T.gradient(z)))
        assert result.history.value[k] == pytest.approx(T.value(z))
        last, z = z, 0.3 * z + 0.7 * T(z)
    assert result.z == pytest.approx(last)
    for mine, theirs in zip(T.recover(last), (result.x, result.y, result.s), strict=True):
        assert mine == pytest.approx(theirs)


@pytest.mark.parametrize("t", [0.5, 0.95])
def test_the_averaged_value_obeys_proposition_4_8(case, t):
    problem, value, T = case
    result = solvers.solve(problem, "km", step=t, tol=1e-9)
    assert T.estimate(result.z) == pytest.approx(value, abs=1e-7)  # (26)
    k = np.arange(1, result.iterations + 1)
    means = np.cumsum(result.history.value) / k
    assert (np.abs(means - T.value(result.z)) <= result.z @ result.z / (8 * t * (1 - t) * k)).all()
    assert result.history.averaged_estimate[-1] == pytest.approx(result.history.estimate.mean())
