"""Which two columns of an edge list hold the ends."""

from __future__ import annotations

import re
from itertools import combinations

import numpy as np

from ..entries import Integers
from .fields import Fields
from .headings import Top, are_twins, is_one_short
from .reading import Doubt

_ROW_NAMES = re.compile(r"|index|Unnamed: \d+|\.\.\.\d+", re.I)  # as pandas and R call such a column
_WEIGHT = re.compile(
    r"w|weights?|values?|cost|length|dist(ance)?|capacity|count|freq|score|time(stamp)?", re.I
)
_LETTERS = (("i", "j"), ("u", "v"))
_COMPARED = 6  # columns
_SHORTEST_RUN = 3  # of rows, for their first column to look like row numbers


def end_columns(top: Top, *, guess: bool) -> tuple[int, int]:
    """The named columns, or else the first two after any row names."""
    names, body = top.heading or [], top.body
    if top.ends:
        if guess and is_one_short(len(names), body) and _rival(body, 0):
            raise Doubt(
                "the heading has no name for one column, which may be the first or the last; give it one"
            )
        return top.ends
    first = next((j for j, name in enumerate(names) if not _ROW_NAMES.fullmatch(name)), 0)
    if first > 1 and first + 1 == body.width:  # pandas' index is the pair of ends
        first -= 2
    usual = first, first + 1
    has_weights = len(names) > first + 2 and _WEIGHT.fullmatch(names[first + 2])
    rival = None if has_weights else _rival(body, first)
    if rival is None:
        return usual
    for i, j in (usual, rival):
        if j < len(names) and (are_twins(names[i], names[j]) or (names[i], names[j]) in _LETTERS):
            return i, j
    if _numbers_the_rows(body, body.column(first)) and not body.is_number(body.column(rival[0])).any():
        return rival
    if guess:
        raise Doubt(
            f"the ends of the edges may be in columns {usual[0] + 1} and {usual[1] + 1}, or in columns "
            f"{rival[0] + 1} and {rival[1] + 1}; give the format 'edgelist' for the first, or head the two "
            "columns with 'source' and 'target'"
        )
    return usual


def _rival(body: Fields, first: int) -> tuple[int, int] | None:
    """Another pair of columns that may hold the ends, where something speaks against the first two."""
    if body.width < first + 3:
        return None
    columns = {j: body.column(j) for j in range(first, min(body.width, first + _COMPARED))}
    a, b, c = (columns[first + k] for k in range(3))
    if _numbers_the_rows(body, a) and _may_be_ends(body, b, c):
        return first + 1, first + 2
    numbered = [body.is_number(column).all() for column in (a, b)]
    if _overlap(a, b):
        return None
    if all(numbered):  # a time or an id may stand first
        stands_apart = (a != a[0]).any() and not _overlap(a, c)
        return (
            (first + 1, first + 2) if stands_apart and _may_be_ends(body, b, c) and _overlap(b, c) else None
        )
    for i, j in combinations(columns, 2):
        are_weights = not any(numbered) and body.is_number(columns[i]).all()
        if (
            not are_weights
            and _may_be_ends(body, columns[i], columns[j])
            and _overlap(columns[i], columns[j])
        ):
            return i, j
    return None


def _numbers_the_rows(body: Fields, column: Integers) -> bool:
    return len(column) >= _SHORTEST_RUN and bool((np.diff(body.values(column)) == 1).all())


def _may_be_ends(body: Fields, first: Integers, second: Integers) -> bool:
    both = np.concatenate([first, second])
    of_one_kind = body.is_whole(both).all() or not body.is_number(both).any()
    has_decimals = (
        any("." in word for word in body.texts(body.distinct(second))) and body.is_number(both).all()
    )
    mostly_loops = 2 * (first == second).sum() > len(first)
    are_unit_weights = (body.values(second) == 1).all()
    return bool(both.all() and of_one_kind and not (are_unit_weights or has_decimals or mostly_loops))


def _overlap(first: Integers, second: Integers) -> bool:
    return bool(np.isin(first, second).any())
