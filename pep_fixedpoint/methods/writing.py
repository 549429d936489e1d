"""Writing a step matrix as JSON or CSV."""

from __future__ import annotations

import json
from decimal import Decimal
from pathlib import Path

from ..errors import InputError
from ..support.arrays import Array
from ..support.numbers import MAX_CHARACTERS, Exact, Gaussian
from ..support.storage import PathLike, write_atomically

FORMAT, VERSION = "pep-fixedpoint method", 1
MAX_BYTES = 256 * 2**20


def write_steps(steps: Array, path: PathLike) -> None:
    """Write the exact step matrix as JSON or CSV, by the ending of `path`."""
    ending = Path(path).suffix.lower()
    if ending not in (".json", ".csv"):
        raise InputError(f"cannot write {path}: a step file's name must end in .json or .csv")
    rows = [[_text(entry) for entry in row] for row in steps]
    if ending == ".csv":
        content = "".join(",".join(row) + "\n" for row in rows)
    else:
        lines = ",\n".join(f"    {json.dumps(row)}" for row in rows)
        content = f'{{\n  "format": "{FORMAT}",\n  "version": {VERSION},\n  "steps": [\n{lines}\n  ]\n}}\n'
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
