"""Adjacency matrices as tables, with or without the names of their rows and columns."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ..entries import Integers
from ..simple import WEIGHTS_DROPPED, simplified
from .fields import BLANK, Fields
from .further import MOST_COLUMNS
from .headings import split_top
from .reading import Reading

_SMALLEST_GUESSED = 3  # a table of two columns is an edge list


class _Square(NamedTuple):
    body: Fields
    column_names: list[str] | None
    has_row_names: bool
    notes: list[str]


class _Pattern(NamedTuple):
    reading: Reading
    zero_or_one: bool
    symmetric: bool
    hollow: bool
    """Whether the diagonal is zero."""


def read(fields: Fields) -> Reading:
    return _pattern(_square(fields)).reading


def guess(fields: Fields) -> Reading | None:
    try:
        square = _square(fields)
    except InputError:
        return None
    body, order = square.body, len(square.body)
    is_too_wide_for_edges = body.width > MOST_COLUMNS + square.has_row_names
    try:
        found = _pattern(square)
    except InputError:
        is_labelled = square.has_row_names and square.column_names is not None
        if is_too_wide_for_edges and is_labelled and body.is_number(body.column(order - 1)).all():
            raise  # it can be nothing else, so this is the cause to name
        return None
    if order < _SMALLEST_GUESSED:
        return None
    if found.zero_or_one or (found.symmetric and found.hollow):
        return found.reading._replace(sure=True)
    return found.reading if found.hollow or (found.symmetric and is_too_wide_for_edges) else None


def _square(fields: Fields) -> _Square:
    top = split_top(fields)
    body, names, notes = top.body, top.heading, top.notes
    if top.ends or len(body) < 1:
        raise InputError("expected an adjacency matrix, but the heading is that of an edge list")
    if names is None and len(body) > 1:
        order, first = len(body) - 1, body.row(0)
        if first in ([str(order)], [str(order)] * 2) and body.width == order:
            notes, body = [*notes, f"line {body.lines[0]} is read as the size of the matrix"], body[1:]
        elif len(set(first)) == len(first) == order:
            notes, names, body = [*notes, f"line {body.lines[0]} is read as a heading"], first, body[1:]
    order, width = len(body), max(body.width, len(names or []))
    if width not in (order, order + 1):
        raise InputError(f"an adjacency matrix is square, but this is {order} × {width}")
    if names is not None and len(names) < order:  # it was a title
        names = None
    has_row_names = width == order + 1
    if has_row_names and len(body.distinct(body.column(0))) < order:
        raise InputError(f"an adjacency matrix is square, but this is {order} × {width}")
    if has_row_names and names is None:
        notes = [*notes, "column 1 is read as the names of the rows"]
    return _Square(body, names and names[-order:], has_row_names, notes)


def _pattern(square: _Square) -> _Pattern:
    body, order = square.body, len(square.body)
    blanks_are_zeros = square.has_row_names and square.column_names is not None
    rows, columns = body.places
    is_entry = columns >= square.has_row_names
    if blanks_are_zeros:
        is_entry &= body.codes != BLANK
    else:
        body.refuse(body.counts != body.width, f"expected {order} entries")
    rows, columns, values = rows[is_entry], columns[is_entry], body.words.entries[body.codes[is_entry]]
    body.refuse(np.bincount(rows[np.isnan(values)], minlength=order) > 0, "an entry is not a number")
    nonzero = values != 0
    i, j, values = (
        rows[nonzero],
        _rows_of_columns(square)[columns[nonzero] - square.has_row_names],
        values[nonzero],
    )
    by_rows, by_columns = np.lexsort((j, i)), np.lexsort((i, j))
    pairs = np.column_stack([i, j])
    symmetric = np.array_equal(pairs[by_rows], pairs[by_columns, ::-1]) and np.allclose(
        values[by_rows], values[by_columns]
    )
    triangular = (i <= j).all() or (i >= j).all()
    graph, lost = simplified(order, pairs)
    zero_or_one = bool((values == 1).all())
    notes = [*square.notes, *([] if zero_or_one else [WEIGHTS_DROPPED]), *lost]
    if not symmetric and not triangular:
        notes.append("the matrix is not symmetric: an entry on either side of the diagonal makes an edge")
    return _Pattern(
        Reading("an adjacency matrix", "matrix", graph, notes), zero_or_one, symmetric, all(i != j)
    )


def _rows_of_columns(square: _Square) -> Integers:
    """For each column, the row of the same vertex."""
    in_order = np.arange(len(square.body))
    if not square.has_row_names or square.column_names is None:
        return in_order
    row_names = square.body.texts(square.body.column(0))
    for spelling in (str, str.casefold, _as_r_spells_it):
        row = {spelling(name): k for k, name in enumerate(row_names)}
        names = [spelling(name) for name in square.column_names]
        if sorted(row) == sorted(names):
            return np.array([row[name] for name in names])
    if not _are_default(square.column_names) and not _are_default(row_names):
        raise InputError("the rows and the columns have different names, so this is no adjacency matrix")
    return in_order


def _as_r_spells_it(name: str) -> str:
    return re.sub(r"\W", ".", re.sub(r"^X(?=\d)", "", name))


def _are_default(names: list[str]) -> bool:
    """Whether the names only count, as 0, 1, … or V1, V2, … do."""
    numbers = [re.sub(r"^(V|X|Var|Column) ?|[\[\],]", "", name) for name in names]
    return any(numbers == [str(k + first) for k in range(len(names))] for first in (0, 1))
