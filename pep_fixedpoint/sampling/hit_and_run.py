"""Hit-and-run, in many chains at once: move to a uniform point of the chord along a random axis."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .body import Body

CHAINS = 32
ROUNDS = 4


def hit_and_run(
    body: Body, size: int, generator: np.random.Generator, report: Callable[[float], None]
) -> np.ndarray:
    """At least `size` values of the criterion, one column a chain. `body` must be centred.

    The warm-up rounds the set: after each of its rounds, the coordinates change so that the points seen have
    unit covariance. Then they stay fixed, so the chains are independent and the uniform law is invariant.
    """
    dimension = body.dimension
    warm_up, draws = max(2 * dimension, 40), max(-(-size // CHAINS), 8)
    total, done = (ROUNDS + 1) * warm_up + draws, 0
    z = np.zeros((CHAINS, dimension))

    def advance() -> np.ndarray:
        nonlocal z, done
        for axis in generator.permutation(dimension):
            z = _move(body, z, axis, generator)
        done += 1
        report(done / total)
        return z

    for _ in range(ROUNDS):
        seen = np.concatenate([advance() for _ in range(warm_up)][warm_up // 4 :])
        centre, axes = seen.mean(axis=0), np.linalg.cholesky(np.cov(seen.T).reshape(dimension, dimension))
        body, z = body.moved(centre, axes), np.linalg.solve(axes, (z - centre).T).T
    for _ in range(warm_up):
        advance()
    return np.array([body.criterion(advance()) for _ in range(draws)])


def _move(body: Body, z: np.ndarray, axis: int, generator: np.random.Generator) -> np.ndarray:
    whiten = np.linalg.inv(np.linalg.cholesky(body.origin + body.linear(z)))
    # Along z + s·e a slack is multiplied by 1 + s·rate; for the Gram matrix the rates are eigenvalues.
    eigenvalues = np.linalg.eigvalsh(whiten @ body.directions[axis] @ whiten.conj().swapaxes(1, 2))
    rates = np.concatenate([eigenvalues, body.A[:, axis] / (z @ body.A.T + body.b)], axis=1)
    low, high = -1 / rates.max(axis=1), -1 / rates.min(axis=1)
    moved = z.copy()
    moved[:, axis] += low + (high - low) * generator.uniform(1e-9, 1 - 1e-9, len(z))
    return moved
