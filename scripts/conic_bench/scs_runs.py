"""Run SCS at the loosest eps that passes.

An untimed scout goes from loose to tight, each stage warm-started from the last, until its answer passes.
That costs about one solve. Only a cold run that passes is then counted, with its set-up.
"""

import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scs  # type: ignore[import-untyped]

from solvers import Problem

from . import judge
from .isolation import watchdog
from .records import Row
from .scs_forms import FORMS, Form

LADDER = tuple(10 ** (-k / 2) for k in range(6, 25))
#: Restarts can cost the scout iterations, so it may take longer than the limit before SCS is given up.
SCOUT_ALLOWANCE = 1.25
_VERDICTS = {scs.INFEASIBLE: "infeasible", scs.UNBOUNDED: "unbounded"}


@dataclass(frozen=True)
class _Attempt:
    row: Row
    attained: float

    def next_eps(self) -> float | None:
        """After an answer that is too rough: the loosest eps that would not stop at the same point."""
        if self.row.status != "optimal" or self.row.passed:
            return None
        return next((eps for eps in LADDER if eps < min(self.row.eps, self.attained)), None)


@dataclass(frozen=True)
class _Runs:
    problem: Problem
    form: Form
    expected: str
    limit: float
    linear_solver: str

    def start(self) -> Any:
        return scs.SCS(
            self.form.data, self.form.cone, verbose=False, max_iters=10**9, linear_solver=self.linear_solver
        )

    def advance(self, solver: Any, eps: float, started: float, allowed: float) -> _Attempt:
        """Solve to `eps`, in what is left of the time, and judge the answer."""
        left = max(allowed - (time.perf_counter() - started), 1e-3)
        solver.update(eps_abs=eps, eps_rel=eps, time_limit_secs=left)
        answer = solver.solve()
        seconds = time.perf_counter() - started
        if answer["info"]["status_val"] == scs.SIGINT:
            raise KeyboardInterrupt
        status = self.status(answer["info"]["status_val"], seconds >= allowed)
        error, (x, y, _) = min(
            ((judge.error(self.problem, *point), point) for point in self.form.points(answer)),
            key=lambda pair: pair[0],
        )
        row = Row(
            status=status,
            passed=judge.is_right(status, error, self.expected),
            seconds=seconds,
            iterations=answer["info"]["iter"],
            error=error,
            objective=judge.objective(self.problem, x, y),
            method=self.form.name,
            eps=eps,
        )
        return _Attempt(row, self.attained(answer) if status == "optimal" else eps)

    def status(self, code: int, late: bool) -> str:
        if late:
            return "time_limit"
        if code not in _VERDICTS:
            return "optimal" if code == scs.SOLVED else "failed"
        same_side = (self.form.name == "dual") == self.problem.dualized
        return "infeasible" if (code == scs.INFEASIBLE) == same_side else "unbounded"

    def attained(self, answer: dict[str, Any]) -> float:
        """The least eps at which SCS's own test accepts this answer."""
        A, b, c = (self.form.data[name] for name in "Abc")
        x, y, s = (answer[name] for name in "xys")
        tests = ((A @ x, s, -b), (A.T @ y, c), (c @ x, b @ y))
        return max(_largest(sum(terms)) / (1 + max(map(_largest, terms))) for terms in tests)

    def cold(self, eps: float) -> _Attempt:
        with watchdog(self.limit):
            started = time.perf_counter()
            return self.advance(self.start(), eps, started, self.limit)

    def scout(self) -> Row:
        """The first stage that passes or runs out of time, or else the last."""
        with watchdog(self.limit):  # SCS's own limit does not cover its set-up
            started = time.perf_counter()
            solver = self.start()
            attempt = self.advance(solver, LADDER[0], started, self.limit)
        allowed, iterations = SCOUT_ALLOWANCE * self.limit, attempt.row.iterations
        while eps := attempt.next_eps():
            with watchdog(allowed):
                attempt = self.advance(solver, eps, time.perf_counter() - attempt.row.seconds, allowed)
            iterations += attempt.row.iterations
        return replace(attempt.row, iterations=iterations)


def _largest(values: Any) -> float:
    return float(np.abs(values).max(initial=0.0))


def run_scs(problem: Problem, form: str, expected: str, limit: float, linear_solver: str) -> Row:
    runs = _Runs(problem, FORMS[form](problem), expected, limit, linear_solver)
    row = runs.scout()
    if row.eps != LADDER[0] and (row.passed or row.error <= judge.TOLERANCE):  # the first stage was cold
        row = _cold_search(runs, row.eps)
    return row if row.status != "optimal" or row.passed else replace(row, status="inaccurate")


def _cold_search(runs: _Runs, start: float) -> Row:
    attempt = runs.cold(start)
    # With a rung's worth of accuracy to spare, a looser run may pass too.
    for eps in (eps for eps in reversed(LADDER) if eps > start):
        if not attempt.row.error <= judge.TOLERANCE * LADDER[1] / LADDER[0]:
            break
        looser = runs.cold(eps)
        if not looser.row.passed:
            break
        attempt = looser
    while tighter := attempt.next_eps():
        attempt = runs.cold(tighter)
    return attempt.row
