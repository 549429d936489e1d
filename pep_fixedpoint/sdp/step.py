"""One step of Mehrotra's predictor-corrector method, with Nesterov–Todd scaling and Gondzio's correctors.

A step keeps the linear equations of both programs exactly, so that an inexact linear solve costs only some
centrality.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..program.standard import Standard
from ..support.arrays import Array, hermitian, lowest_eigenvalue
from ..support.deadline import check_time
from .newton import NewtonSystem
from .slacks import Slacks

_LEAST_CENTRING = 1e-9
_BOUNDARY = (
    0.9,
    0.99,
)  # the share of the way to the boundary that is taken, if the predictor goes nowhere or all of it
_SOLVE_ERROR = 0.2  # what a linear solve may leave in a product, relative to its target
_LONG_ENOUGH = 0.9  # a step that needs no further corrector
_EIGENVALUES = 20  # operations that a step's scaling takes, over the cube of its order
_AMBITION = 0.3  # by which a corrector tries to lengthen a step
_STRAY = 5  # the factor between a product and its target from which a corrector pulls it back


@dataclass(frozen=True, eq=False)
class Iterate:
    G: Array
    s: Array
    f: Array
    S: Array
    y: Array


@dataclass(frozen=True, eq=False)
class Move:
    direction: Iterate
    """Its G and S are in the scaled space."""
    share: float
    """Of the infeasibility, that a full step removes."""
    primal: float
    dual: float
    """The two step lengths."""

    @property
    def shorter(self) -> float:
        return min(self.primal, self.dual)


class Step:
    """The linearisation at one iterate, in the space where G and S are both diag(λ).

    With `in_step`, both infeasibilities shrink just as fast as the gap, which needs no interior on either side.
    """

    def __init__(self, problem: Standard, point: Iterate, in_step: bool = False) -> None:
        self._problem, self._point, self._in_step = problem, point, in_step
        check_time(_EIGENVALUES * len(point.G) ** 3)
        factor = np.linalg.cholesky(point.G)
        squares, vectors = np.linalg.eigh(factor.conj().T @ point.S @ factor)
        if not np.all(squares > 0):
            raise np.linalg.LinAlgError("the iterate has left the cone")
        self._lam = np.sqrt(squares)
        self._means = np.add.outer(self._lam, self._lam) / 2
        self._whitening = 1 / np.sqrt(np.outer(self._lam, self._lam))
        self._R = factor @ (vectors / np.sqrt(self._lam))
        self._A = problem.A.transformed(self._R)
        self._slacks, self._ones = Slacks(problem, point.s, point.y), problem.identity
        self._order = max(len(squares) + int(self._ones.sum()), 1)
        self.gap = float(self._lam @ self._lam + point.s @ point.y)
        self.mu = self.gap / self._order
        self._primal_error = problem.slack(point.G, point.f) - point.s
        self._dual_error = problem.dual_slack(point.y) - point.S
        self._scaled_error = hermitian(self._R.conj().T @ self._dual_error @ self._R)
        self._scalar_error = -problem.c - problem.F.T @ point.y
        self._system = NewtonSystem(self._A, self._slacks, problem.F)

    @property
    def is_dual_feasible(self) -> bool:
        """Whether the error in S is surely too small to take it out of the cone."""
        return bool(np.linalg.norm(self._scaled_error * self._whitening) < 0.5)

    def towards_optimum(self, correctors: int, least_centring: float) -> Move:
        slacks, mu = self._slacks, self.mu
        matrix, vector = np.diag(-(self._lam**2)), -slacks.products()
        predictor = self._move(matrix, vector, 1.0, mu, 1.0)
        product, products = self._products(predictor.direction, predictor.primal, predictor.dual)
        reached = (np.trace(product).real + products @ self._ones) / self._order / (mu or 1)
        centring = max(min(reached, 1) ** 3, least_centring, _LEAST_CENTRING)
        target, guess = centring * mu, predictor.direction

        matrix = matrix + target * np.eye(len(matrix)) - hermitian(guess.G @ guess.S)
        vector = vector + target * self._ones - slacks.second_order(guess.s, guess.y)
        share = 1 - centring if self._in_step else 1.0
        accuracy = _SOLVE_ERROR * max(target, 0.05 * mu)
        boundary = float(np.interp(predictor.shorter, (0, 1), _BOUNDARY))
        best = self._move(matrix, vector, share, accuracy, boundary)

        for _ in range(correctors):
            if best.shorter > _LONG_ENOUGH:
                break
            longer = min(best.primal + _AMBITION, 1), min(best.dual + _AMBITION, 1)
            product, products = self._products(best.direction, *longer)
            values, vectors = np.linalg.eigh(product)
            matrix = matrix + (vectors * _pull(values, target)) @ vectors.conj().T
            vector = vector + slacks.mapped(partial(_pull, target=target), products)
            trial = self._move(matrix, vector, share, accuracy, boundary)
            if trial.primal + trial.dual < best.primal + best.dual + 0.01:
                break
            best = trial
        return best

    def towards_path(self) -> Move:
        matrix, vector = np.diag(self.mu - self._lam**2), self.mu * self._ones - self._slacks.products()
        return self._move(matrix, vector, 1.0, 1e-3 * self.mu, _BOUNDARY[0])

    def take(self, move: Move) -> Iterate:
        point, R, direction = self._point, self._R, move.direction
        return Iterate(
            point.G + move.primal * hermitian(R @ direction.G @ R.conj().T),
            point.s + move.primal * direction.s,
            point.f + move.primal * direction.f,
            point.S + move.dual * (move.share * self._dual_error - self._problem.A.adjoint(direction.y)),
            point.y + move.dual * direction.y,
        )

    def _products(self, direction: Iterate, primal: float, dual: float) -> tuple[Array, Array]:
        """The complementarity products after a step."""
        centre = np.diag(self._lam)
        matrix = hermitian((centre + primal * direction.G) @ (centre + dual * direction.S))
        return matrix, self._slacks.products(primal * direction.s, dual * direction.y)

    def _move(self, matrix: Array, vector: Array, share: float, accuracy: float, boundary: float) -> Move:
        """The move that changes the products by `matrix` and by `vector` ± accuracy, to first order."""
        slacks, dual_error = self._slacks, share * self._scaled_error
        known = matrix / self._means - dual_error
        change = share * self._primal_error + self._A.apply(known)
        y, f, image, product = self._system.solve(
            slacks.divided(vector) - change,
            share * self._scalar_error,
            slacks.tolerances(accuracy),
        )
        s = ~self._problem.equality * (change + product + self._problem.F @ f)
        direction = Iterate(known + image, s, f, dual_error - image, y)
        primal_rate, dual_rate = slacks.lowest_rates(s, y)
        primal = self._length(direction.G, primal_rate, boundary)
        dual = self._length(direction.S, dual_rate, boundary)
        if self._in_step:
            primal = dual = min(primal, dual)
        return Move(direction, share, primal, dual)

    def _length(self, matrix: Array, rate: float, boundary: float) -> float:
        """That share of the way to the boundary, and at most 1."""
        lowest = min(lowest_eigenvalue(matrix * self._whitening), rate)
        return float(boundary / max(boundary, -lowest))


def _pull(products: Array, target: float) -> Array:
    return np.maximum(np.clip(products, target / _STRAY, target * _STRAY) - products, -_STRAY * target)
