"""Step files: tables, JSON, printed arrays, .npy and .mat. A file's content, not its name, tells its format."""

from __future__ import annotations

import json
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..support.limits import MAX_UPDATES
from ..support.matlab import is_mat
from ..support.numbers import Gaussian, parse_number
from ..support.storage import PathLike
from .binary import read_mat, read_npy
from .layouts import LAYOUTS, square
from .method import Method
from .printed import printed_rows, read_rows
from .tables import Grid, decode, is_matlab_literal, read_table
from .writing import FORMAT, MAX_BYTES, VERSION

_ORDER = MAX_UPDATES + 1


def read_method(path: PathLike, layout: str | None = None) -> Method:
    """The method in a step file, with every entry read as the exact number that it spells.

    `layout` is "steps" (the default), "transposed" or "h". A matrix that is not triangular as its layout
    needs is refused, with the layout that would fit.
    """
    if layout is not None and layout not in LAYOUTS:
        raise InputError(f"unknown layout {layout!r}: use {', '.join(LAYOUTS)}")
    try:
        grid, layout = _grid(_content(Path(path)), layout)
        matrix = np.array(square(grid, layout), dtype=object)
        if layout == "h":
            return Method.from_h(matrix)
        return Method(matrix.T if layout == "transposed" else matrix)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            # A pipe has no size, so the limit is checked on what was read too.
            data = b"" if size > MAX_BYTES else file.read(size or MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None
    if max(size, len(data)) > MAX_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_BYTES >> 20} MB")
    return data


def _grid(data: bytes, layout: str | None) -> tuple[Grid, str]:
    if data.startswith(b"\x93NUMPY"):
        return _from_array(read_npy(data, _ORDER)), layout or "steps"
    if is_mat(data):
        return _from_array(read_mat(data, _ORDER)), layout or "steps"
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a workbook or an archive; save the matrix as CSV or .npy")
    text = decode(data)
    if '"' not in text and (rows := printed_rows(text, _ORDER)) is not None:
        return read_rows(rows, _ORDER), layout or "steps"
    if text.lstrip().startswith(("{", "[")) and not is_matlab_literal(text):
        return _from_json(text, layout)
    return read_table(text, _ORDER), layout or "steps"


def _from_array(array: np.ndarray) -> Grid:
    if len(bad := np.argwhere(~np.isfinite(array))):
        i, j = bad[0]
        raise InputError(f"row {i + 1}, column {j + 1}: {array[i, j]} is not a finite number")
    return array.tolist()


def _from_json(text: str, layout: str | None) -> tuple[Grid, str]:
    if text.count(",") > _ORDER**2 + 1000 or text.count("[") + text.count("{") > 10 * _ORDER:
        raise InputError(f"the file has too many entries; step files are limited to n = {MAX_UPDATES}")
    keep = cache(str)  # Numbers stay text, to be read exactly.
    try:
        content = json.loads(
            text, parse_float=keep, parse_int=keep, parse_constant=keep, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}"
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply to be a matrix") from None
    if isinstance(content, dict):
        content, layout = _matrix_in(content, layout)
    if (
        not isinstance(content, list)
        or not content
        or not all(isinstance(row, list) and row for row in content)
    ):
        raise InputError("the matrix must be a list of rows, each a list of numbers")
    if max(len(content), *map(len, content)) > _ORDER:
        raise InputError(f"the matrix is too large; step files are limited to n = {MAX_UPDATES}")
    parse = cache(parse_number)

    def entry(value: Any, i: int, j: int) -> Fraction | Gaussian:
        try:
            if not isinstance(value, str):
                found = "a list or object" if isinstance(value, list | dict) else json.dumps(value)
                raise InputError(f"{found} is not a number")
            return parse(value)
        except InputError as error:
            raise InputError(f"row {i + 1}, column {j + 1}: {error}") from None

    return [
        [entry(value, i, j) for j, value in enumerate(row)] for i, row in enumerate(content)
    ], layout or "steps"


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = {key.strip().lower(): value for key, value in pairs}
    if len(content) < len(pairs):
        raise InputError("a key occurs twice in the JSON")
    return content


def _matrix_in(content: dict[str, Any], layout: str | None) -> tuple[Any, str | None]:
    if content.get("format", FORMAT) != FORMAT:
        raise InputError(f"the JSON's format is not {FORMAT!r}")
    if content.get("version", str(VERSION)) != str(VERSION):
        raise InputError(
            f"this release reads step files of version {VERSION}, not {str(content['version'])[:20]}"
        )
    if ("steps" in content) == ("h" in content):
        raise InputError('the JSON object must have one of the keys "steps" and "h"')
    if "steps" in content:
        return content["steps"], layout
    if layout not in (None, "h"):
        raise InputError(f'the file says that it holds "h", but the layout {layout} was asked for')
    return content["h"], "h"
