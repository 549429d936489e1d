"""`solve`: settings in, result out, in the words of the problem's source."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pep_fixedpoint.support.limits import check_memory
from pep_fixedpoint.support.threads import one_pool

from .checkpoint import WarmStart, starting_point
from .chordal.pattern import Patterned
from .cones import PSD, Intersection, layout
from .driver import Callback, Session
from .errors import InputError
from .presolve.presolved import Presolved
from .problem import Problem
from .result import Result
from .runs import Outcome, Runs
from .settings import Settings
from .steps.rule import Tally
from .workspace import Workspace

#: For each variable: the answer with its residuals, and the working vectors for one that the presolve leaves.
_BYTES_PER_ANSWER, _BYTES_PER_VARIABLE = 40, 200
#: From this order of a PSD block on, SciPy's pool, which does the eigendecompositions, keeps its threads.
_THREADED_ORDER = 800


def solve(
    problem: Problem,
    method: str | None = None,
    *,
    settings: Settings | None = None,
    warm_start: WarmStart | None = None,
    callback: Callback | None = None,
    **options: Any,
) -> Result:
    """Solve a conic program.

    `method` and `options` are the fields of `Settings` (tol, time_limit, max_iterations, preset, step,
    memory, checkpoint, verbose, …), and override those of `settings`. `warm_start` is an earlier Result,
    the path of a checkpoint, (x, y) or (x, y, s). `callback` gets a `Progress` after each evaluation of ∇f,
    and stops the run by returning True. A limit or Ctrl-C gives the best point so far.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"solve needs a Problem, not {type(problem).__name__}")
    options = options if method is None else {**options, "method": method}
    return solve_in(Workspace(), problem, _merged(settings, options), warm_start, callback)


def solve_in(
    workspace: Workspace,
    problem: Problem,
    settings: Settings,
    warm_start: WarmStart | None,
    callback: Callback | None,
) -> Result:
    """Solve with whatever still fits of the workspace's last set-up."""
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {callback!r}")
    session = Session(settings, callback)
    check_memory(_BYTES_PER_ANSWER * problem.shape[1], "the solve", "use a machine with more")
    start = None if warm_start is None else starting_point(warm_start, problem)
    with one_pool(None):
        presolved = Presolved(problem, simplify=settings.tuned)
    check_memory(_BYTES_PER_VARIABLE * presolved.problem.shape[1], "the solve", "use a machine with more")
    with one_pool("scipy" if _largest_order(presolved.problem) >= _THREADED_ORDER else None):
        runs = Runs(session, workspace, start)
        outcome = runs.solve(presolved)
        if session.display:
            session.display.finish()
        return _result(outcome, runs.tally(), session)


def _merged(settings: Settings | None, options: dict[str, Any]) -> Settings:
    names = [field.name for field in dataclasses.fields(Settings)]
    if unknown := sorted(options.keys() - names):
        raise InputError(f"unknown setting {unknown[0]!r}; the settings are {', '.join(names)}")
    if not isinstance(settings, Settings | None):
        raise InputError(f"settings must be a Settings, not {type(settings).__name__}")
    return dataclasses.replace(settings or Settings(), **options)


def _largest_order(problem: Problem) -> int:
    cones = [k for cone, _ in layout.runs(problem.cones) for k in _parts(cone)]
    return max((cone.order for cone in cones if isinstance(cone, PSD)), default=0)


def _parts(cone: object) -> Sequence[object]:
    if isinstance(cone, Patterned):
        return cone.pattern.cones
    return cone.members if isinstance(cone, Intersection) else [cone]


def _result(outcome: Outcome, tally: Tally, session: Session) -> Result:
    status, ((x, y, s), reductions), found, best, presolved = outcome
    problem, certificate = presolved.source, None
    primal, dual = problem.values(x, y)
    own, other = (dual, primal) if problem.dualized else (primal, dual)
    if found:
        certificate, reductions = presolved.certificate(found)
        own = other = math.inf if found.primal else -math.inf
    measures = problem.measures(x, y, s)
    return Result(
        problem=problem,
        status=status,
        objective=problem.sign * own + problem.offset,
        dual_objective=problem.sign * other + problem.offset,
        x=np.ascontiguousarray(x),
        y=np.ascontiguousarray(y),
        s=np.ascontiguousarray(s),
        primal_residual=measures.primal_residual,
        dual_residual=measures.dual_residual,
        gap=measures.gap,
        certificate=certificate,
        reductions=reductions,
        method="+".join(tally.names),
        iterations=session.iterations,
        updates=session.updates,
        rejections=tally.rejections,
        inner_iterations=tally.inner_iterations,
        seconds=session.seconds,
        z=best.z,
        balance=best.balance,
        history=session.history(),
    )
