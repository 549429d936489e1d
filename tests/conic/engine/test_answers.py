"""Statuses mean what they say, also on small models that trip first-order solvers."""

import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import solvers
from solvers import PSD, Free, Nonnegative, Problem, RotatedSecondOrder, SecondOrder, Zero, solve, svec

from .models import MIXED, assert_optimal, pentagon, planted, project

METHODS = ["auto", "km", "ncqnm", "newton", "interior", "boundary"]
C5, A5, B5 = pentagon()
SOLVABLE = {
    "band": (Problem([-1, -1, 0, 0], [[1, 1, -1, 0], [1, 1, 0, 1]], [2, 12], [Nonnegative(4)], sign=-1), 12),
    "no rows": (Problem([1], None, None, [Nonnegative(1)]), 0),
    "least squares": (Problem([1, 0, 1, 0], [[0, 1, 0, 0]], [0.5], [RotatedSecondOrder(4)]), -0.25),
    "rows twice": (Problem(C5, np.vstack([A5, A5]), np.tile(B5, 2), [PSD(5)], sign=-1), 5**0.5),
    "orders 0 and 1": (Problem([2, 1], [[1, 1]], [3], [PSD(0), PSD(1), Nonnegative(0), PSD(1)]), 3),
    "diagonal": (Problem(svec(np.diag([1, 2])), [[0, 1, 0], [1, 0, 1]], [0, 1], [PSD(2)]), 1),
    "zero objective": (Problem(0 * C5, A5, B5, [PSD(5)]), 0),
    "b = 0": (Problem(svec(np.eye(5)), A5[:-1], B5[:-1], [PSD(5)]), 0),
    "zero row": (Problem([1, 1], [[0, 0], [1, 2]], [0, 2], [Nonnegative(2)]), 1),
    "equations only": (Problem([1, 1], [[1, 0], [1, 1]], [1, 3], [Free(2)], offset=1), 4),
    "slack form": (Problem([1, 0, 0], [[1, -1, 0], [1, 0, 1]], [2, 5], [Free(1), Nonnegative(2)]), 2),
    "only zeros": (Problem([1, 1], [[1, 1]], [0], [Zero(2)]), 0),
    "nothing": (Problem([], None, None, [PSD(0)]), 0),
    "mixed": planted(MIXED, 8),
}
INFEASIBLE = {
    "both sides": Problem([-1, -1, 0], [[1, 0, 1]], [-1], [Nonnegative(3)]),
    "two traces": Problem(C5, np.vstack([A5, A5[-1]]), [*B5, 2 * B5[-1]], [PSD(5)]),
    "negative trace": Problem(C5, A5, -B5, [PSD(5)]),
    "zero row": Problem([1], [[0]], [1], [Nonnegative(1)]),
    "zero cone": Problem([1], [[1]], [1], [Zero(1)]),
    "ball": Problem([0, 1, 1], [[1, 0, 0], [0, 1, 0]], [1, 2], [SecondOrder(3)]),
    "slack form": Problem([1, 0, 0], [[1, -1, 0], [1, 0, 1]], [5, 2], [Free(1), Nonnegative(2)]),
}
UNBOUNDED = {
    "no rows": Problem([-1], None, None, [Nonnegative(1)]),
    "free": Problem([1, 2], [[1, 1]], [1], [Free(2)]),
    "no trace": Problem(C5, A5[:-1], B5[:-1], [PSD(5)]),
    "slack form": Problem([-1, 0], [[1, -1]], [2], [Free(1), Nonnegative(1)]),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", SOLVABLE)
def test_optimal(name, method):
    problem, value = SOLVABLE[name]
    result = solve(problem, method, max_iterations=20_000)
    assert_optimal(problem, result)
    assert result.objective == pytest.approx(value, abs=2e-5, rel=1e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", INFEASIBLE)
def test_infeasible(name, method):
    problem = INFEASIBLE[name]
    result = solve(problem, method, max_iterations=5000)
    assert (result.status, result.objective) == ("infeasible", np.inf)
    assert problem.b @ result.certificate == pytest.approx(1)
    assert np.linalg.norm(project(problem.cones, problem.A.T @ result.certificate)) < 1e-6


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", UNBOUNDED)
def test_unbounded(name, method):
    problem = UNBOUNDED[name]
    result = solve(problem, method, max_iterations=5000)
    assert (result.status, result.objective) == ("unbounded", -np.inf)
    ray = result.certificate
    assert problem.c @ ray == pytest.approx(-1)
    assert np.linalg.norm(problem.A @ ray) < 1e-6
    assert project(problem.cones, ray) == pytest.approx(ray)
    assert result.primal_residual <= 1e-6


@pytest.mark.parametrize(
    ("problem", "status", "objective"),
    [
        (INFEASIBLE["ball"], "unbounded", -np.inf),
        (UNBOUNDED["free"], "infeasible", np.inf),
        (INFEASIBLE["both sides"], "infeasible", np.inf),
    ],
)
def test_the_words_follow_a_dualized_source(problem, status, objective):
    result = solve(Problem(problem.c, problem.A, problem.b, problem.cones, sign=-1, dualized=True))
    assert (result.status, result.objective) == (status, objective)


@pytest.mark.parametrize("method", ["auto", "km", "ncqnm"])
@pytest.mark.parametrize("part", ["c", "b", "A", "cb", "cAb"])
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_scaled_data_give_the_scaled_answer(factor, part, method):
    c, A, b = (factor if name in part else 1 for name in "cAb")
    problem = Problem(c * C5, A * A5, b * B5, [PSD(5)], sign=-1)
    result = solve(problem, method)
    assert_optimal(problem, result)
    assert result.objective == pytest.approx(5**0.5 * c * b / A, rel=1e-5, abs=0)


@pytest.mark.parametrize("method", ["auto", "km", "ncqnm"])
def test_a_far_away_solution_is_not_called_infeasible(method):
    """X₁₁ = 1e-5 and X₁₂ = 1 need X₂₂ ≥ 1e5."""
    problem = Problem([0, 0, 1], [[1, 0, 0], [0, 1, 0]], [1e-5, 2**0.5], [PSD(2)])
    result = solve(problem, method, max_iterations=1500)
    assert result.status == "iteration_limit" or result.objective == pytest.approx(1e5, rel=1e-4)


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_random_linear_programs_agree_with_highs(seed):
    rng = np.random.default_rng(seed)
    m, n, free = rng.integers(1, 6), rng.integers(2, 9), rng.integers(0, 3)
    A, b, c = rng.integers(-3, 4, (m, n)), rng.integers(-3, 4, m), rng.integers(-1, 4, n)
    bounds = [(None, None)] * free + [(0, None)] * (n - free)
    reference = linprog(c, A_eq=A, b_eq=b, bounds=bounds)
    feasible = linprog(0 * c, A_eq=A, b_eq=b, bounds=bounds).success
    result = solve(Problem(c, A, b, [Free(free), Nonnegative(n - free)]), max_iterations=3000)
    assert result.status == ("optimal" if reference.success else "unbounded" if feasible else "infeasible")
    assert not reference.success or result.objective == pytest.approx(reference.fun, abs=1e-4, rel=1e-4)


@pytest.mark.parametrize(
    "name", ["control1", "hinf4", "truss2", "qap5", "mcp100", "theta1", "infp1", "infd1"]
)
def test_sdplib(data, name):
    with open(data / "sdplib" / "values.csv") as file:
        value = dict(csv.reader(file))[name]
    problem = solvers.read_problem(data / "sdplib" / f"{name}.dat-s")
    result = solve(problem, max_iterations=500)
    if "infeasible" in value:
        assert result.status == ("infeasible" if value == "primal infeasible" else "unbounded")
    else:
        assert_optimal(problem, result)
        assert result.objective == pytest.approx(float(value), rel=2e-5)


def test_a_barely_infeasible_problem_gets_its_certificate(data):
    problem = solvers.read_problem(data / "files" / "filtinf1.mat")
    result = solve(problem, max_iterations=150)
    assert result.status == "infeasible"
    assert problem.b @ result.certificate == pytest.approx(1)
    image = problem.A.T @ result.certificate
    assert np.linalg.norm(project(problem.cones, image)) <= 1e-12 * np.linalg.norm(image)


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_a_cost_in_the_row_space_up_to_rounding_is_not_called_unbounded(seed):
    rng, cones = np.random.default_rng(seed), [Free(2), PSD(3)]
    A = rng.standard_normal((1, 8)) * (rng.random(8) < 0.7)
    c = 10 * rng.standard_normal() * A[0] + 1e-15 * rng.standard_normal(8) * A.any()
    problem = Problem(c, A, A @ project(cones, rng.standard_normal(8)), cones)
    assert_optimal(problem, solve(problem, max_iterations=300))


@pytest.mark.parametrize("seed", range(8))
def test_ncqnm_finds_a_ray_after_its_long_steps(seed):
    rng, cones = np.random.default_rng(seed), [PSD(4), solvers.LInf(3), RotatedSecondOrder(3)]
    x, ray = (project(cones, z) for z in rng.standard_normal((2, 16)))
    A, c = rng.standard_normal((2, 16)), rng.standard_normal(16)
    A -= np.outer(A @ ray, ray) / (ray @ ray)
    c -= (c @ ray + 1) * ray / (ray @ ray)
    assert solve(Problem(c, A, A @ x, cones), max_iterations=1000).status == "unbounded"
