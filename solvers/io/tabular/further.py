"""The fields of an edge list beyond the two ends. They are dropped only if they cannot be part of the graph."""

from __future__ import annotations

import numpy as np

from .dialect import SPACE
from .fields import BLANK, Fields
from .headings import Top
from .reading import Doubt
from .vertices import MISSING

MOST_COLUMNS = 4
"""Two ends, a weight and a time. A wider table needs a heading that names the ends."""
EXPECTED = "expected an edge, which is two vertices and perhaps a weight"
_LINKS = ("--", "->", "<->", "→")


def check_further_fields(top: Top, columns: tuple[int, int], *, guess: bool) -> None:
    body, spaced = top.body, top.body.dialect.delimiter == SPACE
    named = not all(body.is_number(body.column(j)).all() for j in columns)
    if spaced:
        _refuse_chains(body)
    if top.ends and (spaced or named):  # a space or a comma within a name would shift the columns
        beyond = (body.places[1] >= len(top.heading or [])) & ~body.is_number(body.codes)
        body.refuse(body.rows_with(beyond), "more fields than the heading has")
    if top.ends or not guess:
        return
    if spaced or not named:
        remedy = "give the format 'adjlist' for lists of neighbours, or 'edgelist' to drop the rest"
        body.refuse(body.counts > columns[0] + MOST_COLUMNS, f"{EXPECTED}; {remedy}")
    if spaced and named:
        _refuse_split_names(body, columns[1])
    _refuse_neighbours(body, columns, named)


def dropped_columns(body: Fields, columns: tuple[int, int]) -> list[str]:
    dropped = [j + 1 for j in range(body.width) if j not in columns]
    if not dropped:
        return []
    ends = f"columns {columns[0] + 1} and {columns[1] + 1}"
    rest = f"column {dropped[0]} is" if len(dropped) == 1 else f"the other {len(dropped)} are"
    return [f"the ends of the edges are read from {ends}; {rest} dropped"]


def _refuse_chains(body: Fields) -> None:
    links = [code for code, word in enumerate(body.words.texts) if word in _LINKS]
    body.refuse(body.rows_with(np.isin(body.codes, links)), "write one edge a line, not a chain")


def _refuse_split_names(body: Fields, last_end: int) -> None:
    is_text = (body.places[1] > last_end) & (body.codes != BLANK) & ~body.is_number(body.codes)
    words = [
        code for code in body.distinct(body.codes[is_text]) if not MISSING.fullmatch(body.words.texts[code])
    ]
    body.refuse(body.rows_with(is_text & np.isin(body.codes, words)), f"{EXPECTED}; quote names with spaces")


def _refuse_neighbours(body: Fields, columns: tuple[int, int], named: bool) -> None:
    """Lines of different lengths, each of which starts with another vertex, may list its neighbours."""
    if body.counts.min() == body.width or len(body.distinct(body.column(columns[0]))) < len(body):
        return
    further = body.codes[body.places[1] > columns[1]]
    are_like_the_ends = not body.is_number(further).any() if named else body.is_whole(further).all()
    if are_like_the_ends:
        raise Doubt(
            f"line {body.lines[body.counts.argmax()]}: the fields after the second may be weights or labels, or "
            "more neighbours; give the format 'edgelist' for the first, or 'adjlist' for the second"
        )
