"""A proof's multipliers as a heat map."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..support.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHORT_LABEL = 3
_RANGE = 1e-5  # smaller weights, relative to the largest, are only a margin and stay blank


def plot_weights(weights: Array, labels: Sequence[str], ax: Axes | None = None, title: str = "") -> Axes:
    from matplotlib.colors import LogNorm

    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    top = weights.max(initial=0) or 1.0
    shown = np.ma.masked_less(weights, _RANGE * top)
    bottom = min(shown.min() if shown.count() else top, top / 10)
    image = ax.imshow(shown, norm=LogNorm(bottom, top), cmap="viridis", interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label="weight of the pair's inequality")
    stride = -(-len(labels) // 12) or 1
    first = 1 if labels and labels[0].endswith("*") else 0
    ticks = [0] * first + list(range(first + (stride if first and stride > 1 else 0), len(labels), stride))
    names = [labels[k] for k in ticks]
    is_long = max(map(len, names)) > _SHORT_LABEL
    ax.set_xticks(ticks, names, parse_math=False, rotation=90 * is_long)
    ax.set_yticks(ticks, names, parse_math=False)
    if title:
        ax.set_title(title, parse_math=False)
    ax.set(xlabel="point $j$", ylabel="point $i$")
    ax.grid(False)
    return ax
