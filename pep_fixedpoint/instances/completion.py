"""Matrices with given values on given vectors, each in its class whatever rounding is in the data."""

from __future__ import annotations

import numpy as np

from ..operators import Form
from ..program.graph import Kind
from ..support.arrays import Array

_CUTOFFS = (
    1e-10,
    1e-8,
    1e-6,
    1e-5,
    1e-4,
    1e-3,
)  # below which inputs count as dependent; the best fit is taken
_ROOM = 1e-12


def matrix_through(x: Array, y: Array, u: Array, v: Array, form: Form, kind: Kind) -> Array:
    """M with M x = y and Mᵀ u = v, for all rows. A symmetric or skew M ignores u and v."""
    a, b, c = form
    centre, radius = float(-b / c), float(np.sqrt(float((b * b - a * c) / (c * c))))
    free = y - centre * x
    sign = {Kind.SYMMETRIC: 1, Kind.SKEW: -1}.get(kind, 0)
    u, v = (x, sign * free) if sign else (u, v)

    def completed(cutoff: float) -> Array:
        M = _central(_on_span(x, free, cutoff), _on_span(u, v, cutoff), radius)
        left, values, right = np.linalg.svd((M + sign * M.T) / 2 if sign else M)
        return (left * np.minimum(values, radius)) @ right

    def miss(M: Array) -> float:
        return _miss(M, x, free) + _miss(M.T, u, v)

    return min(map(completed, _CUTOFFS), key=miss) + centre * np.eye(x.shape[1])


def projections(blocks: list[Array]) -> list[Array]:
    """Orthogonal projections that add up to the identity, from vectors in each of the subspaces."""
    size = blocks[0].shape[1]
    spreads = [vectors.T @ vectors for vectors in blocks]
    total = sum(spreads, np.zeros((size, size)))
    values, vectors = np.linalg.eigh(total)
    seen = values > _CUTOFFS[0] * values[-1]
    whitening = vectors[:, seen] / np.sqrt(values[seen]) @ vectors[:, seen].T
    # Each whitened spread is nearly a projection. The eigenvalues of their weighted sum tell the blocks apart.
    numbers, vectors = np.linalg.eigh(
        whitening @ sum(k * spread for k, spread in enumerate(spreads)) @ whitening
    )
    return [(own := vectors[:, np.rint(numbers) == k]) @ own.T for k in range(len(blocks))]


def _on_span(x: Array, y: Array, cutoff: float) -> tuple[Array, Array]:
    """The projection P on the span of the x, and M·P."""
    lengths = np.linalg.norm(x, axis=1, keepdims=True)
    lengths = np.maximum(lengths, np.sqrt(cutoff) * lengths.max(initial=0)) + 1e-300
    inverse = np.linalg.pinv(x / lengths, cutoff)
    return inverse @ (x / lengths), (inverse @ (y / lengths)).T


def _central(forward: tuple[Array, Array], backward: tuple[Array, Array], radius: float) -> Array:
    """Davis, Kahan and Weinberger's completion, which has the least norm."""
    (P, on_inputs), (Q, on_adjoint) = forward, backward
    A = Q @ on_inputs
    B, C = on_adjoint.T - on_adjoint.T @ P, on_inputs - A
    bound = max(radius, *(float(np.linalg.norm(A + part, 2)) for part in (B, C))) * (1 + _ROOM)
    return A + B + C - C @ np.linalg.solve((bound**2 or 1) * np.eye(len(A)) - A.T @ A, A.T @ B)


def _miss(M: Array, x: Array, y: Array) -> float:
    return float(np.linalg.norm(x @ M.T - y))
