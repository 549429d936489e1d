"""Bounds on the optimum from points that are only nearly feasible.

An objective value counts only at a point that is feasible with a margin for rounding. A point that is not is
moved towards an earlier, strictly feasible one until it is.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from ..program.standard import Candidate, Standard, doubling
from ..support.arrays import Array, hermitian, is_definite
from .equations import EQUAL, Equations, balanced
from .polish import low_rank_factors, polished

_ROUNDING = 4e-16
_DEEP = 1e-2  # a point this far from optimal is kept to give exact proofs their margin
_POLISHED = 1e-12
_INSIDE_BLOCK = 1e-11  # the least eigenvalue that a block's multiplier is given, relative to the largest
_OVERSHOOT = 1.1  # of the least move that makes a dual slack definite


@dataclass(frozen=True, eq=False)
class PrimalPoint:
    value: float
    G: Array
    f: Array

    def towards(self, other: PrimalPoint, share: float) -> PrimalPoint:
        return PrimalPoint(
            (1 - share) * self.value + share * other.value,
            (1 - share) * self.G + share * other.G,
            (1 - share) * self.f + share * other.f,
        )


@dataclass(frozen=True, eq=False)
class DualPoint:
    value: float
    y: Array

    def towards(self, other: DualPoint, share: float) -> DualPoint:
        return DualPoint(self.value + share * (other.value - self.value), self.y + share * (other.y - self.y))


class Bracket:
    """The best feasible points so far, and for each side one that lies deep inside its feasible set."""

    def __init__(self, problem: Standard) -> None:
        self._problem, self._signed = problem, problem.signed
        self._objective_size = float(np.linalg.norm(problem.C) * problem.objective_noise)
        self.primal: PrimalPoint | None = None
        self.dual: DualPoint | None = None
        self.deep_primal: PrimalPoint | None = None
        self.deep_dual: DualPoint | None = None
        self._inner_primal: tuple[PrimalPoint, Array] | None = None
        self._inner_dual: tuple[DualPoint, Array] | None = None
        self._equations: Equations | None = None

    @property
    def width(self) -> float:
        return np.inf if self.primal is None or self.dual is None else self.dual.value - self.primal.value

    def offer(self, candidate: Candidate) -> None:
        primal, dual = self._problem.objective(candidate.G, candidate.f), self._problem.b @ candidate.y
        is_deep = bool(abs(dual - primal) > _DEEP * abs(dual))
        if candidate.primal_ready:
            self.offer_primal(candidate.G, candidate.f, is_deep)
        if candidate.dual_ready:
            self.offer_dual(candidate.y, is_deep)

    def offer_primal(self, G: Array, f: Array, is_deep: bool = False) -> None:
        problem, equal = self._problem, self._problem.equality
        definite = is_definite(G)
        if not definite:
            values, vectors = np.linalg.eigh(hermitian(G))
            G = hermitian((vectors * np.maximum(values, 1e-15 * values[-1])) @ vectors.conj().T)
        slack = problem.slack(G, f)
        if np.any(np.abs(slack[equal]) > EQUAL) and np.isfinite(slack).all():
            if (moved := self._meeting_equations(G, f, slack)) is None:
                return
            (G, f), slack = moved, problem.slack(*moved)
        terms = problem.rounding(G, f)
        if not (np.isfinite(slack).all() and np.all((np.abs(slack) <= EQUAL * np.maximum(terms, 1))[equal])):
            return
        doubt = (
            4 * _ROUNDING * float(np.linalg.norm(G) * self._objective_size + np.abs(problem.c) @ np.abs(f))
        )
        room, point = self._room(slack, _ROUNDING * terms), PrimalPoint(problem.objective(G, f) - doubt, G, f)
        if np.all(room >= 0):
            if definite:
                self._inner_primal = point, room
                self.deep_primal = point if is_deep or self.deep_primal is None else self.deep_primal
        elif self._inner_primal is None:
            return
        else:
            (inner, inner_room), short = self._inner_primal, room < 0
            point = point.towards(inner, float(np.max(room[short] / (room - inner_room)[short])))
        if self.primal is None or point.value > self.primal.value:
            self.primal = point

    def offer_polished(self, candidate: Candidate, enough: float) -> None:
        """Try the candidate's factors of low rank, until one reaches the value `enough`."""
        problem = self._problem
        tight = self._signed & (candidate.y > np.maximum(problem.slack(candidate.G, candidate.f), 0))
        for factor in low_rank_factors(candidate.G):
            E, f, _ = polished(problem, factor, candidate.f, tight, _POLISHED)
            self.offer_primal(hermitian(E @ E.conj().T), f)
            if self.primal is not None and self.primal.value >= enough:
                return

    def offer_dual(self, y: Array, is_deep: bool = False) -> None:
        problem = self._problem
        found = balanced(problem, self._in_cones(y)) if np.isfinite(y).all() else None
        if found is None or not self._is_in_cones(found):
            return
        S = problem.dual_slack(found)
        S.flat[:: len(S) + 1] -= _ROUNDING * (np.linalg.norm(found * problem.noise) + self._objective_size)
        point = DualPoint(float(problem.b @ found), found)
        if is_definite(S):
            self._inner_dual = point, S
            self.deep_dual = point if is_deep or self.deep_dual is None else self.deep_dual
        elif self._inner_dual is None or (share := _share_to_definite(S, self._inner_dual[1])) is None:
            return
        else:
            point = point.towards(self._inner_dual[0], share)
        if self.dual is None or point.value < self.dual.value:
            self.dual = point

    def _meeting_equations(self, G: Array, f: Array, slack: Array) -> tuple[Array, Array] | None:
        """Near the optimum G is nearly singular. Inner points then give the metric, and make G definite again."""
        if self.deep_primal is None or self._inner_primal is None:
            G, f = Equations(self._problem, G).met(G, f, slack)
            return (G, f) if is_definite(G) else None
        self._equations = self._equations or Equations(self._problem, self.deep_primal.G)
        (G, f), inner = self._equations.met(G, f, slack), self._inner_primal[0]
        share = 0.0 if is_definite(G) else _share_to_definite(G, inner.G)
        return None if share is None else (G + share * (inner.G - G), f + share * (inner.f - f))

    def _room(self, slack: Array, doubt: Array) -> Array:
        """How far each inequality holds. For a block that is its lowest eigenvalue, which is concave."""
        blocks = (
            np.linalg.eigvalsh(slack[block])[:, 0] - np.linalg.norm(doubt[block], axis=(1, 2))
            for block in self._problem.blocks
        )
        return np.concatenate([(slack - doubt)[self._signed], *blocks])

    def _in_cones(self, y: Array) -> Array:
        """An outside solver's multipliers may lie a little outside."""
        y = np.where(self._signed, np.maximum(y, 0), y)
        for block in self._problem.blocks:
            if not is_definite(matrices := y[block] / doubling(block)):
                values, vectors = np.linalg.eigh(matrices)
                values = np.maximum(values, _INSIDE_BLOCK * values.max())
                y[block] = (vectors * values[:, None]) @ vectors.mT * doubling(block)
        return y

    def _is_in_cones(self, y: Array) -> bool:
        blocks = self._problem.blocks
        return bool(np.all(y[self._signed] >= 0)) and all(is_definite(y[b] / doubling(b)) for b in blocks)


def _share_to_definite(S: Array, inner: Array) -> float | None:
    """How far S must move towards a definite matrix to be one itself."""
    try:
        lowest = min(eigh(S, inner, eigvals_only=True, subset_by_index=(0, 0))[0], 0) - 1e-15
    except np.linalg.LinAlgError:
        return None
    share = float(min(_OVERSHOOT * lowest / (lowest - 1), 1))
    return share if is_definite(S + share * (inner - S)) else None
