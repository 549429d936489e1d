"""Simple undirected graphs, the input of the Lovász θ problems."""

from __future__ import annotations

import operator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

MAX_VERTICES = 2**31 - 1
MAX_DENSE_VERTICES = 30_000


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Graph:
    """A simple undirected graph on the vertices 0, …, ``vertices`` − 1.

    ``edges`` is a read-only (m, 2) array of distinct pairs i < j in lexicographic order. The constructor
    takes pairs in any order and direction, and drops loops and repeats.
    """

    vertices: int
    edges: NDArray[np.int64]

    def __init__(self, vertices: int, edges: ArrayLike = ()) -> None:
        try:
            n = operator.index(vertices)
        except TypeError:
            raise InputError(f"the number of vertices must be an integer, not {vertices!r}") from None
        if not 0 <= n <= MAX_VERTICES:
            raise InputError(f"the number of vertices must lie between 0 and {MAX_VERTICES}, not {n}")
        pairs = _vertex_pairs(edges, n)
        low, high = np.minimum(*pairs.T), np.maximum(*pairs.T)
        keys = np.sort((low * n + high)[low != high])
        keys = keys[np.diff(keys, prepend=-1) > 0]
        tidy = np.column_stack(np.divmod(keys, max(n, 1)))
        tidy.flags.writeable = False
        object.__setattr__(self, "vertices", n)
        object.__setattr__(self, "edges", tidy)

    def adjacency(self) -> NDArray[np.bool_]:
        """The dense symmetric adjacency matrix."""
        if self.vertices > MAX_DENSE_VERTICES:
            raise InputError(
                f"a graph of {self.vertices} vertices is too large for a dense matrix "
                f"(the limit is {MAX_DENSE_VERTICES})"
            )
        matrix = np.zeros((self.vertices, self.vertices), dtype=bool)
        i, j = self.edges.T
        matrix[i, j] = matrix[j, i] = True
        return matrix

    def complement(self) -> Graph:
        """The graph whose edges are the pairs that are not edges of this one."""
        return Graph(self.vertices, np.argwhere(np.triu(~self.adjacency(), 1)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Graph):
            return NotImplemented
        return self.vertices == other.vertices and np.array_equal(self.edges, other.edges)

    def __hash__(self) -> int:
        return hash((self.vertices, self.edges.tobytes()))

    def __repr__(self) -> str:
        return f"<Graph with {self.vertices} vertices and {len(self.edges)} edges>"


def as_graph(source: Any) -> Graph:
    """Convert a Graph, a dense or sparse adjacency matrix, or a NetworkX graph.

    Vertices i and j are joined if entry (i, j) or (j, i) is nonzero: weights, directions and loops are
    dropped. A NetworkX graph's vertices are numbered in the order of its nodes.
    """
    if isinstance(source, Graph):
        return source
    if hasattr(source, "nodes") and hasattr(source, "edges"):
        number = {node: k for k, node in enumerate(source.nodes)}
        return Graph(len(number), [(number[u], number[v]) for u, v in source.edges()])
    if isinstance(source, str) or hasattr(source, "__fspath__"):
        raise InputError("expected a graph but got a file name: read it with read_graph(path)")
    if hasattr(source, "tocoo"):
        matrix = source.tocoo(copy=True)
        matrix.sum_duplicates()
        _check_adjacency(matrix.shape, matrix.data)
        return Graph(matrix.shape[0], np.column_stack([matrix.row, matrix.col])[matrix.data != 0])
    dense = _array(source, "the adjacency matrix")
    _check_adjacency(dense.shape, dense)
    return Graph(len(dense), np.argwhere(dense))


def _array(source: Any, what: str) -> NDArray[Any]:
    try:
        return np.asarray(source)
    except ValueError:
        raise InputError(f"{what} has rows of different lengths") from None


def _check_adjacency(shape: tuple[int, ...], values: NDArray[Any]) -> None:
    if values.dtype.kind not in "biuf":
        raise InputError("a graph must be a Graph, a NetworkX graph, or an adjacency matrix of real numbers")
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"an adjacency matrix must be square, not of shape {shape}")
    if not np.isfinite(values).all():
        raise InputError("the adjacency matrix holds NaN or infinity")


def _vertex_pairs(edges: ArrayLike, n: int) -> NDArray[np.int64]:
    pairs = _array(edges, "the list of edges")
    if pairs.size == 0:
        return np.empty((0, 2), dtype=np.int64)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
        raise InputError("edges must be pairs of integers")
    if pairs.min() < 0 or pairs.max() >= n:
        raise InputError(f"an edge names a vertex outside 0, …, {n - 1}")
    return pairs.astype(np.int64, copy=False)
