"""The face of the dual on which all feasible multipliers lie.

If the Gram matrices are unbounded along a direction d without loss to the objective, every feasible dual point has
S d = 0. Then no dual point is strictly feasible, and rounding would spoil every upper bound. So such directions are
taken out of G. What remains of them are their inner products with all vectors, which are free scalars. A constraint
that can be made as slack as one likes has the multiplier 0, and is set aside, in a matrix inequality with
its row and column. If that holds for the objective, the program is unbounded.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..support import sparse
from ..support.arrays import (
    Array,
    Indices,
    Mask,
    cleaned,
    independent_rows,
    nonzero_rows,
    restricted,
    unit_rows,
)
from ..support.deadline import check_time, in_time
from ..support.limits import check_memory
from ..support.matrices import Lazy
from ..support.sparse import Coefficients
from .constraints import Constraints
from .directions import pair_factors, spectrum
from .expression import Placement
from .gram import GramProgram
from .graph import NO_SCALAR
from .growth import Growth, growth_of_ray, levelled, plain_growth
from .lift import Lift
from .loosening import loosening

_OLD_PIVOT = 1e-2  # an older basic vector is removed in place of one whose entry is up to 1/this larger
_BYTES_PER_EFFECT = 48.0
_CHUNK = 10**6  # pairs times directions that are looked at together
_SPANNED = 1e-9  # what may be left of a column that others span


@dataclass(frozen=True, eq=False)
class Face:
    columns: Indices
    """The basic vectors that stay in G."""
    directions: Array
    """Z: one column for each other basic vector, with 1 in that vector's row and 0 in the others'."""
    aside: Mask
    """For each constraint, and then for a single objective."""
    own: Indices
    """The program's scalars that stay. The others add nothing to them, and are zero."""
    scalars: Coefficients
    """In the rows of `aside`, the coefficients of those scalars and then of the inner products that stay."""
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
    def objective_scalars(self) -> Array:
        return sparse.dense(self.scalars[[-1]])[0]

    @property
    def adds_scalars(self) -> bool:
        return self.scalars.shape[1] > len(self.own)

    @property
    def removed(self) -> Indices:
        return np.delete(np.arange(len(self.directions)), self.columns)


def with_goals(program: GramProgram) -> GramProgram:
    """The program in which the objectives are the last constraints, even if there is only one."""
    return program.assuming(*program.objectives) if program.has_one_objective else program


@dataclass(frozen=True, eq=False)
class Effects:
    """The coefficients of free scalars in the constraints `numbers`.

    The columns are the program's scalars `movable`, the inner products with the directions, and on a pinned face
    the constants.
    """

    numbers: Indices
    matrix: Array
    movable: Indices

    def among(self, chosen: Mask) -> Effects:
        rows = chosen[self.numbers]
        return Effects(self.numbers[rows], self.matrix[rows], self.movable)

    def independent_columns(self) -> Indices:
        """A largest such set, with as many of the program's own scalars as can be."""
        columns, count = unit_rows(self.matrix).T, len(self.movable)
        own, others = np.sort(independent_rows(columns[:count])), columns[count:]
        if len(own):
            spanned = np.linalg.qr(columns[own].T)[0]
            others = others - (others @ spanned) @ spanned.T
            others *= np.linalg.norm(others, axis=1, keepdims=True) > _SPANNED
        return np.concatenate([own, count + np.sort(independent_rows(others))])


def plain_face(program: GramProgram) -> Face:
    """The face that removes nothing."""
    none, count = np.zeros((program.size, 0), dtype=program.table.dtype), program.scalar_count
    aside = np.zeros(program.count + 1, dtype=bool)
    lift = Lift(
        np.zeros((0, 0)),
        np.zeros((count, 0)),
        none,
        np.zeros(count),
        Growth(none[:0], np.zeros(count), aside[:-1]),
        is_curved=False,
    )
    return Face(np.arange(program.size), none, aside, np.arange(count), program.scalar_weights, lift)


def evident_face(program: GramProgram, Z: Array) -> Face | None:
    """The face that removes the directions Z, if it is evident that nothing bounds them."""
    if not Z.shape[1]:
        return face_of(program, Z) if program.scalar_count else plain_face(program)
    return None if evident_growth(program, Z) is None else face_of(program, Z)


