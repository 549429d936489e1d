"""Runs through CVXPY. Each solver gets the loosest tolerance at which its answer passes one test.

The test is on the user's model: the value agrees with Clarabel's, and no constraint is violated, both to the
judge's relative tolerance.
"""

import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import cvxpy as cp
import numpy as np

from solvers import CvxpySolver, Problem, solve

from . import judge
from .everyday import Model
from .isolation import watchdog
from .judge import TOLERANCE
from .records import Row
from .resolves import ParametricModel

LADDER = tuple(10.0**-k for k in range(4, 11))
#: A solve is timed up to this often, within this many seconds, and the least time counts.
REPEATS, REPEAT_SECONDS = 5, 1.0
RESOLVES = 30
#: On data in raw units, Clarabel has six digits of the value only at a tolerance near rounding.
_EXACT_TOLERANCES = 1e-13, 1e-10


def _choice(solver: str, tolerance: float, limit: float) -> tuple[CvxpySolver | str, dict[str, float]]:
    if solver == "auto":
        return CvxpySolver(), {"tol": tolerance, "time_limit": limit}
    if solver == "clarabel":
        tolerances = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance)
        return "CLARABEL", {**tolerances, "time_limit": limit, "max_threads": 1}
    return "SCS", {"eps": tolerance, "time_limit_secs": limit, "max_iters": 10**9}


def _exact_value(problem: cp.Problem) -> float:
    for tolerance in _EXACT_TOLERANCES:
        with suppress(cp.SolverError):
            problem.solve(solver="CLARABEL", tol_gap_abs=tolerance, tol_gap_rel=tolerance, tol_feas=tolerance)
            if problem.status.startswith("optimal"):
                return float(problem.solution.opt_val)
    raise ValueError("Clarabel gives no value to compare with")


def error(problem: cp.Problem, exact: float) -> float:
    """Of a solved problem: the largest relative error of its value and of any constraint."""
    if problem.status != "optimal":
        return float("inf")
    errors = [abs(problem.solution.opt_val - exact) / (1 + abs(exact))]
    for constraint in problem.constraints:
        size = max(np.abs(part.value).max() for part in [*constraint.args, *constraint.variables()])
        errors.append(np.max(constraint.violation()) / (1 + size))
    return float(max(errors))


def _timed(problem: cp.Problem, exact: float, solver: str, tolerance: float, limit: float) -> Row:
    """A cold solve, with the solver's set-up but without CVXPY's compilation."""
    chosen, options = _choice(solver, tolerance, limit)
    data, chain, inverse = problem.get_problem_data(chosen, solver_opts={})
    with watchdog(limit):
        started = time.perf_counter()
        answer = chain.solve_via_data(problem, data, solver_opts=options)
        seconds = time.perf_counter() - started
    try:
        problem.unpack_results(answer, chain, inverse)
    except cp.SolverError:
        return Row(status="failed", eps=tolerance)
    worst, statistics = error(problem, exact), problem.solver_stats
    return Row(
        status="time_limit" if seconds >= limit else problem.status,
        passed=worst <= TOLERANCE and seconds < limit,
        seconds=seconds,
        iterations=statistics.num_iters,
        error=worst,
        objective=problem.solution.opt_val,
        method=statistics.extra_stats.method if solver == "auto" else "cvxpy",
        eps=tolerance,
    )


def run_model(build: Model, solver: str, limit: float) -> Row:
    warnings.simplefilter("ignore")
    problem = build(np.random.default_rng(0))
    return _loosest(problem, _exact_value(problem), solver, limit)


def run_sparse_model(
    build: Callable[[], cp.Problem], direct: Callable[[], Problem], solver: str, limit: float
) -> Row:
    """Clarabel fails on some of these, so the value is that of a direct solve which the judge has passed."""
    warnings.simplefilter("ignore")
    problem = direct()
    result = solve(problem, tol=TOLERANCE / 100)
    if judge.error(problem, result.x, result.y, result.s) > TOLERANCE / 10:
        raise ValueError("the direct solve gives no value to compare with")
    return _loosest(build(), result.objective, solver, limit)


def _loosest(problem: cp.Problem, exact: float, solver: str, limit: float) -> Row:
    for tolerance in LADDER:
        row = _timed(problem, exact, solver, tolerance, limit)
        if row.passed or row.status != "optimal":
            break
    if not row.passed:
        return replace(row, status="inaccurate") if row.status == "optimal" else row
    repeats = min(REPEATS - 1, int(REPEAT_SECONDS / row.seconds))
    again = [_timed(problem, exact, solver, row.eps, limit).seconds for _ in range(repeats)]
    return replace(row, seconds=min([row.seconds, *again]))


def run_resolves(build: ParametricModel, solver: str, limit: float) -> Row:
    """The mean time of a whole `problem.solve` after the parameters have moved. Every answer must pass."""
    warnings.simplefilter("ignore")
    problem, move = build(np.random.default_rng(0))
    exact = []
    for _ in range(RESOLVES):
        move()
        exact.append(_exact_value(problem))
    for tolerance in LADDER:
        problem, move = build(np.random.default_rng(0))
        chosen, options = _choice(solver, tolerance, limit)
        problem.solve(solver=chosen, **options)
        seconds, iterations, worst = 0.0, 0, 0.0
        for value in exact:
            move()
            started = time.perf_counter()
            problem.solve(solver=chosen, warm_start=True, **options)
            seconds += time.perf_counter() - started
            iterations, worst = iterations + problem.solver_stats.num_iters, max(worst, error(problem, value))
        if worst <= TOLERANCE:
            break
    return Row(
        status="optimal" if worst <= TOLERANCE else "inaccurate",
        passed=worst <= TOLERANCE,
        seconds=seconds / RESOLVES,
        iterations=round(iterations / RESOLVES),
        error=worst,
        method="cvxpy",
        eps=tolerance,
    )
