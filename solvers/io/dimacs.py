"""DIMACS graphs, in ASCII and in the binary form of the second challenge."""

from __future__ import annotations

import re

import numpy as np

from ..errors import InputError
from ..graph import Graph
from .limits import MAX_GRAPH_VERTICES
from .source import notice, without_comments
from .table import number, scan, whole

_PROBLEM_LINE = re.compile(rb"^[ \t]*p[ \t]+(?:[a-z]\S*[ \t]+)?(\d\S*)(?:[ \t]+(\S+))?.*", re.M | re.I)
_BINARY_START = re.compile(rb"[ \t]*(\d{1,9})[ \t\r]*\n(?=[cp]\s)")
# Comments, vertex weights and the generators' parameters.
_OTHER_LINE = re.compile(rb"^[ \t]*(?:c|[ndvx][ \t]).*", re.M | re.I)
_EDGE_MARK = re.compile(rb"^[ \t]*[ea](?=[ \t])", re.M | re.I)
_EDGE_LINE = re.compile(rb"^[ \t]*[ea][ \t]+\d+[ \t]+\d", re.M | re.I)


def is_binary(data: bytes) -> bool:
    return _BINARY_START.match(data) is not None


def is_ascii(text: bytes) -> bool:
    header = re.search(rb"^[ \t]*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d", text, re.M | re.I)
    return bool(header or (_PROBLEM_LINE.search(text) and _EDGE_LINE.search(text)))


def parse_ascii(text: bytes) -> Graph:
    text = _OTHER_LINE.sub(b"", without_comments(text, b"#%"))
    n, stated = _sizes(text)
    table = scan(_EDGE_MARK.sub(b"", _PROBLEM_LINE.sub(b"", text, count=1)))
    ends = table.columns(2, "an edge 'e i j'", spare=1)
    base = 0 if ends.size and ends.min() == 0 and ends.max() < n else 1
    if base == 0:
        notice("the vertices are numbered from 0, where the format counts from 1")
    pairs = np.column_stack([table.indices(end, base, n - 1 + base, "vertex") for end in ends])
    graph = Graph(n, pairs - base)
    check_count(stated, graph, len(table))
    return graph


def parse_binary(data: bytes) -> Graph:
    start = _BINARY_START.match(data)
    if start is None:
        raise InputError("line 1: a binary DIMACS file starts with the length of its preamble")
    end = start.end() + int(start[1])
    n, stated = _sizes(data[:end])
    full, rest = divmod(n, 8)
    needed = (4 * full + rest) * (full + 1)  # row i takes i // 8 + 1 bytes
    body = np.frombuffer(data, np.uint8)[end:]
    if len(body) < needed or data[end + needed :].strip():
        raise InputError(f"{n} vertices need {needed} bytes after the preamble, but there are {len(body)}")
    widths = np.arange(n) // 8 + 1
    row_starts = 8 * (np.cumsum(widths) - widths)
    bits = np.flatnonzero(np.unpackbits(body[:needed]))
    i = np.searchsorted(row_starts, bits, side="right") - 1
    j = bits - row_starts[i]
    graph = Graph(n, np.column_stack([i, j])[j < i])
    check_count(stated, graph, len(bits))
    return graph


def check_count(stated: float | None, graph: Graph, listed: int) -> None:
    """Headers count lines, edges or arcs. Any other figure may mean that the file was cut short."""
    if stated is not None and stated not in (listed, len(graph.edges), 2 * len(graph.edges)):
        notice(f"the header announces {stated:.15g} edges, but the file holds {len(graph.edges)}")


def _sizes(text: bytes) -> tuple[int, float | None]:
    header = _PROBLEM_LINE.search(text)
    if header is None:
        raise InputError("the line 'p edge VERTICES EDGES' is missing")
    line = text.count(b"\n", 0, header.start()) + 1
    n = whole(number(header[1], line), line, "the number of vertices", MAX_GRAPH_VERTICES)
    return n, number(header[2], line) if header[2] else None
