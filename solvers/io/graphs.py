"""Tell which format a graph file has, and read it."""

from __future__ import annotations

from ..errors import InputError
from ..graph import Graph
from . import dimacs, edge_list, graph6, matrix_market, metis
from .source import StrPath, as_text, naming, read_bytes, suffix

GRAPH_FORMATS = ("dimacs", "mtx", "edgelist", "graph6", "metis")
GRAPH_SUFFIXES = {
    ".clq": "dimacs",
    ".col": "dimacs",
    ".dimacs": "dimacs",
    ".b": "dimacs",
    ".mtx": "mtx",
    ".g6": "graph6",
    ".graph6": "graph6",
    ".graph": "metis",
    ".metis": "metis",
}


def read_graph(path: StrPath, format: str | None = None, *, index: int | None = None) -> Graph:
    """Read a DIMACS, Matrix Market, edge list, graph6 or METIS file, compressed or not.

    ``format`` is one of "dimacs", "mtx", "edgelist", "graph6" and "metis"; by default the content and the
    extension decide. A graph6 file may hold several graphs: ``index`` picks one, counting from 0.
    """
    graphs = read_graphs(path, format)
    with naming(path):
        if index is None and len(graphs) > 1:
            raise InputError(f"the file holds {len(graphs)} graphs: give an index, or use read_graphs")
        if not 0 <= (index or 0) < len(graphs):
            raise InputError(f"the index must lie between 0 and {len(graphs) - 1}, not {index}")
    return graphs[index or 0]


def read_graphs(path: StrPath, format: str | None = None) -> list[Graph]:
    """Read all graphs of a file. Only graph6 files hold more than one."""
    with naming(path):
        return parse_graphs(read_bytes(path), format, suffix(path))


def parse_graphs(data: bytes, format: str | None, extension: str) -> list[Graph]:
    if format is not None and format not in GRAPH_FORMATS:
        raise InputError(f"unknown graph format {format!r}: choose from {', '.join(GRAPH_FORMATS)}")
    if format in (None, "dimacs") and dimacs.is_binary(data):
        return [dimacs.parse_binary(data)]
    text = as_text(data)
    match format or _detect(text, extension):
        case "dimacs":
            return [dimacs.parse_ascii(text)]
        case "mtx":
            return [matrix_market.parse(text)]
        case "graph6":
            return graph6.parse(text)
        case "metis":
            return [metis.parse(text)]
    return [edge_list.parse(text, guess=format is None)]


def _detect(text: bytes, extension: str) -> str:
    if matrix_market.BANNER.search(text, 0, 4096):
        return "mtx"
    if dimacs.is_ascii(text):
        return "dimacs"
    return GRAPH_SUFFIXES.get(extension) or ("graph6" if graph6.is_graph6(text) else "edgelist")
