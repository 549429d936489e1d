"""A method's run on its worst case."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..support.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_trajectory(
    path: Array, images: Array | None, ax: Axes | None = None, mark_origin: bool = True
) -> Axes:
    """The iterates, one a row, and their images under T. On a line, they are drawn against their number."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    points = np.ascontiguousarray(path if images is None else np.vstack([path, images])).view(float)
    dimension, count = points.shape[1], len(path)
    if dimension == 1:
        points = np.column_stack([np.arange(len(points)) % count, points])
        ax.set(xlabel="$k$", ylabel="position on the line")
        ax.locator_params(axis="x", integer=True)
    else:
        axis = "coordinate" if dimension == 2 else "principal axis"
        points = points if dimension == 2 else points @ np.linalg.svd(points)[2][:2].T
        ax.set(xlabel=f"first {axis}" + f" of {dimension}" * (dimension > 2), ylabel=f"second {axis}")
        ax.set_aspect("equal", adjustable="datalim")
    for start, end in zip(points[:count], points[count:], strict=False):
        ax.plot(*np.column_stack([start, end]), color="0.8", linewidth=0.7)
    ax.plot(*points[:count].T, "o-", color="#0072B2", markersize=4, label="$x_k$")
    if images is not None:
        ax.plot(*points[count:].T, "s", color="#E69F00", markersize=3.5, label="$T x_k$")
    if mark_origin and dimension == 1:
        ax.axhline(0, color="black", linewidth=0.8, label=r"$x^*$")
    elif mark_origin:
        ax.plot(0, 0, "k*", markersize=9, label=r"$x^*$")
    for k in {0, count - 1}:
        ax.annotate(f"$x_{{{k}}}$", points[k], xytext=(5, 5), textcoords="offset points")
    ax.legend()
    return ax
