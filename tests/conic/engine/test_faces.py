"""Constraints that force a part of a cone to vanish."""

from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest

import solvers
from solvers import PSD, Nonnegative, Problem, RotatedSecondOrder, SecondOrder, smat, solve, svec
from solvers.presolve.reduction import reductions

from .models import assert_optimal, project


def solved(objective, constraints):
    model = cp.Problem(cp.Minimize(objective), constraints)
    model.solve(solver=solvers.CvxpySolver(), max_iterations=100)
    return model


X, x, t = cp.Variable((4, 4), PSD=True), cp.Variable(2), cp.Variable()
MODELS = {
    "zero diagonal": (X[0, 1], [X[0, 0] == 0], 0),
    "zero trace": (X[0, 2] + X[1, 1], [X[0, 0] + X[1, 1] <= 0], 0),
    "centred": (cp.sum(X[0]) + X[1, 1], [cp.sum(X) == 0, X[1, 1] >= 1], 1),
    "equal rows": (X[0, 2] - X[1, 2] + X[0, 1], [X[0, 0] + X[1, 1] == 2 * X[0, 1], X[0, 0] == 2], 2),
    "chain": (X[1, 3] + 1, [X[0, 0] == 0, X[1, 1] == X[0, 2]], 1),
    "gap": (X[1, 1], [X[0, 0] == 0, X[1, 1] + X[0, 2] == 1], 1),
    "everything": (X[0, 1] + 2, [cp.trace(X) == 0], 2),
    "with a square": (X[0, 1] + cp.square(X[1, 1] - 1) + X[1, 1], [X[0, 0] == 0], 0.75),
    "inequality": (t, [cp.bmat([[0, t], [t, 1]]) >> 0], 0),
    "inequality with a bound": (x[0], [cp.bmat([[t, x[0]], [x[0], x[1]]]) >> 0, t <= 0], 0),
    "inequality with a gap": (x[0], [cp.bmat([[0, x[0], 0], [x[0], x[1], 0], [0, 0, x[0] + 1]]) >> 0], 0),
    "norm": (cp.sum(x), [cp.norm(x - 1) <= 0], 2),
    "square": (cp.sum(x), [cp.sum_squares(x - 1) <= 0], 2),
    "ray": (cp.sum(x), [cp.SOC(x[0], x), x[0] >= 3], 3),
}


@pytest.mark.parametrize("name", MODELS)
def test_models_without_an_interior(name):
    objective, constraints, value = MODELS[name]
    model = solved(objective, constraints)
    assert (model.status, model.value) == ("optimal", pytest.approx(value, abs=1e-6))
    assert max(np.max(constraint.violation()) for constraint in constraints) < 1e-6


def entry(n, i, j):
    return svec(np.outer(np.eye(n)[i], np.eye(n)[j]))


def sum_of_squares():
    """Is t − x² a sum of squares of cubics for some t?"""
    A = [sum(entry(4, i, k - i) for i in range(4) if 0 <= k - i < 4) for k in range(1, 7)]
    return Problem(np.zeros(10), A, [0, -1, 0, 0, 0, 0], [PSD(4)])


def assert_proves_infeasible(problem, result):
    """Follow the chain with nothing of the solver."""
    V = np.eye(problem.cones[0].order)
    for y in (*result.reductions, result.certificate):
        values, vectors = np.linalg.eigh(-V.T @ smat(problem.A.T @ y) @ V)
        assert values[0] > -1e-8
        assert problem.b @ y == pytest.approx(float(y is result.certificate))
        V = V @ vectors[:, values < 1e-8]


@pytest.mark.parametrize("seed", range(4))
def test_the_chain_is_the_certificate_of_a_weakly_infeasible_problem(seed):
    given, turn = sum_of_squares(), np.linalg.qr(np.random.default_rng(seed).normal(size=(4, 4)))[0]
    problem = (
        Problem(given.c, svec(turn @ smat(given.A.toarray()) @ turn.T), given.b, given.cones)
        if seed
        else given
    )
    result = solve(problem)
    assert (result.status, len(result.reductions)) == ("infeasible", 2)
    assert "reductions" in result.message
    assert_proves_infeasible(problem, result)


def test_the_chain_of_a_dualized_source():
    """S = [0, y₀, 0; y₀, y₁, 0; 0, 0, y₀ − 1]."""
    A = [-2 * entry(3, 0, 1) - entry(3, 2, 2), -entry(3, 1, 1)]
    problem = Problem(-entry(3, 2, 2), A, [0, 0], [PSD(3)], dualized=True)
    result = solve(problem)
    (step,), ray = result.reductions, smat(result.certificate)
    assert (result.status, step / step.max()) == ("infeasible", pytest.approx(entry(3, 0, 0)))
    assert np.r_[problem.A @ svec(ray), problem.c @ svec(ray)] == pytest.approx([0, 0, -1], abs=1e-8)
    assert np.linalg.eigvalsh(ray[1:, 1:])[0] > -1e-9


