"""The constraints of a Gram program as a linear map A, kept in factored form.

A pair constraint is Re(u G vᴴ) for two rows u and v, so its matrix has rank two. No such matrix is ever formed:
A, its adjoint and the Schur complement A A* all come from products of the rows. The same goes for short sums of
such terms, where there are many of them.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..support.arrays import Array, Indices, Mask, hermitian
from ..support.deadline import check_time, in_time
from ..support.limits import check_memory
from .gram import GramProgram
from .graph import pair_weights
from .sums import Sums, term_products

# A pair is evaluated from inner products of its points unless that would lose this factor in accuracy.
_CANCELLATION = 1e3
_ROUNDING = 2e-14
_BYTES_PER_ENTRY = 32.0  # of a dense matrix, with the copies that a solve makes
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

    def __len__(self) -> int:
        return len(self.i)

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

    def norms(self) -> Array:
        return self.scale * np.sqrt(np.multiply(*self.squares()))

    def squares(self) -> tuple[Array, Array]:
        """‖u‖² and ‖v‖² of each pair, without the scale."""
        lefts, rights = ((side @ side.conj().T).real for side in (self.left, self.right))
        return np.abs(self.differences(lefts)), np.abs(self.differences(rights, first=self.one_sided))


@dataclass(frozen=True, eq=False)
class Constraints:
    """In order: the pairs with rows u and v of their own, the tables' pairs, short sums, and dense matrices."""

    u: Array
    v: Array
    tables: tuple[PairTable, ...]
    sums: Sums | None
    dense: Array

    @classmethod
    def of(cls, program: GramProgram, rows: Array, chosen: Mask) -> tuple[Constraints, Indices]:
        """The chosen constraints in the basis of `rows`, and the number that each has in the program."""
        empty = rows[:0]
        us, vs, tables, own_numbers, table_numbers = [empty], [empty], [], [], []
        for (pairs, mask), offset in zip(program.split(chosen), program.starts, strict=False):
            numbers, one_sided = np.flatnonzero(mask), pairs.graph.one_sided
            i, j = (index[numbers] for index in pairs.ends)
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
        sums, is_sum = Sums.of(program, rows, chosen[program.pair_count :])
        last, size = np.flatnonzero(chosen[program.pair_count :] & ~is_sum), rows.shape[1]
        check_memory(
            _BYTES_PER_ENTRY * len(last) * size**2, "the conditions of this model", "use fewer steps"
        )
        dense = np.array([program.expressions[k].matrix(rows) for k in in_time(last)], dtype=rows.dtype)
        others = program.pair_count + np.concatenate([np.flatnonzero(is_sum), last])
        A = cls(np.vstack(us), np.vstack(vs), tuple(tables), sums, dense.reshape(len(last), size, size))
        return A, np.concatenate([*own_numbers, *table_numbers, others])

    @cached_property
    def _parts(self) -> tuple[PairTable | Sums, ...]:
        """What lies between the pairs with rows of their own and the dense matrices."""
        return self.tables if self.sums is None else (*self.tables, self.sums)

    @cached_property
    def _spans(self) -> list[slice]:
        ends = np.cumsum([0, len(self.u), *map(len, self._parts), len(self.dense)]).tolist()
        return [slice(*pair) for pair in pairwise(ends)]

    def __len__(self) -> int:
        return self._spans[-1].stop

    @cached_property
    def _flat_dense(self) -> Array:
        return self.dense.reshape(len(self.dense), self.u.shape[1] ** 2)

    def apply(self, G: Array) -> Array:
        own = np.einsum("ij,ij->i", self.u @ G, self.v.conj()).real
        dense = (self._flat_dense @ G.conj().ravel()).real
        return np.concatenate([own, *(part.apply(G) for part in self._parts), dense])

    def adjoint(self, y: Array) -> Array:
        total = self.v.conj().T @ (y[self._spans[0], None] * self.u)
        for part, span in zip(self._parts, self._spans[1:], strict=False):
            total += part.adjoint(y[span])
        total += (y[self._spans[-1]] @ self._flat_dense).reshape(total.shape)
        return hermitian(total)

    def norms(self) -> Array:
        """Each constraint's Frobenius norm, or up to √2 more."""
        own = _norms(self.u) * _norms(self.v)
        return np.concatenate([own, *(part.norms() for part in self._parts), _norms(self._flat_dense)])

    def magnitudes(self, program: GramProgram, rows: Array, numbers: Indices) -> Array:
        """The same, but for an expression the size of its terms. The arguments are those of `of`, and its numbers."""
        sizes, places = self.norms(), numbers - program.pair_count
        sizes[places >= 0] = program.magnitudes(rows)[places[places >= 0]]
        return sizes

    def scaled(self, factors: Array) -> Constraints:
        own, *parts, last = (factors[span] for span in self._spans)
        tables = tuple(replace(t, scale=t.scale * part) for t, part in zip(self.tables, parts, strict=False))
        sums = None if self.sums is None else self.sums.scaled(parts[-1])
        return Constraints(self.u * own[:, None], self.v, tables, sums, self.dense * last[:, None, None])

    def transformed(self, R: Array) -> Constraints:
        """The map H ↦ A(R H Rᴴ)."""
        assert not self.tables
        check_time(4 * (self.u.size + self.dense.size) * len(R))
        sums = None if self.sums is None else self.sums.transformed(R)
        return Constraints(self.u @ R, self.v @ R, (), sums, R.conj().T @ self.dense @ R)

    def select(self, which: Indices) -> Constraints:
        """The sorted constraints `which`, each pair with rows of its own."""
        own, *parts, last = (which[(s.start <= which) & (which < s.stop)] - s.start for s in self._spans)
        tables = (table.rows(part) for table, part in zip(self.tables, parts, strict=False))
        us, vs = zip((self.u[own], self.v[own]), *tables, strict=True)
        sums = None if self.sums is None or not len(parts[-1]) else self.sums.select(parts[-1])
        return Constraints(np.vstack(us), np.vstack(vs), (), sums, self.dense[last])

    def times(self, vectors: Array, which: Indices) -> Array:
        """A_k · vectors for each of the sorted constraints `which`."""

        def of_terms(u: Array, v: Array) -> Array:
            return (
                v.conj()[:, :, None] * (u @ vectors)[:, None] + u.conj()[:, :, None] * (v @ vectors)[:, None]
            ) / 2

        A = self.select(which)
        sums = [] if A.sums is None else [A.sums.added(of_terms(A.sums.u, A.sums.v))]
        return np.concatenate([of_terms(A.u, A.v), *sums, A.dense @ vectors])

    def schur(self, block: Array) -> None:
        """Write the lower triangle of tr(A_k A_l)."""
        assert not self.tables
        u, v, sums, count, first_dense = self.u, self.v, self.sums, len(self.u), self._spans[-1].start
        for start in in_time(range(0, count, _STRIP)):
            rows, stop = slice(start, start + _STRIP), min(start + _STRIP, count)
            term_products(u[rows], v[rows], u[:stop], v[:stop], out=block[start:stop, :stop])
        if sums is not None:
            sums.schur(u, v, block[count:first_dense, :first_dense])
        for k, matrix in in_time(enumerate(self.dense, first_dense)):
            block[k, :count] = np.einsum("ij,ij->i", u @ matrix, v.conj()).real
            if sums is not None:
                block[k, count:first_dense] = sums.apply(matrix)
        block[first_dense:, first_dense:] = (self._flat_dense @ self._flat_dense.conj().T).real


def _norms(rows: Array) -> Array:
    return np.linalg.norm(rows, axis=1)
