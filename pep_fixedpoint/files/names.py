"""A file's labels for operators, vectors and scalars. They take no part in a check, and no two may look alike."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..algebra.ratios import require
from ..claims.run import Statement
from ..claims.terms import Vector
from ..notation.labels import LONGEST, is_bare, is_in_sequence, label
from . import writing
from .reading import MAX_CONDITIONS, MAX_SIZE, Reader, fields, index, items

_MOST_PRIMES = 20  # that may follow a name, to tell it from others


class Named(NamedTuple):
    name: str
    vector: Vector
    inputs: tuple[tuple[int, bool], ...] = ()
    """The linear operators that are applied to it, each with whether its adjoint is meant."""


@dataclass(frozen=True)
class Names:
    """Those of a claim with no step."""

    operators: Sequence[str]
    vectors: Sequence[Named] = ()
    scalars: Mapping[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        _require_distinct(self.all)

    @property
    def all(self) -> list[str]:
        return [*self.operators, *(named.name for named in self.vectors), *self.scalars.values()]

    @classmethod
    def read(cls, value: Any, statement: Statement) -> Names:
        operators, vectors, scalars = fields(value, "the names", "operators", "vectors", "scalars")
        read, count = Reader(), len(statement.graphs)

        def applied(entry: Any) -> tuple[int, bool]:
            number, side = items(entry, "a linear operator at a named vector", 2)
            return index(number, "an operator's number", count), bool(index(side, "its side", 2))

        def named(entry: Any) -> Named:
            name, vector, inputs = items(entry, "a named vector", 3)
            sides = tuple(map(applied, items(inputs, "a vector's operators")))
            return Named(name, read.vector(vector, statement.dimension), sides)

        listed = list(map(named, items(vectors, "the named vectors", most=4 * MAX_SIZE)))
        read.check_work(len(listed) * statement.dimension)
        rows = (items(row, "a named scalar", 2) for row in items(scalars, "the scalars", most=MAX_CONDITIONS))
        numbers = {index(k, "a named scalar's number", statement.scalar_count): name for name, k in rows}
        return cls(items(operators, "the operators' names", count), listed, numbers)

    def record(self) -> writing.Record:
        vectors = [
            [name, writing.vector(x), [[k, int(side)] for k, side in inputs]]
            for name, x, inputs in self.vectors
        ]
        scalars = [[name, k] for k, name in self.scalars.items()]
        return {"operators": list(self.operators), "vectors": vectors, "scalars": scalars}


@dataclass(frozen=True)
class RecursionNames:
    """Those of a claim with a step. A *sequence* is a letter that takes the number of a step as its index."""

    operators: Sequence[str]
    states: Sequence[str]
    """The sequence of each point of the state."""
    constants: Sequence[str | None]
    points: Mapping[int, str] = field(default_factory=dict)
    """The sequences of some other vectors of the step, by their numbers in it."""

    def __post_init__(self) -> None:
        sequences = [*self.states, *self.points.values()]
        fixed = [*self.operators, *(name for name in self.constants if name is not None)]
        _require_distinct(sequences)
        _require_distinct(fixed)
        require(all(map(is_bare, sequences)), "a sequence's name must be a plain word")
        require(
            not any(is_in_sequence(name, sequences) for name in fixed), "a name looks like one of a sequence"
        )


def _require_distinct(names: Sequence[object]) -> None:
    looks = set()
    for name in names:
        is_text = isinstance(name, str) and 0 < len(name) <= LONGEST + _MOST_PRIMES
        require(
            is_text and unicodedata.is_normalized("NFKC", str(name)),
            "a name must be short text in the normal form NFKC",
        )
        looks.add(label(str(name)).tex)
    require(len(looks) == len(names), "two things have the same name")
