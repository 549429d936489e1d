"""The limited memory of NCQNM(r): V = U*BU, with U an orthonormal basis of the last r pairs (X, Y).

U is never formed. The rows of P are the newest pair and the differences of successive pairs. They span the
same space as the pairs, but stay well conditioned as the iterates converge. U = E*P for a small E, and all
else follows from Φ = PP* and Ψ = PQP*, which grow by recursion (299), (300). An iteration reads P twice.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..lagrangian import Lagrangian, Point
from .secant import eigen_update, rescaled

#: Unless the user sets r, the stored rows take at most this many bytes.
_MOST_BYTES = 8e8
#: While the rows fit in the cache, five products with vectors beat one with a thin matrix.
_CACHED_BYTES = 1.6e7
#: The relative error that a step may have.
_DIRECTION_SLACK = 1e-5


def affordable_pairs(lagrangian: Lagrangian, single: bool) -> int:
    bytes_per_pair = (
        (8 if single else 16) * (1 if lagrangian.rows.direct else 2) * max(1, lagrangian.dimension)
    )
    return max(2, int(_MOST_BYTES / bytes_per_pair) - 1)


class Memory:
    """`pairs` is r, and may be raised up to `capacity` at any time. `secant` gives a B with Bs = g.

    With `single`, P is kept in single precision. It only shapes the step, so the iterates lose no digits.
    """

    def __init__(
        self,
        lagrangian: Lagrangian,
        pairs: int,
        capacity: int,
        secant: Callable[[Array, Array, Array], Array],
        single: bool,
    ) -> None:
        self._lagrangian, self.pairs, self._secant = lagrangian, pairs, secant
        dtype = np.float32 if single else np.float64
        # A row whose squared sine to the span of the others is below this counts as dependent.
        self._dependent = 1e-5 if single else 1e-10
        # One spare slot holds the oldest difference until it has been compressed away.
        size, n = 2 * capacity + 2, lagrangian.dimension
        self._store: Array = np.empty((size, n), dtype)
        # Where Q costs a CG solve, QP is stored too, as Θ is in (302).
        self._images: Array | None = None if lagrangian.rows.direct else np.empty((size, n), dtype)
        self._columns: Array = np.empty((5, n), dtype)
        self._image = np.empty(n)
        self._gram_store = np.zeros((2, size, size))
        self.clear()

    def clear(self) -> None:
        self._slots: deque[int] = deque()
        self._spare: int | None = None
        self._resize(0)
        self.E, self.B, self._Pg = np.zeros((0, 0)), np.zeros((0, 0)), np.zeros(0)
        #: ‖ΔX‖² and ‖ΔY‖² of the last step.
        self.movement = (0.0, 0.0)

    def _resize(self, rows: int) -> None:
        self.P, self._grams = self._store[:rows], self._gram_store[:, :rows, :rows]

    def update(self, point: Point, previous: Point) -> None:
        """Formula (296): compress, meet the secant equation within the ball, then update by (288)."""
        if not len(self.P):
            self._resize(2)
            self._Pg = np.zeros(2)
            self.P[:] = point.parts[:2]
            self._recompute(point)
            self.E = _orthonormal(self._grams[0], None, self._dependent)
            self.B = np.zeros((self.E.shape[1],) * 2)
        else:
            slot = len(self.P) if self._spare is None else self._spare
            old = self._append(slot, point, previous)
            self._slots.append(slot)
            self._spare = self._slots.popleft() if len(self._slots) >= self.pairs else None
            phi = self._grams[0]
            self.movement = float(phi[slot, slot]), float(phi[slot + 1, slot + 1])
            self.E = _orthonormal(phi, self._spare, self._dependent)
            coordinates = self.E.T @ phi
            overlap = coordinates @ old
            self.B = overlap @ self.B @ overlap.T  # B₋ of (319), which is the compression (318)
            dx, dy = coordinates[:, slot], coordinates[:, slot + 1]
            if self.pairs > 1 and len(dx):
                self.B = self._secant(self.B, dx + dy, dx - dy)
        pair = self.E.T @ self._grams[0, :, :2]
        self.B = eigen_update(self.B, pair / np.maximum(np.sqrt((pair * pair).sum(axis=0)), 1e-150))

    def _pair_images(self, point: Point, out: Array) -> None:
        """QX and QY, from the residuals."""
        np.add(point.primal, self._lagrangian.x0, out=out[0])
        np.add(np.subtract(point.polar, point.dual, out=self._image), self._lagrangian.c0, out=out[1])

    def _recompute(self, point: Point) -> None:
        """The inner products of the first two rows, without the recursion."""
        columns = self._columns
        columns[:2], columns[4] = point.parts[:2], point.g
        self._pair_images(point, columns[2:4])
        if self._images is not None:
            self._images[:2] = columns[2:4]
        self._enter(slice(0, 2))

    def _enter(self, rows: slice) -> None:
        """Enter two rows in Φ and Ψ. The columns hold them, their images under Q, and H∇f."""
        P, (phi, psi) = self.P, self._grams
        products = (
            np.array([P @ v for v in self._columns]).T if P.nbytes < _CACHED_BYTES else P @ self._columns.T
        )
        phi[:, rows], psi[:, rows] = products[:, :2], products[:, 2:4]
        self._Pg = products[:, 4].astype(float)
        phi[rows], psi[rows] = products[:, :2].T, products[:, 2:4].T

    def _append(self, slot: int, point: Point, previous: Point) -> Array:
        """Store the new differences and move the first two rows on. Returns the old E in the new rows."""
        self._resize(max(len(self.P), slot + 2))
        new, columns, phi = slice(slot, slot + 2), self._columns, self._grams[0]
        np.subtract(point.parts, previous.parts, out=columns[:4])
        np.subtract(columns[1], columns[3], out=columns[3])  # now ΔX, ΔY, QΔX, QΔY
        columns[4], self.P[new] = point.g, columns[:2]
        if self._images is not None:
            self._images[new] = columns[2:4]
            self._images[:2] += columns[2:4]
        self._enter(new)
        self._grams[:, :2] += self._grams[:, new]
        self._grams[:, :, :2] += self._grams[:, :, new]
        self._Pg[:2] += self._Pg[new]
        self.P[:2] = point.parts[:2]
        if phi[0, 0] < 0.1 * phi[slot, slot] or phi[1, 1] < 0.1 * phi[slot + 1, slot + 1]:
            self._recompute(point)  # the recursion cancels when a projection shrinks by a lot
        old = np.zeros((len(phi), self.E.shape[1]))
        old[: len(self.E)] = self.E
        old[new] = -old[:2]
        return old

    def rescale(self, factor: float, point: Point) -> None:
        """Follow a rebalancing that `point` has undergone. The stored span stays as it is."""
        if self._lagrangian.problem.P is not None:  # Q has changed, and with it Ψ
            self.clear()
        elif len(self.B):
            self.P[:2] = point.parts[:2]
            self._recompute(point)
            self.E[0] /= factor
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
        if singular or not np.isfinite(u).all():
            return False
        weights, image = (E @ (B @ u)).astype(self.P.dtype), self._image
        out[:] = np.dot(weights, self.P, out=self._columns[0])
        if self._images is None:
            self._lagrangian.rows.project(out, image, slack=_DIRECTION_SLACK)
        else:
            image[:] = np.dot(weights, self._images[: len(weights)], out=self._columns[0])
        image *= 2
        out -= image
        out -= point.g
        return True


def _orthonormal(phi: Array, dropped: int | None, dependent: float) -> Array:
    """E with E*ΦE = I that leaves out the dropped slot and the dependent rows, by pivoted Cholesky."""
    from scipy.linalg import lapack

    squares = phi.diagonal()
    scale = np.where(squares > max(1e-28 * max(squares[0], squares[1]), 1e-34), squares, np.inf) ** -0.5
    if dropped is not None:
        scale[dropped : dropped + 2] = 0.0
    R, pivots, rank, _ = lapack.dpstrf(phi * scale * scale[:, None], tol=dependent)
    E = np.zeros((len(phi), rank))
    if rank:
        chosen = pivots[:rank] - 1
        E[chosen] = scale[chosen, None] * lapack.dtrtrs(R[:rank, :rank], np.eye(rank))[0]
    return E
