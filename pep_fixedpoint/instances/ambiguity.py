"""Where a worst case gives two answers to one question, so that no real operator can replay it.

A model tells its points apart by how they were made. A real operator sees only vectors. If two points fall together
in an instance, it cannot know which of their subgradients, or which vertex of a set, the method is asking for.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..expressions import Point, Quadratic
from ..support.arrays import Array, Mask
from .interpolants import AT_A_KINK
from .snapshot import Answer, Snapshot

Vectors = Callable[[Point], Array]

# Relative distances.
_TOGETHER = 100 * AT_A_KINK  # within which a replay may take two points for each other
_DRIFT = 1e-6  # by which a replay may have left the example's own points
_APART = 1e-5  # from which two answers differ
_ON_THE_LINE = 1e-3  # relative to the move; the function's value is then least to the square of that


class Clash(NamedTuple):
    """A point at which an operator has another value than the one that it was first met with."""

    operator: int
    name: str
    point: Array
    reach: float
    is_fresh: bool
    """Whether the model has asked for another value at the same point on purpose."""
    is_used: bool
    """Whether the value is plainly used. That at a resolvent may also be used unseen."""


def clashes(operators: Sequence[Snapshot], criteria: Sequence[Quadratic], vector: Vectors) -> Iterator[Clash]:
    pairs = [pair for met in operators for pair in met.graph]
    in_points, in_values = ({k for pair in pairs for k in _support(pair[side])} for side in (0, 1))
    in_criteria = [_support(v) for part in criteria for _, *sides in part.terms for v in sides]
    as_values = {k for support in in_criteria if support <= in_values for k in support}
    for number, met in enumerate(operators):
        if met.kind.constants[1] is not None or len(met.graph) < 2:
            continue
        graph = [met.graph[k] for k in met.order]
        x, y = (np.array([vector(pair[side]) for pair in graph]) for side in (0, 1))
        reach = _TOGETHER * max(float(np.abs(x).max()), float(met.step) * float(np.abs(y).max()))
        for k, (point, value) in enumerate(graph):
            first = int(np.argmax(np.linalg.norm(x - x[k], axis=1) <= reach))
            if np.linalg.norm(y[first] - y[k]) <= _APART * np.abs(y).max():
                continue
            is_evaluated, is_fresh = value.newest > point.newest, point.equals(graph[first][0])
            is_used = value.newest in (in_points.union(*in_criteria) if is_evaluated else as_values)
            if is_used or not is_evaluated:
                yield Clash(number, met.name, x[k], reach, is_fresh, is_used)


class Answers(NamedTuple):
    """Those of one step of one function, with a row for each call."""

    questions: Array
    points: Array
    extent: float
    """The size of the instance, beside which all questions may be only rounding."""

    def nearest(self, question: Array) -> int | None:
        """The call that a replay repeats, which may have drifted a little."""
        distances = np.linalg.norm(self.questions - question, axis=1)
        k = int(np.argmin(distances))
        return k if distances[k] <= _DRIFT * self._size(self.questions) else None

    def others(self, k: int) -> Mask:
        """The calls that have another answer."""
        return np.linalg.norm(self.points - self.points[k], axis=1) > _APART * self._size(self.points)

    def rivals(self, k: int) -> Mask:
        distances = np.linalg.norm(self.questions - self.questions[k], axis=1)
        return self.others(k) & (distances <= _TOGETHER * self._size(self.questions))

    def _size(self, rows: Array) -> float:
        return max(float(np.linalg.norm(rows, axis=1).max()), _DRIFT * self.extent)


def misses_an_answer(answers: Sequence[Answer], vector: Vectors, replayed: Vectors, extent: float) -> bool:
    """Whether a replay would not find some answer. A question that the model itself repeats does not count."""
    groups: dict[object, list[Answer]] = {}
    for answer in answers:
        groups.setdefault((answer.step, answer.function, len(answer.question)), []).append(answer)
    for group in groups.values():
        questions, points = (
            _rows(vector, [getattr(a, part) for a in group]) for part in ("question", "points")
        )
        known = Answers(questions, points, extent)
        for k, question in enumerate(_rows(replayed, [answer.question for answer in group])):
            if (found := known.nearest(question)) is None:
                return True
            wrong = np.flatnonzero(known.others(k) & (known.rivals(found) | (np.arange(len(group)) == found)))
            if any(not all(map(Point.equals, group[k].question, group[j].question)) for j in wrong):
                return True
    return False


def _rows(vector: Vectors, listed: Sequence[Sequence[Point]]) -> Array:
    return np.array([np.concatenate(list(map(vector, points))) for points in listed])


def is_on_the_line(start: Array, directions: Array, end: Array) -> bool:
    """Whether a line search's point lies in the span that was searched, which its conditions do not force."""
    move = end - start
    miss = move - np.linalg.lstsq(directions.T, move, AT_A_KINK)[0] @ directions
    return bool(
        np.linalg.norm(miss) <= max(_ON_THE_LINE * np.linalg.norm(move), _TOGETHER * np.linalg.norm(end))
    )


def _support(point: Point) -> set[int]:
    return set(np.flatnonzero(point.floats).tolist())
