"""A primal and a dual solution that are accurate enough for derivatives."""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array
from ..support.threads import blas_threads
from . import interior
from .solution import Solution

_EXACT = 2e-9  # a gap this small comes from `crossover`, whose multipliers are accurate
_AFFORDABLE = 1500  # constraints


def optimal_pair(solution: Solution) -> tuple[Array, Array]:
    """The multipliers, and the vector of each row of the table."""
    assert solution.certificate is not None
    frame, program = solution.certificate.frame, solution.program
    found = solution.certificate.best.y, solution.points()
    if not solution.agrees(1e-6) or not solution.upper or program.count > _AFFORDABLE:
        return found
    if solution.agrees(_EXACT) and solution.instance is program.witness and not found[0].all():
        return found
    with blas_threads(), np.errstate(all="ignore"):
        raw, numbers = frame.standard(frame.recession.kept)
        problem, factors = raw.normalised(abs(solution.upper))
        *_, last = interior.iterates(problem, settle=1e-7)
    if not abs(problem.b @ last.y - problem.objective(last.G, last.f)) < 1e-6:
        return found
    y = np.zeros(program.count)
    y[numbers] = last.y * factors * abs(solution.upper)
    return y, frame.full_rows @ frame.vectors(last.G, last.f)
