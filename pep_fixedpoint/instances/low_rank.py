"""Optimal instances of a sensible size, in few dimensions.

An interior-point method ends in the middle of the optimal face, where the rank is highest. A small penalty on
log det G, linearised a few times, moves it to a corner.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import numpy as np

from ..errors import SolverError
from ..program.basis import Basis
from ..program.expression import Placement
from ..program.face import plain_face
from ..program.frame import Frame
from ..program.gram import GramProgram
from ..sdp import Instance, Settings, Solution, Status, growing_balls, interior, solve
from ..sdp.polish import polished
from ..sdp.run import SMALL
from ..sdp.working_set import WorkingSet
from ..support.arrays import Array

Measure = Callable[[Placement], float]
"""From an instance to the criterion that real operators through its points reach."""

_ACCURACY = 3e-7  # the relative loss at which an instance counts as attaining the bound
REPLAYED = 1e-5  # the same for a run on real operators, where no instance does better
_FEASIBLE, _NEARLY_FEASIBLE = 1e-14, 1e-12  # what a polish aims at, and what it must reach
_GAP = 10  # between two dimensions' lengths, where the rank may end
_SENSIBLE = 30  # the most by which a direction's vector should be longer than the others
_ROUNDS = 4
_PENALTY = 1e-4
_STEPS, _TILTED_GAP = 30, 1e-10  # at which a round ends
_AFFORDABLE = 3000  # constraints
_WEIGHTY = 0.03  # a dimension that carries this share of a typical vector cannot be dropped
_TRIALS = 6  # ranks that are tried for one instance, before its full rank


def attains(solution: Solution, value: float, accuracy: float = _ACCURACY) -> bool:
    allowed = accuracy * abs(solution.lower) + solution.negligible
    return solution.lower - allowed <= value <= solution.upper + allowed


def sensible_instance(solution: Solution) -> Solution:
    """A solution with nearly the same value, whose unbounded directions have vectors no longer than they need be."""
    instance = solution.instance
    if not isinstance(instance, Instance) or not instance.frame.face.directions.size:
        return solution
    frame, program = instance.frame, instance.frame.program
    lengths = np.linalg.norm(instance.placement().points[program.basic_rows], axis=1)
    if lengths[frame.face.removed].max() <= _SENSIBLE * np.abs(frame.rows[program.basic_rows]).max(initial=0):
        return solution
    for found in growing_balls(solve, frame, Settings(), solution.lower, float(lengths.max())):
        if attains(solution, found.lower):
            return replace(solution, instance=found.instance)
        if found.status != Status.OPTIMAL:
            break
    return solution


def fewest_dimensions(solution: Solution, measure: Measure) -> Placement:
    """An instance in the fewest dimensions in which one is seen to attain the bound."""
    solution = sensible_instance(solution)
    best, closest = None, solution.placement()
    if isinstance(solution.instance, Instance):
        frame = solution.instance.frame
        for vectors in _optimal_vectors(solution, solution.instance):
            for found in _by_rank(
                frame, vectors, solution.lower, np.inf if best is None else best.points.shape[1]
            ):
                if attains(solution, frame.program.value(found)) and attains(solution, measure(found)):
                    best = found
                    break
            few_enough = 1 if frame.program.count <= SMALL else 2
            if best is not None and best.points.shape[1] <= few_enough:
                break
    if best is None and not attains(solution, reached := measure(closest), REPLAYED):
        raise unattained(solution, f"the best reaches {reached:.7g}")
    return closest if best is None else best


def unattained(solution: Solution, why: str) -> SolverError:
    return SolverError(f"no example was found that attains the bound {solution.upper:.7g}: {why}")


def _by_rank(frame: Frame, start: Placement, value: float, below: float) -> Iterator[Placement]:
    """The instances in the leading dimensions of a result of `Frame.vectors`, made feasible again near that value."""
    least = Fraction(value - _ACCURACY / 2 * abs(value))
    floors = (
        replace(objective, constant=objective.constant - least) for objective in frame.program.objectives
    )
    program = replace(frame.program.assuming(*floors), objectives=frame.program.objectives[:1])
    polisher = _Polisher(frame, program, start.points)
    U, lengths, _ = np.linalg.svd(start.points / polisher.scales, full_matrices=False)
    first = max(1, int(np.sum(lengths > _WEIGHTY * np.median(np.linalg.norm(start.points, axis=1)))))
    last = max(1, int(np.sum(lengths > 1e-7 * lengths.max(initial=0))))
    gaps = np.flatnonzero(lengths[: last - 1] > _GAP * lengths[1:last]) + 1
    for rank in sorted({*range(min(first, last), min(first + _TRIALS, last)), *gaps.tolist(), last}):
        found = None
        if rank < below:
            found = polisher.feasible(start._replace(points=polisher.scales * U[:, :rank] * lengths[:rank]))
        if found is not None and np.any(
            polisher.scales > _GAP * _scales(found.points)
        ):  # it was judged too leniently
            found = _Polisher(frame, program, found.points).feasible(found)
        if found is not None:
            yield frame.placed(found)


class _Polisher:
    """All constraints of a program, on a frame's basis and directions, scaled to suit some vectors for them."""

    def __init__(self, frame: Frame, program: GramProgram, vectors: Array) -> None:
        self.scales = _scales(vectors)
        self._whole = Frame(
            program, plain_face(program), Basis(frame.full_rows * self.scales.T, frame.basis.matrix)
        )
        self._problem = self._whole.standard()[0].normalised(1.0)[0]

    def feasible(self, start: Placement) -> Placement | None:
        none = np.zeros(len(self._problem.b), dtype=bool)
        found = polished(
            self._problem, start.points / self.scales, self._whole.face_scalars(start), none, _FEASIBLE
        )
        is_feasible = found.error < _NEARLY_FEASIBLE
        return Placement(found.E * self.scales, self._whole.own_scalars(found.f)) if is_feasible else None


def _scales(vectors: Array) -> Array:
    return np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1)


def _optimal_vectors(solution: Solution, instance: Instance) -> Iterator[Placement]:
    frame, G = instance.frame, instance.best.G
    yield frame.vectors(G, instance.best.f)
    if frame.program.count > _AFFORDABLE or not solution.lower or not frame.size or frame.face.adds_scalars:
        return
    raw, numbers = frame.standard()
    problem = raw.normalised(abs(solution.lower))[0]
    noise = np.random.default_rng(0).standard_normal(G.shape)  # breaks the symmetry between equal directions
    G = G + 0.3 * np.trace(G).real / np.sum(noise**2) * noise @ noise.T
    for _ in range(_ROUNDS):
        weight = np.linalg.inv(G + 0.02 * np.linalg.norm(G, 2) * np.eye(len(G)))
        tilted, last = replace(problem, C=problem.C - _PENALTY / np.vdot(weight, G).real * weight), None
        working = WorkingSet(frame.program, tilted, numbers) if len(numbers) > SMALL else None
        with np.errstate(all="ignore"):
            for last in islice(interior.iterates(tilted, working), _STEPS):
                if last.primal_ready and last.gap < _TILTED_GAP:
                    break
        if last is None:
            return
        G = last.G
        yield frame.vectors(G, last.f)
