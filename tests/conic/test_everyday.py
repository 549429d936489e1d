"""Everyday CVXPY models: raw units, dense rows, and answers that must hold row by row."""

import copy
import pickle

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import nnls

import solvers
from solvers import CvxpySolver


def solved(objective, constraints=(), method="auto", **options):
    problem = cp.Problem(objective, list(constraints))
    problem.solve(solver=CvxpySolver(method=method), **({"max_iterations": 150} | options))
    return problem


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_a_large_square():
    x = cp.Variable()
    assert solved(cp.Minimize(cp.square(x)), [x >= 1e5]).value == pytest.approx(1e10, rel=1e-6)


@pytest.mark.parametrize("size", [1e-4, 10, 1e6])
def test_the_variables_of_a_least_squares_fit_are_accurate(rng, size):
    A, b, x = rng.normal(size=(100, 20)), size * rng.normal(size=100), cp.Variable(20)
    assert solved(cp.Minimize(cp.sum_squares(A @ x - b)), [x >= 0]).status == "optimal"
    exact = nnls(A, b)[0]
    assert x.value == pytest.approx(exact, abs=2e-6 * exact.max())


def test_raw_units(rng):
    A = np.c_[
        np.ones(500), rng.uniform(500, 4000, 500), rng.integers(1, 6, 500), rng.uniform(1950, 2020, 500)
    ]
    y, x = A @ [-1e6, 150, 8000, 550] + rng.normal(0, 3e4, 500), cp.Variable(4)
    assert solved(cp.Minimize(cp.sum_squares(A @ x - y))).value == pytest.approx(4.854487664e11)
    assert x.value == pytest.approx(np.linalg.lstsq(A, y)[0], rel=1e-8)


def test_one_equation_beside_many_rows(rng):
    A, x = rng.normal(size=(6000, 10)), cp.Variable(10)
    fit = cp.sum_squares(A @ x - (A @ rng.random(10) + rng.normal(size=6000)))
    assert solved(cp.Minimize(fit), [x >= 0, cp.sum(x) == 1]).value == pytest.approx(24903.053)


def test_one_dense_row(rng):
    x = cp.Variable(3000)
    assert solved(
        cp.Minimize(cp.sum_squares(x - rng.normal(size=3000))), [cp.norm1(x) <= 10]
    ).value == pytest.approx(2911.15685)


def test_auto_does_not_move_to_interior_steps_that_cost_more(rng):
    A = sparse.csr_array(rng.normal(size=(1000, 2000)) * (rng.random((1000, 2000)) < 0.008))
    b, x = (
        A @ (rng.normal(size=2000) * (rng.random(2000) < 0.05)) + 0.1 * rng.normal(size=1000),
        cp.Variable(2000),
    )
    penalty = 0.1 * abs(A.T @ b).max()
    problem = solved(cp.Minimize(cp.sum_squares(A @ x - b) + penalty * cp.norm1(x)))
    assert (problem.status, problem.solver_stats.extra_stats.method) == ("optimal", "ncqnm")
    assert abs(2 * A.T @ (A @ x.value - b)).max() == pytest.approx(penalty, rel=1e-5)


def test_symmetry_that_is_only_stated_as_a_constraint():
    low, P = np.arange(1.0, 41), cp.Variable((41, 41))
    x = P[1:, 0]
    box = cp.diag(P[1:, 1:]) <= cp.multiply(2 * low + 2, x) - low * (low + 2)
    constraints = [P[0, 0] == 1, P >> 0, P == P.T, box]
    assert solved(cp.Minimize(cp.sum(x)), constraints).value == pytest.approx(820)
    # The objective is not symmetric, so the multipliers of P == P.T must make up for it.
    corner, cone, ties, upper = (constraint.dual_value for constraint in constraints)
    gradient = ties - ties.T - cone + np.diag([corner, *upper])
    gradient[1:, 0] += 1 - upper * (2 * low + 2)
    assert gradient == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("method", ["auto", "ncqnm", "km"])
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_a_large_row_does_not_hide_a_violated_small_one(method):
    x = cp.Variable(3)
    rows = [x >= 0, x[0] + x[1] <= 1, x[0] + x[1] >= 1.01, x[0] + x[2] >= 1e6]
    status = solved(cp.Minimize(cp.sum(x)), rows, method, tol=1e-6, max_iterations=500).status
    assert status == "infeasible" or (status == "user_limit" and method != "auto")


