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
    solution: float | None,
    ax: Axes | None = None,
    is_path: bool = True,
) -> Axes:
    """Each function takes a vector of length 1. Several are drawn with their sum, on which the points then lie."""
    ax = style.axes(ax)
    graphs = dict(functions)
    if len(graphs) > 1:
        graphs["their sum"] = lambda x: sum(function(x) for function in functions.values())
    marked = points if solution is None else np.append(points, solution)
    margin = _MARGIN * (np.ptp(marked) or 1.0)
    grid = np.union1d(np.linspace(marked.min() - margin, marked.max() + margin, _SAMPLES), marked)

    def heights(function: Callable[[Array], float], places: Array) -> list[float]:
        return [function(np.array([place])) for place in places]

    lines = [ax.plot(grid, heights(f, grid), **style.dashed(k))[0] for k, f in enumerate(graphs.values())]
    names, last = list(graphs), list(graphs.values())[-1]
    lines += ax.plot(points, heights(last, points), "o", color="black", markersize=4)
    names.append("the method's points")
    labels = {f"$x_{{{k}}}$": points[k] for k in (0, len(points) - 1)} if is_path else {}
    if solution is not None:
        ax.plot(solution, last(np.array([solution])), "k*", markersize=10)
        labels["$x^*$"] = solution
    for label, place in labels.items():
        ax.annotate(
            label, (place, last(np.array([place]))), xytext=(0, 8), textcoords="offset points", ha="center"
        )
    ax.set(xlabel="position on the line", ylabel="value")
    style.plain_legend(ax, lines, names)
    return ax
