"""What every cone provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..arrays import Array, LinearMap
from ..errors import whole_number


class Cone(ABC):
    """A closed convex cone in a space of `dimension` coordinates.

    To add one, subclass this, set `dimension` and write `project`.
    """

    dimension: int
    #: True if `project` and `derivative` also take a stack of vectors, one a row.
    batched: ClassVar[bool] = False

    @abstractmethod
    def project(self, z: Array) -> Array:
        """The point of the cone nearest to `z`. It must not change `z`."""

    def derivative(self, z: Array) -> LinearMap:
        """An element of the generalised derivative of `project` at `z`. By default, central differences."""
        centre = np.array(z, dtype=float)
        reach = 1e-6 * (float(np.linalg.norm(centre)) or 1.0)

        def apply(h: Array) -> Array:
            t = reach / (float(np.linalg.norm(h)) or 1.0)
            return (np.asarray(self.project(centre + t * h)) - self.project(centre - t * h)) / (2 * t)

        return apply


@dataclass(frozen=True)
class SizedCone(Cone):
    """A cone that its dimension describes."""

    dimension: int
    least: ClassVar[int] = 0

    def __post_init__(self) -> None:
        size = whole_number(self.dimension, f"the dimension of {type(self).__name__}", self.least)
        object.__setattr__(self, "dimension", size)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.dimension})"
