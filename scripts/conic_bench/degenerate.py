"""Problems with a known status that have no interior, or only a far one, in random coordinates.

Each is: minimise ⟨C, X⟩ subject to ⟨Aᵢ, X⟩ = bᵢ and X ⪰ 0. A small core gives it its kind. It is padded with
a regular problem, and then disguised in one of three ways.
"""

from collections.abc import Callable
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from numpy.random import Generator
from scipy.linalg import null_space

from solvers import PSD, Problem, svec
from solvers.arrays import Array

#: "scaled" permutes and scales the coordinates, "rotated" also turns them, and "mixed" also combines the rows.
DISGUISES = ("scaled", "rotated", "mixed")
#: An optimal value may be off by this much, relatively. Without an interior, a residual ε can move it by √ε.
VALUE_TOLERANCE = 1e-2


class Known(NamedTuple):
    C: Array
    A: Array
    b: Array
    #: +∞ if it is infeasible, and −∞ if it is unbounded.
    value: float

    def verdict(self, status: str, value: float) -> str:
        """ "right", "wrong" or "no claim", for a status in CVXPY's words. An inaccurate one is no claim."""
        if status not in ("optimal", "infeasible", "unbounded"):
            return "no claim"
        if status == "optimal" and np.isfinite(self.value):
            return "right" if abs(value - self.value) <= VALUE_TOLERANCE * (1 + abs(self.value)) else "wrong"
        return "right" if value == self.value else "wrong"


def _entry(n: int, i: int, j: int) -> Array:
    """The matrix whose inner product with X is Xᵢⱼ."""
    E = np.zeros((n, n))
    E[i, j] = 1.0
    return (E + E.T) / 2


def _chain(depth: int, n: int) -> list[Array]:
    """With zero right sides, these make the first `depth` rows of X vanish, each because of the one before."""
    return [_entry(n, 0, 0)] + [_entry(n, k, k) - _entry(n, k - 1, n - 1) for k in range(1, depth)]


def weakly_infeasible(rng: Generator) -> Known:
    depth = int(rng.integers(1, 4))
    n = depth + 1
    A = [*_chain(depth, n), _entry(n, depth - 1, n - 1)]
    return Known(rng.integers(2) * _entry(n, 0, 0), np.array(A), np.eye(n)[-1], np.inf)


def duality_gap(rng: Generator) -> Known:
    """X₀₀ = 0 gives X₁₁ = 1, but the dual's value is 0."""
    gap, A = rng.uniform(1, 5), [_entry(3, 0, 0), _entry(3, 1, 1) + _entry(3, 0, 2)]
    return Known(gap * _entry(3, 1, 1), np.array(A), np.array([0.0, 1.0]), gap)


def no_dual_point(rng: Generator) -> Known:
    """The objective is an entry that vanishes. Rays that nearly meet the equations improve it without end."""
    depth = int(rng.integers(1, 4))
    n = depth + 1
    return Known(_entry(n, depth - 1, n - 1), np.array(_chain(depth, n)), np.zeros(depth), 0.0)


def no_interior(rng: Generator) -> Known:
    """The value is attained, and the dual's is not."""
    A = [_entry(2, 0, 0), _entry(2, 1, 1)]
    return Known(rng.uniform(1, 3) * _entry(2, 0, 1) + A[1], np.array(A), np.array([0.0, 1.0]), 1.0)


def unattained(rng: Generator) -> Known:
    return Known(_entry(2, 0, 0), _entry(2, 0, 1)[None], rng.uniform(0.5, 2, 1), 0.0)


def far_solution(rng: Generator) -> Known:
    far, A = 10 ** rng.uniform(2, 6), [_entry(2, 0, 0), _entry(2, 0, 1)]
    return Known(_entry(2, 1, 1), np.array(A), np.array([1.0, far]), far**2)


def infeasible(rng: Generator) -> Known:
    """By a margin, but every certificate is singular."""
    n = int(rng.integers(2, 5))
    A = [_entry(n, 0, 0) + _entry(n, 0, 1), _entry(n, 0, 1)]
    return Known(np.eye(n), np.array(A), np.array([1.0, rng.uniform(1.1, 3)]), np.inf)


def unbounded(rng: Generator) -> Known:
    """Along a ray, which is singular."""
    n = int(rng.integers(2, 5))
    return Known(np.eye(n) - 2 * _entry(n, 1, 1), _entry(n, 0, 0)[None], rng.uniform(1, 2, 1), -np.inf)


KINDS: dict[str, Callable[[Generator], Known]] = {
    kind.__name__.replace("_", " "): kind
    for kind in (
        weakly_infeasible,
        duality_gap,
        no_dual_point,
        no_interior,
        unattained,
        far_solution,
        infeasible,
        unbounded,
    )
}


def _padded(core: Known, rng: Generator) -> Known:
    """With a least eigenvalue as a second block on the diagonal."""
    n, k = len(core.C), int(rng.integers(2, 6))
    cost = np.cov(rng.normal(size=(k, 2 * k)))
    C, A = np.pad(core.C, (0, k)), np.pad(core.A, ((0, 1), (0, k), (0, k)))
    C[n:, n:], A[-1, n:, n:] = cost, np.eye(k)
    return Known(C, A, np.append(core.b, 1.0), core.value + np.linalg.eigvalsh(cost)[0])


def generate(kind: str, disguise: str, seed: int) -> Known:
    rng = np.random.default_rng(seed)
    C, A, b, value = _padded(KINDS[kind](rng), rng)
    m, n = len(b), len(C)
    turn = rng.permutation(np.eye(n)) if disguise == "scaled" else np.linalg.qr(rng.normal(size=(n, n)))[0]
    mix = np.linalg.qr(rng.normal(size=(m, m)))[0] if disguise == "mixed" else rng.permutation(np.eye(m))
    T, R = turn * 10 ** rng.uniform(-0.5, 0.5, n), 10 ** rng.uniform(-1, 1, (m, 1)) * mix
    return Known(T.T @ C @ T, np.tensordot(R, T.T @ A @ T, 1), R @ b, value)


def as_problem(known: Known, dualized: bool) -> Problem:
    """With `dualized`, X is the s of a matrix inequality."""
    c, A, cones = svec(known.C), svec(known.A), [PSD(len(known.C))]
    if not dualized:
        return Problem(c, A, known.b, cones)
    basis, particular = null_space(A), np.linalg.lstsq(A, known.b)[0]
    return Problem(particular, -basis.T, -basis.T @ c, cones, sign=-1, offset=c @ particular, dualized=True)


def as_model(known: Known) -> cp.Problem:
    X = cp.Variable(known.C.shape, PSD=True)
    entries, m = cp.vec(X, order="C"), len(known.b)
    return cp.Problem(cp.Minimize(known.C.ravel() @ entries), [known.A.reshape(m, -1) @ entries == known.b])
