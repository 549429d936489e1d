"""Matrices and structures from MATLAB's .mat files, versions 5 to 7.

SciPy's ``loadmat`` trusts the sizes and indices in a file, so a damaged one can exhaust memory or crash the
interpreter. Here every size is checked against the bytes that are really there, and a variable is decoded
only when it is asked for.
"""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

_HEADER = 128
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
# The types of elements.
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_ARRAY, _COMPRESSED = 14, 15
# The classes of arrays, and their flags.
_STRUCTURE, _SPARSE, _DOUBLE, _OPAQUE = 2, 5, 6, 17
_MATRICES = range(5, 16)
_LOGICAL, _COMPLEX = 0x200, 0x800

_MOST_VARIABLES = 10_000
_MOST_DIMENSIONS = 64
_MOST_PARTS = 1000  # of one array: a structure has one for each field
_LONGEST_NAME = 63


class _Element(NamedTuple):
    type: int
    content: memoryview
    order: str

    def numbers(self, kinds: str = "iuf") -> np.ndarray:
        code = _NUMBER_TYPES.get(self.type)
        if code is None or code[0] not in kinds or len(self.content) % int(code[1]):
            raise _damaged("numbers of an unknown type")
        return np.frombuffer(self.content, self.order + code)


@dataclass(frozen=True)
class Matrix:
    """The entries of a matrix that are not known to be zero, in the type that the file has."""

    shape: tuple[int, int]
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    values: np.ndarray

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
class Variable:
    """An array of any class, of which only the heading has been read."""

    name: str
    shape: tuple[int, ...]
    flags: int
    parts: tuple[_Element, ...]

    @property
    def is_empty(self) -> bool:
        return 0 in self.shape

    @property
    def is_numeric(self) -> bool:
        return self.flags & 0xFF in _MATRICES

    @property
    def is_complex(self) -> bool:
        return bool(self.flags & _COMPLEX)

    @property
    def is_matrix(self) -> bool:
        return self.is_numeric and len(self.shape) == 2

    @property
    def is_structure(self) -> bool:
        return self.flags & 0xFF == _STRUCTURE and math.prod(self.shape) == 1

    def fields(self) -> dict[str, Variable]:
        """The members of a structure."""
        parts = iter(self.parts)
        width, labels = sum(_next(parts).numbers("iu")[:1].tolist()), _next(parts).content
        if labels and width <= 0:
            raise _damaged("a structure has no field names")
        starts = range(0, len(labels), max(width, 1))
        return {_name(labels[start : start + width]): _variable(_next(parts)) for start in starts}

    def matrix(self) -> Matrix:
        """The entries of a matrix. They take memory in proportion to the file, whatever the shape."""
        height, width = self.shape
        if self.is_empty:
            return Matrix((height, width), np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
        return self._sparse(height, width) if self.flags & 0xFF == _SPARSE else self._dense(height, width)

    def _dense(self, height: int, width: int) -> Matrix:
        values = self._values(iter(self.parts))
        if len(values) != height * width:
            raise _damaged(f"a {height} × {width} matrix holds {len(values)} numbers")
        positions = np.flatnonzero(values)
        columns, rows = np.divmod(positions, height)
        return Matrix((height, width), rows, columns, values[positions])

    def _sparse(self, height: int, width: int) -> Matrix:
        parts = iter(self.parts)
        rows, starts = (_next(parts).numbers("iu").astype(np.int64) for _ in range(2))
        if len(starts) != width + 1 or starts[0] != 0 or (starts[1:] < starts[:-1]).any():
            raise _damaged("a sparse matrix has impossible columns")
        count = starts[-1]
        if self.flags & _LOGICAL:  # MATLAB writes one byte an entry, but calls the type double
            element = _next(parts)
            in_bytes = len(element.content) in (count, len(rows))
            values = np.frombuffer(element.content, np.uint8) if in_bytes else element.numbers()
        else:
            values = self._values(parts)
        if count > min(len(rows), len(values)) or ((rows[:count] < 0) | (rows[:count] >= height)).any():
            raise _damaged("a sparse matrix has impossible rows")
        columns = np.repeat(np.arange(width), np.diff(starts))
        return Matrix((height, width), rows[:count], columns, values[:count])

    def _values(self, parts: Iterator[_Element]) -> np.ndarray:
        real = _next(parts).numbers()
        if not self.is_complex:
            return real
        imaginary = _next(parts).numbers()
        if len(imaginary) != len(real):
            raise _damaged("the real and imaginary parts differ in length")
        with np.errstate(invalid="ignore"):  # a signalling NaN
            values = real.astype(complex)
            values.imag = imaginary
        return values


def is_mat(data: bytes) -> bool:
    return data.startswith(b"MATLAB") and (b"MAT-file" in data[:20] or data[126:128] in _BYTE_ORDERS)


def variables(data: bytes, allowance: int) -> Iterator[Variable]:
    """The file's variables, one by one. Together they may unpack to `allowance` bytes."""
    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError("MATLAB 7.3 (HDF5) files are not read: save with the option -v7")
    order = _BYTE_ORDERS.get(data[_HEADER - 2 : _HEADER])
    if order is None:
        raise InputError("this is not a MATLAB file of version 5 to 7: save with the option -v7")
    for count, element in enumerate(_elements(memoryview(data)[_HEADER:], order)):
        if count == _MOST_VARIABLES:
            raise _too_much(f"{_MOST_VARIABLES:,} variables")
        if element.type == _COMPRESSED:
            content = _inflate(element, allowance)
            allowance -= len(content)
            element = _next(_elements(content, order))
        variable = _variable(element)
        if variable.name:  # MATLAB keeps data of its own in a variable without a name
            yield variable


def _damaged(cause: str) -> InputError:
    return InputError(f"the MATLAB file is damaged: {cause}")


def _too_much(limit: str) -> InputError:
    return InputError(f"the MATLAB file holds too much, past the limit of {limit}: save only what is needed")


def _next(elements: Iterator[_Element]) -> _Element:
    element = next(elements, None)
    if element is None:
        raise _damaged("an array is incomplete")
    return element


def _elements(data: memoryview, order: str) -> Iterator[_Element]:
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # up to four bytes, packed into the tag
            yield _Element(kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)], order)
            at += 8
            continue
        if size > len(data) - at - 8:
            raise _damaged(f"an element announces {size} bytes, but {len(data) - at - 8} are left")
        yield _Element(kind, data[at + 8 : at + 8 + size], order)
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _inflate(packed: _Element, allowance: int) -> memoryview:
    try:
        tag = zlib.decompressobj().decompress(packed.content, 8)
        size = 8 + int.from_bytes(tag[4:], "little" if packed.order == "<" else "big")
        if size > allowance:
            raise _too_much(f"{allowance >> 20} MiB more when unpacked")
        stream = zlib.decompressobj()
        content = stream.decompress(packed.content, size + 8)
    except zlib.error as error:
        raise _damaged(str(error)) from None
    if not stream.eof:
        raise _damaged("a compressed variable has the wrong length")
    return memoryview(content)


def _variable(element: _Element) -> Variable:
    if element.type != _ARRAY:
        raise _damaged("a variable is not an array")
    if not element.content:
        return Variable("", (0, 0), _DOUBLE, ())
    parts = _elements(element.content, element.order)
    flags = sum(_next(parts).numbers("iu")[:1].tolist())
    # An object, such as a string or a table, states no dimensions.
    shape = [1, 1] if flags & 0xFF == _OPAQUE else _next(parts).numbers("iu")[:_MOST_DIMENSIONS].tolist()
    if not all(0 <= length < 2**31 for length in shape):
        raise _damaged("an array has impossible dimensions")
    return Variable(_name(_next(parts).content), tuple(shape), flags, tuple(islice(parts, _MOST_PARTS)))


def _name(content: memoryview) -> str:
    return bytes(content[:_LONGEST_NAME]).partition(b"\0")[0].decode("latin-1")
