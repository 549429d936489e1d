"""Where a coordinate lies among the cones, found without an array as long as x."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Indices, Mask
from ..cones import PSD, Cone, Intersection, Nonnegative, RotatedSecondOrder, SecondOrder
from ..cones.layout import runs
from ..cones.psd import svec_entries, svec_position


class Blocks:
    """The cones of a problem, with the first coordinate of each."""

    def __init__(self, cones: Sequence[Cone | Intersection]) -> None:
        self.cones, self._runs = cones, runs(cones)
        self._counts = [count for _, count in self._runs]
        self.starts = np.append(0, np.cumsum(self._each([cone.dimension for cone, _ in self._runs])))
        self.orders = self._each([cone.order if type(cone) is PSD else 0 for cone, _ in self._runs])

    def _each(self, values: list[int]) -> Indices:
        return np.array(values, dtype=np.intp).repeat(self._counts)

    def of_kind(self, *kinds: type) -> Mask:
        """Marks the blocks of exactly these classes. A user's subclass may be another cone."""
        return self._each([type(cone) in kinds for cone, _ in self._runs]).astype(bool)

    def block_of(self, coordinates: Indices) -> Indices:
        return self.starts.searchsorted(coordinates, side="right") - 1

    def heads(self, coordinates: Indices) -> tuple[Indices, Indices]:
        """For each coordinate, the two that bound it in its cone, such as Xᵢᵢ and Xⱼⱼ for Xᵢⱼ.

        A head is a coordinate that cannot be negative, and is its own bound. Other cones get −1.
        """
        block = self.block_of(coordinates)
        start, (first, second) = self.starts[block], np.full((2, len(block)), -1)
        plain = self.of_kind(Nonnegative)[block]
        first[plain] = second[plain] = coordinates[plain]
        round_ = self.of_kind(SecondOrder)[block]
        first[round_] = second[round_] = start[round_]
        rotated = self.of_kind(RotatedSecondOrder)[block]
        first[rotated] = (start + (coordinates == start + 1))[rotated]
        second[rotated] = (start + (coordinates != start))[rotated]
        matrix = self.orders[block] > 0
        order, start = self.orders[block[matrix]], start[matrix]
        i, j = svec_entries(order, coordinates[matrix] - start)
        first[matrix], second[matrix] = start + svec_position(order, i, i), start + svec_position(order, j, j)
        return first, second

    def all_heads(self) -> Indices:
        counts = self.orders + self.of_kind(SecondOrder) + 2 * self.of_kind(RotatedSecondOrder)
        counts += self.of_kind(Nonnegative) * np.diff(self.starts)
        block, k = self.numbered(counts)
        return self.starts[block] + np.where(
            self.orders[block] > 0, svec_position(self.orders[block], k, k), k
        )

    @staticmethod
    def numbered(counts: Indices) -> tuple[Indices, Indices]:
        """The block and the number within it, for so many items of each block."""
        block = np.arange(len(counts)).repeat(counts)
        return block, np.arange(len(block)) - (np.cumsum(counts) - counts)[block]
