"""A matrix as NumPy prints it, by `print` or by `repr`."""

from __future__ import annotations

import re
from functools import cache

from ..errors import InputError
from ..support.numbers import parse_number
from .tables import Grid

_COMMENT = re.compile(r"#.*")
_OPENING = re.compile(r"\s*(Out ?\[\d+\]:|\w+ *[=:])?\s*(?P<call>(\w+\.)?(array|matrix)\(\s*)?\[(?=\s*\[)")
_CLOSING = re.compile(r"\]\s*((,\s*(dtype=[\w.]+|shape=\([\d, ]+\)))*\s*\))?\s*")
_ROW = re.compile(r"\s*\[([^\[\]]*)\]\s*,?")
_SCALAR = re.compile(r"(?:np|numpy)\.(?:float|int|complex)\d+\(([^()]*)\)")
_FRACTION = re.compile(r"Fraction\((-?\d+), ?(\d+)\)")
_PADDING = re.compile(r"(?<=[\d.]) +(?=[-+][\d.]+(e[-+]\d+)?j)")  # between the two parts of a complex number


def printed_rows(text: str, max_size: int) -> list[str] | None:
    """What stands between each row's brackets. None if the text is no such matrix."""
    text = _COMMENT.sub("", text)
    if (opening := _OPENING.match(text)) is None:
        return None
    rows, place = list[str](), opening.end()
    while row := _ROW.match(text, place):
        rows.append(row[1])
        place = row.end()
        if len(rows) > max_size:
            raise InputError(f"the matrix is too large; step files are limited to n = {max_size - 1}")
    if "..." in text:
        raise InputError(
            "NumPy has left out entries at '...'; save the matrix with numpy.save or numpy.savetxt"
        )
    if rows and _CLOSING.fullmatch(text[place:].lstrip()):
        return rows
    if opening["call"] or (rows and "," not in rows[0]):  # so it is no JSON either
        found = " ".join(text[place : place + 40].split())
        raise InputError(f"the printed array should end after row {len(rows)}, but has {found!r} there")
    return None


def read_rows(rows: list[str], max_size: int) -> Grid:
    parse, grid = cache(parse_number), []
    for number, row in enumerate(rows, start=1):
        cells = _cells(_FRACTION.sub(r"\1/\2", _SCALAR.sub(r"\1", row)), max_size)
        try:
            grid.append([parse(cell) for cell in cells])
        except InputError as error:
            raise InputError(f"row {number}: {error}") from None
    return grid


def _cells(row: str, max_size: int) -> list[str]:
    if len(row) > 2000 * max_size:
        raise InputError(f"a row is too long; step files are limited to n = {max_size - 1}")
    joined = _PADDING.sub("", row)
    if "," in row:
        cells = [cell.strip() for cell in joined.strip().removesuffix(",").split(",")]
    else:
        is_complex = all(cell.endswith("j") for cell in joined.split())
        cells = (joined if is_complex else row).split()
    if not 0 < len(cells) <= max_size:
        raise InputError(f"a row has {len(cells)} entries; step files go from n = 0 to n = {max_size - 1}")
    return cells
