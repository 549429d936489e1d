"""The state of a method: one point, or a tuple of points."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..errors import InputError
from ..expressions import Point
from ..notation.labels import is_bare

Step = Callable[..., Point | Sequence[Point]]
"""Takes a state, as one argument for each point or as one tuple, and returns the next."""

_LONGEST_TUPLE = 8


@dataclass(frozen=True)
class Shape:
    """How a step takes its state."""

    size: int
    as_tuple: bool = False

    def apply(self, step: Step, state: Sequence[Point]) -> Sequence[Point]:
        result = step(tuple(state)) if self.as_tuple else step(*state)
        points = list(result) if isinstance(result, Sequence) else [result]
        if len(points) != self.size or not all(isinstance(point, Point) for point in points):
            wanted = "a point" if self.size == 1 else f"a tuple of {self.size} points"
            raise InputError(f"the step must return its next state, {wanted}, but it returned {result!r:.60}")
        return points


def shapes(step: Callable[..., object], what: str = "the step", counted: bool = False) -> list[Shape]:
    """The shapes that a signature allows, the likeliest first. A `counted` step takes k before its state."""
    if not callable(step):
        raise InputError(f"{what} must be a function of the state, not {type(step).__name__}")
    parameters = _parameters(step)
    required = sum(p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD for p in parameters) - counted
    if required > 1:
        return [Shape(required)]
    takes_one = not any(p.kind == p.VAR_POSITIONAL for p in parameters)
    if counted and takes_one and len(parameters) == 1:
        raise InputError("the step must take k and then the state, as in step(k, x)")
    return [Shape(1), *(Shape(size, as_tuple=takes_one) for size in range(2, _LONGEST_TUPLE + 1))]


def shape_for(
    step: Callable[..., object], size: int, is_tuple: bool, what: str = "the step", counted: bool = False
) -> Shape:
    """For a state that is known to have so many points."""
    possible = shapes(step, what, counted)
    if len(possible) == 1 and possible[0].size != size:
        raise InputError(
            f"{what} takes {'k and ' * counted}{possible[0].size} points, but the state has {size}"
        )
    longer = Shape(size, is_tuple and possible[-1].as_tuple)
    return next((shape for shape in possible if shape.size == size), longer)


def state_names(step: Step, shape: Shape, counted: bool = False) -> list[str]:
    """Those of the step's parameters, where they are plain words."""
    names = [p.name.replace("_", "") for p in _parameters(step)[counted:][: shape.size]]
    is_usable = not shape.as_tuple and len(set(names)) == shape.size and all(map(is_bare, names))
    return names if is_usable else ["x"] if shape.size == 1 else [f"x{k + 1}" for k in range(shape.size)]


def _parameters(step: Callable[..., object]) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(step).parameters.values())
    except ValueError:  # a built-in function need not have a signature
        return []
