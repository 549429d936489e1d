"""What a model and its operators write down together: basic vectors, assumptions and answers."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from ..errors import InputError
from ..expressions import Condition, Point, Quadratic, norm2
from ..instances.met import Answer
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
        self.assumptions: list[Condition] = []
        self.answers: list[Answer] = []
        self.relaxations: list[str] = []
        """Why a worst case of the model need not be one of the method."""

    def new(self, role: Role, words: str) -> Point:
        if len(self.meanings) > MAX_UPDATES:
            raise InputError(f"a model may have at most {MAX_UPDATES + 1} points and operator values")
        self.meanings[self.space.size] = Meaning(role, words)
        if role in (Role.SOLUTION, Role.POINT):
            self.space.positions.append(self.space.size)
        return Point.new(self.space)

    def new_scalar(self) -> Quadratic:
        return Quadratic.of_scalar(self.space, self.space.new_scalar())

    def assume_zero(self, vector: Point) -> None:
        if vector.newest >= 0:
            self.assumptions.append(norm2(vector) <= 0)

    def count(self, role: Role) -> int:
        return sum(meaning.role == role for meaning in self.meanings.values())
