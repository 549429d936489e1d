"""Problems with known answers, and checks that use nothing of the solver."""

import numpy as np

import solvers
from solvers import PSD, Free, Nonnegative, Problem, RotatedSecondOrder, SecondOrder, Zero
from solvers.problems import cycle

MIXED = [Nonnegative(4), Free(2), SecondOrder(4), PSD(3), RotatedSecondOrder(3), Zero(1), PSD(3)]


def project(cones, z):
    parts = np.split(z, np.cumsum([cone.dimension for cone in cones])[:-1])
    return np.concatenate([cone.project(part) for cone, part in zip(cones, parts, strict=True)])


def planted(cones, rows, seed=0):
    """A random problem with a known optimal pair, and its value."""
    rng = np.random.default_rng(seed)
    z = rng.standard_normal(sum(cone.dimension for cone in cones))
    x = project(cones, z)
    A = rng.standard_normal((rows, len(z)))
    c = A.T @ rng.standard_normal(rows) + x - z
    return Problem(c, A, A @ x, cones), c @ x


def pentagon():
    """c, A and b of θ(C₅), as dense arrays."""
    problem = solvers.lovasz_theta(cycle(5))
    return problem.c, problem.A.tocsr().toarray(), problem.b


def assert_optimal(problem, result, tol=1e-6):
    """Recompute (113), and check that x is in the cone and s in its dual."""
    assert result.status == "optimal"
    c, A, b, x, y, s = problem.c, problem.A, problem.b, result.x, result.y, result.s
    norm, Px = np.linalg.norm, 0 * x if problem.P is None else problem.P @ x
    primal, dual = c @ x + x @ Px / 2, b @ y - x @ Px / 2
    assert norm(A @ x - b) <= tol * (1 + norm(b))
    assert norm(c + Px - A.T @ y - s) <= tol * (1 + norm(c) + norm(Px))
    assert abs(primal - dual) <= tol * (1 + abs(primal) + abs(dual))
    assert norm(project(problem.cones, x) - x) <= 1e-12 * (1 + norm(x))
    assert norm(project(problem.cones, -s)) <= 1e-12 * (1 + norm(s) + norm(x))
