"""Tell which format a graph file has, and read it."""

from __future__ import annotations

import re
from collections.abc import Callable

from ..errors import InputError, whole_number
from ..graph import Graph
from . import dimacs, graph6, matrix_market, metis, tabular, via_networkx
from .source import StrPath, as_text, as_utf8, naming, notice, read_bytes, suffix

GRAPH_FORMATS = ("dimacs", "mtx", "graph6", "sparse6", "metis", "graphml", "gml", *tabular.FORMATS)
GRAPH_SUFFIXES = {
    ".clq": "dimacs",
    ".col": "dimacs",
    ".dimacs": "dimacs",
    ".b": "dimacs",
    ".mtx": "mtx",
    ".g6": "graph6",
    ".graph6": "graph6",
    ".s6": "sparse6",
    ".sparse6": "sparse6",
    ".graphml": "graphml",
    ".gml": "gml",
    ".adjlist": "adjlist",
    # These name a table, but not of which kind.
    ".csv": None,
    ".tsv": None,
    ".edges": None,
    ".edgelist": None,
    ".graph": "metis",
    ".metis": "metis",
}
PROBLEM_SUFFIXES = {".dat-s": "sdpa", ".dat": "sdpa", ".sdpa": "sdpa", ".mat": "sedumi", ".cbf": "cbf"}
_UNREAD = {
    "Pajek": re.compile(rb"^\*vertices\s", re.I | re.M),
    "Graphviz": re.compile(rb"^\s*(strict\s+)?(di)?graph\b[^\n{]*\s*\{\s*(?!['}])", re.M),
    "LEDA": re.compile(rb"^LEDA\.GRAPH", re.M),
    "XML": re.compile(rb"\A\s*<(\?xml|gexf|html|!DOCTYPE)"),
    "JSON": re.compile(rb'\A\s*(\{\s*"[^"\n]*"\s*:|\[\s*[\[{])'),
}
_START = 4096  # bytes, in which a format shows its mark


def read_graph(path: StrPath, format: str | None = None, *, index: int | None = None) -> Graph:
    """Read a graph, compressed or not, as a simple undirected one.

    `format` is "dimacs", "mtx", "graph6", "sparse6", "metis", "graphml" or "gml", or for a plain table
    "edgelist", "headed-edgelist", "adjlist" or "matrix". By default the content and the extension decide, and
    a file that can be read in two ways is refused. Whatever is dropped gives a `FileWarning`. Of several graphs
    in a file, `index` picks one, counting from 0; without it the first is read.
    """
    with naming(path):
        return pick_graph(parse_graphs(read_bytes(path), format, suffix(path)), index)


def read_graphs(path: StrPath, format: str | None = None) -> list[Graph]:
    """Read all graphs of a file. Only graph6, sparse6 and GraphML files hold more than one."""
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
    if chosen in ("graph6", "sparse6"):
        return graph6.parse(text)
    if chosen == "graphml":
        return via_networkx.parse_graphml(as_utf8(data))
    if chosen == "gml":
        return [lambda: via_networkx.parse_gml(as_utf8(data))]
    if chosen is None or chosen in tabular.FORMATS:
        return [lambda: tabular.parse(text, chosen)]
    parse = {"dimacs": dimacs.parse_ascii, "mtx": matrix_market.parse, "metis": metis.parse}[chosen]
    return [lambda: parse(text)]


def marked_format(text: bytes) -> str | None:
    """The format whose mark the text bears, if any."""
    if via_networkx.GRAPHML.match(text):
        return "graphml"
    if via_networkx.GML.search(text, 0, _START):
        return "gml"
    if matrix_market.BANNER.search(text, 0, _START):
        return "mtx"
    return "dimacs" if dimacs.is_ascii(text) else None


def _detect(text: bytes, extension: str) -> str | None:
    """The format, or None for a plain table."""
    if format := marked_format(text) or GRAPH_SUFFIXES.get(extension):
        return format
    for name, mark in _UNREAD.items():
        if mark.search(text, 0, _START):
            raise InputError(f"this looks like {name}, which is not read: save the graph as GraphML or GML")
    return "graph6" if extension not in GRAPH_SUFFIXES and graph6.is_graph6(text) else None
