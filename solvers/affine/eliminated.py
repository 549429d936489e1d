"""Q for a problem whose free variables u are minimised out, with a quadratic objective on them or none.

Write the rows as Ax + Fu = b. The x that minimises ½‖x − v‖² + ⟨c, x⟩ + ⟨d, u⟩ + ½σ⟨u, Pu⟩ on them is
v − c + A*y, where

    [AA*   F ] [y]   [b − A(v − c)]
    [F*  −σP ] [u] = [      d     ].

Its linear part is I − Q. Without P, Q is an orthogonal projection. With P it is symmetric, between 0 and I.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array, Indices, Mask, columns_of, entry_rows, norm, principal, products
from ..linear.factors import Refined, probe
from ..linear.repeated import Factored, Iterated, SaddleSolver
from ..linear.saddle import Saddle
from .part import AffinePart, CostSplit

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: A residual above this fraction of the right-hand side is no rounding error.
_CONFLICT = 1e-9
#: A run costs about this many factorisations and solves with them, or else this many passes of MINRES.
_FACTORS, _SOLVES, _PASSES = 2, 300, 70
#: MINRES is not tried unless it may take this many steps a pass.
_FEWEST_STEPS = 30


class Eliminated(AffinePart):
    kept: Indices

    def __init__(self, A: csr_array, free: Mask, P: csr_array | None, weight: float = 1.0) -> None:
        self.shape, self.kept, self._free = A.shape, np.flatnonzero(~free), np.flatnonzero(free)
        self._conic, self._border = conic, F = columns_of(A, self.kept), columns_of(A, self._free)
        self._curvature = P = None if P is None else principal(P, self._free)
        self.apply, self.adjoint, conic_entries = products(conic)
        self._F, self._Ft, free_entries = products(F)
        self._P = None if P is None else products(P)[0]
        i, j, self._gram = _gram_entries(conic)
        self.saddle = Saddle(i, j, F, P)
        self._probe = self._stacked(self.apply(probe(len(self.kept))))
        self._guesses: dict[int | None, Array] = {}
        self.weight, self._earlier_steps = weight, 0

        step_cost = (
            100 * (conic_entries + free_entries + (0 if P is None else P.nnz)) + 800 * len(self._probe) + 3e6
        )
        affordable = (_FACTORS * self.saddle.factor_cost + _SOLVES * self.saddle.solve_cost) / (
            _PASSES * step_cost
        )
        if affordable >= _FEWEST_STEPS and (trial := self._iterated()).converges(self._probe, affordable):
            self._solver: SaddleSolver = trial
            self.direct, self.projection_cost = False, trial.steps * step_cost / 4
        else:
            self._solver = self._factored()
            self.projection_cost = 50 * conic_entries + self.saddle.solve_cost

    def weigh(self, weight: float) -> None:
        """Change σ."""
        self.weight, self._earlier_steps = weight, self.inner_iterations
        self._solver = self._factored() if self.direct else self._iterated()
        self._guesses.clear()
        vars(self).pop("reflection", None)

    @property
    def inner_iterations(self) -> int:
        return self._earlier_steps + self._solver.steps

    def _factored(self) -> Factored:
        """A factor that fails its probe is replaced by one with pivoting."""
        try:
            solve = self.saddle.factor(self._gram, self.weight)
            refined = Refined(solve, self._product, self._probe, self._image)
            if refined.sound or not self.saddle.pivot():
                return Factored(self._product, refined)
        except np.linalg.LinAlgError:
            if not self.saddle.pivot():
                raise
        return self._factored()

    def _iterated(self) -> Iterated:
        squares, rows = self._border.power(2), self._conic.power(2).sum(axis=1)
        columns = squares.T @ (1 / np.where(rows > 0, rows, 1.0))
        if self._curvature is not None:
            columns = columns + self.weight * self._curvature.diagonal()
        rows = rows + squares @ (1 / np.where(columns > 0, columns, 1.0))
        return Iterated(self._product, np.concatenate([rows, columns]))

    def _product(self, w: Array) -> Array:
        y, u = w[: self.shape[0]], w[self.shape[0] :]
        lower = self._Ft(y) if self._P is None else self._Ft(y) - self.weight * self._P(u)
        return np.concatenate([self.apply(self.adjoint(y)) + self._F(u), lower])

    def _image(self, w: Array) -> Array:
        return self.adjoint(w[: self.shape[0]])

    def solve(self, upper: Array, lower: Array | None = None) -> tuple[Array, Array, Array]:
        """y and u as exactly as rounding allows, and the residual."""
        w, residual = self._solver.exactly(self._stacked(upper, lower))
        return w[: self.shape[0]], w[self.shape[0] :], residual

    def _stacked(self, upper: Array, lower: Array | None = None) -> Array:
        return np.concatenate([upper, np.zeros(len(self._free)) if lower is None else lower])

    def project(self, x: Array, out: Array, track: int | None = None, slack: float = 0.0) -> None:
        w = self._solver.within(self._stacked(self.apply(x)), slack, self._guesses.get(track))
        if track is not None:
            self._guesses[track] = w
        out[:] = self._image(w)

    def rescale(self, track: int, factor: float) -> None:
        if track in self._guesses:
            self._guesses[track] *= factor

    def multipliers(self, x: Array) -> Array:
        return self.solve(self.apply(x))[0]

    def least_norm(self, b: Array) -> tuple[Array, Array]:
        y, _, residual = self.solve(b)
        return self.adjoint(y), residual[: len(b)]

    def separator(self, conflict: Array) -> Array:
        y = self._solver.null_vector(self._stacked(conflict))[: len(conflict)]
        return np.copysign(1.0, y @ conflict) * y

    def split_cost(self, c: Array) -> CostSplit:
        m, free_cost = self.shape[0], c[self._free]
        y, _, residual = self.solve(self.apply(c[self.kept]), free_cost)
        ray = None
        if norm(residual[m:]) > _CONFLICT * norm(c):
            u = self._solver.null_vector(self._stacked(np.zeros(m), residual[m:]))[m:]
            ray = self.joined(np.zeros(len(self.kept)), -np.copysign(1.0, u @ free_cost) * u)
        return CostSplit(y, c[self.kept] - self.adjoint(y), ray)

    def prox(self, v: Array, b: Array, c: Array) -> tuple[Array, Array, Array]:
        """x, u and y of the formula above."""
        shifted = v - c[self.kept]
        y, u, _ = self.solve(b - self.apply(shifted), c[self._free])
        return shifted + self.adjoint(y), u, y

    def joined(self, x: Array, u: Array | float) -> Array:
        whole = np.empty(self.shape[1])
        whole[self.kept], whole[self._free] = x, u
        return whole

    def completed(self, x: Array, b: Array) -> Array:
        return self.joined(x, self.solve(b - self.apply(x))[1])

    def padded(self, s: Array) -> Array:
        return self.joined(s, 0.0)


def _gram_entries(A: csr_array) -> tuple[Indices, Indices, Array]:
    """The rows, columns and values of AA*. A place may repeat."""
    if np.bincount(A.indices).max(initial=0) <= 1:
        return entry_rows(A), entry_rows(A), A.data**2
    gram = A @ A.T
    return entry_rows(gram), gram.indices, gram.data
