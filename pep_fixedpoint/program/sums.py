"""Constraints that are short sums of terms Re(u G vᴴ), such as the entries of a linear operator's matrix inequality."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..support.arrays import Array, Indices, Mask, hermitian
from ..support.deadline import check_time, in_time
from .gram import GramProgram

_MOST_TERMS = 6
_FEW = 12  # so many expressions are cheaper as dense matrices
_CANCELLATION = 100  # the most by which terms may exceed their sum
_STRIP = 64  # rows of the Schur complement that are formed at once


@dataclass(frozen=True, eq=False)
class Sums:
    """Term t has the rows u[t] and v[t]. Constraint k has `counts[k]` terms, and at least one."""

    u: Array
    v: Array
    counts: Indices

    @classmethod
    def of(cls, program: GramProgram, rows: Array, chosen: Mask) -> tuple[Sums | None, Mask]:
        """Those of the chosen expressions that are best kept in this form, and which they are."""
        none = None, np.zeros(len(chosen), dtype=bool)
        if len(chosen) <= _FEW:
            return none
        owners, weights, left, right = program.products
        counts = np.bincount(owners, minlength=len(chosen))
        is_short = chosen & (counts <= _MOST_TERMS)
        if is_short.sum() <= _FEW:
            return none
        # An expression with no terms gets one that is zero.
        terms, padded = np.flatnonzero(is_short[owners]), np.maximum(counts[is_short], 1)
        is_real = np.repeat(counts[is_short] > 0, padded)
        u, v = np.zeros((2, len(is_real), rows.shape[1]), dtype=rows.dtype)
        u[is_real], v[is_real] = weights[terms, None] * rows[left[terms]], rows[right[terms]]
        sums = cls(u, v, padded)
        is_sound = sums.norms() * _CANCELLATION >= program.magnitudes(rows)[is_short]
        is_short[is_short] = is_sound
        return (sums.select(np.flatnonzero(is_sound)), is_short) if is_sound.any() else none

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def _starts(self) -> Indices:
        return np.concatenate([[0], np.cumsum(self.counts)])

    def added(self, of_terms: Array) -> Array:
        """From one entry or row for each term to one for each constraint."""
        return np.add.reduceat(of_terms, self._starts[:-1], axis=0)

    def apply(self, G: Array) -> Array:
        return self.added(np.einsum("ij,ij->i", self.u @ G, self.v.conj()).real)

    def adjoint(self, y: Array) -> Array:
        return self.v.conj().T @ (np.repeat(y, self.counts)[:, None] * self.u)

    def norms(self) -> Array:
        u, v, owners = self.u, self.v, np.repeat(np.arange(len(self)), self.counts)
        squares = np.zeros(len(self))
        for lag in in_time(range(int(self.counts.max()))):
            first = np.flatnonzero(owners[: len(owners) - lag] == owners[lag:])
            uu, vv, uv, vu = (
                np.einsum("ij,ij->i", a[first], b[first + lag].conj())
                for a, b in ((u, u), (v, v), (u, v), (v, u))
            )
            products = (uu * vv.conj() + uv * vu.conj()).real
            squares += np.bincount(owners[first], products if lag else products / 2, len(self))
        return np.sqrt(np.maximum(squares, 0))

    def scaled(self, factors: Array) -> Sums:
        return replace(self, u=self.u * np.repeat(factors, self.counts)[:, None])

    def transformed(self, R: Array) -> Sums:
        """Near the optimum the terms of an equation cancel more and more. Such sums get new terms that do not."""
        check_time(4 * self.u.size * len(R))
        moved = replace(self, u=self.u @ R, v=self.v @ R)
        sizes = moved.added(np.linalg.norm(moved.u, axis=1) * np.linalg.norm(moved.v, axis=1))
        cancels = (moved.norms() * _CANCELLATION < sizes) & (2 * self.counts <= R.shape[1])
        for count in () if np.iscomplexobj(R) else np.unique(self.counts[cancels]):
            terms = self._starts[:-1][cancels & (self.counts == count), None] + np.arange(count)
            moved.u[terms], moved.v[terms] = _orthogonal_terms(moved.u[terms], moved.v[terms])
        return moved

    def select(self, which: Indices) -> Sums:
        terms = np.repeat(np.isin(np.arange(len(self)), which), self.counts)
        return Sums(self.u[terms], self.v[terms], self.counts[which])

    def schur(self, u: Array, v: Array, block: Array) -> None:
        """Write these constraints' rows of the Schur complement: first with single terms u and v, then their own."""
        for start in in_time(range(0, len(self), _STRIP)):
            stop = min(start + _STRIP, len(self))
            first, last = self._starts[start], self._starts[stop]
            strip, within = (self.u[first:last], self.v[first:last]), self._starts[start:stop] - first
            block[start:stop, : len(u)] = np.add.reduceat(term_products(*strip, u, v), within, axis=0)
            own = np.add.reduceat(term_products(*strip, self.u[:last], self.v[:last]), within, axis=0)
            block[start:stop, len(u) : len(u) + stop] = np.add.reduceat(own, self._starts[:stop], axis=1)


def _orthogonal_terms(u: Array, v: Array) -> tuple[Array, Array]:
    """For a stack of sums. Each new term is a aᵀ − b bᵀ, for a positive and a negative eigenvalue's vectors."""
    count = u.shape[1]
    Q, R = np.linalg.qr(np.concatenate([u, v], axis=1).mT)
    values, vectors = np.linalg.eigh(hermitian(R[:, :, :count] @ R[:, :, count:].mT))
    scaled = (Q @ (vectors * np.sqrt(np.abs(values))[:, None])).mT
    positive, negative = scaled[:, count:][:, ::-1], scaled[:, :count]
    return positive + negative, positive - negative


def term_products(u: Array, v: Array, other_u: Array, other_v: Array, out: Array | None = None) -> Array:
    """tr(A_k A_l) for single terms: ½ Re(⟨u_k, u_l⟩⟨v_l, v_k⟩ + ⟨u_k, v_l⟩⟨u_l, v_k⟩)."""
    half_u, uh, vh = u / 2, other_u.conj().T, other_v.conj().T
    same, crossed = half_u @ uh, half_u @ vh
    same *= (v @ vh).conj()
    crossed *= (v @ uh).conj()
    return np.add(same.real, crossed.real, out=out)
