"""Scaling of rotated second-order cones, (u, v) = (λu′, v′/λ), with a λ that an iterate suggests.

A bound x² ≤ t in raw units has u = 1 and v = t. If t is large, the cone's digits are lost in u ± v.
"""

import numpy as np

from ..arrays import Array, entry_rows
from ..cones import RotatedSecondOrder
from ..problem import Problem, sparse_matrix
from .equilibrate import Scales

#: A ratio of u and v below the first does no harm. The second is the most that is undone at once.
_HARMLESS, _WIDEST = 1e3, 1e12


def boost_scales(problem: Problem, x: Array) -> Scales | None:
    """Scales that make u and v equal at x, if they are far apart. A row follows its slack."""
    starts = np.cumsum([0, *(cone.dimension for cone in problem.cones)])[:-1]
    first = starts[np.array([isinstance(cone, RotatedSecondOrder) for cone in problem.cones], dtype=bool)]
    first = first[(x[first] > 0) & (x[first + 1] > 0)]
    ratio = np.clip(x[first] / x[first + 1], 1 / _WIDEST, _WIDEST)
    apart = np.maximum(ratio, 1 / ratio) > _HARMLESS
    if not apart.any():
        return None
    A = sparse_matrix(problem)
    rows, columns = np.ones(A.shape[0]), np.ones(A.shape[1])
    columns[first[apart]], columns[first[apart] + 1] = ratio[apart] ** 0.5, ratio[apart] ** -0.5
    of_slack = ((columns != 1) & (np.bincount(A.indices, minlength=len(x)) == 1))[A.indices]
    rows[entry_rows(A)[of_slack]] = 1 / columns[A.indices[of_slack]]
    return Scales(rows, columns)
