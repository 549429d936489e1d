"""A stretch of the central path, in floating point.

The slack S moves in an affine space, and the dual X in one that is orthogonal to it. In Nesterov and Todd's scaling a
step is the orthogonal split of one vector into those two parts. Blocks of one size are stacked.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ...support.arrays import Array

Stacks = list[Array]

_MOST_STEPS = 40
_TO_BOUNDARY = 0.9
_LEAST_CENTRING = 0.02
_SHORTEST = 1e-3  # step that still counts as progress


@dataclass(frozen=True, eq=False)
class CentralPoint:
    """Where a stretch of the central path has ended."""

    z: Array
    """S has moved by this combination of the directions."""
    congruences: Stacks
    """R, with RᵀSR = I for the new S."""
    X: Stacks
    """In that frame."""

    @property
    def gap(self) -> float:
        return sum(float(np.einsum("bii->", X)) for X in self.X)


def follow(
    S: Stacks, X: Stacks, directions: Stacks, gain: float, is_enough: Callable[[Array, float], bool]
) -> CentralPoint:
    """Until the gap has fallen by the factor `gain`, or z and the gap are enough."""
    count, first_gap = sum(s.shape[0] * s.shape[1] for s in S), _inner(S, X)
    z, frames = np.zeros(len(directions[0])), [np.broadcast_to(np.eye(s.shape[1]), s.shape) for s in S]
    for steps_left in range(_MOST_STEPS, -1, -1):
        scalings = [_scaling(s, x) for s, x in zip(S, X, strict=True)]
        spectra = [spectrum for _, spectrum in scalings]
        frames = [frame @ R for frame, (R, _) in zip(frames, scalings, strict=True)]
        S = X = [_diagonal(spectrum) for spectrum in spectra]
        gap = _inner(S, X)
        if gap < gain * first_gap or is_enough(z, gap) or not steps_left:
            break
        try:
            split = _Split([_transposed(R) @ A @ R for R, A in zip(frames, directions, strict=True)])
        except np.linalg.LinAlgError:
            break
        _, dS, dX = split([-s for s in S])
        primal, dual = _longest(spectra, dS), _longest(spectra, dX)
        promised = _inner(_moved(S, dS, min(primal, 1)), _moved(X, dX, min(dual, 1))) / gap
        target = max(promised**2, _LEAST_CENTRING) * gap / count
        dz, dS, dX = split([_corrected(*stack, target) for stack in zip(spectra, dS, dX, strict=True)])
        primal, dual = (min(1, _TO_BOUNDARY * _longest(spectra, move)) for move in (dS, dX))
        if max(primal, dual) < _SHORTEST:
            break
        z, S, X = z + primal * dz, _moved(S, dS, primal), _moved(X, dX, dual)
    congruences = [R / np.sqrt(spectrum)[:, None, :] for R, spectrum in zip(frames, spectra, strict=True)]
    return CentralPoint(z, congruences, [_diagonal(spectrum**2) for spectrum in spectra])


class _Split:
    def __init__(self, directions: Stacks) -> None:
        self._directions = directions
        self._rows = np.hstack([A.reshape(len(A), -1) for A in directions])
        self._factor = cho_factor(self._rows @ self._rows.T, check_finite=False)

    def __call__(self, total: Stacks) -> tuple[Array, Stacks, Stacks]:
        """The weights of the directions, the part of `total` in their span, and the rest."""
        flat = np.concatenate([stack.ravel() for stack in total])
        z = cho_solve(self._factor, self._rows @ flat)
        z += cho_solve(self._factor, self._rows @ (flat - z @ self._rows))
        inside = [np.tensordot(z, A, 1) for A in self._directions]
        return z, inside, _moved(total, inside, -1)


def _scaling(S: Array, X: Array) -> tuple[Array, Array]:
    """R and λ with RᵀSR = R⁻¹XR⁻ᵀ = diag(λ)."""
    of_S, of_X = np.linalg.cholesky(S), np.linalg.cholesky(X)
    _, spectrum, right = np.linalg.svd(_transposed(of_S) @ of_X)
    return of_X @ _transposed(right) / np.sqrt(spectrum)[:, None, :], spectrum


def _corrected(spectrum: Array, dS: Array, dX: Array, target: float) -> Array:
    """Mehrotra's right side."""
    product = dS @ dX
    wanted = _diagonal(2 * (target - spectrum**2)) - product - _transposed(product)
    return wanted / (spectrum[:, :, None] + spectrum[:, None, :])


def _longest(spectra: Stacks, moves: Stacks) -> float:
    scaled = (move / np.sqrt(s[:, :, None] * s[:, None, :]) for s, move in zip(spectra, moves, strict=True))
    return 1 / max(1e-9, *(-float(np.linalg.eigvalsh(stack).min()) for stack in scaled))


def _moved(stacks: Stacks, moves: Stacks, length: float) -> Stacks:
    return [stack + length * move for stack, move in zip(stacks, moves, strict=True)]


def _inner(first: Stacks, second: Stacks) -> float:
    return sum(float(np.vdot(a, b)) for a, b in zip(first, second, strict=True))


def _diagonal(spectrum: Array) -> Array:
    return spectrum[:, :, None] * np.eye(spectrum.shape[1])


def _transposed(stack: Array) -> Array:
    return stack.swapaxes(-1, -2)
