"""Lower bounds from two simple kinds of operator: linear ones, and those that move points by a constant.

Multiplication of the plane by a complex number is in the class if that number lies in a disc, and it makes
the criterion a polynomial in the number. Its maximum often meets the upper bound.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ..gram import Basis, Expression, Witness
from ..operators import Form
from ..support import matrices
from ..support.arrays import Array
from ..support.matrices import Matrix
from .iterates import Disc, Iterates
from .scaling import Linear

_INSIDE = 2.0**-40  # how far the exact instance moves into the class, to leave room for its rounding
# Central differences of order 8.
_SLOPE = np.array([3, -32, 168, -672, 0, 672, -168, 32, -3]) / 840
_CURVATURE = np.array([-9, 128, -1008, 8064, -14350, 8064, -1008, 128, -9]) / 5040


def best_witness(
    iterates: Iterates,
    forms: Sequence[Form],
    basis: Basis,
    linear: Linear,
    objectives: Sequence[Expression],
    initial: Expression,
) -> Witness | None:
    used = np.unique(np.concatenate([rows for e in (*objectives, initial) for rows in (e.left, e.right)]))

    def ratios(vectors: Array) -> tuple[Array, Array]:
        """The criterion of each column once it is scaled to meet the initial condition, and that scale."""
        points = np.zeros((len(basis.rows), vectors.shape[1]), dtype=complex)
        points[used] = basis.rows[used] @ vectors
        size = -initial.values(points)
        values = np.min([objective.values(points) for objective in objectives], axis=0) / size
        return np.where(np.isfinite(values) & (size > 1e-12), values, -np.inf), 1 / np.sqrt(size)

    ties = _best_multipliers(
        forms, len(iterates.x), np.iscomplexobj(iterates.x), lambda w: ratios(linear(w))[0]
    )
    candidates: list[tuple[Array, complex | None, Callable[[int], Matrix]]] = []
    if len(ties):
        w = complex(ties[0])
        candidates.append((linear(ties), w, lambda bits: _exact_linear(iterates, forms, w, bits)))
    shift = _constant_move(iterates, forms)
    if shift is not None:
        start = np.r_[1.0, np.full(len(iterates.fresh), shift)]
        rows = basis.rows[np.r_[1, 1 + len(iterates.x) + np.array(iterates.fresh)]]
        vectors = np.linalg.solve(rows, start)[:, None].astype(complex)
        candidates.append((vectors, None, lambda _: matrices.from_numbers(start[:, None])))
    best = None
    for vectors, multiplier, exact in candidates:
        values, scales = ratios(vectors)
        if values[0] > (-np.inf if best is None else best.value + 1e-12 * abs(best.value)):
            value = values[0] - abs(values[0]) * len(iterates.x) * _blur(iterates.disc)
            best = Witness(float(value), vectors[:, :1] * scales[0], vectors * scales, multiplier, exact)
    return best


def _blur(disc: Disc) -> float:
    """The rounding error of a multiplier on the disc's edge, relative to the radius."""
    return min(1e-15 * float(abs(disc.centre) / disc.radius), 0.5) if disc.radius else 0.0


