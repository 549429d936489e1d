"""What a solve returns: a bracket, with the feasible points that justify its ends."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from ..gram import GramProgram, Witness
from ..support.arrays import Array
from .bracket import DualPoint, PrimalPoint
from .frame import Frame

TOLERANCE = 1e-6


class Status(StrEnum):
    OPTIMAL = "optimal"
    """The ends of the bracket agree to a relative 1e-6."""
    INACCURATE = "inaccurate"
    UNBOUNDED = "unbounded"
    INFEASIBLE = "infeasible"
    TIME_LIMIT = "time_limit"
    MEMORY_LIMIT = "memory_limit"
    INTERRUPTED = "interrupted"


@dataclass(frozen=True, eq=False)
class Instance:
    """A feasible Gram matrix in some frame, and one further inside. Values are the program's."""

    frame: Frame
    best: PrimalPoint
    deep: PrimalPoint


@dataclass(frozen=True, eq=False)
class Certificate:
    """Feasible multipliers, one a constraint of the program, and others further inside."""

    frame: Frame
    best: DualPoint
    deep: DualPoint


@dataclass(frozen=True, eq=False)
class Solution:
    program: GramProgram
    status: Status
    lower: float = -math.inf
    upper: float = math.inf
    instance: Instance | Witness | None = None
    """None if nothing better is known than the instance in which all vectors are zero."""
    certificate: Certificate | None = None
    message: str = ""
    iterations: int = 0

    def agrees(self, tolerance: float) -> bool:
        gap = self.upper - self.lower
        return math.isfinite(gap) and 0 <= gap <= tolerance * min(abs(self.upper), abs(self.lower))

    def points(self) -> Array:
        """The vector of each row of the table in the worst instance found, in real or complex coordinates."""
        instance, program = self.instance, self.program
        if isinstance(instance, Instance):
            return instance.frame.full_rows @ instance.frame.vectors(instance.best.G, instance.best.f)
        if instance is None or program.basis is None:
            return np.zeros_like(program.table[:, :1])
        points = program.basis.rows @ instance.vectors
        return points if program.is_complex else points.view(float)
