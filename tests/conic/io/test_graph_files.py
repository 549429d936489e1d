import networkx as nx
import numpy as np
import pytest
import scipy.io

from solvers import Graph, InputError, read_graph
from solvers.graph import as_graph
from solvers.io import FileWarning, read_graphs

from .examples import BINARY_GRAPH, GRAPHS, HOUSE, PAIRS

pytestmark = pytest.mark.filterwarnings("error")

REAL_BANNER = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize("name", GRAPHS)
def test_format_is_found_with_or_without_an_extension(file, name):
    assert read_graph(file(name, GRAPHS[name])) == HOUSE
    assert read_graph(file("graph", GRAPHS[name])) == HOUSE


def test_binary_dimacs(file):
    assert read_graph(file("g", BINARY_GRAPH)) == HOUSE
    with pytest.raises(InputError, match="need 5 bytes"):
        read_graph(file("g", BINARY_GRAPH[:-1]))


@pytest.mark.parametrize("n", [1, 2, 7, 62, 63, 130])
def test_files_written_by_networkx_and_scipy(tmp_path, n):
    source = nx.gnp_random_graph(n, 0.4, seed=n)
    nx.write_graph6(source, tmp_path / "g")
    assert read_graph(tmp_path / "g") == as_graph(source)
    matrix = nx.to_scipy_sparse_array(source)
    for stored in (matrix, matrix.toarray()):
        for symmetry in ("general", "symmetric"):
            scipy.io.mmwrite(tmp_path / "g.mtx", stored, symmetry=symmetry)
            assert read_graph(tmp_path / "g.mtx") == as_graph(source)


def test_edge_lists_and_matrices_written_by_libraries(tmp_path):
    source = nx.karate_club_graph()
    nx.write_edgelist(source, tmp_path / "with-dictionaries")
    nx.write_weighted_edgelist(source, tmp_path / "with-weights")
    np.savetxt(tmp_path / "matrix", as_graph(source).adjacency(), delimiter=",")
    with pytest.warns(FileWarning, match="dropped"):
        assert {read_graph(path) for path in tmp_path.iterdir()} == {as_graph(source)}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("one-percent.mtx", GRAPHS["g.mtx"][1:]),
        ("no-banner.mtx", "5 5 6\n" + PAIRS),
        ("two-counts.mtx", "5 6\n" + PAIRS),
        ("heading.csv", "From,To\n" + PAIRS.replace(" ", ",")),
        ("names.csv", '"A, Jr",B b\nB b,C\nC,D\nD,E\nE,"A, Jr"\nE,B b\n'),
        ("long-ids.txt", "".join(f"{2**60 + i} {2**60 + j}\n" for i, j in HOUSE.edges.tolist())),
    ],
)
def test_oddities(file, name, text):
    assert read_graph(file(name, text)) == HOUSE


@pytest.mark.parametrize(
    ("name", "text", "note"),
    [
        ("g.clq", GRAPHS["g.clq"].replace("5 6", "5 9"), "announces 9 edges"),
        ("g.clq", "p edge 5 6\n" + "".join(f"e {i} {j}\n" for i, j in HOUSE.edges), "from 0"),
        ("g.txt", "5 6\n" + PAIRS, "counts of vertices and edges"),
        ("g.txt", PAIRS.replace("5", "50"), "45 ids"),
        ("doubled.col", GRAPHS["g.clq"].replace("5 6", "5 8") + "e 1 2\ne 3 3\n", "loop is|repeated"),
        (
            "weights.col",
            GRAPHS["g.clq"].replace("edge", "col").replace("e 2 1", "n 1 7\ne 2 1 9 # heavy"),
            "weights",
        ),
        ("zero.mtx", REAL_BANNER + "5 5 7\n1 3 0\n" + PAIRS.replace("\n", " 2\n"), "a zero is no edge"),
        (
            "index.csv",
            ",source,target\n" + "".join(f"{k},{i},{j}\n" for k, (i, j) in enumerate(HOUSE.edges)),
            "column 1 is dropped",
        ),
        (
            "title.csv",
            "My graph\n\nnote;to;from\n" + "".join(f"so so;{i};{j}\n" for i, j in HOUSE.edges),
            "title|column 1",
        ),
        (
            "weights.graph",
            "5 6 011\n9 2 1 5 1\n9 1 1 3 1 5 1\n9 2 1 4 1\n9 3 1 5 1\n9 1 1 2 1 4 1\n",
            "weights",
        ),
        ("g.mtx", GRAPHS["g.mtx"].replace("5 5 6", "%5 5 6"), "comment on line 3"),
        ("g.clq", GRAPHS["g.clq"].replace("p edge 5 6", ""), "no line 'p edge"),
        ("g.gml", GRAPHS["g.gml"].replace("graph [", "graph [ directed 1"), "directions"),
        ("g.gml", GRAPHS["g.gml"].replace("edge [", "edge [ weight 2"), "attributes are dropped: 'weight'"),
        ("g.gml", GRAPHS["g.gml"][:-2] + "edge [ source 1 target 0 ] ]", "1 repeated"),
        ("g.g6", "Dhs\nA_\n", "holds 2 graphs"),
    ],
)
def test_interpretations_are_announced(file, name, text, note):
    with pytest.warns(FileWarning, match=note):
        assert read_graph(file(name, text)) == HOUSE


