"""A basis in which the Gram program is well scaled, however small or large its value.

A vector's expected length is the largest that it takes on the linear operators of the class. Where the
iterates neither shrink nor grow much, the residuals, so scaled, are a good basis. Otherwise a small x_j is
a difference of large residuals, and the free parts g_j − centre·x_j (for a contraction, T x_j − x*) serve
instead. The change to them cancels many digits, so it is done in integers.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..errors import InputError
from ..gram import Basis
from ..support import matrices
from ..support.arrays import Array
from ..support.matrices import Matrix
from .iterates import Iterates

_CANCELLATION = 400  # the most that the terms of a free part may exceed it, in the basis of residuals
_WIDEST = 2.0**480  # squares of lengths must stay within floating point

Linear = Callable[[Array], Array]
"""From multipliers w to the basis's vectors for the operators with g = w·x, one column each."""


def scaled_basis(iterates: Iterates, table: Array, exact_table: Callable[[], Matrix]) -> tuple[Basis, Linear]:
    """The basis, and the way to find its vectors for a linear operator."""
    centre, radius = float(iterates.disc.centre), float(iterates.disc.radius)
    circle = centre + radius * np.exp(1j * _angles(len(iterates.x)))
    x, is_complex = iterates.x[iterates.fresh], np.iscomplexobj(table)

    values = run_linear(x, circle)
    lengths = np.abs(values).max(axis=1)
    free_parts = np.abs(np.eye(len(x), len(x) + 1, 1) - centre * x) @ lengths
    expected = radius * np.abs(values[1:] / circle).max(axis=1)
    if np.all(free_parts <= _CANCELLATION * expected) and np.all(
        (lengths > 1 / _WIDEST) & (lengths < _WIDEST)
    ):
        scale = _powers_of_two(lengths)
        basis = Basis(table * scale, matrices.Lazy(lambda: matrices.from_numbers(np.diag(scale), is_complex)))
        return basis, lambda w: run_linear(x, w) / scale[:, None]

    return _free_part_basis(iterates, exact_table, circle, is_complex)


def _free_part_basis(
    iterates: Iterates, exact_table: Callable[[], Matrix], circle: Array, is_complex: bool
) -> tuple[Basis, Linear]:
    centre = float(iterates.disc.centre)
    too_wide = InputError(
        "the iterates shrink or grow past the range of floating point (1e±144); use a smaller n"
    )
    for bits in (160, 320, 640, 1280):
        change = _to_free_parts(iterates, bits, is_complex)
        try:
            rows = matrices.to_floats(exact_table() * matrices.from_integers(change, 1 << bits), is_complex)
        except OverflowError:
            raise too_wide from None
        inputs = rows[1:][iterates.fresh]
        lengths = np.abs(run_linear(inputs, circle - centre)).max(axis=1)
        if lengths.min() > 2.0 ** (90 - bits) * lengths.max():
            break
    if not (lengths.min() > 1 / _WIDEST and lengths.max() < _WIDEST):
        raise too_wide
    scale = _powers_of_two(lengths)

    def matrix() -> Matrix:
        return matrices.from_integers(change, 1 << bits) * matrices.from_numbers(np.diag(scale), is_complex)

    return Basis(
        rows * scale, matrices.Lazy(matrix)
    ), lambda w: run_linear(inputs, w - centre) / scale[:, None]


def run_linear(inputs: Array, factors: Array) -> Array:
    """The basic vectors, one column a factor, if the first is 1 and vector k + 1 is factor · inputs[k]."""
    values = np.zeros((len(inputs) + 1, len(factors)), dtype=complex)
    values[0] = 1
    flat = values if np.iscomplexobj(inputs) else values.view(float)
    block = 32  # earlier blocks enter through one matrix product
    for start in range(0, len(inputs), block):
        known = inputs[start : start + block, : start + 1] @ flat[: start + 1]
        for k, part in enumerate(known, start):
            total = part + inputs[k, start + 1 : k + 1] @ flat[start + 1 : k + 1]
            values[k + 1] = factors * total.view(complex)
    return values


def _angles(count: int) -> Array:
    return np.linspace(-np.pi, np.pi, 4 * count + 16, endpoint=False) + 1e-9  # w = 0 is left out


def _powers_of_two(lengths: Array) -> Array:
    return 2.0 ** np.round(np.log2(lengths))


def _to_free_parts(iterates: Iterates, bits: int, is_complex: bool) -> Array:
    """The old basis in terms of the new, times 2^bits: g_j = free part + centre·x_j, solved forwards."""
    inputs = matrices.from_numbers(iterates.exact[0][iterates.fresh], is_complex)
    top, bottom = matrices.to_integers(inputs * matrices.scalar(iterates.disc.centre))
    top = (top << 2 * bits) // bottom
    width = 2 if is_complex else 1
    change = np.eye(top.shape[1], dtype=int).astype(object) << bits
    for k in range(width, len(change), width):
        change[k : k + width, :k] = (top[k - width : k, :k] @ change[:k, :k]) >> 2 * bits
    return change
