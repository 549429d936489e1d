"""Step rules: the choices of V in ½(H − V)ΔZ = −∇f."""

from collections.abc import Callable
from functools import partial

from ..lagrangian import Lagrangian
from ..settings import Settings
from ..stopping import Judge
from .auto import Auto
from .boundary import BoundaryPoint
from .ncqnm import NCQNM
from .newton import Newton
from .rule import KM, Origin, StepRule
from .safeguard import Safeguarded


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
