"""A primal and a dual solution that are accurate enough for derivatives."""

from __future__ import annotations

import numpy as np

from ..program.expression import Placement
from ..program.witness import Witness
from ..support.arrays import Array
from ..support.threads import blas_threads
from . import interior
from .run import WARM_STEPS
from .solution import TOLERANCE, Solution

_EXACT = 2e-9  # a gap this small comes from `crossover`, whose multipliers are accurate
_AFFORDABLE = 1500  # constraints


def optimal_pair(solution: Solution) -> tuple[Array, Placement]:
    """The multipliers, and the instance."""
    assert solution.certificate is not None
    frame, program = solution.certificate.frame, solution.program
    found = solution.certificate.best.y, solution.placement()
    if not (solution.agrees(TOLERANCE) and solution.upper and frame.face.lift) or program.count > _AFFORDABLE:
        return found
    if (
        solution.agrees(_EXACT)
        and isinstance(solution.instance, Witness)
        and solution.iterations <= WARM_STEPS
    ):
        return found
    with blas_threads(), np.errstate(all="ignore"):
        raw, numbers = frame.standard()
        problem, factors = raw.normalised(abs(solution.upper))
        *_, last = interior.iterates(problem, settle=1e-7)
    if not abs(problem.b @ last.y - problem.objective(last.G, last.f)) < 1e-6:
        return found
    y = np.zeros(program.count)
    y[numbers] = last.y * factors * abs(solution.upper)
    return y, frame.placed(frame.vectors(last.G, last.f))
