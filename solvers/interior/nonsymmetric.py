"""The primal-dual scaling of Dahl and Andersen, for cones of three dimensions that are not self-dual.

With the shadows s̃ = −∇f(x) and x̃ = −∇f*(s), GG* maps s to x and s̃ to x̃. The columns of G are x, the
deviation x − μx̃ from the central path, and a third direction whose length comes from the barrier's Hessian.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from .barriers import Barrier, dot
from .scaling import Scaling
from .schur import BlockSchur
from .system import Terms

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: A deviation from the central path below this is mostly rounding error, and any direction serves instead.
_CENTRAL = 1e-7
#: The search for the longest step ends when it is known to this fraction.
_STEP_ACCURACY = 0.02
_MOST_BISECTIONS = 30


def _cross(u: Array, v: Array) -> Array:
    return np.array([u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]])


def _combined(columns: Array, u: Array) -> Array:
    return np.einsum("kin,nk->in", columns, u)


class Nonsymmetric(Scaling):
    def __init__(self, barrier: Barrier, A: csr_array) -> None:
        self._barrier, self._schur, self.degree = barrier, BlockSchur(A, 3), barrier.centre.size
        self._all = np.arange(barrier.centre.shape[1])

    def start(self) -> Array:
        return self._barrier.centre.T

    def move_to(self, x: Array, s: Array) -> None:
        barrier = self._barrier
        self._x, self._s = x, s = x.T.copy(), s.T.copy()
        product = dot(x, s)
        self._mu, self._shadow = product / 3, barrier.move_to(x)
        dx, ds = self._deviations(x, s)
        normal, third = _cross(x, dx), _cross(s, ds)
        third /= np.sqrt(self._mu * dot(third, barrier.hessian(third)))
        first, second = np.sqrt(product), np.sqrt(dot(dx, ds))
        # The columns of G, and those of the inverse of G*.
        self._G = np.array([x / first, dx / second, third])
        self._dual = np.array([s / first, ds / second, normal / dot(normal, third)])
        if not np.isfinite(self._G.sum() + self._dual.sum()):
            raise np.linalg.LinAlgError("the point left the cone")
        self.point = np.zeros((len(product), 3))
        self.point[:, 0] = first

    def _deviations(self, x: Array, s: Array) -> tuple[Array, Array]:
        """A pair with GG*δs = δx, where δx is orthogonal to s and δs to x."""
        barrier, mu = self._barrier, self._mu
        dx, ds = x - mu * barrier.conjugate(s), s - mu * self._shadow
        central = ~(dot(dx, ds) > _CENTRAL * mu)
        if central.any():
            spare = np.array([np.zeros_like(mu), s[2], -s[1]])
            dx, ds = np.where(central, spare, dx), np.where(central, mu * barrier.hessian(spare), ds)
        return dx - x * (dot(dx, s) / (3 * mu)), ds - s * (dot(ds, x) / (3 * mu))

    def scale(self, s: Array) -> Array:
        return np.einsum("kin,ni->nk", self._G, s)

    def unscale(self, u: Array) -> Array:
        return _combined(self._G, u).T

    def correction(self, target: float, u: Array, v: Array) -> Array:
        """The second-order term is ½∇³f[Δx, (∇²f)⁻¹Δs]. ∇²f is inverted in the basis G, where it is benign."""
        G, barrier = self._G, self._barrier
        a, b, c = np.einsum("kin,lin->kln", G, np.array([barrier.hessian(column) for column in G]))
        adjugate = np.array([_cross(b, c), _cross(c, a), _cross(a, b)])
        solved = _combined(adjugate, v) / dot(a, adjugate[0])
        bend = barrier.third(_combined(G, u), _combined(G, solved.T)) / 2
        return self.scale((target * self._shadow + bend).T)

    def reach(self, u: Array, v: Array, limit: float, predictor: bool) -> float:
        """Bisection. A cone that allows a step allows all shorter ones, so it is not asked again."""
        x, s, dx, ds, which = self._x, self._s, _combined(self._G, u), _combined(self._dual, v), self._all
        low, high, length = 0.0, limit, limit
        for _ in range(_MOST_BISECTIONS):
            outside = np.flatnonzero(~self._barrier.contains(x + length * dx, s + length * ds, which))
            if len(outside):
                x, s, dx, ds = (part[:, outside] for part in (x, s, dx, ds))
                which, high = which[outside], length
            else:
                low = length
            if high - low <= _STEP_ACCURACY * high:
                break
            length = (low + 3 * high) / 4 if low == 0 and high > limit / 2 else (low + high) / 2
        return low

    def add_schur(self, terms: Terms) -> None:
        self._schur.add(np.einsum("kin,kjn->nij", self._G, self._G), terms)
