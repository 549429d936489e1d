"""The runs of this project's solver."""

import time
from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from solvers import PSD, Problem, solve

from . import judge
from .isolation import peak_mb, watchdog
from .records import Row

SCALING_MEMORY, SCALING_ITERATIONS, SCALING_SKIPPED = 10, 40, 20


def run_auto(problem: Problem, expected: str, limit: float) -> Row:
    with watchdog(limit):
        started = time.perf_counter()
        result = solve(problem, tol=judge.TOLERANCE, time_limit=limit)
        seconds = time.perf_counter() - started
    error = judge.error(problem, result.x, result.y, result.s)
    return Row(
        status=str(result.status),
        passed=judge.is_right(result.status, error, expected) and seconds <= limit,
        seconds=seconds,
        iterations=result.iterations,
        updates=result.updates,
        error=error,
        objective=result.objective,
        method=result.method,
    )


def run_large(build: Callable[[], Problem], solver: str, limit: float) -> Row:
    """By the result's own measures, since the judge's eigendecomposition would set the peak of the memory."""
    result = solve(build(), solver, tol=judge.TOLERANCE, time_limit=limit)
    return Row(
        status=str(result.status),
        passed=result.status == "optimal" and result.seconds <= limit,
        seconds=result.seconds,
        iterations=result.iterations,
        error=max(result.primal_residual, result.dual_residual, abs(result.gap)),
        objective=result.objective,
        method=result.method,
    )


def run_km(problem: Problem, iterations: int, seconds: float) -> Row:
    """The thesis's KM with its own stopping test, for the iteration count alone."""
    result = solve(problem, method="km", preset="thesis", max_iterations=iterations, time_limit=seconds)
    return Row(
        status=str(result.status),
        passed=result.status == "optimal",
        iterations=result.iterations,
        updates=result.updates,
        objective=result.objective,
        method=result.method,
    )


def run_scaling(problem: Problem, limit: float) -> Row:
    """The mean time of an NCQNM(10) iteration once its memory is full, beside one dsyevd of that order."""
    before = peak_mb()
    result = solve(
        problem,
        method="ncqnm",
        memory=SCALING_MEMORY,
        tol=0,
        max_iterations=SCALING_ITERATIONS,
        time_limit=limit,
    )
    grown = peak_mb() - before
    order = next(cone.order for cone in problem.cones if isinstance(cone, PSD))
    square = np.random.default_rng(0).standard_normal((order, order))
    times = []
    for _ in range(3 if order > 1000 else 9):
        matrix = np.asfortranarray(square + square.T)
        started = time.perf_counter()
        lapack.dsyevd(matrix, lower=1, overwrite_a=1)
        times.append(time.perf_counter() - started)
    complete = result.iterations >= SCALING_ITERATIONS
    return Row(
        status=str(result.status),
        passed=complete,
        seconds=result.seconds,
        iterations=result.iterations,
        updates=result.updates,
        method=result.method,
        order=order,
        iteration_seconds=float(np.diff(result.history.seconds)[SCALING_SKIPPED if complete else 0 :].mean()),
        dsyevd_seconds=float(np.median(times)),
        vectors=grown * 2**20 / (8 * len(problem.c)),
    )
