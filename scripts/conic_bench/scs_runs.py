"""Run SCS at the loosest eps that passes.

An untimed scout goes from loose to tight, each stage warm-started from the last, until its answer passes.
That costs about one solve. Only a cold run that passes is then counted, with its set-up.
"""

import time
from dataclasses import dataclass, replace
from typing import Any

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

    def advance(self, solver: Any, eps: float, started: float, allowed: float) -> Row:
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
        return Row(
            status=status,
            passed=judge.is_right(status, error, self.expected),
            seconds=seconds,
            iterations=answer["info"]["iter"],
            error=error,
            objective=judge.objective(self.problem, x, y),
            method=self.form.name,
            eps=eps,
        )

    def status(self, code: int, late: bool) -> str:
        if late:
            return "time_limit"
        if code not in _VERDICTS:
            return "optimal" if code == scs.SOLVED else "failed"
        same_side = (self.form.name == "dual") == self.problem.dualized
        return "infeasible" if (code == scs.INFEASIBLE) == same_side else "unbounded"

    def cold(self, rung: int) -> Row:
        with watchdog(self.limit):
            started = time.perf_counter()
            return self.advance(self.start(), LADDER[rung], started, self.limit)

    def scout(self) -> tuple[int, Row]:
        """The first rung that passes or runs out of time, or else the last."""
        with watchdog(self.limit):  # SCS's own limit does not cover its set-up
            started = time.perf_counter()
            solver = self.start()
        spent, allowed, iterations = time.perf_counter() - started, SCOUT_ALLOWANCE * self.limit, 0
        for rung, eps in enumerate(LADDER):
            with watchdog(allowed):
                row = self.advance(solver, eps, time.perf_counter() - spent, allowed if rung else self.limit)
            spent, iterations = row.seconds, iterations + row.iterations
            if row.status != "optimal" or row.passed:
                break
        return rung, replace(row, iterations=iterations)


def run_scs(problem: Problem, form: str, expected: str, limit: float, linear_solver: str) -> Row:
    runs = _Runs(problem, FORMS[form](problem), expected, limit, linear_solver)
    found, row = runs.scout()
    if found == 0 or not (row.passed or row.error <= judge.TOLERANCE):  # the first stage is a cold run
        return row if row.status != "optimal" or row.passed else replace(row, status="inaccurate")
    for rung in range(found, len(LADDER)):
        row = runs.cold(rung)
        if row.status != "optimal" or row.passed:
            break
    # With a rung's worth of accuracy to spare, a looser cold run may pass too.
    while rung <= found and rung > 1 and row.error <= judge.TOLERANCE * LADDER[1] / LADDER[0]:
        rung -= 1
        looser = runs.cold(rung)
        if not looser.passed:
            break
        row = looser
    return row if row.status != "optimal" or row.passed else replace(row, status="inaccurate")