def evident_growth(program: GramProgram, Z: Array) -> Growth | None:
    whole, along = with_goals(program), restricted(program.table, normal_form(Z)[1])
    return plain_growth(whole, along, _dependence(whole, along)[0])


def face_of(
    program: GramProgram,
    Z: Array,
    slack: Mask | None = None,
    pinned: bool = False,
    exact: Lazy | None = None,
    ray: Placement | None = None,
) -> Face:
    """The face that removes the directions Z. The constraints `slack` are known to have the multiplier 0.

    `ray` holds basic vectors and scalars that loosen some of them, and break no constraint.
    """
    whole, (columns, directions) = with_goals(program), normal_form(Z)
    along = restricted(program.table, directions)
    curved, touched = _dependence(whole, along)
    known = np.zeros(whole.count, dtype=bool) if slack is None else whole.with_crossings(slack[: whole.count])
    growth = plain_growth(whole, along, curved)
    if growth is None and ray is not None:
        growth = growth_of_ray(whole, along, np.delete(ray.points, columns, axis=0), ray.scalars, known)
    aside = known if growth is None else growth.rising

    rows = np.hstack([program.table[:, columns], along])
    effects = _effects(whole, rows, len(columns), touched & ~aside)
    effects = _with_scalars(whole, _with_constants(whole, effects, ~aside) if pinned else effects, aside)
    if growth is not None and not pinned:
        growth = levelled(whole, along, growth, effects.matrix, effects.movable)
    loosening_ray, aside = _loosened(whole, effects, aside)
    is_explained = not pinned and not np.any(known & ~aside)
    aside = aside | known

    effects = effects.among(~aside)
    entries, count = effects.independent_columns(), len(effects.movable)
    own = np.union1d(
        np.delete(np.arange(program.scalar_count), effects.movable), effects.movable[entries[entries < count]]
    )
    added = effects.matrix[:, entries[entries >= count]]
    lift = None
    if is_explained and growth is not None and whole.signed[aside & ~growth.rising].all():
        is_curved = bool(np.any(curved & ~growth.rising))
        if growth.is_definite or not is_curved:
            lift = _lift(program, effects, entries, loosening_ray, growth, is_curved)
    return Face(
        columns,
        directions,
        np.pad(aside, (0, program.count + 1 - len(aside))),
        own,
        sparse.widened(program.scalar_weights[:, own], effects.numbers, added),
        lift,
        unbounded=bool(aside[-len(program.objectives) :].all()),
        pinned=pinned,
        exact=exact,
    )


def normal_form(Z: Array) -> tuple[Indices, Array]:
    """The basic vectors that stay, and the same directions with the identity in the rows of the others.

    The oldest are removed, so that a solution becomes the origin and the method keeps its order.
    """
    rest, removed = Z / np.linalg.norm(Z, axis=0), []
    for _ in in_time(range(Z.shape[1])):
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
        for start in in_time(range(0, len(pairs), count)):
            u, v = (factor.any(axis=1) for factor in pair_factors(pairs, along, slice(start, start + count)))
            curved.append(u & v)
            touched.append(u | v)
    (owners, _, left, right), moves, count = whole.products, nonzero_rows(along), len(whole.expressions)
    may_be_curved = np.bincount(owners, moves[left] & moves[right], count) > 0
    listed = zip(may_be_curved, whole.expressions, strict=True)
    curved.append(np.array([may and len(spectrum(e, along)[0]) > 0 for may, e in listed], dtype=bool))
    touched.append(np.bincount(owners, moves[left] | moves[right], count) > 0)
    return np.concatenate(curved), np.concatenate(touched)


