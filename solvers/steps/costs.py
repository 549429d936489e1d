"""Rough costs of the two kinds of step, from sizes alone, so that a run can be repeated exactly.

The unit is one flop of a large matrix product. Work that is bound by memory or by the interpreter is
counted as the flops that would fit in its time.
"""

from collections.abc import Sequence
from typing import cast

import numpy as np

from ..cones import PSD, Cone, Free
from ..cones.elementwise import Elementwise
from ..cones.product import Group, group_cones
from ..interior.scaling import is_long
from ..interior.schur import TINY_ORDER, is_dense, split_rows
from ..interior.system import stays_sparse
from ..lagrangian import Lagrangian
from ..problem import Problem
from ..reformulate import sparse_matrix

#: A dense Schur complement of this order takes about 1.5 GB while it is assembled and factorised.
MOST_DENSE_ROWS = 7000
#: The path-following rule takes about this many steps.
_PATH_STEPS = 16


def _orders(groups: Sequence[Group]) -> list[tuple[int, int]]:
    return [(group.cone.order, group.count) for group in groups if isinstance(group.cone, PSD)]


def first_order_step(lagrangian: Lagrangian) -> float:
    groups, rows = lagrangian.cones.groups, lagrangian.rows
    spectral = sum(count * (3 * n**3 + 600 * n**2) for n, count in _orders(groups))
    affine = 150 * rows.nonzeros + 90 * rows.gram.cost
    return 5e6 + 5e5 * len(groups) + spectral + 600 * lagrangian.dimension + affine


def _scaling_step(groups: Sequence[Group], dimension: int) -> float:
    spectral = sum(count * (70 * n**3 + 3000 * n**2) for n, count in _orders(groups))
    return 2e7 + 1e7 * len(groups) + spectral + 3000 * dimension


def path_floor(lagrangian: Lagrangian) -> float:
    """A lower estimate of `path_solve` that needs no look at A."""
    groups, (m, n) = lagrangian.cones.groups, lagrangian.problem.shape
    rows = max(0, min(m, n - m)) if any(2 * k * k > n for k, _ in _orders(groups)) else 0
    return _PATH_STEPS * (_scaling_step(groups, n) + 0.4 * rows**3 + 200 * rows**2)


def path_solve(problem: Problem) -> float:
    """A whole solve by the path-following rule."""
    groups = group_cones(cast(tuple[Cone, ...], problem.cones))
    return _PATH_STEPS * (_scaling_step(groups, len(problem.c)) + _schur_step(problem, groups))


def _schur_step(problem: Problem, groups: Sequence[Group]) -> float:
    """Assembling and factorising the Schur complement once. Infinite if it would not fit."""
    A = sparse_matrix(problem).tocsc()
    m, cost, nonzeros, free = A.shape[0], 0.0, 0.0, 0
    for group in groups:
        part, cone = A[:, group.where], group.cone
        if isinstance(cone, Elementwise) or (
            not isinstance(cone, PSD) and is_long(group.count, cone.dimension)
        ):
            touched = np.diff(part.indptr).astype(float)
            if is_dense(part):
                cost += 2.0 * float(touched @ touched)
                touched = np.array([float(len(np.unique(part.indices)))])
            free += cone.dimension * isinstance(cone, Free)
        else:
            block = np.repeat(np.arange(part.shape[1]) // cone.dimension, np.diff(part.indptr))
            pairs, lengths = np.unique(block * m + part.indices, return_counts=True)
            touched = np.bincount(pairs // max(m, 1), minlength=group.count).astype(float)
            if isinstance(cone, PSD) and cone.order > TINY_ORDER:
                pieces = np.split(lengths, np.cumsum(touched[:-1], dtype=int))
                cost += sum(1e6 + split_rows(piece, cone.order)[1] for piece in pieces)
        nonzeros += float(touched @ touched)
    order = m + free
    if stays_sparse(m, nonzeros):
        # The fill is not known. This guess lies between a band and a random pattern.
        return cost + 3000 * nonzeros + 10 * nonzeros**1.5 if nonzeros < 2e7 else np.inf
    if order > MOST_DENSE_ROWS:
        return np.inf
    return cost + 60 * min(nonzeros, 20.0 * m * m) + 60 * order**2 + (1.0 if free else 0.4) * order**3