def _best_multipliers(
    forms: Sequence[Form], count: int, is_complex: bool, score: Callable[[Array], Array]
) -> Array:
    """The best w on the edge of the class, and any ties: a grid, then finer grids around its peaks."""
    best, highest = np.zeros(0, dtype=complex), -np.inf
    for edge in _edges(forms):

        def scores(angles: Array, edge: Callable[[Array], Array] = edge) -> Array:
            w = edge(angles.ravel())
            inside = np.all([_form(form, w) >= -1e-15 * _size(form, w) for form in forms], axis=0)
            return np.where(inside, score(w), -np.inf).reshape(angles.shape)

        angles = np.linspace(-np.pi if is_complex else 0, np.pi, (4 * count + 32) * (1 + is_complex) + 1)
        values = scores(angles)
        padded = np.r_[-np.inf, values, -np.inf]
        peaks = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
        spacing = width = angles[1] - angles[0]
        centres = angles[np.unique(np.r_[peaks[np.argsort(-values[peaks])[:4]], peaks[[0, len(peaks) // 2]]])]
        for _ in range(4 if len(forms) == 1 else 12):
            grid = centres[:, None] + np.linspace(-width, width, 17)
            centres, width = grid[np.arange(len(grid)), scores(grid).argmax(axis=1)], width / 8
        # Values stop telling points apart near a smooth peak, where a Newton step still finds the top.
        h = spacing / 8
        near = scores(centres[:, None] + h * np.arange(-4, 5))
        move = -h * (near @ _SLOPE) / (near @ _CURVATURE)
        tops = centres + np.where(np.abs(move) < h, move, 0)
        centres = np.where(scores(tops) >= near[:, 4] - 1e-11 * np.abs(near[:, 4]), tops, centres)
        values = scores(centres)
        if values.max() > highest:
            highest = values.max()
            ties = edge(centres[values >= highest - 1e-10 * abs(highest)])
            # A rotation says twice as much about the multipliers as a real number does.
            turning = ties[np.abs(ties.imag) > 1e-6 * np.abs(ties)]
            best = turning[[0, -1]] if len(turning) > 1 else np.r_[turning, ties][:1]
    return best


def _edges(forms: Sequence[Form]) -> list[Callable[[Array], Array]]:
    """For each form the curve on which it vanishes, by an angle: a circle, or a vertical chord."""
    discs = [Disc.of(form) for form in forms]
    reach = min(float(abs(disc.centre) + disc.radius) for disc in discs if disc)

    def edge(form: Form, disc: Disc | None) -> Callable[[Array], Array]:
        if disc is None:
            return lambda angles: float(-form[0] / (2 * form[1])) + 1j * reach * angles / np.pi
        return lambda angles: float(disc.centre) + float(disc.radius) * np.exp(1j * angles)

    return [edge(form, disc) for form, disc in zip(forms, discs, strict=True) if form[2] <= 0]


def _form(form: Form, w: Any) -> Any:
    return float(form[0]) + 2 * float(form[1]) * w.real + float(form[2]) * abs(w) ** 2


def _size(form: Form, w: Any) -> Any:
    return float(abs(form[0])) + 2 * float(abs(form[1])) * abs(w) + float(abs(form[2])) * abs(w) ** 2


def _constant_move(iterates: Iterates, forms: Sequence[Form]) -> float | None:
    """The largest γ for which g = γ at all iterates fits the class, on the line with x_0 − x* = 1."""
    if np.iscomplexobj(iterates.x) or len(forms) > 1 or not iterates.fresh:
        return None
    a, b, c = forms[0]
    if a != 0 or b <= 0:
        return None
    return (1 - _INSIDE) / (float(-c / (2 * b)) - iterates.x[:, 1:].sum(axis=1).min())


def _exact_linear(iterates: Iterates, forms: Sequence[Form], w: complex, bits: int) -> Matrix:
    """Run the method in fixed point, on a multiplier a little inside the class. Rows are (real, imaginary)."""
    x, is_complex = iterates.exact[0][iterates.fresh], np.iscomplexobj(iterates.x)
    if not iterates.fresh:
        return matrices.from_numbers(np.ones((1, 1)), is_complex)
    # The middle of the class's real segment is inside it. A slight turn keeps the iterates apart.
    ends: list[tuple[Any, Any]] = [
        (d.centre - d.radius, d.centre + d.radius) if (d := Disc.of(f)) else (-f[0] / f[1] / 2, math.inf)
        for f in forms
        if f[2] <= 0
    ]
    middle = (max(low for low, _ in ends) + min(high for _, high in ends)) / 2
    inside = Fraction(max(_INSIDE * (2**10 if len(forms) > 1 else 1), _blur(iterates.disc)))
    real, imag = (Fraction(w.real) - middle) * (1 - inside), Fraction(w.imag) * (1 - inside)
    real, imag = real - imag * inside / 4 + middle, imag + real * inside / 4
    top, bottom = matrices.to_integers(matrices.from_numbers(x, is_complex))
    turn = np.array(
        [[int(part * 2**bits) for part in row] for row in ((real, imag), (-imag, real))], dtype=object
    )
    width = 2 if is_complex else 1
    vectors = np.zeros((top.shape[1], 2), dtype=object)
    vectors[:width] = np.eye(width, 2, dtype=int).astype(object) << bits
    for k in range(width, len(vectors), width):
        vectors[k : k + width] = (top[k - width : k, :k] @ vectors[:k] @ turn) // (bottom << bits)
    return matrices.from_integers(vectors, 1 << bits)
