"""Lines of numbers, scanned in bulk, that remember where in the file they stood."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from .source import quoted

_CHUNK = 2**20
_FORTRAN_EXPONENT = bytes.maketrans(b"dD", b"ee")
_BARE_EXPONENT = re.compile(rb"([+-]?\d*\.\d+)([+-]\d{3})")
_SPACE = re.compile(rb"\s")
_IS_SPACE = np.isin(np.arange(256), list(b" \t\n\r\v\f"))


@dataclass(frozen=True)
class Table:
    """The numbers of some text. Blank lines make no row."""

    values: NDArray[np.float64]
    counts: NDArray[np.int64]
    """How many numbers each row holds."""
    lines: NDArray[np.int64]
    """Each row's line in the file."""

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def starts(self) -> NDArray[np.int64]:
        return np.cumsum(self.counts) - self.counts

    def split(self) -> tuple[NDArray[np.float64], Table]:
        """The first row, and the table of all others."""
        if not len(self):
            raise InputError("the file holds no data")
        width = self.counts[0]
        return self.values[:width], Table(self.values[width:], self.counts[1:], self.lines[1:])

    def columns(self, width: int, layout: str, *, spare: int = 0) -> NDArray[np.float64]:
        """The first ``width`` columns, as the rows of an array. Up to ``spare`` more are ignored."""
        wrong = np.flatnonzero((self.counts < width) | (self.counts > width + spare))
        if wrong.size:
            line, count = self.lines[wrong[0]], self.counts[wrong[0]]
            raise InputError(
                f"line {line}: expected {layout}, but found {count} number{'s' * int(count > 1)}"
            )
        if self.values.size == width * len(self):
            return self.values.reshape(-1, width).T
        return self.values[self.starts + np.arange(width)[:, None]]

    def refuse(self, rows: NDArray[np.bool_], cause: str) -> None:
        """Complain about the first of the marked rows, if there is one."""
        if rows.any():
            raise InputError(f"line {self.lines[rows.argmax()]}: {cause}")

    def indices(self, column: NDArray[np.float64], low: int, high: ArrayLike, what: str) -> NDArray[np.int64]:
        """A column as integers, each checked to lie between ``low`` and ``high``."""
        highs = np.broadcast_to(high, column.shape)
        wrong = (column < low) | (column > highs) | (column != np.floor(column))
        if wrong.any():
            k = wrong.argmax()
            self.refuse(wrong, f"{what} {column[k]:.15g} is not a whole number from {low} to {highs[k]}")
        return column.astype(np.int64)


def scan(text: bytes, first_line: int = 1) -> Table:
    """Read text that holds only numbers and white space."""
    values, lines, counts = [np.empty(0)], [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    start = 0
    while start < len(text):
        gap = _SPACE.search(text, start + _CHUNK)
        chunk = text[start : gap.end() if gap else len(text)]
        codes = np.frombuffer(chunk, np.uint8)
        space = _IS_SPACE[codes]
        begins = np.flatnonzero(~space & np.r_[True, space[:-1]])
        breaks = np.flatnonzero(codes == ord("\n"))
        per_line = np.diff(np.searchsorted(begins, breaks), prepend=0, append=len(begins))
        filled = np.flatnonzero(per_line)
        lines.append(first_line + filled)
        counts.append(per_line[filled])
        values.append(_numbers(chunk, lines[-1], counts[-1]))
        first_line += len(breaks)
        start += len(chunk)
    # A long line may have been cut between two chunks.
    line = np.concatenate(lines)
    first = np.flatnonzero(np.diff(line, prepend=-1))
    return Table(np.concatenate(values), np.add.reduceat(np.concatenate(counts), first), line[first])


def _numbers(chunk: bytes, lines: NDArray[np.int64], counts: NDArray[np.int64]) -> NDArray[np.float64]:
    try:
        values = np.fromiter(map(float, chunk.translate(_FORTRAN_EXPONENT).split()), float, counts.sum())
        if b"_" not in chunk and np.isfinite(values).all():
            return values
    except ValueError:
        pass
    return np.array(
        [number(*pair) for pair in zip(chunk.split(), np.repeat(lines, counts).tolist(), strict=True)]
    )


def as_number(token: bytes) -> float | None:
    """A finite number, in C's or Fortran's spelling (1D5, 1.0-100), or None."""
    bare = _BARE_EXPONENT.fullmatch(token)
    try:
        value = float(b"e".join(bare.groups()) if bare else token.translate(_FORTRAN_EXPONENT))
    except ValueError:
        return None
    return value if math.isfinite(value) and b"_" not in token else None


def number(token: bytes, line: int) -> float:
    value = as_number(token)
    if value is None:
        hint = " (Fortran prints stars when a number overflows its field)" if b"**" in token else ""
        raise InputError(f"line {line}: {quoted(token)} is not a finite number{hint}")
    return value


def whole(value: float, line: int, what: str, high: int, low: int = 0) -> int:
    """A size from a header, checked before anything of that size is made."""
    if value > high:
        raise InputError(f"line {line}: {what} is {value:.15g}, above the limit of {high}")
    if value < low or value != int(value):
        raise InputError(f"line {line}: {what} must be a whole number of at least {low}, not {value:.15g}")
    return int(value)
