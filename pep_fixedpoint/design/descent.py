"""Local descent on a worst case: sequential semidefinite programming in a trust region.

The dual of the Gram program is bilinear in the multipliers and the parameters. Linearising that one term gives
an SDP in both, whose solution is the next move. Unlike a gradient step it sees every worst case that is nearly
active, which matters because the best methods sit where many meet.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import sdp
from ..bound import solve_question
from ..errors import InputError, SolverError
from ..sdp import interior
from ..support import sparse
from ..support.arrays import Array
from ..support.threads import blas_threads
from .landscapes import ModelLandscape, Slopes, StepLandscape

Landscape = StepLandscape | ModelLandscape

_FIRST_RADIUS = 0.1
_FLAT = 1e-6
_FEW = 24  # parameters, for which a Hessian by differences is affordable


@dataclass(frozen=True, eq=False)
class Descent:
    parameters: Array
    history: tuple[float, ...]
    """The upper bound at the start and after each accepted move."""
    interrupted: bool = False


@dataclass(frozen=True, eq=False)
class _Visit:
    parameters: Array
    question: Any
    solution: sdp.Solution

    @property
    def value(self) -> float:
        return self.solution.upper if self.solution.certificate else math.inf


def descend(
    landscape: Landscape, start: Array, lower: Array, upper: Array, tolerance: float, moves: int
) -> Descent:
    """Move until the linearisation promises less than a relative `tolerance`."""

    def visit(parameters: Array, target: float) -> _Visit:
        question = landscape.question(parameters)
        solution = sdp.solve(question.program, sdp.Settings(target=max(target, 1e-9), use_witness=False))
        if solution.status == sdp.Status.INTERRUPTED:
            raise KeyboardInterrupt
        return _Visit(parameters, question, solution)

    here, history = visit(start, 1e-4), []
    radius, reach, previous, slopes = _FIRST_RADIUS, np.ones(len(start)), np.zeros(len(start)), None
    try:
        history.append(here.value)
        for _ in range(moves if 0 < abs(here.value) < math.inf else 0):
            slopes = slopes or landscape.slopes(here.parameters, here.question, here.solution, lower, upper)
            limit = radius * reach * slopes.scales
            low = np.maximum(lower - here.parameters, -limit)
            high = np.minimum(upper - here.parameters, limit)
            with blas_threads():
                move, promised = _best_move(slopes, here.value, low, high, tolerance)
            if not promised > tolerance:
                break
            try:
                trial = visit(np.clip(here.parameters + move, lower, upper), min(promised, 1e-2) / 100)
            except InputError:  # the family is not defined there
                trial = here
            gained = (here.value - trial.value) / abs(here.value)
            if gained > 0:
                # A parameter that swings to and fro gets a tighter limit of its own.
                reach = np.clip(reach * np.where(move * previous < 0, 0.6, 1.3), 1e-3, 1)
                here, previous, slopes = trial, move, None
                history.append(here.value)
            radius *= 2 if gained > 0.6 * promised else 1 if gained > 0.2 * promised else 0.4
            radius = min(radius, 0.5)
            if radius < 1e-9 or not here.value:
                break
        if tolerance < _FLAT and isinstance(landscape, StepLandscape) and len(start) <= _FEW:
            return Descent(_polished(landscape, here.parameters, here.value, lower, upper), tuple(history))
    except KeyboardInterrupt:
        return Descent(here.parameters, tuple(history), interrupted=True)
    return Descent(here.parameters, tuple(history))


def _polished(landscape: StepLandscape, parameters: Array, value: float, lower: Array, upper: Array) -> Array:
    """One Newton step on the gradient. At a smooth minimum, values fix the parameters to only half their digits."""

    def gradient(point: Array) -> tuple[Array, float]:
        bound = solve_question(landscape.question(point), "auto", None, None)
        if bound.status == sdp.Status.INTERRUPTED:
            raise KeyboardInterrupt
        return np.tensordot(
            landscape.jacobian(point, lower, upper), bound.gradient.conj(), 2
        ).real, bound.upper

    h, best = 1e-3, parameters
    if np.any(parameters - h < lower) or np.any(parameters + h > upper):
        return best
    try:
        slope = gradient(parameters)[0]
        if not 0 < np.linalg.norm(slope) < 1e-2 * abs(value):  # a kink, which the moves have found sharply
            return best
        hessian = np.array([(gradient(parameters + step)[0] - slope) / h for step in h * np.eye(len(slope))])
        trial = parameters - np.clip(np.linalg.lstsq(hessian, slope)[0], -h, h)
        new_slope, new_value = gradient(trial)
    except (InputError, SolverError):
        return best
    improved = np.linalg.norm(new_slope) < np.linalg.norm(slope) and new_value <= value + 3e-8 * abs(value)
    return trial if improved else best


def _best_move(
    slopes: Slopes, value: float, low: Array, high: Array, tolerance: float
) -> tuple[Array, float]:
    """The move in [low, high] with the least linearised worst case, and the relative gain that it promises.

    In the primal, each parameter adds min(low·d, high·d) to the objective, where d is its slope at G. That is a
    scalar under two constraints, and their multipliers weigh `low` against `high`.
    """
    frame, count = slopes.frame, len(low)
    problem, numbers = frame.standard()
    sizes = np.linalg.norm(slopes.matrices, axis=(1, 2)) + np.abs(slopes.offsets)
    units = np.maximum(np.maximum(-low, high) * sizes, 1e-12 * abs(value))
    ends, both = np.r_[low, high], np.tile(np.arange(count), 2)
    A = replace(
        problem.A, dense=np.concatenate([problem.A.dense, ends[:, None, None] * slopes.matrices[both]])
    )
    F = np.zeros((len(A), len(problem.c) + count))
    F[: len(numbers), : len(problem.c)] = sparse.dense(problem.F)
    F[len(numbers) + np.arange(2 * count), len(problem.c) + both] = -units[both]
    b, equality = np.r_[problem.b, ends * slopes.offsets[both]], np.pad(problem.equality, (0, 2 * count))
    widened = replace(problem, A=A, b=b, F=F, c=np.r_[problem.c, units], equality=equality, noise=1.0)
    linearised, factors = widened.normalised(abs(value))
    now = (value - frame.offset) / abs(value)

    move, promised = np.zeros(count), 0.0
    with np.errstate(all="ignore"):
        for point in interior.iterates(linearised):
            dual, primal = linearised.b @ point.y, linearised.objective(point.G, point.f)
            weights = (point.y * factors)[len(numbers) :].reshape(2, count)
            move, promised = (weights[0] * low + weights[1] * high) / weights.sum(axis=0), now - dual
            if point.primal_ready and point.dual_ready and abs(dual - primal) < max(promised, tolerance) / 50:
                break
    return move, float(promised)
