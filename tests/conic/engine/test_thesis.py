"""Iteration counts and values from the thesis's tables."""

import numpy as np
import pytest

import solvers
from solvers.problems import c_fat, cycle, hamming, johnson, keller, paley, random_sdp

from .models import MIXED, assert_optimal, planted


@pytest.mark.parametrize(
    ("graph", "form", "iterations", "updates", "value"),
    [
        (johnson(8, 2, 4), {}, 571, 503, 7),  # Table 12
        (johnson(8, 4, 4), {}, 657, 495, 5),
        (hamming(6, 4), {}, 1289, 920, 12),
        (johnson(8, 2, 4), {"plus": True}, 858, 773, 7),  # Table 13
        (hamming(6, 4), {"complement": True}, 353, None, 16 / 3),  # Table 14
    ],
)
def test_km_takes_the_published_iterations(graph, form, iterations, updates, value):
    result = solvers.solve(solvers.lovasz_theta(graph, **form), "km", preset="thesis")
    assert result.iterations == pytest.approx(iterations, rel=0.02)
    assert updates is None or result.updates == pytest.approx(updates, rel=0.03)
    assert result.objective == pytest.approx(value, abs=1e-4)


def test_km_on_a_dimacs_file(data):
    graph = solvers.read_graph(data / "dimacs" / "brock200_2.clq.b")
    result = solvers.solve(solvers.lovasz_theta(graph), preset="thesis")
    assert result.iterations == pytest.approx(99, rel=0.02)
    assert result.objective == pytest.approx(14.7056, abs=1e-4)


def test_ncqnm_keeps_up_with_table_22():
    table = [(hamming(6, 2), 73), (hamming(6, 4), 17), (johnson(8, 2, 4), 13), (johnson(8, 4, 4), 18)]
    ratios = [
        solvers.solve(solvers.lovasz_theta(graph, plus=True), "ncqnm", preset="thesis", memory=10).iterations
        / count
        for graph, count in [*table, (johnson(16, 2, 4), 17), (keller(4), 83)]
    ]
    assert np.exp(np.mean(np.log(ratios))) <= 1.1


def test_a_random_sdp_converges_to_eleven_digits():
    result = solvers.solve(random_sdp(40, 300), "km", preset="thesis", tol=1e-11, max_iterations=5000)
    assert_optimal(result.problem, result, 1e-9)


@pytest.mark.parametrize("problem", [planted(MIXED, 8)[0], random_sdp(20, 80)], ids=["direct", "minres"])
def test_newton_converges_superlinearly(problem):
    near = solvers.solve(problem, "km", tol=1e-3)
    result = solvers.solve(problem, "newton", warm_start=near, tol=1e-11)
    assert_optimal(problem, result, 1e-11)
    assert result.iterations <= 7
    assert (result.inner_iterations > 0) == (len(problem.c) > 120)
    norms = result.history.gradient_norm
    assert (norms[1:] / norms[:-1]).min() < 1e-3


def test_the_boundary_point_method_is_the_textbook_iteration():
    problem = random_sdp(8, 10)
    A, b, C, cone = problem.A.toarray(), problem.b, problem.c, problem.cones[0]
    X, S, sigma = 0 * C, 0 * C, 0.1
    for _ in range(8):
        y = np.linalg.solve(A @ A.T, A @ (C - S) + (b - A @ X) / sigma)
        W = X / sigma - C + A.T @ y
        X, S = sigma * cone.project(W), cone.project(-W)
    estimates = []
    result = solvers.solve(problem, "boundary", preset="thesis", max_iterations=9, callback=estimates.append)
    assert np.allclose(result.x, X)
    assert np.allclose(result.s, S)
    result = solvers.solve(problem, "boundary", preset="thesis")
    assert max(result.primal_residual, result.dual_residual) <= 1e-6


@pytest.mark.parametrize(
    ("graph", "value"), [(cycle(5), 5**0.5), (paley(29), 29**0.5), (solvers.Graph(1), 1)]
)
@pytest.mark.parametrize("plus", [False, True])
def test_the_upper_bound_holds_at_every_stop(graph, value, plus):
    problem = solvers.lovasz_theta(graph, plus=plus)
    for limit in (1, 2, 5, 20):
        assert value <= solvers.solve(problem, "km", max_iterations=limit).upper_bound <= graph.vertices
    assert value <= solvers.solve(problem).upper_bound <= value + 1e-4
    assert value <= problem.upper_bound(np.random.default_rng(0).standard_normal(problem.shape[0]))


def test_theta_plus_is_theta_over_the_doubly_nonnegative_cone():
    graph = hamming(6, 4).complement()  # Schrijver's example
    theta = solvers.lovasz_theta(graph)
    lifted = solvers.Problem(theta.c, theta.A, theta.b, [solvers.DoublyNonnegative(64)], sign=-1)
    result = solvers.solve(lifted)
    assert result.objective == pytest.approx(4, abs=1e-4)
    assert result.x.min() > -2e-6
    assert 4 <= solvers.solve(solvers.lovasz_theta(graph, plus=True)).upper_bound < 4.001
    assert solvers.solve(theta).objective == pytest.approx(16 / 3, abs=1e-4)


def test_auto_needs_far_fewer_iterations_than_km():
    problems = [solvers.lovasz_theta(g) for g in (johnson(8, 4, 4), hamming(6, 4), c_fat(60, 1))]
    ratios = [solvers.solve(p, preset="thesis").iterations / solvers.solve(p).iterations for p in problems]
    assert np.exp(np.mean(np.log(ratios))) >= 10
