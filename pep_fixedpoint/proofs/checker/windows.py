"""A stationary method, run for a few steps from any state.

Its claim gives one step. The basic vectors are the state's, and then those that the step brings. Each is measured
from what it is at the solution, and a function is measured from its tangent there. That changes no class, and
puts (0, 0) in every graph.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from flint import fmpq

from .classes import SIDES, Graph, read_graph
from .document import Numbers, fields, index, items, require
from .statement import Statement, read_statement
from .terms import Quadratic, Reader, Vector, combination, image

MAX_VECTORS = 200  # of a window
MAX_WINDOW = 20

_ONE = fmpq(1)


class Window:
    """Scalar 0 is the value of every function at the solution."""

    def __init__(self, claim: Any, steps: int, numbers: Numbers) -> None:
        states, dimension, entries, following = fields(
            claim, "the claim", "states", "dimension", "operators", "next"
        )
        size = index(dimension, "the dimension", MAX_VECTORS // steps + 1)
        require(index(states, "the number of states", size + 1), "the state is empty")
        read = Reader(numbers, [{k: _ONE} for k in range(size)], 1)
        self._entries = items(entries, "the operators", most=MAX_VECTORS)
        self._graphs = [_graph(entry, read) for entry in self._entries]
        self._pairs = {
            (number, side): list(
                zip(read.vectors(entry[side[0]], side[0]), read.vectors(entry[side[1]], side[1]), strict=True)
            )
            for number, entry in enumerate(self._entries)
            for side in SIDES
            if side[0] in entry
        }
        require(steps * sum(map(len, self._pairs.values())) <= MAX_VECTORS, "the window has too many points")
        self._met: dict[Any, list[tuple[Vector, Vector, int]]] = {
            key: [({}, {}, 0)] * bool(self._graphs[key[0]].forms) for key in self._pairs
        }
        self.dimension, self.scalar_count = states, 1
        self.states: list[list[Vector]] = [read.basis[:states]]
        self.brought: list[list[Vector]] = []
        self.levels: list[list[int]] = []
        """For each step, its further basic vectors, and the scalars of its function values."""
        next_state = read.vectors(following, "the next state", states)
        for _ in range(steps):
            images = self._step(size)
            self.states.append([image(vector, images) for vector in next_state])
        self.claim = self._as_model()
        self._statement = read_statement(self.claim, numbers)

    def arguments(self, first: int, steps: int) -> tuple[list[Vector], list[int]]:
        """What a Lyapunov function may depend on: a state, and what so many steps from it bring."""
        later = range(first, first + steps)
        return self.states[first] + [v for k in later for v in self.brought[k]], [
            s for k in later for s in self.levels[k]
        ]

    def lyapunov(self, record: Any, first: int, steps: int) -> Quadratic:
        vectors, scalars = self.arguments(first, steps)
        V = Reader(Numbers(), vectors, len(scalars)).quadratic(record)
        require(not V.constant, "a Lyapunov function has no constant")
        return Quadratic(
            V.constant, V.terms, [term for w, k in V.scalars for term in ((w, scalars[k]), (-w, 0))]
        )

    def maximising(self, *parts: tuple[fmpq, Quadratic]) -> Statement:
        """With a weighted sum as its criterion."""
        terms = [(factor * w, u, v) for factor, q in parts for w, u, v in q.terms]
        scalars = [(factor * w, k) for factor, q in parts for w, k in q.scalars]
        return replace(self._statement, criteria=[Quadratic(fmpq(0), terms, scalars)])

    def _step(self, size: int) -> list[Vector]:
        """The images of the step's basic vectors."""
        images, levels = list(self.states[-1]), []
        while len(images) < size:
            known = self._known_value(images)
            images.append({self.dimension: _ONE} if known is None else known)
            self.dimension += known is None
        for key, pairs in self._pairs.items():
            is_function = self._entries[key[0]].get("kind") == "function"
            for x, y in ((image(x, images), image(y, images)) for x, y in pairs):
                level = next(
                    (s for point, _, s in self._met[key] if point == x), self.scalar_count * is_function
                )
                self.scalar_count += level == self.scalar_count
                self._met[key] += [(x, y, level)] * ((x, y, level) not in self._met[key])
                levels += [level] * is_function
        self.brought.append(images[len(self.states[-1]) :])
        self.levels.append(levels)
        return images

    def _known_value(self, images: list[Vector]) -> Vector | None:
        """The next basic vector, if it is a value at a point met before. A form with c < 0 allows only one there."""
        for key, pairs in self._pairs.items():
            is_single_valued = any(c < 0 for _, _, c in self._graphs[key[0]].forms)
            for x, y in pairs if is_single_valued else ():
                if list(y) == [len(images)] and max(x, default=-1) < len(images):
                    values = (value for point, value, _ in self._met[key] if point == image(x, images))
                    if (value := next(values, None)) is not None:
                        return combination((1 / y[len(images)], value))
        return None

    def _as_model(self) -> dict[str, Any]:
        operators = [dict(entry) for entry in self._entries]
        for (number, side), met in self._met.items():
            operators[number][side[0]] = [listed(x) for x, _, _ in met]
            operators[number][side[1]] = [listed(y) for _, y, _ in met]
            if operators[number].get("kind") == "function":
                operators[number]["scalars"] = [level for _, _, level in met]
        zero = {"constant": "0", "terms": []}
        return {"kind": "model", "dimension": self.dimension, "scalars": self.scalar_count} | {
            "operators": operators,
            "assumptions": [],
            "criterion": [zero],
        }


def _graph(entry: Any, read: Reader) -> Graph:
    """A function's entry lists no scalars, since each step has its own."""
    is_function = isinstance(entry, dict) and entry.get("kind") == "function"
    if is_function:
        require(
            "scalars" not in entry and entry.get("M") is None, "a function of a step has no scalars and no M"
        )
        entry = entry | {"scalars": [0] * len(items(entry.get("points"), "an operator's points"))}
    graph = read_graph(entry, read)
    require(is_function or not graph.one_sided, "a step states a set as a convex function")
    return graph


def listed(vector: Vector) -> list[list[Any]]:
    """As a claim states it."""
    return [[k, str(w)] for k, w in sorted(vector.items())]
