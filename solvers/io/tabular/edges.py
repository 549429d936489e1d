"""Edge lists: two vertices a line, as numbers or names, perhaps beside other columns."""

from __future__ import annotations

import re

import numpy as np

from ...errors import InputError
from ...graph import Graph
from ..entries import Integers
from ..simple import count_notes, simplified
from .columns import end_columns
from .counts import leading_counts
from .dialect import SPACE
from .fields import BLANK, Fields
from .further import EXPECTED, check_further_fields, dropped_columns
from .headings import Top, recurs, split_top, with_heading
from .reading import Reading, settled
from .vertices import Vertices, numbered

_PANDAS_HEADING = re.compile(r"0([,;\t])1(\1\d+)*")  # what it writes for columns without names


def read(fields: Fields) -> Reading:
    """Every line is an edge, but for a heading that cannot be one."""
    return _edges(split_top(fields), guess=False)[0]


def read_headed(fields: Fields) -> Reading:
    """The first line is no edge: it holds the counts, or a heading."""
    top = split_top(fields)
    if counted := _counted(top, guess=False):
        return counted[0]
    return _edges(top if top.heading else with_heading(top.body, top.notes), guess=False)[0]


def read_networkx(fields: Fields) -> Reading:
    """Lines that ended in a dictionary are edges, all of them."""
    fields.refuse(fields.counts != 2, "expected two vertices before the attributes; quote names with spaces")
    return _edges(Top(None, fields, []), guess=False)[0]


def guess(fields: Fields) -> Reading:
    top = split_top(fields)
    body = top.body
    subject = f"line {body.lines[0]}: {body.cited(0)}" if len(body) else ""
    if counted := _counted(top, guess=True):
        reading, may_be_an_edge = counted
        return settled(subject, [_as_first_edge(top), reading]) if may_be_an_edge else reading
    if top.heading or not _may_be_a_heading(body):
        return _edges(top, guess=True)[0]
    as_edge = _as_first_edge(top)
    try:
        below = _edges(with_heading(body, top.notes), guess=False)[0]
    except InputError:
        return as_edge
    as_heading = below._replace(meaning="a heading", format="headed-edgelist")
    # pandas writes commas unless it is told otherwise, and '0<tab>1' starts a great many edge lists.
    is_likely_an_edge = body.row(0)[0] == "0" and body.dialect.delimiter != ","
    if is_likely_an_edge and below.graph != as_edge.graph:
        note = f"{subject} is read as an edge; if it is pandas' heading, give the format 'headed-edgelist'"
        return as_edge._replace(notes=[note, *as_edge.notes])
    return settled(subject, [as_edge, as_heading])


def _as_first_edge(top: Top) -> Reading:
    return _edges(top, guess=True)[0]._replace(meaning="an edge")


def _may_be_a_heading(body: Fields) -> bool:
    """Whether the first row is pandas' numbers for columns, or names that no other line has."""
    if len(body) < 2:
        return False
    if body.lines[0] == 1 and _PANDAS_HEADING.fullmatch(body.source(0)):
        return body.row(0) == [str(j) for j in range(body.width)]
    names = body.row_codes(0)
    return not body.is_number(names).any() and not recurs(body, 0)


def _counted(top: Top, *, guess: bool) -> tuple[Reading, bool] | None:
    """The reading in which the first row holds counts, if they fit; and whether that row may be an edge."""
    body = top.body
    has_real_heading = top.heading and (top.ends or body.dialect.delimiter != SPACE)
    counts = None if has_real_heading else leading_counts(body)
    if counts is None or not counts.have_room_for(len(body) - counts.rows):
        return None
    rest = Top(None, body[counts.rows :], [])
    try:
        below, listed = _edges(rest, guess=False, columns=(0, 1))
    except InputError:
        return None
    agree = counts.agree(below.graph, len(rest.body))
    if not counts.hold(listed) or (guess and not agree and not counts.suggest_a_cut(listed)):
        return None
    check_further_fields(rest, (0, 1), guess=guess)
    what = " and ".join(name for name in ("vertices", "edges") if getattr(counts, name) is not None)
    notes = [*top.notes, f"line {body.lines[0]} is read as the counts of {what}, not as an edge"]
    notes += count_notes(counts.edges, below.graph, len(rest.body))
    notes += [note for note in below.notes if note not in listed.gaps or counts.vertices is None]
    graph = counts.completed(below.graph, listed)
    looks_like_an_edge = bool(body.counts[0] == 2 == rest.body.counts[0])
    may_be_an_edge = looks_like_an_edge and (counts.may_be_vertices(listed) or not agree)
    return Reading(f"the counts of {what}", "headed-edgelist", graph, notes), may_be_an_edge


def _edges(top: Top, *, guess: bool, columns: tuple[int, int] | None = None) -> tuple[Reading, Vertices]:
    body = top.body
    if not len(body):
        raise InputError("the file holds no edges")
    body.refuse(body.counts < 2, EXPECTED)
    columns = columns or end_columns(top, guess=guess)
    ends = np.column_stack([body.column(j) for j in columns])
    body.refuse((ends == BLANK).any(axis=1), EXPECTED)
    check_further_fields(top, columns, guess=guess)
    listed = numbered(body, ends.ravel(), np.arange(ends.size) // 2, guess=guess)
    pairs = listed.numbers.reshape(-1, 2)
    notes = [*top.notes, *listed.notes, *listed.gaps, *_two_kinds(body, ends, guess)]
    graph, lost = simplified(listed.size, pairs)
    if guess and _lists_every_pair(body, columns, graph):
        graph, lost = simplified(listed.size, pairs[body.words.entries[body.column(body.width - 1)] != 0])
        notes.append("every pair of vertices is listed, so a zero in the last column is read as no edge")
    notes += [*dropped_columns(body, columns), *lost]
    return Reading("a list of edges", "edgelist", graph, notes), listed


def _two_kinds(body: Fields, ends: Integers, guess: bool) -> list[str]:
    """Names beside numbers may be the two sides of a graph, or things and their values."""
    is_number = body.is_number(ends)
    if not (is_number == is_number[0]).all() or is_number[0].sum() != 1:
        return []
    if guess and any("." in word for word in body.texts(body.distinct(ends[is_number]))):
        raise InputError(f"line {body.lines[0]}: {EXPECTED}, but found a name and a value")
    return ["one end of each edge is a name and the other a number; both are read as vertices"]


def _lists_every_pair(body: Fields, columns: tuple[int, int], graph: Graph) -> bool:
    """Whether this is an adjacency matrix in long form, as pandas' stack and R's melt make it."""
    if body.width != max(columns) + 2 or 2 * len(graph.edges) != graph.vertices * (graph.vertices - 1):
        return False
    entries = body.words.entries[body.column(body.width - 1)]
    off_diagonal = body.column(columns[0]) != body.column(columns[1])
    return bool(not np.isnan(entries).any() and (entries[off_diagonal] == 0).sum() > 1 and entries.any())
