"""The norm-constrained quasi-Newton method NCQNM(r): as in the thesis, and with a safeguard."""

import math

import numpy as np

from ..arrays import norm
from ..lagrangian import Lagrangian, Point
from .memory import Memory
from .rule import StepRule, km_step
from .secant import cayley_update, secant_projection

T = dict(
    sweeps=10,
    tdamp=1e-9,
    asweeps=2,
    damp=1e-6,
    grow=2.0,
    warm=1,
    every=10,
    thr=1.5,
    pw=0.5,
    target=1.0,
    step=0.95,
    cap=1e4,
    r=10,
    slow=8,
    mode=0,
)


class NCQNM(StepRule):
    """Five KM steps, then quasi-Newton steps of a fixed length. Nothing guarantees that it converges."""

    name = "ncqnm"

    def __init__(self, lagrangian: Lagrangian, step: float, pairs: int) -> None:
        self.memory, self._step, self._count = Memory(lagrangian, pairs, pairs, secant_projection), step, 0

    def advance(self, point: Point, other: Point) -> None:
        self._count += 1
        if self._count > 5:
            self.memory.update(point, other)
            if self.memory.direction(point, other.z, damping=T["tdamp"]):
                other.z *= 2 * self._step
                other.z += point.z
                return
        km_step(point, self._step, other.z)


class Safeguarded(StepRule):
    name = "ncqnm"

    def __init__(self, lagrangian: Lagrangian, step: float, pairs: int) -> None:
        self._lagrangian, self._step = lagrangian, T["step"]
        self.memory = Memory(lagrangian, T["r"], T["r"], cayley_update)
        self._fallback = np.empty(lagrangian.dimension)
        self._count, self._ceiling = 0, math.inf
        self._sum, self._n = 0.0, 0
        lagrangian.rebalance(T.get("b0", 1.0))

    def restart(self):
        self.memory.clear()
        self._ceiling = math.inf

    def advance(self, point: Point, other: Point) -> None:
        self._count += 1
        if self._count > T["warm"]:
            self.memory.update(point, other)
        if point.norm > self._ceiling:
            self.rejections += 1
            self._ceiling = math.inf
            other.z[:] = self._fallback
            return
        mx, my = self.memory.movement
        if T.get("crit", 0) == 0:
            self._sum += math.log((point.primal_norm + 1e-300) / (point.dual_norm + 1e-300) / T["target"])
        elif T["crit"] == 1:
            self._sum += max(-2, min(2, 0.5 * math.log((my + 1e-300) / (mx + 1e-300)))) - math.log(
                T["target"]
            )
        else:
            self._sum += math.log((norm(point.polar) + 1e-300) / (norm(point.x) + 1e-300) / T["target"])
        self._n += 1
        if self._n >= T["every"] + self._count // T["slow"]:
            mean = self._sum / self._n
            self._sum, self._n = 0.0, 0
            if abs(mean) > math.log(T["thr"]):
                f = math.exp(max(-2.3, min(2.3, T["pw"] * mean)))
                if 1e-6 < f * self._lagrangian.balance < 1e6:
                    self._lagrangian.rebalance(f, point)
                    self.memory.rescale(f, point)
        km_step(point, 0.95, self._fallback)
        if self._count > T["warm"] and self.memory.direction(point, other.z, T["damp"]):
            other.z *= 2 * self._step * min(1.0, T["cap"] * point.norm / (norm(other.z) + 1e-300))
            other.z += point.z
            self._ceiling = T["grow"] * point.norm
        else:
            other.z[:] = self._fallback
            self._ceiling = math.inf
