"""Quadratic objectives, from Python."""

import numpy as np
import pytest

import solvers
from solvers import PSD, Free, InputError, Nonnegative, Problem, solve

from .models import MIXED, assert_optimal, planted, project

METHODS = ["auto", "km", "ncqnm", "newton", "interior", "boundary"]


def curved(cones, rows, rank):
    """A random problem with a known value, and a P of this rank on all its variables."""
    linear, value = planted(cones, rows)
    x = project(cones, np.random.default_rng(0).standard_normal(len(linear.c)))
    root = np.random.default_rng(1).standard_normal((rank, len(x)))
    P = root.T @ root
    return Problem(linear.c - P @ x, linear.A, linear.b, cones, P=P), value - x @ P @ x / 2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rank", [3, 40])
def test_every_method_takes_a_quadratic_objective(method, rank):
    problem, value = curved(MIXED, 8, rank)
    result = solve(problem, method, max_iterations=5000)
    assert_optimal(problem, result)
    assert (result.objective, result.dual_objective) == pytest.approx((value, value), rel=2e-5)
    assert result.history.estimate[-1] == pytest.approx(value, rel=1e-4)


def test_newton_takes_a_large_one_too():
    problem, value = curved([Nonnegative(130)], 20, 130)
    result = solve(problem, "newton", max_iterations=300)
    assert result.inner_iterations > 0
    assert result.objective == pytest.approx(value, rel=1e-5)


def test_the_nearest_doubly_nonnegative_matrix():
    target = solvers.svec([[1, -1], [-1, -2]])
    result = solve(Problem(-target, None, None, [solvers.DoublyNonnegative(2)], P=np.eye(3)))
    assert result.x == pytest.approx([1, 0, 0], abs=1e-4)


@pytest.mark.parametrize("method", ["auto", "ncqnm"])
@pytest.mark.parametrize("weight", [1e-9, 1.0, 1e9])
@pytest.mark.parametrize("length", [1e-6, 1.0, 1e6])
def test_the_size_of_the_objective_does_not_matter(method, weight, length):
    target = length * np.array([3.0, 2.0, -1.0])
    problem = Problem(-weight * target, [[1, 1, 1]], [3 * length], [Nonnegative(3)], P=weight * np.eye(3))
    result = solve(problem, method, max_iterations=200)
    assert result.status == "optimal"
    assert result.x / length == pytest.approx([2, 1, 0], abs=2e-5)


@pytest.mark.parametrize("method", ["auto", "ncqnm", "km"])
@pytest.mark.parametrize(
    ("problem", "status"),
    [
        (Problem([0, 0], [[1, 1]], [-1], [Nonnegative(2)], P=np.eye(2)), "infeasible"),
        (Problem([0, 0], [[1, 1], [2, 2]], [1, 3], [Free(2)], P=np.eye(2)), "infeasible"),
        (Problem([0, -1], None, None, [Nonnegative(2)], P=np.diag([1, 0])), "unbounded"),
        (Problem([1, 0], None, None, [Free(2)], P=np.ones((2, 2))), "unbounded"),
        (Problem([-1], None, None, [Nonnegative(1)], P=[[1e-10]]), "optimal"),
    ],
)
def test_only_a_direction_without_curvature_is_a_ray(problem, status, method):
    result = solve(problem, method, max_iterations=2000)
    assert result.status == status
    if status == "optimal":
        assert result.objective == pytest.approx(-5e9, rel=1e-5)
    if status == "unbounded":
        assert problem.P @ result.certificate == pytest.approx(0, abs=1e-7)


def test_a_warm_start_and_a_checkpoint(tmp_path):
    problem, _ = curved(MIXED, 8, 5)
    cold = solve(problem, "ncqnm", tol=1e-9, checkpoint=tmp_path / "run.npz")
    for start in (cold, (cold.x, cold.y), tmp_path / "run.npz"):
        assert solve(problem, warm_start=start).iterations == 1


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ({"P": np.eye(2)}, "shape"),
        ({"P": np.diag([1, -1, 1])}, "semidefinite"),
        ({"P": [[1, 2, 0], [2, 1, 0], [0, 0, 0]]}, "semidefinite"),
        ({"P": np.full((3, 3), np.nan)}, "NaN"),
        ({"P": np.eye(3), "dualized": True}, "dualized"),
    ],
)
def test_a_bad_quadratic_term_is_named(options, word):
    with pytest.raises(InputError, match=word):
        Problem(np.ones(3), None, None, [PSD(2)], **options)


def test_what_needs_a_linear_objective_says_so(tmp_path):
    problem = Problem([1], None, None, [Nonnegative(1)], P=[[1]])
    with pytest.raises(InputError, match="quadratic"):
        solvers.write_sdpa(problem, tmp_path / "p.dat-s")
    with pytest.raises(InputError, match="quadratic"):
        solvers.FixedPointMap(problem)
