"""PEPit and SCS, as the small speed comparisons call them."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from ...support.arrays import Array

if TYPE_CHECKING:
    from solvers import Problem

TOLERANCE = 1e-6
_LADDER = [10 ** (-k / 2) for k in range(8, 21)]


def pepit(case: str, n: int) -> tuple[float, str]:
    """PEPit's value and Clarabel's status, for KM with step ½ or for Halpern."""
    problem = import_module("PEPit").PEP()
    T = problem.declare_function(import_module("PEPit.operators").LipschitzOperator, L=1.0)
    fixed = T.fixed_point()[0]
    x = x0 = problem.set_initial_point()
    problem.set_initial_condition((x0 - fixed) ** 2 <= 1)
    for k in range(1, n + 1):
        x = (x + T.gradient(x)) / 2 if case == "km" else (x0 + k * T.gradient(x)) / (k + 1)
    problem.set_performance_metric(((x - T.gradient(x)) / 2) ** 2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The status tells of an inaccurate answer.
        value = problem.solve(wrapper="cvxpy", solver="CLARABEL", verbose=0)
    return math.nan if value is None else float(value), str(problem.wrapper.prob.status)


def passes(problem: Problem, x: Array, y: Array, s: Array) -> bool:
    """Whether (113) holds once x and s are projected onto the problem's one PSD cone."""
    from solvers import PSD

    (cone,) = problem.cones
    assert isinstance(cone, PSD)
    finite = all(np.isfinite(vector).all() for vector in (x, y, s))
    return finite and problem.measures(cone.project(x), y, cone.project(s)).worst <= TOLERANCE


def scs_seconds(problem: Problem, limit: float) -> float:
    """The time of one cold run, in the better of two formulations and at the loosest eps that passes."""
    from scipy import sparse

    A, (m, n) = problem.A.tocsr(), problem.shape
    orders = [len(block) for block in problem.blocks(problem.c)]
    stacked = sparse.csc_matrix(sparse.vstack([A, -sparse.eye_array(n)]))
    dual = {"A": sparse.csc_matrix(A.T), "b": np.array(problem.c), "c": -problem.b}
    primal = {"A": stacked, "b": np.r_[problem.b, np.zeros(n)], "c": np.array(problem.c)}

    def primal_passes(a: dict[str, Any]) -> bool:
        return any(passes(problem, x, -a["y"][:m], a["y"][m:]) for x in (a["x"], a["s"][m:]))

    first = _loosest(dual, {"s": orders}, limit, lambda a: passes(problem, a["y"], a["x"], a["s"]))
    return min(first, _loosest(primal, {"z": m, "s": orders}, min(limit, first), primal_passes))


def _loosest(data: dict[str, Any], cone: dict[str, Any], limit: float, good: Callable[[Any], bool]) -> float:
    scs = import_module("scs")
    for eps in _LADDER:
        started = time.perf_counter()
        settings = {"eps_abs": eps, "eps_rel": eps, "time_limit_secs": limit, "max_iters": 10**9}
        answer = scs.solve(data, cone, verbose=False, **settings)
        seconds = time.perf_counter() - started
        if answer["info"]["status_val"] == scs.SIGINT:
            raise KeyboardInterrupt
        if seconds > limit:
            break
        if good(answer):
            return seconds
    return math.inf
