"""The numbers in a text table, as people, spreadsheets, MATLAB and pandas write one."""

from __future__ import annotations

import csv
import re
from functools import cache
from typing import Any

from ..errors import InputError
from ..support.numbers import parse_number
from ..support.text import wide_encoding
from .titles import check_title

Grid = list[list[Any]]  # rows of exact numbers, with None for a blank cell

_DELIMITERS = ("\t", ";", ",", "|", " ")
_NUMBER = re.compile(r"\(?[-+]?\s?(\.?\d[-+\d.,/eEdD ]*|nan|inf(inity)?)?[ij]?\)?", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_MATLAB = re.compile(r"(\w+\s*=\s*)?\[([^\[\]]*)\]\s*;?")
_COMMENT = re.compile(r'[ "]*(%|#(?!N/A|[A-Z/0]+[!?]))')  # but not a spreadsheet's #N/A or #DIV/0!


def decode(data: bytes) -> str:
    """The text of a file. Only titles can be other than ASCII, so a code page need not be known."""
    encoding = wide_encoding(data) or "utf-8"
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    text = data.decode(encoding, errors="replace").rstrip("\x1a")
    if "\0" in text:
        raise InputError("this is not a text, .npy or .mat file (for MATLAB, save with '-v7')")
    for old, new in (
        ("\ufeff", ""),
        ("\u200b", ""),
        ("\xa0", " "),
        ("\u2212", "-"),
        ("\r\n", "\n"),
        ("\r", "\n"),
    ):
        text = text.replace(old, new)
    return re.sub(r"(?m)^```\w*$", "", text) if "```" in text else text


def is_matlab_literal(text: str) -> bool:
    """Whether the text is a matrix as MATLAB's code has it, such as `[0 0.5; 0 0]`."""
    literal = _MATLAB.fullmatch(text.strip())
    return literal is not None and ";" in literal[2]


def read_table(text: str, max_size: int) -> Grid:
    """The rows, without titles, headers and row labels. Empty lines are dropped; rows of blanks stay."""
    if text.count("\n") > 5 * max_size:
        raise InputError(f"the file has too many lines; step files are limited to n = {max_size - 1}")
    if literal := _MATLAB.fullmatch(text.strip()):
        text = literal[2].replace(";", "\n")
    lines = {
        number: line
        for number, line in enumerate(text.split("\n"), start=1)
        if line.strip(" ") and not _COMMENT.match(line)
    }
    if any(len(line) > 2000 * max_size for line in lines.values()):
        raise InputError(f"a line is too long; step files are limited to n = {max_size - 1}")
    sample = [line[:20_000] for line in lines.values() if re.search(r"\d", line)][-12:]
    delimiter = max(_DELIMITERS, key=lambda mark: (_score(sample, mark), mark in "".join(sample)))
    rows = {}
    shared = cache(str.strip)  # One string for equal cells keeps a large table small.
    for number, line in lines.items():
        rows[number] = [shared(cell) for cell in _split(line, delimiter, number)]
        if max(len(rows[number]), len(rows) / 2) > max_size + 10:
            raise InputError(f"the table is too large at line {number}; the limit is n = {max_size - 1}")
    return _numbers(_without_labels(rows), delimiter)


def _split(line: str, delimiter: str, number: int) -> list[str]:
    if delimiter == " ":
        # MATLAB displays a complex number as "0.5 + 0.2i".
        line = re.sub(r" ([-+]) (?=[^ ]+[ij]( |$))", r"\1", " ".join(line.split()))
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None


def _is_number(cell: str) -> bool:
    """Whether the cell is meant as a number; it may still be a faulty one."""
    return bool(_NUMBER.fullmatch(cell)) and cell.lower() not in ("", "-", "+", "i", "j")


def _score(lines: list[str], delimiter: str) -> int:
    """How many clean numbers `delimiter` makes of the lines that it splits into nothing else but a label."""
    score = 0
    for line in lines:
        cells = [cell for cell in map(str.strip, _split(line, delimiter, 0)) if cell]
        clean = [_is_number(cell) and not re.search(r"[\d.,] +[-+]?[\d.]|,.*,.*,|,$", cell) for cell in cells]
        if cells and all(clean[1:]) and (clean[0] or cells[0][0].isalpha()) and delimiter in line:
            score += sum(clean)
    return score


def _without_labels(rows: dict[int, list[str]]) -> dict[int, list[str]]:
    """Drop the titles and headers above the numbers, and a column of names at their left."""
    numeric = [number for number, row in rows.items() if any(map(_is_number, row))]
    if not numeric:
        raise InputError("the file holds no numbers")
    column, name = next((i, cell) for i, cell in enumerate(rows[numeric[-1]]) if cell)
    labelled = name[0].isalpha() and not _is_number(name) and len(numeric) > 1
    title = 0
    for number, row in rows.items():
        cells = [cell for cell in row if cell]
        if not cells:
            continue
        if labelled and not _is_number(cells[0]):
            is_data = len(cells) > 1 and all(map(_is_number, cells[1:]))
        elif labelled:
            is_data = not _counts(cells)
        else:
            is_data = _is_number(cells[0]) or (number in numeric and not row[0]) or number == numeric[-1]
        if is_data:
            break
        title = number
    body = {number: row for number, row in rows.items() if number > title}
    order = max([len(body), *map(len, body.values())])
    for number in sorted(rows.keys() - body.keys()):
        check_title(" ".join(filter(None, rows[number])), number, order)
    labels = [row[: column + 1] for row in body.values() if any(row)]
    if labelled and all(cells[-1] and not any(map(_is_number, cells)) for cells in labels):
        body = {number: row[column + 1 :] for number, row in body.items()}
    return _without_indices(body)


def _counts(cells: list[str]) -> bool:
    return any(cells == [str(i + first) for i in range(len(cells))] for first in (0, 1))


def _without_indices(rows: dict[int, list[str]]) -> dict[int, list[str]]:
    """Drop a header 0, 1, 2, … (or from 1) above a square table, and such a first column beside it."""
    filled = [number for number, row in rows.items() if any(row)]
    if len(filled) < 2:
        return rows
    header, first_column = rows[filled[0]], [rows[number][0] for number in filled]
    below = {number: row for number, row in rows.items() if number > filled[0]}
    if not header[0] and _counts(header[1:]) and _counts(first_column[1:]) and len(header) == len(filled):
        return {number: row[1:] for number, row in below.items()}
    if _counts(header) and len(header) == len(filled) - 1:
        indexed = _counts(first_column[1:]) and all(len(rows[number]) == len(filled) for number in filled[1:])
        return {number: row[indexed:] for number, row in below.items()}
    if _counts(first_column) and all(len(rows[number]) == len(filled) + 1 for number in filled):
        return {number: row[1:] for number, row in rows.items()}
    return rows


def _numbers(rows: dict[int, list[str]], delimiter: str) -> Grid:
    distinct = {cell for row in rows.values() for cell in row}
    commas, points = ([cell for cell in distinct if mark in cell] for mark in ",.")
    # 1,250 or 1.250 is in doubt when both marks occur, or when nothing shows that commas mark decimals.
    doubt = bool(commas) and (bool(points) or (delimiter != ";" and all(map(_GROUPED.fullmatch, commas))))

    @cache
    def parse(cell: str) -> Any:
        if doubt and _GROUPED.fullmatch(cell):
            raise InputError(f"{cell!r} may have decimals or thousands; use a point, and for decimals only")
        if cell.startswith("(") and not cell.endswith(("i)", "j)")):
            raise InputError(f"{cell[:40]!r} may be a negative number in brackets; write it with its sign")
        return parse_number(cell.replace(",", ".").replace("+-", "-"))

    grid: Grid = []
    for number, row in rows.items():
        grid.append([])
        for cell in row:
            try:
                grid[-1].append(parse(cell) if cell else None)
            except InputError as error:
                raise InputError(f"line {number}, entry {len(grid[-1]) + 1}: {error}") from None
    return grid
