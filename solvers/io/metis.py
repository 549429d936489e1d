"""METIS graphs: a header, then one line of neighbours for each vertex."""

from __future__ import annotations

import re

import numpy as np

from ..errors import InputError
from ..graph import Graph
from .limits import MAX_GRAPH_VERTICES
from .simple import WEIGHTS_DROPPED, count_notes, simplified
from .source import notice, without_comments
from .table import Table, scan, whole


def parse(text: bytes) -> Graph:
    graph, notes = read(text)
    notice(*notes)
    return graph


def read(text: bytes) -> tuple[Graph, list[str]]:
    """The graph, and notes on what was dropped."""
    table = scan(without_comments(text, b"%#"))
    header, rows = table.split()
    line = table.lines[0]
    if not 2 <= len(header) <= 4:
        raise InputError(f"line {line}: expected the METIS header 'VERTICES EDGES [FMT [NCON]]'")
    n = whole(header[0], line, "the number of vertices", MAX_GRAPH_VERTICES)
    skipped, stride = _layout(header, line)
    vertex = _vertices(text, rows, line, n)
    rows.refuse(vertex >= n, f"more lines than the {n} vertices of the METIS header")
    rows.refuse((rows.counts < skipped) | ((rows.counts - skipped) % stride != 0), "a weight is missing")
    row = np.repeat(np.arange(len(rows)), rows.counts)
    place = np.arange(len(row)) - rows.starts[row] - skipped
    is_neighbour = (place >= 0) & (place % stride == 0)
    row = row[is_neighbour]
    listed = Table(rows.values[is_neighbour], np.ones_like(row), rows.lines[row])
    i, j = vertex[row], listed.indices(listed.values, 1, n, "vertex") - 1
    listed.refuse(
        ~np.isin(j * n + i, i * n + j),
        "a neighbour does not list this vertex in turn, as METIS requires; "
        "if each line is an edge, give the format 'edgelist'",
    )
    graph, lost = simplified(n, np.column_stack([i, j]))
    weights = [WEIGHTS_DROPPED] if skipped or stride > 1 else []
    return graph, [*weights, *lost, *count_notes(header[1], graph, len(row))]


def _layout(header: np.ndarray, line: int) -> tuple[int, int]:
    """How many numbers precede a line's neighbours, and how many each neighbour takes."""
    code = header[2] if len(header) > 2 else 0
    if code not in (0, 1, 10, 11, 100, 101, 110, 111):
        raise InputError(f"line {line}: {code:.15g} is not a METIS format code")
    has_size, has_weights, has_edge_weights = (int(digit) for digit in f"{int(code):03}")
    weights = whole(header[3], line, "the number of vertex weights", 1000) if len(header) > 3 else 1
    return has_size + has_weights * max(weights, 1), 1 + has_edge_weights


def _vertices(text: bytes, rows: Table, header_line: int, n: int) -> np.ndarray:
    """The vertex of each row. A blank line is a vertex without neighbours; a comment line is not."""
    if len(rows) == n:
        return np.arange(n)
    breaks = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n"))
    starts = [comment.start() for comment in re.finditer(rb"^[ \t]*[%#]", text, re.M)]
    comments = np.searchsorted(breaks, starts) + 1
    return rows.lines - header_line - 1 - np.searchsorted(comments[comments > header_line], rows.lines)
