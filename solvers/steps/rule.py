"""What a step rule provides, and the simplest one."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..lagrangian import Point
from ..problem import Triple
from ..workspace import Rescaler, Restart


class Origin(NamedTuple):
    """Where a rule starts: at a given point or at zero, and after how many iterations of the same run."""

    warm: bool
    iterations: int = 0
    #: True if the problem has cliques that overlap, whose copies first-order steps are slow to reconcile.
    overlapping: bool = False


class Tally(NamedTuple):
    """The names of the rules that have run, and their counts."""

    names: tuple[str, ...] = ()
    rejections: int = 0
    inner_iterations: int = 0

    def plus(self, other: "Tally") -> "Tally":
        names = tuple(dict.fromkeys(self.names + other.names))
        return Tally(
            names, self.rejections + other.rejections, self.inner_iterations + other.inner_iterations
        )


class StepRule(ABC):
    """Chooses the next Z, as steps 3 to 5 of Algorithm 2.24 do. It never stops and never prints."""

    name: str
    #: False if the next point must be evaluated exactly.
    tolerant = True
    #: The least number of iterations after which a run may count as stalled.
    patience: float = np.inf
    #: True while the rule knows that its next step would gain nothing.
    stalled = False
    rejections = 0
    inner_iterations = 0

    @abstractmethod
    def advance(self, point: Point, other: Point) -> None:
        """Write the next Z to `other.z`. On entry, `other` holds the point before `point`, if any."""

    def candidate(self) -> Triple | None:
        """The next point, unscaled, if it lies inside the cones. It then takes the place of Z."""
        return None

    def settled(self, point: Point, tol: float) -> bool:
        """False if the candidate, which has passed the stopping test, is worth a few more steps."""
        return True

    def ray(self) -> Triple | None:
        """A direction that may show infeasibility."""
        return None

    def fresh_start(self, rescaler: Rescaler, best: Callable[[], Triple], iterations: int) -> Restart | None:
        """A better scaling to go on in, if the rule wants one. `best` gives the best point, in the source's form."""
        return None

    @property
    def names(self) -> list[str]:
        """The rules that have run."""
        return [self.name]


def km_step(point: Point, step: float, out: Array) -> None:
    """Z − 2tH∇f(Z), by (108) and (109)."""
    np.multiply(point.g, -2 * step, out=out)
    out += point.z


class KM(StepRule):
    """The Krasnoselskii–Mann iteration: V = 0."""

    name = "km"

    def __init__(self, step: float) -> None:
        self._step = step

    def advance(self, point: Point, other: Point) -> None:
        km_step(point, self._step, other.z)
