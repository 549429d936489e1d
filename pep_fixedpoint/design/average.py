"""Trading the sampled mean against the worst case, which section 4.2.2 of the thesis leaves open."""

from __future__ import annotations

import math

import numpy as np

from .. import sdp
from ..errors import InputError, SolverError
from ..sampling import sample
from ..support.arrays import Array
from .landscapes import StepLandscape

_SAMPLES = 4000


def trade_off(
    landscape: StepLandscape, start: Array, lower: Array, upper: Array, weight: float, seed: int
) -> tuple[Array, tuple[float, ...], float]:
    """Parameters with a low (1 − weight)·worst case + weight·mean, the history of that, and their mean.

    The mean is noisy and has no derivative, so this is a compass search that ends at steps of 0.01.
    """

    def evaluate(parameters: Array) -> tuple[float, float]:
        question = landscape.question(parameters)
        mean = sample(question.method, question.operator, question.criterion, _SAMPLES, seed).mean
        worst = sdp.solve(question.program, sdp.Settings(target=1e-5)).upper
        return (1 - weight) * worst + weight * mean, mean

    here, (value, mean) = start, evaluate(start)
    history = [value]
    for step in (0.16, 0.08, 0.04, 0.02, 0.01):
        for p in range(len(here)):
            for move in (step, -step):
                before = value
                for _ in range(8):
                    trial = np.clip(here + move * (np.arange(len(here)) == p), lower, upper)
                    try:
                        found = evaluate(trial)
                    except (InputError, SolverError):  # the set has no interior there
                        found = math.inf, math.inf
                    if not found[0] < value:
                        break
                    here, (value, mean) = trial, found
                    history.append(value)
                if value < before:
                    break
    return here, tuple(history), mean
