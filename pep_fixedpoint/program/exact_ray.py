"""The exact check behind the status "unbounded": moves of G and of the scalars that make the criterion grow.

The first move is most often a ray, G + t·Z Γ Zᵀ with Γ ≻ 0. If it breaks no constraint and raises every objective,
the program is unbounded. The inner products with the directions Z are free after it, since more of the ray keeps G
semidefinite, and so is each constraint that it has loosened. A later move may change those products, as for ⟨g, x⟩
with a bounded g and a free x. Floating point only proposes a move. It is mended and judged in rational numbers.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import fmpq, fmpq_mat

from ..support import matrices
from ..support.arrays import Array, Indices, Mask, independent_rows, restricted, unit_rows
from ..support.deadline import check_time, in_time
from ..support.matrices import Matrix
from .exact_face import ExactFace
from .face import Effects, effects_of, loosened, with_goals
from .gram import GramProgram, Products
from .graph import NO_SCALAR
from .growth import Growth


@dataclass(frozen=True, eq=False)
class Ascent:
    """What the moves so far have shown."""

    exact: ExactFace
    loose: Mask
    """The constraints, and last the objectives, that the moves make as slack as one likes."""
    is_straight: bool = True
    """Whether the moves add up to one ray. Any feasible point can start a ray; a curve needs an inner one."""

    @classmethod
    def start(cls, exact: ExactFace) -> Ascent:
        return cls(exact, np.zeros(with_goals(exact.program).count, dtype=bool))

    @property
    def is_unbounded(self) -> bool:
        return bool(self.loose[-len(self.exact.program.objectives) :].all())

    def after_ray(self, growth: Growth) -> Ascent | None:
        """None unless a ray near this one is exact. Its Gram matrix is that of the face's directions."""
        move = _Move(self._whole, self._along, self._along, self.loose)
        exact = move.mended(growth.gram / 2, growth.scalars, growth.rising & ~self.loose)
        half = _matrix(exact.products)
        if not _is_definite(half + half.transpose()):
            return None
        return self._after(move.slopes(exact), growth.rising, is_straight=True)

    def after_linear_moves(self, with_products: bool) -> Ascent:
        """Of the scalars and, once there is a ray, of the inner products with its directions."""
        whole = self._whole
        along = self._along if with_products else _Rows(whole.table[:, :0], fmpq_mat(0, 0))
        ascent = self
        while not ascent.is_unbounded:
            move = _Move(whole, _Rows(whole.table, whole.exact_table()), along, ascent.loose)
            if (proposed := move.most_loosening()) is None:
                break
            products, scalars, rising = proposed
            slopes = move.slopes(move.mended(products, scalars, rising))
            further = ascent._after(slopes, rising, is_straight=not products.any())
            if further is None or np.array_equal(further.loose, ascent.loose):
                break
            ascent = further
        return ascent

    @cached_property
    def _whole(self) -> GramProgram:
        return with_goals(self.exact.program)

    @cached_property
    def _along(self) -> _Rows:
        program = self.exact.program
        floats = restricted(program.table, self.exact.face.directions)
        return _Rows(floats, program.exact_table() * self.exact.directions)

    def _after(self, slopes: Array, rising: Mask, is_straight: bool) -> Ascent | None:
        """Only what floating point saw rising counts as loose, so that a rounded coefficient never does."""
        whole, held = self._whole, ~self.loose
        is_positive, is_negative = (slopes > 0).astype(bool), (slopes < 0).astype(bool)
        if np.any(whole.equalities & (is_positive | is_negative)) or np.any(
            whole.signed & held & is_negative
        ):
            return None
        for block in (whole.pair_count + block for block in whole.blocks):
            is_held, rises = held[block.diagonal()], (held & is_positive)[block.diagonal()]
            is_flat = not any(slopes[block[np.ix_(is_held & ~rises, is_held)]].flat)
            if not (is_flat and _is_definite(_matrix(slopes[block[np.ix_(rises, rises)]]))):
                return None
        has_free_entries = np.any(self.loose & ~whole.signed)
        return replace(
            self,
            loose=whole.with_crossings(self.loose | (rising & whole.signed & is_positive)),
            is_straight=self.is_straight and is_straight and not has_free_entries,
        )


@dataclass(frozen=True, eq=False)
class _Rows:
    floats: Array
    exact: Matrix


@dataclass(frozen=True, eq=False)
class _Numbers:
    """Of a move, as arrays of exact numbers."""

    products: Array
    scalars: Array


