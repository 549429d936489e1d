"""From a table with blanks to the square matrix of one of the three layouts, or to the reason why not."""

from __future__ import annotations

from typing import Any

from ..errors import InputError
from .tables import Grid

LAYOUTS = ("steps", "transposed", "h")
_TRANSPOSED = '--transposed (in Python, layout="transposed")'
_H = '--h-form (in Python, layout="h")'


def square(grid: Grid, layout: str) -> Grid:
    """The one matrix of this layout that `grid` can be read as, with zeros for its blanks."""
    if not any(map(_filled, grid)):
        raise InputError("the file holds no numbers below its header")
    found = _valid(grid, layout)
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError("it is unclear which blank rows and columns stand for zeros; write those zeros out")
    raise InputError(_diagnosis(grid, layout))


def _allowed(layout: str, i: int, j: int) -> bool:
    """Whether entry (i, j) may be other than zero."""
    return i < j if layout == "steps" else i > j if layout == "transposed" else i >= j


def _filled(row: list[Any]) -> bool:
    return any(cell is not None for cell in row)


def _cropped(grid: Grid) -> tuple[Grid, int]:
    """The rows that are not blank, without the blank columns around them; and the number of those at left."""
    rows = [row for row in grid if _filled(row)]
    first = min(next(j for j, cell in enumerate(row) if cell is not None) for row in rows)
    last = max(next(j for j in reversed(range(len(row))) if row[j] is not None) for row in rows)
    return [row[first : last + 1] for row in rows], first


def _readings(grid: Grid, layout: str) -> list[Grid]:
    """Each way to tell blank rows and columns that stand for zeros from those that are only spacing."""
    cropped, margin = _cropped(grid)
    count, width, span = len(cropped), max(map(len, grid)), margin + max(map(len, cropped))
    written_out = all(cell is not None for row in cropped for cell in row)
    if written_out and count > 1 and all(len(row) == count for row in cropped):
        return [cropped]
    rows, readings = [row for row in grid if _filled(row)], []
    if len(grid) == width:
        readings.append([row if _filled(row) else [None] * width for row in grid])
    if count == span:
        readings.append([row[:count] for row in rows])
    # With blanks for zeros, a step matrix's last row is blank, and a spreadsheet leaves it out.
    if all(any(row) for row in rows):
        if layout == "steps" and margin > 0 and span == count + 1:
            readings.append([*(row[:span] for row in rows), [None] * span])
        if layout == "transposed" and span == count < width and all(len(row) > count for row in rows):
            readings.append([[None] * (count + 1), *(row[: count + 1] for row in rows)])
    return readings


def _valid(grid: Grid, layout: str) -> list[Grid]:
    found = []
    for reading in _readings(grid, layout):
        size = len(reading)
        complete = all(
            len(row) == size or (layout == "h" and len(row) == i + 1) for i, row in enumerate(reading)
        )
        if complete and _stray(reading, layout) is None:
            matrix = [[cell or 0 for cell in row] + [0] * (size - len(row)) for row in reading]
            if matrix not in found:
                found.append(matrix)
    return found


def _stray(matrix: Grid, layout: str) -> tuple[int, int] | None:
    """The first entry that the layout wants to be zero and that is not."""
    entries = ((i, j) for i, row in enumerate(matrix) for j, cell in enumerate(row) if cell)
    return next((entry for entry in entries if not _allowed(layout, *entry)), None)


def _diagnosis(grid: Grid, layout: str) -> str:
    if _valid(grid, "steps"):
        flag = _H if layout == "h" else _TRANSPOSED
        return f"the matrix is strictly upper triangular, so it is a plain step matrix: leave out {flag}"
    if _valid(grid, "transposed"):
        return (
            f"the matrix is strictly lower triangular: pass {_TRANSPOSED} if row j holds the steps of x_j, "
            f"or {_H} if it is an H-matrix with a zero diagonal"
            if layout == "steps"
            else f"the first row or last column is blank: write its zeros out, or pass {_TRANSPOSED}"
        )
    if _valid(grid, "h"):
        return f"the matrix is lower triangular with entries on its diagonal, like an H-matrix: pass {_H}"
    rows, _ = _cropped(grid)
    lengths = sorted({len(row) for row in rows})
    shape = "n×n" if layout == "h" else "(n+1)×(n+1)"
    if len(lengths) > 1:
        return (
            f"the rows differ in length, from {lengths[0]} to {lengths[-1]} entries; the matrix must be "
            f"{shape}"
        )
    if lengths[0] != len(rows):
        blanks = any(cell is None for row in grid for cell in row)
        advice = "; if blank rows or columns stand for zeros, write those zeros out" if blanks else ""
        return (
            f"the numbers form a {len(rows)}×{lengths[0]} table, but the matrix must be square, "
            f"{shape}{advice}"
        )
    if not any(any(row[:i]) for i, row in enumerate(rows)):
        return (
            "the matrix is upper triangular but its diagonal is not zero: a step matrix has a first "
            "column and "
            f"a last row of zeros, and an H-matrix is lower triangular and needs {_H}"
        )
    i, j = _stray(rows, layout) or (0, 0)
    form = {"steps": "strictly upper", "transposed": "strictly lower", "h": "lower"}[layout]
    return f"the matrix must be {form} triangular, but row {i + 1}, column {j + 1} is not zero"
