"""Array types, and the check that a user's numbers are real and finite."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
LinearMap = Callable[[Array], Array]


def real_array(values: Any, what: str) -> Array:
    """A float64 copy of `values`."""
    try:
        given = np.asarray(values.toarray() if hasattr(values, "toarray") else values)
        array = np.array(given, dtype=np.float64) if given.dtype.kind in "biufO" else None
    except (TypeError, ValueError, OverflowError):
        array = None
    if array is None:
        raise InputError(f"{what} must be an array of real numbers")
    if not np.isfinite(array).all():
        raise InputError(f"{what} has an entry that is NaN or infinite")
    return array


def real_vector(values: Any, what: str, length: int | None = None) -> Array:
    """A flat float64 copy of a vector, a single row or a single column."""
    array = real_array(values, what)
    if sum(extent > 1 for extent in array.shape) > 1:
        raise InputError(f"{what} must be a vector, not an array of shape {array.shape}")
    if length is not None and array.size != length:
        raise InputError(f"{what} has {array.size} entries, but needs {length}")
    return array.ravel()


def norm(vector: Array) -> float:
    """The Euclidean norm of a flat vector, without the overhead of numpy.linalg."""
    return float(vector @ vector) ** 0.5
