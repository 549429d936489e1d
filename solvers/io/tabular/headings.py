"""The top of a table: its titles, and a heading that cannot be a row of data."""

from __future__ import annotations

import operator
import re
from itertools import dropwhile
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from .dialect import SPACE
from .fields import BLANK, Fields, Mask
from .vertices import MISSING

_MOST_TITLES = 10
_COMPARED_COLUMNS = 10
_WHOLE = re.compile(r"-?\d+")
_SHORT_TITLE = 3  # words; with a number among so few, a line may be an edge or a count
_END_NAMES = [
    re.compile(rf"({words})([ _]?node)?([ _]?id)?", re.I) for words in ("source|src|from", "target|dst|to")
]
_NUMBERED_END_NAMES = [re.compile(rf"(node|vertex|id)[ _]?[{marks}]", re.I) for marks in ("1a", "2b")]
_TWINS = re.compile(r"([^\W\d_]{3,}|[VX]|id)([ _.]?)(?:1\n\1\2[2]|a\n\1\2b|x\n\1\2y)", re.I)


class Top(NamedTuple):
    heading: list[str] | None
    body: Fields
    notes: list[str]
    ends: tuple[int, int] | None = None
    """The columns that the heading names as the two ends of an edge."""


def split_top(fields: Fields) -> Top:
    for k in range(min(_MOST_TITLES, len(fields))):
        if _names_the_ends(fields, k):
            return with_heading(fields[k:].without_blank_columns(), title_notes(fields, k))
    titles = _count_titles(fields)
    table = fields[titles:].without_blank_columns()
    if titles and not _is_heading(table) and _may_head(fields, titles - 1):
        titles -= 1
        _check_titles(fields, titles)
        return with_heading(fields[titles:].without_blank_columns(), title_notes(fields, titles))
    _check_titles(fields, titles)
    notes = title_notes(fields, titles)
    return with_heading(table, notes) if _is_heading(table) else Top(None, table, notes)


def with_heading(table: Fields, notes: list[str]) -> Top:
    """Take the first row for the heading."""
    heading, body = table.row(0), table[1:]
    if _has_row_names(table):
        heading = ["", *heading]
    ends = _columns(heading, _END_NAMES) or _columns(heading, _NUMBERED_END_NAMES)
    if ends is None or recurs(table, 0):
        notes = [*notes, f"line {table.lines[0]}, {table.cited(0)}, is read as a heading"]
    again = _repeats(table, 0)[1:]
    if again.any() and not table.is_number(table.row_codes(0)).all():
        notes, body = [*notes, f"line {body.lines[again.argmax()]} repeats the heading"], body[~again]
    return Top(heading, body, notes, ends)


def are_twins(first: str, second: str) -> bool:
    """Whether two names differ as those of two like columns do, such as gene1 and gene2."""
    return _TWINS.fullmatch("\n".join(sorted([first, second]))) is not None


def recurs(fields: Fields, k: int) -> bool:
    """Whether a name in row k also stands in another line, as a vertex would."""
    codes = fields.row_codes(k)
    names = codes[(codes != BLANK) & ~fields.is_number(codes)]
    return bool(len(names)) and bool(np.isin(fields[~_repeats(fields, k)].codes, names).any())


def _repeats(fields: Fields, k: int) -> Mask:
    codes, same = fields.row_codes(k), fields.counts == fields.counts[k]
    same[same] = (fields[same].codes.reshape(-1, len(codes)) == codes).all(axis=1)
    return same


def _columns(names: list[str], patterns: list[re.Pattern[str]]) -> tuple[int, int] | None:
    first, second = ([j for j, name in enumerate(names) if end.fullmatch(name)] for end in patterns)
    return (first[0], second[0]) if first and second else None


def _names_the_ends(fields: Fields, k: int) -> bool:
    names = fields.row(k)
    if _columns(names, _END_NAMES):
        is_prose = fields.dialect.delimiter == SPACE and len(names) > fields[k + 1 :].width > 0
        return not is_prose and (k == 0 or not recurs(fields, k))
    ends = _columns(names, _NUMBERED_END_NAMES)
    return ends is not None and not _has_siblings(fields, k, names[ends[0]])


