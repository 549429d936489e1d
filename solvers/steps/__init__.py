"""Step rules: the choices of V in ½(H − V)ΔZ = −∇f. Only this module reads the method's name and the preset."""

from collections.abc import Callable
from functools import partial

from ..checkpoint import Start
from ..lagrangian import Lagrangian
from ..problem import Problem
from ..settings import Settings
from ..stopping import FeasibilityJudge, GradientJudge, Judge, ResidualJudge
from ..workspace import Setup
from .auto import Auto
from .boundary import BoundaryPoint
from .ncqnm import NCQNM
from .newton import Newton
from .rule import KM, Origin, StepRule
from .safeguard import Safeguarded

#: Where rebalancing is allowed it starts here. A low-rank X is long compared with its part in the row space.
_FIRST_BALANCE = 0.5


def first_balance(setup: Setup, settings: Settings, start: Start | None) -> float:
    """The factor on the primal scale (110) that the settings' rule starts with."""
    quadratic = setup.model.problem.P is not None
    rebalances = settings.tuned or settings.method == "boundary"
    if not rebalances or (quadratic and setup.reused):
        return 1.0  # in the second case Q has kept its balance
    if start is not None:
        return start.balance
    return _FIRST_BALANCE if settings.tuned and not quadratic else 1.0


def choose_judge(source: Problem, settings: Settings) -> type[Judge]:
    """The stopping test that goes with the settings' rule."""
    if settings.thesis:
        return ResidualJudge if settings.method == "boundary" else GradientJudge
    has_objective = source.P is not None or (source.b if source.dualized else source.c).any()
    return Judge if has_objective else FeasibilityJudge


def choose_rule(
    lagrangian: Lagrangian, settings: Settings, judge: Judge, expired: Callable[[], bool], origin: Origin
) -> StepRule:
    method, step = settings.method, settings.step or 0.95
    if method == "auto" and settings.thesis:
        method = "ncqnm" if settings.memory else "km"
    if method == "km" or (method in ("auto", "ncqnm") and settings.memory == 0):
        return KM(step)
    if method == "boundary":
        return BoundaryPoint(lagrangian, 0.1 if settings.thesis and not origin.warm else None)
    if method == "newton":
        return Newton(lagrangian, step, expired)
    if settings.thesis:
        return NCQNM(lagrangian, step, settings.memory)
    first = partial(Safeguarded, lagrangian, judge, settings.step or 1.0, settings.memory)
    return (
        first() if method == "ncqnm" else Auto(lagrangian, judge, first, origin, at_once=method == "interior")
    )
