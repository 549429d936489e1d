"""Sparse PSD blocks are split into cliques, and the answer is one to the user's own problem."""

import cvxpy as cp
import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import solvers
from solvers import PSD, Free, Nonnegative, Problem, SecondOrder, smat, solve, svec
from solvers.chordal.pattern import Pattern, Patterned
from solvers.chordal.tree import CliqueTree
from solvers.cones.psd import Triangle, svec_entries
from solvers.presolve.presolved import Presolved
from solvers.problems import max_cut, random_graph

from .models import assert_optimal, project

N = 150
GRAPHS = {
    "band": nx.power(nx.path_graph(N), 3),
    "ring": nx.cycle_graph(N),
    "strip": nx.grid_2d_graph(3, N // 3),
    "star": nx.star_graph(N - 1),
    "tree": nx.balanced_tree(2, 6),
    "wheel": nx.wheel_graph(N),
    "pieces": nx.disjoint_union_all([nx.cycle_graph(70), nx.empty_graph(10), nx.ladder_graph(35)]),
}


def mask(name):
    """The entries of the graph, with the vertices in a random order."""
    adjacency = nx.to_numpy_array(GRAPHS[name], dtype=bool)
    order = np.random.default_rng(0).permutation(len(adjacency))
    return adjacency[order][:, order] | np.eye(len(order), dtype=bool)


def definite_on(pattern, rng):
    M = np.triu(rng.normal(size=pattern.shape) * pattern, 1)
    return M + M.T + np.diag(0.1 + abs(M + M.T).sum(axis=1))


def sparse_program(name, zeros, **keywords):
    """Both sides are strictly feasible. With `zeros`, rows set X to zero outside the graph, and the cost is dense."""
    rng, pattern = np.random.default_rng(1), mask(name)
    n, inside = len(pattern), np.flatnonzero(svec(pattern))
    cones = [Nonnegative(2), PSD(n), SecondOrder(3), Free(1)]
    x, s = (np.r_[1, 2, svec(definite_on(pattern, rng)), 2, 1, 0, 0] for _ in range(2))
    A = np.zeros((n // 2, len(x)))
    for row in A[1:]:
        row[2 + rng.choice(inside)] = rng.normal()
    A[0, 2:-4], A[:4, :2], A[4:8, -4:] = svec(np.eye(n)), rng.normal(size=(4, 2)), rng.normal(size=(4, 4))
    c, A = s + A.T @ rng.normal(size=len(A)), sparse.csr_array(A)
    if zeros:
        outside = 2 + np.flatnonzero(svec(~pattern))
        A = sparse.vstack([A, 3 * sparse.eye_array(len(x), format="csr")[np.r_[outside, outside[:5]]]])
        c[outside] = rng.normal(size=len(outside))
    return Problem(c, A, A @ x, cones, **keywords)


def split_orders(problem):
    cones = Presolved(problem, simplify=True).problem.cones
    return [part.order for cone in cones if isinstance(cone, Patterned) for part in cone.pattern.cones]


@pytest.mark.parametrize("order", [1, 2, 7, 300])
def test_places_and_entries_of_the_svec_form(order):
    triangle = Triangle(order)
    assert np.array_equal(
        svec_entries(order, np.arange(len(triangle.rows))), (triangle.rows, triangle.columns)
    )


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("rank", [1, 3, 200])
def test_completion_and_summands(name, rank):
    rng, entries = np.random.default_rng(0), mask(name)
    n, edges = len(entries), np.triu(entries, 1).nonzero()
    tree = CliqueTree(n, edges, edges)
    tree.merge(lambda shapes: 100 + shapes.order**3)
    pattern, factor = Pattern(n, tree.cliques()), rng.normal(size=(n, rank))
    assert set(np.flatnonzero(svec(entries))) <= set(pattern.places)
    given, completed = svec(factor @ factor.T)[pattern.places], np.zeros(PSD(n).dimension)
    pattern.complete(given, completed)
    assert completed[pattern.places] == pytest.approx(given, abs=1e-9)
    assert np.linalg.eigvalsh(smat(completed))[0] >= -1e-12 * np.linalg.norm(completed)

    S = definite_on(entries, rng)
    s = svec(S - np.linalg.eigvalsh(S)[0] * np.eye(n))[pattern.places]
    parts = pattern.summands(s)
    assert np.bincount(pattern.original, parts) == pytest.approx(s)
    assert project(pattern.cones, parts) == pytest.approx(parts, abs=1e-6)


def test_fill_that_underflows_is_still_an_entry():
    n = 5000
    tree = CliqueTree(n, (np.r_[0, : n - 1], np.r_[n - 1, 1:n]), (np.arange(0), np.arange(0)))
    assert [len(own) + len(shared) for own, shared in tree.cliques()] == [3] * (n - 2)


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("zeros", [False, True])
def test_both_kinds_of_sparsity_give_a_solution_of_the_whole_problem(name, zeros):
    """Feasible x and s with no gap prove the value."""
    problem = sparse_program(name, zeros, dualized=len(name) == 4)
    assert 0 < max(split_orders(problem)) <= N / 2
    assert_optimal(problem, solve(problem, max_iterations=300))


@pytest.mark.parametrize("zeros", [False, True])
def test_warm_starts_and_checkpoints(tmp_path, zeros):
    problem, path = sparse_program("ring", zeros), tmp_path / "run.npz"
    cold = solve(problem, tol=1e-9, checkpoint=path)
    for start in (cold, path, (cold.x, cold.y)):
        warm = solve(problem, "ncqnm", warm_start=start, tol=1e-5, max_iterations=5)
        assert_optimal(problem, warm, 1e-5)
        assert warm.objective == pytest.approx(cold.objective, rel=1e-5)
    short = solve(problem, "ncqnm", max_iterations=3)
    assert project(problem.cones, short.x) == pytest.approx(short.x, abs=1e-10)


@pytest.mark.parametrize("zeros", [False, True])
def test_certificates(zeros):
    given = sparse_program("band", zeros)
    c, A, b, cones = given.c, given.A, given.b, given.cones
    trace = np.r_[0, 0, svec(np.eye(N)), 0, 0, 0, 0]
    infeasible = Problem(c, sparse.vstack([A, trace[None]]), [*b, -1], cones)
    unbounded = Problem(c - 100 * trace, A[1:], b[1:], cones)
    assert min(len(split_orders(problem)) for problem in (infeasible, unbounded)) > 1
    result = solve(infeasible, max_iterations=300)
    assert (result.status, infeasible.b @ result.certificate) == ("infeasible", pytest.approx(1))
    assert np.linalg.norm(project(cones, infeasible.A.T @ result.certificate)) < 1e-8
    result = solve(unbounded, max_iterations=300)
    ray = result.certificate
    assert (result.status, unbounded.c @ ray) == ("unbounded", pytest.approx(-1))
    assert np.linalg.norm(unbounded.A @ ray) + np.linalg.norm(project(cones, ray) - ray) < 1e-8


@pytest.mark.parametrize("zeros", [False, True])
def test_a_quadratic_objective(zeros):
    given = sparse_program("strip", zeros)
    P = sparse.diags_array(np.r_[1, 0, svec(np.eye(N)), 0, 0, 0, 1])
    problem = Problem(given.c, given.A, given.b, given.cones, P=P)
    assert split_orders(problem)
    assert_optimal(problem, solve(problem, max_iterations=300))


@pytest.mark.parametrize("method", ["auto", "ncqnm"])
def test_the_cut_of_cycles_paths_and_lone_vertices(method):
    graph = nx.disjoint_union_all([*map(nx.cycle_graph, (90, 45)), *map(nx.path_graph, (2, 3, 4, 1, 1))])
    problem = max_cut(nx.to_numpy_array(graph))
    result = solve(problem, method)
    assert split_orders(problem)
    assert_optimal(problem, result)
    assert result.objective == pytest.approx(90 + 45 * (1 + np.cos(np.pi / 45)) / 2 + 6, rel=1e-5)


def test_dense_blocks_on_the_diagonal_come_apart():
    problem = max_cut(nx.to_numpy_array(nx.disjoint_union_all(map(nx.complete_graph, (60, 80, 60)))))
    assert sorted(split_orders(problem)) == [60, 60, 80]
    assert solve(problem).objective == pytest.approx((60**2 + 80**2 + 60**2) / 4, rel=1e-5)


def test_what_is_not_split():
    assert not split_orders(max_cut(random_graph(150, 0.1)))
    ring = max_cut(nx.to_numpy_array(GRAPHS["ring"]))
    assert len(solve(ring, preset="thesis", max_iterations=1).z) == len(ring.c)
    assert len(solve(ring, max_iterations=1).z) < len(ring.c) / 10


def test_a_matrix_inequality_and_a_matrix_variable_in_cvxpy():
    W, y, X = nx.to_numpy_array(nx.cycle_graph(151)), cp.Variable(151), cp.Variable((151, 151), PSD=True)
    inequality, value = cp.diag(y) + W >> 0, 302 * np.cos(np.pi / 151)
    for model in (
        cp.Problem(cp.Minimize(cp.sum(y)), [inequality]),
        cp.Problem(cp.Maximize(-cp.sum(cp.multiply(W, X))), [cp.diag(X) == 1]),
    ):
        assert model.solve(solver=solvers.CvxpySolver()) == pytest.approx(value, rel=1e-6)
        assert split_orders(model.solver_stats.extra_stats.problem)
    for matrix in (X.value, inequality.dual_value):
        assert matrix.diagonal() == pytest.approx(1, abs=1e-6)
        assert np.linalg.eigvalsh(matrix)[0] > -1e-10


def power_flow(seed, **options):
    """At its solution, of rank one, the rows that tie the cliques are all but dependent."""
    rng, X = np.random.default_rng(seed), cp.Variable((N, N), PSD=True)
    L, voltage = nx.laplacian_matrix(GRAPHS["strip"]).toarray(), 1 + 0.1 * rng.normal(size=N)
    power, demand = cp.sum(cp.multiply(L, X), axis=1), voltage * (L @ voltage)
    limits = [
        power >= demand - 0.01,
        power <= demand + (rng.random(N) < 0.3) / 2,
        cp.diag(X) >= 0.4,
        cp.diag(X) <= 2,
    ]
    model = cp.Problem(cp.Minimize(rng.uniform(1, 2, N) @ power), limits)
    model.solve(solver=solvers.CvxpySolver(), tol=1e-9, **options)
    return model.solver_stats.extra_stats


@pytest.mark.parametrize("seed", range(3))
def test_cliques_reach_the_accuracy_of_the_whole_block(seed):
    result = power_flow(seed, max_iterations=50)
    assert split_orders(result.problem)
    assert_optimal(result.problem, result, 1e-9)


def test_the_whole_block_is_tried_if_the_cliques_stall(monkeypatch):
    monkeypatch.setattr("solvers.interior.equations.suits_augmented", lambda _: False)
    monkeypatch.setattr("solvers.steps.auto._PATIENCE_AFTER_STALL", 100)
    result = power_flow(0)
    assert_optimal(result.problem, result, 1e-9)
    assert len(result.z) >= PSD(N).dimension


@pytest.mark.parametrize(("name", "value"), [("sdplib/maxG11", 629.1648), ("sdplib-hard/qpG11", 2448.659)])
def test_sdplib(data, name, value):
    problem = solvers.read_problem(data / f"{name}.dat-s")
    result = solve(problem)
    assert max(split_orders(problem)) < 400
    assert (result.status, result.objective) == ("optimal", pytest.approx(value, rel=2e-6))
