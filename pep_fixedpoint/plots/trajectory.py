"""A method's run on its worst case."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..support.arrays import Array
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_trajectory(
    path: Array,
    images: Array | None,
    ax: Axes | None = None,
    mark_origin: bool = True,
    names: Sequence[str] = (),
) -> Axes:
    """The iterates, one a row, and their images under T. On a line, they are drawn against their number.

    `names` are those of the first point, of the last and of the origin, unless they are x_0, x_n and x*.
    """
    ax = style.axes(ax)
    points = np.ascontiguousarray(path if images is None else np.vstack([path, images])).view(float)
    dimension, count = points.shape[1], len(path)
    if dimension == 1:
        points = np.column_stack([np.arange(len(points)) % count, points])
        ax.set(xlabel="$k$", ylabel="position on the line")
        ax.locator_params(axis="x", integer=True)
    else:
        axis = "coordinate" if dimension == 2 else "principal axis"
        points = points if dimension == 2 else points @ np.linalg.svd(points)[2][:2].T
        of_all = f" of {dimension}" if dimension > 2 else ""
        ax.set(xlabel=f"first {axis}{of_all}", ylabel=f"second {axis}")
        ax.set_aspect("equal", adjustable="datalim")
    for start, end in zip(points[:count], points[count:], strict=False):
        ax.plot(*np.column_stack([start, end]), color="0.8", linewidth=0.7)
    ax.plot(*points[:count].T, "o-", color="#0072B2", markersize=4, label="the points" if names else "$x_k$")
    if images is not None:
        ax.plot(*points[count:].T, "s", color="#E69F00", markersize=3.5, label="$T x_k$")
    if mark_origin and dimension == 1:
        ax.axhline(0, color="black", linewidth=0.8, label=None if names else r"$x^*$")
    elif mark_origin:
        ax.plot(0, 0, "k*", markersize=9, label=None if names else r"$x^*$")
    places = [points[0], points[count - 1], np.zeros(2)][: 2 + (mark_origin and bool(names))]
    for name, place in zip(names or ("x_0", f"x_{count - 1}"), places, strict=False):
        style.mark(ax, name, (place[0], place[1]))
    ax.legend()
    return ax
