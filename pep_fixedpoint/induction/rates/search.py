"""The least rate for which the inequalities hold, by bisection.

Each trial asks for the largest margin t with S(y) ⪰ t·S₀, where S₀ belongs to the last rate that held. Measured so,
margins stay large however near the threshold the trials come.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space, solve_triangular

from ...program.constraints import Constraints
from ...program.standard import Standard
from ...sdp import interior
from ...support.arrays import Array, Mask, hermitian, is_definite
from ...support.limits import check_memory
from .inequalities import Data, Inequalities

ACCURACY = 5e-7
"""Relative, of the rate and of its distance from 1."""

_FIRST_TRIALS = (1.0, 1.5, 10.0, 1e3, 1e8)
_NEGLIGIBLE = 1e-10  # a rate
_NEAR_ONE = 1e-3  # a distance from 1 below which the accuracy is no longer relative to it
_NO_MARGIN = 1e-9
_ROUNDING = 2e-15
_BYTES_PER_ENTRY = 40.0  # of a dense matrix, with the copies that a solve makes
_GOOD_SHARE = 0.3  # of the largest margin, at which a trial may stop


class Threshold(NamedTuple):
    lower: float
    """The highest rate that was tried in vain."""
    upper: float
    y: Array | None
    """Unknowns that show the upper one."""


def threshold(inequalities: Inequalities) -> Threshold:
    lower, upper, y = 0.0, math.inf, None
    for rho in _FIRST_TRIALS:
        if (y := solution_at(inequalities, rho)) is not None:
            upper = rho
            break
        lower = rho
    while (
        y is not None
        and upper - lower > ACCURACY * min(upper, max(abs(1 - upper), _NEAR_ONE))
        and upper > _NEGLIGIBLE
    ):
        rho = math.sqrt(lower * upper) if lower else upper / 2 if upper > 1 / 4 else upper**2
        if (found := solution_at(inequalities, rho, Scaling.at(inequalities, upper, y))) is None:
            lower = rho
        else:
            upper, y = rho, found
    return Threshold(lower, upper, y)


@dataclass(frozen=True, eq=False)
class Scaling:
    """A congruence, and the expected size of each unknown that has a sign."""

    congruence: Array
    sizes: Array

    @classmethod
    def at(cls, inequalities: Inequalities, rho: float, y: Array) -> Scaling:
        """In which S(y) is the identity, and the multipliers are 1."""
        factor = np.linalg.cholesky(np.tensordot(y, inequalities.at(rho).matrices, 1))
        return cls(solve_triangular(factor, np.eye(len(factor)), lower=True), y[inequalities.signed])

    @classmethod
    def plain(cls, data: Data, signed: Mask) -> Scaling:
        norms = np.linalg.norm(data.matrices[signed], axis=(1, 2))
        return cls(np.eye(data.matrices.shape[1]), 1 / np.where(norms > 0, norms, 1))


class Cone:
    """The y that meet the equations, as combinations z of orthonormal points (S, multipliers) in some scaling."""

    def __init__(self, data: Data, signed: Mask, scaling: Scaling, added: int = 0) -> None:
        """The last `added` unknowns count in a point's length themselves."""
        scaled = hermitian(scaling.congruence @ data.matrices @ scaling.congruence.T)
        multipliers = np.eye(len(signed))[:, signed] / scaling.sizes
        points = np.hstack(
            [scaled.reshape(len(signed), -1), multipliers, np.eye(len(signed))[:, len(signed) - added :]]
        )
        lengths = np.linalg.norm(points, axis=1, keepdims=True)
        lengths = np.where(lengths > 0, lengths, 1)
        allowed = (
            null_space((data.equations / lengths).T) / lengths
            if data.equations.size
            else np.diag(1 / lengths[:, 0])
        )
        values, right = np.linalg.svd(points.T @ allowed, full_matrices=False)[1:]
        is_seen = values > 1e-13 * values[0]
        self.unknowns = allowed @ (right[is_seen].T / values[is_seen])
        """y is this times z."""
        self.matrices = np.tensordot(self.unknowns.T, scaled, 1)
        self.multipliers = self.unknowns.T @ multipliers

    @property
    def traces(self) -> Array:
        return np.einsum("kii->k", self.matrices) + self.multipliers.sum(axis=1)

    def section(self) -> tuple[Array, Array]:
        """z = centre + w·across are the points whose eigenvalues and multipliers have the mean 1."""
        traces, count = self.traces, self.matrices.shape[1] + self.multipliers.shape[1]
        return traces * count / (traces @ traces), null_space(traces[None]).T


