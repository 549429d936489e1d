"""The constraints of a Gram program as a linear map A, kept in factored form.

A pair constraint is Re(u G vᴴ) for two rows u and v, so its matrix has rank two. No constraint's matrix is
ever formed: A, its adjoint and the Schur complement A A* all come from products of the rows.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..support.arrays import Array, Indices, Mask, hermitian
from .gram import GramProgram, pair_weights

# A pair is evaluated from inner products of its points unless that would lose this factor in accuracy.
_CANCELLATION = 1e3
_ROUNDING = 2e-14
_STRIP = 96  # rows of the Schur complement that are formed at once, to stay in cache
_FEW_PAIRS, _FEW_PAIRS_A_POINT = 200, 6  # below either, pairs are cheaper with rows of their own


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

    def rows_that_count(self, which: Array) -> tuple[Array, Array]:
        """The same, with zero for a difference that is only rounding."""
        sides = zip(self.rows(which), (self.left, self.right), strict=True)
        u, v = (
            rows * (_norms(rows) > _ROUNDING * _norms(side)[self.i[which]])[:, None] for rows, side in sides
        )
        return u, v

    def select(self, which: Array) -> PairTable:
        return replace(self, i=self.i[which], j=self.j[which], scale=self.scale[which])

    @cached_property
    def _flat(self) -> Indices:
        return self.j * len(self.left) + self.i

    def differences(self, products: Array, first: bool = False, second: bool = False) -> Array:
        """⟨a_i − a_j, b_i − b_j⟩ from all ⟨a, b⟩. `first` and `second` leave out a_j and b_j."""
        if not first:
            products = products.diagonal() - products  # [j, i] is ⟨a_i − a_j, b_i⟩
            return (products if second else products + products.T).take(self._flat)
        return products.diagonal()[self.i]

    def apply(self, G: Array) -> Array:
        return self.scale * self.differences(
            (self.left @ G @ self.right.conj().T).real, second=self.one_sided
        )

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
    def of(cls, program: GramProgram, rows: Array, chosen: Mask) -> tuple[Constraints, Indices]:
        """The chosen constraints in the basis of `rows`, and the number that each has in the program."""
        empty = rows[:0]
        us, vs, tables, own_numbers, table_numbers = [empty], [empty], [], [], []
        for (pairs, mask), offset in zip(program.split(chosen), program.starts, strict=False):
            numbers, one_sided = np.flatnonzero(mask), pairs.graph.one_sided
            i, j = (index[numbers] for index in pairs.graph.pairs)
            table = PairTable(*pairs.sides(rows), i, j, one_sided, np.ones(len(i)))
            own = np.ones(len(i), dtype=bool)
            if len(i) > max(_FEW_PAIRS, _FEW_PAIRS_A_POINT * len(table.left)):
                left, right = _norms(table.left), _norms(table.right)
                whole = (left[i] + left[j]) * (right[i] + (0 if one_sided else right[j]))
                own = np.sqrt(np.multiply(*table.squares())) * _CANCELLATION <= whole
                tables.append(table.select(~own))
                table_numbers.append(offset + numbers[~own])
            u, v = table.rows_that_count(own)
            us.append(u)
            vs.append(v)
            own_numbers.append(offset + numbers[own])
        last = np.flatnonzero(chosen[program.pair_count :])
        size = rows.shape[1]
        dense = np.array([program.expressions[k].matrix(rows) for k in last], dtype=rows.dtype)
        numbers = np.concatenate([*own_numbers, *table_numbers, program.pair_count + last])
        return cls(np.vstack(us), np.vstack(vs), tuple(tables), dense.reshape(len(last), size, size)), numbers

    @cached_property
    def _spans(self) -> list[slice]:
        ends = np.cumsum([0, len(self.u), *(len(table.i) for table in self.tables), len(self.dense)]).tolist()
        return [slice(*pair) for pair in pairwise(ends)]

    def __len__(self) -> int:
        return self._spans[-1].stop

    @cached_property
    def _flat_dense(self) -> Array:
        return self.dense.reshape(len(self.dense), self.u.shape[1] ** 2)

    def apply(self, G: Array) -> Array:
        own = np.einsum("ij,ij->i", self.u @ G, self.v.conj()).real
        dense = (self._flat_dense @ G.conj().ravel()).real
        return np.concatenate([own, *(table.apply(G) for table in self.tables), dense])

    def adjoint(self, y: Array) -> Array:
        total = self.v.conj().T @ (y[self._spans[0], None] * self.u)
        for table, span in zip(self.tables, self._spans[1:], strict=False):
            total += table.adjoint(y[span])
        total += (y[self._spans[-1]] @ self._flat_dense).reshape(total.shape)
        return hermitian(total)

    def norms(self) -> Array:
        """Each constraint's Frobenius norm, or up to √2 more."""
        own = _norms(self.u) * _norms(self.v)
        tables = (table.scale * np.sqrt(np.multiply(*table.squares())) for table in self.tables)
        return np.concatenate([own, *tables, _norms(self._flat_dense)])

    def magnitudes(self, program: GramProgram, rows: Array, numbers: Indices) -> Array:
        """The same, but for an expression the size of its terms. The arguments are those of `of`, and its numbers."""
        sizes, dense = self.norms(), self._spans[-1]
        sizes[dense] = [program.expressions[k - program.pair_count].magnitude(rows) for k in numbers[dense]]
        return sizes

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
        assert not self.tables
        return Constraints(self.u @ R, self.v @ R, (), R.conj().T @ self.dense @ R)

    def rows(self, which: Indices) -> tuple[Array, Array, Array]:
        """u and v of the pairs among the sorted constraints `which`, and the matrices of the others."""
        own, *parts, last = (which[(s.start <= which) & (which < s.stop)] - s.start for s in self._spans)
        us, vs = zip(
            (self.u[own], self.v[own]),
            *(t.rows(p) for t, p in zip(self.tables, parts, strict=True)),
            strict=True,
        )
        return np.vstack(us), np.vstack(vs), self.dense[last]

    def select(self, which: Indices) -> Constraints:
        """The sorted constraints `which`, each pair with rows of its own."""
        u, v, dense = self.rows(which)
        return Constraints(u, v, (), dense)

    def times(self, vectors: Array, which: Indices) -> Array:
        """A_k · vectors for each of the sorted constraints `which`."""
        u, v, dense = self.rows(which)
        pairs = v.conj()[:, :, None] * (u @ vectors)[:, None] + u.conj()[:, :, None] * (v @ vectors)[:, None]
        return np.concatenate([pairs / 2, dense @ vectors])

    def schur(self, block: Array) -> None:
        """Write the lower triangle of tr(A_k A_l): for pairs ½ Re(⟨u_k,u_l⟩⟨v_l,v_k⟩ + ⟨u_k,v_l⟩⟨u_l,v_k⟩)."""
        assert not self.tables
        u, v, count = self.u, self.v, len(self.u)
        half_u, uh, vh = u / 2, u.conj().T, v.conj().T
        for start in range(0, count, _STRIP):
            stop = min(start + _STRIP, count)
            same, crossed = half_u[start:stop] @ uh[:, :stop], half_u[start:stop] @ vh[:, :stop]
            same *= (v[start:stop] @ vh[:, :stop]).conj()
            crossed *= (v[start:stop] @ uh[:, :stop]).conj()
            np.add(same.real, crossed.real, out=block[start:stop, :stop])
        if len(self.dense):
            block[count:, :count] = np.einsum("kij,ij->ki", u @ self.dense, v.conj()).real
            block[count:, count:] = (self._flat_dense @ self._flat_dense.conj().T).real


def _norms(rows: Array) -> Array:
    return np.linalg.norm(rows, axis=1)
