"""Adjacency lists: on each line a vertex, perhaps a colon, and its neighbours."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ...errors import InputError
from ...graph import Graph
from ..entries import Integers
from ..simple import simplified
from .fields import BLANK, Fields
from .headings import split_top, title_notes
from .reading import Reading
from .vertices import numbered

_MEANING = "lists of neighbours"


def read(fields: Fields) -> Reading:
    if not fields.dialect.colons:
        return _lists(fields, [], guess=False)
    titles = int((fields.column(0) != BLANK).argmax())
    notes = title_notes(fields, titles)
    body = fields[titles:]
    body.refuse(body.column(0) == BLANK, "expected 'vertex: neighbours'")
    if body.width > 2:
        repeated = np.ones(len(body), bool)
        repeated[np.unique(body.column(0), return_index=True)[1]] = False
        body.refuse(repeated, "this vertex has a list already; if another graph starts here, split the file")
    return _lists(body, notes, guess=False)


def guess(fields: Fields) -> Reading | None:
    """The lists, if each vertex has exactly one, with no loop and no repeat in it."""
    with suppress(InputError):
        if _has_one_list_each(fields):
            return _plausible(_lists(fields, [], guess=True), fields)
    with suppress(InputError):
        top = split_top(fields)
        if len(top.body) < len(fields) and not top.ends and _has_one_list_each(top.body):
            return _plausible(_lists(top.body, top.notes, guess=True), top.body)
    return _by_position(fields)


def _has_one_list_each(body: Fields) -> bool:
    owners, vertices = body.column(0), body.distinct(body.codes[body.codes != BLANK])
    return len(owners) > 1 and np.array_equal(np.sort(owners), vertices)


def _plausible(reading: Reading, body: Fields) -> Reading | None:
    rows, columns = body.places
    listed = (columns > 0) & (body.codes != BLANK)
    owners, others = body.column(0)[rows[listed]], body.codes[listed]
    if not _is_simple(owners, others):
        return None
    return reading._replace(sure=body.width > 2 and _is_mutual(owners, reading.graph))


def _is_simple(owners: Integers, others: Integers) -> bool:
    if not len(owners) or (owners == others).any():
        return False
    return len(np.unique(owners * (others.max() + 1) + others)) == len(owners)


def _is_mutual(owners: Integers, graph: Graph) -> bool:
    """Whether simple lists name every edge from both of its ends."""
    return len(owners) == 2 * len(graph.edges)


def _lists(body: Fields, notes: list[str], *, guess: bool) -> Reading:
    body.refuse(body.column(0) == BLANK, "expected a vertex, and then its neighbours")
    rows, columns = body.places
    filled = body.codes != BLANK
    rows, is_owner = rows[filled], columns[filled] == 0
    listed = numbered(body, body.codes[filled], rows, guess=guess)
    owners = listed.numbers[is_owner][rows[~is_owner]]
    graph, lost = simplified(listed.size, np.column_stack([owners, listed.numbers[~is_owner]]))
    return Reading(_MEANING, "adjlist", graph, [*notes, *listed.notes, *listed.gaps, *lost])


def _by_position(fields: Fields) -> Reading | None:
    """Lists without their vertex, where line k has the neighbours of vertex k and all are mutual."""
    if fields.width < 3 or not fields.is_whole(fields.codes).all():
        return None
    ids = fields.values(fields.codes)
    if ids.min() not in (0, 1) or ids.max() - ids.min() + 1 != len(fields):
        return None
    owners, others = fields.places[0], (ids - ids.min()).astype(np.int64)
    graph = Graph(len(fields), np.column_stack([owners, others]))
    if not _is_simple(owners, others) or not _is_mutual(owners, graph):
        return None
    return Reading(f"{_MEANING}, one line for each vertex in turn", "adjlist", graph, [], sure=True)
