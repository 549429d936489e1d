"""DIMACS graphs, in ASCII and in the binary form of the second challenge."""

from __future__ import annotations

import re

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..graph import Graph
from .limits import MAX_GRAPH_VERTICES
from .simple import WEIGHTS_DROPPED, count_notes, simple_graph
from .source import notice, without_comments
from .table import number, scan, whole

_PROBLEM_LINE = re.compile(rb"^[ \t]*p[ \t]+(?:[a-z]\S*[ \t]+)?(\d\S*)(?:[ \t]+(\S+))?.*", re.M | re.I)
_BINARY_START = re.compile(rb"[ \t]*(\d{1,9})[ \t\r]*\n(?=[cp]\s)")
# Comments, vertex weights and the generators' parameters.
_OTHER_LINE = re.compile(rb"^[ \t]*(?:c|[ndvx][ \t]).*", re.M | re.I)
_EDGE_MARK = re.compile(rb"^[ \t]*[ea](?=[ \t])", re.M | re.I)
_EDGE_LINE = re.compile(rb"^[ \t]*[ea][ \t]+\d+[ \t]+\d", re.M | re.I)
_VERTEX_WEIGHT = re.compile(rb"^[ \t]*n[ \t]", re.M | re.I)
# Without a problem line, any line but an edge or a comment in words shows another format.
_FOREIGN_LINE = re.compile(rb"^(?![ \t]*+(?:e[ \t]+\d+[ \t]+\d|c[ \t]+\S+[ \t]+\D|c[ \t]*\D*$|[#%]|$))", re.M)


def is_binary(data: bytes) -> bool:
    return _BINARY_START.match(data) is not None


def is_ascii(text: bytes) -> bool:
    header = re.search(rb"^[ \t]*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d", text, re.M | re.I)
    if header or not _EDGE_LINE.search(text):
        return bool(header)
    return bool(_PROBLEM_LINE.search(text) or not _FOREIGN_LINE.search(text))


def parse_ascii(text: bytes) -> Graph:
    has_vertex_weights = _VERTEX_WEIGHT.search(text) is not None
    text = _OTHER_LINE.sub(b"", without_comments(text, b"#%"))
    sizes = _sizes(text) if _PROBLEM_LINE.search(text) or not _EDGE_LINE.search(text) else None
    table = scan(_EDGE_MARK.sub(b"", _PROBLEM_LINE.sub(b"", text, count=1)))
    ends = table.columns(2, "an edge 'e i j'", spare=1)
    n, stated = sizes or (_largest(ends), None)
    base = 0 if ends.size and ends.min() == 0 and ends.max() < n else 1
    if base == 0:
        notice("the vertices are numbered from 0, where the format counts from 1")
    pairs = np.column_stack([table.indices(end, base, n - 1 + base, "vertex") for end in ends])
    if sizes is None:
        notice(f"there is no line 'p edge VERTICES EDGES', so the graph ends at vertex {n - 1 + base}")
    if has_vertex_weights or (table.counts > 2).any():
        notice(WEIGHTS_DROPPED)
    graph = simple_graph(n, pairs - base)
    notice(*count_notes(stated, graph, len(table)))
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
    graph = simple_graph(n, np.column_stack([i, j])[j <= i])
    notice(*count_notes(stated, graph, len(bits)))
    return graph


def _largest(ends: Array) -> int:
    """How many vertices there are up to the largest of these."""
    return int(np.clip(ends.max(initial=0) + (ends == 0).any(), 0, MAX_GRAPH_VERTICES))


def _sizes(text: bytes) -> tuple[int, float | None]:
    header = _PROBLEM_LINE.search(text)
    if header is None:
        raise InputError("the line 'p edge VERTICES EDGES' is missing")
    line = text.count(b"\n", 0, header.start()) + 1
    n = whole(number(header[1], line), line, "the number of vertices", MAX_GRAPH_VERTICES)
    return n, number(header[2], line) if header[2] else None
