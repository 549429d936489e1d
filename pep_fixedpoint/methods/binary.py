"""Matrices from NumPy's .npy files and MATLAB's .mat files (versions 5 to 7).

Every size in a file is checked before memory is taken. That is why .mat files are not left to
`scipy.io.loadmat`, which trusts those sizes and can crash the process on a damaged file.
"""

from __future__ import annotations

import io
import struct
import warnings
import zlib
from collections.abc import Iterator

import numpy as np

from ..errors import InputError

_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED, _SPARSE, _COMPLEX = 14, 15, 5, 0x800
_DAMAGED = "the .mat file is damaged or cut short"


def read_npy(data: bytes, max_size: int) -> np.ndarray:
    stream = io.BytesIO(data)
    readers = {1: np.lib.format.read_array_header_1_0, 2: np.lib.format.read_array_header_2_0}
    try:
        with warnings.catch_warnings(action="ignore"):
            shape, fortran, dtype = readers[np.lib.format.read_magic(stream)[0]](stream)
    except Exception:  # NumPy's header parser raises errors of many kinds.
        raise InputError("the .npy file has a damaged header") from None
    if dtype.kind not in "iufc" or dtype.itemsize > (16 if dtype.kind == "c" else 8):
        raise InputError(
            f"the .npy file holds {dtype}; save integers, or floats or complex of 64 bits a part"
        )
    _check_shape(shape, max_size)
    if len(data) - stream.tell() != shape[0] * shape[1] * dtype.itemsize:
        raise InputError(f"the .npy file's length does not fit its shape, {shape[0]}×{shape[1]}")
    return np.frombuffer(data, dtype, offset=stream.tell()).reshape(shape, order="F" if fortran else "C")


def read_mat(data: bytes, max_size: int) -> np.ndarray:
    """The variable `steps`, or else the only numeric matrix. A single number counts only if it is alone."""
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("this is a version 7.3 .mat file; save it with save(name, 'steps', '-v7')")
    order = {b"IM": "<", b"MI": ">"}.get(data[126:128])
    if order is None:
        raise InputError(_DAMAGED)
    variables = {}
    for body in _variables(memoryview(data)[128:], order, budget=24 * max_size**2 + 2**20):
        parts = _elements(body, order)
        flags = _numbers(parts, order)
        if flags.dtype.kind != "u" or not len(flags):
            raise InputError(_DAMAGED)
        if _SPARSE <= int(flags[0]) & 0xFF <= 15:
            shape, name = _numbers(parts, order), _numbers(parts, order).tobytes()[:63].decode("latin-1")
            if shape.dtype.kind != "i" or len(shape) > 64:
                raise InputError(_DAMAGED)
            if name:  # MATLAB keeps data of its own in a variable without a name.
                variables[name] = int(flags[0]), tuple(shape.tolist()), parts
    names = [name for name, (_, shape, _) in variables.items() if shape != (1, 1)] or list(variables)
    if "steps" not in variables and len(names) != 1:
        found = f"several matrices, {ascii(names[:6])[1:-1]}" if names else "no numeric matrix"
        raise InputError(f"the .mat file holds {found}; save the step matrix under the name 'steps'")
    flag, dimensions, parts = variables["steps" if "steps" in variables else names[0]]
    _check_shape(dimensions, max_size)
    return _matrix(flag, dimensions, parts, order)


def _check_shape(shape: tuple[int, ...], max_size: int) -> None:
    if len(shape) != 2 or min(shape) < 1:
        raise InputError(f"the file holds an array of shape {shape}, not a matrix")
    if max(shape) > max_size:
        raise InputError(f"the matrix is {shape[0]}×{shape[1]}; step files are limited to n = {max_size - 1}")


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The (type, content) pairs that follow one another in `data`."""
    at = 0
    while at < len(data):
        if at + 8 > len(data):
            raise InputError(_DAMAGED)
        kind, length = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # A short element has its length in the type's upper half.
            kind, length, first, after = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        else:
            first = at + 8
            after = first + length + (0 if kind == _COMPRESSED else -length % 8)
        if kind == 0 or first + length > min(after, len(data)):
            raise InputError(_DAMAGED)
        yield kind, data[first : first + length]
        at = after


def _variables(data: memoryview, order: str, budget: int) -> Iterator[memoryview]:
    for count, (kind, body) in enumerate(_elements(data, order)):
        if kind == _COMPRESSED:
            inflater = zlib.decompressobj()
            try:
                plain = inflater.decompress(body, budget + 1)
            except zlib.error:
                raise InputError(_DAMAGED) from None
            budget -= len(plain)
            if budget >= 0 and not inflater.eof:
                raise InputError(_DAMAGED)
            kind, body = next(_elements(memoryview(plain), order), (0, body)) if budget >= 0 else (0, body)
        if budget < 0 or count > 10_000:
            raise InputError("the .mat file holds too much; save the step matrix in a file of its own")
        if kind != _MATRIX:
            raise InputError(_DAMAGED)
        yield body


def _numbers(parts: Iterator[tuple[int, memoryview]], order: str) -> np.ndarray:
    kind, body = next(parts, (0, memoryview(b"")))
    if kind not in _TYPES or len(body) % int(_TYPES[kind][1]):
        raise InputError(_DAMAGED)
    return np.frombuffer(body, order + _TYPES[kind])


def _matrix(
    flags: int, shape: tuple[int, ...], parts: Iterator[tuple[int, memoryview]], order: str
) -> np.ndarray:
    sparse, count = flags & 0xFF == _SPARSE, shape[0] * shape[1]
    if sparse:
        rows, starts = _numbers(parts, order), _numbers(parts, order)
        if rows.dtype.kind != "i" or starts.dtype.kind != "i" or len(starts) != shape[1] + 1:
            raise InputError(_DAMAGED)
        count, lengths = int(starts[-1]), np.diff(starts.astype(np.int64)).astype(np.intp)
        rows = rows[:count]
        if starts[0] or lengths.min() < 0 or len(rows) != count or np.any((rows < 0) | (rows >= shape[0])):
            raise InputError(_DAMAGED)
    sides = [_numbers(parts, order) for _ in range(2 if flags & _COMPLEX else 1)]
    if any(len(side) < count or (len(side) > count and not sparse) for side in sides):
        raise InputError(_DAMAGED)
    values = sides[0][:count]
    if len(sides) == 2:
        with np.errstate(invalid="ignore"):
            values = values.astype(complex)
            values.imag = sides[1][:count]
    if not sparse:
        return values.reshape(shape, order="F")
    matrix = np.zeros(shape, values.dtype)
    matrix[rows, np.repeat(np.arange(shape[1]), lengths)] = values
    return matrix