class _Move:
    """It adds P X Qᵀ and its transpose to the inner products of the table's rows, and something to the scalars."""

    def __init__(self, whole: GramProgram, P: _Rows, Q: _Rows, loose: Mask) -> None:
        self._whole, self._P, self._Q, self._loose = whole, P, Q, loose
        self._shape = P.floats.shape[1], Q.floats.shape[1]
        self._terms, self._scalar_terms = _product_terms(whole), _scalar_terms(whole)

    def most_loosening(self) -> tuple[Array, Array, Mask] | None:
        """X and the scalars in floating point, and the constraints that they loosen."""
        effects = self._effects(self._loose)
        ray, rising = loosened(self._whole, effects.among(~self._loose))
        scalars, count = np.zeros(self._whole.scalar_count), len(effects.movable)
        scalars[effects.movable] = ray[:count]
        products = np.ascontiguousarray(ray[count:]).view(self._whole.table.dtype).reshape(self._shape)
        return (products, scalars, rising) if rising.any() else None

    def mended(self, products: Array, scalars: Array, rising: Mask) -> _Numbers:
        """With a few of its numbers changed, so that it leaves the other constraints exactly as they are."""
        whole, free = self._whole, self._loose | self._whole.with_crossings(rising)
        if whole.is_complex:
            return _Numbers(_exact(matrices.embed(products.real, products.imag)), _exact(scalars))
        near = _Numbers(_exact(products), _exact(scalars))
        if not any(self.slopes(near)[~free]):
            return near
        effects = self._effects(free).among(~free)
        near.scalars[np.delete(np.arange(len(scalars)), effects.movable)] = fmpq(0)
        misses = self.slopes(near)
        rows = independent_rows(unit_rows(effects.matrix))
        columns = independent_rows(unit_rows(effects.matrix[rows]).T)
        if not 0 < len(rows) == len(columns):
            return near
        count = len(effects.movable)
        moved, places = effects.movable[columns[columns < count]], columns[columns >= count] - count
        system = self._coefficients(effects.numbers[rows], moved, places)
        try:
            changes = system.solve(fmpq_mat(len(rows), 1, misses[effects.numbers[rows]].tolist())).entries()
        except ZeroDivisionError:  # its rows are independent only through rounding
            return near
        near.scalars[moved] -= np.array(changes[: len(moved)], dtype=object)
        near.products.reshape(-1)[places] -= np.array(changes[len(moved) :], dtype=object)
        return near

    def slopes(self, numbers: _Numbers) -> Array:
        """The change of each constraint."""
        whole = self._whole
        check_time()
        slopes = np.full(whole.count, fmpq(0))
        if numbers.products.size:
            half = _entries(self._P.exact * _matrix(numbers.products) * self._Q.exact.transpose())
            half = half[::2, ::2] if whole.is_complex else half
            owners, weights, left, right = self._terms
            np.add.at(slopes, owners, weights * (half + half.T)[left, right])
        owners, weights, scalars = self._scalar_terms
        np.add.at(slopes, owners, weights * numbers.scalars[scalars])
        return slopes

    def _effects(self, aside: Mask) -> Effects:
        return effects_of(self._whole, self._P.floats, self._Q.floats, aside)

    def _coefficients(self, constraints: Indices, scalars: Indices, places: Indices) -> Matrix:
        """In some constraints, those of some scalars and of some entries of X."""
        system = np.full((len(constraints), len(scalars) + len(places)), fmpq(0))
        down, across = np.divmod(places, max(self._shape[1], 1))
        P, Q = _entries(self._P.exact)[:, down], _entries(self._Q.exact)[:, across]
        for row, k in in_time(zip(system, constraints.tolist(), strict=True)):
            for number, weight in self._whole.scalar_terms(k):
                row[: len(scalars)][scalars == number] += matrices.scalar(weight)
            if len(places):
                _, weights, left, right = (part[self._terms.owners == k] for part in self._terms)
                row[len(scalars) :] += (weights[:, None] * (P[left] * Q[right] + P[right] * Q[left])).sum(
                    axis=0
                )
        return _matrix(system)


def _product_terms(whole: GramProgram) -> Products:
    """All constraints as exact sums of inner products of the table's rows."""
    weights = _exact(np.array([weight for e in whole.expressions for weight in e.weights], dtype=object))
    parts = [whole.products._replace(owners=whole.pair_count + whole.products.owners, weights=weights)]
    for pairs, numbers in whole.split(np.arange(whole.pair_count)):
        graph, (i, j), (a, b, c) = pairs.graph, pairs.ends, pairs.form
        x, y = graph.inputs, graph.outputs
        terms = [(a, x, x), (2 * b, x, y), (c, y, y)]
        if graph.values is not None:
            (alpha, beta), (gamma, delta) = graph.values.curvature.factors
            terms = [(alpha * gamma, x, x), (alpha * delta, x, y), (beta * gamma, y, x), (beta * delta, y, y)]
        signs = [(1, i, i), (-1, j, i)] if graph.one_sided else [(1, i, i), (-1, j, i), (-1, i, j), (1, j, j)]
        parts += [
            Products(numbers, np.full(len(i), matrices.scalar(sign * weight)), left[p], right[q])
            for weight, left, right in terms
            if weight
            for sign, p, q in signs
        ]
    return Products(*map(np.concatenate, zip(*parts, strict=True)))


def _scalar_terms(whole: GramProgram) -> tuple[Indices, Array, Indices]:
    """The constraint, the exact weight and the scalar of each."""
    listed = [
        (k, w, s) for k, e in enumerate(whole.expressions, whole.pair_count) for s, w in e.scalars.items()
    ]
    for pairs, numbers in whole.split(np.arange(whole.pair_count)):
        if (values := pairs.graph.values) is not None:
            for side, sign in zip(pairs.ends, (-1, 1), strict=True):
                gaps = zip(numbers.tolist(), values.gaps[side].tolist(), strict=True)
                listed += [(k, Fraction(sign), gap) for k, gap in gaps if gap != NO_SCALAR]
    owners, weights, scalars = np.array(listed, dtype=object).reshape(-1, 3).T
    return owners.astype(np.intp), _exact(weights), scalars.astype(np.intp)


def _exact(numbers: Array) -> Array:
    return np.array(list(map(matrices.scalar, numbers.ravel().tolist())), dtype=object).reshape(numbers.shape)


def _matrix(entries: Array) -> Matrix:
    return fmpq_mat(*entries.shape, entries.ravel().tolist())


def _entries(matrix: Matrix) -> Array:
    return np.array(matrix.entries(), dtype=object).reshape(matrix.nrows(), matrix.ncols())


def _is_definite(symmetric: Matrix) -> bool:
    """A dominant diagonal shows it at once."""
    entries = _entries(symmetric)
    if all(2 * entries.diagonal() > np.abs(entries).sum(axis=1)):
        return True
    return len(matrices.squares(symmetric, range(len(entries))) or ()) == len(entries)
