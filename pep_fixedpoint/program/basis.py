"""A basis in which the Gram program is well scaled, however small or large its value.

A vector's expected length is the largest that it takes when the method runs on linear operators of the classes.
Where the iterates neither shrink nor grow much, a good basis has the shortest of x, y, y − x and the move that each
evaluation makes, so scaled. Otherwise a small iterate is a difference of large vectors, and the free parts y − middle·x
(for a contraction, T x − x*) serve instead. The change to them cancels many digits, so it is done in integers.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np
from flint import fmpq_mat
from scipy.linalg import solve_triangular

from ..errors import InputError
from ..support import matrices
from ..support.arrays import Array, Indices, cleaned, last_nonzero, restricted
from ..support.deadline import check_time, in_time
from ..support.matrices import Lazy, Matrix
from .evaluations import Evaluations, times
from .gaps import gaps_on_a_line
from .gram import GramProgram

_CANCELLATION = 400  # the most that the terms of a free part may exceed it, in the new basis
_LOST_DIGITS = 2e4  # the same for a change of basis in floating point, whose error the bracket must cover
_AMONG_DAMPED = 0.9  # the quantile of a typical run, where most have been shortened
_DAMPED = 1e-2  # the median size of the runs, relative to that quantile, which shows it
_IDLE = 1e4  # an assumption that allows this much more than another, in squared lengths, sets no scale
_GAIN = 2  # the least factor by which a vector must be shorter than the one that it replaces
_WIDEST = 2.0**480  # squares of lengths must stay within floating point
_BITS = (160, 320, 640, 1280)  # of the change in integers, tried in turn
_SPARE_BITS = 90


@dataclass(frozen=True, eq=False)
class Basis:
    """Other basic vectors e, with (the program's basic vectors) = matrix · e, and the table in terms of them."""

    rows: Array
    matrix: Lazy

    @classmethod
    def of_columns(cls, program: GramProgram, columns: Indices) -> Basis:
        """Some of the program's own basic vectors. The others are zero."""
        selection = Lazy(partial(_selection, program.size, columns, program.is_complex))
        return cls(program.table[:, columns], selection)

    def changed(self, change: Array) -> Basis:
        """The basis whose vectors, times the matrix `change` or its diagonal, are this one's."""
        if change.ndim == 1:
            exact = Lazy(partial(_diagonal, change, np.iscomplexobj(self.rows)))
            return Basis(self.rows * change, self.matrix.times(exact))
        exact = Lazy.of_floats(change, np.iscomplexobj(self.rows))
        return Basis(restricted(self.rows, change), self.matrix.times(exact))

    def changed_exactly(self, program: GramProgram, change: Lazy) -> Basis:
        """The same with the table recomputed exactly, so that no digits are lost."""
        matrix = self.matrix.times(change)
        return Basis(matrices.to_floats(program.exact_table() * matrix(), program.is_complex), matrix)


def scaled_basis(program: GramProgram, columns: Indices) -> Basis:
    """A basis for some of the program's basic vectors, in which each vector has a length of about 1."""
    own = Basis.of_columns(program, columns)
    evaluations = Evaluations.of(program, own.rows)
    if evaluations.regions is None or not len(evaluations):
        lengths = _powers_of_two(evaluations.own_lengths)
        return own.changed(lengths * _radius(program, own.rows * lengths))
    with np.errstate(all="ignore"):
        basis, runs = _shortest_basis(own, evaluations) or _free_part_basis(own, evaluations)
        return basis.changed(_powers_of_two(_lengths(runs)) * _radius(program, basis.rows, runs))


def _shortest_basis(own: Basis, evaluations: Evaluations) -> tuple[Basis, Array] | None:
    """The basis and its vectors in the sample runs, unless too much cancels in it."""
    runs, basis = evaluations.sample_runs(), own
    if not _within_range(_lengths(runs)):
        return None
    free_parts = evaluations.y - _middles(evaluations)[:, None] * evaluations.sheared
    expected = np.abs(times(free_parts, runs)).max(axis=1)
    if (new := _shorter_vectors(own.rows, evaluations, runs)) is not None:
        change = solve_triangular(new, np.eye(len(new)), lower=True, unit_diagonal=True, check_finite=False)
        runs = times(new, runs)
        if np.any(np.abs(new) @ (np.abs(change) @ _lengths(runs)) > _LOST_DIGITS * _lengths(runs)):
            return None
        basis, free_parts = own.changed(change), free_parts @ change
    cancels = (
        (np.abs(free_parts) @ _lengths(runs) > _CANCELLATION * expected)
        & (expected > 0)
        & ~evaluations.is_linear
    )
    return None if cancels.any() else (basis, runs)


def _shorter_vectors(rows: Array, evaluations: Evaluations, runs: Array) -> Array | None:
    """A triangular matrix of new basic vectors, or None if the program's own are nearly as short."""
    x, y, sheared = evaluations.x, evaluations.y, evaluations.sheared
    candidates = [y, x, y - x]
    if len(evaluations.program.graphs) > 1:  # only the method's moves show which values nearly cancel
        candidates += [
            np.diff(sheared[evaluations.owners == k], axis=0) for k in np.unique(evaluations.owners)
        ]
        candidates += [rows[e.left] for e in evaluations.program.objectives]
    vectors = np.vstack(candidates)
    vectors = cleaned(vectors, np.abs(vectors).max(axis=1, keepdims=True) / 100)
    pivots = last_nonzero(vectors)
    vectors = vectors / vectors[np.arange(len(vectors)), pivots, None]
    lengths, shortest = np.abs(times(vectors, runs)).max(axis=1), np.abs(runs).max(axis=1) / _GAIN
    new, is_changed = np.eye(len(runs), dtype=rows.dtype), False
    for k in np.flatnonzero(
        np.isin(pivots, evaluations.pivots) & (lengths > 0) & (lengths < shortest[pivots])
    ):
        if lengths[k] < shortest[pivots[k]]:
            new[pivots[k]], shortest[pivots[k]], is_changed = vectors[k], lengths[k], True
    return new if is_changed else None


def _free_part_basis(own: Basis, evaluations: Evaluations) -> tuple[Basis, Array]:
    program = evaluations.program
    too_wide = InputError(
        "the iterates shrink or grow past the range of floating point (1e±144); use a smaller n"
    )
    x, y = exact_rows(evaluations, program.exact_table() * own.matrix())
    for bits in _BITS:
        change = Lazy(partial(matrices.from_integers, _to_free_parts(evaluations, x, y, bits), 1 << bits))
        try:
            basis = own.changed_exactly(program, change)
        except OverflowError:
            raise too_wide from None
        runs = Evaluations.of(program, basis.rows).sample_runs()
        lengths = _lengths(runs)
        if lengths.min() > 2.0 ** (_SPARE_BITS - bits) * lengths.max():
            break
    if not _within_range(lengths):
        raise too_wide
    return basis, runs


def exact_rows(evaluations: Evaluations, table: Matrix) -> tuple[Matrix, Matrix]:
    """The sheared x and the y of the evaluations, from the exact form of the table that they were found in."""
    program, rows = evaluations.program, table.tolist()
    assert evaluations.regions is not None
    xs, ys = [], []
    for owner, point in in_time(zip(evaluations.owners, evaluations.points, strict=True)):
        graph, shear = program.graphs[owner], matrices.scalar(evaluations.regions[owner].shear)
        numbers = graph.inputs[point], graph.inputs[0], graph.outputs[point], graph.outputs[0]
        for places in zip(*(matrices.places([k], program.is_complex) for k in numbers), strict=True):
            x, x_first, y, y_first = (fmpq_mat([rows[place]]) for place in places)
            xs.append((x - x_first + (y - y_first) * shear).entries())
            ys.append((y - y_first).entries())
    return fmpq_mat(xs), fmpq_mat(ys)


def _to_free_parts(evaluations: Evaluations, x: Matrix, y: Matrix, bits: int) -> Array:
    """The old basis in terms of the new, times 2^bits. Each free part's definition is solved for its pivot."""
    assert evaluations.regions is not None
    width = 1 + evaluations.program.is_complex
    (x_top, x_bottom), (y_top, y_bottom) = matrices.to_integers(x), matrices.to_integers(y)
    change = np.eye(x.ncols(), dtype=int).astype(object) << bits
    for k, (owner, pivot) in enumerate(zip(evaluations.owners, width * evaluations.pivots, strict=True)):
        check_time()
        if evaluations.is_linear[k]:  # its vectors were chosen with care
            continue
        middle, rows = evaluations.regions[owner].middle, slice(width * k, width * (k + 1))
        part = y_top[rows] * (x_bottom * middle.denominator) - x_top[rows] * (y_bottom * middle.numerator)
        known = (part[:, :pivot] << 2 * bits) // -part[0, pivot]
        change[pivot : pivot + width, :pivot] = (known @ change[:pivot, :pivot]) >> 2 * bits
    return change


def _middles(evaluations: Evaluations) -> Array:
    return np.array([float(region.middle) for region in evaluations.regions or ()])[evaluations.owners]


def _lengths(runs: Array) -> Array:
    """Each vector's largest length. One that no linear operator moves is taken to be like the one before it."""
    lengths = np.abs(runs).max(axis=1)
    return lengths[np.maximum.accumulate(np.where(lengths != 0, np.arange(len(lengths)), 0))]


def _within_range(lengths: Array) -> bool:
    return bool(np.all((lengths > 1 / _WIDEST) & (lengths < _WIDEST)))


def _radius(program: GramProgram, rows: Array, runs: Array | None = None) -> float:
    """The factor that brings the runs, or else vectors of length 1, to the size that the assumptions set."""
    squares = []
    limits = [a for a in program.assumptions if a.constant and (a.ends is None or not a.ends.earlier)]
    gaps = gaps_on_a_line(program.graphs, Fraction(1, 2), {k for limit in limits for k in limit.scalars})
    for limit in limits:
        assumption = limit.substituted(gaps)
        used, numbers = np.unique(np.concatenate([assumption.left, assumption.right]), return_inverse=True)
        lengths = (
            np.abs(times(rows[used], runs))
            if runs is not None
            else np.linalg.norm(rows[used], axis=1)[:, None]
        )
        left, right = lengths[numbers.reshape(2, -1)]
        sizes = np.abs(assumption.coefficients) @ (left * right)
        middle, high = np.median(sizes), np.quantile(sizes, _AMONG_DAMPED)
        are_damped = bool(limit.scalars) or middle < _DAMPED * high
        if typical := high if are_damped else middle:
            squares.append(abs(float(assumption.constant)) / typical)
    least = min(squares, default=0.0)
    near = [square for square in squares if square <= _IDLE * least]
    return float(_powers_of_two(np.sqrt(np.median(near)))) if near else 1.0


def _powers_of_two(lengths: Array) -> Array:
    return 2.0 ** np.round(np.log2(lengths))


def _selection(size: int, columns: Indices, is_complex: bool) -> Matrix:
    return matrices.from_numbers(np.eye(size)[:, columns], is_complex)


def _diagonal(entries: Array, is_complex: bool) -> Matrix:
    return matrices.from_numbers(np.diag(entries), is_complex)
