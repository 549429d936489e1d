"""Bounds on the optimum from points that are only nearly feasible.

An objective value counts only at a point that is feasible with a margin for rounding. A point that is not is
moved towards an earlier, strictly feasible one until it is.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from ..support.arrays import Array, hermitian
from .standard import Candidate, Standard

_ROUNDING = 4e-16
_EQUAL = 1e-12  # the residual at which an equation counts as met
_DEEP = 1e-2  # a point this far from optimal is kept to give exact proofs their margin


@dataclass(frozen=True, eq=False)
class PrimalPoint:
    value: float
    G: Array
    f: Array

    def towards(self, other: PrimalPoint, share: float) -> PrimalPoint:
        value, G, f = ((1 - share) * a + share * b for a, b in zip(self._parts, other._parts, strict=True))
        return PrimalPoint(float(value), G, f)

    @property
    def _parts(self) -> tuple[Array, Array, Array]:
        return np.asarray(self.value), self.G, self.f


@dataclass(frozen=True, eq=False)
class DualPoint:
    value: float
    y: Array

    def towards(self, other: DualPoint, share: float) -> DualPoint:
        return DualPoint(self.value + share * (other.value - self.value), self.y + share * (other.y - self.y))


class Bracket:
    """The best feasible points so far, and for each side one that lies deep inside its feasible set."""

    def __init__(self, problem: Standard) -> None:
        self._problem = problem
        self._objective_size = float(
            np.linalg.norm(problem.C) * problem.objective_noise + np.linalg.norm(problem.c)
        )
        self.primal: PrimalPoint | None = None
        self.dual: DualPoint | None = None
        self.deep_primal: PrimalPoint | None = None
        self.deep_dual: DualPoint | None = None
        self._inner_primal: tuple[PrimalPoint, Array] | None = None
        self._inner_dual: tuple[DualPoint, Array] | None = None

    def offer(self, candidate: Candidate) -> tuple[float, float]:
        """Take what the candidate gives, and return its raw objective values, which bound nothing."""
        primal, dual = self._problem.objective(candidate.G, candidate.f), float(self._problem.b @ candidate.y)
        deep = abs(dual - primal) > _DEEP * abs(dual)
        if candidate.primal_ready:
            self.offer_primal(candidate.G, candidate.f, deep)
        if candidate.dual_ready:
            self.offer_dual(candidate.y, deep)
        return primal, dual

    def offer_primal(self, G: Array, f: Array, deep: bool = False) -> None:
        problem, signed = self._problem, ~self._problem.equality
        definite = _is_definite(G)
        if not definite:
            values, vectors = np.linalg.eigh(hermitian(G))
            G = hermitian((vectors * np.maximum(values, 1e-15 * values[-1])) @ vectors.conj().T)
        slack = problem.slack(G, f)
        if np.any(np.abs(slack[~signed]) > _EQUAL):
            G, slack = self._meet_equations(G, f, slack)
        scale = np.linalg.norm(G) + np.abs(f).max(initial=0)
        room = (slack - _ROUNDING * scale * problem.noise)[signed]
        if not (np.isfinite(slack).all() and np.all(np.abs(slack[~signed]) <= _EQUAL * max(scale, 1))):
            return
        point = PrimalPoint(problem.objective(G, f) - 4 * _ROUNDING * scale * self._objective_size, G, f)
        if np.all(room >= 0):
            if definite:
                self._inner_primal = point, room
                self.deep_primal = point if deep or self.deep_primal is None else self.deep_primal
        elif self._inner_primal is None:
            return
        else:
            inner, inner_room = self._inner_primal
            short = room < 0
            point = point.towards(inner, float(np.max(room[short] / (room - inner_room)[short])))
        if self.primal is None or point.value > self.primal.value:
            self.primal = point

    def offer_dual(self, y: Array, deep: bool = False) -> None:
        problem, signed = self._problem, ~self._problem.equality
        y = np.where(signed, np.maximum(y, 0), y)
        if len(problem.c):
            weighted = problem.F * np.abs(y)[:, None]
            y = y - np.abs(y) * np.linalg.lstsq(weighted.T, problem.F.T @ y + problem.c, rcond=1e-13)[0]
            miss = np.abs(problem.F.T @ y + problem.c).max()
            if np.any(y[signed] < 0) or not miss <= _EQUAL * max(np.abs(y).max(), 1):
                return
        if not np.isfinite(y).all():
            return
        S = problem.dual_slack(y)
        S.flat[:: len(S) + 1] -= _ROUNDING * (np.linalg.norm(y * problem.noise) + self._objective_size)
        point = DualPoint(float(problem.b @ y), y)
        if _is_definite(S):
            self._inner_dual = point, S
            self.deep_dual = point if deep or self.deep_dual is None else self.deep_dual
        elif self._inner_dual is None:
            return
        else:
            inner, inner_S = self._inner_dual
            try:
                lowest = min(eigh(S, inner_S, eigvals_only=True, subset_by_index=(0, 0))[0], 0) - 1e-15
            except np.linalg.LinAlgError:
                return
            point = point.towards(inner, min(1.1 * lowest / (lowest - 1), 1))
            if not _is_definite(S + min(1.1 * lowest / (lowest - 1), 1) * (inner_S - S)):
                return
        if self.dual is None or point.value < self.dual.value:
            self.dual = point

    def _meet_equations(self, G: Array, f: Array, slack: Array) -> tuple[Array, Array]:
        """Correct G by a combination of the G A_k G, which keeps it definite if the equations nearly hold."""
        problem, equal = self._problem, self._problem.equality
        matrices = problem.A.rows(np.flatnonzero(equal))[2]
        moves = G @ matrices @ G
        effects = np.einsum("kij,lji->kl", matrices, moves).real
        moved = hermitian(G - np.tensordot(np.linalg.lstsq(effects, slack[equal])[0], moves, axes=1))
        return (moved, problem.slack(moved, f)) if _is_definite(moved) else (G, slack)


def _is_definite(matrix: Array) -> bool:
    try:
        return bool(np.isfinite(np.linalg.cholesky(matrix).diagonal()).all())
    except np.linalg.LinAlgError:
        return False
