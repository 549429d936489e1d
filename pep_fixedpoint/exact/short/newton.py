"""Optimal multipliers to hundreds of digits, from which their fractions can be read.

Newton's method on the equations of `system.py` takes its residuals in fixed point, and its steps in floating point.
So each step gains about ten digits. Where the multipliers are not unique, some are first set to simple fractions.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from scipy.linalg import eigvalsh

from ...support import matrices
from ...support.arrays import Array, hermitian
from ...support.numbers import simplest_between
from .system import Fixed, Residuals, System

_PRECISIONS = (192, 640, 2048)  # bits, tried in turn
_SPARE_BITS = 40  # that rounding and conditioning may cost
_CERTAINTY = 24  # bits by which a fraction must be nearer than chance would have it
_FLOAT_ACCURACY = 1e-13
_SINGULAR = 1e-9, 1e-5  # the range below which a singular value counts as zero, by the size of the residual
_LEAST_GAIN = 4  # the factor by which a step must lower the residual
_INSIDE = 0.9  # the share of the way to the boundary within which a free multiplier is chosen
_LONGEST_MOVE = 3.0  # of a free multiplier, relative to the largest
_ROUGH_READINGS = (1e-3, 1e-5, 1e-7)  # relative errors, for multipliers that Newton's method cannot sharpen


def rational_multipliers(system: System, y: Array, X: Array, rank: int) -> Iterator[list[Fraction]]:
    """Guesses of exact optimal multipliers for the program's own constraints. `rank` is that of S."""
    newton = _Newton(system, y, X, rank)
    if newton.converges(_FLOAT_ACCURACY):
        newton.fix_what_is_free()
        for bits in _PRECISIONS:
            newton.set_precision(bits)
            if not newton.converges(Fraction(1, 1 << bits - _SPARE_BITS // 2)):
                break
            if (found := newton.fractions()) is not None:
                yield found
    for error in _ROUGH_READINGS:
        values = (Fraction(value) * factor for value, factor in zip(y, system.factors, strict=True))
        yield [simplest_between(value * Fraction(1 - error), value * Fraction(1 + error)) for value in values]


class _Newton:
    def __init__(self, system: System, y: Array, X: Array, rank: int) -> None:
        self._system, self._bits = system, _PRECISIONS[0]
        self._residuals = Residuals(system, self._bits)
        U = np.linalg.eigh(system.slack(y))[1][:, : len(X) - rank]
        start = y[:, None], U, hermitian(U.T @ X @ U), np.zeros((system.F.ncols(), 1))
        self._point = [_to_fixed(part, self._bits) for part in start]
        self._linear = self._linearised(_SINGULAR[1])
        self._point[3] -= _to_fixed(
            self._linear.scalars_for(self._floats(self._residuals.at(*self._point)[2])), self._bits
        )

    def set_precision(self, bits: int) -> None:
        self._point = [part << bits - self._bits for part in self._point]
        self._bits, self._residuals = bits, Residuals(self._system, bits)

    def converges(self, accuracy: Fraction | float) -> bool:
        """Take steps until the residuals are that small, or no longer fall."""
        before: Fraction | float = math.inf
        while True:
            residuals = self._residuals.at(*self._point)
            largest = max(np.abs(part).max(initial=0) for part in residuals)
            if (error := Fraction(largest, 1 << self._bits)) <= accuracy:
                return True
            if error * _LEAST_GAIN > before:
                return False
            if before > _FLOAT_ACCURACY**2:
                self._linear = self._linearised(float(np.clip(100 * float(error), *_SINGULAR)))
            before, shift = error, largest.bit_length()
            step = self._linear.step(*(_to_floats(part, shift) for part in residuals))
            self._point = [
                part + _to_fixed(move, shift) for part, move in zip(self._point, step, strict=True)
            ]

    def fix_what_is_free(self) -> None:
        """Move along the optimal face, and give one multiplier after another the simplest value that it can have."""
        linear, system = self._linearised(_SINGULAR[0]), self._system
        y, free = self._floats(self._point[0])[:, 0], linear.freedom
        while free.shape[1]:
            shares = np.linalg.norm(free, axis=1)
            k = int(np.argmax(shares > shares.max() / 2))
            move, factor = free @ free[k] / shares[k] ** 2, system.factors[k]
            low, high = (
                Fraction(y[k] + sign * self._room(y, sign * move, linear.V)) * factor for sign in (-1, 1)
            )
            value = simplest_between(low, high) / factor
            system, y = system.fixing(k, value), y + (float(value) - y[k]) * move
            free = free @ np.linalg.svd(free[[k]])[2][1:].T
        f = np.vstack([self._point[3], np.zeros((linear.freedom.shape[1], 1), dtype=object)])
        self._system, self._point = system, [_to_fixed(y[:, None], self._bits), *self._point[1:3], f]

    def fractions(self) -> list[Fraction] | None:
        """The multipliers, if each is too near a fraction for that to be chance."""
        found = []
        for (entry,), factor in zip(self._point[0], self._system.factors, strict=True):
            value, error = Fraction(entry, 1 << self._bits) * factor, factor / (1 << self._bits - _SPARE_BITS)
            found.append(simplest_between(value - error, value + error))
            if (found[-1].denominator ** 2 << _CERTAINTY) * error > 1 and abs(found[-1].numerator) > 1:
                return None
        return found

    def _room(self, y: Array, move: Array, V: Array) -> float:
        """How far y can move and keep its signs, and S its rank."""
        signed, slack = self._system.signed, self._system.slack
        rates = eigvalsh(V.T @ slack(move) @ V, V.T @ slack(y) @ V) if V.size else np.zeros(0)
        fastest = -min(rates.min(initial=0), (move[signed] / y[signed]).min(initial=0))
        return _INSIDE / max(fastest, 1 / (_LONGEST_MOVE * np.abs(y).max()))

    def _linearised(self, cutoff: float) -> _Linearisation:
        y, U, inner = map(self._floats, self._point[:3])
        return _Linearisation(self._system, y[:, 0], U, inner, cutoff)

    def _floats(self, part: Fixed) -> Array:
        return _to_floats(part, self._bits)


class _Linearisation:
    """U moves by V β, where V spans the range of S. With B_k = Vᵀ A_k U and Σ = Vᵀ S V, β is eliminated:

        Pᵀ dy = (Uᵀ r₁, −r₂),     H dy + P (dΛ, df) = −r₃ + 2⟨B_k, Σ⁻¹ Vᵀ r₁ Λ⟩,

    where row k of P is (Uᵀ A_k U, F_k), and H[k, l] = 2⟨B_k, Σ⁻¹ B_l Λ⟩.
    """

    def __init__(self, system: System, y: Array, U: Array, inner: Array, cutoff: float) -> None:
        count, self._U, self._F = len(y), U, matrices.to_floats(system.F)
        self.V = np.linalg.svd(U)[0][:, U.shape[1] :]
        self._inverse = np.linalg.inv(self.V.T @ system.slack(y) @ self.V)
        self._B = system.between(self.V, U)
        self._pulls = 2 * (self._inverse @ self._B @ inner).reshape(count, -1)
        self._H = hermitian(self._pulls @ self._B.reshape(count, -1).T)
        P = np.hstack([system.between(U, U).reshape(count, -1), self._F])
        left, values, right = np.linalg.svd(P, full_matrices=count > P.shape[1])
        rank = np.count_nonzero(values > cutoff * values[0])
        self._P_inverse, tangent = (right[:rank].T / values[:rank]) @ left[:, :rank].T, left[:, rank:]
        curvatures, axes = np.linalg.eigh(tangent.T @ self._H @ tangent)
        is_curved = np.abs(curvatures) > cutoff * max(np.abs(curvatures).max(initial=0), 1) / 100
        curved = tangent @ axes[:, is_curved]
        self._H_inverse = (curved / curvatures[is_curved]) @ curved.T
        self.freedom = tangent @ axes[:, ~is_curved]
        """Orthonormal columns: the moves of y along the optimal face."""

    def scalars_for(self, slack: Array) -> Array:
        return np.linalg.lstsq(self._F, slack)[0]

    def step(self, r1: Array, r2: Array, r3: Array) -> tuple[Array, Array, Array, Array]:
        size, across = self._U.shape[1], self.V.T @ r1
        target = self._pulls @ across.ravel() - r3[:, 0]
        dy = self._P_inverse.T @ np.append(hermitian(self._U.T @ r1), -r2)
        dy += self._H_inverse @ (target - self._H @ dy)
        rest = self._P_inverse @ (target - self._H @ dy)
        beta = self._inverse @ (np.tensordot(dy, self._B, 1) - across)
        return (
            dy[:, None],
            self.V @ beta,
            hermitian(rest[: size**2].reshape(size, size)),
            rest[size**2 :, None],
        )


def _to_fixed(floats: Array, bits: int) -> Fixed:
    def integer(value: float) -> int:
        top, bottom = value.as_integer_ratio()
        return (top << bits) // bottom

    return np.array(list(map(integer, floats.ravel().tolist())), dtype=object).reshape(floats.shape)


def _to_floats(fixed: Fixed, bits: int) -> Array:
    return (fixed / (1 << bits)).astype(float)
