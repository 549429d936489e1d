"""What a solve returns: a bracket, with the feasible points that justify its ends."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from ..program.expression import Placement
from ..program.frame import Frame
from ..program.gram import GramProgram
from ..program.witness import Witness
from .bracket import DualPoint, PrimalPoint

TOLERANCE = 1e-6


class Status(StrEnum):
    OPTIMAL = "optimal"
    """The ends of the bracket agree to a relative 1e-6, or the worst case is exactly 0."""
    INACCURATE = "inaccurate"
    UNBOUNDED = "unbounded"
    INFEASIBLE = "infeasible"
    TIME_LIMIT = "time_limit"
    MEMORY_LIMIT = "memory_limit"
    INTERRUPTED = "interrupted"


@dataclass(frozen=True, eq=False)
class Instance:
    """A feasible Gram matrix in some frame, and another well inside. Values are the program's.

    The frame's program has the same table rows as the one that was solved, but may assume more.
    """

    frame: Frame
    best: PrimalPoint
    deep: PrimalPoint

    def placement(self) -> Placement:
        return self.frame.placed(self.frame.vectors(self.best.G, self.best.f))


@dataclass(frozen=True, eq=False)
class Certificate:
    """Feasible multipliers, one a constraint of the program, and others further inside."""

    frame: Frame
    best: DualPoint
    deep: DualPoint


@dataclass(frozen=True, eq=False)
class Solution:
    program: GramProgram
    status: Status = Status.INACCURATE
    lower: float = -math.inf
    upper: float = math.inf
    instance: Instance | Witness | None = None
    """None if nothing better is known than the instance in which all vectors are zero."""
    witness: Witness | None = None
    """The best linear operator, even where another instance is better."""
    certificate: Certificate | None = None
    message: str = ""
    iterations: int = 0
    negligible: float = 0.0
    """Where the upper end is exactly 0, a distance from it that is nothing beside the criterion's terms."""
    may_be_unbounded: bool = False
    """Whether rounding has kept the search from telling."""

    @property
    def width(self) -> float:
        return self.upper - self.lower

    def agrees(self, tolerance: float) -> bool:
        allowed = tolerance * min(abs(self.upper), abs(self.lower))
        return math.isfinite(self.width) and 0 <= self.width <= max(allowed, self.negligible)

    def placement(self) -> Placement:
        """The worst instance found, with a vector for each row of the table in real or complex coordinates."""
        if self.instance is not None:
            return self.instance.placement()
        return Placement(np.zeros_like(self.program.table[:, :1]), np.zeros(self.program.scalar_count))
