"""A primal-dual interior-point method: Mehrotra's predictor-corrector with Nesterov–Todd scaling.

It only yields iterates. `bracket` judges them, and the caller decides when to stop. A step keeps the linear
equations of both programs exactly, so that an inexact linear solve costs only some centrality.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array, hermitian
from .newton import NewtonSystem
from .standard import Candidate, Standard

_MAX_ITERATIONS = 120
_CORRECTORS = 4
_NEAR = 1e-7, 1e-5  # the range of a start's distance from the boundary, which is far above a guess's error


@dataclass(frozen=True, eq=False)
class _Point:
    """An iterate, or a direction. In a direction, G and S are in the scaled space."""

    G: Array
    s: Array
    f: Array
    S: Array
    y: Array


def is_near(problem: Standard, guess: Array) -> bool:
    """Whether multipliers are nearly feasible."""
    return _start_near(problem, guess) is not None


def _start_near(problem: Standard, guess: Array) -> _Point | None:
    """A well-centred point near multipliers that are nearly feasible."""
    values, vectors = np.linalg.eigh(problem.dual_slack(guess))
    if values[0] < -_NEAR[1]:
        return None
    mu = float(np.clip(-1e7 * values[0], *_NEAR))
    values, y = np.maximum(values, 0) + mu, guess + mu
    G, S = ((vectors * spectrum) @ vectors.conj().T for spectrum in (mu / values, values))
    return _Point(hermitian(G), mu / y, np.zeros_like(problem.c), hermitian(S), y)


def _start(problem: Standard) -> _Point:
    size = len(problem.C)
    identity, ones = np.eye(size, dtype=problem.C.dtype), np.where(problem.equality, 0.0, 1.0)
    primal = max(1.0, np.abs(problem.b).max(initial=0))
    dual = max(1.0, float(np.linalg.norm(problem.C)), float(np.linalg.norm(problem.c)))
    return _Point(
        0.3 * primal * identity,
        0.05 * primal * ones,
        np.zeros_like(problem.c),
        dual * identity,
        0.1 * dual * ones,
    )


def iterates(problem: Standard, guess: Array | None = None, settle: float = 0.0) -> Iterator[Candidate]:
    """The iterates, from a guess of the multipliers if there is one. They end when rounding stops all progress.

    Once the gap is below `settle`, a few last steps move onto the central path. There the distance from the
    solution is of the order of the gap, and not of its square root.
    """
    size, count = len(problem.C), len(problem.b)
    point = (None if guess is None else _start_near(problem, guess)) or _start(problem)
    # Where the factorisation outweighs all else, spend more solves on each one, and begin in single precision.
    heavy = count > max(500, 8 * size)
    single, correctors = heavy, _CORRECTORS if heavy else 0
    primal_left = dual_left = 1.0  # the share of the first infeasibility that remains
    block: Array = np.zeros((count, count), np.float32 if single else np.float64)
    first_mu, settled = 0.0, 0
    for _ in range(_MAX_ITERATIONS):
        if not single and block.dtype == np.float32:
            del block
            block = np.zeros((count, count))
        try:
            step = _Step(problem, point, block)
            # Bounds need feasible iterates, so the gap must not close faster than the infeasibility.
            first_mu = first_mu or step.mu
            lagging = max(primal_left, dual_left) > 1e-3 * step.mu / first_mu
            settled += bool(settled) or step.gap < settle
            if settled > 4:
                return
            direction, alpha, beta = (
                step.centring() if settled else step.direction(correctors, 0.25 * lagging)
            )
        except np.linalg.LinAlgError:
            if not single:
                return
            single = False
            continue
        if not max(alpha, beta) > 1e-4 and not single:
            return
        single = single and step.system.converged
        point = step.take(direction, alpha, beta)
        del step  # it holds the block, which is the largest array alive
        primal_left, dual_left = primal_left * (1 - alpha), dual_left * (1 - beta)
        yield Candidate(point.G, point.f, point.y, primal_left < 0.1, dual_left < 0.1)


class _Step:
    """The linearisation at one iterate, in the space where G and S are both diag(λ)."""

    def __init__(self, problem: Standard, point: _Point, block: Array) -> None:
        self._problem, self._point = problem, point
        self._signed = ~problem.equality
        factor = np.linalg.cholesky(point.G)
        squares, vectors = np.linalg.eigh(factor.conj().T @ point.S @ factor)
        if not squares[0] > 0:
            raise np.linalg.LinAlgError("the iterate has left the cone")
        self._lam = np.sqrt(squares)
        self._R = factor @ (vectors / np.sqrt(self._lam))
        self._A = problem.A.transformed(self._R)
        self._y = np.where(self._signed, point.y, 1.0)
        self._order = len(squares) + int(self._signed.sum())
        self.gap = float(self._lam @ self._lam + point.s @ point.y)
        self.mu = self.gap / self._order
        self._primal_error = problem.slack(point.G, point.f) - point.s
        self._dual_error = problem.dual_slack(point.y) - point.S
        self._scaled_error = hermitian(self._R.conj().T @ self._dual_error @ self._R)
        self.system = NewtonSystem(self._A, point.s / self._y, problem.F, block)

    def direction(self, correctors: int, least_centring: float) -> tuple[_Point, float, float]:
        point, lam = self._point, self._lam
        matrix, vector = np.diag(-(lam**2)), -point.s * point.y
        guess = self._solve(matrix, vector, self.mu)
        alpha, beta = self._lengths(guess, 1.0)
        product, products = self._products(guess, alpha, beta)
        reached, shortest = (np.trace(product).real + products.sum()) / self._order, min(alpha, beta)
        target = self.mu * np.clip(reached / self.mu, 1e-3, 1) ** 3
        target = max(target, least_centring * self.mu)
        matrix = matrix + target * np.eye(len(lam)) - hermitian(guess.G @ guess.S)
        vector = vector + target - guess.s * guess.y
        accuracy, share = 0.2 * max(target, 0.05 * self.mu), 0.9 + 0.09 * shortest
        best = self._solve(matrix, vector, accuracy)
        alpha, beta = self._lengths(best, share)
        # Gondzio's correctors: aim at a longer step, and pull the products that would stray back to the target.
        for _ in range(correctors):
            if min(alpha, beta) > 0.95:
                break
            product, products = self._products(best, min(alpha + 0.3, 1), min(beta + 0.3, 1))
            values, vectors = np.linalg.eigh(product)
            matrix = matrix + (vectors * _pull(values, target)) @ vectors.conj().T
            vector = vector + _pull(products, target)
            trial = self._solve(matrix, vector, accuracy)
            lengths = self._lengths(trial, share)
            if sum(lengths) < alpha + beta + 0.01:
                break
            best, (alpha, beta) = trial, lengths
        return best, alpha, beta

    def centring(self) -> tuple[_Point, float, float]:
        point = self._point
        direction = self._solve(np.diag(self.mu - self._lam**2), self.mu - point.s * point.y, 1e-3 * self.mu)
        return direction, *self._lengths(direction, 0.9)

    def take(self, direction: _Point, alpha: float, beta: float) -> _Point:
        point, R = self._point, self._R
        return _Point(
            point.G + alpha * hermitian(R @ direction.G @ R.conj().T),
            point.s + alpha * direction.s,
            point.f + alpha * direction.f,
            point.S + beta * (self._dual_error - self._problem.A.adjoint(direction.y)),
            point.y + beta * direction.y,
        )

    def _products(self, direction: _Point, alpha: float, beta: float) -> tuple[Array, Array]:
        """The complementarity products after a step."""
        point, centre = self._point, np.diag(self._lam)
        matrix = hermitian((centre + alpha * direction.G) @ (centre + beta * direction.S))
        return matrix, (point.s + alpha * direction.s) * (point.y + beta * direction.y)

    def _solve(self, matrix: Array, vector: Array, accuracy: float) -> _Point:
        """The direction that changes the products by `matrix` and by `vector` ± accuracy, to first order."""
        problem, signed = self._problem, self._signed
        known = 2 * matrix / np.add.outer(self._lam, self._lam) - self._scaled_error
        change = self._primal_error + self._A.apply(known)
        y, f, image, product = self.system.solve(
            np.where(signed, vector / self._y, 0) - change,
            -problem.c - problem.F.T @ self._point.y,
            np.where(signed, accuracy / self._y, 1e-14),
        )
        s = np.where(signed, change + product + problem.F @ f, 0)
        return _Point(known + image, s, f, self._scaled_error - image, y)

    def _lengths(self, direction: _Point, share: float) -> tuple[float, float]:
        """The primal and dual step lengths: `share` of the way to the boundary, and at most 1."""
        root, signed = 1 / np.sqrt(self._lam), self._signed

        def length(matrix: Array, change: Array, value: Array) -> float:
            lowest = np.linalg.eigvalsh(matrix * root * root[:, None])[0]
            return float(share / max(share, -lowest, -np.min(change[signed] / value[signed], initial=0)))

        return length(direction.G, direction.s, self._point.s), length(
            direction.S, direction.y, self._point.y
        )


def _pull(products: Array, target: float) -> Array:
    return np.maximum(np.clip(products, 0.2 * target, 5 * target) - products, -5 * target)
