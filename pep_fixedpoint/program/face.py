"""The face of the dual on which all feasible multipliers lie.

If the Gram matrices are unbounded along a direction d without loss to the objective, every feasible dual point has
S d = 0. Then no dual point is strictly feasible, and rounding would spoil every upper bound. So such directions are
taken out of G. What remains of them are their inner products with all vectors, which are free scalars. A constraint
that can be made as slack as one likes has the multiplier 0, and is set aside. If that holds for the objective, the
program is unbounded.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from ..support.arrays import Array, Indices, Mask, cleaned, independent_rows, restricted, unit_rows
from ..support.limits import check_memory
from ..support.matrices import Lazy
from .constraints import Constraints
from .directions import pair_factors, spectrum
from .gram import GramProgram

_CLEARLY_POSITIVE = 1e-7  # relative to the constraint's norm
_OLD_PIVOT = 1e-2  # an older basic vector is removed in place of one whose entry is up to 1/this larger
_OPPOSITE = 1e-11
_BYTES_PER_EFFECT = 48.0
_CHUNK = 10**6  # pairs times directions that are looked at together


@dataclass(frozen=True, eq=False)
class Lift:
    """The way back from a reduced instance to vectors for the directions."""

    span: Array
    """Each scalar, as a combination of the inner products ⟨column, direction⟩."""
    ray: Array
    """Such inner products that loosen constraints set aside, and leave the scalars as they are."""
    growth: Array
    """A factor of a Gram matrix of the directions that loosens the other constraints set aside."""


@dataclass(frozen=True, eq=False)
class Face:
    columns: Indices
    """The basic vectors that stay in G."""
    directions: Array
    """Z: one column for each other basic vector, with 1 in that vector's row and 0 in the others'."""
    aside: Mask
    """For each constraint, and then for a single objective."""
    scalars: Array
    """The coefficients of the free scalars, in the same rows."""
    lift: Lift | None
    """None if a constraint that is kept depends on the directions' own lengths."""
    unbounded: bool = False
    pinned: bool = False
    """Whether the multipliers must give the bound 0. All constants are then multiples of one more scalar."""
    exact: Lazy | None = None
    """Rational columns that span the directions, if they had to be worked out to find the face."""

    @property
    def kept(self) -> Mask:
        return ~self.aside[:-1]

    @property
    def removed(self) -> Indices:
        return np.delete(np.arange(len(self.directions)), self.columns)


def with_goals(program: GramProgram) -> GramProgram:
    """The program in which the objectives are the last constraints, even if there is only one."""
    return program.assuming(*program.objectives) if program.has_one_objective else program


def plain_face(program: GramProgram) -> Face:
    """The face that removes nothing."""
    none = np.zeros((program.size, 0), dtype=program.table.dtype)
    rows = program.count + 1
    lift = Lift(np.zeros((0, 0)), none, np.zeros((0, 0)))
    return Face(np.arange(program.size), none, np.zeros(rows, dtype=bool), np.zeros((rows, 0)), lift)


def evident_face(program: GramProgram, Z: Array) -> Face | None:
    """The face that removes the directions Z, if it is evident that nothing bounds them."""
    if not Z.shape[1]:
        return plain_face(program)
    whole, along = with_goals(program), restricted(program.table, normal_form(Z)[1])
    return face_of(program, Z) if _grow_together(whole, along, _dependence(whole, along)[0]) else None


def face_of(
    program: GramProgram, Z: Array, slack: Mask | None = None, pinned: bool = False, exact: Lazy | None = None
) -> Face:
    """The face that removes the directions Z. The constraints `slack` are known to have the multiplier 0."""
    whole, (columns, directions) = with_goals(program), normal_form(Z)
    along = restricted(program.table, directions)
    curved, touched = _dependence(whole, along)
    grows = _grow_together(whole, along, curved)
    known = np.zeros(whole.count, dtype=bool) if slack is None else slack[: whole.count]
    aside = curved if grows else known

    numbers, effects = _effects(
        whole, np.hstack([program.table[:, columns], along]), len(columns), touched & ~aside
    )
    if pinned:
        numbers, effects = _with_constants(whole, numbers, effects, ~aside)
    ray, loose = _loosening(unit_rows(effects), whole.equalities[numbers])
    aside = aside | np.isin(np.arange(whole.count), numbers[loose])
    explained = grows and not pinned and not np.any(known & ~aside)
    aside |= known

    kept = ~aside[numbers]
    entries = np.sort(independent_rows(unit_rows(effects[kept]).T))
    scalars = np.zeros((program.count + 1, len(entries)))
    scalars[numbers[kept]] = effects[kept][:, entries]
    lift = _lift(effects[kept], entries, ray, directions, bool(curved.any())) if explained else None
    unbounded = bool(aside[-len(program.objectives) :].all())
    return Face(
        columns,
        directions,
        np.pad(aside, (0, len(scalars) - len(aside))),
        scalars,
        lift,
        unbounded,
        pinned,
        exact,
    )


def normal_form(Z: Array) -> tuple[Indices, Array]:
    """The basic vectors that stay, and the same directions with the identity in the rows of the others.

    The oldest are removed, so that a solution becomes the origin and the method keeps its order.
    """
    rest, removed = Z / np.linalg.norm(Z, axis=0), []
    for _ in range(Z.shape[1]):
        lengths = np.linalg.norm(rest, axis=1)
        removed.append(int(np.argmax(lengths >= _OLD_PIVOT * lengths.max())))
        unit = rest[removed[-1]] / lengths[removed[-1]]
        rest = rest - np.outer(rest @ unit.conj(), unit)
    removed.sort()
    inverse = np.linalg.inv(Z[removed])
    directions = cleaned(Z @ inverse, np.abs(Z).max(axis=0, initial=0) @ np.abs(inverse) / 100)
    directions[removed] = np.eye(len(removed))
    return np.delete(np.arange(len(Z)), removed), directions


