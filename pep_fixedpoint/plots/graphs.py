"""A worst case on a line: the graphs of its functions, with the method's points on them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..support.arrays import Array
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SAMPLES = 300
_MARGIN = 0.15  # of the points' range, on either side


def plot_graphs(
    functions: Mapping[str, Callable[[Array], float]],
    points: Array,
    names: Mapping[str, float],
    solution: tuple[str, float] | None,
    ax: Axes | None = None,
) -> Axes:
    """Each function takes a vector of length 1. Several are drawn with their sum, on which the points then lie.

    `names` marks some of the points, and `solution` is a name and a place.
    """
    ax = style.axes(ax)
    graphs = dict(functions)
    if len(graphs) > 1:
        graphs["their sum"] = lambda x: sum(function(x) for function in functions.values())
    marked = points if solution is None else np.append(points, solution[1])
    margin = _MARGIN * (np.ptp(marked) or 1.0)
    grid = np.union1d(np.linspace(marked.min() - margin, marked.max() + margin, _SAMPLES), marked)

    def heights(function: Callable[[Array], float], places: Array) -> list[float]:
        return [function(np.array([place])) for place in places]

    lines = [ax.plot(grid, heights(f, grid), **style.dashed(k))[0] for k, f in enumerate(graphs.values())]
    legend, last = [*graphs, "the method's points"], list(graphs.values())[-1]
    lines += ax.plot(points, heights(last, points), "o", color="black", markersize=4)
    if solution is not None:
        ax.plot(solution[1], last(np.array([solution[1]])), "k*", markersize=10)
    for name, place in [*names.items(), *([] if solution is None else [solution])]:
        style.mark(ax, name, (place, last(np.array([place]))))
    ax.set(xlabel="position on the line", ylabel="value")
    style.plain_legend(ax, lines, legend)
    return ax
