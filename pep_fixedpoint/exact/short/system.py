"""The equations of an optimum, on the constraints that have a multiplier, in fixed point of any precision.

With S(y) = −Σ y_k A_k, columns U that span its kernel, and the Gram matrix X = U Λ Uᵀ, they are

    S(y) U = 0,     Fᵀy = e,     b + A(X) + F f = 0.

The criteria count as constraints, with multipliers that add up to 1. That is one column of F. The others are the
scalars, and the inner products with the face's directions. A matrix inequality is one more diagonal block of S and X.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat
from scipy.linalg import block_diag

from ...program.exact_face import Effects, ExactFace
from ...program.face import with_goals
from ...program.gram import combined
from ...support import matrices
from ...support.arrays import Array, Indices, Mask, hermitian, independent_rows, unit_rows
from ...support.matrices import Matrix
from .trials import Optimum, Trials

Fixed = Array
"""Python integers, which stand for themselves over 2^bits."""


@dataclass(frozen=True, eq=False)
class System:
    """Constraint k is `factors[k]` times the program's. Row t of `left` and `right` is a term of A_`owners[t]`."""

    numbers: Indices
    factors: list[Fraction]
    signed: Mask
    left: Matrix
    right: Matrix
    owners: Indices
    b: Matrix
    F: Matrix
    e: Matrix

    def fixing(self, k: int, value: Fraction) -> System:
        """With the further equation y_k = value."""
        column, entry = matrices.units(len(self.numbers), [k]), fmpq_mat([[matrices.scalar(value)]])
        return replace(self, F=matrices.side_by_side(self.F, column), e=matrices.stacked(self.e, entry))

    @cached_property
    def _floats(self) -> tuple[Array, Array]:
        return matrices.to_floats(self.left), matrices.to_floats(self.right)

    def slack(self, y: Array) -> Array:
        left, right = self._floats
        return -hermitian((left.T * y[self.owners]) @ right)

    def between(self, V: Array, U: Array) -> Array:
        """Each Vᵀ A_k U."""
        (left, right), total = self._floats, np.zeros((len(self.numbers), V.shape[1], U.shape[1]))
        for first, second in ((left, right), (right, left)):
            np.add.at(total, self.owners, (first @ V)[:, :, None] * (second @ U)[:, None] / 2)
        return total


def system_at(exact: ExactFace, trials: Trials, optimum: Optimum) -> tuple[System, Array, Array]:
    """The system on the optimum's support, with its y and X in floating point."""
    program, frame = exact.program, trials.frame
    whole, y, factors = with_goals(program), optimum.y, trials.factors
    support, X = optimum.support, optimum.point.G
    if program.has_one_objective:
        support, y, factors = np.append(support, True), np.append(y, 1), np.append(factors, 1 / trials.unit)
    numbers = np.flatnonzero(support)
    scales = [Fraction(factor) for factor in factors[numbers]]
    rows, width = program.exact_table() * frame.basis.matrix(), 1 + program.is_complex
    X, signed = matrices.embed(X.real, X.imag) if program.is_complex else X, whole.signed[numbers]

    terms: list[tuple[int, list[fmpq], list[fmpq]]] = []
    for place, k in enumerate(numbers.tolist()):
        for weight, *sides in whole.terms(k):
            u, v = (combined(rows, side, program.is_complex) for side in sides)
            u = u * matrices.scalar(weight * scales[place] / width)
            terms += [(place, *pair) for pair in zip(u.tolist(), v.tolist(), strict=True)]
    for block in (program.pair_count + block for block in program.blocks):
        kept = block[np.ix_(support[block.diagonal()], support[block.diagonal()])]
        if len(kept) == 1:  # a plain inequality
            continue
        lengths = map(matrices.scalar, factors[kept.diagonal()] ** -0.5)
        units = [[fmpq(0)] * (len(X) + i) + [length] for i, length in enumerate(lengths)]
        for i, j in zip(*np.tril_indices(len(kept)), strict=True):
            place = int(np.searchsorted(numbers, kept[i, j]))
            terms.append((place, [-entry * matrices.scalar(scales[place]) for entry in units[i]], units[j]))
            signed[place] = False
        X = block_diag(X, optimum.slack[kept])

    def padded(vectors: list[list[fmpq]]) -> Matrix:
        return fmpq_mat(
            len(vectors), len(X), [entry for v in vectors for entry in v + [0] * (len(X) - len(v))]
        )

    constants = [
        whole.constant(k) * scale * (not frame.face.pinned)
        for k, scale in zip(numbers.tolist(), scales, strict=True)
    ]
    system = System(
        numbers,
        [scale * Fraction(trials.unit) for scale in scales],
        signed,
        padded([u for _, u, _ in terms]),
        padded([v for _, _, v in terms]),
        np.array([place for place, _, _ in terms], dtype=np.intp),
        matrices.from_numbers(np.array(constants, dtype=object)[:, None]),
        *_equations(exact, numbers, scales, Fraction(trials.unit)),
    )
    return system, y[numbers], X


def _equations(
    exact: ExactFace, numbers: Indices, scales: list[Fraction], unit: Fraction
) -> tuple[Matrix, Matrix]:
    """F and e, with independent columns whose largest entry is 1."""
    effects, program = Effects(exact), exact.program
    rows = [effects.of(k) for k in numbers.tolist()]
    columns = [[row.get(place, fmpq(0)) for row in rows] for place in sorted(set().union(*rows))]
    is_goal = numbers >= with_goals(program).count - len(program.objectives)
    columns.append([matrices.scalar(unit * bool(goal)) for goal in is_goal])
    columns = [
        [entry * matrices.scalar(scale) for entry, scale in zip(c, scales, strict=True)] for c in columns
    ]
    sizes = [max(map(abs, column)) for column in columns]
    columns = [[entry / size for entry in column] for column, size in zip(columns, sizes, strict=True)]
    chosen = independent_rows(unit_rows(np.array(columns[:-1], dtype=float).reshape(-1, len(numbers))))
    F = fmpq_mat([columns[k] for k in (*chosen, -1)]).transpose()
    return F, fmpq_mat(F.ncols(), 1, [0] * len(chosen) + [1 / sizes[-1]])


class Residuals:
    """The system's three residuals, to so many bits."""

    def __init__(self, system: System, bits: int) -> None:
        self._system, self._bits = system, bits
        self._left, self._right, self._b, self._F, self._e = (
            self._rounded(part) for part in (system.left, system.right, system.b, system.F, system.e)
        )

    def at(self, y: Fixed, U: Fixed, inner: Fixed, f: Fixed) -> tuple[Fixed, Fixed, Fixed]:
        """y and f are columns, and `inner` is Λ."""
        times, owners = self._times, self._system.owners
        half = times(((self._left * y[owners]) >> self._bits).T, self._right)
        products = (times(times(self._left, U), inner) * times(self._right, U)).sum(axis=1, keepdims=True)
        slack = self._b + times(self._F, f)
        np.add.at(slack, owners, products >> self._bits)
        return -times(half + half.T, U) >> 1, times(self._F.T, y) - self._e, slack

    def _rounded(self, matrix: Matrix) -> Fixed:
        top, bottom = matrices.to_integers(matrix)
        return (top << self._bits) // bottom

    def _times(self, a: Fixed, b: Fixed) -> Fixed:
        product = fmpz_mat(*a.shape, a.ravel().tolist()) * fmpz_mat(*b.shape, b.ravel().tolist())
        entries = np.array([int(entry) >> self._bits for entry in product.entries()], dtype=object)
        return entries.reshape(len(a), b.shape[1])
