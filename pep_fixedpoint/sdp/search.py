"""The solve itself: a few stages, each of which runs only while the bracket is open."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..program import patterns
from ..program.gram import GramProgram
from ..program.witness import Witness, find_witness
from ..support.deadline import OutOfTime, until
from ..support.limits import check_memory
from ..support.threads import blas_threads
from . import degenerate, interior
from .bracket import DualPoint
from .crossover import multipliers_for
from .run import Ending, InteriorSolve
from .solution import TOLERANCE, Certificate, Instance, Solution, Status
from .state import COSTLY, OPEN, Search
from .tally import Settings, Stop, Tally
from .unbounded import NO_RAY
from .working_set import capacity

_BASES = 12  # the most that are tried
_BLIND_BASES = 3  # the same, while an end of the bracket is infinite and the value stays where it was
_USEFUL = 1e-3  # a bracket this narrow is not worth a run of many minutes
_MOVED = 100  # the factor by which the value's size must change to show that a new basis helps
_BYTES_PER_ENTRY, _BYTES_PER_PAIR = 500.0, 200.0  # of G, and for each constraint, before any Schur complement


def solve(program: GramProgram, settings: Settings, smaller: Solution | None = None) -> Solution:
    """`smaller` is the solution of a program with the same table, all of whose instances are feasible here."""
    _check_size(program)
    tally = Tally(program, settings)
    if smaller is not None and smaller.instance is not None:
        tally.offer_lower(smaller.lower, smaller.instance)
    try:
        with np.errstate(all="ignore"), until(settings.deadline):
            stop = _run_stages(tally)
    except KeyboardInterrupt:
        return replace(tally.best, status=Status.INTERRUPTED, message="interrupted; the bracket so far holds")
    except MemoryError:
        stop = Stop(Status.MEMORY_LIMIT, "memory ran out; the bracket so far holds")
    except OutOfTime:
        stop = Stop(Status.TIME_LIMIT, "the time limit was reached; the bracket so far holds")
    except Stop as early:
        stop = early
    return _concluded(tally.best, stop)


def _run_stages(tally: Tally) -> Stop:
    """Returns the reason to give if the bracket is still open."""
    search = degenerate.reduced(tally, solve)
    for stage in (
        _take_over_a_basis,
        _bound_a_constant,
        _follow_the_witness,
        Search.follow_the_path,
        degenerate.reduce_further,
        degenerate.test_for_zero,
        degenerate.confine,
        _centre_at_an_instance,
        _change_the_basis,
        _take_all_constraints,
        degenerate.find_an_instance,
        degenerate.settle_for_zero,
    ):
        if not search.is_closed:
            stage(search)
    degenerate.confirm_the_face(search)
    if search.last is not None and search.last.lacked_memory:
        return Stop(
            Status.MEMORY_LIMIT, "more inequalities are needed than memory holds; the bracket so far holds"
        )
    if search.best.may_be_unbounded and search.best.certificate is None:
        return Stop(Status.INACCURATE, NO_RAY)
    remedy = "try solver='native'" if tally.settings.back_end else search.obstacle
    return Stop(Status.INACCURATE, f"{OPEN}; {remedy}")


def _take_over_a_basis(search: Search) -> None:
    """A smaller program's instance knows which combinations of vectors are long, which no scaling can guess."""
    known = search.best.instance
    if isinstance(known, Instance) and np.array_equal(known.frame.face.columns, search.frame.face.columns):
        with blas_threads(search.frame.size):
            search.frame = replace(search.frame, basis=known.frame.basis).centred_at(known.deep.G)


def _bound_a_constant(search: Search) -> None:
    program, frame = search.program, search.frame
    varies = program.objectives[0].matrix(frame.rows).any() or frame.face.objective_scalars.any()
    if program.has_one_objective and program.allows_zero and not varies:
        none = DualPoint(program.offset, np.zeros(program.count))
        search.tally.offer_upper(none.value, Certificate(frame, none, none))


def _follow_the_witness(search: Search) -> None:
    """Take the best linear operator as a lower bound, and see whether a few pairs prove that it is the worst."""
    settings = search.tally.settings
    with blas_threads(search.frame.size):
        if not settings.use_witness or (witness := find_witness(search.frame)) is None:
            return
        search.tally.offer_witness(witness)
        can_cross_over = settings.back_end is None and search.program.has_one_objective
        for pattern in (patterns.neighbours, patterns.ends):
            if can_cross_over and not search.is_closed:
                _cross_over(search, witness, pattern)


def _cross_over(search: Search, witness: Witness, pattern: patterns.Pattern) -> None:
    chosen = patterns.chosen(search.program, pattern) & patterns.forward(search.program)
    run = InteriorSolve(search.frame, search.tally, search.expected_size, chosen)
    guess = multipliers_for(run.problem, witness.vectors, search.frame.face_scalars(witness.placement()))
    if guess is not None and (start := interior.start_near(run.problem, guess)) is not None:
        run.repair(guess, start)


def _centre_at_an_instance(search: Search) -> None:
    """Early iterates break the equations, and so cannot show how thin the feasible set is. An inner instance does."""
    for _ in range(_BLIND_BASES if search.program.equalities.any() and search.last is not None else 0):
        instance = search.best.instance
        if search.best.agrees(TOLERANCE) or not isinstance(instance, Instance):
            return
        if instance.frame.face is not search.frame.face or search.program.count > COSTLY:
            return
        with blas_threads(search.frame.size):
            frame = instance.frame.centred_at(instance.deep.G)
        search.run(frame, search.expected_size, whole=True)
        if search.best.instance is instance:
            return


def _change_the_basis(search: Search) -> None:
    """Start again in the basis in which a central G is the identity, for as long as that helps."""
    for attempt in range(1, _BASES):
        last, width_before = search.last, search.best.width
        if last is None or last.ending == Ending.CONVERGED or last.centre is None:
            return
        G, size = last.centre
        with blas_threads(last.frame.size):
            frame = last.frame.centred_at(G)
        centre = search.run(frame, size).centre
        has_moved = centre is not None and not size / _MOVED < centre[1] < size * _MOVED
        is_still_hopeful = math.isinf(search.best.width) and (has_moved or attempt < _BLIND_BASES)
        if search.is_closed or not (search.best.width < width_before / 2 or is_still_hopeful):
            return


def _take_all_constraints(search: Search) -> None:
    last = search.last
    if last is None or last.working is None or last.ending == Ending.CONVERGED:
        return
    most = COSTLY if search.best.agrees(_USEFUL) else 3 * COSTLY
    if len(last.numbers) < min(capacity(), most):
        search.run(search.frame, search.expected_size, whole=True)


def _check_size(program: GramProgram) -> None:
    pairs = sum(
        len(graph.forms) * len(graph) ** 2 / (1 if graph.one_sided else 2)
        for graph in program.graphs
        if not graph.is_linear
    )
    needed = _BYTES_PER_ENTRY * program.size**2 + _BYTES_PER_PAIR * pairs
    check_memory(needed, f"a program with {program.size:,} basic vectors", "use fewer steps")


def _concluded(best: Solution, stop: Stop) -> Solution:
    best = replace(best, may_be_unbounded=best.may_be_unbounded and best.certificate is None)
    if stop.status in (Status.UNBOUNDED, Status.INFEASIBLE):
        value = math.inf if stop.status == Status.UNBOUNDED else -math.inf
        best = Solution(best.program, lower=value, upper=value, iterations=best.iterations)
    elif best.agrees(TOLERANCE):
        return replace(best, status=Status.OPTIMAL)
    return replace(best, status=stop.status, message=stop.message)