def effects_of(whole: GramProgram, rows: Array, along: Array, aside: Mask) -> Effects:
    """Of the scalars, and of the inner products of two sets of vectors. `rows` and `along` are the table in them."""
    both, count = np.hstack([rows, along]), rows.shape[1]
    found = _effects(whole, both, count, _dependence(whole, along)[1] & ~aside)
    matrix = found.matrix[:, : count * found.matrix.shape[1] // both.shape[1]]
    return _with_scalars(whole, replace(found, matrix=matrix), aside)


def loosened(whole: GramProgram, effects: Effects) -> tuple[Array, Mask]:
    """Scalars that loosen as many constraints as can be, and those. Entries off a diagonal are held still."""
    ray, loose = loosening(unit_rows(effects.matrix), ~whole.signed[effects.numbers])
    return ray, np.isin(np.arange(whole.count), effects.numbers[loose])


def _effects(whole: GramProgram, rows: Array, first_direction: int, chosen: Mask) -> Effects:
    """The chosen constraints that depend on inner products with the directions."""
    check_time()
    A, numbers = Constraints.of(whole, rows, chosen)
    directions = np.eye(rows.shape[1])[:, first_direction:]
    _check_size(len(A) * directions.size)
    sizes, count = A.magnitudes(whole, rows, numbers), max(_CHUNK // max(directions.size, 1), 1)
    effects = np.zeros((len(A), directions.size * (1 + whole.is_complex)))
    for part in in_time(np.split(np.arange(len(A)), range(count, len(A), count))):
        products = 2 * A.times(directions, part).reshape(len(part), directions.size)
        effects[part] = cleaned(np.ascontiguousarray(products).view(float), sizes[part, None])
    return Effects(numbers[effects.any(axis=1)], effects[effects.any(axis=1)], numbers[:0])


def _with_constants(whole: GramProgram, effects: Effects, chosen: Mask) -> Effects:
    numbers, matrix = _with_rows(effects, chosen & (whole.constants != 0))
    return Effects(numbers, np.column_stack([matrix, whole.constants[numbers]]), effects.movable)


def _with_scalars(whole: GramProgram, effects: Effects, aside: Mask) -> Effects:
    """A gap cannot move if its two pairs with the first point, 0 ≤ φ ≤ ⟨z, p⟩, stay as they are. Add the others."""
    changes, is_movable = aside.copy(), np.ones(whole.scalar_count, dtype=bool)
    changes[effects.numbers] = True
    for pairs, changed in whole.split(changes):
        if (values := pairs.graph.values) is not None:
            i, j = (side[~changed] for side in pairs.ends)
            held = values.gaps[np.intersect1d(j[i == 0], i[j == 0])]
            is_movable[held[held != NO_SCALAR]] = False
    if not is_movable.any():
        return effects
    weights = whole.scalar_weights[:-1][:, is_movable]
    has_weights = (sparse.row_norms(weights) > 0) & ~aside
    _check_size(int(has_weights.sum()) * (weights.shape[1] + effects.matrix.shape[1]))
    numbers, matrix = _with_rows(effects, has_weights)
    return Effects(numbers, np.hstack([sparse.dense(weights[numbers]), matrix]), np.flatnonzero(is_movable))


def _with_rows(effects: Effects, more: Mask) -> tuple[Indices, Array]:
    numbers = np.union1d(effects.numbers, np.flatnonzero(more))
    matrix = np.zeros((len(numbers), effects.matrix.shape[1]))
    matrix[np.searchsorted(numbers, effects.numbers)] = effects.matrix
    return numbers, matrix


def _loosened(whole: GramProgram, effects: Effects, aside: Mask) -> tuple[Array, Mask]:
    """Scalars that loosen further constraints, and all that are then set aside.

    Once the entries off the diagonal of a matrix inequality are set aside, more may come loose.
    """
    while True:
        ray, loose = loosened(whole, effects.among(~aside))
        found = aside | loose
        aside = whole.with_crossings(found)
        if np.array_equal(aside, found):
            return ray, aside


def _lift(
    program: GramProgram, effects: Effects, entries: Indices, ray: Array, growth: Growth, is_curved: bool
) -> Lift:
    matrix, movable, count = effects.matrix, effects.movable, len(effects.movable)
    span = np.linalg.lstsq(matrix[:, entries], matrix)[0] if len(entries) else matrix[:0]
    ray = ray - np.linalg.lstsq(span, span @ ray)[0] if len(span) else ray
    is_own, scalar_ray = entries < count, np.zeros(program.scalar_count)
    overlap = np.zeros((program.scalar_count, len(ray) - count))
    overlap[movable[entries[is_own]]], scalar_ray[movable] = cleaned(span[is_own, count:], 1.0), ray[:count]
    products = np.ascontiguousarray(ray[count:]).view(program.table.dtype).reshape(program.size, -1)
    growth = growth._replace(rising=growth.rising[: program.count])
    return Lift(span[~is_own, count:], overlap, products, scalar_ray, growth, is_curved)


def _check_size(effects: int) -> None:
    check_memory(_BYTES_PER_EFFECT * effects, "the unbounded directions of this model", "use fewer steps")
