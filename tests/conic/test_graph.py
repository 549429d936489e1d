import networkx as nx
import numpy as np
import pytest
import scipy.sparse

from solvers import Graph, InputError
from solvers.graph import as_graph

PATH = Graph(4, [(0, 1), (1, 2)])


def test_edges_are_tidied_and_frozen():
    graph = Graph(4, np.array([[2, 1], [1, 2], [3, 3], [1, 0]], dtype=np.uint8))
    assert graph.edges.tolist() == [[0, 1], [1, 2]]
    assert not graph.edges.flags.writeable


def test_complement():
    assert PATH.complement().edges.tolist() == [[0, 2], [0, 3], [1, 3], [2, 3]]
    assert PATH.complement().complement() == PATH
    assert Graph(0).complement() == Graph(0)


def test_conversions():
    named = nx.MultiDiGraph([("b", "a"), ("c", "a"), ("c", "a"), ("d", "d")])
    stored_zero = scipy.sparse.coo_array(([1, -2, 0], ([0, 2, 0], [1, 1, 3])), shape=(4, 4))
    for source in (PATH, PATH.adjacency(), np.triu(PATH.adjacency()).tolist(), stored_zero, named):
        assert as_graph(source) == PATH


@pytest.mark.parametrize("source", ["g.clq", [[0, 1, 0]], [[0, 1], [1]], [[np.nan]], [["a"]], None])
def test_bad_sources(source):
    with pytest.raises(InputError):
        as_graph(source)


@pytest.mark.parametrize("arguments", [(-1,), (2.0,), (2, [(0, 2)]), (2, [(0.0, 1.0)]), (3, [0, 1])])
def test_bad_arguments(arguments):
    with pytest.raises(InputError):
        Graph(*arguments)


def test_huge_graph_has_no_dense_matrix():
    with pytest.raises(InputError, match="too large"):
        Graph(10**6).complement()
