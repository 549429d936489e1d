"""GraphML, GML and sparse6, read by NetworkX. Vertices are numbered in the order of the file."""

from __future__ import annotations

import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING

from ..errors import InputError
from ..graph import Graph
from .limits import MAX_SPARSE6_VERTICES
from .simple import simple_graph
from .source import notice

if TYPE_CHECKING:
    import networkx as nx

GRAPHML = re.compile(rb"\s*(?:<[?!][^<]*+)*+<graphml\b")
GML = re.compile(rb"^[ \t]*graph\s*\[", re.M)
_NAMESPACE = b'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'


def parse_graphml(text: bytes) -> list[Callable[[], Graph]]:
    from networkx.readwrite.graphml import GraphMLReader

    if b"<!ENTITY" in text:  # a few lines of them can expand to gigabytes
        raise InputError("XML entities are not read: write their text out")
    text = text.lstrip().replace(b"<graphml>", _NAMESPACE, 1)
    document: bytes | str = text
    with suppress(UnicodeError):  # text that is not UTF-8 is in the encoding that it declares
        document = text.decode()
    reader = GraphMLReader(force_multigraph=True)
    with _complaints("GraphML"):
        graphs = list(reader(string=document))
    if reader.xml.find(".//{*}graph//{*}graph") is not None:
        raise InputError("a graph is nested in another, and its group may or may not be a vertex: ungroup it")
    if not graphs:
        raise InputError("the file holds no GraphML graph")
    return [partial(_converted, graph) for graph in graphs]


def parse_gml(text: bytes) -> Graph:
    import networkx as nx

    # Unless it is told to expect them, NetworkX refuses repeated edges.
    tolerant = GML.sub(rb"\g<0> multigraph 1 ", text, count=1)
    with _complaints("GML"):
        graph = nx.parse_gml(tolerant.decode(errors="replace"), label=None)
    return _converted(graph)


def parse_sparse6(code: bytes, vertices: int, line: int) -> Graph:
    import networkx as nx

    if vertices > MAX_SPARSE6_VERTICES:
        raise InputError(f"line {line}: {vertices} vertices are above the limit of {MAX_SPARSE6_VERTICES}")
    with _complaints(f"sparse6 on line {line}"):
        graph = nx.from_sparse6_bytes(code)
    return _converted(graph)


@contextmanager
def _complaints(format: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # they concern attributes, which are dropped
            yield
    except MemoryError:
        raise
    except Exception as error:  # on a damaged file these parsers raise errors of many kinds
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"this is not valid {format}: {cause}") from None


def _converted(graph: nx.Graph) -> Graph:
    names: dict[object, int] = {}
    number = {node: names.setdefault(_normal(node), len(names)) for node in graph}
    if graph.is_directed():
        notice("the directions of the edges are dropped")
    attributes = {key for _, _, data in graph.edges(data=True) for key in data} - {"id"}
    if attributes:
        notice(f"the edges' attributes are dropped: {ascii(sorted(map(str, attributes))[:6])[1:-1]}")
    return simple_graph(len(names), [(number[u], number[v]) for u, v in graph.edges()])


def _normal(node: object) -> object:
    return unicodedata.normalize("NFC", node) if isinstance(node, str) else node
