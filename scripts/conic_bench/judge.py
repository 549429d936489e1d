"""The one test that both solvers' answers must pass."""

import numpy as np

from solvers import Cone, Problem
from solvers.arrays import Array

TOLERANCE = 1e-6


def error(problem: Problem, x: Array, y: Array, s: Array) -> float:
    """The largest of R_P, R_D and |gap|, after x is projected onto K and s onto its dual cone."""
    if not all(np.isfinite(vector).all() for vector in (x, y, s)):
        return float("inf")
    x, s = _project(problem, x), s + _project(problem, -s)
    A, b, c, norm = problem.A, problem.b, problem.c, np.linalg.norm
    primal_residual = norm(A @ x - b) / (1 + norm(b))
    dual_residual = norm(A.T @ y + s - c) / (1 + norm(c))
    gap = abs(c @ x - b @ y) / (1 + abs(c @ x) + abs(b @ y))
    return float(max(primal_residual, dual_residual, gap))


def objective(problem: Problem, x: Array, y: Array) -> float:
    return float(problem.sign * (problem.b @ y if problem.dualized else problem.c @ x) + problem.offset)


def is_right(status: str, error: float, expected: str) -> bool:
    if expected in ("infeasible", "unbounded"):
        return status == expected
    return status == "optimal" and error <= TOLERANCE


def _project(problem: Problem, z: Array) -> Array:
    parts = np.split(z, np.cumsum([cone.dimension for cone in problem.cones])[:-1])
    cones = [cone for cone in problem.cones if isinstance(cone, Cone)]
    return np.concatenate([cone.project(part) for cone, part in zip(cones, parts, strict=True)])
