"""Intersections of cones (67). They have no projection of their own: the solver lifts them to products."""

from dataclasses import dataclass

from ..errors import InputError
from .base import Cone
from .elementwise import Nonnegative
from .psd import PSD


@dataclass(frozen=True, init=False)
class Intersection:
    """The points that lie in all the given cones. Each cone after the first costs a copy of the block."""

    members: tuple[Cone, ...]

    def __init__(self, *cones: "Cone | Intersection") -> None:
        members = tuple(m for c in cones for m in (c.members if isinstance(c, Intersection) else [c]))
        if not members or not all(isinstance(member, Cone) for member in members):
            raise InputError("Intersection takes one or more cones as its arguments")
        if len({member.dimension for member in members}) > 1:
            raise InputError(f"the cones of an Intersection must have one dimension, unlike {members}")
        object.__setattr__(self, "members", members)

    @property
    def dimension(self) -> int:
        """That of each member."""
        return self.members[0].dimension

    def __repr__(self) -> str:
        return f"Intersection({', '.join(map(repr, self.members))})"


class DoublyNonnegative(Intersection):
    """Positive semidefinite matrices with no negative entry (102), in svec form."""

    def __init__(self, order: int) -> None:
        super().__init__(PSD(order), Nonnegative(PSD(order).dimension))
