import cvxpy as cp
import numpy as np
import pytest

from solvers import Graph, InputError, Problem, lovasz_theta, problems, read_graph, smat, solve
from solvers.problems.catalogue import FAMILIES

from .engine.models import assert_optimal


@pytest.mark.parametrize(
    ("name", "vertices", "edges"),
    [
        ("hamming6-2", 64, 1824),
        ("hamming8-4", 256, 20864),
        ("johnson8-4-4", 70, 1855),
        ("johnson32-2-4", 496, 107880),
        ("keller4", 171, 9435),
        ("keller5", 776, 225990),
        ("c-fat200-1", 200, 1534),
        ("c-fat500-10", 500, 46627),
    ],
)
class TestDimacsFamilies:
    def test_published_sizes(self, name, vertices, edges):
        graph = problems.by_name(name)
        assert (graph.vertices, len(graph.edges)) == (vertices, edges)

    def test_equal_to_the_files(self, data, name, vertices, edges):
        assert problems.by_name(name) == read_graph(data / "dimacs" / f"{name}.clq.b")


def test_known_theta_values():
    cosine = np.cos(np.pi / 7)
    assert solve(lovasz_theta(problems.cycle(7))).objective == pytest.approx(
        7 * cosine / (1 + cosine), abs=1e-4
    )
    assert solve(lovasz_theta(problems.paley(17))).objective == pytest.approx(17**0.5, abs=1e-4)


def test_random_graphs_have_their_density_and_spread():
    uniform, spread = problems.random_graph(300, 0.25), problems.p_hat(300, 0, 0.5)
    for graph in (uniform, spread):
        assert len(graph.edges) / (300 * 299 / 2) == pytest.approx(0.25, abs=0.025)
    assert spread.adjacency().sum(axis=0).std() > 2 * uniform.adjacency().sum(axis=0).std()
    assert problems.random_graph(300, 0.25) == uniform != problems.random_graph(300, 0.25, seed=1)


def test_random_sdp():
    problem = problems.random_sdp(12, 30, 4)
    for matrix in smat(problem.A.toarray()):
        assert not matrix.diagonal().any()
        assert matrix.any(axis=0).sum() == 4
        assert np.allclose(matrix, np.clip(matrix.round(), -100, 100))
    assert_optimal(problem, solve(problem))


def test_max_cut():
    assert solve(problems.max_cut(problems.cycle(5))).objective == pytest.approx(
        (25 + 5 * 5**0.5) / 8, abs=1e-4
    )
    assert solve(problems.max_cut(problems.cycle(4), [1, 2, 3, 4])).objective == pytest.approx(10, abs=1e-4)


def test_sparse_recovery_agrees_with_clarabel():
    rng = np.random.default_rng(0)
    A, b, c, x = (
        rng.standard_normal((6, 9)),
        rng.standard_normal(6),
        rng.uniform(-0.5, 0.5, 9),
        cp.Variable(9),
    )
    reference = cp.Problem(cp.Minimize(c @ x + cp.norm2(A @ x - b) + cp.norm1(x))).solve(solver="CLARABEL")
    assert solve(problems.sparse_recovery(A, b, c), tol=1e-8).objective == pytest.approx(reference, abs=1e-5)


@pytest.mark.parametrize(
    ("n", "t", "rate"),
    [
        (5, 0.5, (5 / 6) ** 5 / 6),
        (9, 0.8, 0.9**9 / 6.4),
        (2, 0.95, 0.9**4),
        (3, 0.5 + 0.75**0.5 / 2, 0.75**3),
    ],
)
def test_km_attains_its_bound_on_the_worst_case(n, t, rate):
    problem = problems.km_worst_case(n, t)
    a, z = problem.A.toarray()[0], np.ones(len(problem.c)) / len(problem.c) ** 0.5
    reflection = np.eye(len(a)) - 2 * np.outer(a, a) / (a @ a)
    for _ in range(n + 1):
        absolute = (
            2 * np.concatenate([cone.project(z[k : k + 1]) for k, cone in enumerate(problem.cones)]) - z
        )
        gradient = (reflection @ z - absolute) / 2
        z = z - 2 * t * reflection @ gradient
    assert gradient @ gradient == pytest.approx(rate)


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
def test_catalogue_examples(family):
    built = problems.by_name(f"{family.name}:{family.example}")
    assert isinstance(built, {"graph": Graph, "problem": Problem}[family.kind])


@pytest.mark.parametrize(
    "name",
    [
        "nothing:3",
        "paley",
        "paley:7",
        "paley:21",
        "cycle:5,5",
        "cycle:2.5",
        "cycle:99999999",
        "hamming:40,2",
        "johnson:60,30,2",
        "keller:9",
        "c-fat:200,0",
        "c-fat:200,nan",
        "random:9,2",
        "random:9,0.5,-1",
        "p-hat:9,1,0",
        "random-sdp:5,9,6",
        "random-sdp:5,99999999999",
        "km-worst-case:3,1",
        "sparse-recovery:999999,999999,1",
    ],
)
def test_bad_names_and_sizes(name):
    with pytest.raises(InputError):
        problems.by_name(name)
