"""The constraints of a Gram program as a linear map A, kept in factored form.

A pair constraint is Re(u G vᴴ) for two rows u and v, so its matrix has rank two. No constraint's matrix is
ever formed: A, its adjoint and the Schur complement A A* all come from products of the rows.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..gram import GramProgram, pair_weights
from ..support.arrays import Array, Indices, hermitian

# A pair is evaluated from inner products of its points unless that would lose this factor in accuracy.
_CANCELLATION = 1e3
_STRIP = 40_000  # entries of the Schur complement that are formed at once, to stay in cache
_FEW_PAIRS = 6  # a point: below this, pairs are cheaper with rows of their own


@dataclass(frozen=True, eq=False)
class PairTable:
    """The constraints scale · Re⟨left_i − left_j, right_i − right_j⟩, with right_j left out if one-sided."""

    left: Array
    right: Array
    i: Indices
    j: Indices
    one_sided: bool
    scale: Array

    def rows(self, which: Array | slice) -> tuple[Array, Array]:
        i, j = self.i[which], self.j[which]
        right = self.right[i] if self.one_sided else self.right[i] - self.right[j]
        return (self.left[i] - self.left[j]) * self.scale[which, None], right

    def select(self, which: Array) -> PairTable:
        return replace(self, i=self.i[which], j=self.j[which], scale=self.scale[which])

    def runs(self, longest: int) -> Iterator[tuple[int, int, int, int]]:
        """Stretches of pairs with one i and consecutive j: their start and stop, i, and the first j."""
        breaks = np.flatnonzero((np.diff(self.i) != 0) | (np.diff(self.j) != 1)) + 1
        for begin, end in pairwise([0, *breaks.tolist(), len(self.i)]):
            for start in range(begin, end, longest):
                yield start, min(start + longest, end), self.i[start], self.j[start]

    @cached_property
    def _flat(self) -> Indices:
        return self.j * len(self.left) + self.i

    def differences(self, products: Array, first: bool = False, second: bool = False) -> Array:
        """⟨a_i − a_j, b_i − b_j⟩ from all ⟨a, b⟩. `first` and `second` leave out a_j and b_j."""
        if not first:
            products = products.diagonal() - products  # [j, i] is ⟨a_i − a_j, b_i⟩
            return (products if second else products + products.T).take(self._flat)
        return products.diagonal()[self.i]

    def apply(self, G: Array | None) -> Array:
        left = self.left if G is None else self.left @ G
        return self.scale * self.differences((left @ self.right.conj().T).real, second=self.one_sided)

    def adjoint(self, y: Array) -> Array:
        weights = pair_weights(self.i, self.j, y * self.scale, len(self.left), self.one_sided)
        return self.right.conj().T @ (weights.T @ self.left)

    def squares(self) -> tuple[Array, Array]:
        """‖u‖² and ‖v‖² of each pair, without the scale."""
        lefts, rights = ((side @ side.conj().T).real for side in (self.left, self.right))
        return np.abs(self.differences(lefts)), np.abs(self.differences(rights, first=self.one_sided))


@dataclass(frozen=True, eq=False)
class Constraints:
    """In order: the pairs with rows u and v of their own, the tables' pairs, and dense matrices."""

    u: Array
    v: Array
    tables: tuple[PairTable, ...]
    dense: Array

    @classmethod
    def of(cls, program: GramProgram, rows: Array, chosen: Array) -> tuple[Constraints, Indices]:
        """The chosen constraints in the basis of `rows`, and the number that each has in the program."""
        empty = rows[:0]
        us, vs, tables, own_numbers, table_numbers = [empty], [empty], [], [], []
        for (family, mask), offset in zip(program.split(chosen), program.offsets, strict=False):
            numbers = np.flatnonzero(mask)
            i, j = (index[numbers] for index in family.pairs)
            table = PairTable(*family.sides(rows), i, j, family.one_sided, np.ones(len(i)))
            own = np.ones(len(i), dtype=bool)
            if len(i) > _FEW_PAIRS * len(table.left) and len(i) > 200:
                left, right = (np.linalg.norm(side, axis=1) for side in (table.left, table.right))
                whole = (left[i] + left[j]) * (right[i] + (0 if family.one_sided else right[j]))
                own = np.sqrt(np.multiply(*table.squares())) * _CANCELLATION <= whole
                tables.append(table.select(~own))
                table_numbers.append(offset + numbers[~own])
            u, v = table.rows(own)
            us.append(u)
            vs.append(v)
            own_numbers.append(offset + numbers[own])
        last = np.flatnonzero(chosen[program.offsets[-1] :])
        size = rows.shape[1]
        dense = np.array([program.expressions[k].matrix(rows) for k in last], dtype=rows.dtype)
        numbers = np.concatenate([*own_numbers, *table_numbers, program.offsets[-1] + last])
        return cls(np.vstack(us), np.vstack(vs), tuple(tables), dense.reshape(len(last), size, size)), numbers

    @cached_property
    def _spans(self) -> list[slice]:
        ends = np.cumsum([0, len(self.u), *(len(table.i) for table in self.tables), len(self.dense)]).tolist()
        return [slice(*pair) for pair in pairwise(ends)]

    def __len__(self) -> int:
        return self._spans[-1].stop

    @property
    def _flat_dense(self) -> Array:
        return self.dense.reshape(len(self.dense), self.u.shape[1] ** 2)

    def apply(self, G: Array) -> Array:
        own = np.einsum("ij,ij->i", self.u @ G, self.v.conj()).real
        dense = (self._flat_dense @ G.conj().ravel()).real
        return np.concatenate([own, *(table.apply(G) for table in self.tables), dense])

    def adjoint(self, y: Array) -> Array:
        total = (self.v.conj().T * y[self._spans[0]]) @ self.u
        for table, span in zip(self.tables, self._spans[1:], strict=False):
            total += table.adjoint(y[span])
        total += (y[self._spans[-1]] @ self._flat_dense).reshape(total.shape)
        return hermitian(total)

    def norms(self) -> Array:
        """Each constraint's Frobenius norm, or up to √2 more."""
        own = np.linalg.norm(self.u, axis=1) * np.linalg.norm(self.v, axis=1)
        tables = (table.scale * np.sqrt(np.multiply(*table.squares())) for table in self.tables)
        return np.concatenate([own, *tables, np.linalg.norm(self._flat_dense, axis=1)])

    def scaled(self, factors: Array) -> Constraints:
        own, *spans, last = self._spans
        tables = (
            replace(t, scale=t.scale * factors[span]) for t, span in zip(self.tables, spans, strict=True)
        )
        return Constraints(
            self.u * factors[own, None], self.v, tuple(tables), self.dense * factors[last, None, None]
        )

    def transformed(self, R: Array) -> Constraints:
        """The map H ↦ A(R H Rᴴ)."""
        tables = tuple(replace(table, left=table.left @ R, right=table.right @ R) for table in self.tables)
        return Constraints(self.u @ R, self.v @ R, tables, R.conj().T @ self.dense @ R)

    def rows(self, which: Indices) -> tuple[Array, Array, Array]:
        """u and v of the pairs among the sorted constraints `which`, and the matrices of the others."""
        own, *parts, last = (which[(s.start <= which) & (which < s.stop)] - s.start for s in self._spans)
        us, vs = zip(
            (self.u[own], self.v[own]),
            *(t.rows(p) for t, p in zip(self.tables, parts, strict=True)),
            strict=True,
        )
        return np.vstack(us), np.vstack(vs), self.dense[last]

    def times(self, vectors: Array, which: Indices) -> Array:
        """A_k · vectors for each of the sorted constraints `which`."""
        u, v, dense = self.rows(which)
        pairs = v.conj()[:, :, None] * (u @ vectors)[:, None] + u.conj()[:, :, None] * (v @ vectors)[:, None]
        return np.concatenate([pairs / 2, dense @ vectors])

    def schur(self, block: Array) -> None:
        """Write the lower triangle of tr(A_k A_l): for pairs ½ Re(⟨u_k,u_l⟩⟨v_l,v_k⟩ + ⟨u_k,v_l⟩⟨u_l,v_k⟩)."""
        u, v, dense = self.rows(np.arange(len(self)))
        count = len(u)
        entry = np.result_type(block, np.complex64) if np.iscomplexobj(u) else block.dtype
        uh, vh = (np.ascontiguousarray(side.conj().T) for side in (u / 2, v))

        def fill(rows: slice, uu: Array, vv: Array, uv: Array, vu: Array) -> Array:
            uu *= vv.conj()
            uv *= vu.conj()
            return np.add(uu.real, uv.real, out=block[rows, : rows.stop])

        for start in range(0, len(self.u), 256):
            rows = slice(start, min(start + 256, len(self.u)))
            us, vs = uh[:, : rows.stop], vh[:, : rows.stop]
            fill(rows, u[rows] @ us, v[rows] @ vs, u[rows] @ vs, v[rows] @ us)
        # A table's rows are differences, so their products are differences of a few matrices' rows.
        height = max(4, _STRIP // max(count, 1))
        scratch = np.empty((4, height * count), dtype=entry)
        for table, span in zip(self.tables, self._spans[1:], strict=False):
            factors = (table.left, uh), (table.right, vh), (table.left, vh), (table.right, uh)
            products = [(side @ other[:, : span.stop]).astype(entry, copy=False) for side, other in factors]
            scale = table.scale.astype(block.dtype)
            for start, stop, i, j in table.runs(height):
                rows = slice(span.start + start, span.start + stop)
                parts = scratch[:, : (stop - start) * rows.stop].reshape(4, stop - start, rows.stop)
                for k, product in enumerate(products):
                    others = 0 if table.one_sided and k % 2 else product[j : j + stop - start, : rows.stop]
                    np.subtract(product[i, : rows.stop], others, out=parts[k])
                fill(rows, *parts)[...] *= scale[start:stop, None]
        if len(dense):
            block[count:, :count] = np.einsum("kij,ij->ki", u @ dense, v.conj()).real
            block[count:, count:] = (self._flat_dense @ self._flat_dense.conj().T).real
