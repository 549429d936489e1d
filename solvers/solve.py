"""`solve`: settings in, result out, in the words of the problem's source."""

import dataclasses
import math
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from pep_fixedpoint.support.limits import check_memory
from pep_fixedpoint.support.threads import one_pool

from .arrays import norm
from .checkpoint import WarmStart, starting_point
from .chordal.pattern import Patterned
from .cones import PSD, Intersection, layout
from .driver import Callback, Run, Session
from .errors import InputError
from .presolve.presolved import Presolved, Stated
from .problem import Problem, Triple, unchecked
from .result import Result, Status
from .settings import Settings
from .steps import choose_judge
from .steps.rule import Tally
from .stopping import InteriorJudge, Judge
from .workspace import Workspace

#: For each variable: the answer with its residuals, and the working vectors for one that the presolve leaves.
_BYTES_PER_ANSWER, _BYTES_PER_VARIABLE = 40, 200
#: From this order of a PSD block on, SciPy's pool, which does the eigendecompositions, keeps its threads.
_THREADED_ORDER = 800
#: The look for a dual solution ends at this multiple of the iterations so far, plus a run of interior steps.
_LOOK_FACTOR, _LOOK_STEPS = 3, 30
#: A scaled dual point that is longer than this only approaches a solution that does not exist.
_MODERATE_DUAL = 1e3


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
        problem, start = presolved.problem, start and presolved.forward(start)
    check_memory(_BYTES_PER_VARIABLE * problem.shape[1], "the solve", "use a machine with more")
    with one_pool("scipy" if _largest_order(problem) >= _THREADED_ORDER else None):
        setup = workspace.set_up(problem, settings.tuned)
        runs = [Run(setup, session, start, choose_judge(problem, settings), presolved.back)]
        status = runs[0].iterate()
        runs[0].save()
        status = _confirmed(status, problem, session, runs)
        last = runs[-1] if runs[0].certificate or runs[-1].certificate else runs[0]
        answer = presolved.answer(last.answer(), settings.tol)
        if status is Status.OPTIMAL and answer.reductions:
            answer = _with_dual(presolved.source, answer, session, runs)
        if session.display:
            session.display.finish()
        return _result(presolved, status, answer, last, session, runs)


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


def _feasibility_run(
    problem: Problem, session: Session, runs: list[Run], judge: type[Judge] | None = None
) -> Status:
    """Solve the source without its objective, by default to the usual test."""
    if limit := session.limit():
        return limit
    c, b = (problem.c, 0 * problem.b) if problem.dualized else (0 * problem.c, problem.b)
    aimless = unchecked(c, problem.A, b, problem.cones, dualized=problem.dualized)
    setup = Workspace().set_up(aimless, session.settings.tuned)
    runs.append(Run(setup, session, None, judge or choose_judge(aimless, session.settings), stated=None))
    return runs[1].iterate()


def _confirmed(status: Status, problem: Problem, session: Session, runs: list[Run]) -> Status:
    """The first run's status, after a second run wherever its claim rests on the source being feasible."""
    first = runs[0]
    if first.certificate and first.certificate.primal == problem.dualized:
        found = _feasibility_run(problem, session, runs)
        return Status.UNBOUNDED if found is Status.OPTIMAL else found
    if status is Status.OPTIMAL and first.judge.doubtful:
        # Points that recede approach the value if there is an interior. Without one, there may be a gap.
        return _feasibility_run(problem, session, runs, InteriorJudge if first.judge.receding else None)
    return status


def _with_dual(source: Problem, answer: Stated, session: Session, runs: list[Run]) -> Stated:
    """The dual solution on the face gave none for the source, but another may. A short run without faces looks."""
    if session.limit():
        return answer
    whole, tol = Presolved(source, simplify=True, faces=False), session.settings.tol
    runs.append(Run(Workspace().set_up(whole.problem, tuned=True), session, None, Judge, stated=None))
    if runs[-1].iterate(until=_LOOK_FACTOR * session.iterations + _LOOK_STEPS) is not Status.OPTIMAL:
        return answer
    (x, y, s), found = answer.point, whole.back(runs[-1].answer())
    joined = Triple(found.x, y, s) if source.dualized else Triple(x, found.y, found.s)
    is_moderate = norm(runs[-1].best.z) <= _MODERATE_DUAL
    return Stated(joined, ()) if is_moderate and source.measures(*joined).worst <= tol else answer


def _result(
    presolved: Presolved, status: Status, answer: Stated, last: Run, session: Session, runs: list[Run]
) -> Result:
    problem = presolved.source
    (x, y, s), reductions = answer
    primal, dual = problem.values(x, y)
    own, other = (dual, primal) if problem.dualized else (primal, dual)
    certificate = None
    if status in (Status.INFEASIBLE, Status.UNBOUNDED):
        found = (last if status is Status.INFEASIBLE else runs[0]).certificate
        assert found is not None
        certificate, reductions = presolved.certificate(found)
        own = other = math.inf if found.primal else -math.inf
    tally = reduce(Tally.plus, (run.tally() for run in runs))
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
        z=last.best.z,
        balance=last.best.balance,
        history=session.history(),
    )