def _dependence(whole: GramProgram, along: Array) -> tuple[Mask, Mask]:
    """Which constraints depend on the directions' own Gram matrix, and which may depend on them at all."""
    curved, touched = [], []
    for pairs in whole.pairs:
        count = _CHUNK // max(along.shape[1], 1)
        for start in range(0, len(pairs.graph.pairs[0]), count):
            u, v = (factor.any(axis=1) for factor in pair_factors(pairs, along, slice(start, start + count)))
            curved.append(u & v)
            touched.append(u | v)
    curved.append(np.array([len(spectrum(e, along)[0]) > 0 for e in whole.expressions], dtype=bool))
    touched.append(
        np.array([along[e.left].any() or along[e.right].any() for e in whole.expressions], dtype=bool)
    )
    return np.concatenate(curved), np.concatenate(touched)


def _grow_together(whole: GramProgram, along: Array, curved: Mask) -> bool:
    """Whether orthogonal directions of equal length loosen every constraint that depends on their lengths."""
    if not curved.any():
        return True
    A = Constraints.of(whole, along, curved)[0]
    rises = A.apply(np.eye(along.shape[1])) > _CLEARLY_POSITIVE * A.norms()
    return bool(rises.all() and not whole.equalities[curved].any())


def _effects(whole: GramProgram, rows: Array, first_direction: int, chosen: Mask) -> tuple[Indices, Array]:
    """The chosen constraints that depend on inner products with the directions, and their coefficients."""
    A, numbers = Constraints.of(whole, rows, chosen)
    directions = np.eye(rows.shape[1])[:, first_direction:]
    check_memory(
        _BYTES_PER_EFFECT * len(A) * directions.size,
        "the unbounded directions of this model",
        "use fewer steps",
    )
    effects = 2 * A.times(directions, np.arange(len(A))).reshape(len(A), directions.size)
    sizes = A.magnitudes(whole, rows, numbers)
    effects = cleaned(np.ascontiguousarray(effects).view(float), sizes[:, None])
    return numbers[effects.any(axis=1)], effects[effects.any(axis=1)]


def _with_constants(
    whole: GramProgram, numbers: Indices, effects: Array, chosen: Mask
) -> tuple[Indices, Array]:
    more = np.union1d(numbers, np.flatnonzero(chosen & (whole.constants != 0)))
    wider = np.zeros((len(more), effects.shape[1] + 1))
    wider[np.searchsorted(more, numbers), :-1] = effects
    wider[:, -1] = whole.constants[more]
    return more, wider


def _lift(effects: Array, entries: Indices, ray: Array, directions: Array, grows: bool) -> Lift:
    size, count = directions.shape
    span = np.linalg.lstsq(effects[:, entries], effects)[0] if len(entries) else effects[:0]
    ray = ray - np.linalg.lstsq(span, span @ ray)[0] if len(span) else ray
    cross = slice((size - count) * count * (1 + np.iscomplexobj(directions)))
    ray = np.ascontiguousarray(ray[cross]).view(directions.dtype).reshape(size - count, count)
    return Lift(span[:, cross], ray, np.eye(count)[:, : count * grows])


def _loosening(F: Array, equal: Mask) -> tuple[Array, Mask]:
    """An f with F f ≥ 0 that makes as many rows positive as can be, and those rows. Each row has length 1."""
    none = np.zeros(F.shape[1]), np.zeros(len(F), dtype=bool)
    if not len(F):
        return none
    span = _row_space(F)
    fixed = equal | _has_opposite(F)
    free = span.T @ null_space(_row_space(F[fixed]) @ span.T, rcond=1e-9) if fixed.any() else span.T
    moves = cleaned(F @ free, 1e3)
    movable = np.count_nonzero(moves, axis=1) > 0
    if not movable.any():
        return none
    if movable.sum() == free.shape[1]:
        return free @ np.linalg.lstsq(moves[movable], np.ones(free.shape[1]))[0], movable
    f, positive = _most_positive(moves[movable])
    movable[movable] = positive
    return free @ f * positive.any(), movable


def _has_opposite(F: Array) -> Mask:
    """Rows whose negative is a row too, as those of (i, j) and (j, i) often are. Neither can be positive."""
    keys = F @ np.random.default_rng(0).standard_normal(F.shape[1])
    order = np.argsort(keys)
    partners = order[np.minimum(np.searchsorted(keys[order], -keys - _OPPOSITE), len(F) - 1)]
    return np.abs(F + F[partners]).max(axis=1) < _OPPOSITE


def _row_space(rows: Array) -> Array:
    used = rows.any(axis=0)
    _, values, vectors = np.linalg.svd(np.linalg.qr(rows[:, used], mode="r"), full_matrices=False)
    span = np.zeros((np.count_nonzero(values > 1e-9), rows.shape[1]))
    span[:, used] = vectors[: len(span)]
    return span


def _most_positive(F: Array) -> tuple[Array, Mask]:
    """Maximise Σ min(F f, 1) subject to F f ≥ 0."""
    from scipy import sparse
    from scipy.optimize import linprog

    count, width = F.shape
    result = linprog(
        np.concatenate([np.zeros(width), -np.ones(count)]),
        A_ub=sparse.hstack([sparse.csr_array(-unit_rows(F)), sparse.eye_array(count)]),
        b_ub=np.zeros(count),
        bounds=[(-1e4, 1e4)] * width + [(0, 1)] * count,
    )
    if result.x is None:
        return np.zeros(width), np.zeros(count, dtype=bool)
    return result.x[:width], result.x[width:] > 1e-2
