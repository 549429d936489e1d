"""The file from which a sweep resumes: a JSON header line, then one JSON line for each finished point."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ..errors import InputError
from ..methods import Method
from ..support.storage import PathLike, write_atomically

FORMAT, VERSION = "pep-fixedpoint sweep", 1
Outcome = tuple[float, float, float, str, bool]  # value, lower, upper, status, tight
_LINE = 300  # characters; no line is longer


class Journal:
    def __init__(self, path: PathLike, identity: str, count: int) -> None:
        self.path, self.count = Path(path), count
        self.header = {"format": FORMAT, "version": VERSION, "sweep": identity}

    def open(self) -> dict[int, Outcome]:
        """The results so far. A last line that was cut short is dropped from the file."""
        try:
            with self.path.open("rb") as file:
                data = file.read(_LINE * (2 * self.count + 2))
        except FileNotFoundError:
            data = b""
        except OSError as error:
            raise InputError(f"cannot read {self.path}: {error.strerror}") from None
        lines = data.split(b"\n")
        if data:
            self._check(lines[0])
        done = dict(self._outcome(line, number) for number, line in enumerate(lines[1:-1], start=2))
        write_atomically(self.path, json.dumps(self.header) + "\n" + "".join(map(_line, done, done.values())))
        return done

    def add(self, index: int, outcome: Outcome) -> None:
        with self.path.open("a") as file:
            file.write(_line(index, outcome))

    def _check(self, line: bytes) -> None:
        try:
            header = json.loads(line[:_LINE])
        except ValueError:
            header = None
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise InputError(
                f"{self.path} exists and is not a sweep's file; name another file to resume from"
            )
        if header.get("version") != VERSION:
            raise InputError(
                f"{self.path} is of version {header.get('version')}; this release reads {VERSION}"
            )
        if header != self.header:
            raise InputError(
                f"{self.path} belongs to another sweep (its grid or function differs); name another file"
            )

    def _outcome(self, line: bytes, number: int) -> tuple[int, Outcome]:
        try:
            match json.loads(line[:_LINE]):
                case [int(index), str(value), str(lower), str(upper), str(status), bool(tight)]:
                    if 0 <= index < self.count and status.isidentifier():
                        return index, (float(value), float(lower), float(upper), status, tight)
        except ValueError:
            pass
        raise InputError(f"{self.path} is damaged at line {number}; delete that line, or name another file")


def _line(index: int, outcome: Outcome) -> str:
    # The numbers are text, since JSON has no infinity.
    return json.dumps([index, *map(repr, outcome[:3]), *outcome[3:]]) + "\n"


def fingerprint(value: object) -> str:
    """A digest that is the same in another process for the same data and the same code."""
    digest = hashlib.sha256()
    for token in _tokens(value, (), None):
        digest.update(token.encode(errors="backslashreplace") + b"\0")
    return digest.hexdigest()


def _tokens(value: Any, above: tuple[int, ...], home: str | None) -> Iterator[str]:
    """`home` is the module of the swept function. Functions of other modules count by their names alone."""
    if id(value) in above or len(above) > 30:
        return
    parts: list[Any] = []
    match value:
        case FunctionType() if home in (None, value.__module__):
            home, code = value.__module__, value.__code__
            cells = [cell.cell_contents for cell in value.__closure__ or () if "empty" not in repr(cell)[-8:]]
            used = {name: value.__globals__[name] for name in _names(code) if name in value.__globals__}
            parts = [code, value.__defaults__, value.__kwdefaults__, cells, used]
        case FunctionType() | ModuleType() | type():
            yield getattr(value, "__qualname__", value.__name__)
        case CodeType():
            parts = [value.co_code, value.co_consts, value.co_names, value.co_varnames]
        case partial():
            parts = [value.func, value.args, value.keywords]
        case MethodType():
            parts = [value.__func__, value.__self__]
        case Method():
            parts = [value.exact_steps]
        case np.ndarray() | np.generic():
            parts = [value.tolist() if value.dtype.itemsize <= 16 else repr(value)]
        case Mapping():
            parts = [part for pair in value.items() for part in pair]
        case list() | tuple():
            parts = list(value)
        case set() | frozenset():
            parts = sorted(map(repr, value))
        case _ if " at 0x" in repr(value):
            parts = [type(value), getattr(value, "__dict__", None), getattr(type(value), "__call__", None)]  # noqa: B004
        case _:
            yield repr(value)
    yield str(len(parts))
    for part in parts:
        yield from _tokens(part, (*above, id(value)), home)


def _names(code: CodeType) -> list[str]:
    inner = (
        name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names(constant)
    )
    return [*code.co_names, *inner]
