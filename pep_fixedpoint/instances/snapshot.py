"""What a model's method has met, as it stood when a bound was asked for."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from ..expressions import Point, Quadratic
from ..operators import OperatorClass
from ..program.graph import Kind

PointPairs = tuple[tuple[Point, Point], ...]
"""Points, each with the value there."""

Weights = tuple[tuple[int, Fraction], ...]
"""A sum of a model's functions and sets, by their numbers."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    """An operator, set, function, linear operator or partition, with the points at which it was evaluated."""

    kind: OperatorClass
    name: str
    shape: Kind | None
    """Of its graph in the program. None if it has none, since other operators or assumptions state its class."""
    graph: PointPairs
    solution: int | None = None
    """The number of the pair at a solution."""
    step: Fraction = Fraction(0)
    """That of its first resolvent, or else 0."""
    levels: tuple[Quadratic, ...] = ()
    """A function's values."""
    least: Quadratic | None = None
    """The value below which a function that is not convex must not fall."""
    hessian: int | None = None
    """The number of a quadratic function's linear operator."""
    diameter: Fraction | None = None
    adjoint: PointPairs = ()
    blocks: tuple[PointPairs, ...] = ()
    """The graphs of a partition's projections."""
    inputs: tuple[tuple[Point, ...], ...] = ()
    """The points at which the method has asked for a linear operator, and then for its adjoint."""
    label: str = ""
    """What formulas call it. `name` has its class too."""

    @property
    def order(self) -> list[int]:
        """The numbers of the pairs, with that at the solution first."""
        return sorted(range(len(self.graph)), key=lambda k: k != self.solution)


@dataclass(frozen=True, eq=False)
class Answer:
    """What a step with several right answers gave. A replay must give the same to stay on the worst path."""

    step: str
    function: Weights
    question: tuple[Point, ...]
    points: tuple[Point, ...]
    error: Quadratic | None = None