def test_a_certificate_that_holds_without_the_chain_comes_alone():
    problem = Problem([0, 0, 0], [entry(2, 0, 0), entry(2, 1, 1) - entry(2, 0, 0)], [0, -1], [PSD(2)])
    result = solve(problem)
    assert (result.status, result.reductions) == ("infeasible", ())
    assert np.linalg.norm(project(problem.cones, problem.A.T @ result.certificate)) < 1e-8


@pytest.mark.parametrize(
    ("problem", "value", "has_dual"),
    [
        (Problem(entry(2, 0, 1), [entry(2, 0, 0)], [0], [PSD(2)]), 0, False),
        (Problem(entry(2, 0, 1), [entry(2, 0, 0), entry(2, 0, 1)], [0, 0], [PSD(2)]), 0, True),
        (Problem([1, 0, 1], [[1, -1, 0], [1, 0, 3], [1, 0, -2]], [0, 2, 2], [SecondOrder(3)]), 2, True),
        (Problem([-1, 0, 1], [entry(2, 0, 0), entry(2, 1, 1)], [0, 2], [PSD(2)]), 2, True),
        (Problem([1, 0, 1], [[1, -1, 0], [1, 0, 0]], [0, 2], [SecondOrder(3)]), 2, False),
        (
            Problem(
                [0, 1, 1, -1], [[1, 0, 0, 1], [0, 1, 0, 0]], [0, 2], [RotatedSecondOrder(3), Nonnegative(1)]
            ),
            2,
            False,
        ),
        (Problem([1, 2, 1], [[2, 1, 2], [1, 0, 0]], [0, 1], [RotatedSecondOrder(3)]), 3, False),
        (Problem(entry(2, 1, 1), [entry(2, 0, 1)], [1], [PSD(2)], dualized=True), 0, False),
    ],
)
def test_the_result_says_where_the_dual_has_no_solution(tmp_path, problem, value, has_dual):
    result = solve(problem, checkpoint=tmp_path / "run.npz")
    assert_optimal(problem, result)
    assert result.objective == pytest.approx(value, abs=1e-5)
    assert (not result.reductions, "no solution" not in repr(result)) == (has_dual, has_dual)
    for start in (result, tmp_path / "run.npz"):
        warm = solve(problem, warm_start=start, tol=1e-5, max_iterations=2)
        assert (warm.status, warm.objective) == ("optimal", pytest.approx(value, abs=1e-4))


@pytest.mark.parametrize(("name", "value"), [("gpp100", -44.94355), ("gpp124-1", -7.343076)])
def test_graph_partitioning_is_solved_on_the_face_of_its_other_side(data, name, value):
    problem = solvers.read_problem(data / "sdplib" / f"{name}.dat-s")
    result = solve(problem, max_iterations=25)
    assert_optimal(problem, result)
    assert result.objective == pytest.approx(value, rel=1e-6)


def test_the_other_sides_face_does_not_lend_the_source_its_value():
    """The x side has the value 1, and the source, which is the other side, has 0."""
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    c, *A = svec(turn @ smat([entry(3, 1, 1), entry(3, 0, 0), entry(3, 1, 1) + entry(3, 0, 2)]) @ turn.T)
    result = solve(Problem(c, A, [0, 1], [PSD(3)], dualized=True), max_iterations=150)
    assert not result.status.answered or (result.status, result.objective) == (
        "optimal",
        pytest.approx(0, abs=1e-3),
    )


def test_a_ray_on_the_face():
    problem = Problem(-entry(2, 1, 1), [svec(np.ones((2, 2)))], [0], [PSD(2)])
    result = solve(problem)
    assert (result.status, smat(result.certificate)) == (
        "unbounded",
        pytest.approx(np.array([[1, -1], [-1, 1]])),
    )


@pytest.mark.parametrize("corner", [1 + 1e-3, 1 + 1e-9])
def test_a_matrix_that_is_only_nearly_semidefinite_exposes_nothing(corner):
    problem = Problem([1, 0, 1], [svec([[1, corner], [corner, 1]]), [1, 0, 0]], [0, 1], [PSD(2)])
    assert reductions(problem, dual=False) == []


def test_a_solution_file_keeps_the_chain(tmp_path):
    problem, path = sum_of_squares(), tmp_path / "chain.json"
    solvers.write_solution(solve(problem), path)
    assert '"version": 3' in path.read_text()
    for file in (path, Path(__file__).with_name("solution-v3.json")):
        assert_proves_infeasible(problem, solvers.read_solution(file))
