"""Mehrotra's predictor-corrector on the homogeneous self-dual model, with Nesterov–Todd scaling.

It follows x ∘ s = μe and τκ = μ to a solution of Ax = bτ, A*y + s = cτ and ⟨b, y⟩ − ⟨c, x⟩ = κ. Then
(x, y, s)/τ is optimal or, if τ vanishes, (x, y, s) shows infeasibility.
"""

from typing import NamedTuple, cast

import numpy as np

from ..arrays import Array, norm
from ..cones import Cone, Free
from ..cones.product import group_cones
from ..lagrangian import Triple
from ..problem import Problem
from ..reformulate import coordinates_of, sparse_matrix
from .scaling import scaling_for
from .system import Terms, factorize

#: AG is decomposed as a dense matrix only if rows² × columns is at most this.
_ORTHOGONAL_WORK = 5e8


class _Direction(NamedTuple):
    """Δy, and the scaled Δx and Δs. On free coordinates the scaling is the identity and Δs is zero."""

    y: Array
    x: Array
    s: Array


class CentralPath:
    """The iterate for a problem whose cones are free or self-dual."""

    def __init__(self, problem: Problem, ill_conditioned: bool) -> None:
        A = sparse_matrix(problem)
        self._b, self._c = problem.b, problem.c
        by_columns = A.tocsc()
        groups = [
            g for g in group_cones(cast(tuple[Cone, ...], problem.cones)) if not isinstance(g.cone, Free)
        ]
        self._parts = [(group, scaling_for(group, by_columns[:, group.where].tocsr())) for group in groups]
        self._free = np.flatnonzero(coordinates_of(problem, Free))
        self._F = by_columns[:, self._free]
        self._A = A.toarray() if A.shape[0] * A.shape[1] <= max(4 * A.nnz, 20_000) else A
        self._At = self._A.T
        self._may_orthogonalize = 0 < len(self._b) ** 2 * len(self._c) <= _ORTHOGONAL_WORK and not len(
            self._free
        )
        self._orthogonal = ill_conditioned and self._may_orthogonalize
        self._basis: tuple[Array, Array] | None = None
        self._degree = 1 + sum(scaling.degree for _, scaling in self._parts)
        size = min(1.0, 2 / self._degree**0.5)
        self.x, self.y = size * self._each("start"), np.zeros(len(self._b))
        self.s, self.tau, self.kappa = self.x.copy(), 1.0, size**2

    @property
    def point(self) -> Triple:
        return Triple(self.x / self.tau, self.y / self.tau, self.s / self.tau)

    def diverges(self) -> bool:
        """True if τ has become small and the two objectives disagree, as they do along a certificate."""
        primal, dual = float(self._c @ self.x), float(self._b @ self.y)
        apart = dual - primal > 0.5 * max(abs(primal), abs(dual))
        return (apart and self.tau < 1e-3 * (norm(self.x) + norm(self.s))) or self.kappa > 1e3 * self.tau

    def _each(self, method: str, *arguments: Array | float, keep_free: bool = False) -> Array:
        """Apply a method of the scalings group by group."""
        out = np.zeros(len(self._c))
        for group, scaling in self._parts:
            own = (group.take(a) if isinstance(a, np.ndarray) else a for a in arguments)
            out[group.where] = getattr(scaling, method)(*own).ravel()
        if keep_free:
            out[self._free] = np.asarray(arguments[0])[self._free]
        return out

    def _spectrum(self, u: Array) -> Array:
        parts = [scaling.spectrum(group.take(u)).ravel() for group, scaling in self._parts]
        return np.concatenate([np.zeros(0), *parts])

    def _factorize(self) -> None:
        """Factorise the Schur complement or, once that has proved too inexact, its square root AG."""
        if not self._orthogonal:
            terms = Terms()
            for _, scaling in self._parts:
                scaling.add_schur(terms)
            self._inverse = factorize(terms, self._F)
            return
        rows = np.array([self._each("scale", self._At @ unit) for unit in np.eye(len(self._b))])
        sizes = np.maximum(np.linalg.norm(rows, axis=1), 1e-150)[:, None]
        V, values, U = np.linalg.svd(rows / sizes, full_matrices=False)
        kept = values > 1e-14 * values[0]
        self._basis = U[kept], V[:, kept] / values[kept] / sizes

    def _solve(self, primal: Array, dual: Array, q: Array) -> _Direction:
        """Solve AΔx = primal, A*Δy + Δs = dual and Δx + Δs = q, where `dual`, q, Δx and Δs are scaled."""
        m, free = len(self._b), self._free
        dx = q - dual
        if self._basis is not None:
            U, inverse = self._basis
            dy = (primal - self._A @ self._each("unscale", dx)) @ inverse
            dx += dy @ U
            return _Direction(inverse @ dy, dx, q - dx)
        dx[free] = 0.0
        w = self._inverse(np.concatenate([primal - self._A @ self._each("unscale", dx), dual[free]]))
        dx += self._each("scale", self._At @ w[:m])
        ds = q - dx
        dx[free], ds[free] = w[m:], 0.0
        return _Direction(w[:m], dx, ds)

    def step(self) -> float:
        """Take one step and return its length. Raises LinAlgError when rounding leaves no step to take."""
        x, y, s, tau, kappa, b = self.x, self.y, self.s, self.tau, self.kappa, self._b
        point = np.zeros(len(x))
        for group, scaling in self._parts:
            scaling.move_to(group.take(x), group.take(s))
            point[group.where] = scaling.point.ravel()
        self._factorize()
        mu = (float(point @ point) + tau * kappa) / self._degree

        primal, dual = tau * b - self._A @ x, tau * self._c - self._At @ y - s
        scaled_dual = self._each("scale", dual, keep_free=True)
        # Δy is measured from Δτ times an origin. The origin y/τ makes the cost small, unless τ is vanishing.
        origin, reduced, cost = y / tau, (s + dual) / tau, (point + scaled_dual) / tau
        surplus = kappa + float(reduced @ x)
        if tau < 0.1 and norm(plain := self._each("scale", self._c, keep_free=True)) < norm(cost):
            origin, reduced, cost = 0 * y, self._c, plain
            surplus = kappa + float(self._c @ x - b @ y)
        per_tau = self._solve(b, cost, np.zeros(len(x)))
        curvature = float(per_tau.s @ per_tau.s) + kappa / tau

        def direction(share: float, q: Array, q_tau: float) -> tuple[_Direction, float, float]:
            d = self._solve(share * primal, share * scaled_dual, q)
            d_tau = (share * surplus + q_tau / tau - float(b @ d.y - cost @ d.x)) / curvature
            total = _Direction(*(own + d_tau * more for own, more in zip(d, per_tau, strict=True)))
            return total, d_tau, (q_tau - kappa * d_tau) / tau

        d, d_tau, d_kappa = direction(1.0, -point, -tau * kappa)
        values = self._spectrum(d.x)  # and those of Δs are −1 minus these
        reach = _reach(values.min(initial=0.0), -1 - values.max(initial=-1.0), d_tau / tau, d_kappa / kappa)
        sigma = (1 - min(1.0, reach)) ** 2
        q = self._each("correction", sigma * mu, d.x, d.s) - point
        d, d_tau, d_kappa = direction(1 - sigma, q, sigma * mu - tau * kappa - d_tau * d_kappa)
        d, dx, miss = self._refined(d, (1 - sigma) * primal + d_tau * b, norm(primal))
        if miss > 0.2 * norm(primal) + 1e-12 * tau and self._may_orthogonalize and not self._orthogonal:
            self._orthogonal = True
            return self.step()

        # Refinement has moved Δy, so the gap equation is restored through Δτ. Any error there would stay.
        error = (1 - sigma) * surplus + d_kappa - float(b @ d.y - cost @ d.x)
        slope = float(b @ per_tau.y - cost @ per_tau.x) + kappa / tau
        if abs(error) > 0.1 * kappa and abs(error) < tau * slope:
            more = error / slope
            d = _Direction(*(own + more * unit for own, unit in zip(d, per_tau, strict=True)))
            dx += more * self._each("unscale", per_tau.x, keep_free=True)
            d_tau, d_kappa = d_tau + more, d_kappa - more * kappa / tau

        lowest = (self._spectrum(u).min(initial=0.0) for u in (d.x, d.s))
        reach = _reach(*lowest, d_tau / tau, d_kappa / kappa)
        length = min(1.0, reach * (0.9 + 0.09 * min(1.0, reach)))
        dy = d.y + d_tau * origin
        ds = (1 - sigma) * dual + d_tau * reduced - self._At @ d.y
        ds[self._free] = 0.0
        if not np.isfinite(length + norm(dx) + norm(ds)):
            raise np.linalg.LinAlgError("the step overflowed")
        self.x, self.y, self.s = x + length * dx, y + length * dy, s + length * ds
        self.tau, self.kappa = tau + length * d_tau, kappa + length * d_kappa
        return length

    def _refined(self, d: _Direction, wanted: Array, size: float) -> tuple[_Direction, Array, float]:
        """Refine until AΔx misses `wanted` by far less than `size`. Adds Δx unscaled, and the miss."""
        dx, zero = self._each("unscale", d.x, keep_free=True), np.zeros(len(d.x))
        miss = wanted - self._A @ dx
        for _ in range(4):
            if norm(miss) <= 0.01 * size + 1e-14 * self.tau:
                break
            fix = self._solve(miss, zero, zero)
            better = dx + self._each("unscale", fix.x, keep_free=True)
            if norm(left := wanted - self._A @ better) > 0.9 * norm(miss):
                break
            d, dx, miss = _Direction(*map(np.add, d, fix)), better, left
        return d, dx, norm(miss)


def _reach(*relative_changes: float) -> float:
    """The longest step that keeps 1 + step × change ≥ 0."""
    return 1 / max(1e-3, -min(relative_changes))
