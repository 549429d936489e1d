"""Matrix Market files, read as the pattern of an adjacency matrix."""

from __future__ import annotations

import re

import numpy as np

from ..errors import InputError
from ..graph import Graph
from .limits import MAX_GRAPH_VERTICES
from .simple import WEIGHTS_DROPPED, simple_graph
from .source import notice, without_comments
from .table import Table, scan, whole

BANNER = re.compile(rb"^[ \t]*%%?[ \t]?MatrixMarket(.*)", re.I | re.M)
_COMMENTED_SIZES = re.compile(rb"^[ \t]*%+(?=[ \t]*(\d{1,9})[ \t]+\1[ \t]+(\d{1,12})[ \t]*$)", re.M)
_VALUES_DROPPED = f"{WEIGHTS_DROPPED}, and a zero is no edge"


def parse(text: bytes) -> Graph:
    banner = BANNER.search(text)
    words = banner[1].lower().split() if banner else []
    table = _table(text)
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
    if (entries.values[entries.starts + entries.counts - 1][entries.counts > 2] != 1).any():
        notice(WEIGHTS_DROPPED if b"pattern" in words else _VALUES_DROPPED)
    if b"pattern" not in words:
        first, last = entries.starts + np.minimum(2, entries.counts - 1), entries.starts + entries.counts - 1
        pairs = pairs[(entries.values[first] != 0) | (entries.values[last] != 0)]
    return simple_graph(n, pairs)


def _table(text: bytes) -> Table:
    """The sizes and the entries. Some collections put the sizes in a comment, which counts if it fits."""
    table = scan(without_comments(text, b"%#"))
    comment = _COMMENTED_SIZES.search(text)
    if comment is None or int(comment[2]) != len(table):
        return table
    sizes, entries = table.split()
    line = text.count(b"\n", 0, comment.start()) + 1
    if line > table.lines[0] or (len(sizes) == 3 and sizes[0] == sizes[1] and sizes[2] == len(entries)):
        return table
    notice(f"the comment on line {line} is read as the sizes")
    return scan(without_comments(text[: comment.start()] + text[comment.end() :], b"%#"))


def _dense(n: int, entries: Table, words: list[bytes]) -> Graph:
    skew, general = b"skew-symmetric" in words, b"general" in words
    size = n * n if general else n * (n + 1) // 2 - skew * n
    parts = 2 if b"complex" in words else 1
    if len(entries.values) != parts * size:
        raise InputError(
            f"a dense matrix of order {n} needs {parts * size} numbers, not {len(entries.values)}"
        )
    nonzero = entries.values.reshape(size, parts).any(axis=1)
    if not np.isin(entries.values, (0, 1)).all():
        notice(_VALUES_DROPPED)
    if general:
        return simple_graph(n, np.argwhere(nonzero.reshape(n, n)))
    return simple_graph(n, np.column_stack(np.triu_indices(n, int(skew)))[nonzero])
