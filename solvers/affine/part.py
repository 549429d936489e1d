"""What the reduced Lagrangian needs of the equations."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices, LinearMap


class CostSplit(NamedTuple):
    """c = A*y + c₀, unless the free variables have a `ray` that changes the cost and nothing else."""

    y: Array
    c0: Array
    ray: Array | None


class AffinePart(ABC):
    """Q, on the coordinates `kept` of x that Z covers. By default these are all."""

    shape: tuple[int, int]
    kept: slice | Indices = slice(None)
    #: x ↦ Ax and y ↦ A*y, on the kept coordinates.
    apply: LinearMap
    adjoint: LinearMap
    #: False if Q comes from an iteration.
    direct = True
    #: True if AA* is known to have tiny eigenvalues that are not zero.
    ill_conditioned = False
    #: Of one product with Q, in flops of a large matrix product.
    projection_cost: float

    @property
    def inner_iterations(self) -> int:
        return 0

    @abstractmethod
    def project(self, x: Array, out: Array, track: int | None = None, slack: float = 0.0) -> None:
        """Write Qx to `out`. Calls on one `track` are close to each other. `slack` is a harmless error."""

    @abstractmethod
    def multipliers(self, x: Array) -> Array:
        """The y whose A*y is Qx."""

    @abstractmethod
    def least_norm(self, b: Array) -> tuple[Array, Array]:
        """x₀, and the part of b that is left over, which is zero unless the rows conflict."""

    @abstractmethod
    def separator(self, conflict: Array) -> Array:
        """From what `least_norm` left over, a y with A*y = 0 and ⟨b, y⟩ > 0."""

    @abstractmethod
    def split_cost(self, c: Array) -> CostSplit:
        """The part of c that is constant on the affine set, and the rest."""

    @abstractmethod
    def rescale(self, track: int, factor: float) -> None:
        """Follow a change of scale in the vectors of a track."""

    @cached_property
    def reflection(self) -> Array:
        """H = I − 2Q as a dense matrix."""
        identity = np.eye(len(np.arange(self.shape[1])[self.kept]))
        Q = np.empty_like(identity)
        for unit, image in zip(identity, Q, strict=True):
            self.project(unit, image)
        return identity - 2 * Q

    def completed(self, x: Array, b: Array) -> Array:
        """All of x from its kept coordinates. The others are those that best meet Ax = b."""
        return x

    def padded(self, s: Array) -> Array:
        """All of s from its kept coordinates. The others are zero."""
        return s
