"""The labels of a claim's operators, vectors and scalars, as a proof file lists them."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from flint import fmpq

from ...notation.labels import LONGEST, label
from ..checker.document import MAX_CONDITIONS, MAX_SIZE, Numbers, fields, index, items, require
from ..checker.statement import Statement
from ..checker.terms import Reader, Vector, combination

_MOST_PRIMES = 20  # that may follow a name, to tell it from others


class Named(NamedTuple):
    name: str
    vector: Vector
    inputs: tuple[tuple[int, bool], ...] = ()
    """The linear operators that are applied to it, each with whether its adjoint is meant."""


@dataclass(frozen=True)
class Names:
    operators: list[str]
    vectors: list[Named] = field(default_factory=list)
    scalars: dict[int, str] = field(default_factory=dict)

    @property
    def all(self) -> list[str]:
        return [*self.operators, *(named.name for named in self.vectors), *self.scalars.values()]


def read_names(value: Any, statement: Statement) -> Names:
    """No two may look alike."""
    operators, vectors, scalars = fields(value, "the names", "operators", "vectors", "scalars")
    read, count = (
        Reader(Numbers(), [{k: fmpq(1)} for k in range(statement.dimension)], 0),
        len(statement.operators),
    )

    def applied(entry: Any) -> tuple[int, bool]:
        number, side = items(entry, "a linear operator at a named vector", 2)
        return index(number, "an operator's number", count), bool(index(side, "its side", 2))

    listed = (
        items(entry, "a named vector", 3) for entry in items(vectors, "the named vectors", most=4 * MAX_SIZE)
    )
    numbers = (
        items(entry, "a named scalar", 2)
        for entry in items(scalars, "the named scalars", most=MAX_CONDITIONS)
    )
    names = Names(
        list(map(_name, items(operators, "the operators' names", count))),
        [
            Named(
                _name(name), read.vector(vector), tuple(map(applied, items(inputs, "a vector's operators")))
            )
            for name, vector, inputs in listed
        ],
        {index(k, "a named scalar's number", statement.scalar_count): _name(name) for name, k in numbers},
    )
    read.numbers.check_work(len(names.vectors) * statement.dimension)
    looks = [label(name).tex for name in names.all]
    require(len(set(looks)) == len(looks), "two things have the same name")
    return names


def unnamed(statement: Statement) -> Names:
    return Names([f"{'f' if graph.f else 'A'}_{k}" for k, graph in enumerate(statement.operators)])


def of_method(symbol: str, statement: Statement) -> tuple[Names, Statement]:
    """A method's claim measures its points from x*. Here x* is one more basic vector, so that they can be named."""
    (graph,), star = statement.operators, {statement.dimension: fmpq(1)}
    points, values = (
        [combination((fmpq(1), v), (fmpq(1), star)) for v in side] for side in (graph.points, graph.values)
    )
    graph = replace(graph, points=points, values=values if symbol == "T" else graph.values)
    named = [Named("x*", star), *(Named(f"x_{j}", x) for j, x in enumerate(points[1:]))]
    size = statement.dimension + 1 + statement.is_complex
    return Names([symbol], named), replace(statement, dimension=size, operators=[graph])


def _name(value: Any) -> str:
    is_text = isinstance(value, str) and 0 < len(value) <= LONGEST + _MOST_PRIMES
    require(
        is_text and unicodedata.is_normalized("NFKC", value),
        "a name must be short text in the normal form NFKC",
    )
    return str(value)
