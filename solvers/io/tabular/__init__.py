"""Graphs in plain tables, which carry no mark of their format: edges, neighbours or an adjacency matrix.

Each reading must account for every field of every line. A sure one, such as lists of neighbours that all name
each other in turn, is taken. Otherwise all readings that fit must give the same graph.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from ...errors import InputError
from ...graph import Graph
from .. import metis
from ..source import notice
from . import edges, matrix, neighbours
from .fields import Fields, read_fields
from .further import MOST_COLUMNS
from .reading import Doubt, Reading, settled

__all__ = ["FORMATS", "Doubt", "parse"]

FORMATS: dict[str, Callable[[Fields], Reading]] = {
    "edgelist": edges.read,
    "headed-edgelist": edges.read_headed,
    "adjlist": neighbours.read,
    "matrix": matrix.read,
}


def parse(text: bytes, format: str | None) -> Graph:
    fields = read_fields(text)
    reading = FORMATS[format](fields) if format else _guess(text, fields)
    notice(*fields.dialect.notes, *reading.notes)
    return reading.graph


def _guess(text: bytes, fields: Fields) -> Reading:
    if fields.dialect.colons:
        return neighbours.read(fields)
    if fields.dialect.attributes:
        return edges.read_networkx(fields)
    rivals = [found for found in (matrix.guess(fields), neighbours.guess(fields)) if found]
    if sure := next((rival for rival in rivals if rival.sure), None) or _as_metis(text, fields):
        return _said_unless_alone(sure, fields)
    try:
        readings = [edges.guess(fields), *rivals]
    except Doubt:
        raise
    except InputError:
        if not rivals:
            raise
        readings = rivals
    return settled("the file", readings)


def _as_metis(text: bytes, fields: Fields) -> Reading | None:
    header, rows = fields.values(fields.row_codes(0)).tolist(), fields[1:]
    if len(header) >= 2 and len(rows) <= header[0] and len(rows.codes) in (2 * header[1], 4 * header[1]):
        with suppress(InputError):
            graph, notes = metis.read(text)
            if len(graph.edges) == header[1]:
                return Reading("a METIS graph", "metis", graph, notes, sure=True)
    return None


def _said_unless_alone(reading: Reading, fields: Fields) -> Reading:
    with suppress(InputError):
        is_narrow_table = fields.counts.min() == fields.width <= MOST_COLUMNS
        if is_narrow_table and edges.read(fields).graph != reading.graph:
            note = (
                f"the file is read as {reading.meaning}; if each line is an edge, give the format 'edgelist'"
            )
            return reading._replace(notes=[note, *reading.notes])
    return reading
