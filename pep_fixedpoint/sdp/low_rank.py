"""Optimal instances in few dimensions.

An interior-point method ends in the middle of the optimal face, where the rank is highest. A small penalty on
log det G, linearised a few times, moves it to a corner.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..support.arrays import Array
from . import interior
from .solution import Instance, Solution

ACCURACY = 3e-7
"""The relative loss at which an instance still counts as attaining the bound."""

_ROUNDS = 4
_PENALTY = 1e-4
_AFFORDABLE = 1000  # constraints


def fewest_dimensions(solution: Solution, loss: Callable[[Array], float]) -> Array:
    """The vectors of the table's rows in the fewest dimensions whose loss is small, or else with the least."""
    best, least = solution.points(), np.inf
    if not isinstance(solution.instance, Instance):
        return best
    for vectors in _optimal_vectors(solution, solution.instance):
        U, lengths, _ = np.linalg.svd(vectors, full_matrices=False)
        points = solution.instance.frame.full_rows @ (U * lengths)
        # A direction that carries much of G cannot be dropped.
        first = max(1, int(np.sum(lengths > 0.03 * np.median(np.linalg.norm(vectors, axis=1)))))
        for rank in range(min(first, len(lengths)), len(lengths) + 1):
            if least <= ACCURACY and rank >= best.shape[1]:
                break
            current = loss(points[:, :rank])
            if current < max(least, ACCURACY):
                best, least = points[:, :rank], current
        if best.shape[1] == 1:
            break
    return best


def _optimal_vectors(solution: Solution, instance: Instance) -> Iterator[Array]:
    frame, G = instance.frame, instance.best.G
    yield frame.vectors(G, instance.best.f)
    if solution.program.count > _AFFORDABLE or not solution.lower:
        return
    problem = frame.standard(frame.recession.kept)[0].normalised(abs(solution.lower))[0]
    noise = np.random.default_rng(0).standard_normal(G.shape)  # breaks the symmetry between equal directions
    G = G + 0.3 * np.trace(G).real / np.sum(noise**2) * noise @ noise.T
    for _ in range(_ROUNDS):
        weight = np.linalg.inv(G + 0.02 * np.linalg.norm(G, 2) * np.eye(len(G)))
        tilted, last = replace(problem, C=problem.C - _PENALTY / np.vdot(weight, G).real * weight), None
        with np.errstate(all="ignore"):
            for last in interior.iterates(tilted):
                if last.primal_ready and abs(tilted.b @ last.y - tilted.objective(last.G, last.f)) < 1e-11:
                    break
        if last is None:
            return
        G = last.G
        yield frame.vectors(G, last.f)
