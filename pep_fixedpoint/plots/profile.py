"""Dolan and Moré's performance profile."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from .style import axes, dashed, plain_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_profile(costs: Mapping[str, Sequence[float]], ax: Axes | None = None) -> Axes:
    """For each solver, the share of the problems that it solves within a factor of the best solver's cost.

    Each solver has one cost for each problem, in the same order. A failure is infinity or NaN.
    """
    if len({len(row) for row in costs.values()}) != 1:
        raise InputError("give at least one solver, and each solver one cost for each problem")
    table = np.array(list(costs.values()), dtype=float)
    if table.size == 0 or (table <= 0).any():
        raise InputError("a profile needs at least one problem, and positive costs")
    solved = np.isfinite(table)
    best = np.where(solved, table, np.inf).min(axis=0)
    ratios = [np.sort(row[ok] / best[ok]) for row, ok in zip(table, solved, strict=True)]
    end = 1.5 * max(row.max(initial=2.0) for row in ratios)
    ax, lines = axes(ax), []
    for index, row in enumerate(ratios):
        corners = np.unique([1.0, *row, end])
        shares = np.searchsorted(row, corners, side="right") / table.shape[1]
        lines += ax.step(corners, shares, where="post", **dashed(index))
    ax.set_xscale("log", base=2)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlim=(1, end), ylim=(-0.02, 1.02))
    ax.set(xlabel=r"factor $\tau$", ylabel=r"share solved within $\tau$ times the best")
    plain_legend(ax, lines, costs)
    return ax
