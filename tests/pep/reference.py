"""Independent formulations to compare with. They share no code with the package."""

import cvxpy as cp
import numpy as np
from PEPit import PEP
from PEPit.operators import LipschitzOperator


def thesis_program(steps, q=1.0, criterion="residual", initial="distance"):
    """(201) of the thesis in its own matrix notation, with Table 6's objectives, for real or complex steps."""
    k, is_complex = len(steps), np.iscomplexobj(steps)
    Y = (
        cp.Variable((k + 1, k + 1), hermitian=True)
        if is_complex
        else cp.Variable((k + 1, k + 1), symmetric=True)
    )
    g = np.eye(k + 1)[:, 1:]
    x = np.eye(k + 1)[:, :1] + g @ (-2 * steps)

    def inner(u, v):
        value = u.conj() @ Y @ v
        return cp.real(value) if is_complex else value

    points = [(0 * x[:, 0], 0 * g[:, 0]), *zip(x.T, g.T, strict=True)]
    start = x[:, 0] if initial == "distance" else g[:, 0]
    constraints = [Y >> 0, inner(start, start) <= 1]
    for i, (xi, gi) in enumerate(points):
        for xj, gj in points[:i]:
            dx, dg = xi - xj, gi - gj
            constraints.append((1 - q * q) / 4 * inner(dx, dx) + inner(dg, dg) <= inner(dg, dx))
    objective = {
        "residual": inner(g[:, -1], g[:, -1]),
        "residual_sum": sum(inner(v, v) for v in g.T),
        "inner_product": inner(g[:, -1], x[:, -1]),
        "distance": inner(x[:, -1], x[:, -1]),
    }[criterion]
    return cp.Problem(cp.Maximize(objective), constraints).solve(solver="CLARABEL")


def pepit_residual(steps, q=1.0):
    problem = PEP()
    T = problem.declare_function(LipschitzOperator, L=q)
    fixed, _, _ = T.fixed_point()
    x = x0 = problem.set_initial_point()
    problem.set_initial_condition((x0 - fixed) ** 2 <= 1)
    moves = []
    for column in steps.T[1:]:
        moves.append(T.gradient(x) - x)
        x = x0
        for t, move in zip(column, moves, strict=False):
            x = x + float(t) * move
    problem.set_performance_metric(((x - T.gradient(x)) / 2) ** 2)
    return problem.solve(solver="CLARABEL", verbose=0)


def random_steps(seed, n, spread=0.3, is_complex=False):
    rng = np.random.default_rng(seed)
    steps = 0.5 + spread * rng.standard_normal((n + 1, n + 1))
    return np.triu(steps + 0.2j * rng.standard_normal(steps.shape) if is_complex else steps, 1)


def noisy_halpern(n):
    i, j = np.indices((n + 1, n + 1))
    return np.triu((i + 1) / (j + 1) * (1 + 0.01 * np.random.default_rng(0).standard_normal(i.shape)), 1)
