"""Many scalar equations at once."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array

#: Bisection alone would bring any bracket in use down to rounding error in this many steps.
_MOST_STEPS = 80
#: Newton's method converges quadratically, so a step this short leaves only rounding error.
_SHORT = 1e-10
#: A Newton step may be this fraction of the step before it. A longer one could be part of a cycle.
_PROGRESS = 0.95


def increasing_root(
    function: Callable[..., tuple[Array, Array]], low: Array, high: Array, *data: Array
) -> Array:
    """The point in each bracket where `function(t, *data)` turns positive, or else the nearer end.

    The function returns its values and slopes. Newton's method runs from the point nearest to zero, and
    bisects when it would leave the bracket. The first axis of each of `data` runs over the equations.
    """
    t = np.clip(0.0, low, high)
    roots, unsolved, stride = t.copy(), np.arange(len(t)), np.full(len(t), np.inf)
    for _ in range(_MOST_STEPS):
        value, slope = function(t, *data)
        low, high = np.where(value <= 0, t, low), np.where(value >= 0, t, high)
        newton = t - value / np.maximum(slope, 1e-300)
        inside = (
            (low <= newton)
            & (newton <= high)
            & (np.abs(newton - t) <= _PROGRESS * stride + _SHORT * (1 + np.abs(t)))
        )
        moved = np.where(inside, newton, (low + high) / 2)
        stride = np.abs(moved - t)
        going = stride > np.where(inside, _SHORT, 1e-15) * (1 + np.abs(t))
        roots[unsolved] = t = moved
        if not going.any():
            break
        if 2 * going.sum() < len(going):
            unsolved, t, low, high, stride = (part[going] for part in (unsolved, t, low, high, stride))
            data = tuple(part[going] for part in data)
    return roots
