"""Worst cases against the number of updates."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, SupportsFloat

from ..errors import InputError
from .style import axes, marked, plain_legend, round_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_bounds(curves: Mapping[str, Mapping[int, SupportsFloat]], ax: Axes | None = None) -> Axes:
    """One curve for each name, from a mapping of n to its Bound or value. Both axes are logarithmic."""
    if not curves or not all(isinstance(curve, Mapping) and curve for curve in curves.values()):
        raise InputError("give at least one curve, each as a mapping from n to a Bound or a number")
    ax, lines = axes(ax), []
    for index, curve in enumerate(curves.values()):
        values = {n: float(item) for n, item in curve.items()}
        lines += ax.plot(*zip(*sorted(values.items()), strict=True), fillstyle="none", **marked(index))
    ax.set(xscale="log", yscale="log", xlabel="updates $n$", ylabel="worst case")
    round_ticks(ax, (n for curve in curves.values() for n in curve))
    plain_legend(ax, lines, curves)
    return ax
