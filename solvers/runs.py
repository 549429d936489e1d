"""The runs of one solve: the main one, and those that a claim about the source needs besides."""

from functools import reduce
from typing import NamedTuple

from .arrays import norm
from .certificates import Certificate
from .checkpoint import Start
from .driver import Best, Run, Session
from .presolve.presolved import Presolved, Stated
from .problem import Problem, Triple, unchecked
from .result import Status
from .steps import choose_judge
from .steps.rule import Tally
from .stopping import InteriorJudge, Judge
from .workspace import Workspace

#: The look for a dual solution ends at this multiple of the iterations so far, plus a run of interior steps.
_LOOK_FACTOR, _LOOK_STEPS = 3, 30
#: A scaled point that is longer than this only approaches a solution that does not exist.
_MODERATE = 1e3


class Outcome(NamedTuple):
    status: Status
    answer: Stated
    #: For the presolved problem. It comes with the statuses infeasible and unbounded.
    certificate: Certificate | None
    #: The scaled point that the answer comes from.
    best: Best
    presolved: Presolved


class Runs:
    def __init__(self, session: Session, workspace: Workspace, start: Start | None) -> None:
        self._session, self._settings, self._workspace, self._start = (
            session,
            session.settings,
            workspace,
            start,
        )
        self._tallies: list[Tally] = []

    def tally(self) -> Tally:
        return reduce(Tally.plus, self._tallies)

    def solve(self, presolved: Presolved) -> Outcome:
        if presolved.relaxed:
            outcome = self._attempt(presolved)
            is_plain_optimum = outcome.status is Status.OPTIMAL and not outcome.answer.reductions
            if is_plain_optimum or outcome.status is Status.INTERRUPTED:
                return outcome
            if limit := self._session.limit():
                return outcome._replace(status=limit, certificate=None)
            presolved = Presolved(presolved.source, simplify=True, faces=False)
        outcome = self._attempt(presolved)
        if outcome.status is Status.STALLED and not self._session.limit() and (whole := presolved.unsplit()):
            # The rows that tie cliques cost accuracy. A second try counts only if it ends with an answer.
            second = self._attempt(whole)
            outcome = second if second.status.answered else outcome
        if outcome.status is Status.OPTIMAL and outcome.answer.reductions:
            return outcome._replace(answer=self._with_dual(presolved.source, outcome.answer))
        return outcome

    def _attempt(self, presolved: Presolved) -> Outcome:
        problem, settings = presolved.problem, self._settings
        setup, start = (
            self._workspace.set_up(problem, settings.tuned),
            self._start and presolved.forward(self._start),
        )
        main = last = Run(setup, self._session, start, choose_judge(problem, settings), presolved.back)
        status, certificate = self._iterate(main), main.certificate
        main.save()
        if certificate and certificate.primal == problem.dualized:
            # An improving ray means unbounded only if the source is feasible.
            status, last = self._without_objective(problem, main, needs_interior=False)
            status = Status.UNBOUNDED if status is Status.OPTIMAL else status
        elif status is Status.OPTIMAL and (
            main.judge.doubtful or (presolved.relaxed and not main.shows_interior())
        ):
            # Points that recede, and those of a relaxation, have the source's value if there is an interior.
            status, second = self._without_objective(problem, main, main.judge.receding or presolved.relaxed)
            last = second if second.certificate else main
        certificate = {Status.INFEASIBLE: last.certificate, Status.UNBOUNDED: certificate}.get(status)
        return Outcome(
            status, presolved.answer(last.answer(), settings.tol), certificate, last.best, presolved
        )

    def _iterate(self, run: Run, until: float = float("inf")) -> Status:
        status = run.iterate(until)
        self._tallies.append(run.tally())
        return status

    def _side_run(self, problem: Problem, judge: type[Judge]) -> Run:
        return Run(Workspace().set_up(problem, self._settings.tuned), self._session, None, judge, stated=None)

    def _without_objective(self, problem: Problem, main: Run, needs_interior: bool) -> tuple[Status, Run]:
        """The status of the source's constraints alone, and the run that ends with it."""
        if limit := self._session.limit():
            return limit, main
        c, b = (problem.c, 0 * problem.b) if problem.dualized else (0 * problem.c, problem.b)
        aimless = unchecked(c, problem.A, b, problem.cones, dualized=problem.dualized)
        run = self._side_run(
            aimless, InteriorJudge if needs_interior else choose_judge(aimless, self._settings)
        )
        return self._iterate(run), run

    def _with_dual(self, source: Problem, answer: Stated) -> Stated:
        """The dual solution on the face gave none for the source, but another may. A short run looks for one."""
        if self._session.limit():
            return answer
        whole = Presolved(source, simplify=True, faces=False)
        run = self._side_run(whole.problem, Judge)
        status = self._iterate(run, until=_LOOK_FACTOR * self._session.iterations + _LOOK_STEPS)
        if status is not Status.OPTIMAL or norm(run.best.z) > _MODERATE:
            return answer
        (x, y, s), found = answer.point, whole.back(run.answer())
        joined = Triple(found.x, y, s) if source.dualized else Triple(x, found.y, found.s)
        return Stated(joined, ()) if source.measures(*joined).worst <= self._settings.tol else answer
