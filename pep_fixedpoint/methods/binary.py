"""Matrices from NumPy's .npy files and MATLAB's .mat files. Sizes are checked before memory is taken."""

from __future__ import annotations

import io
import warnings

import numpy as np

from ..errors import InputError
from ..support import matlab

_BYTES_PER_ENTRY = 24  # of a complex sparse matrix
_SPARE_BYTES = 2**20  # for the other variables of a small file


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
    stored = matlab.variables(data, _BYTES_PER_ENTRY * max_size**2 + _SPARE_BYTES)
    numeric = {variable.name: variable for variable in stored if variable.is_numeric}
    names = [name for name, variable in numeric.items() if variable.shape != (1, 1)] or list(numeric)
    if "steps" not in numeric and len(names) != 1:
        found = f"several matrices, {ascii(names[:6])[1:-1]}" if names else "no numeric matrix"
        raise InputError(f"the .mat file holds {found}; save the step matrix under the name 'steps'")
    variable = numeric["steps" if "steps" in numeric else names[0]]
    _check_shape(variable.shape, max_size)
    entries = variable.matrix()
    matrix = np.zeros(entries.shape, entries.values.dtype)
    matrix[entries.rows, entries.columns] = entries.values
    return matrix


def _check_shape(shape: tuple[int, ...], max_size: int) -> None:
    if len(shape) != 2 or min(shape) < 1:
        raise InputError(f"the file holds an array of shape {shape}, not a matrix")
    if max(shape) > max_size:
        raise InputError(f"the matrix is {shape[0]}×{shape[1]}; step files are limited to n = {max_size - 1}")
