"""The names of a model's operators, points and scalars: the user's own, and sensible ones for the rest."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain, count

from .. import stating
from ..claims.run import Statement
from ..expressions import Point
from ..files.names import Named, Names
from ..instances.snapshot import Snapshot
from ..notation.labels import is_bare, label, numbered
from .compiling import LINEAR_SHAPES

_POINT_LETTERS = "xyzuvwpqab"
_GRADIENTS = "g"
_INDEXED = re.compile(r"(.+?)_?\{?([0-9]{1,5})\}?")
_SHARED = 0.5  # of an operator's points, from which it shares a letter with another that meets them too


@dataclass(frozen=True, eq=False)
class Landmarks:
    """What there is to name, besides the points that operators meet."""

    solutions: Sequence[Point]
    starts: Sequence[Point]
    named: Sequence[tuple[str, Point]]
    scalars: Mapping[int, str]
    ends: Sequence[Point] = ()
    """Points whose distance to a solution the criterion speaks of."""


@dataclass(eq=False)
class _Entry:
    point: Point
    rank: int
    """0 for a solution, 1 for a free point, and 2 for the rest."""
    names: list[str] = field(default_factory=list)
    meetings: list[tuple[int, int]] = field(default_factory=list)
    inputs: list[tuple[int, int]] = field(default_factory=list)
    """The linear operators that are applied to it, each with 1 for its adjoint."""
    letter: str = ""
    is_resolved: bool = False
    """Whether it comes from a resolvent. That meeting is then the first."""

    @property
    def operators(self) -> list[int | tuple[int, int]]:
        return [*(number for number, _ in self.meetings), *self.inputs]


class Register:
    """Gives each name out once. A second asker gets it with a prime."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def take(self, name: str) -> str:
        while label(name).tex in self._taken:
            name += "'"
        self._taken.add(label(name).tex)
        return name

    def first_free(self, names: Iterable[str]) -> str:
        return self.take(next(name for name in names if label(name).tex not in self._taken))


class _Letters:
    """A letter and a count for each group of points."""

    def __init__(self, used: set[str], register: Register) -> None:
        self._spare, self._register = (letter for letter in _letters() if letter not in used), register
        self._letters: dict[object, str] = {_GRADIENTS: _GRADIENTS}
        self._counts: dict[object, Iterator[int]] = {}

    def adopt(self, group: object, letter: str) -> None:
        """A group goes on from the user's name for its start."""
        self._letters.setdefault(group, letter)

    def next_name(self, groups: list[object], is_resolved: bool) -> str:
        """That of the first group. The point takes a place in the others too, so that they stay in step."""
        own, *others = dict.fromkeys(groups)
        if own not in self._letters:
            self._letters[own] = next(self._spare)
        for group in (group for group in others if group in self._counts):
            next(self._counts[group])
        indices = self._counts.setdefault(own, count(int(is_resolved)))
        return self._register.first_free(f"{self._letters[own]}_{k}" for k in indices)


