"""The standard form that every back end solves:

    maximise   tr(C G) + c·f   subject to   s = b + A(G) + F f ≥ 0,   G ⪰ 0,
    minimise   b·y             subject to   S = −C − A*(y) ⪰ 0,   Fᵀy + c = 0,   y ≥ 0.

The scalars f are free. Where `equality` is set, s = 0 and y is free.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..support.arrays import Array, Indices, Mask
from .constraints import Constraints


@dataclass(frozen=True, eq=False)
class Standard:
    A: Constraints
    b: Array
    C: Array
    F: Array
    c: Array
    equality: Mask
    noise: Array | float = 1.0
    """For each constraint, how much larger than its matrix the terms are that it was summed from."""
    objective_noise: float = 1.0

    @cached_property
    def varies(self) -> Mask:
        """False for a constraint that holds whatever G and f are."""
        return (self.A.norms() > 0) | self.F.any(axis=1) | (self.b < 0) | (self.equality & (self.b > 0))

    def slack(self, G: Array, f: Array) -> Array:
        return self.b + self.A.apply(G) + self.F @ f

    def dual_slack(self, y: Array) -> Array:
        return -self.C - self.A.adjoint(y)

    def objective(self, G: Array, f: Array) -> float:
        return float(np.vdot(G, self.C).real + self.c @ f)

    def rounding(self, G: Array, f: Array) -> Array:
        """The size of the terms that each normalised constraint's slack is summed from."""
        return self.noise * np.linalg.norm(G) + np.abs(self.F) @ np.abs(f) + np.abs(self.b) + 1e-300

    def select(self, which: Indices) -> Standard:
        """The problem with only the sorted constraints `which`."""
        return Standard(
            self.A.select(which), self.b[which], self.C, self.F[which], self.c, self.equality[which]
        )

    def normalised(self, unit: float) -> tuple[Standard, Array]:
        """The problem with constraints of norm 1 and its objective over `unit`, and each constraint's factor."""
        norms = self.A.norms()
        norms = np.where(norms > 0, norms, np.linalg.norm(self.F, axis=1))
        factors = 1 / np.where(norms > 0, norms, 1)
        scaled = replace(self, A=self.A.scaled(factors), b=self.b * factors, F=self.F * factors[:, None])
        return replace(scaled, C=self.C / unit, c=self.c / unit), factors


@dataclass(frozen=True, eq=False)
class Candidate:
    """A primal and a dual point. Neither need be feasible."""

    G: Array
    f: Array
    y: Array
    primal_ready: bool = True
    dual_ready: bool = True
    """False where the point is known to be far from feasible, so that checking it would be wasted."""
    S: Array = field(default_factory=lambda: np.zeros((0, 0)))
    gap: float = 0.0
    """The dual slack that an interior-point method keeps beside y, and its complementarity gap."""
