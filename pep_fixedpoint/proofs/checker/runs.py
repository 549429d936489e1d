"""A method whose coefficients depend on the number k of its step, and pieces of its runs.

A *stage* takes a state, brings new vectors and scalars, and says where they meet the operators. Its basic vectors
are the constants, the state's, and its own. The start is the stage that brings the constants. A step ends in a
state, and the criterion in a quadratic.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from flint import fmpq

from .classes import SIDES, Graph, read_graph
from .document import Numbers, fields, index, items, require
from .statement import Statement, read_assumption
from .terms import Condition, Quadratic, Reader, Vector, combination, image

MAX_STAGE = 40  # vectors, scalars, meetings or assumptions that one stage brings
MAX_VECTORS = 400  # of a run, and as many meetings

_ONE = fmpq(1)


class Meeting(NamedTuple):
    operator: int
    side: int
    """1 for the adjoint of a linear operator."""
    point: Vector
    value: Vector
    level: int | None
    """The scalar that is a function's value."""


@dataclass(frozen=True)
class Taken:
    """A stage, in the basic vectors of its run."""

    before: list[Vector]
    brought: list[Vector]
    scalars: list[int]
    meetings: list[Meeting]
    after: list[Vector]
    """The state that a step ends in."""


class Run:
    """A point that is met again keeps its value if the operator has only one there, or if the claim says so."""

    def __init__(self, claim: Any, numbers_at: Callable[[int | None], Numbers]) -> None:
        """`numbers_at` reads the coefficients of a step, by its place in this run. Other stages have None."""
        keys = ("operators", "kept", "start", "early", "step", "criterion")
        listed, kept, start, early, self._step, self._criterion = fields(claim, "the claim", *keys)
        self.entries, self._numbers_at = items(listed, "the operators", most=MAX_STAGE), numbers_at
        self.first_steps = self._early = items(early, "the early steps", most=MAX_STAGE)
        self.meetings: list[Meeting] = []
        self.assumptions: list[Condition] = []
        self.taken: list[Taken] = []
        self.dimension = self.scalar_count = self._steps = 0
        self.constants, self.state, self.constant_scalars = list[Vector](), list[Vector](), list[int]()

        self._keeps = {
            index(k, "an operator that keeps its values", len(listed)) for k in items(kept, "kept")
        }
        self._classes = self.statement().operators
        graphs = enumerate(self._classes)
        self.single_valued = {
            k for k, graph in graphs if not graph.forms or any(c < 0 for _, _, c in graph.forms)
        }
        self._keeps |= self.single_valued
        read, _, state = self._stage(start, "state", numbers_at(None))
        self.state = read.vectors(state, "the start")
        require(0 < len(self.state) <= MAX_STAGE, f"a state has 1 to {MAX_STAGE} points")
        self.start = self.taken.pop()
        self.constants, self.constant_scalars = self.start.brought, self.start.scalars
        self.at_start = len(self.meetings), len(self.assumptions)

    def free_state(self) -> None:
        """Go on from any state, with the step that is not early."""
        self.state, self._early = [self._new_vector() for _ in self.state], []

    def step(self) -> None:
        record = self._early[self._steps] if self._steps < len(self._early) else self._step
        read, _, state = self._stage(record, "state", self._numbers_at(self._steps))
        self.state, self._steps = read.vectors(state, "the next state", len(self.state)), self._steps + 1
        self.taken[-1] = replace(self.taken[-1], after=self.state)

    def measure(self) -> Quadratic:
        """The criterion at the present state."""
        read, scalars, value = self._stage(self._criterion, "value", self._numbers_at(None))
        return with_scalars(read.quadratic(value), scalars)

    def statement(self, *criteria: Quadratic) -> Statement:
        graphs = [self._graph(number) for number in range(len(self.entries))]
        return Statement(
            self.dimension, self.scalar_count, False, graphs, self.assumptions, list(criteria), 3
        )

    def _stage(self, record: Any, last: str, numbers: Numbers) -> tuple[Reader, list[int], Any]:
        """What reads its result, its scalars, and that result."""
        keys = ("vectors", "scalars", "meetings", "assumptions", last)
        vector_count, scalar_count, listed, assumed, result = fields(record, "a stage", *keys)
        given = self.constants + self.state
        size = len(given) + index(vector_count, "a stage's vectors", MAX_STAGE + 1)
        count = len(self.constant_scalars) + index(scalar_count, "a stage's scalars", MAX_STAGE + 1)
        local = Reader(numbers, [{k: _ONE} for k in range(size)], count)
        meetings = [self._meeting(row, local) for row in items(listed, "the meetings", most=MAX_STAGE)]

        images, levels = list(given), dict(enumerate(self.constant_scalars))
        while len(images) < size:
            known = self._known_value(meetings, images)
            images.append(self._new_vector() if known is None else known)
        placed = []
        for own in meetings:
            met = _placed(own, images)
            earlier = _met_at(met, self.meetings)
            if own.level is not None:
                if own.level not in levels:
                    known_level = earlier[0].level if earlier else None
                    levels[own.level] = self._new_scalar() if known_level is None else known_level
                met = met._replace(level=levels[own.level])
            placed.append(met)
            if not any(are_equal(met.value, other.value) and met.level == other.level for other in earlier):
                self.meetings.append(met)
        require(max(self.dimension, len(self.meetings)) <= MAX_VECTORS, "a run has too many points")

        scalars = [levels[k] if k in levels else self._new_scalar() for k in range(count)]
        read = Reader(numbers, images, count)
        for entry in items(assumed, "a stage's assumptions", most=MAX_STAGE):
            condition = read_assumption(entry, read)
            self.assumptions.append(
                replace(condition, entries=[with_scalars(q, scalars) for q in condition.entries])
            )
        self.taken.append(
            Taken(self.state, images[len(given) :], scalars[len(self.constant_scalars) :], placed, [])
        )
        return read, scalars, result

    def _meeting(self, row: Any, read: Reader) -> Meeting:
        number, side, point, value, level = items(row, "a meeting", 5)
        kind = self.entries[index(number, "a meeting's operator", len(self.entries))].get("kind")
        index(side, "a meeting's side", 1 + (kind == "linear"))
        require(
            (level is None) == (kind != "function"), "a meeting has a scalar exactly if it is a function's"
        )
        level = None if level is None else index(level, "a function's value", read.scalar_count)
        return Meeting(number, side, read.vector(point), read.vector(value), level)

    def _known_value(self, meetings: list[Meeting], images: list[Vector]) -> Vector | None:
        """The next basic vector, if it is the value y at a point x = z − γy, and z was met with that γ before."""
        new, ready = len(images), list(self.meetings)
        ready += [_placed(own, images) for own in meetings if max(own.point | own.value, default=-1) < new]
        for own in meetings:
            if are_equal(own.value, {new: _ONE}) and max(own.point, default=-1) <= new:
                gamma, z = -own.point.get(new, 0), image(own.point, [*images, {}])
                for old in ready if self._is_unique(own.operator, gamma) else ():
                    if old[:2] == own[:2] and are_equal(combination((1, old.point), (gamma, old.value)), z):
                        return old.value
        return None

    def _is_unique(self, operator: int, gamma: Any) -> bool:
        """A resolvent is, if some form is negative for two points that differ by −γ times their values."""
        if not gamma:
            return operator in self._keeps
        graph = self._classes[operator]
        slacks = (a * gamma**2 - (2 * b + fmpq(graph.one_sided, 2)) * gamma + c for a, b, c in graph.forms)
        return isinstance(gamma, fmpq) and any(slack < 0 for slack in slacks)

    def _new_vector(self) -> Vector:
        self.dimension += 1
        return {self.dimension - 1: _ONE}

    def _new_scalar(self) -> int:
        self.scalar_count += 1
        return self.scalar_count - 1

    def as_in_a_model(self, number: int, spell: Callable[[Vector], Any]) -> dict[str, Any]:
        """An operator's entry, with its points and values."""
        entry = self.entries[number]
        require(isinstance(entry, dict), "an operator must be an object")
        own, more = [met for met in self.meetings if met.operator == number], dict[str, Any]()
        for side, (points, values) in enumerate(SIDES[: 1 + (entry.get("kind") == "linear")]):
            more[points] = [spell(met.point) for met in own if met.side == side]
            more[values] = [spell(met.value) for met in own if met.side == side]
        if entry.get("kind") == "function":
            more["scalars"] = [met.level for met in own]
        require(not set(more) & set(entry), "an operator lists no points here, as the stages do")
        return dict(entry | more)

    def _graph(self, number: int) -> Graph:
        vectors = list[Vector]()

        def named(vector: Vector) -> list[list[Any]]:
            vectors.append(vector)
            return [[len(vectors) - 1, "1"]]

        entry = self.as_in_a_model(number, named)
        return read_graph(entry, Reader(Numbers(), vectors, self.scalar_count))


def _placed(met: Meeting, images: list[Vector]) -> Meeting:
    return met._replace(point=image(met.point, images), value=image(met.value, images))


def _met_at(new: Meeting, meetings: list[Meeting]) -> list[Meeting]:
    return [old for old in meetings if old[:2] == new[:2] and are_equal(old.point, new.point)]


def are_equal(u: Vector, v: Vector) -> bool:
    return u.keys() == v.keys() and not any(u[k] - v[k] for k in u)


def with_scalars(quadratic: Quadratic, scalars: list[int]) -> Quadratic:
    return replace(quadratic, scalars=[(w, scalars[k]) for w, k in quadratic.scalars])
