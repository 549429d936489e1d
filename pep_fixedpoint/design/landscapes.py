"""The worst case as a function of parameters, with the derivatives of the Lagrangian's matrix."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from .. import sdp
from ..bound import Bound
from ..errors import InputError
from ..methods import Method
from ..methods.question import MethodQuestion
from ..model import Model
from ..model.model import question_of
from ..model.question import ModelQuestion
from ..program.frame import Frame
from ..program.linear import rebased
from ..support.arrays import Array, hermitian

_DIFFERENCE = 1e-6


@dataclass(frozen=True, eq=False)
class Slopes:
    """To first order, a move Δ adds Σ Δ_p (offsets[p] + tr(matrices[p] G)) to the objective, in `frame`."""

    frame: Frame
    matrices: Array
    offsets: Array
    scales: Array
    """For each parameter, a change that alters the method by about its own size."""


@dataclass(frozen=True, eq=False)
class StepLandscape:
    steps: Callable[[Array], Array]
    make: Callable[[Array], Method]
    claim_for: Callable[[Method], MethodQuestion]

    def question(self, parameters: Array) -> MethodQuestion:
        return self.claim_for(self.make(parameters))

    def jacobian(self, parameters: Array, lower: Array, upper: Array) -> Array:
        return _differences(self.steps, parameters, lower, upper)

    def slopes(
        self, parameters: Array, question: Any, solution: sdp.Solution, lower: Array, upper: Array
    ) -> Slopes:
        assert solution.certificate is not None
        frame = solution.certificate.frame
        pull, g = question.derivatives(solution.certificate.best.y, frame.rows)
        moves = np.einsum("pij,ia->pja", self.jacobian(parameters, lower, upper), g)
        lengths = np.maximum(np.linalg.norm(g, axis=1), 1e-300)
        effects = np.max(np.linalg.norm(moves, axis=2) / lengths, axis=1)
        scales = 1 / np.where(effects > 0, effects, 1)
        return Slopes(frame, hermitian(pull.conj().T @ moves), np.zeros(len(parameters)), scales)


@dataclass(frozen=True, eq=False)
class ModelLandscape:
    build: Callable[[Array], object]

    def question(self, parameters: Array) -> ModelQuestion | MethodQuestion:
        built = self.build(parameters.copy())
        if isinstance(built, MethodQuestion):
            return built
        if isinstance(built, Bound) and isinstance(built._question, ModelQuestion):
            if built._question.minimizes:
                raise InputError("optimize_model lowers a maximum; return the model and minus the criterion")
            return built._question
        if not (isinstance(built, tuple) and len(built) == 2 and isinstance(built[0], Model)):
            raise InputError("build must return (model, criterion), or the Bound of a model")
        return question_of(*built)

    def slopes(
        self, parameters: Array, question: Any, solution: sdp.Solution, lower: Array, upper: Array
    ) -> Slopes:
        assert solution.certificate is not None
        y, here, placement = solution.certificate.best.y, solution.program, solution.placement()

        def lagrangian(point: Array) -> Array:
            """Its matrix, and the rest of it at the instance in one more corner. NaN where the model changes shape."""
            program = self.question(point).program
            if not program.has_shape_of(here):
                return np.full((here.size + 1,) * 2, np.nan)
            program = reduce(rebased, here.rebasings, program)
            matrix = np.pad(program.table.T @ program.lagrangian(y) @ program.table, (0, 1))
            matrix[-1, -1] = program.scalar_lagrangian(y) @ np.append(placement.scalars, 1)
            return matrix

        changes = _differences(lagrangian, parameters, lower, upper)
        frame, vectors = solution.certificate.frame, placement.points[here.basic_rows]
        gradient = np.einsum("pab,ab->p", changes[:, :-1, :-1], vectors @ vectors.T) + changes[:, -1, -1]
        # The frame leaves out the unbounded directions. Their share of the gradient is held fixed.
        basis = frame.rows[here.basic_rows]
        matrices = basis.T @ changes[:, :-1, :-1] @ basis
        inside = np.linalg.lstsq(basis, vectors - frame.face.directions @ vectors[frame.face.removed])[0]
        offsets = gradient - np.einsum("pab,ab->p", matrices, inside @ inside.T)
        return Slopes(
            frame, matrices, offsets, np.minimum(np.maximum(np.abs(parameters), 0.1), upper - lower)
        )


def _differences(function: Callable[[Array], Array], point: Array, lower: Array, upper: Array) -> Array:
    """Central differences of a smooth, cheap function; one-sided at a limit, or where a value is NaN."""
    here, slopes = function(point), []
    for p, value in enumerate(point):
        h = _DIFFERENCE * max(abs(value), 0.1)
        ends = []
        for end in (max(value - h, lower[p]), min(value + h, upper[p])):
            there = function(np.r_[point[:p], end, point[p + 1 :]])
            ends.append(
                (end, there) if there.shape == here.shape and not np.isnan(there).any() else (value, here)
            )
        slopes.append((ends[1][1] - ends[0][1]) / (ends[1][0] - ends[0][0] or 1))
    return np.array(slopes)
