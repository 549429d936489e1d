"""Matrix Market files, read as the pattern of an adjacency matrix."""

from __future__ import annotations

import re

import numpy as np

from ..errors import InputError
from ..graph import Graph
from .limits import MAX_GRAPH_VERTICES
from .source import notice, without_comments
from .table import Table, scan, whole

BANNER = re.compile(rb"^[ \t]*%%?[ \t]?MatrixMarket(.*)", re.I | re.M)


def parse(text: bytes) -> Graph:
    banner = BANNER.search(text)
    words = banner[1].lower().split() if banner else []
    table = scan(without_comments(text, b"%#"))
    sizes, entries = table.split()
    line = table.lines[0]
    n = whole(sizes[0], line, "the number of rows", MAX_GRAPH_VERTICES)
    dense = b"array" in words
    if len(sizes) not in (2, 3):
        raise InputError(f"line {line}: expected the sizes 'ROWS COLUMNS ENTRIES'")
    if (dense or len(sizes) == 3) and sizes[1] != n:
        raise InputError(f"line {line}: an adjacency matrix is square, but this is {n} × {sizes[1]:.15g}")
    if dense:
        return _dense(n, entries, words)
    if len(sizes) == 2 and sizes[1] != len(entries):
        raise InputError(
            f"line {line}: this is neither 'ROWS COLUMNS ENTRIES' nor 'VERTICES EDGES'; "
            "if it is the first edge, give the format 'edgelist'"
        )
    if sizes[-1] != len(entries):
        notice(f"the header announces {sizes[-1]:.15g} entries, but the file holds {len(entries)}")
    widest = 4 if b"complex" in words or not words else 3
    ends = entries.columns(2, "an entry 'i j [value]'", spare=widest - 2)
    pairs = np.column_stack([entries.indices(end, 1, n, "vertex") for end in ends]) - 1
    if b"pattern" not in words:
        first, last = entries.starts + np.minimum(2, entries.counts - 1), entries.starts + entries.counts - 1
        pairs = pairs[(entries.values[first] != 0) | (entries.values[last] != 0)]
    return Graph(n, pairs)


def _dense(n: int, entries: Table, words: list[bytes]) -> Graph:
    skew, general = b"skew-symmetric" in words, b"general" in words
    size = n * n if general else n * (n + 1) // 2 - skew * n
    parts = 2 if b"complex" in words else 1
    if len(entries.values) != parts * size:
        raise InputError(
            f"a dense matrix of order {n} needs {parts * size} numbers, not {len(entries.values)}"
        )
    nonzero = entries.values.reshape(size, parts).any(axis=1)
    if general:
        return Graph(n, np.argwhere(nonzero.reshape(n, n)))
    return Graph(n, np.column_stack(np.triu_indices(n, int(skew)))[nonzero])
