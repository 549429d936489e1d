"""The fields of a table, each held as the number of its word, so that readings can work on whole columns."""

from __future__ import annotations

import math
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count

import numpy as np
from numpy.typing import NDArray

from pep_fixedpoint.support.limits import check_memory

from ...arrays import Array
from ...errors import InputError
from ..entries import Integers
from ..table import as_number
from .dialect import Dialect, recognised

Mask = NDArray[np.bool_]

BLANK = 0
"""The code of the empty word."""
_CHUNK = 2**16  # characters that are split at a time
_BYTES_PER_CHARACTER = 30
_TRUTH = {"true": 1.0, "false": 0.0}


@dataclass(frozen=True)
class Words:
    texts: list[str]
    values: Array
    """The number that each word spells, or NaN."""
    entries: Array
    """The same, with TRUE and FALSE as numbers too."""


@dataclass(frozen=True)
class Fields:
    """Rows of fields. Blank lines make no row, and a row ends at its last field that is not blank."""

    text: str
    dialect: Dialect
    words: Words
    codes: Integers
    counts: Integers
    lines: Integers

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: slice | Mask) -> Fields:
        kept = np.zeros(len(self), bool)
        kept[rows] = True
        codes = self.codes[np.repeat(kept, self.counts)]
        return replace(self, codes=codes, counts=self.counts[kept], lines=self.lines[kept])

    @cached_property
    def width(self) -> int:
        return int(self.counts.max(initial=0))

    @cached_property
    def starts(self) -> Integers:
        return np.cumsum(self.counts) - self.counts

    @property
    def places(self) -> tuple[Integers, Integers]:
        """The row and the column of each field."""
        rows = np.repeat(np.arange(len(self)), self.counts)
        return rows, np.arange(len(rows)) - self.starts[rows]

    def row_codes(self, k: int) -> Integers:
        return self.codes[self.starts[k] : self.starts[k] + self.counts[k]]

    def row(self, k: int) -> list[str]:
        return self.texts(self.row_codes(k))

    def column(self, j: int) -> Integers:
        return np.where(j < self.counts, self.codes[self.starts + np.minimum(j, self.counts - 1)], BLANK)

    def texts(self, codes: Integers) -> list[str]:
        return [self.words.texts[code] for code in codes.tolist()]

    def values(self, codes: Integers) -> Array:
        return self.words.values[codes]

    def is_number(self, codes: Integers) -> Mask:
        return ~np.isnan(self.values(codes))

    def is_whole(self, codes: Integers) -> Mask:
        return self.values(codes) % 1 == 0

    def distinct(self, codes: Integers) -> Integers:
        return np.flatnonzero(np.bincount(codes.ravel()))

    def source(self, k: int) -> str:
        """Row k as it was written."""
        line = int(self.lines[k])
        return self.text.split("\n", line)[line - 1]

    def cited(self, k: int) -> str:
        text = self.source(k).strip()
        return repr(text[:40] + "…" * (len(text) > 40))

    def rows_with(self, marked: Mask) -> Mask:
        """The rows that hold one of the marked fields."""
        return np.logical_or.reduceat(marked, self.starts)

    def refuse(self, rows: Mask, cause: str) -> None:
        """Complain about the first of the marked rows, if there is one."""
        if rows.any():
            raise InputError(f"line {self.lines[rows.argmax()]}: {cause}")

    def without_blank_columns(self) -> Fields:
        if self.codes.all():
            return self
        rows, columns = self.places
        kept = np.bincount(columns, self.codes)[columns] > 0
        return replace(self, codes=self.codes[kept], counts=np.bincount(rows[kept], minlength=len(self)))


def read_fields(data: bytes) -> Fields:
    check_memory(_BYTES_PER_CHARACTER * len(data), "reading this table", "save the graph as DIMACS")
    text, dialect = recognised(data.decode(errors="surrogateescape"))
    spellings, codes, counts = _split(text, dialect)
    texts = {"": BLANK}
    cleaned = np.array([texts.setdefault(_cleaned(word), len(texts)) for word in spellings], np.int64)
    codes, counts = _without_trailing_blanks(cleaned[codes], counts)
    if not len(codes):
        raise InputError("the file holds no edges")
    values = np.array([_value(word) for word in texts])
    truths = np.array([_TRUTH.get(word.lower(), math.nan) for word in texts])
    words, filled = Words(list(texts), values, np.fmax(values, truths)), np.flatnonzero(counts)
    return Fields(text, dialect, words, codes, counts[filled], filled + 1).without_blank_columns()


def _split(text: str, dialect: Dialect) -> tuple[list[str], Integers, Integers]:
    """The distinct spellings, the spelling of each field, and the number of fields on each line."""
    spellings: dict[str, int] = defaultdict(count().__next__)
    codes, counts, start = [], [], 0
    while start <= len(text):
        end = text.find("\n", start + _CHUNK)
        end = len(text) if end < 0 else end
        rows = list(map(dialect.split, text[start:end].split("\n")))
        counts.append(np.fromiter(map(len, rows), np.int64))
        codes.append(np.fromiter(map(spellings.__getitem__, chain.from_iterable(rows)), np.int64))
        start = end + 1
    return list(spellings), np.concatenate(codes), np.concatenate(counts)


def _without_trailing_blanks(codes: Integers, counts: Integers) -> tuple[Integers, Integers]:
    filled_so_far = np.concatenate([[0], np.cumsum(codes != BLANK)])
    rows = np.repeat(np.arange(len(counts)), counts)
    kept = filled_so_far[:-1] < filled_so_far[np.cumsum(counts)][rows]
    return codes[kept], np.bincount(rows[kept], minlength=len(counts))


def _cleaned(spelling: str) -> str:
    word = spelling.strip()
    if len(word) > 1 and word[0] == word[-1] and word[0] in "\"'":
        word = word[1:-1].replace('""', '"').strip()
    if word.startswith("("):
        word = word.replace(", ", ",")
    return unicodedata.normalize("NFC", word)


def _value(word: str) -> float:
    value = as_number(word.encode()) if word.isascii() else None
    return math.nan if value is None else value
