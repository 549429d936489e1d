"""Rough costs of the two kinds of step, from sizes alone, so that a run can be repeated exactly.

The unit is one flop of a large matrix product. Work that is bound by memory or by the interpreter is
counted as the flops that would fit in its time. scripts/calibrate_costs.py sets each formula beside a clock.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar, cast

import numpy as np

from ..affine.eliminated import Eliminated
from ..affine.part import AffinePart
from ..arrays import Array, Indices, columns_of, entry_rows
from ..chordal.tree import Cost, Shapes, triangle
from ..cones import PSD, Cone, Exponential, Free, RotatedSecondOrder, SecondOrder
from ..cones.elementwise import Elementwise
from ..cones.layout import LARGE_ORDER, Group, block_numbers, coordinates_of, group_cones
from ..cones.power import PowerStack
from ..interior.product import suits_one_sided
from ..interior.scaling import is_long
from ..interior.schur import BLOCK_CALLS, PAIR, TINY_ORDER, split_rows, suits_pairs
from ..interior.system import is_assembled_densely
from ..lagrangian import Lagrangian
from ..linear.core import dense_costs
from ..linear.saddle import Saddle
from ..problem import Problem, sparse_matrix

Size = TypeVar("Size", float, Array)


class Cubic(NamedTuple):
    """The cost of work on a matrix: its calls, its passes over the entries, and its arithmetic."""

    fixed: float
    square: float
    cube: float

    def __call__(self, order: Size) -> Size:
        return self.fixed + self.square * order**2 + self.cube * order**3


#: The projection of a PSD block, which needs only the smaller side of its spectrum.
_PROJECTION = Cubic(0.0, 600.0, 3.0)
#: A block's share of an interior step: three spectra and two dozen products, or two factors and a few products.
_TWO_SIDED, _ONE_SIDED = Cubic(0.0, 3000.0, 70.0), Cubic(2e7, 1500.0, 13.0)
#: The least that a dense Schur complement costs: its assembly and one Cholesky factor.
_DENSE_SCHUR = Cubic(0.0, 200.0, 0.4)
#: The interpreter's share of a first-order step, and what each group of cones adds to it.
_FIRST_ORDER_CALLS, _FIRST_ORDER_GROUP = 5e6, 5e5
#: The same for an interior step, which visits each group about thirty times.
_INTERIOR_CALLS, _INTERIOR_GROUP = 1e7, 5e6
#: The passes over one coordinate: for the quasi-Newton memory, and for the vectors of an interior step.
_FIRST_ORDER_COORDINATE, _INTERIOR_COORDINATE = 600.0, 1500.0
#: Exponential and power cones take a few dozen vectorised rounds of root finding: per group, and per cone.
_ROOT_CALLS, _ROOT_CONE = 2e7, 4e4
#: Q is applied to X and to S, and once more for the memory.
_PROJECTIONS = 3
#: An interior step solves for τ, the predictor, the corrector and a refinement. With free variables it needs two more.
_SOLVES, _BORDERED_SOLVES = 4, 6
#: An entry of a cone's scaling beside free variables is formed, multiplied by A and scattered.
_SCALING_ENTRY = 1000.0
#: The one-sided Schur complement needs both XAS⁻¹ and its transpose.
_ONE_SIDED_SCHUR = 1.5
#: A term of a dense Schur complement is a flop of a smaller product, and each place is written once.
_DENSE_TERM, _DENSE_PLACE = 3.0, 60.0
#: A term of a sparse one is gathered and scattered by itself.
_SPARSE_TERM = 300.0
#: A multiplication and an addition of a sparse factor, which has no dense kernels.
_FACTOR_FLOP = 15.0
#: LAPACK is called about five times a step for each clique, however small.
_CLIQUE_CALLS = 1.5e5
#: The Schur complement is not kept sparse if it has more terms.
_MOST_PAIRS = 2e7
#: The path-following rule takes about this many steps, and NCQNM on a large sparse SDP about the second number.
PATH_STEPS, SPARSE_RUN = 16, 2000


def _orders(groups: Sequence[Group]) -> list[tuple[int, int]]:
    return [(group.cone.order, group.count) for group in groups if isinstance(group.cone, PSD)]


def _root_finding(groups: Sequence[Group]) -> float:
    """Of one projection onto the exponential and power cones, or of their share of an interior step."""
    counts = [group.count for group in groups if isinstance(group.cone, Exponential | PowerStack)]
    return _ROOT_CALLS * len(counts) + _ROOT_CONE * sum(counts)


def first_order_step(lagrangian: Lagrangian) -> float:
    groups = lagrangian.cones.groups
    calls = _FIRST_ORDER_CALLS + _FIRST_ORDER_GROUP * len(groups)
    spectral = sum(count * _PROJECTION(n) for n, count in _orders(groups))
    linear = _FIRST_ORDER_COORDINATE * lagrangian.dimension + _PROJECTIONS * lagrangian.rows.projection_cost
    return calls + spectral + _root_finding(groups) + linear


def _scaling_step(groups: Sequence[Group], dimension: int) -> float:
    """All of a step but its Schur complement, if every large PSD block has the one-sided scaling."""
    calls = _INTERIOR_CALLS + _INTERIOR_GROUP * sum(not isinstance(group.cone, Free) for group in groups)
    spectral = sum(count * _block_step(n) for n, count in _orders(groups))
    return calls + spectral + _root_finding(groups) + _INTERIOR_COORDINATE * dimension


def _block_step(n: int) -> float:
    return _ONE_SIDED(n) if suits_one_sided(n, 0.0) else _TWO_SIDED(n)


def path_floor(lagrangian: Lagrangian) -> float:
    """A lower estimate of `path_solve` that needs no look at A."""
    groups, (m, n) = lagrangian.cones.groups, lagrangian.problem.shape
    has_main_block = any(2 * k * k > n for k, _ in _orders(groups))
    rows = max(0, min(m, n - m)) if has_main_block else 0
    return PATH_STEPS * (_scaling_step(groups, n) + _DENSE_SCHUR(rows))


def path_solve(problem: Problem, rows: AffinePart | None) -> float:
    """A whole solve by the path-following rule. `rows` may have factorised a system much like a step's."""
    groups = group_cones(cast(tuple[Cone, ...], problem.cones))
    if isinstance(rows, Eliminated):
        blocks = [group for group in groups if not isinstance(group.cone, Elementwise)]
        entries = sum(g.count * g.cone.dimension**2 for g in blocks if not is_long(g.count, g.cone.dimension))
        system = (
            rows.saddle.factor_cost + _BORDERED_SOLVES * rows.saddle.solve_cost + _SCALING_ENTRY * entries
        )
    else:
        system = _schur_step(problem, groups)
    return PATH_STEPS * (_scaling_step(groups, len(problem.c)) + system)


