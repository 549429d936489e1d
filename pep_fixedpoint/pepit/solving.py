"""`solve_pepit`."""

from __future__ import annotations

import math
import time
from importlib.util import find_spec
from typing import TYPE_CHECKING

from ..bound import Bound, Progress, deadline_after, setting_up, solve_question
from ..errors import InputError
from ..instances.model_example import ModelExample

if TYPE_CHECKING:
    from PEPit import PEP


def solve_pepit(
    problem: PEP, solver: str = "auto", *, time_limit: float | None = None, progress: Progress | None = None
) -> Bound[ModelExample]:
    """Bracket the worst case of a PEPit problem, which is left as it was. Options are as in `worst_case`.

    Call it before the next `PEP()`, which makes PEPit forget part of this problem. The bound's `example()`
    takes the problem's own points, expressions and functions.
    """
    if find_spec("PEPit") is None:
        raise InputError("solve_pepit takes a PEPit.PEP, and PEPit is not installed")
    from .reader import Reader
    from .source import source_of

    deadline = deadline_after(time_limit)
    with setting_up(deadline), source_of(problem) as source:
        question = Reader(source).question()
    return solve_question(question, solver, max(deadline - time.monotonic(), math.ulp(1.0)), progress)