def _has_siblings(fields: Fields, k: int, name: str) -> bool:
    """Whether other lines have names like `name`, as node3 is like node1."""
    others = fields[~_repeats(fields, k)]
    sibling = re.compile(re.escape(name[:-1]) + r"(\d+|\w)")
    return any(map(sibling.fullmatch, others.texts(others.distinct(others.codes))))


def _count_titles(fields: Fields) -> int:
    """Lines of text above numbered vertices, or lone cells of text above any table."""
    last = fields.row_codes(-1)
    numbered = fields.is_number(last[last != BLANK][:2]).all()
    for k in range(min(_MOST_TITLES + 1, len(fields))):
        codes = fields.row_codes(k)
        codes = codes[codes != BLANK]
        is_text = not fields.is_number(codes[0]) and any(map(str.isalnum, fields.source(k)))
        is_lone = len(codes) == 1 and fields.dialect.delimiter != SPACE
        if not (is_text and (numbered or is_lone)) or recurs(fields, k):
            return k
    return 0


def _check_titles(fields: Fields, count: int) -> None:
    for k in range(count):
        words = " ".join(fields.row(k)).split()
        if len(words) <= _SHORT_TITLE and any(map(str.isdecimal, words)):
            raise InputError(
                f"line {fields.lines[k]}: {fields.cited(k)} may be a title, or may name a vertex or a count; "
                "start a comment with '#'"
            )


def title_notes(fields: Fields, count: int) -> list[str]:
    return [f"line {fields.lines[k]}, {fields.cited(k)}, is skipped as a title" for k in range(count)]


def _may_head(fields: Fields, k: int) -> bool:
    """Whether the last line of text has a name for each column, and is no edge with a named end."""
    table = fields[k:]
    fits = table.counts[0] == table[1:].width > 1 or _has_row_names(table)
    return bool(fits) and not (table.counts[0] <= _SHORT_TITLE and table.is_number(table.row_codes(0)).any())


def is_one_short(names: int, body: Fields) -> bool:
    return len(body) > 0 and names > 1 and bool((body.counts == names + 1).all())


def _has_row_names(table: Fields) -> bool:
    """R's write.table and pandas' print give that column no heading. One quotes the rest, the other indents it."""
    if not is_one_short(table.counts[0], table[1:]):
        return False
    heading, row = table.source(0), table.source(1)
    return heading[0] == row[0] == '"' or (heading.startswith("  ") and not row.startswith("  "))


def _is_heading(table: Fields) -> bool:
    if len(table) < 2 or table.counts[0] < 2:
        return False
    names, body = table.row(0), table[1:]
    has_blank_corner = not names[0] and all(dropwhile(operator.not_, names)) and body.column(0).all()
    has_twins = are_twins(*names[:2]) and not recurs(table, 0) and not _has_siblings(table, 0, names[0])
    return bool(has_blank_corner) or has_twins or _has_row_names(table) or _differs_in_kind(table)


def _differs_in_kind(table: Fields) -> bool:
    """Whether the first row has a name above numbers, or counts 0, 1, … above names or decimals."""
    first, body = table.row_codes(0), table[1:]
    names, entries = table.texts(first), table.words.entries
    counts_columns = names == list(map(str, range(len(names)))) and table.dialect.delimiter != SPACE
    has_no_numbers = np.isnan(entries[first[:2]]).all()
    for j in range(min(len(names), body.width, _COMPARED_COLUMNS)):
        below = body.distinct(body.column(j))
        others = below[(below != BLANK) & (below != first[j])]
        is_name = np.isnan(entries[first[j]]) and names[j] and not MISSING.fullmatch(names[j])
        if has_no_numbers and is_name and len(others) and not np.isnan(entries[others]).any():
            return True
        if counts_columns and below.all() and not any(map(_WHOLE.fullmatch, body.texts(below))):
            return True
    return False
