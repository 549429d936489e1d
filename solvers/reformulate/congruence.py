"""Scaling of large PSD blocks, X = DX′D and S = D⁻¹S′D⁻¹, with a diagonal D that an iterate suggests.

Where some rows of X all but vanish, X has eigenvalues of every size, and first-order steps crawl. D brings the
diagonals of X′ and S′ into proportion, as the scaling of an interior step does with the whole matrices.
"""

import numpy as np

from ..arrays import Array, entry_rows, sums
from ..cones import PSD, Nonnegative
from ..cones.layout import LARGE_ORDER, coordinates_of
from ..cones.psd import svec_position
from ..problem import Problem, sparse_matrix
from .equilibrate import Scales

#: A diagonal entry counts as at least this fraction of the mean, because a small one is mostly error.
_FLOOR = 5e-3
#: D is not worth a restart unless its logarithm has this standard deviation.
_LEAST_SPREAD = 0.3


def congruence_factors(problem: Problem, x: Array, s: Array) -> Array:
    """For each coordinate, its factor in DX′D. It is 1 outside the blocks that are worth scaling."""
    factors, start = np.ones(len(x)), 0
    for cone in problem.cones:
        own = slice(start, start := start + cone.dimension)
        if isinstance(cone, PSD) and cone.order >= LARGE_ORDER:
            index = np.arange(cone.order)
            diagonal = svec_position(cone.order, index, index)
            logs = (_logarithm(x[own][diagonal]) - _logarithm(s[own][diagonal])) / 4
            d = np.exp(logs - logs.mean())
            factors[own] = np.concatenate([d[k] * d[k:] for k in index])
    return factors


def _logarithm(diagonal: Array) -> Array:
    sizes = np.abs(diagonal)
    return np.log(sizes + _FLOOR * sizes.mean() + 1e-300)


def differs(factors: Array, earlier: Array | float) -> bool:
    """Whether the factors are far enough from those in use."""
    change = np.log(factors / earlier)[factors != 1]
    return len(change) > 0 and float(change.std()) > 2**0.5 * _LEAST_SPREAD


def congruence_scales(problem: Problem, factors: Array) -> Scales:
    """The rows keep their lengths, and a nonnegative slack keeps its share of its row."""
    A = sparse_matrix(problem)
    (m, n), row = A.shape, entry_rows(A)
    of_slack = (coordinates_of(problem.cones, Nonnegative) & (np.bincount(A.indices, minlength=n) == 1))[
        A.indices
    ]
    squares = A.data**2 * ~of_slack
    before, after = sums(row, squares, m), sums(row, squares * factors[A.indices] ** 2, m)
    rows, columns = np.sqrt(np.divide(before, after, out=np.ones(m), where=after > 0)), factors.copy()
    columns[A.indices[of_slack]] = 1 / rows[row[of_slack]]
    return Scales(rows, columns)
