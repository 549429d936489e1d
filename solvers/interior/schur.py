"""The Schur complement AWA* of small blocks, and Mᵢⱼ = ⟨Aᵢ, WAⱼV⟩ of PSD blocks, where sparse rows cost little."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array, Indices, entry_rows, pairs_within
from ..cones.psd import PSD, Triangle
from .system import Terms

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: Blocks up to this order get their whole matrix W ⊗ W, all at once.
TINY_ORDER = 6
#: Temporary arrays hold about this many numbers.
_CHUNK = 250_000
#: Blocks whose rows and entries are this few keep their part of A dense.
_DENSE = 20_000
#: In flops of a large product: the calls for a block that is treated by itself, and one entry of W ⊗ W.
BLOCK_CALLS, PAIR = 1e6, 150.0
#: Setting up and calling a block by itself takes as long as this many pairs of entries.
_CALLS_IN_PAIRS = 10_000


def block_diagonal(blocks: Array) -> csr_array:
    """A stack of matrices as one sparse matrix."""
    from scipy import sparse

    count, rows, columns = blocks.shape
    indices = np.repeat(np.arange(count * columns).reshape(count, 1, columns), rows, axis=1)
    starts = np.arange(count * rows + 1) * columns
    return sparse.csr_array((blocks.ravel(), indices.ravel(), starts), shape=(count * rows, count * columns))


class BlockSchur:
    """AWA*, for many W that are block diagonal with blocks of one size."""

    def __init__(self, A: csr_array, size: int) -> None:
        block = A.indices // size
        counts = np.bincount(block).astype(np.intp)
        self._rows = np.flatnonzero(A.indptr[1:] > A.indptr[:-1])
        #: True if the product is best taken pair of entries by pair of entries.
        self._by_pairs = counts @ counts <= max(len(self._rows) ** 2 // 2, size * A.nnz)
        if self._by_pairs:
            by_block, row = np.argsort(block, kind="stable"), entry_rows(A)
            first, second = (by_block[k] for k in pairs_within(counts))
            self._i, self._j, self._products = row[first], row[second], A.data[first] * A.data[second]
            self._weight = A.indices[first].astype(np.intp) * size + A.indices[second] % size
        else:
            part = A[self._rows]
            self._A = part.toarray() if 10 * part.nnz > part.shape[0] * part.shape[1] else part

    def add(self, W: Array, terms: Terms) -> None:
        """`W` is the stack of blocks."""
        if self._by_pairs:
            terms.entries.append((self._i, self._j, self._products * W.reshape(-1)[self._weight]))
        elif isinstance(A := self._A, np.ndarray):
            weighted = (
                A * W.reshape(-1)
                if W.shape[1] == 1
                else (W @ A.T.reshape(*W.shape[:2], -1)).reshape(-1, len(A)).T
            )
            terms.blocks.append((self._rows, weighted @ A.T))
        else:
            terms.blocks.append((self._rows, (A @ block_diagonal(W) @ A.T).toarray()))


def split_rows(lengths: Indices, order: int) -> tuple[int, float]:
    """The most nonzeros that a row may have to be treated entry by entry, and the cost of that in flops."""
    lengths = np.sort(lengths[lengths > 0])
    used = np.minimum(np.append(0, np.cumsum(lengths)), order * (order + 1) // 2).astype(float)
    by_product = order**2 * (40.0 + 3 * np.minimum(2 * lengths, order)) + 60 * used[-1] + 20 * lengths.sum()
    costs = PAIR * used**2 + np.append(np.cumsum(by_product[::-1])[::-1], 0.0)
    costs[1:-1][lengths[1:] == lengths[:-1]] = np.inf
    best = int(costs.argmin())
    return int(lengths[best - 1]) if best else 0, float(costs[best])


class _Block:
    """One block. Short rows use single entries of W ⊗ W; long ones form WAⱼW on the indices they touch."""

    def __init__(self, A: csr_array, triangle: Triangle) -> None:
        lengths = np.diff(A.indptr)
        longest = split_rows(lengths, triangle.order)[0]
        short, long = np.flatnonzero((lengths > 0) & (lengths <= longest)), np.flatnonzero(lengths > longest)
        self.rows, self._short = np.concatenate([short, long]), len(short)
        A = A[self.rows]
        i, j = triangle.rows[A.indices], triangle.columns[A.indices]
        entries = A.data / triangle.weights[A.indices]
        self._groups = _padded_rows(A.indptr, i, j, entries, len(short), triangle.order)

        # ⟨Aᵢ, T⟩ is the sum of these weights times the lower triangle of a symmetric T.
        A.data *= triangle.weights[A.indices]
        used, self._all = _used_columns(A)
        self._flat = triangle.flat[used]
        self._mirrored = triangle.rows[used] * triangle.order + triangle.columns[used]
        used, self._head = _used_columns(A[: len(short)])
        self._i, self._j = triangle.rows[used], triangle.columns[used]
        self._head = self._head * 0.5**0.5
        #: True if each short row is one entry of its own, so that A only scales W ⊗ W.
        self._single = longest == 1 and len(used) == len(short)
        if self._single:
            positions = A.indices[: len(short)]
            self._i, self._j = triangle.rows[positions], triangle.columns[positions]
            self._head = A.data[: len(short)] * 0.5**0.5

    def matrix(self, W: Array, V: Array) -> Array:
        k = self._short
        M = np.empty((len(self.rows),) * 2)
        if k:
            self._entrywise(W, V, M[:k, :k])
        for rows, support, entries in self._groups:
            part = W[support]
            full = (part.mT @ (entries @ (part if V is W else V[support]))).reshape(len(rows), -1)
            images = full.take(self._flat, axis=1)
            if V is not W:
                images = (images + full.take(self._mirrored, axis=1)) / 2
            M[:, rows] = self._all @ images.T
        M[k:, :k] = M[:k, k:].T
        return M

    def _entrywise(self, W: Array, V: Array, out: Array) -> None:
        i, j, size = self._i, self._j, len(self._i)
        on_diagonal = np.array_equal(i, j)
        W_i, W_j = W.take(i, axis=1), W if on_diagonal else W.take(j, axis=1)
        V_i, V_j = (W_i, W_j) if V is W else (V.take(i, axis=1), V if on_diagonal else V.take(j, axis=1))
        half = out if self._single else np.empty((size, self._short))
        step = max(1, _CHUNK // 8 // size)
        for start in range(0, size, step):
            rows = slice(start, start + step)
            a, b = i[rows], j[rows]
            if on_diagonal:
                K = 2 * W_i[a] * V_i[a]
            else:
                K = W_i[a] * V_j[b]
                K += W_i[b] * V_j[a]
                if V is not W:
                    K = (K + V_i[a] * W_j[b] + V_i[b] * W_j[a]) / 2
            if self._single:
                K *= self._head
                np.multiply(K, self._head[rows, None], out=half[rows])
            else:
                half[rows] = (self._head @ K.T).T
        if not self._single:
            out[:] = self._head @ half


def _used_columns(A: csr_array) -> tuple[Indices, Array | csr_array]:
    used, places = np.unique(A.indices, return_inverse=True)
    packed = type(A)((A.data, places, A.indptr), shape=(A.shape[0], len(used)))
    return used, packed.toarray() if A.shape[0] * len(used) <= max(_DENSE, 8 * A.nnz) else packed


def _padded_rows(
    starts: Indices, i: Indices, j: Indices, entries: Array, first: int, order: int
) -> list[tuple[Indices, Indices, Array]]:
    """The rows from `first` on as small dense matrices on their supports, in stacks of like size."""
    count = len(starts) - 1 - first
    row = np.repeat(np.arange(count), np.diff(starts[first:]))
    i, j, entries = i[starts[first] :], j[starts[first] :], entries[starts[first] :]
    touched = np.zeros((count, order), dtype=bool)
    touched[row, i] = touched[row, j] = True
    place, sizes = np.cumsum(touched, axis=1) - 1, touched.sum(axis=1)
    ranked, step, groups = np.argsort(sizes, kind="stable"), max(1, _CHUNK // order**2), []
    slot = np.argsort(ranked)[row]
    by_slot = np.argsort(slot, kind="stable")
    edges = np.searchsorted(slot[by_slot], np.arange(0, count + step, step))
    for number, start in enumerate(range(0, count, step)):
        rows, mine = ranked[start : start + step], by_slot[edges[number] : edges[number + 1]]
        size = sizes[rows].max()
        stack = np.zeros((len(rows), size, size))
        r, p, q = slot[mine] - start, place[row[mine], i[mine]], place[row[mine], j[mine]]
        stack[r, p, q] = stack[r, q, p] = entries[mine]
        groups.append((first + rows, np.argsort(~touched[rows], axis=1, kind="stable")[:, :size], stack))
    return groups


def suits_pairs(loads: Array | Indices, order: int) -> bool:
    """Whether a stack of PSD blocks, with so many entries of A in each, is best taken by `_Pairs`."""
    other_way = PSD(order).dimension ** 2 if order <= TINY_ORDER else _CALLS_IN_PAIRS
    return len(loads) > 1 and float(loads @ loads) <= len(loads) * other_way


class _Pairs:
    """A stack of blocks that few entries of A meet, as the cliques of a sparse matrix are. All go at once."""

    def __init__(self, A: csr_array, triangle: Triangle) -> None:
        n, (block, place) = triangle.order, np.divmod(A.indices.astype(np.intp), len(triangle.rows))
        by_block = np.argsort(block, kind="stable")
        first, second = (by_block[k] for k in pairs_within(np.bincount(block)))
        row, weight = entry_rows(A), A.data * triangle.weights[place] * 0.5**0.5
        self._i, self._j, self._products = row[first], row[second], weight[first] * weight[second]
        i, j = triangle.rows[place], triangle.columns[place]
        row_i, row_j, k, l = ((block * n + i) * n)[first], ((block * n + j) * n)[first], i[second], j[second]
        self._places = row_i + k, row_j + l, row_i + l, row_j + k

    def add(self, W: Array, terms: Terms) -> None:
        ik, jl, il, jk = (W.take(places) for places in self._places)
        terms.entries.append((self._i, self._j, self._products * (ik * jl + il * jk)))


class SemidefiniteSchur:
    """The part of M that a stack of equal PSD blocks gives."""

    def __init__(self, A: csr_array, triangle: Triangle, count: int) -> None:
        self._triangle, size = triangle, len(triangle.rows)
        self._blocks: list[_Block] = []
        self._pairs: _Pairs | None = None
        if suits_pairs(np.bincount(A.indices // size, minlength=count), triangle.order):
            self._pairs = _Pairs(A, triangle)
        elif triangle.order > TINY_ORDER:
            by_columns = A.tocsc()
            parts = (by_columns[:, k * size : (k + 1) * size].tocsr() for k in range(count))
            self._blocks = [_Block(part, triangle) for part in parts]
        else:
            self._tiny = BlockSchur(A, size)

    def add(self, W: Array, terms: Terms, V: Array | None = None) -> None:
        """V is W by default, and must be for a stack or a tiny block."""
        if self._pairs:
            return self._pairs.add(W, terms)
        if self._blocks:
            for k, (block, left) in enumerate(zip(self._blocks, W, strict=True)):
                terms.blocks.append((block.rows, block.matrix(left, left if V is None else V[k])))
            return
        i, j, weights = self._triangle.rows, self._triangle.columns, self._triangle.weights
        K = W[:, i[:, None], i] * W[:, j[:, None], j] + W[:, i[:, None], j] * W[:, j[:, None], i]
        self._tiny.add(K * (weights[:, None] * weights / 2), terms)
