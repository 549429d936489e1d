"""Files as people really have them, against their published or independently computed answers."""

import pytest

from solvers import InputError, lovasz_theta, read_graph, read_problem, solve
from solvers.io import read_graphs

pytestmark = pytest.mark.filterwarnings("ignore::solvers.io.FileWarning")

SIZES = {
    "myciel3.col": (11, 20),
    "queen5_5.col": (25, 160),
    "C125.9.clq": (125, 6963),
    "GEOM20.col": (20, 20),
    "johnson8-2-4-weighted.clq": (28, 210),
    "soc-dolphins.mtx": (62, 159),
    "ca-netscience.mtx": (379, 914),
    "CA-GrQc.txt": (5242, 14484),
    "karate.graph": (34, 78),
    "lesmis.graph": (77, 254),
    "brock200_2.clq": (200, 9876),
}
VALUES = {
    "sdpa-example1.dat-s": -41.9,
    "sdpa-example1-dense.dat": -41.9,
    "csdp-theta1.dat-s": 23,
    "moi-example_A.dat-s": 30,
    "scipsdp-example_small.dat-s": -8.777340,
    "ncpol2sdpa-2012-example.dat-s": -0.75,
    "picos-theta-c5.dat-s": -(5**0.5),
    "hamming_7_5_6.mat": -128 / 3,
    "truss5.mat": 132.6356779,
    "nb.mat": -0.05070309,
    "moi-example_A.cbf": 0.7057105,
    "moi-example_B.cbf": 5,
}


@pytest.mark.parametrize("name", SIZES)
def test_graph_sizes(data, name):
    graph = read_graph(data / "files" / name)
    assert (graph.vertices, len(graph.edges)) == SIZES[name]


def test_graphs_agree_with_other_readers_and_other_spellings(data):
    import networkx as nx
    import scipy.io

    from solvers.graph import as_graph

    files = data / "files"
    assert read_graph(files / "ca-netscience-nobanner.mtx") == read_graph(files / "ca-netscience.mtx")
    assert read_graph(files / "brock200_2.clq") == read_graph(data / "dimacs" / "brock200_2.clq.b")
    assert read_graph(files / "Ragusa16.mtx") == as_graph(scipy.io.mmread(files / "Ragusa16.mtx"))
    assert read_graphs(files / "sr251256.g6") == list(map(as_graph, nx.read_graph6(files / "sr251256.g6")))
    listed = read_graph(files / "comments.edgelist")
    assert nx.is_isomorphic(nx.Graph(listed.edges.tolist()), nx.read_edgelist(files / "comments.edgelist"))


@pytest.mark.parametrize(
    ("name", "theta", "of_complement"),
    [("myciel3.col", 5, 2.399708), ("queen5_5.col", 5, 5), ("sr251256.g6", 5, 5)],
)
def test_theta(data, name, theta, of_complement):
    graph = read_graph(data / "files" / name)
    assert solve(lovasz_theta(graph)).objective == pytest.approx(theta, abs=1e-4)
    assert solve(lovasz_theta(graph, complement=True)).objective == pytest.approx(of_complement, abs=1e-4)


@pytest.mark.parametrize("name", VALUES)
def test_values(data, name):
    result = solve(read_problem(data / "files" / name, relax_integers=True), max_iterations=20_000)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(VALUES[name], rel=2e-5, abs=2e-5)


def test_unbounded_maximisation(data):
    result = solve(read_problem(data / "files" / "moi-example_C.cbf"))
    assert (result.status, result.objective) == ("unbounded", float("inf"))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("fortran-overflow.dat-s", "line 7"),
        ("moi-example_D.cbf", "integer variables"),
        ("scipsdp-example_small.dat-s", "integer variables"),
    ],
)
def test_refusals(data, name, message):
    with pytest.raises(InputError, match=message):
        read_problem(data / "files" / name)
