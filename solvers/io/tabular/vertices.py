"""From the words that stand for vertices to the numbers 0, 1, …, in sorted order."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ..entries import Integers
from ..simple import counted
from .dialect import CELL_ERROR
from .fields import Fields, Mask

MISSING = re.compile(rf"{CELL_ERROR}|#?N/?A|NaN|nan|NULL|null|None|<NA>|-?[Ii]nf")
_DIGITS = re.compile(r"[-+]?\d{1,4000}")
_ZERO_PADDED = re.compile(r"0\d+")
_TUPLE = re.compile(r"\(.*\)")
# What is left of a line that was split in the wrong place, or of a list, or a spreadsheet's error.
_DEBRIS = re.compile(
    r"""[!-/:-@\[-`{-~]++ | [\[{].* | "[^"]*+ | .*[,;] | .*\ (--|<?->)\ .* | \#[A-Z/0]++[!?]
    | [-.\d]*+[ \t,;|\[\]{}()][-.\d \t,;|\[\]{}()]*+ | \d++:""",
    re.X,
)


class Vertices(NamedTuple):
    numbers: Integers
    """The vertex of each field."""
    size: int
    ids: list[int] | None
    """Each vertex's number in the file, unless they have names."""
    notes: list[str]

    @property
    def gaps(self) -> list[str]:
        """A note on ids that are skipped. They may be isolated vertices, and each of those adds 1 to θ."""
        if not self.ids or not (missing := self.ids[-1] - self.ids[0] + 1 - self.size):
            return []
        return [f"from {self.ids[0]} to {self.ids[-1]}, {counted(missing, 'id')} in no edge, and left out"]


def numbered(fields: Fields, codes: Integers, rows: Integers, *, guess: bool) -> Vertices:
    """Number the vertices `codes`, which stand in these `rows`. Unless guessing, names and numbers may mix."""
    used = fields.distinct(codes)
    words = fields.texts(used)
    if fields.is_number(used).all():
        ids, notes = _ids(fields, codes, rows, used), _padding_notes(words)
        order = sorted(set(ids))
        rank = dict(zip(order, range(len(order)), strict=True))
        ranks = [rank[id] for id in ids]
    else:
        order, notes = None, _name_notes(fields, codes, rows, used, guess)
        ranks = np.argsort(sorted(range(len(words)), key=words.__getitem__)).tolist()
    vertex = np.zeros(len(fields.words.texts), np.int64)
    vertex[used] = ranks
    return Vertices(vertex[codes], max(ranks) + 1, order, notes)


def _ids(fields: Fields, codes: Integers, rows: Integers, used: Integers) -> list[int]:
    words, values = fields.texts(used), fields.values(used).tolist()
    spelled_out = np.array([bool(_DIGITS.fullmatch(word)) for word in words])
    rounded = ~spelled_out & (np.abs(values) >= 2**53)
    for wrong, cause in (
        (~fields.is_whole(used), "a vertex must be a whole number or a name"),
        (rounded, "this id has lost digits; save the column as text"),
    ):
        fields.refuse(_rows_with(fields, used[wrong], codes, rows), cause)
    return [
        int(word if exact else value) for word, value, exact in zip(words, values, spelled_out, strict=True)
    ]


def _padding_notes(words: list[str]) -> list[str]:
    plain = set(words)
    for word in filter(_ZERO_PADDED.fullmatch, words):
        if str(int(word)) in plain:
            return [f"{word!r} and '{int(word)}' are read as one vertex"]
    return []


def _name_notes(fields: Fields, codes: Integers, rows: Integers, used: Integers, guess: bool) -> list[str]:
    def first(marked: Integers) -> tuple[int, str]:
        k = np.isin(codes, marked).argmax()
        return fields.lines[rows[k]], fields.words.texts[codes[k]][:40]

    words, is_number = fields.texts(used), fields.is_number(used)
    debris = used[[bool(_DEBRIS.fullmatch(word)) and not _TUPLE.fullmatch(word) for word in words]]
    if len(debris):
        raise InputError("line {}: expected a vertex, but found {!r}".format(*first(debris)))
    notes = _near_misses(words)
    with_names = _rows_with(fields, used[~is_number], codes, rows)
    with_numbers = _rows_with(fields, used[is_number], codes, rows)
    if guess and 2 * with_names.sum() <= len(fields):
        fields.refuse(
            with_names,
            "text among numbered vertices; start a comment with '#', or give the format if it names a vertex",
        )
    if 0 < 2 * with_names.sum() <= len(fields):
        notes.append("line {}: {!r} is read as a vertex among numbered ones".format(*first(used[~is_number])))
    elif 0 < 2 * with_numbers.sum() < len(fields):
        notes.append("line {}: {!r} is read as a vertex among named ones".format(*first(used[is_number])))
    if len(missing := used[[bool(MISSING.fullmatch(word)) for word in words]]):
        notes.append("line {}: {!r} is read as a vertex, not as a missing value".format(*first(missing)))
    return notes


def _near_misses(words: list[str]) -> list[str]:
    """A note on two names that may be one, typed in two ways."""
    seen: dict[str, str] = {}
    for word in words:
        other = seen.setdefault(
            " ".join(unicodedata.normalize("NFKC", word).casefold().strip(".").split()), word
        )
        if other != word:
            return [f"{other[:40]!r} and {word[:40]!r} are read as two vertices"]
    return []


def _rows_with(fields: Fields, marked: Integers, codes: Integers, rows: Integers) -> Mask:
    return np.bincount(rows[np.isin(codes, marked)], minlength=len(fields)) > 0
