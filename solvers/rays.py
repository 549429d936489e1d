"""When a run's rays have become good enough to call one a certificate.

A problem with no certificate may still have rays that miss being one by as little as one likes. Their gain
then fades with their miss, like a root of it, where that of a true certificate comes to rest.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Array, LinearMap, norm
from .linear.factors import probe
from .recession import Trend

#: A certificate shows that any feasible point is 1/ACCURACY times longer than the data suggest.
ACCURACY = 1e-8
#: Its miss is also at most this fraction of its length, so that rows at a small angle are not taken for parallel.
RESIDUAL = 1e-11
#: On the boundary of a curved cone, the interior steps may stall before that. This must then do.
_LAST_RESIDUAL = 1e-9
#: A ray counts as near a certificate if it misses by less than this fraction of its gain.
NEAR = 1e-2
#: A miss below this fraction of the length is the luck of rounding, and does not speak for a ray.
_LEAST_MISS = 1e-15
#: Once the gain has faded, it must exceed this root of the miss. A chain of vanishing rows reaches no more.
_ROOT = 1 / 4
#: A ray is well inside its cone if a shake by the first fraction of it takes it out by less than the second.
_SHAKE, _ROUNDING = 1e-12, 1e-14


class Sizes(NamedTuple):
    """Of a ray: its distance from meeting its conditions, its gain per unit of x₀ or c₀, and its length."""

    miss: float
    gain: float
    length: float


def is_well_inside(v: Array, outside: LinearMap) -> bool:
    """`outside` gives the part of a vector that is not in the cone."""
    shake = _SHAKE * np.abs(v).max(initial=0.0) * probe(len(v)) * (v != 0)
    return all(norm(outside(v + move)) <= _ROUNDING * norm(v) for move in (shake, -shake))


class Rays:
    """The rays of one side, in the order of the run. Only with `curved` cones can their gain fade."""

    def __init__(self, curved: bool) -> None:
        self._curved, self._trend, self._has_faded = curved, Trend(), False

    def accepts(self, sizes: Sizes, well_inside: Callable[[], bool], last: bool) -> bool:
        """Take in a ray. Rounding allows no better one than the `last`."""
        miss, gain, length = sizes
        if not (gain > 0 and miss <= NEAR * min(gain, length)):
            return False
        miss, gain = miss / length, gain / length
        if not self._curved:
            return miss <= min(ACCURACY * gain, RESIDUAL)
        counted = max(miss, _LEAST_MISS)
        self._trend.add(counted, 1 / gain)
        fades = self._trend.grows(counted, 1 / gain)
        self._has_faded |= fades
        if miss > min(ACCURACY * gain, _LAST_RESIDUAL if last else RESIDUAL):
            return False
        suspect = fades or counted > ACCURACY * gain or (self._has_faded and gain < counted**_ROOT)
        return not suspect or well_inside()
