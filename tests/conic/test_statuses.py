"""No status is wrong: on problems with no interior, with large solutions, and with data as they come."""

import importlib
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

import solvers
from solvers import CvxpySolver, Free, Nonnegative, Problem
from solvers.linear.factors import pivoted_factor

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")


def solved(objective, constraints=(), max_iterations=120):
    model = cp.Problem(cp.Minimize(objective), list(constraints))
    model.solve(solver=CvxpySolver(), max_iterations=max_iterations)
    return model.status, model.solution.opt_val


@pytest.mark.parametrize("disguise", ["scaled", "rotated", "mixed"])
def test_generated_problems_get_no_wrong_status(monkeypatch, disguise):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "scripts")
    degenerate = importlib.import_module("conic_bench.degenerate")
    for kind in degenerate.KINDS:
        for seed, dualized in (0, False), (1, False), (3, True), (5, True):
            is_plain = disguise == "scaled" and not dualized
            must_be_right = is_plain or kind in ("no interior", "unattained", "infeasible")
            known = degenerate.generate(kind, disguise, seed)
            result = solvers.solve(degenerate.as_problem(known, dualized), max_iterations=120)
            verdict = known.verdict(result.status, result.objective)
            assert verdict == "right" or (verdict == "no claim" and not must_be_right), (kind, seed)


t, x, X = cp.Variable(), cp.Variable(16), cp.Variable((2, 2), PSD=True)
#: The objective, the constraints, the value, and whether it must be found.
LARGE = {
    "exp(25)": (cp.exp(t), [t >= 25], np.exp(25), False),
    "exp(30)": (cp.exp(t), [t >= 30], np.exp(30), True),
    "exp(200)": (cp.exp(t), [t >= 200], np.exp(200), False),
    "square": (t, [cp.sum_squares(x[:2]) <= t, cp.sum(x[:2]) >= 2e7], 2e14, False),
    "cube": (cp.power(t, 3, approx=False), [t >= 1e9], 1e27, False),
    "inverse": (cp.inv_pos(t), [t <= 1e-12], 1e12, False),
    "matrix": (X[1, 1], [X[0, 0] == 1, X[0, 1] == 1e9], 1e18, True),
    "inequality": (t, [cp.bmat([[1, 1e9], [1e9, t]]) >> 0], 1e18, True),
    "growth": (x[-1], [x[0] >= 1, x[1:] >= 10 * x[:-1]], 1e15, False),
    "limited growth": (-x[-1], [x[0] <= 1, x[1:] <= 10 * x[:-1]], -1e15, False),
    "small angle": (x[0], [x[0] - x[1] >= 1, x[1] >= (1 - 1e-9) * x[0]], 1e9, False),
}


@pytest.mark.parametrize("name", LARGE)
def test_a_large_solution_is_found_or_nothing_is_claimed(name):
    objective, constraints, value, required = LARGE[name]
    status, found = solved(objective, constraints)
    assert (status, found) == ("optimal", pytest.approx(value, rel=1e-5)) or (
        status == "user_limit" and not required
    )


@pytest.mark.parametrize("margin", [1e-2, 1e-6])
def test_a_small_margin_of_infeasibility_is_still_found(margin):
    assert solved(x[1], [cp.norm(x) <= 1, cp.sum(x) >= 4 + margin])[0] == "infeasible"
    assert solved(t, [cp.bmat([[1, t], [t, 1]]) >> 0, t >= 1 + margin])[0] == "infeasible"
    assert solved(t, [cp.exp(t) <= 1, t >= margin])[0] == "infeasible"


def test_an_infimum_that_is_not_attained_is_still_optimal():
    assert solved(cp.exp(t)) == ("optimal", pytest.approx(0, abs=1e-6))
    assert solved(X[0, 0], [X[0, 1] == 1]) == ("optimal", pytest.approx(0, abs=1e-5))


@pytest.mark.parametrize("size", [1e-3, 1.0, 1e6])
@pytest.mark.parametrize("seed", range(3))
def test_symmetry_up_to_rounding(seed, size):
    factor = np.random.default_rng(seed).normal(size=(5, 8))
    Q = size * np.linalg.inv(factor @ factor.T)
    M, value = t * Q - size * np.eye(5), np.linalg.eigvalsh(factor @ factor.T)[-1]
    assert (Q != Q.T).any()
    assert solved(t, [M >> 0, M == M.T]) == ("optimal", pytest.approx(value, rel=1e-5))


@pytest.mark.parametrize(("entry", "value"), [(0.1 + 0.2 - 0.3, -1), (1.6e-19, 0)])
def test_a_row_of_rounding_is_dropped_and_one_in_small_units_is_not(entry, value):
    problem = Problem([-1, 0], [[1, 1], [entry, 0]], [1, 0], [Free(1), Nonnegative(1)])
    result = solvers.solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(value, abs=1e-5))


@pytest.mark.parametrize(("growth", "steps"), [(1.2, 30), (1.2, 50), (1.2, 70), (1.05, 200), (1.5, 35)])
def test_control_of_an_unstable_plant(growth, steps):
    """The input cannot hold the state, so u = −1 is best."""
    state, u, rest = cp.Variable(steps + 1), cp.Variable(steps), 1 / (growth - 1)
    plant = [state[0] == 2 * rest, state[1:] == growth * state[:-1] + u, cp.abs(u) <= 1]
    best = rest * (1 + growth ** np.arange(1, steps + 1))
    found = solved(cp.sum_squares(state[1:]) + cp.sum_squares(u), plant, max_iterations=50)
    assert found == ("optimal", pytest.approx(best @ best + steps, rel=1e-6))


def test_a_dense_row_does_not_fill_a_pivoted_factor(monkeypatch):
    n, rng, splu, factors = 2000, np.random.default_rng(0), sparse.linalg.splu, []
    monkeypatch.setattr(sparse.linalg, "splu", lambda *a, **k: factors.append(splu(*a, **k)) or factors[0])
    chain = sparse.diags_array([1e-3 * rng.uniform(1, 2, n), np.full(n - 1, 4e-4)], offsets=[0, 1])
    upper = sparse.block_array([[chain, np.ones((n, 1))], [None, -np.ones((1, 1))]], format="csc")
    w = rng.normal(size=n + 1)
    assert pivoted_factor(upper)((upper + sparse.triu(upper, 1).T) @ w) == pytest.approx(w, abs=1e-6)
    assert factors[0].nnz < 20 * n