def test_graphml_names_keep_their_quotes_and_encoding_but_not_their_normal_form(file):
    text = GRAPHS["g.graphml"].replace('"b"', '"“b”"').replace('"a"', '"é"')
    assert read_graph(file("g", text.replace('id="é"', 'id="e\u0301"'))) == HOUSE
    assert read_graph(file("g", text.replace("UTF-8", "cp1252").encode("cp1252"))) == HOUSE


def test_blank_metis_line_is_a_vertex_but_a_comment_is_not(file):
    assert read_graph(file("g.graph", "4 1\n3\n% note\n\n1\n")) == Graph(4, [(0, 2)])


def test_doubtful_first_line_is_settled_by_the_format(file):
    path = file("g.txt", "3 2\n1 2\n1 3\n")
    with pytest.raises(InputError, match=r"line 1: .* may be an edge"):
        read_graph(path)
    assert len(read_graph(path, "edgelist").edges) == 3
    assert len(read_graph(path, "mtx").edges) == 2


def test_several_graphs(file):
    path = file("g.g6", "Dhs\nA_\n")
    assert read_graphs(path) == [HOUSE, Graph(2, [(0, 1)])] == [read_graph(path, index=k) for k in (0, 1)]
    with pytest.raises(InputError, match="between 0 and 1"):
        read_graph(path, index=2)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g.clq", GRAPHS["g.clq"] + "e 1 6\n", "line 9: vertex 6"),
        ("g.clq", GRAPHS["g.clq"] + "e 1\n", "line 9: expected an edge"),
        ("g.clq", "p edge 99999999999 1\ne 1 2\n", "line 1: .* above the limit"),
        ("g.clq", "1 2\n", "p edge"),
        ("g.mtx", "3 4 1\n1 2\n", "square"),
        ("g.mtx", "%%MatrixMarket matrix array real general\n900000 900000\n1\n", "needs 810000000000"),
        ("g.g6", "~~~~~~~~\n", "line 1: graph6 needs"),
        ("g.g6", "&DI?AO?\n", "digraph6"),
        ("g.s6", ":~~~~~~~~\n", "above the limit"),
        ("g.s6", ":\n", "not valid sparse6"),
        ("g.gml", GRAPHS["g.gml"][:-9], "not valid GML"),
        ("g.graphml", GRAPHS["g.graphml"][:-9], "not valid GraphML"),
        ("g.graphml", '<!DOCTYPE g [<!ENTITY a "b">]>' + GRAPHS["g.graphml"], "entities"),
        ("g.graphml", GRAPHS["g.graphml"].replace('"a"/>', '"a"><graph/></node>', 1), "nested"),
        ("g.graph", "3 2\n2\n3\n2\n", "line 2: a neighbour"),
        ("g.txt", PAIRS + "total 6\n", "line 7: text"),
        ("g.txt", PAIRS + "1.5 2\n", "line 7: a vertex"),
        ("g.txt", "Some words of prose\nand some more\n", "line 1: expected an edge"),
        ("g.dat-s", "1\n1\n", "not a graph"),
    ],
)
def test_refusals(file, name, text, message):
    with pytest.raises(InputError, match=message):
        read_graph(file(name, text))
