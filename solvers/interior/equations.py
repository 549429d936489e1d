"""The linear equations of an interior step, without those of τ and κ."""

from functools import partial
from typing import NamedTuple, cast

import numpy as np

from ..arrays import Array, columns_of, norm, principal, products
from ..cones import Cone, Free
from ..cones.layout import coordinates_of, group_cones
from ..problem import Problem, sparse_matrix
from .augmented import Augmented, suits_augmented
from .product import ProductScaling
from .system import NewtonSystem

#: AG is decomposed as a dense matrix only if rows² × columns is at most this.
_ORTHOGONAL_WORK = 5e8
_MOST_REFINEMENTS = 4
#: A round of refinement that leaves more than this of the miss is dropped.
_USEFUL = 0.9


class Direction(NamedTuple):
    """Δy, the scaled Δx, and Δs in the form that pairs with it. On free coordinates Δs is zero."""

    y: Array
    x: Array
    s: Array

    def plus(self, factor: float, other: "Direction") -> "Direction":
        return Direction(self.y + factor * other.y, self.x + factor * other.x, self.s + factor * other.s)


class Dual(NamedTuple):
    """A vector like s, and its `sample`."""

    plain: Array
    scaled: Array

    def times(self, factor: float) -> "Dual":
        return self if factor == 1 else Dual(factor * self.plain, factor * self.scaled)


class Equations:
    """AΔx = primal, A*Δy + Δs − PΔx = dual and Δx + Δs = q, where the last is in scaled terms."""

    def __init__(self, problem: Problem, ill_conditioned: bool) -> None:
        A, (m, n) = sparse_matrix(problem), problem.shape
        self._scaling = partial(
            ProductScaling, group_cones(cast(tuple[Cone, ...], problem.cones)), A, problem.c
        )
        self.scaling = self._scaling(quick=not ill_conditioned)
        self.free = np.flatnonzero(coordinates_of(problem.cones, Free))
        self.apply, self.adjoint, _ = products(A)
        P = None if problem.P is None else principal(problem.P, self.free)
        self._P = None if P is None else products(P)[0]
        self._system, self._rows = NewtonSystem(columns_of(A, self.free), P), m
        self._may_orthogonalize = 0 < m * m * n <= _ORTHOGONAL_WORK and not len(self.free)
        self._orthogonal = ill_conditioned and self._may_orthogonalize
        self._problem, self._is_augmented = problem, False

    def curved(self, x: Array) -> Array:
        """Px on the free coordinates, which are the only ones that P acts on."""
        return np.zeros(len(self.free)) if self._P is None else self._P(x[self.free])

    def factorize(self) -> None:
        """Factorise the Schur complement or, once that has proved too inexact, its square root AG."""
        if self._is_augmented:
            self._augmented = Augmented(self._problem, self.scaling.scale)
            return
        if not self._orthogonal:
            self._inverse = self._system.factor(self.scaling.schur())
            return
        rows = np.array([self.scaling.scale(self.adjoint(unit)) for unit in np.eye(self._rows)])
        sizes = np.maximum(np.linalg.norm(rows, axis=1), 1e-150)[:, None]
        V, values, U = np.linalg.svd(rows / sizes, full_matrices=False)
        kept = values > 1e-14 * values[0]
        self._basis = U[kept], V[:, kept] / values[kept] / sizes

    def sharpen(self) -> bool:
        """Change to a slower and more accurate factorisation. False if there is none."""
        if self.scaling.one_sided:
            self.scaling = self._scaling(quick=False)
            return True
        if self._may_orthogonalize and not self._orthogonal:
            self._orthogonal = True
            return True
        if self._orthogonal or self._is_augmented:
            return False
        if self._system.pivot():
            return True
        self._is_augmented = suits_augmented(self._problem)
        return self._is_augmented

    def solve(self, primal: Array, dual: Dual, q: Array) -> Direction:
        m, free, scaling = self._rows, self.free, self.scaling
        dx = q - dual.scaled
        if self._is_augmented:
            dx, dy = self._augmented.solve(primal, dual.plain, dx)
            ds = q - dx
            ds[free] = 0.0
            return Direction(dy, dx, ds)
        if self._orthogonal:
            U, inverse = self._basis
            dy = (primal - self.apply(scaling.unscale(dx))) @ inverse
            dx += dy @ U
            return Direction(inverse @ dy, dx, q - dx)
        dx[free] = 0.0
        w = self._inverse(np.concatenate([primal - self.apply(scaling.unscale(dx)), dual.plain[free]]))
        image = self.adjoint(w[:m])
        if scaling.one_sided:  # there `dual.scaled` is only a sample, and Δx follows from Δs
            plain = dual.plain - image
            dx = scaling.paired(dx, q) + scaling.scale(scaling.paired(image, -plain))
            ds = scaling.paired(q - dx, plain)
        else:
            dx += scaling.scale(image)
            ds = q - dx
        dx[free], ds[free] = w[m:], 0.0
        return Direction(w[:m], dx, ds)

    def refined(
        self, d: Direction, primal: Array, dual: Array, allowed: float
    ) -> tuple[Direction, Array, float]:
        """Refine until the first two equations are missed by at most `allowed`.

        Only the free coordinates of `dual` matter, as the others hold by construction. Returns the direction,
        its unscaled Δx, and the miss.
        """
        dx, zero = self.scaling.unscale(d.x), np.zeros(len(d.x))
        misses, miss = self._misses(d, dx, primal, dual)
        for _ in range(_MOST_REFINEMENTS):
            if miss <= allowed:
                break
            fix = self.solve(misses[0], Dual(misses[1], misses[1]), zero)
            better, better_dx = d.plus(1.0, fix), dx + self.scaling.unscale(fix.x)
            misses, left = self._misses(better, better_dx, primal, dual)
            if not left <= _USEFUL * miss:
                break
            d, dx, miss = better, better_dx, left
        return d, dx, miss

    def _misses(
        self, d: Direction, dx: Array, primal: Array, dual: Array
    ) -> tuple[tuple[Array, Array], float]:
        primal_miss, dual_miss = primal - self.apply(dx), np.zeros(len(dx))
        if len(self.free):
            dual_miss[self.free] = (dual - self.adjoint(d.y))[self.free] + self.curved(dx)
        return (primal_miss, dual_miss), norm(primal_miss) + norm(dual_miss)