def _block_surcharge(n: int, lengths: Indices) -> float:
    """What rows with these numbers of entries in a PSD block add to `_scaling_step`."""
    schur = split_rows(lengths, n)[1]
    if suits_one_sided(n, schur):
        return BLOCK_CALLS + _ONE_SIDED_SCHUR * schur
    return BLOCK_CALLS + schur + _TWO_SIDED(n) - _block_step(n)


def _schur_step(problem: Problem, groups: Sequence[Group]) -> float:
    """Assembling and factorising the Schur complement once. Infinite if it would not fit."""
    from scipy import sparse

    A, free = sparse_matrix(problem), coordinates_of(problem.cones, Free)
    (m, n), cost, block_entries = A.shape, 0.0, 0.0
    # The rows that one block of the scaling touches are coupled. Free variables stay apart.
    block = block_numbers(problem.cones)
    for group in groups:
        is_round = isinstance(group.cone, SecondOrder | RotatedSecondOrder)
        if is_round and is_long(group.count, group.cone.dimension):
            block[group.where] = n + np.arange(n)[group.where]
    conic = ~free[A.indices]
    touches = sparse.csr_array(
        (np.ones(conic.sum()), (block[A.indices[conic]], entry_rows(A)[conic])), shape=(2 * n, m)
    )
    loads = touches.sum(axis=1)
    for group in groups:
        if isinstance(group.cone, PSD) and group.cone.order > TINY_ORDER:
            numbers = block[group.where][:: group.cone.dimension]
            if suits_pairs(loads[numbers], group.cone.order):
                cost += PAIR * float(loads[numbers] @ loads[numbers])
                continue
            for number in numbers:
                lengths = touches.data[touches.indptr[number] : touches.indptr[number + 1]].astype(np.intp)
                cost += _block_surcharge(group.cone.order, lengths)
                block_entries += len(lengths) ** 2
    touched, order = np.diff(touches.indptr).astype(float), m + int(free.sum())
    pairs = float(touched @ touched)
    if pairs > min(_MOST_PAIRS, order**2) or is_assembled_densely(order, block_entries):
        return cost + _DENSE_TERM * pairs + _DENSE_PLACE * min(pairs, order**2) + dense_costs(order)[0]
    coupled = touches.T.tocsr() @ touches
    saddle = Saddle(entry_rows(coupled), coupled.indices, columns_of(A, np.flatnonzero(free)), None)
    return cost + _SPARSE_TERM * pairs + saddle.factor_cost + _SOLVES * saddle.solve_cost


def whole_block_step(n: int, lengths: Indices) -> float:
    """An interior step on one PSD block with such rows, or as much of a first-order run, if that is less."""
    passes = _INTERIOR_COORDINATE * PSD(n).dimension
    interior = (
        _block_step(n) + passes + _block_surcharge(n, lengths) + _DENSE_SCHUR(int(np.count_nonzero(lengths)))
    )
    return min(interior, SPARSE_RUN / PATH_STEPS * _PROJECTION(n))


def split_step(shapes: Shapes, cost: Cost) -> float:
    """An interior step on all cliques. The small ones make one group for each order."""
    stacks = len(np.unique(shapes.order[shapes.order < LARGE_ORDER]))
    return float(cost(shapes).sum()) + _INTERIOR_GROUP * stacks


def clique_steps(shapes: Shapes, tied: bool, most_load: int) -> Array:
    """Each clique's share of an interior step.

    If rows have `tied` its copies to its neighbours', it meets those and its load. Otherwise each entry has a row.
    """
    n, entries, above = shapes.order, triangle(shapes.order), triangle(shapes.shared)
    rows = np.minimum(shapes.load, most_load) + above + np.minimum(shapes.below, entries) if tied else entries
    alone = _INTERIOR_GROUP + BLOCK_CALLS + np.minimum(_TWO_SIDED(n), _ONE_SIDED(n))
    stacked = np.where(n > 1, _CLIQUE_CALLS + _TWO_SIDED(n), 0.0)
    scaling = np.where(n < LARGE_ORDER, stacked, alone) + _INTERIOR_COORDINATE * entries
    sparse_schur = (PAIR + _SPARSE_TERM) * rows**2 + _FACTOR_FLOP * (rows**3 - above**3) / 3
    is_isolated = (shapes.shared == 0) & (shapes.below == 0)
    return scaling + np.where(is_isolated, PAIR * rows**2 + _DENSE_SCHUR(rows), sparse_schur)
