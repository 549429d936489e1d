"""Tell which format a graph file has, and read it."""

from __future__ import annotations

from collections.abc import Callable

from ..errors import InputError, whole_number
from ..graph import Graph
from . import dimacs, edge_list, graph6, matrix_market, metis
from .source import StrPath, as_text, naming, notice, read_bytes, suffix

GRAPH_FORMATS = ("dimacs", "mtx", "edgelist", "graph6", "metis")
GRAPH_SUFFIXES = {
    ".clq": "dimacs",
    ".col": "dimacs",
    ".dimacs": "dimacs",
    ".b": "dimacs",
    ".mtx": "mtx",
    ".g6": "graph6",
    ".graph6": "graph6",
    ".csv": "edgelist",
    ".tsv": "edgelist",
    ".edges": "edgelist",
    ".edgelist": "edgelist",
    ".graph": "metis",
    ".metis": "metis",
}
PROBLEM_SUFFIXES = {".dat-s": "sdpa", ".dat": "sdpa", ".sdpa": "sdpa", ".mat": "sedumi", ".cbf": "cbf"}


def read_graph(path: StrPath, format: str | None = None, *, index: int | None = None) -> Graph:
    """Read a DIMACS, Matrix Market, edge list, graph6 or METIS file, compressed or not.

    `format` is one of "dimacs", "mtx", "edgelist", "graph6" and "metis"; by default the content and the
    extension decide. A graph6 file may hold several graphs: `index` picks one, counting from 0. Without
    it the first is read, with a `FileWarning`.
    """
    with naming(path):
        return pick_graph(parse_graphs(read_bytes(path), format, suffix(path)), index)


def read_graphs(path: StrPath, format: str | None = None) -> list[Graph]:
    """Read all graphs of a file. Only graph6 files hold more than one."""
    with naming(path):
        return [decode() for decode in parse_graphs(read_bytes(path), format, suffix(path))]


def pick_graph(graphs: list[Callable[[], Graph]], index: int | None) -> Graph:
    if index is not None and whole_number(index, "the index") >= len(graphs):
        raise InputError(f"the index must lie between 0 and {len(graphs) - 1}, not {index}")
    graph = graphs[index or 0]()
    if index is None and len(graphs) > 1:
        notice(
            f"the file holds {len(graphs)} graphs, and this is the first; an index (--index) picks another"
        )
    return graph


def parse_graphs(data: bytes, format: str | None, extension: str) -> list[Callable[[], Graph]]:
    """A function for each graph of the file that decodes it."""
    if format is not None and format not in GRAPH_FORMATS:
        raise InputError(f"unknown graph format {format!r}: choose from {', '.join(GRAPH_FORMATS)}")
    if format is None and extension in PROBLEM_SUFFIXES and extension != ".dat":
        raise InputError("this is a conic problem, not a graph: use read_problem, or 'km-conic solve'")
    if format in (None, "dimacs") and dimacs.is_binary(data):
        return [lambda: dimacs.parse_binary(data)]
    text = as_text(data)
    chosen = format or _detect(text, extension)
    if chosen == "graph6":
        return graph6.parse(text)
    if chosen == "edgelist":
        return [lambda: edge_list.parse(text, guess=format is None)]
    parse = {"dimacs": dimacs.parse_ascii, "mtx": matrix_market.parse, "metis": metis.parse}[chosen]
    return [lambda: parse(text)]


def _detect(text: bytes, extension: str) -> str:
    if matrix_market.BANNER.search(text, 0, 4096):
        return "mtx"
    if dimacs.is_ascii(text):
        return "dimacs"
    return GRAPH_SUFFIXES.get(extension) or ("graph6" if graph6.is_graph6(text) else "edgelist")
