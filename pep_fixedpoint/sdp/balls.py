"""Instances with vectors of a limited length, where the constraints themselves set no limit."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import numpy as np

from ..program.directions import unseen_directions
from ..program.face import normal_form
from ..program.frame import Frame
from ..program.gram import Expression, GramProgram
from ..support import matrices
from ..support.arrays import Indices
from .solution import Solution, Status
from .tally import Settings

Solve = Callable[[GramProgram, Settings, Solution | None], Solution]
"""`search.solve`."""

_RATIOS = tuple(
    10.0**k for k in range(1, 16, 2)
)  # squared lengths that are allowed in turn, relative to the others
_ROUGH = 1e-3  # the accuracy that shows growth
_GROWTH_BALLS = 4


def solve_inside(
    solve: Solve, program: GramProgram, settings: Settings, smaller: Solution | None = None
) -> Solution:
    """A solve within a solve, which reports nothing and passes an interruption on."""
    solution = solve(
        program, Settings(target=settings.target, deadline=settings.deadline, use_witness=False), smaller
    )
    if solution.status == Status.INTERRUPTED:
        raise KeyboardInterrupt
    return solution


def growing_balls(solve: Solve, frame: Frame, settings: Settings) -> Iterator[Solution]:
    """The worst cases in which the vectors of the face's directions may be longer and longer."""
    program = frame.program
    others = float(np.max(np.abs(frame.rows[program.basic_rows]), initial=0)) or 1.0
    squares = (ratio * others**2 for ratio in _RATIOS)
    return _in_balls(solve, program, program.basic_rows[frame.face.removed], squares, settings)


def counterexample(solve: Solve, program: GramProgram, settings: Settings) -> Solution | None:
    """For an unbounded program, the worst case in the first ball in which the criterion is positive."""
    found = _whole_balls(solve, program, settings)
    return next((solution for solution in found if solution.lower > max(program.offset, 0)), None)


def is_seen_to_grow(solve: Solve, program: GramProgram, settings: Settings) -> bool:
    found = _whole_balls(solve, program, replace(settings, target=_ROUGH))
    gains = list(
        islice((ball.lower - program.offset for ball in found if ball.lower > program.offset), _GROWTH_BALLS)
    )
    return bool(gains) if program.is_cone else len(gains) > 1 and gains[-1] > 2 * gains[-2]


def _whole_balls(solve: Solve, program: GramProgram, settings: Settings) -> Iterator[Solution]:
    scale = program.size * (max((abs(float(e.constant)) for e in program.assumptions), default=0) or 1.0)
    squares = [scale] if program.is_cone else [ratio * scale for ratio in _RATIOS]
    return _in_balls(solve, program, program.basic_rows, squares, settings)


def _in_balls(
    solve: Solve, program: GramProgram, rows: Indices, squared_radii: Iterable[float], settings: Settings
) -> Iterator[Solution]:
    """Shifts that change nothing are left out, so that a solution stays the origin."""
    if (shifts := unseen_directions(program)).size:
        stays = np.isin(np.arange(program.size), normal_form(shifts)[0])
        program = program.confined(matrices.from_numbers(np.diag(stays * 1.0), program.is_complex))
    solution = None
    for squared_radius in squared_radii:
        ball = Expression.ball(rows, Fraction(squared_radius))
        solution = solve_inside(solve, program.assuming(ball), settings, solution)
        yield solution
