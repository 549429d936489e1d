"""Whether a program that floating point takes for unbounded is so: that needs an exact ray, and a point to start it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..program.directions import unseen_directions
from ..program.exact_face import ExactFace, Unconfirmed, simplest_matrix
from ..program.exact_ray import Ascent
from ..program.expression import Expression
from ..program.face import Face, evident_growth, face_of, normal_form, plain_face, with_goals
from ..program.frame import Frame
from ..program.gram import GramProgram
from ..program.growth import Growth
from ..support import matrices
from . import balls, rays
from .balls import Solve
from .run import InteriorSolve
from .solution import Instance, Status
from .tally import Stop, Tally

NO_RAY = "no multipliers were found, and no exact ray along which the criterion grows"


def stop_if_unbounded(program: GramProgram, face: Face, tally: Tally, solve: Solve) -> None:
    """`face` is the one that has made the program look unbounded. An infeasible program stops the search too."""
    none = program.basic_rows[:0]
    constant = replace(program, objectives=(Expression((), none, none, Fraction(1)),))
    if not program.allows_zero:
        found = balls.solve_inside(solve, constant, tally.settings)
        if found.status == Status.INFEASIBLE:
            raise Stop(found.status, found.message)
        if not math.isfinite(found.lower):
            return
    ascent = next((ascent for ascent in _ascents(program, face, tally, solve) if ascent.is_unbounded), None)
    if ascent is None:
        return
    if (
        ascent.is_straight
        or _has_interior(constant, tally)
        or balls.is_seen_to_grow(solve, program, tally.settings)
    ):
        raise Stop(Status.UNBOUNDED, "the criterion can be as large as one likes")


def _ascents(program: GramProgram, face: Face, tally: Tally, solve: Solve) -> Iterator[Ascent]:
    """By the scalars alone, by the ray that elimination has found, and by those of the interior-point method."""
    if program.scalar_count:
        yield Ascent.start(ExactFace.of(program, plain_face(program))).after_linear_moves(with_products=False)
    if face.directions.size and (growth := evident_growth(program, face.directions)) is not None:
        yield from _along(_exact_face(program, face), growth, None, tally)
    yield from _by_highest_rays(program, face, None, tally)
    yield from _by_a_counterexample(program, face, tally, solve)


def _by_a_counterexample(program: GramProgram, face: Face, tally: Tally, solve: Solve) -> Iterator[Ascent]:
    """Without the constants, each instance is a ray. A solve finds one even where the criterion grows very slowly."""
    assumptions, objectives = (
        tuple(replace(e, constant=Fraction(0)) for e in listed)
        for listed in (program.assumptions, program.objectives)
    )
    cone = replace(program, assumptions=assumptions, objectives=objectives)
    found = balls.counterexample(solve, cone, tally.settings)
    if found is not None and isinstance(found.instance, Instance):
        best, deep = found.instance.best, found.instance.deep
        inner = best.towards(deep, best.value / 2 / max(best.value - deep.value, best.value))  # half as good
        points, scalars = replace(found.instance, best=inner).placement()
        Z = points[program.basic_rows]
        exact = ExactFace(program, replace(face, directions=Z), matrices.from_numbers(Z, program.is_complex))
        yield from _along(exact, Growth(np.eye(Z.shape[1]), scalars, with_goals(program).signed), None, tally)


def _by_highest_rays(
    program: GramProgram, face: Face, before: Ascent | None, tally: Tally
) -> Iterator[Ascent]:
    """What one ray and the moves after it have loosened may leave room for another."""
    aside = None if before is None else before.loose
    for Z, reading, ray, rising in rays.highest_rays(program, aside, tally.tick):
        columns, directions = normal_form(Z)
        vectors = np.delete(ray.points, columns, axis=0)
        exact = _exact_face(program, replace(face, columns=columns, directions=directions, exact=reading))
        for ascent in _along(exact, Growth(vectors @ vectors.conj().T, ray.scalars, rising), before, tally):
            yield ascent
            if not ascent.is_straight and ascent.loose.sum() > (0 if aside is None else aside.sum()):
                yield from _by_highest_rays(exact.program, face, ascent, tally)
                return


def _exact_face(program: GramProgram, face: Face) -> ExactFace:
    try:
        return ExactFace.of(program, face)
    except Unconfirmed:  # no ties fix the directions, so any near ones may do
        return ExactFace(program, face, simplest_matrix(face.directions))


def _along(exact: ExactFace, growth: Growth, before: Ascent | None, tally: Tally) -> Iterator[Ascent]:
    tally.tick()
    if before is not None and exact.program is not before.exact.program:  # its numbers were moved
        return
    start = Ascent.start(exact) if before is None else replace(before, exact=exact)
    if (ascent := start.after_linear_moves(with_products=False).after_ray(growth)) is not None:
        yield ascent.after_linear_moves(with_products=True)


def _has_interior(program: GramProgram, tally: Tally) -> bool:
    frame = Frame.scaled(program, face_of(program, unseen_directions(program)))
    return InteriorSolve(frame, Tally(program, replace(tally.settings, progress=None)), 0.0).has_interior()
