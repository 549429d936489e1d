"""Either an inner point of the cone S(y) ⪰ 0, or a subspace that holds all of the cone.

It minimises ε with S(y) + εI ⪰ 0, at a fixed trace. A negative ε gives an inner point. Otherwise the barrier's
ellipsoids grow flat, and their long axes near a rational subspace. To read that takes many digits. So the data is kept
in fixed point, and after each stretch of the path it is moved to the frame in which the slack is the identity.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np
from scipy.linalg import qr, solve_triangular

from ...support.arrays import Array, Indices, Mask
from ...support.numbers import simplest_between
from . import fixed
from .fixed import BITS, Integers
from .path import Stacks, follow

_ROUNDS = 18
_GAIN = 1e-7  # of one stretch
_MARGIN = 0.5  # the share of the gap by which ε must be negative
_FLAT = 1e-4  # the ratio of two neighbouring axes, from which the longer ones are tried as the subspace
_READABLE = 1e-9  # the error of a subspace
_VANISHED = 1e-6  # the same, at which it is plain that the wanted unknowns are zero
_CHANCE = 1e-3  # that a random number is as near to such a simple fraction
_WELL_CONDITIONED = 1e12
_SAFETY = 30  # factor on the estimated error


@dataclass(frozen=True, eq=False)
class Finding:
    point: list[Fraction] | None = None
    subspace: Integers | None = None
    """Its rows are in echelon form."""


def examine(
    matrices: list[Integers], units: Integers, wanted: Mask, checkpoint: Callable[[], None]
) -> Finding:
    """Neither is found if the wanted unknowns are zero on the cone, or if no subspace can be read.

    The unknowns must be independent. A subspace is read for their multiples by `units`, which have the small numbers.
    """
    checkpoint()
    frame = _Frame(matrices, units)
    if (point := frame.projected_identity()) is not None:
        return Finding(point)
    if len(units) == 1:
        return Finding()
    frame.start()
    for _ in range(_ROUNDS):
        checkpoint()
        if frame.advance():
            return Finding(frame.point())
        for rank in frame.likely_ranks():
            rows, places, error = frame.long_axes(rank)
            if error < _VANISHED and np.abs(fixed.to_floats(rows[:, wanted])).max() <= _SAFETY * error:
                return Finding()
            if (
                error < _READABLE
                and (subspace := _read(rows, places, error, frame.scales, units)) is not None
            ):
                return Finding(subspace=subspace)
        if frame.is_infeasible:
            break
    return Finding()


class _Frame:
    """Row 0 of its table is the present point, and the others are orthonormal moves that keep the trace.

    The columns hold the upper triangles of the blocks, the unknowns, their first orthonormal form, and ε.
    """

    def __init__(self, matrices: list[Integers], units: Integers) -> None:
        lengths = np.array([int(unit).bit_length() for unit in units], dtype=object)
        evening = max(lengths) - lengths  # an unknown with long numbers must not set the scale of a block
        matrices = [matrix << evening[:, None, None] for matrix in matrices]
        self._orders = sorted({matrix.shape[1] for matrix in matrices})
        balanced = [np.array([_balanced(m) for m in matrices if m.shape[1] == d]) for d in self._orders]
        parts = [stack[..., *np.triu_indices(stack.shape[-1])].swapaxes(0, 1) for stack in balanced]
        table = np.hstack([part.reshape(len(part), -1) for part in parts])
        self._columns = [slice(*ends) for ends in pairwise(accumulate((p[0].size for p in parts), initial=0))]
        self._width, self._count = table.shape[1], len(table)
        self._is_diagonal = np.concatenate(
            [
                np.tile(np.equal(*np.triu_indices(d)), len(stack))
                for d, stack in zip(self._orders, balanced, strict=True)
            ]
        )
        self._weights = np.where(self._is_diagonal, 1, math.sqrt(2))
        shifts = np.array([BITS + 1 - max(map(abs, row)).bit_length() for row in table], dtype=object)
        self.scales = 1 << shifts + evening
        """An unknown is its column times this."""
        identity = np.eye(self._count, dtype=object) << BITS
        self._table = np.hstack([table << shifts[:, None], identity])
        self._X: Stacks = []
        self._gap = Fraction(1)

    def projected_identity(self) -> list[Fraction] | None:
        """If that is an inner point."""
        weights = np.linalg.lstsq((self._floats(self._table) * self._weights).T, self._is_diagonal)[0]
        row = fixed.times(weights[None], self._table)
        least = min(np.linalg.eigvalsh(stack).min() for stack in self._stacks(self._floats(row)))
        return self._unknowns(row[0]) if least > _FLAT else None

    def start(self) -> None:
        order, table = int(self._is_diagonal.sum()), self._table
        epsilon = -table[:, : self._width][:, self._is_diagonal].sum(axis=1) // order
        table[:, np.flatnonzero(self._is_diagonal)] += epsilon[:, None]
        moves = self._orthonormal(np.hstack([table, epsilon[:, None]]))
        moves = np.hstack([moves[:, :-1], np.eye(self._count, dtype=object) << BITS, moves[:, -1:]])
        point = np.zeros((1, moves.shape[1]), dtype=object)
        point[0, [*np.flatnonzero(self._is_diagonal), -1]] = 1 << BITS
        self._table = np.vstack([point, moves])
        self._gap = (
            Fraction(2 * float(np.linalg.norm(fixed.to_floats(self._table[1:, -1]))) + 1 / order) * order
        )
        self._X = [stack[0] / order for stack in self._stacks(self._floats(point))]

    def advance(self) -> bool:
        """One stretch of the path. Whether it has reached an inner point."""
        floats, epsilons = self._floats(self._table), self._epsilons()
        epsilon, slopes = epsilons[0], np.array(epsilons[1:])
        slack, moves = self._stacks(floats[:1]), self._stacks(floats[1:])
        wrong = slopes - sum(np.tensordot(A, X, 3) for A, X in zip(moves, self._X, strict=True))
        X = [X + np.tensordot(wrong, A, 1) for A, X in zip(moves, self._X, strict=True)]
        reached = follow(
            [S[0] for S in slack],
            X,
            moves,
            _GAIN,
            lambda z, gap: epsilon + float(z @ slopes) < -_MARGIN * gap,
        )
        self._table[0] += fixed.times(reached.z[None], self._table[1:])[0]
        self._gap *= Fraction(reached.gap)
        if self._epsilons()[0] < -_MARGIN:
            return True
        for columns, R in zip(self._columns, reached.congruences, strict=True):
            self._table[:, columns] = _congruent(self._table[:, columns], R)
        self._table[1:] = self._orthonormal(self._table[1:])
        self._X = [X / reached.gap for X in reached.X]
        return False

    @property
    def is_infeasible(self) -> bool:
        return self._epsilons()[0] > 2

    def point(self) -> list[Fraction]:
        return self._unknowns(self._table[0])

    def likely_ranks(self) -> list[int]:
        lengths = np.linalg.svd(fixed.to_floats(self._table[:, -1 - self._count : -1]), compute_uv=False)
        ratios = np.maximum(lengths[1:], 1e-15 * lengths[0]) / np.maximum(lengths[:-1], 1e-300)
        return [int(k) + 1 for k in np.argsort(ratios)[:2] if ratios[k] < _FLAT]

    def long_axes(self, rank: int) -> tuple[Integers, Indices, float]:
        """Their span in echelon form, the places of its ones, and its error."""
        axes, lengths, _ = np.linalg.svd(fixed.to_floats(self._table[:, -1 - self._count : -1]))
        unknowns = self._table[:, self._width : self._width + self._count]
        rows = fixed.times(axes[:, :rank].T / lengths[:rank, None], unknowns)
        first = fixed.to_floats(rows)
        places = qr(np.linalg.qr(first.T)[0].T, pivoting=True, mode="r")[1][:rank]
        rows = fixed.times(np.linalg.inv(first[:, places]), rows)
        for _ in range(4):  # Newton's method for the inverse
            rows = 2 * rows - (fixed.product(rows[:, places], rows) >> BITS)
        beside = np.abs(fixed.to_floats(unknowns - (fixed.product(unknowns[:, places], rows) >> BITS))).max()
        thinnest = np.linalg.svd(fixed.to_floats(unknowns[:, places]), compute_uv=False)[-1]
        return rows, places, max(beside / thinnest, 2.0 ** (-BITS // 3))

    def _epsilons(self) -> list[float]:
        """In units of the gap."""
        return [float(fixed.to_fraction(entry) / self._gap) for entry in self._table[:, -1]]

    def _unknowns(self, row: Integers) -> list[Fraction]:
        return [
            fixed.to_fraction(entry) for entry in row[self._width : self._width + self._count] * self.scales
        ]

    def _floats(self, rows: Integers) -> Array:
        return fixed.to_floats(rows[:, : self._width])

    def _stacks(self, floats: Array) -> Stacks:
        stacks = []
        for order, columns in zip(self._orders, self._columns, strict=True):
            down, across = np.triu_indices(order)
            triangles = floats[:, columns].reshape(len(floats), -1, len(down))
            stacks.append(np.empty((*triangles.shape[:2], order, order)))
            stacks[-1][..., down, across] = stacks[-1][..., across, down] = triangles
        return stacks

    def _orthonormal(self, rows: Integers) -> Integers:
        for _ in range(4):
            R = np.linalg.qr((self._floats(rows) * self._weights).T, mode="r")
            rows = fixed.times(solve_triangular(R, np.eye(len(R))).T, rows)
            if np.linalg.cond(R) < _WELL_CONDITIONED:
                break
        return rows


def _balanced(matrix: Integers) -> Integers:
    """In fixed point, and scaled so that each diagonal entry is at most about 1."""
    sizes = [max(map(abs, matrix[:, k, k])).bit_length() for k in range(matrix.shape[1])]
    halves = np.array([size // 2 for size in sizes], dtype=object)
    scaled = (matrix << 2 * BITS) >> (halves[:, None] + halves)
    return scaled >> max(map(abs, scaled.ravel())).bit_length() - BITS


def _congruent(columns: Integers, R: Array) -> Integers:
    """RᵀAR, for upper triangles side by side."""
    if R.shape[1] == 1:
        factors, bits = fixed.integers(R.ravel())
        return columns * factors**2 >> 2 * bits
    (down, across), parts = np.triu_indices(R.shape[1]), []
    for part, (W, bits) in zip(np.hsplit(columns, len(R)), map(fixed.integers, R), strict=True):
        mirrored = W[across][:, down] * W[down][:, across] * (down != across)[:, None]
        parts.append(fixed.product(part, W[down][:, down] * W[across][:, across] + mirrored) >> 2 * bits)
    return np.hstack(parts)


def _read(
    rows: Integers, places: Indices, error: float, scales: Integers, units: Integers
) -> Integers | None:
    """None unless every entry is too near a fraction for that to be chance."""
    found, sizes, radius = np.zeros_like(rows), scales * units, Fraction(_SAFETY * error)
    for row, place, own in zip(rows, places, found, strict=True):
        for k in np.flatnonzero(np.abs(fixed.to_floats(row)) > radius):
            value, factor = fixed.to_fraction(row[k]), Fraction(int(sizes[k]), int(sizes[place]))
            simple = simplest_between((value - radius) * factor, (value + radius) * factor)
            if simple.denominator**2 * radius * factor > _CHANCE:
                return None
            own[k] = simple / int(units[k])
        own[:] = [int(entry) for entry in own * math.lcm(*(entry.denominator for entry in own))]
    return found
