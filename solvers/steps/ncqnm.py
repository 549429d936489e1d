"""The norm-constrained quasi-Newton method NCQNM(r), as in the thesis."""

from ..lagrangian import Lagrangian, Point
from .memory import Memory, affordable_pairs
from .rule import StepRule, km_step
from .secant import secant_projection


class NCQNM(StepRule):
    """Five KM steps, then quasi-Newton steps of a fixed length. Nothing guarantees that it converges."""

    name = "ncqnm"

    def __init__(self, lagrangian: Lagrangian, step: float, pairs: int | None) -> None:
        pairs = pairs or min(10, affordable_pairs(lagrangian, single=False))
        self.memory = Memory(lagrangian, pairs, pairs, secant_projection, single=False)
        self._step, self._count = step, 0

    def advance(self, point: Point, other: Point) -> None:
        self._count += 1
        if self._count > 5:
            self.memory.update(point, other)
            if self.memory.direction(point, other.z, damping=1e-9):
                other.z *= 2 * self._step
                other.z += point.z
                return
        km_step(point, self._step, other.z)
