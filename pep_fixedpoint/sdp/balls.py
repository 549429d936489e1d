"""Instances with vectors of a limited length, where the constraints themselves set no limit."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import numpy as np

from ..program.directions import unseen_directions
from ..program.expression import Expression
from ..program.face import normal_form
from ..program.frame import Frame
from ..program.gram import GramProgram
from ..support import matrices
from ..support.arrays import Indices
from .solution import Solution, Status
from .tally import Settings

Solve = Callable[[GramProgram, Settings, Solution | None], Solution]
"""`search.solve`."""

_FACTOR = 100.0
_RATIOS = tuple(10 * _FACTOR**k for k in range(8))  # squared lengths, relative to those of the other vectors
_NEGLIGIBLE = 2e-7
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


def growing_balls(
    solve: Solve, frame: Frame, settings: Settings, goal: float, longest: float = np.inf
) -> Iterator[Solution]:
    """The worst cases in which the vectors of the face's directions may be longer and longer, up to `longest`.

    Where the values near `goal` as a power of the radius, the balls that would fall far short of it are skipped.
    """
    program = frame.program
    shortfalls: list[float] = []
    others = float(np.max(np.abs(frame.rows[program.basic_rows]), initial=0)) or 1.0

    def squares() -> Iterator[float]:
        ratio = _RATIOS[0]
        while ratio <= _RATIOS[-1] and ratio * others**2 < longest**2:
            yield ratio * others**2
            ahead = ratio * _next_factor(shortfalls)
            ratio = ahead if ahead <= _RATIOS[-1] else ratio * _FACTOR

    for found in _in_balls(solve, program, program.basic_rows[frame.face.removed], squares(), settings):
        shortfalls.append((goal - found.lower) / abs(goal or 1))
        yield found


def _next_factor(shortfalls: list[float]) -> float:
    """By which the squared radius grows: after three balls, straight to where the shortfall should be negligible."""
    if len(shortfalls) != 3 or not 0 < shortfalls[2] < shortfalls[1] / 2:
        return _FACTOR
    return _FACTOR ** max(1.0, np.log(shortfalls[2] / _NEGLIGIBLE) / np.log(shortfalls[1] / shortfalls[2]))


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