def largest(objective: Array, offset: Array, matrices: Array, floors: Array, rows: Array) -> Standard:
    """Maximise objective·z with offset + Σ z_k matrices_k ⪰ 0 and floors + zᵀ·rows ≥ 0. Its dual's y is z."""
    size, count = len(offset), len(floors)
    needed = _BYTES_PER_ENTRY * len(objective) * (size + count) ** 2
    check_memory(needed, "the search for this rate", "use a shorter window, or a step with fewer evaluations")
    whole = np.zeros((len(objective) + 1, size + count, size + count))
    whole[:, :size, :size] = np.concatenate([offset[None], matrices])
    whole[:, size + np.arange(count), size + np.arange(count)] = np.vstack([floors, rows])
    none = np.zeros((0, size + count))
    A = Constraints(none, none, (), None, -whole[1:])
    return Standard(
        A,
        -objective,
        -whole[0],
        np.zeros((len(objective), 0)),
        np.zeros(0),
        np.ones(len(objective), dtype=bool),
    )


def solution_at(inequalities: Inequalities, rho: float, scaling: Scaling | None = None) -> Array | None:
    """Unknowns that are strictly feasible for this rate, if there are any."""
    data, signed = inequalities.at(rho), inequalities.signed
    return _with_margin(data, signed, Cone(data, signed, scaling or Scaling.plain(data, signed)), None)


def plainest_solution(inequalities: Inequalities, rho: float) -> Array | None:
    """The same with V as near to a multiple of the squared distance as the rate allows."""
    data, signed = inequalities.at(rho), inequalities.signed
    return _with_margin(
        data, signed, Cone(data, signed, Scaling.plain(data, signed)), inequalities.statements[0].dimension
    )


def _with_margin(data: Data, signed: Mask, cone: Cone, rows: int | None) -> Array | None:
    """The margin is on the first so many rows of S, or on all of it and on the multipliers."""
    size, count = cone.matrices.shape[1], cone.multipliers.shape[1]
    if not cone.traces.any():
        return None
    centre, across = cone.section()
    problem = largest(
        np.append(np.zeros(len(across)), 1.0),
        np.tensordot(centre, cone.matrices, 1),
        np.concatenate(
            [
                np.tensordot(across, cone.matrices, 1),
                -np.diag(np.arange(size) < (rows or size))[None].astype(float),
            ]
        ),
        centre @ cone.multipliers,
        np.vstack([across @ cone.multipliers, np.full(count, -float(rows is None))]),
    )
    best = None
    for point in interior.iterates(problem):
        margin, most = point.y[-1], -problem.objective(point.G, point.f)
        y = cone.unknowns @ (centre + point.y[:-1] @ across)
        if margin > _NO_MARGIN and _holds_despite_rounding(data, signed, y):
            best = y
        is_feasible = np.abs(problem.slack(point.G, point.f)).max() < _NO_MARGIN
        if (best is not None and margin > _GOOD_SHARE * most) or (is_feasible and most < _NO_MARGIN):
            break
    return best


def _holds_despite_rounding(data: Data, signed: Mask, y: Array) -> bool:
    noise = _ROUNDING * np.tensordot(np.abs(y), np.abs(data.matrices), 1).sum(axis=1)
    return bool(np.all(y[signed] > 0)) and is_definite(np.tensordot(y, data.matrices, 1) - np.diag(noise))
