"""The limited memory of NCQNM(r): V = U*BU, with U an orthonormal basis of the last r pairs (X, Y).

U is never formed. The rows of P are the newest pair and the differences of successive pairs. They span the
same space as the pairs, but stay well conditioned as the iterates converge. U = E*P for a small E, and all
else follows from Φ = PP* and Ψ = PQP*, which grow by recursion (299), (300). An iteration reads P twice.
"""

import numpy as np

from ..arrays import Array
from ..lagrangian import Lagrangian, Point
from .secant import eigen_update, rescaled, secant_projection

#: A row whose squared sine to the span of the others is below this counts as dependent.
_DEPENDENT = [1e-10]


class Memory:
    def __init__(self, lagrangian: Lagrangian, pairs: int, sweeps: int) -> None:
        self._rows, self.pairs, self._sweeps = lagrangian.rows, pairs, sweeps
        # One spare slot holds the oldest difference until it has been compressed away.
        size, n = 2 * pairs + 2, lagrangian.dimension
        self.P = np.zeros((size, n))
        # Where Q costs a CG solve, QP is stored too, as Θ is in (302).
        self._QP = None if self._rows.gram.direct else np.zeros((size, n))
        self._x0, self._c0 = lagrangian.x0, lagrangian.c0
        self._columns = np.empty((5, n))
        self._grams = np.zeros((2, size, size))
        self._Pg = np.zeros(size)
        self._count = 0
        self.E, self.B = np.zeros((size, 0)), np.zeros((0, 0))

    def clear(self) -> None:
        self._count = 0

    def update(self, point: Point, previous: Point) -> None:
        """Formula (296): compress, project onto the secant equation within the ball, then update by (288)."""
        phi = self._grams[0]
        if self._count == 0:
            self._start(point)
            self.E = _orthonormal(phi, [])
            self.B = np.zeros((self.E.shape[1],) * 2)
        else:
            slot = 2 + 2 * ((self._count - 1) % self.pairs)
            old = self._append(slot, point, previous)
            oldest = 2 + 2 * (self._count % self.pairs)
            self.E = _orthonormal(phi, [oldest, oldest + 1])
            coordinates = self.E.T @ phi
            overlap = coordinates @ old
            self.B = overlap @ self.B @ overlap.T  # B₋ of (319), which is the compression (318)
            dx, dy = coordinates[:, slot], coordinates[:, slot + 1]
            if self.pairs > 1 and len(dx):
                self.B = secant_projection(self.B, dx + dy, dx - dy, self._sweeps)
        self._count += 1
        pair = self.E.T @ phi[:, :2]
        self.B = eigen_update(self.B, pair / np.maximum(np.sqrt((pair * pair).sum(axis=0)), 1e-150))

    def _store_pair(self, point: Point) -> None:
        self.P[:2] = point.parts[:2]
        if self._QP is not None:
            np.add(point.primal, self._x0, out=self._QP[0])
            np.subtract(point.polar, point.dual, out=self._QP[1])
            self._QP[1] += self._c0

    def _start(self, point: Point) -> None:
        self._store_pair(point)
        self._grams[:], self._Pg[:] = 0.0, 0.0
        images = self._columns[:2]
        np.add(point.primal, self._x0, out=images[0])
        np.subtract(point.polar, point.dual, out=images[1])
        images[1] += self._c0
        self._grams[0, :2, :2], self._grams[1, :2, :2] = self.P[:2] @ self.P[:2].T, images @ images.T
        self._Pg[:2] = self.P[:2] @ point.g

    def _append(self, slot: int, point: Point, previous: Point) -> Array:
        """Store the new differences and move the first two rows on. Returns the old E in the new rows."""
        new, columns, (phi, psi) = slice(slot, slot + 2), self._columns, self._grams
        np.subtract(point.parts, previous.parts, out=columns[:4])
        np.subtract(columns[1], columns[3], out=columns[3])  # now ΔX, ΔY, QΔX, QΔY
        columns[4], self.P[new] = point.g, columns[:2]
        if self._QP is not None:
            self._QP[new] = columns[2:4]
        used = self._used(self._count)
        products = np.zeros((len(phi), 5))
        products[:used] = self.P[:used] @ columns.T
        phi[:, new], psi[:, new], self._Pg = products[:, :2], products[:, 2:4], products[:, 4]
        phi[new], psi[new] = products[:, :2].T, products[:, 2:4].T
        self._grams[:, :2] += self._grams[:, new]
        self._grams[:, :, :2] += self._grams[:, :, new]
        self._Pg[:2] += self._Pg[new]
        self._store_pair(point)
        for row in (0, 1):
            # The recursion cancels when a projection shrinks by a lot, or vanishes.
            if phi[row, row] < 1e-2 * phi[slot + row, slot + row]:
                self._recompute(row, point, used)
        old = self.E.copy()
        old[new] = -old[:2]
        return old

    def _recompute(self, row: int, point: Point, used: int) -> None:
        image = self._columns[0]
        self._rows.project(self.P[row], image)
        for gram, vector in zip(self._grams, (self.P[row], image), strict=True):
            gram[row, :used] = gram[:used, row] = self.P[:used] @ vector
        self._Pg[row] = self.P[row] @ point.g

    def _used(self, differences: int) -> int:
        return 2 + 2 * min(differences, self.pairs)

    def rescale(self, factor: float, point: Point) -> None:
        """Follow a rebalancing that `point` has undergone. The stored span stays as it is."""
        if self._count == 0:
            return
        self.P[0] *= factor
        if self._QP is not None:
            self._QP[0] *= factor
        self._grams[:, 0] *= factor
        self._grams[:, :, 0] *= factor
        self.E[0] /= factor
        self._Pg = self.P @ point.g
        if len(self.B):
            self.B = rescaled(self.B, factor)

    def direction(self, point: Point, out: Array, damping: float) -> bool:
        """Write ΔZ/2 = −(H − (1 − damping)V)⁻¹∇f to `out`, by (301) in a form that needs no inverse of B.

        With u = UΔZ/2 the system is (I − UHU*B)u = −UH∇f, and then ΔZ/2 = HU*Bu − H∇f.
        """
        from scipy.linalg import lapack

        if not len(self.B):
            return False
        E, B, identity = self.E, (1 - damping) * self.B, np.eye(len(self.B))
        reflection = identity - 2 * (E.T @ self._grams[1] @ E)
        *_, u, singular = lapack.dgesv(identity - reflection @ B, -(self._Pg @ E))
        if singular:
            return False
        used, image = self._used(self._count - 1), self._columns[0]
        weights = (E @ (B @ u))[:used]
        np.dot(weights, self.P[:used], out=out)
        if self._QP is None:
            self._rows.project(out, image)
        else:
            np.dot(weights, self._QP[:used], out=image)
        image *= 2
        out -= image
        out -= point.g
        return True


def _orthonormal(phi: Array, dropped: list[int]) -> Array:
    """E with E*ΦE = I that leaves out the dropped rows and the dependent ones, by pivoted Cholesky."""
    from scipy.linalg import lapack

    squares = phi.diagonal()
    scale = np.where(squares > 1e-28 * squares[:2].max(), squares, np.inf) ** -0.5
    scale[dropped] = 0.0
    R, pivots, rank, _ = lapack.dpstrf(phi * scale * scale[:, None], tol=_DEPENDENT[0])
    E = np.zeros((len(phi), rank))
    if rank:
        chosen = pivots[:rank] - 1
        E[chosen] = scale[chosen, None] * lapack.dtrtrs(R[:rank, :rank], np.eye(rank))[0]
    return E