def test_entropy_and_a_power_have_their_closed_forms(rng):
    cost, p = rng.normal(size=30), cp.Variable(30)
    solved(cp.Maximize(cp.sum(cp.entr(p)) - cost @ p), [cp.sum(p) == 1])
    assert p.value == pytest.approx(np.exp(-cost) / np.exp(-cost).sum(), abs=1e-6)
    dual_norm = solved(cp.Maximize(cost @ p), [cp.pnorm(p, 3, approx=False) <= 1]).value
    assert dual_norm == pytest.approx(np.linalg.norm(cost, 1.5))


@pytest.mark.parametrize("ridge", [0.0, 1.0])
def test_a_log_determinant_with_and_without_a_square(rng, ridge):
    """The optimum has K⁻¹ = S + 2 ridge K."""
    S, K = np.cov(rng.normal(size=(4, 20))), cp.Variable((4, 4), symmetric=True)
    cost = cp.trace(S @ K) - cp.log_det(K)
    solved(cp.Minimize(cost + ridge * cp.sum_squares(K) if ridge else cost), tol=1e-9)
    assert np.linalg.inv(K.value) == pytest.approx(S + 2 * ridge * K.value, abs=1e-3)


@pytest.mark.parametrize("changed", ["mean", "aversion", "prices"])
def test_new_parameters_reuse_what_they_leave_alone(rng, monkeypatch, changed):
    values = {"mean": abs(rng.normal(size=10)), "aversion": 1.0, "prices": np.ones(10)}
    mean, aversion, prices = parameters = [
        cp.Parameter(np.shape(v), nonneg=True, value=v) for v in values.values()
    ]
    S, w = rng.normal(size=(10, 10)), cp.Variable(10)
    problem = solved(cp.Maximize(mean @ w - aversion * cp.quad_form(w, S.T @ S)), [prices @ w == 1, w >= 0])
    factor, factors = solvers.linear.saddle.Saddle.factor, []
    monkeypatch.setattr(solvers.linear.saddle.Saddle, "factor", lambda *a: factors.append(1) or factor(*a))
    parameter = parameters[list(values).index(changed)]
    parameter.value = parameter.value * rng.uniform(1.01, 1.03, parameter.shape)
    problem.solve(solver=CvxpySolver(method="auto"))
    assert (problem.solver_stats.num_iters <= 4, len(factors)) == (True, changed != "mean")
    ours = w.value
    for twin in (pickle.loads(pickle.dumps(problem._solver_cache)), copy.deepcopy(problem._solver_cache)):
        assert twin.keys() == {"KM_CONIC"}
    problem.solve(solver="SCS", eps=1e-10)
    assert ours == pytest.approx(w.value, abs=1e-6)


@pytest.mark.parametrize("size", [1e-5, 1.0, 1e3, 1e4])
def test_squares_in_constraints_in_any_units(size):
    x, t = cp.Variable(3), cp.Variable()
    ball = [cp.sum_squares(x) <= 3 * size**2]
    assert solved(cp.Maximize(cp.sum(x)), ball, max_iterations=300).value == pytest.approx(3 * size, rel=1e-5)
    assert ball[0].dual_value == pytest.approx(0.5 / size, rel=1e-2)
    least = solved(cp.Minimize(t), [cp.square(x) <= t, x >= size], max_iterations=300)
    assert (least.status, least.value) == ("optimal", pytest.approx(size**2, rel=1e-5, abs=1e-7))
