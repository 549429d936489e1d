"""A value over a grid of two parameters."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..support.arrays import Array
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_heat_map(places: Array, values: Array, names: tuple[str, str], ax: Axes | None = None) -> Axes:
    """`places` has a row for each value. A NaN stays blank."""
    ax = style.axes(ax)
    (xs, columns), (ys, rows) = (np.unique(side, return_inverse=True) for side in places.T)
    grid = np.full((len(ys), len(xs)), np.nan)
    grid[rows, columns] = values
    ax.figure.colorbar(ax.pcolormesh(xs, ys, grid, shading="nearest", cmap="viridis"), ax=ax, label="value")
    ax.set_xlabel(names[0], parse_math=False)
    ax.set_ylabel(names[1], parse_math=False)
    return ax
