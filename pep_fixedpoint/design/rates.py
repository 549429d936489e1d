"""The parameters with the best linear rate.

The inequalities of a rate are linear in the Lyapunov function and the multipliers, and smooth in the parameters and in
ρ. So each move solves one SDP: with their products linearised, it lowers ρ as far as a trust region allows.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..errors import InputError
from ..induction.rates import Rate
from ..induction.rates.inequalities import Data
from ..induction.rates.rate import trial_rates
from ..induction.rates.search import Cone, Scaling, largest, solution_at
from ..sdp import interior
from ..support.arrays import Array
from ..support.threads import blas_threads
from .descent import Descent

Build = Callable[[Array], object]

_MOVES = 150
_FIRST_RADIUS, _LEAST_RADIUS, _LARGEST_RADIUS = 0.1, 1e-5, 0.5  # relative to the parameters' sizes
_DIFFERENCE = 1e-6
_LEAST_GAIN = 1e-7  # relative, that a move must promise
_KEPT = 0.5  # of the slack and of each multiplier, lest the neglected products matter
_SOLVED = 1e-9
_LOOSENESS = 0.3  # how far above the threshold the inequalities are linearised, in trust radii


def rate_of(build: Build, parameters: Array) -> Rate:
    if not isinstance(rate := build(parameters.copy()), Rate):
        raise InputError("build must return a Rate for all parameters, if it does for the first")
    return rate


@trial_rates()
def descend_on_rate(build: Build, start: Array, lower: Array, upper: Array) -> Descent:
    parameters, rate, radius = start, rate_of(build, start), _FIRST_RADIUS
    history = [rate.value]
    try:
        while len(history) <= _MOVES and radius > _LEAST_RADIUS and math.isfinite(rate.value):
            with blas_threads(), np.errstate(all="ignore"):
                move = _move(build, parameters, rate, radius, (lower, upper))
            trial = np.clip(parameters + move, lower, upper)
            found = rate_of(build, trial)
            gain = rate.value - found.value
            if gain > 0:
                parameters, rate = trial, found
                history.append(rate.value)
            radius = min(2 * radius, _LARGEST_RADIUS) if gain > _LEAST_GAIN * rate.value else radius / 4
    except KeyboardInterrupt:
        return Descent(parameters, tuple(history), interrupted=True)
    return Descent(parameters, tuple(history))


def _move(build: Build, parameters: Array, rate: Rate, radius: float, box: tuple[Array, Array]) -> Array:
    inequalities, shown_by = rate._inequalities, rate._require_solution()
    rho = rate.value * (1 + _LOOSENESS * radius * min(abs(1 - rate.value) + radius, 1))
    y = solution_at(inequalities, rho, Scaling.at(inequalities, rate.value, shown_by))
    y, here, signed = shown_by if y is None else y, inequalities.at(rho), inequalities.signed
    reach = radius * np.maximum(np.abs(parameters), 0.1)

    # The moves of the parameters, in trust radii, and of ρ are further unknowns.
    slopes = [_slope(build, parameters, k, rho, here, box[1]) for k in range(len(parameters))] + [
        inequalities.by_rate
    ]
    sizes = np.append(reach, radius * rho)
    more = [
        np.array([size * np.tensordot(y, slope[part], 1) for slope, size in zip(slopes, sizes, strict=True)])
        for part in (0, 1)
    ]
    data = Data(np.concatenate([here.matrices, more[0]]), np.concatenate([here.equations, more[1]]))
    cone = Cone(data, np.append(signed, [False] * len(sizes)), Scaling.at(inequalities, rho, y), len(sizes))
    (centre, across), moves = cone.section(), cone.unknowns[-len(sizes) :].T
    least, most = (
        np.append(np.clip((end - parameters) / reach, -1, 1), sign)
        for end, sign in zip(box, (-1, 1), strict=True)
    )
    rows = np.hstack([cone.multipliers, moves, -moves])
    floors = np.concatenate([np.full(cone.multipliers.shape[1], -_KEPT), -least, most])
    problem = largest(
        -across @ moves[:, -1],
        np.tensordot(centre, cone.matrices, 1) - _KEPT * np.eye(cone.matrices.shape[1]),
        np.tensordot(across, cone.matrices, 1),
        floors + centre @ rows,
        across @ rows,
    )
    z = centre
    for point in interior.iterates(problem):
        z = centre + point.y @ across
        if point.gap < _SOLVED:
            break
    return np.clip(z @ moves, -1, 1)[:-1] * reach


def _slope(build: Build, parameters: Array, k: int, rho: float, here: Data, upper: Array) -> Data:
    """Zero where the method changes its shape."""
    change = _DIFFERENCE * max(abs(parameters[k]), 0.1)
    change *= -1 if parameters[k] + change > upper[k] else 1
    there = rate_of(build, parameters + change * (np.arange(len(parameters)) == k))._inequalities.at(rho)
    return Data(
        *((b - a) / change if a.shape == b.shape else 0 * a for a, b in zip(here, there, strict=True))
    )
