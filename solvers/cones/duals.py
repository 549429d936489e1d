"""The duals of the exponential and the power cones are linear images of the cones themselves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from .base import Cone
from .exponential import Exponential
from .layout import runs
from .power import Power

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def onto_dual(cone: Cone) -> Array | None:
    """A matrix that maps the cone onto its dual. None for any other kind of cone."""
    if isinstance(cone, Exponential):
        return np.array([[0.0, -1.0, 0.0], [-1.0, -1.0, 0.0], [0.0, 0.0, 1.0]])
    if isinstance(cone, Power):
        return np.diag(np.pad(cone.alpha, (0, cone.dimension - len(cone.alpha)), constant_values=1.0))
    return None


def onto_duals(cones: Sequence[Cone]) -> csr_array:
    """The same for a product, with the identity on the other cones."""
    return block_map([(onto_dual(cone), cone.dimension, count) for cone, count in runs(cones)])


def block_map(blocks: Sequence[tuple[Array | None, int, int]]) -> csr_array:
    """A block diagonal matrix from (block, order, number of copies). None stands for an identity."""
    from scipy import sparse

    rows, columns, values, start = [np.arange(0)], [np.arange(0)], [np.zeros(0)], 0
    for block, order, count in blocks:
        i, j = (np.arange(order),) * 2 if block is None else block.nonzero()
        corners = start + order * np.arange(count)[:, None]
        rows.append((corners + i).ravel())
        columns.append((corners + j).ravel())
        values.append(np.ones(order * count) if block is None else np.tile(block[i, j], count))
        start += order * count
    places = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.concatenate(values), places), shape=(start, start))
