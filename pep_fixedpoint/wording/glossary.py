"""A claim's vectors and scalars under their names.

The named vectors are taken in turn, each with the operators' values at it. One that the earlier ones span has an
equation, which is an update of the method. The others are free. So the equations say all that the claim does.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count
from typing import Any

from flint import fmpq

from ..claims.run import Statement
from ..claims.terms import Vector, combination, times_i
from ..files.names import Named, Names
from ..notation.formula import Formula, applied, symbol
from ..notation.labels import label
from ..support import matrices
from .combinations import Span, shortest_combination
from .terms import before_a_point

_WINDOWS = (4, 8, 16)  # how many neighbours of a vector are tried in turn, to write it in
_SHORT_ENOUGH = 2
_ROOTS = 8  # of the first items, which any vector may be written in

Combination = list[tuple[Fraction, int]]
"""Of items, by their places."""


@dataclass(frozen=True)
class Item:
    """A named vector, or an operator's value at one."""

    name: str
    vector: Vector
    operator: Formula = Formula()  # noqa: RUF009
    primes: int = 0
    """How many other values the operator has had at the same point."""
    is_turned: bool = False
    """Whether it is i times that, in a complex space."""

    def formula(self, name: Formula | None = None) -> Formula:
        point = name or label(self.name)
        whole = applied(self.operator, point) + symbol("'" * self.primes) if self.operator else point
        return (symbol("i ", r"\mathrm{i}\,") + whole if self.is_turned else whole).unbroken


