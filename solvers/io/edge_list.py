"""Edge lists: two vertices a line, as numbers or names, perhaps followed by weights."""

from __future__ import annotations

import csv
import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..graph import Graph, as_graph
from . import metis
from .limits import MAX_GRAPH_VERTICES
from .source import notice
from .table import Table, as_number, scan

_COMMENT = re.compile(rb"^[ \t]*(?:[#%]|//|sep=.$).*|[ \t][#%].*", re.M)
_END_NAMES = [
    re.compile(rf"({words})([ _]?node)?([ _]?id)?|(node|vertex|id)[ _]?[{marks}]", re.I)
    for words, marks in (("source|src|from", "1a"), ("target|dst|to", "2b"))
]
_DELIMITERS = "\t;,| "
_SEPARATORS = bytes.maketrans(b',;|"', b"    ")
_MOST_COLUMNS = 4  # two ends, a weight and a time
_NUMERAL = re.compile(r"-?\d{1,100}")


class _Heading(NamedTuple):
    line: int
    delimiter: str
    columns: tuple[int, int]


def parse(text: bytes, *, guess: bool) -> Graph:
    """Read an edge list. With ``guess``, first rule out the formats that look like one."""
    bare = _COMMENT.sub(b"", text)
    heading = _heading(bare)
    if heading is not None and (heading.columns != (0, 1) or heading.line > 1):
        return _named(bare, heading)
    numeric = _without_heading(re.sub(rb"\{.*", b"", bare)).translate(_SEPARATORS)
    try:
        table = scan(numeric)
    except InputError:
        return _named(bare, heading)
    if not len(table):
        raise InputError("the file holds no edges")
    too_long = np.abs(table.values).max() >= 2**53  # for a float to tell neighbours apart
    if too_long or (heading is not None and table.counts.max() > _MOST_COLUMNS):
        return _named(bare, heading)
    if guess and heading is None and (other := _lookalike(text, table)) is not None:
        return other
    ends = table.columns(2, "an edge 'i j [weight]'", spare=_MOST_COLUMNS - 2)
    table.refuse((ends != np.floor(ends)).any(axis=0), "a vertex must be a whole number or a name")
    labels, numbers = np.unique(ends.ravel(), return_inverse=True)
    if (gaps := labels[-1] - labels[0] + 1 - len(labels)) > 0:
        notice(f"{gaps:.0f} ids from {labels[0]:.0f} to {labels[-1]:.0f} are in no edge, and are left out")
    return Graph(len(labels), numbers.reshape(2, -1).T)


def _without_heading(text: bytes) -> bytes:
    """Blank a first line of words, such as the column names of a spreadsheet."""
    first = re.search(rb"\S.*", text)
    if first is None or any(as_number(word) is not None for word in first[0].translate(_SEPARATORS).split()):
        return text
    rest = text[first.end() :]
    return text[: first.start()] + rest if rest.strip() else text


def _lookalike(text: bytes, table: Table) -> Graph | None:
    """An adjacency matrix, a METIS file, or edges under a line of counts."""
    size = len(table)
    if size > 2 and (table.counts == size).all() and np.isin(table.values, (0, 1)).all():
        return as_graph(table.values.reshape(size, size))
    first, rest = table.split()
    if len(first) >= 2 and len(rest) <= first[0] and len(rest.values) in (2 * first[1], 4 * first[1]):
        with suppress(InputError):
            return metis.parse(text)
    counted = len(first) == 2 or (len(first) == 3 and first[0] == first[1])
    if not (counted and first[-1] == len(rest) > 0 and rest.counts.min() >= 2):
        return None
    n, ends = first[0], rest.columns(2, "an edge 'i j [weight]'", spare=_MOST_COLUMNS - 2)
    base = 0 if ends.min() == 0 else 1
    if n != int(n) or n > MAX_GRAPH_VERTICES or ends.min() < 0 or ends.max() > n - 1 + base:
        return None
    if len(first) == 2 == rest.counts[0] and first[1] <= n - 1 + base:
        raise InputError(
            f"line {table.lines[0]}: '{n:.0f} {first[1]:.0f}' may be an edge, or the counts of vertices and "
            "edges; give the format 'edgelist' for an edge, or 'mtx' for counts"
        )
    notice(f"line {table.lines[0]} was read as the counts of vertices and edges, not as an edge")
    pairs = np.column_stack([rest.indices(end, base, int(n), "vertex") for end in ends])
    return Graph(int(n), pairs - base)


def _heading(text: bytes) -> _Heading | None:
    """A line near the top that names the columns of the two ends, such as 'id,source,target'."""
    for k, line in enumerate(text[:4096].decode(errors="replace").split("\n")[:10], 1):
        for delimiter in _DELIMITERS:
            names = [
                name.strip(' \t"') for name in (line.split() if delimiter == " " else line.split(delimiter))
            ]
            ends = [[j for j, name in enumerate(names) if end.fullmatch(name)] for end in _END_NAMES]
            if all(ends):
                return _Heading(k, delimiter, (ends[0][0], ends[1][0]))
    return None


def _named(text: bytes, heading: _Heading | None) -> Graph:
    """Vertices are arbitrary names, numbered in sorted order."""
    lines = re.sub(rb"[ \t]\{.*", b"", text).decode(errors="surrogateescape").split("\n")
    filled = [(k, line) for k, line in enumerate(lines, 1) if line.strip(' \t,;"')]
    if heading is None:
        shared = (mark for mark in _DELIMITERS if all(mark in line.strip() for _, line in filled[:20]))
        heading = _Heading(0, next(shared, " "), (0, 1))
    rows = [(k, _ends(line, k, heading)) for k, line in filled if k > heading.line]
    if not rows:
        raise InputError("the file holds no edges")
    # A few words among numbers are stray text, which must not become vertices.
    wordy = [k for k, ends in rows if not all(map(_NUMERAL.fullmatch, ends))]
    if 0 < 2 * len(wordy) < len(rows):
        raise InputError(f"line {wordy[0]}: text in a list of numbered edges; start a comment with '#'")
    labels = [name if wordy else int(name) for _, ends in rows for name in ends]
    number = {label: k for k, label in enumerate(sorted(set(labels)))}
    return Graph(len(number), np.reshape([number[label] for label in labels], (-1, 2)))


def _ends(line: str, where: int, heading: _Heading) -> list[str]:
    spaced = heading.delimiter == " "
    line = line.replace("\t", " ").strip() if spaced else line
    try:
        fields = next(csv.reader([line], delimiter=heading.delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"line {where}: {error}") from None
    ends = [fields[column].strip() if column < len(fields) else "" for column in heading.columns]
    rest = fields[2:] if spaced and not heading.line else []
    if not all(ends) or any(as_number(field.encode(errors="replace")) is None for field in rest):
        raise InputError(f"line {where}: expected an edge, which is two vertices and perhaps a weight")
    return ends
