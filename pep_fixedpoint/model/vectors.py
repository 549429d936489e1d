"""What each basic vector of a model stands for."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from ..errors import InputError
from ..expressions import Point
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


class BasicVectors:
    """Those that are in use, by their number in the space."""

    def __init__(self) -> None:
        self.space = Space()
        self.meanings: dict[int, Meaning] = {}

    def new(self, role: Role, words: str) -> Point:
        if len(self.meanings) > MAX_UPDATES:
            raise InputError(f"a model may have at most {MAX_UPDATES + 1} points and operator values")
        self.meanings[self.space.size] = Meaning(role, words)
        return Point.new(self.space)

    def count(self, role: Role) -> int:
        return sum(meaning.role == role for meaning in self.meanings.values())
