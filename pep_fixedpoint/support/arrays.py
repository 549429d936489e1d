"""Names for the kinds of NumPy array that the code passes around."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
"""Real or complex numbers. Which of the two is known only when the program runs."""
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def hermitian(matrix: Array) -> Array:
    return (matrix + matrix.conj().swapaxes(-1, -2)) / 2
