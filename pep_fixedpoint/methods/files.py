"""Step files: CSV, TSV, whitespace, JSON, .npy and .mat. A file's content, not its name, tells its format."""

from __future__ import annotations

import json
from decimal import Decimal
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..support.limits import MAX_UPDATES
from ..support.matlab import is_mat
from ..support.numbers import MAX_CHARACTERS, Exact, Gaussian, parse_number
from ..support.storage import PathLike, write_atomically
from .binary import read_mat, read_npy
from .layouts import LAYOUTS, square
from .method import Method
from .tables import Grid, decode, is_matlab_literal, read_table

FORMAT, VERSION = "pep-fixedpoint method", 1
MAX_BYTES = 256 * 2**20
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


def write_method(method: Method, path: PathLike) -> None:
    """Write the exact step matrix as JSON or CSV, by the ending of `path`."""
    ending = Path(path).suffix.lower()
    if ending not in (".json", ".csv"):
        raise InputError(f"cannot write {path}: a step file's name must end in .json or .csv")
    rows = [[_text(entry) for entry in row] for row in method.exact_steps]
    if ending == ".csv":
        content = "".join(",".join(row) + "\n" for row in rows)
    else:
        steps = ",\n".join(f"    {json.dumps(row)}" for row in rows)
        content = f'{{\n  "format": "{FORMAT}",\n  "version": {VERSION},\n  "steps": [\n{steps}\n  ]\n}}\n'
    if len(content) > MAX_BYTES:
        raise InputError(f"cannot write {path}: the exact steps take more than {MAX_BYTES >> 20} MB")
    write_atomically(path, content)


def _text(value: Exact) -> str:
    """A short decimal where one is exact, since spreadsheets take 1/2 for a date; else a fraction."""
    bits = sum(
        part.numerator.bit_length() + part.denominator.bit_length() for part in (value.real, value.imag)
    )
    if bits > 3.3 * MAX_CHARACTERS:
        raise InputError(f"a step has more than the {MAX_CHARACTERS} digits that a step file may hold")
    if isinstance(value, Gaussian):
        return f"{_text(value.real)}{'-' if value.imag < 0 else '+'}{_text(abs(value.imag))}i"
    if value.denominator > 1 and 10**15 % value.denominator == 0 and abs(value) < 10**9:
        return f"{Decimal(f'{int(value * 10**15)}e-15'):f}".rstrip("0")
    return str(value)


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
