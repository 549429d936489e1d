"""What a model and its operators write down together: basic vectors, assumptions and answers."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from itertools import chain, count

from ..errors import InputError
from ..expressions import Condition, Point, Quadratic, norm2
from ..instances.snapshot import Answer
from ..notation.labels import check_name
from ..space import Space
from ..support.limits import MAX_UPDATES


class Role(IntEnum):
    """In the order in which a method depends on them."""

    SOLUTION = 0
    SHARE = 1
    """An operator's value at a solution, which need not be zero in a sum."""
    POINT = 2
    VALUE = 3


@dataclass(frozen=True)
class Meaning:
    role: Role
    words: str


class Ledger:
    def __init__(self) -> None:
        self.space = Space()
        self.meanings: dict[int, Meaning] = {}
        """Of the basic vectors that are in use, by their number in the space."""
        self.linear_values: set[int] = set()
        """Those that a linear operator has brought."""
        self.solutions: list[Point] = []
        self.starts: list[Point] = []
        """The free points."""
        self.labels: list[str] = []
        """Of the operators, functions, sets and partitions, by their numbers."""
        self._spare_labels: dict[int, str] = {}
        """For those that have no name of the user's, the letters that suit them."""
        self.scalar_names: dict[int, str] = {}
        self.assumptions: list[Condition] = []
        self.answers: list[Answer] = []
        self.relaxations: list[str] = []
        """Why a worst case of the model need not be one of the method."""

    def new(self, role: Role, words: str) -> Point:
        if self.space.tape is not None:
            return self.space.tape.new_vector()
        if len(self.meanings) > MAX_UPDATES:
            raise InputError(f"a model may have at most {MAX_UPDATES + 1} points and operator values")
        self.meanings[self.space.size] = Meaning(role, words)
        if role in (Role.SOLUTION, Role.POINT):
            self.space.positions.append(self.space.size)
        point = Point.new(self.space)
        if role == Role.POINT:
            self.starts.append(point)
        return point

    def add_label(self, name: str | None, letters: str) -> None:
        """For the next operator."""
        chosen = None if name is None else check_name(name)
        self._spare_labels[len(self.labels)] = letters
        self.labels.append(self._unused(letters))
        if chosen is not None:
            self.rename(len(self.labels) - 1, chosen)

    def rename(self, number: int, name: str) -> None:
        """Another operator that has this name by default gets a new one."""
        self._spare_labels.pop(number, None)
        self.labels[number] = check_name(name)
        for other, letters in self._spare_labels.items():
            if self.labels[other] == self.labels[number]:
                self.labels[other] = self._unused(letters)

    def _unused(self, letters: str) -> str:
        names = chain(letters, (f"{letters[0]}_{k}" for k in count(len(letters))))
        return next(name for name in names if name not in self.labels)

    def new_scalar(self) -> Quadratic:
        if self.space.tape is not None:
            return self.space.tape.new_scalar()
        return Quadratic.of_scalar(self.space, self.space.new_scalar())

    def assume(self, *conditions: Condition) -> None:
        for condition in conditions:
            (self.assumptions.append if self.space.tape is None else self.space.tape.assume)(condition)

    def assume_zero(self, vector: Point) -> None:
        if vector.newest >= 0:
            self.assumptions.append(norm2(vector) <= 0)
