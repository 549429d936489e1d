"""The smaller side of a symmetric matrix's spectrum (92), (93), and its derivative (98)."""

from ctypes import c_int, c_void_p

import numpy as np

from ..arrays import Array
from .lapack import bind

_ROOT2 = 2**0.5


class _Packed:
    """A matrix buffer that is loaded from svec form and stored to it.

    It holds √2 times the matrix, so that only the diagonal needs scaling. Arrays are C-ordered, so each
    row here is a column to LAPACK.
    """

    def __init__(self, n: int, dtype: type) -> None:
        self.matrix: Array = np.zeros((n, n), dtype)
        self._diagonal = self.matrix.reshape(-1)[:: n + 1]
        self._vector: Array = np.empty(n * (n + 1) // 2, dtype)
        self._unpack = bind("tpttr", dtype, "L", n, self._vector, self.matrix, n, c_int())
        self._pack = bind("trttp", dtype, "L", n, self.matrix, n, self._vector, c_int())

    def load(self, z: Array) -> None:
        self._vector[:] = z
        self._unpack()
        self._diagonal *= _ROOT2

    def store(self) -> Array:
        self._diagonal /= _ROOT2
        self._pack()
        return self._vector


class Eigensolver:
    """One tridiagonal reduction, then only the eigenvectors that the projection needs.

    After `split`, `side` is the slice of `values` with the rarer sign and `gap` is λ_min(|Z|).
    """

    def __init__(self, n: int, dtype: type) -> None:
        self.n, self.dtype = n, dtype
        self.positive, self.side, self.gap = True, slice(0, n), 0.0
        self._input, self._output = _Packed(n, dtype), _Packed(n, dtype)
        self._tridiagonal: Array = np.zeros((2, n), dtype)
        self._spectrum: Array = np.zeros((2, n), dtype)
        self.values = self._spectrum[0]
        self.vectors: Array = np.empty((n, n), dtype)
        self._tau: Array = np.empty(n, dtype)
        self._work: Array = np.empty(n * n + 70 * n + 4200, dtype)
        self._integers = np.empty(12 * n + 3, np.intc)
        self._count, self._first, self._info = c_int(), c_void_p(), c_int()
        self._pending: list[slice] | None = None

        A, info, work = self._input.matrix, self._info, (self._work, len(self._work))
        self._reduce = bind("sytrd", dtype, "L", n, A, n, *self._tridiagonal, self._tau, *work, info)
        self._conquer = bind(
            "stedc", dtype, "I", n, *self._spectrum, self.vectors, n, *work, self._integers, 12 * n, info
        )
        self._transform = bind(
            "ormtr", dtype, "L", "L", "N", n, self._count, A, n, self._tau, self._first, n, *work, info
        )
        self._square = bind(
            "syrk", dtype, "L", "N", n, self._count, 1.0, self._work, n, 0.0, self._output.matrix, n
        )

        # MRRR, for a few eigenpairs at one end. It is cheap, and always runs in double precision.
        self._most = n // 12 + 2
        self._few = np.empty((self._most + 21, n))
        self._low, self._high = c_int(), c_int()
        d, e, w, scratch, found = *self._few[:3], self._few[3:21], self._few[21:]
        wanted = ("V", "I", n, d, e, 0.0, 0.0, self._low, self._high, c_int(), w, found, n, self._most)
        spare = (scratch, 18 * n, self._integers[2 * n :], 10 * n)
        self._select = bind("stemr", np.float64, *wanted, self._integers, c_int(), *spare, info)

    def split(self, z: Array, out: Array) -> None:
        """Write the projection of `z` onto the cone to `out`."""
        self._input.load(z)
        self._reduce()
        if not self._solve_few():
            self._solve_all()
        k = self._back_transform(self.side)
        roots = np.sqrt(np.abs(self.values[self.side]))[:, None]
        np.multiply(self.vectors[self.side], roots, out=self._work[: k * self.n].reshape(k, self.n))
        self._square()
        if self.positive:
            out[:] = self._output.store()
        else:
            np.add(z, self._output.store(), out=out)

    def complete(self) -> None:
        """Compute the eigenvectors that `split` left out."""
        if self._pending is None:
            self._solve_all()
            self._pending = [slice(0, self.n)]
        while self._pending:
            self._back_transform(self._pending.pop())

    def _back_transform(self, rows: slice) -> int:
        self._count.value = rows.stop - rows.start
        self._first.value = self.vectors.ctypes.data + rows.start * self.vectors.strides[0]
        self._transform()
        return self._count.value

    def _solve_all(self) -> None:
        self._spectrum[:] = self._tridiagonal
        self._conquer()
        if self._info.value:
            raise np.linalg.LinAlgError("the eigendecomposition did not converge")
        cut = int(self.values.searchsorted(0.0))
        self.positive = 2 * cut >= self.n
        lower, upper = slice(0, cut), slice(cut, self.n)
        self.side, self._pending = (upper, [lower]) if self.positive else (lower, [upper])
        self.gap = float(np.abs(self.values[max(cut - 1, 0) : cut + 1]).min()) / _ROOT2

    def _solve_few(self) -> bool:
        """Ask for two more eigenpairs than last time; succeed if they reach across zero."""
        k = self.side.stop - self.side.start + 2
        if k > self._most:
            return False
        start = self.n - k if self.positive else 0
        self._low.value, self._high.value = start + 1, start + k
        self._few[:2] = self._tridiagonal
        self._select()
        values = self._few[2, :k]
        cut = int(values.searchsorted(0.0))
        if self._info.value or cut == (0 if self.positive else k):
            return False
        self.values[start : start + k] = values
        self.vectors[start : start + k] = self._few[21 : 21 + k]
        self.side = slice(start + cut, self.n) if self.positive else slice(0, cut)
        self.gap = float(np.abs(values).min()) / _ROOT2
        self._pending = None
        return True


class Tangent:
    """The derivative of the projection at a decomposed matrix, in four products of size n × n × k."""

    def __init__(self, n: int, dtype: type) -> None:
        self._buffer = _Packed(n, dtype)
        self._vectors: Array = np.empty((n, n), dtype)
        self._thin: Array = np.empty((3, n // 2 + 1, n), dtype)
        self._count, self._first, self._positive = c_int(), c_void_p(), True
        k, side, D, V = self._count, self._first, self._buffer.matrix, self._vectors
        U, T = self._thin[:2]
        self._left = bind("symm", dtype, "L", "L", n, k, 1.0, D, n, side, n, 0.0, U, n)
        self._rotate = bind("gemm", dtype, "T", "N", n, k, n, 1.0, V, n, U, n, 0.0, T, n)
        self._back = bind("gemm", dtype, "N", "N", n, k, n, 1.0, V, n, T, n, 0.0, U, n)
        self._right = bind("syr2k", dtype, "L", "N", n, k, 1.0, U, n, side, n, 0.0, D, n)

    def move_to(self, solver: Eigensolver) -> None:
        solver.complete()
        side, size = solver.side, np.abs(solver.values)
        self._vectors[:] = solver.vectors
        self._positive, self._count.value = solver.positive, side.stop - side.start
        self._first.value = self._vectors.ctypes.data + side.start * self._vectors.strides[0]
        omega = self._thin[2, : self._count.value]
        np.add(size[side, None], size + 1e-30, out=omega)
        np.divide(size[side, None], omega, out=omega)
        omega[:, side] = 0.5

    def apply(self, h: Array) -> None:
        """Replace `h` by its image."""
        self._buffer.load(h)
        self._left()
        self._rotate()
        self._thin[1, : self._count.value] *= self._thin[2, : self._count.value]
        self._back()
        self._right()
        if self._positive:
            h[:] = self._buffer.store()
        else:
            h -= self._buffer.store()