class Naming:
    def __init__(self, landmarks: Landmarks, operators: Sequence[Snapshot]) -> None:
        self._operators, self._register = operators, Register()
        self._labels = [self._register.take(met.label) for met in operators]
        self.solution = next(iter(landmarks.solutions), None)
        self._by_newest: dict[int, list[_Entry]] = {}
        for rank, points in enumerate((landmarks.solutions, landmarks.starts)):
            for point in points:
                self._entry(point, rank)
        self._meet()
        values = [value for met in operators for _, value in met.graph]
        for point in landmarks.ends:
            if not any(value.newest == point.newest and value.equals(point) for value in values):
                self._entry(point)
        self._take_own_names(landmarks.named)
        self._entries = sorted(chain(*self._by_newest.values()), key=_order)
        self._scalars = dict(
            zip(landmarks.scalars, self._numbered(list(landmarks.scalars.values())), strict=True)
        )
        self._give_defaults()

    def name_of(self, point: Point) -> str | None:
        return next(
            (e.names[0] for e in self._by_newest.get(point.newest, ()) if e.point.equals(point)), None
        )

    def names(self, statement: Statement, columns: Sequence[int]) -> Names:
        """An operator's points are taken from the statement, whose numbers may have been moved by rounding errors."""
        places = {k: place for place, k in enumerate(columns)}
        graphs = statement.graphs
        vectors = list[Named]()
        for entry in (entry for entry in self._entries if entry.point.weights.keys() <= places.keys()):
            listed = (graphs[number].points[k] for number, k in entry.meetings if graphs[number].points)
            if (vector := next(listed, None)) is None:
                vector = stating.vector(dict(sorted((places[k], w) for k, w in entry.point.weights.items())))
            inputs = tuple((number, bool(side)) for number, side in entry.inputs)
            vectors += [Named(name, vector, () if k else inputs) for k, name in enumerate(entry.names)]
        return Names(self._labels, vectors, self._scalars)

    def _entry(self, point: Point, rank: int = 2) -> _Entry:
        alike = self._by_newest.setdefault(point.newest, [])
        if (entry := next((entry for entry in alike if entry.point.equals(point)), None)) is None:
            alike.append(entry := _Entry(point, rank))
        return entry

    def _meet(self) -> None:
        for number, met in enumerate(self._operators):
            for side, inputs in enumerate(met.inputs):
                for x in inputs:
                    self._entry(x).inputs.append((number, side))
            for k, (x, value) in enumerate(() if met.shape in LINEAR_SHAPES else met.graph):
                entry = self._entry(x)
                gives_it = entry.rank > 1 and value.newest == x.newest and not entry.is_resolved
                entry.meetings.insert(0 if gives_it else len(entry.meetings), (number, k))
                entry.is_resolved |= gives_it
                if _is_stated_by_assumptions(met) and value.newest >= 0:
                    self._entry(value).letter = _GRADIENTS

    def _take_own_names(self, named: Sequence[tuple[str, Point]]) -> None:
        distinct = list(dict.fromkeys((name, self._entry(point)) for name, point in named))
        for name, (_, entry) in zip(self._numbered([name for name, _ in distinct]), distinct, strict=True):
            entry.names.append(name)

    def _numbered(self, names: list[str]) -> Iterator[str]:
        """A name without an index that is given again and again counts up: from 0, or on from an earlier x_0."""
        counters = {name: count() for name, times in Counter(names).items() if times > 1 and is_bare(name)}
        for name in names:
            if (found := _INDEXED.fullmatch(name)) and found[1] in counters and name not in counters:
                counters[found[1]] = count(int(found[2]) + 1)
            yield self._register.take(f"{name}_{next(counters[name])}" if name in counters else name)

    def _give_defaults(self) -> None:
        """Solutions get stars. Other points take the letter of the operator that gives or meets them, and count up."""
        sequels = [entry for entry in self._entries if entry.rank]
        leaders = _leaders([entry.operators for entry in sequels])
        first = next((leaders[entry.operators[0]] for entry in sequels if entry.operators), None)
        uses = Counter(name[0] for entry in sequels for name in entry.names)
        letters = _Letters(set(uses), self._register)
        started = set[object]()
        for entry in self._entries:
            groups = [leaders[operator] for operator in entry.operators if entry.rank] or [first]
            if entry.rank == 1:
                groups = [entry] if groups[0] in started else groups
                started.add(groups[0])
            if entry.names:
                if entry.rank == 1 and (found := numbered(entry.names[0])) and uses[found[0][0]] == 1:
                    letters.adopt(groups[0], found[0])
            elif entry.rank:
                entry.names.append(
                    letters.next_name([entry.letter] if entry.letter else groups, entry.is_resolved)
                )
            else:
                entry.names.append(self._register.first_free(f"{letter}*" for letter in _letters()))
        for number, met in enumerate(self._operators):
            self._name_levels(met, self._labels[number] if is_bare(self._labels[number]) else "f")

    def _name_levels(self, met: Snapshot, letter: str) -> None:
        """A proof's reader names the values of the functions that the checker knows. These are the others."""
        for k, level in enumerate(met.levels if met.shape is None else ()):
            if not level.terms and len(level.scalars) == 1 and level.scalars[0][0] == Fraction(1):
                index = (self.name_of(met.graph[k][0]) or "").partition("_")[2]
                name = f"{letter}_{index}" if index.isdigit() else f"{letter}*"
                if level.scalars[0][1].number not in self._scalars:
                    self._scalars[level.scalars[0][1].number] = self._register.take(name)


def _letters() -> Iterator[str]:
    return chain(_POINT_LETTERS, (f"x{k}" for k in count(1)))


def _order(entry: _Entry) -> tuple[bool, int, int]:
    return entry.rank > 0, entry.point.newest, entry.point.recipe


def _is_stated_by_assumptions(met: Snapshot) -> bool:
    return met.shape is None and met.hessian is None


def _leaders(meetings: list[list[int | tuple[int, int]]]) -> dict[object, object]:
    """For each operator, the first that meets most of its points."""
    counts = Counter(operator for operators in meetings for operator in set(operators))
    together = Counter((a, b) for operators in meetings for a in set(operators) for b in set(operators))
    leaders: dict[object, object] = {}
    for operator in dict.fromkeys(chain(*meetings)):
        partners = (other for other in leaders if together[operator, other] > _SHARED * counts[operator])  # type: ignore[index]
        leaders[operator] = leaders.get(next(partners, None), operator)
    return leaders
