"""A stationary method and its Lyapunov function, in the names of its state."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...notation import formula
from ...notation.formula import Formula
from ...notation.labels import is_bare, label
from ...notation.page import Block, Display, Sentence
from ..checker.document import fields, items, require
from ..checker.windows import Window, listed
from .names import read_names
from .recurrences import updates
from .story import Story

_POINT_LETTERS = "ypqrstuvw"


class Stationary:
    def __init__(self, window: Window, names: Any) -> None:
        """`names` has those of the operators and of the parts of the state, which get the number of each step."""
        operators, parts = fields(names, "the names", "operators", "states")
        self._window, self._parts = window, items(parts, "the state's names", len(window.states[0]))
        require(
            all(isinstance(name, str) and is_bare(name) for name in parts),
            "a state's name must be a plain word",
        )
        statement = window.maximising()
        record = {"operators": operators, "vectors": _named_vectors(window, parts), "scalars": []}
        self.story = Story(window.claim, statement, read_names(record, statement))

    def method(self) -> list[Block]:
        steps, count = list(updates(self.story.glossary)), len(self._window.brought)
        state = formula.bracketed(formula.joined((label(f"{name}_k") for name in self._parts), formula.COMMA))
        return [
            *self.story.setting(),
            Sentence.of(
                "Measure every vector from what it is at the solution, and every function from its tangent there."
            ),
            Sentence.of(
                f"Let each {'step' if count == 1 else f'{count} steps'} from a state {{}} go as the first:",
                state,
            ),
            Display(steps),
        ]

    def lyapunov(self, record: Any) -> Formula:
        V = self._window.lyapunov(record, 0, len(self._window.brought))
        return formula.related(
            label("V_0"),
            "=",
            self.story.quadratic(replace(V, scalars=[term for term in V.scalars if term[1]])),
        )

    def distance(self) -> Formula:
        return formula.signed_sum((False, formula.squared_norm(label(f"{name}_k"))) for name in self._parts)


def _named_vectors(window: Window, parts: list[str]) -> list[list[Any]]:
    """The states, and the other points that an operator meets, in the order in which they come about."""
    states = [
        (f"{name}_{k}", listed(vector))
        for k, state in enumerate(window.states)
        for name, vector in zip(parts, state, strict=True)
    ]
    inputs, known = _inputs(window.claim), [[], *(x for _, x in states)]
    others = [x for k, (x, _) in enumerate(inputs) if x not in known + [y for y, _ in inputs[:k]]]
    letter = next((c for c in _POINT_LETTERS if c not in parts), "point")
    later = states[len(parts) :] + [(f"{letter}_{k}", x) for k, x in enumerate(others)]
    rows = [
        ("x*", []),
        *states[: len(parts)],
        *sorted(later, key=lambda row: row[1][-1][0] if row[1] else -1),
    ]
    points = [x for _, x in rows]
    return [
        [name, x, [side for y, side in inputs if y == x and side and points.index(x) == k]]
        for k, (name, x) in enumerate(rows)
    ]


def _inputs(claim: dict[str, Any]) -> list[tuple[list[list[Any]], list[int]]]:
    """Each point of each operator. For a linear one, also the operator's number and its side."""
    return [
        (sorted(x), [number, side] * ("class" not in entry and entry["kind"] != "function"))
        for number, entry in enumerate(claim["operators"])
        for side, key in enumerate(("points", "adjoint_points"))
        for x in entry.get(key, ())
    ]
