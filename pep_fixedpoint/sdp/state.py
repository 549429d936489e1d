"""What the stages of a search share."""

from __future__ import annotations

from dataclasses import dataclass

from ..program.frame import Frame
from ..program.gram import GramProgram
from ..support.threads import blas_threads
from .balls import Solve
from .run import CLOSE, CLOSE_ENOUGH, Ending, InteriorSolve
from .solution import TOLERANCE, Solution
from .tally import Tally

OPEN = "the bracket holds but did not close to a relative 1e-6"
COSTLY = 4000
"""Constraints, from which a further run is worth its time only if the bracket is not yet optimal."""

_WORKING_SHARE = 3  # a working set seldom has more than one in so many constraints


@dataclass(eq=False)
class Search:
    tally: Tally
    frame: Frame
    solve: Solve
    """For the programs that a stage derives from this one."""
    last: InteriorSolve | None = None
    obstacle: str = "the program is degenerate or badly scaled"
    """What to blame if the bracket stays open."""

    @property
    def program(self) -> GramProgram:
        return self.frame.program

    @property
    def best(self) -> Solution:
        return self.tally.best

    @property
    def expected_size(self) -> float:
        return abs(self.best.lower - self.frame.offset)

    @property
    def is_closed(self) -> bool:
        if self.last is not None and self.last.ending == Ending.HANDED_OVER:
            return True
        enough = CLOSE if self.last is None else CLOSE_ENOUGH
        return self.best.agrees(
            max(self.tally.settings.target, TOLERANCE if self.program.count > COSTLY else enough)
        )

    def follow_the_path(self) -> None:
        self.run(self.frame, self.expected_size)

    def run(self, frame: Frame, unit: float, whole: bool = False) -> InteriorSolve:
        with blas_threads(frame.size):
            self.last = run = InteriorSolve(frame, self.tally, unit)
        whole = whole or self.tally.settings.back_end is not None
        with blas_threads(
            frame.size,
            len(run.numbers) if whole else min(len(run.numbers) // _WORKING_SHARE, 20 * frame.size),
        ):
            run.follow(whole)
        return run
