"""Rough costs of the two kinds of step, from sizes alone, so that a run can be repeated exactly.

The unit is one flop of a large matrix product. Work that is bound by memory or by the interpreter is
counted as the flops that would fit in its time.
"""

from collections.abc import Sequence
from typing import cast

import numpy as np

from ..affine.eliminated import Eliminated
from ..affine.part import AffinePart
from ..arrays import columns_of, entry_rows
from ..cones import PSD, Cone, Exponential, Free, RotatedSecondOrder, SecondOrder
from ..cones.elementwise import Elementwise
from ..cones.layout import Group, block_numbers, coordinates_of, group_cones
from ..cones.power import PowerStack
from ..interior.product import suits_one_sided
from ..interior.scaling import is_long
from ..interior.schur import TINY_ORDER, split_rows
from ..interior.system import is_assembled_densely
from ..lagrangian import Lagrangian
from ..linear.core import dense_costs
from ..linear.saddle import Saddle
from ..problem import Problem, sparse_matrix

#: The Schur complement is not kept sparse if it has more terms.
_MOST_PAIRS = 2e7
#: The path-following rule takes about this many steps.
_PATH_STEPS = 16


def _orders(groups: Sequence[Group]) -> list[tuple[int, int]]:
    return [(group.cone.order, group.count) for group in groups if isinstance(group.cone, PSD)]


def _root_finding(groups: Sequence[Group]) -> float:
    """Of one projection onto the exponential and power cones, or of their share of an interior step."""
    return sum(
        2e7 + 4e4 * group.count for group in groups if isinstance(group.cone, Exponential | PowerStack)
    )


def first_order_step(lagrangian: Lagrangian) -> float:
    groups = lagrangian.cones.groups
    spectral = sum(count * (3 * n**3 + 600 * n**2) for n, count in _orders(groups))
    affine = 3 * lagrangian.rows.projection_cost
    return 5e6 + 5e5 * len(groups) + spectral + _root_finding(groups) + 600 * lagrangian.dimension + affine


def _scaling_step(groups: Sequence[Group], dimension: int) -> float:
    """All of a step but its Schur complement, if every large PSD block has the one-sided scaling."""
    spectral = sum(count * _block_step(n, suits_one_sided(n, 0.0)) for n, count in _orders(groups))
    conic = sum(not isinstance(group.cone, Free) for group in groups)
    return 1e7 + 5e6 * conic + spectral + _root_finding(groups) + 1500 * dimension


def _block_step(n: int, one_sided: bool) -> float:
    return 2e7 + 13 * n**3 + 1500 * n**2 if one_sided else 70 * n**3 + 3000 * n**2


def path_floor(lagrangian: Lagrangian) -> float:
    """A lower estimate of `path_solve` that needs no look at A."""
    groups, (m, n) = lagrangian.cones.groups, lagrangian.problem.shape
    rows = max(0, min(m, n - m)) if any(2 * k * k > n for k, _ in _orders(groups)) else 0
    return _PATH_STEPS * (_scaling_step(groups, n) + 0.4 * rows**3 + 200 * rows**2)


def path_solve(problem: Problem, rows: AffinePart | None) -> float:
    """A whole solve by the path-following rule. `rows` may have factorised a system much like a step's."""
    groups = group_cones(cast(tuple[Cone, ...], problem.cones))
    if isinstance(rows, Eliminated):
        blocks = [group for group in groups if not isinstance(group.cone, Elementwise)]
        entries = sum(g.count * g.cone.dimension**2 for g in blocks if not is_long(g.count, g.cone.dimension))
        system = rows.saddle.factor_cost + 6 * rows.saddle.solve_cost + 1000 * entries
    else:
        system = _schur_step(problem, groups)
    return _PATH_STEPS * (_scaling_step(groups, len(problem.c)) + system)


def _block_surcharge(n: int, schur_cost: float) -> float:
    """What a PSD block's rows add to `_scaling_step`."""
    if suits_one_sided(n, schur_cost):
        return 1e6 + 1.5 * schur_cost
    return 1e6 + schur_cost + _block_step(n, False) - _block_step(n, suits_one_sided(n, 0.0))


def _schur_step(problem: Problem, groups: Sequence[Group]) -> float:
    """Assembling and factorising the Schur complement once. Infinite if it would not fit."""
    from scipy import sparse

    A, free = sparse_matrix(problem), coordinates_of(problem.cones, Free)
    (m, n), cost, block_entries = A.shape, 0.0, 0.0
    # The rows that one block of the scaling touches are coupled. Free variables stay apart.
    block = block_numbers(problem.cones)
    for group in groups:
        if isinstance(group.cone, SecondOrder | RotatedSecondOrder) and is_long(
            group.count, group.cone.dimension
        ):
            block[group.where] = n + np.arange(n)[group.where]
    conic = ~free[A.indices]
    touches = sparse.csr_array(
        (np.ones(conic.sum()), (block[A.indices[conic]], entry_rows(A)[conic])), shape=(2 * n, m)
    )
    for group in groups:
        if isinstance(group.cone, PSD) and group.cone.order > TINY_ORDER:
            for number in block[group.where][:: group.cone.dimension]:
                lengths = touches.data[touches.indptr[number] : touches.indptr[number + 1]].astype(np.intp)
                cost += _block_surcharge(group.cone.order, split_rows(lengths, group.cone.order)[1])
                block_entries += len(lengths) ** 2
    touched, order = np.diff(touches.indptr).astype(float), m + int(free.sum())
    pairs = float(touched @ touched)
    if pairs > min(_MOST_PAIRS, order**2) or is_assembled_densely(order, block_entries):
        return cost + 3 * pairs + 60 * min(pairs, order**2) + dense_costs(order)[0]
    coupled = touches.T.tocsr() @ touches
    saddle = Saddle(entry_rows(coupled), coupled.indices, columns_of(A, np.flatnonzero(free)), None)
    return cost + 300 * pairs + saddle.factor_cost + 4 * saddle.solve_cost
