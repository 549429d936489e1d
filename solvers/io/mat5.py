"""A reader for the part of MATLAB's level 5 format that conic problems use.

SciPy's ``loadmat`` trusts the sizes and indices in a file, so a damaged one can exhaust memory or crash the
interpreter. Here every size is checked against the bytes that are really there.
"""

from __future__ import annotations

import math
import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .source import unpack_limit

_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15
_STRUCT, _SPARSE, _NUMERIC = 2, 5, range(6, 16)
_COMPLEX_FLAG = 0x800
_DEEPEST = 2

_Element = tuple[int, memoryview]


@dataclass(frozen=True)
class Matrix:
    """The nonzero entries of a real matrix."""

    shape: tuple[int, int]
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    values: NDArray[np.float64]

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def positions(self) -> NDArray[np.int64]:
        """Where the entries stand when the columns are stacked."""
        return self.rows + self.shape[0] * self.columns

    def transposed(self) -> Matrix:
        return Matrix((self.shape[1], self.shape[0]), self.columns, self.rows, self.values)


@dataclass(frozen=True)
class Unread:
    """A value of a kind that is not read. It is an error only if it is needed."""

    kind: str


Value = Matrix | Unread | dict[str, Any]


def is_mat(data: bytes) -> bool:
    return data.startswith(b"MATLAB") and data[126:128] in (b"IM", b"MI")


def load(data: bytes, names: Collection[str]) -> dict[str, Value]:
    """The variables with one of the given names. A structure becomes a dictionary."""
    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError("MATLAB 7.3 (HDF5) files are not read: save with the option -v7")
    if data[126:128] not in (b"IM", b"MI"):
        raise InputError("this is not a MATLAB file of version 5 to 7: save with the option -v7")
    reader = _Reader("<" if data[126:128] == b"IM" else ">", unpack_limit(len(data)))
    variables = {}
    for kind, content in reader.elements(memoryview(data)[128:]):
        if kind == _COMPRESSED:
            kind, content = _next(reader.elements(reader.inflate(content)))
        if kind != _MATRIX:
            raise _damaged("a variable is not an array")
        name, value = reader.array(content, 0, names)
        if name in names:
            variables[name] = value
    return variables


def _damaged(cause: str) -> InputError:
    return InputError(f"the MATLAB file is damaged: {cause}")


def _next(elements: Iterator[_Element]) -> _Element:
    element = next(elements, None)
    if element is None:
        raise _damaged("an array is incomplete")
    return element


@dataclass
class _Reader:
    order: str
    allowance: int
    """How many more bytes may be unpacked."""

    def elements(self, data: memoryview) -> Iterator[_Element]:
        at = 0
        while at + 8 <= len(data):
            kind, size = np.frombuffer(data, self.order + "u4", 2, at).tolist()
            if kind >> 16:  # up to four bytes, packed into the tag
                yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
                at += 8
                continue
            if size > len(data) - at - 8:
                raise _damaged(f"an element announces {size} bytes, but {len(data) - at - 8} are left")
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def inflate(self, packed: memoryview) -> memoryview:
        try:
            tag = zlib.decompressobj().decompress(packed, 8)
            size = 8 + int.from_bytes(tag[4:], "little" if self.order == "<" else "big")
            self.allowance -= size
            if self.allowance < 0:
                raise InputError(f"a variable of {size >> 20} MiB takes the file past its unpacking limit")
            stream = zlib.decompressobj()
            content = stream.decompress(packed, size + 8)
        except zlib.error as error:
            raise _damaged(str(error)) from None
        if not stream.eof:
            raise _damaged("a compressed variable has the wrong length")
        return memoryview(content)

    def numbers(self, parts: Iterator[_Element], kinds: str = "iuf") -> NDArray[Any]:
        kind, content = _next(parts)
        code = _NUMBER_TYPES.get(kind)
        if code is None or code[0] not in kinds or len(content) % int(code[1]):
            raise _damaged("numbers of an unknown type")
        return np.frombuffer(content, self.order + code)

    def array(self, data: memoryview, depth: int, wanted: Collection[str] | None = None) -> tuple[str, Value]:
        if not data:
            return "", Matrix((0, 0), np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
        parts = self.elements(data)
        flags, shape = self.numbers(parts, "iu")[:1].tolist(), self.numbers(parts, "iu")[:32].tolist()
        name = bytes(_next(parts)[1]).decode("latin-1")
        if wanted is not None and name not in wanted:
            return name, Unread("not needed")
        if not flags or not all(0 <= length < 2**31 for length in shape):
            raise _damaged("an array has impossible dimensions")
        kind = flags[0] & 0xFF
        if kind == _STRUCT and math.prod(shape) == 1 and depth < _DEEPEST:
            return name, self.structure(parts, depth)
        if flags[0] & _COMPLEX_FLAG:
            return name, Unread("complex")
        if len(shape) != 2 or (kind != _SPARSE and kind not in _NUMERIC):
            return name, Unread("not a matrix of numbers")
        return name, (self.sparse if kind == _SPARSE else self.dense)(parts, *shape)

    def structure(self, parts: Iterator[_Element], depth: int) -> dict[str, Value]:
        width, labels = sum(self.numbers(parts, "iu")[:1].tolist()), bytes(_next(parts)[1])
        if width <= 0:
            raise _damaged("a structure has no field names")
        names = (
            labels[k : k + width].split(b"\0")[0].decode("latin-1") for k in range(0, len(labels), width)
        )
        return {name: self.array(_next(parts)[1], depth + 1)[1] for name in names}

    def dense(self, parts: Iterator[_Element], height: int, width: int) -> Matrix:
        values = self.numbers(parts)
        if len(values) != height * width:
            raise _damaged(f"a {height} × {width} matrix holds {len(values)} numbers")
        positions = np.flatnonzero(values)
        columns, rows = np.divmod(positions, max(height, 1))
        return Matrix((height, width), rows, columns, values[positions].astype(float))

    def sparse(self, parts: Iterator[_Element], height: int, width: int) -> Matrix:
        rows, starts = (self.numbers(parts, "iu").astype(np.int64) for _ in range(2))
        values = self.numbers(parts)
        if len(starts) != width + 1 or starts[0] != 0 or (starts[1:] < starts[:-1]).any():
            raise _damaged("a sparse matrix has impossible columns")
        count = starts[-1]
        if count > min(len(rows), len(values)) or ((rows[:count] < 0) | (rows[:count] >= height)).any():
            raise _damaged("a sparse matrix has impossible rows")
        columns = np.repeat(np.arange(width), np.diff(starts))
        return Matrix((height, width), rows[:count], columns, values[:count].astype(float))
