"""Real operators through given points, each in its class on the whole space."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

import numpy as np

from ..errors import InputError, SolverError
from ..operators import Form
from ..support.arrays import Array
from .extension import Extension, minimise_on_simplex

_SOLVED = 1e-13  # the relative miss at which a resolvent's equation is solved
_NEARLY_SOLVED = (
    1e-7  # the same where nothing better can be had, since an extension has half the digits of its data
)
_STEPS = 2000
_PATIENCE = 30
_HALVINGS = 6
_IN_CLASS = 1e-9


class Map(Protocol):
    def solve(self, z: Array, step: float) -> Array:
        """The value y at the point x with x + step·y = z."""


def through(x: Array, y: Array, forms: Sequence[Form], is_set: bool, step: Fraction) -> Map | None:
    """A map of the class with the values y at the points x. None if the class has no interpolation theorem for them.

    Resolvents with the given step, if it is not 0, are the quickest and the most accurate.
    """
    if is_set:
        return Hull(x, y)
    if len(forms) == 1:
        return Extended.through(x, y, forms[0], step)
    return Affine.through_two(x, y) if len(x) <= 2 else Affine.fitted(x, y, forms)


def resolvent_of_sum(terms: Sequence[tuple[float, Map]], z: Array) -> Array:
    """The x with x + Σ weight·map(x) = z. Each term in turn takes up what the others leave, as in Dykstra's method."""
    shares = np.zeros((len(terms), len(z)))
    for _ in range(_STEPS):
        before = shares.copy()
        for k, (weight, term) in enumerate(terms):
            shares[k] = weight * term.solve(z - shares.sum(axis=0) + shares[k], weight)
        change = np.abs(shares - before).max(initial=0) / (
            np.abs(shares).max(initial=0) + np.abs(z).max() or 1
        )
        if len(terms) == 1 or change <= 100 * _SOLVED:
            break
    else:
        if change > _NEARLY_SOLVED:
            raise SolverError(
                "the resolvent of this sum was not found: the iteration for it is too slow here"
            )
    return z - shares.sum(axis=0)


@dataclass(frozen=True, eq=False)
class Hull:
    """The normal cone of some points' convex hull."""

    points: Array
    normals: Array

    def solve(self, z: Array, step: float) -> Array:
        distances = np.linalg.norm(self.points - z, axis=1)
        nearest = int(np.argmin(distances))
        if not step and distances[nearest] <= _IN_CLASS * np.abs(self.points).max():
            return self.normals[nearest].copy()
        if step <= 0:
            raise InputError("a convex set has no value at a point: use project")
        points, target = self.points - self.points[nearest], z - self.points[nearest]
        return (target - minimise_on_simplex(points, target, np.zeros(len(points)), nearest) @ points) / step


@dataclass(frozen=True, eq=False)
class Extended:
    """Minty's trick: y is a Lipschitz function of p = x + shear·y, and that function is extended."""

    extension: Extension
    shear: float

    @classmethod
    def through(cls, x: Array, y: Array, form: Form, step: Fraction) -> Extended:
        a, b, c = form
        s = Fraction(0) if c < 0 else max(step or Fraction(1), c / b)  # any large enough shear gives a disc
        sheared = a, b - a * s, a * s * s - 2 * b * s + c
        return cls(Extension.through(x + float(s) * y, y, sheared), float(s))

    def solve(self, z: Array, step: float) -> Array:
        """Find p with p + (step − shear)·y(p) = z, by Newton's method from the nearest known point."""
        extension, shift = self.extension, step - self.shear
        if not shift:
            return extension(z)
        known = extension.points + shift * extension.values
        nearest = int(np.argmin(np.linalg.norm(known - z, axis=1)))
        size = np.linalg.norm(z) + np.linalg.norm(extension.points[nearest]) + np.ptp(known, axis=0).max()
        miss = np.linalg.norm(known[nearest] - z)
        # An operator with several values keeps the one that it was met with.
        if miss <= (_SOLVED if step else _NEARLY_SOLVED / 100) * size:
            return extension.values[nearest].copy()
        trial, misses = self._trial(extension.points[nearest], z, shift), [np.inf] * _PATIENCE
        while len(misses) < _STEPS and _SOLVED * size < trial.miss < misses[-_PATIENCE] * (1 - 1e-6):
            misses.append(trial.miss)
            trial = self._improved(trial, z, shift)
        if not trial.miss <= _NEARLY_SOLVED * size:
            raise SolverError("the example's operator has no value here; its resolvent may have one")
        return trial.value

    def _trial(self, p: Array, z: Array, shift: float) -> _Trial:
        value, edges = self.extension.piece(p)
        return _Trial(p, value, edges, p + shift * value - z)

    def _improved(self, here: _Trial, z: Array, shift: float) -> _Trial:
        """A Newton step if some share of it helps. Else an averaged step, which never harms a monotone equation."""
        jacobian = np.eye(len(z)) + shift * self.extension.slope(here.edges)
        move = np.linalg.lstsq(jacobian, here.residual, rcond=1e-12)[0]
        slope = 1 + shift * self.extension.centre
        best = self._trial(here.p - here.residual / (2 * slope), z, shift) if slope else here
        for share in 0.25 ** np.arange(_HALVINGS):
            if (trial := self._trial(here.p - share * move, z, shift)).miss < min(best.miss, here.miss):
                return trial
        return best


@dataclass(frozen=True, eq=False)
class _Trial:
    p: Array
    value: Array
    edges: Array
    residual: Array

    @property
    def miss(self) -> float:
        return float(np.linalg.norm(self.residual))


@dataclass(frozen=True, eq=False)
class Affine:
    """x ↦ value + matrix·(x − point)."""

    matrix: Array
    point: Array
    value: Array

    @classmethod
    def linear(cls, matrix: Array) -> Affine:
        return cls(matrix, np.zeros(len(matrix)), np.zeros(len(matrix)))

    @classmethod
    def through_two(cls, x: Array, y: Array) -> Affine:
        """A scaled rotation of the plane of Δx and Δy."""
        dx, dy, identity = x[-1] - x[0], y[-1] - y[0], np.eye(x.shape[1])
        square = dx @ dx or 1.0
        along = dx @ dy / square
        across = dy - along * dx
        plane = np.outer(dx, dx) / square + np.outer(across, across) / (across @ across or 1.0)
        turn = (np.outer(across, dx) - np.outer(dx, across)) / square
        return cls(turn + along * (identity if along >= 0 else plane), x[0], y[0])

    @classmethod
    def fitted(cls, x: Array, y: Array, forms: Sequence[Form]) -> Affine | None:
        """If the points happen to lie on an affine map of the class."""
        dx, dy = x - x[0], y - y[0]
        M, identity = np.linalg.lstsq(dx, dy)[0].T, np.eye(x.shape[1])
        for a, b, c in forms:
            terms = float(a) * identity, float(b) * (M + M.T), float(c) * M.T @ M
            size = np.linalg.norm(terms[0]) + (
                2 * abs(float(b)) + abs(float(c)) * np.linalg.norm(M)
            ) * np.linalg.norm(M)
            if np.linalg.eigvalsh(sum(terms))[0] < -_IN_CLASS * size:
                return None
        fits = np.linalg.norm(dx @ M.T - dy) <= _IN_CLASS * np.linalg.norm(dy)
        return cls(M, x[0], y[0]) if fits else None

    def solve(self, z: Array, step: float) -> Array:
        return np.linalg.solve(
            np.eye(len(z)) + step * self.matrix, self.value + self.matrix @ (z - self.point)
        )
