"""A step matrix as a heat map."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np

from ..errors import InputError
from ..support.arrays import Array
from .style import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_WRITTEN = 8


@runtime_checkable
class HasSteps(Protocol):
    """A `Method`."""

    @property
    def steps(self) -> Array: ...
    @property
    def n(self) -> int: ...


def plot_steps(method: HasSteps, ax: Axes | None = None) -> Axes:
    """The weight of T x_i − x_i in each x_j. Up to n = 8 the numbers are written in. Complex steps show |t|."""
    if not isinstance(method, HasSteps) or method.n == 0:
        raise InputError("plot_steps needs a Method with at least one update")
    ax, n, is_complex = axes(ax), method.n, np.iscomplexobj(method.steps)
    steps = (np.abs(method.steps) if is_complex else method.steps)[:-1, 1:]
    shown = np.ma.masked_array(steps, np.tri(n, k=-1, dtype=bool))
    image = ax.imshow(shown, cmap="viridis", extent=(0.5, n + 0.5, n - 0.5, -0.5), interpolation="nearest")
    low, high = min(steps.min(), 0), max(steps.max(), 0)
    image.set_clim(low, high)
    ax.figure.colorbar(image, ax=ax, label="$|t_{ij}|$" if is_complex else "$t_{ij}$")
    if n <= _MOST_WRITTEN:
        for i, j in np.argwhere(~shown.mask):
            shade = "black" if steps[i, j] > low + 0.6 * (high - low) else "white"
            ax.text(j + 1, i, f"{steps[i, j]:.2f}", ha="center", va="center", color=shade, fontsize="small")
    ax.set(xlabel="iterate $x_j$", ylabel="direction $T x_i - x_i$")
    ax.locator_params(integer=True, min_n_ticks=1)
    ax.grid(False)
    return ax
