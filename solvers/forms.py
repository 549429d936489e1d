"""Models with affine expressions in cones, and their two translations into the conic form."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .arrays import Array
from .cones import Cone, Free, Zero
from .cones.duals import onto_duals
from .cones.layout import coordinates_of
from .problem import Problem, Triple

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class AffineModel:
    """Minimise ⟨c, u⟩ subject to u ∈ `variable_cones` and Gu + h ∈ `row_cones`.

    The primal form has x = (u, a slack for each row that is no
    equation). The dual form has y = u, and x = (the rows' multipliers, a slack for each u that is not free).
    There, a point of the dual of an exponential or power cone is stored as its preimage under `onto_dual`.
    """

    c: Array
    variable_cones: Sequence[Cone]
    G: csr_array
    h: Array
    row_cones: Sequence[Cone]

    @cached_property
    def dualized(self) -> bool:
        """Whether the dual form needs fewer free variables and slacks than the primal form."""
        m, n = self.G.shape
        free, equations = (
            coordinates_of(self.variable_cones, Free).sum(),
            coordinates_of(self.row_cones, Zero).sum(),
        )
        return bool(equations + (n - free) < free + (m - equations))

    def problem(self, *, sign: int = 1, offset: float = 0.0, name: str = "") -> Problem:
        """The better form. Its reported objective is `sign` × the model's value + `offset`."""
        if self.dualized:
            cost, A, b = self.h, -self.G.T, -self.c
            cones, slack_cones = _duals(self.row_cones), _duals(self.variable_cones)
        else:
            cost, A, b = self.c, self.G, -self.h
            cones, slack_cones = list(self.variable_cones), list(self.row_cones)
        from scipy import sparse

        slacks = np.flatnonzero(~coordinates_of(slack_cones, Zero))
        cones += [cone for cone in slack_cones if not isinstance(cone, Zero)]
        cost = np.concatenate([cost, np.zeros(len(slacks))])
        A = sparse.hstack([A, -selection(slacks, len(b)).T], format="csr")
        if self.dualized:
            D = onto_duals(cones)
            cost, A = D.T @ cost, A @ D
        return Problem(
            cost,
            A,
            b,
            cones,
            sign=-sign if self.dualized else sign,
            offset=offset,
            dualized=self.dualized,
            name=name,
        )

    def recover(self, point: Triple, ray: bool = False) -> tuple[Array, Array]:
        """From a point of `problem()`: u, and the multipliers of the rows."""
        (m, n), (x, y, s) = self.G.shape, point
        if self.dualized:
            return y, onto_duals(self.row_cones) @ x[:m]
        multipliers = y.copy()
        multipliers[~coordinates_of(self.row_cones, Zero)] = s[
            n:
        ]  # equal at a solution, and exactly in the cone
        return x[:n], multipliers


def selection(indices: NDArray[np.integer], length: int) -> csr_array:
    """The matrix that picks the given entries of a vector."""
    from scipy import sparse

    count = len(indices)
    return sparse.csr_array((np.ones(count), indices, np.arange(count + 1)), shape=(count, length))


def _duals(cones: Sequence[Cone]) -> list[Cone]:
    opposite = {Free: Zero, Zero: Free}
    return [opposite[type(cone)](cone.dimension) if isinstance(cone, Free | Zero) else cone for cone in cones]
