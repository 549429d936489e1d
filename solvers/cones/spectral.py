"""The projection of one large PSD block, as cheaply as the accuracy that is asked for allows."""

from enum import IntEnum

import numpy as np

from ..arrays import Array, norm
from .eigen import Eigensolver, Tangent

#: The error of a single-precision projection, relative to ‖Z‖, roughly.
_SINGLE_ERROR = 5e-7
#: ‖ΔZ‖²/λ_min(|Z|) bounds the error of an update, but far too high: it is taken divided by this.
_PESSIMISM = 400.0
#: The thesis makes at most this many updates (112) in a row.
_MOST_UPDATES = 50


class Route(IntEnum):
    """How a projection was computed."""

    EXACT = 0
    SINGLE = 1
    LINEARIZED = 2


class SpectralBlock:
    """Keeps the last eigendecomposition, the anchor of the linearised update (112).

    Without `adaptive`, the update follows the thesis's rule. With it, the block takes the cheapest route
    whose estimated error is within the slack.
    """

    def __init__(self, order: int, adaptive: bool) -> None:
        self.order, self.adaptive = order, adaptive
        self._solvers: dict[type, Eigensolver] = {}
        self._solver: Eigensolver | None = None
        self._tangent: Tangent | None = None
        self._anchor, self._image, self._shift = np.empty((3, order * (order + 1) // 2))
        self._updates = 0
        self._anchor_error = 0.0

    def project(self, z: Array, out: Array, slack: float) -> Route:
        """Write the projection to `out`. A `slack` of zero asks for the exact one."""
        if slack > 0 and self._may_update(z, slack):
            self._update()
            np.add(self._image, self._shift, out=out)
            return Route.LINEARIZED
        error = _SINGLE_ERROR * norm(z) if self.adaptive and slack > 0 else np.inf
        single = 1e-20 < error < min(slack, 1e10)
        dtype: type = np.float32 if single else np.float64
        if dtype not in self._solvers:
            self._solvers[dtype] = Eigensolver(self.order, dtype)
        solver, self._solver = self._solvers[dtype], None
        solver.split(z, out)
        self._anchor[:], self._image[:] = z, out
        self._solver, self._updates, self._anchor_error = solver, 0, error if single else 0.0
        return Route.SINGLE if single else Route.EXACT

    def _may_update(self, z: Array, slack: float) -> bool:
        if self._solver is None:
            return False
        distance = norm(np.subtract(z, self._anchor, out=self._shift))
        if not self.adaptive:
            return 0 < distance <= self._solver.gap and self._updates < _MOST_UPDATES
        return self._anchor_error < slack and distance**2 < _PESSIMISM * slack * self._solver.gap

    def _update(self) -> None:
        assert self._solver is not None
        if self._tangent is None:
            # The shift is small, so single precision on it costs no digits of the sum.
            self._tangent = Tangent(self.order, np.float32 if self.adaptive else np.float64)
        if self._updates == 0:
            self._tangent.move_to(self._solver)
        self._updates += 1
        self._tangent.apply(self._shift)