class Glossary:
    def __init__(self, statement: Statement, names: Names) -> None:
        self._statement, self._names = statement, names
        self.taken = {label(name).tex for name in names.all}
        self.items: list[Item] = []
        self.equations: list[int] = []
        """The places of the items that earlier ones span."""
        self.values: dict[tuple[int, int], Item] = {}
        """By the numbers of an operator and of its point."""
        self._span, self._free = Span(), list[int]()
        self._first_use: dict[int, int] = {}
        self._points: dict[Any, int] = {}
        self._same_as: dict[int, int] = {}
        """For a point with several names, the place of the first."""
        self._scalars = {k: label(name) for k, name in names.scalars.items()}
        self._matrices = dict(_linear_graphs(statement))
        self.operators = [self._operator(number) for number in range(len(statement.graphs))]
        """How each is written before a point."""
        self._aliases: dict[str, list[str]] = {}
        self._take_vectors()
        self.equal_scalars = list(self._name_function_values())

    def fresh(self, names: Iterator[str]) -> str:
        """The first that nothing has yet."""
        name = next(name for name in names if label(name).tex not in self.taken)
        self.taken.add(label(name).tex)
        return name

    def scalar(self, number: int) -> Formula:
        if number not in self._scalars:
            self._scalars[number] = label(self.fresh(f"s_{k}" for k in count(number)))
        return self._scalars[number]

    def names_of_point(self, value: Item) -> list[str]:
        """All that it has, for an operator's value."""
        return self._aliases.get(value.name, [value.name])

    def point_of(self, operator: int, number: int) -> Formula:
        value = self.values[operator, number]
        return label(value.name) + symbol("'" * value.primes)

    def combination(self, vector: Vector, before: int | None = None) -> Combination:
        """A short one, of the items before some place, or of any."""
        if not vector:
            return []
        end = len(self.items) if before is None else before
        newest = max(map(self._first_use.__getitem__, vector)) if before is None else end
        best = None
        for window in _WINDOWS:
            window *= 1 + self._statement.is_complex
            near = sorted(
                range(max(newest - window, 0), min(newest + window, end)), key=lambda k: abs(k - newest)
            )
            found = self._among(
                vector, [*near, *range(min(_ROOTS, end)), *range(max(end - _WINDOWS[0], 0), end)]
            )
            best = min(filter(None, [best, found]), key=len, default=None)
            if best is not None and len(best) <= _SHORT_ENOUGH:
                break
        return self._in_order(best) if best else self.free_combination(vector, before)

    def free_combination(self, vector: Vector, before: int | None = None) -> Combination:
        """Of the items that have no equation."""
        found = self._among(vector, [k for k in self._free if before is None or k < before]) if vector else []
        assert found is not None
        return self._in_order(found)

    def _in_order(self, terms: Combination) -> Combination:
        return sorted(terms, key=lambda term: (self.items[term[1]].name.endswith("*"), term[1]))

    def _among(self, vector: Vector, places: Sequence[int]) -> Combination | None:
        """Points are preferred to values."""
        order = sorted(
            dict.fromkeys(self._same_as.get(k, k) for k in places),
            key=lambda k: (self.items[k].is_turned, bool(self.items[k].operator)),
        )
        weights = shortest_combination(vector, [self.items[k].vector for k in order])
        return None if weights is None else [(matrices.fraction(w), order[k]) for k, w in weights.items()]

    def in_equations(self) -> set[int]:
        """The identities of items that some equation is sure to mention."""
        free = Counter(k for place in self._free for k in self.items[place].vector)
        used = {k for place in self.equations for k in self.items[place].vector if free[k] == 1}
        places = (*self.equations, *(place for place in self._free if used & self.items[place].vector.keys()))
        return {id(self.items[place]) for place in places}

    def _operator(self, number: int, is_adjoint: bool = False) -> Formula:
        return before_a_point(
            self._statement.graphs[number].operator, self._names.operators[number], is_adjoint
        )

    def _take_vectors(self) -> None:
        meetings: dict[Any, list[tuple[int, int]]] = {}
        for number, graph in enumerate(self._statement.graphs):
            for k, point in enumerate(graph.points if (number, False) not in self._matrices else ()):
                meetings.setdefault(_key(point), []).append((number, k))
        waiting = list(self._names.vectors)
        known = {_key(named.vector) for named in waiting}
        for key in sorted(
            (key for key in meetings if key not in known), key=lambda key: max(key, default=(-1,))[0]
        ):
            waiting.append(Named(self.fresh(f"p_{k}" for k in count()), dict(key)))
        for named in waiting:
            self._take(
                named, [*self._values(named, meetings.pop(_key(named.vector), [])), *self._images(named)]
            )
        for (number, is_adjoint), pairs in self._matrices.items():
            for x, y in pairs.left_out():
                name = self.fresh(f"p_{k}" for k in count())
                self._take(Named(name, x), [Item(name, y, self._operator(number, is_adjoint))])
        for k in range(self._statement.dimension):
            if self._span.rest({k: fmpq(1)}):
                self._add(Item(self.fresh(f"v_{k}" for k in count()), {k: fmpq(1)}))

    def _values(self, named: Named, meetings: list[tuple[int, int]]) -> list[Item]:
        values: dict[Any, Item] = {}
        for number, k in meetings:
            value, primes = self._statement.graphs[number].values[k], sum(n == number for n, _ in values)
            item = Item(named.name, value, self.operators[number], primes)
            self.values[number, k] = values.setdefault((number, _key(value)), item)
        return list(values.values())

    def _images(self, named: Named) -> Iterator[Item]:
        for side in dict.fromkeys(named.inputs):
            if side in self._matrices and (image := self._matrices[side].image(named.vector)) is not None:
                yield Item(named.name, image, self._operator(*side))

    def _take(self, named: Named, values: list[Item]) -> None:
        """A point from a resolvent comes after its values, since they define it."""
        point, by_values = Item(named.name, named.vector), Span()
        for value in values:
            by_values.add(self._span.rest(value.vector))
        rest = self._span.rest(named.vector)
        is_implicit = (
            rest and not by_values.rest(rest) and all(value.vector != named.vector for value in values)
        )
        for item in [*values, point] if is_implicit else [point, *values]:
            self._add(item)

    def _add(self, item: Item) -> None:
        turned = (
            replace(item, vector=times_i(item.vector), is_turned=True) if self._statement.is_complex else None
        )
        for copy in filter(None, (item, turned)):
            place, is_new = len(self.items), self._span.add(copy.vector)
            self.items.append(copy)
            if not copy.operator:
                self._same_as[place] = self._points.setdefault(_key(copy.vector), place)
                if not (copy.is_turned or (first := self.items[self._same_as[place]]).is_turned):
                    self._aliases.setdefault(first.name, []).append(copy.name)
            if is_new:
                self._free.append(place)
            elif copy is item:
                self.equations.append(place)
            for k in copy.vector:
                self._first_use.setdefault(k, place)

    def _name_function_values(self) -> Iterator[tuple[Formula, Formula]]:
        """Where a scalar has two names, that is an equation. Two scalars at one point are told apart by primes."""
        seen: dict[tuple[int, str], list[int]] = {}
        for number, graph in enumerate(self._statement.graphs):
            for k, scalar in enumerate(graph.f):
                point = self.values[number, k].name
                if scalar not in (known := seen.setdefault((number, point), [])):
                    name = applied(label(self._names.operators[number]), label(point)) + symbol(
                        "'" * len(known)
                    )
                    known.append(scalar)
                    if scalar in self._scalars:
                        yield self._scalars[scalar], name
                    self._scalars.setdefault(scalar, name.unbroken)


class _LinearGraph:
    def __init__(self, inputs: list[Vector], images: list[Vector], size: int) -> None:
        self._pairs, self._size, self._shown = list(zip(inputs, images, strict=True)), size, Span()

    def image(self, x: Vector) -> Vector | None:
        if (weights := shortest_combination(x, [u for u, _ in self._pairs])) is None:
            return None
        image = combination(*((w, self._pairs[k][1]) for k, w in weights.items()))
        self._shown.add(self._joined(x, image))
        return image

    def left_out(self) -> Iterator[tuple[Vector, Vector]]:
        """The pairs that do not follow from those which were asked for."""
        return (pair for pair in self._pairs if self._shown.add(self._joined(*pair)))

    def _joined(self, x: Vector, y: Vector) -> Vector:
        return x | {self._size + k: w for k, w in y.items()}


def _linear_graphs(statement: Statement) -> Iterator[tuple[tuple[int, bool], _LinearGraph]]:
    for number, graph in enumerate(statement.graphs):
        if graph.operator.is_linear:
            yield (number, False), _LinearGraph(graph.points, graph.values, statement.dimension)
        if graph.operator.kind == "linear":
            yield (
                (number, True),
                _LinearGraph(graph.adjoint_points, graph.adjoint_values, statement.dimension),
            )


def _key(vector: Vector) -> tuple[tuple[int, fmpq], ...]:
    return tuple(sorted(vector.items()))
