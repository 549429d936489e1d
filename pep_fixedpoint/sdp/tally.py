"""The settings of a solve, and the best bracket that it has found so far."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from ..program.gram import GramProgram
from ..program.standard import Candidate, Standard
from ..program.witness import Witness
from ..support.deadline import check_time
from .solution import Certificate, Instance, Solution, Status

_WIDENING = 2e-11  # relative: covers the rounding of the program's own coefficients

BackEnd = Callable[[Standard, float], Candidate]
"""An outside solver. It takes the problem and the seconds that are left."""


@dataclass(frozen=True)
class Settings:
    back_end: BackEnd | None = None
    """None is the native interior-point method."""
    target: float = 3e-9
    """The relative gap at which a solve stops."""
    deadline: float = math.inf
    progress: Callable[[Solution], None] | None = None
    use_witness: bool = True


class Stop(Exception):
    """Ends the search early."""

    def __init__(self, status: Status, message: str) -> None:
        super().__init__(status, message)
        self.status, self.message = status, message


class Tally:
    def __init__(self, program: GramProgram, settings: Settings) -> None:
        self.settings = settings
        at_zero = float(min(e.constant for e in program.objectives)) if program.allows_zero else -math.inf
        self.best = Solution(program, lower=at_zero)

    def offer_lower(self, value: float, instance: Instance | Witness) -> None:
        lower = min(value - self._widening(value), self.best.upper)
        if lower > self.best.lower:
            self.best = replace(self.best, lower=lower, instance=instance)

    def offer_witness(self, witness: Witness) -> None:
        self.best = replace(self.best, witness=witness)
        self.offer_lower(witness.value, witness)

    def offer_upper(self, value: float, certificate: Certificate) -> None:
        upper = value if certificate.frame.face.pinned else value + self._widening(value)
        if upper < self.best.upper:
            self.best = replace(
                self.best, lower=min(self.best.lower, upper), upper=upper, certificate=certificate
            )

    def tick(self) -> None:
        """Count an iteration, report it, and heed the time limit."""
        self.best = replace(self.best, iterations=self.best.iterations + 1)
        if self.settings.progress is not None:
            self.settings.progress(self.best)
        check_time()

    def _widening(self, value: float) -> float:
        offset = self.best.program.offset
        return 0.0 if value == offset else _WIDENING * abs(value - offset) + math.ulp(offset) * bool(offset)
