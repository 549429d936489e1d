"""The stages of a search that deal with programs which have no interior on one side, or the value 0."""

from __future__ import annotations

import math
from dataclasses import replace

from ..program.directions import unbounded_directions, unseen_directions
from ..program.exact_face import ExactFace, Unconfirmed
from ..program.expression import Expression
from ..program.face import Face, face_of
from ..program.frame import Frame
from ..program.gram import GramProgram
from ..program.linear import with_bounded_inputs
from ..support.threads import blas_threads
from . import balls, rays
from .balls import Solve
from .solution import TOLERANCE, Certificate, Status
from .state import Search
from .tally import Stop, Tally
from .unbounded import NO_RAY, stop_if_unbounded

# Both are relative to the terms of the criterion.
_MAY_BE_ZERO = 1e-4  # an upper bound that calls for the test for 0
_NEGLIGIBLE = 1e-9  # a lower bound this near an upper bound of exactly 0 closes the bracket


def reduced(tally: Tally, solve: Solve) -> Search:
    """The start of a search: remove the directions that nothing bounds, and scale what remains."""
    program = tally.best.program
    with blas_threads(program.size):
        if any(graph.first_condition is not None for graph in program.graphs):
            program = with_bounded_inputs(program, unbounded_directions(program))
            program = with_bounded_inputs(program, rays.first_face(program, tally.tick, rounds=1).directions)
            tally.best = replace(tally.best, program=program)
        face = rays.first_face(program, tally.tick)
        return Search(tally, _frame_unless_unbounded(program, face, tally, solve), solve)


def reduce_further(search: Search) -> None:
    """With no feasible multipliers so far, look for rays that elimination has missed."""
    if search.best.certificate is None and not search.best.may_be_unbounded:
        face = rays.deepest_face(search.program, search.frame.face, search.tally.tick)
        if face is not search.frame.face:
            search.frame = _frame_unless_unbounded(search.program, face, search.tally, search.solve)
            search.follow_the_path()


def test_for_zero(search: Search) -> None:
    """No relative gap closes around 0. Look for multipliers that give exactly that."""
    may_be_zero = search.best.lower <= 0 < search.best.upper < _MAY_BE_ZERO * _terms(search.frame)
    if may_be_zero and (certificate := _pinned_certificate(search)) is not None:
        search.tally.offer_upper(0.0, certificate)


def settle_for_zero(search: Search) -> None:
    """If no basis has shown the value to be negative, an instance very near an upper bound of 0 closes the bracket."""
    if search.best.upper == 0:
        search.tally.best = replace(search.best, negligible=_NEGLIGIBLE * _terms(search.frame))


def confine(search: Search) -> None:
    """With no strictly feasible point, take the lower bound from the program without what is forced to be 0."""
    if search.last is None or search.best.certificate is None or search.last.has_interior():
        return
    if (smaller := rays.confined(search.program, search.tally.tick)) is not None:
        found = balls.solve_inside(search.solve, smaller, search.tally.settings)
        if found.instance is not None:
            search.tally.offer_lower(found.lower, found.instance)


def find_an_instance(search: Search) -> None:
    """Where reduced points cannot be lifted, allow the directions longer and longer vectors."""
    if search.frame.face.lift is not None or search.best.certificate is None:
        return
    for found in balls.growing_balls(search.solve, search.frame, search.tally.settings, search.best.upper):
        if found.instance is not None:
            search.tally.offer_lower(found.lower, found.instance)
            search.obstacle = "the worst case is approached only as some vectors grow without limit"
        search.tally.tick()
        is_past_floating_point = found.status != Status.OPTIMAL and search.best.lower > 0
        settle_for_zero(search)
        if search.best.agrees(TOLERANCE) or is_past_floating_point:
            return


def confirm_the_face(search: Search) -> None:
    """A face that rays have shown is only as good as its exact equations."""
    certificate = search.best.certificate
    if certificate is None or certificate.frame.face.pinned:
        return
    face = certificate.frame.face
    is_from_rays = face.exact is not None or face.lift is None
    if is_from_rays and not _is_confirmed(certificate):
        search.tally.best = replace(search.best, upper=math.inf, certificate=None, may_be_unbounded=True)
        raise Stop(Status.INACCURATE, str(Unconfirmed()))


def _frame_unless_unbounded(program: GramProgram, face: Face, tally: Tally, solve: Solve) -> Frame:
    """Where only rounding has made a program look unbounded, the search goes on with no direction removed."""
    if face.unbounded:
        stop_if_unbounded(program, face, tally, solve)
        tally.best = replace(tally.best, may_be_unbounded=True)
        face = face_of(program, unseen_directions(program))
    if face.unbounded:
        raise Stop(Status.INACCURATE, NO_RAY)
    return Frame.scaled(program, face)


def _terms(frame: Frame) -> float:
    def size(e: Expression) -> float:
        linear = sum(abs(float(weight)) * frame.units[k] for k, weight in e.scalars.items())
        return e.magnitude(frame.rows) + abs(float(e.constant)) + linear

    return max(map(size, frame.program.objectives))


def _pinned_certificate(search: Search) -> Certificate | None:
    program, face = search.program, search.frame.face
    pinned = face_of(program, face.directions, face.aside, pinned=True, exact=face.exact)
    pinned = rays.deepest_face(program, pinned, search.tally.tick)
    if pinned.unbounded:
        return None
    # Any feasible multipliers will do, so the trial's bracket closes with the first.
    trial = Tally(program, replace(search.tally.settings, progress=None, back_end=None))
    trial.best = replace(trial.best, lower=0.0)
    Search(trial, Frame.scaled(program, pinned), search.solve).follow_the_path()
    certificate = trial.best.certificate
    return certificate if certificate is not None and _is_confirmed(certificate) else None


def _is_confirmed(certificate: Certificate) -> bool:
    try:
        ExactFace.of(certificate.frame.program, certificate.frame.face).multipliers(certificate.best.y)
    except Unconfirmed:
        return False
    return True
