"""The start of a claim with a step: what a model holds before it, less the leftovers of other analyses."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from .. import stating
from ..claims import terms
from ..claims.claim import Define, FreeScalar, FreeVector, Include, Line, Stage
from ..claims.terms import Vector, basic, combination
from ..exact.elimination import solved_for
from ..expressions import Condition, Point, Quadratic
from ..support.matrices import scalar
from .inventory import Inventory
from .ledger import Role
from .operator import Meeting, Operator
from .sets import ConvexSet
from .tape import entries_of
from .terms import Subdifferential

Unknown = int
"""Basic vector k of the model is k, and its scalar k is −1 − k."""


def unknowns_of(items: Iterable[Point | Quadratic]) -> set[Unknown]:
    found: set[Unknown] = set()
    for item in items:
        if isinstance(item, Point):
            found |= item.weights.keys()
        else:
            found |= {-1 - k for k in item.scalar_weights} | unknowns_of(
                x for _, *pair in item.terms for x in pair
            )
    return found


@dataclass(frozen=True, eq=False)
class Fact:
    """A meeting of an operator, or an assumption, with the unknowns that it speaks of."""

    source: Meeting | Condition
    unknowns: set[Unknown]


class Facts:
    """All that a model holds. A *definition* gives an unknown that an operator brought. The rest are hypotheses."""

    def __init__(self, inventory: Inventory) -> None:
        self._ledger = inventory.ledger
        self.definitions: dict[Unknown, Fact] = {}
        self.hypotheses: list[Fact] = []
        for operator in inventory.stated_sides:
            for k, met in enumerate(operator.meetings):
                level = [operator.levels[k]] if isinstance(operator, Subdifferential) else []
                fact = Fact(met, unknowns_of([met.point, met.value, *level]))
                for unknown in [*unknowns_of(level), *([] if met.is_assumed else [met.value.newest])]:
                    if (unknown < 0 and level) or self._is_brought(unknown):
                        self.definitions.setdefault(unknown, fact)
                if met.is_assumed or (isinstance(operator, ConvexSet) and met.resolved is None):
                    self.hypotheses.append(fact)
        for condition in self._ledger.assumptions:
            entries = (entry for triangle, _ in entries_of(condition) for entry in triangle)
            self.hypotheses.append(Fact(condition, unknowns_of(entries)))

    def closure(self, unknowns: Iterable[Unknown]) -> set[Unknown]:
        """With all that they are defined by."""
        found, waiting = set[Unknown](), list(unknowns)
        while waiting:
            if (unknown := waiting.pop()) not in found:
                found.add(unknown)
                waiting += self.definitions[unknown].unknowns if unknown in self.definitions else ()
        return found

    def foreign(self, hypothesis: Fact, needed: set[Unknown]) -> set[Unknown]:
        """The free unknowns that it speaks of, and that the method does not."""
        return self.closure(hypothesis.unknowns) - self.definitions.keys() - needed

    def is_solution(self, unknown: Unknown) -> bool:
        return unknown >= 0 and self._ledger.meanings[unknown].role in (Role.SOLUTION, Role.SHARE)

    def selection(self, needed: set[Unknown], hypotheses: Sequence[Fact]) -> tuple[set[int], set[int]]:
        """The basic vectors, and the identities of the meetings and assumptions, that these need."""
        unknowns = self.closure(needed.union(*(fact.unknowns for fact in hypotheses)))
        facts = [*hypotheses, *(fact for unknown, fact in self.definitions.items() if unknown in unknowns)]
        return {k for k in unknowns if k >= 0}, {id(fact.source) for fact in facts}

    def _is_brought(self, unknown: Unknown) -> bool:
        return unknown >= 0 and self._ledger.meanings[unknown].role in (Role.SHARE, Role.VALUE)


@dataclass
class Start:
    """A model's basic vectors and scalars as the constants of a claim. An operator's value is a constant itself."""

    operators: list[Operator] = field(default_factory=list)
    vectors: dict[int, Vector] = field(default_factory=dict)
    scalars: dict[int, int] = field(default_factory=dict)
    size: int = 0

    @classmethod
    def of(
        cls, inventory: Inventory, operators: list[Operator], scalars: set[int], zeros: Sequence[Vector] = ()
    ) -> Start:
        """`zeros` are combinations of those constants that are to vanish. Each then removes one."""
        vectors = sorted(inventory.ledger.meanings)
        start = cls(operators, {k: basic(place) for place, k in enumerate(vectors)})
        waiting = set(vectors)
        for value in sorted((met.value for *_, met, _ in start._meetings()), key=lambda value: value.newest):
            if (k := value.newest) in waiting and k in value.weights:
                waiting.remove(k)
                (own,), rest = start.vectors[k], start.vector(value)
                lead = rest.pop(own)
                start.vectors[k] = combination((1 / lead, basic(own)), (-1 / lead, rest))
        known = solved_for(zeros)
        places = {old: new for new, old in enumerate(k for k in range(len(vectors)) if k not in known)}
        for k, vector in start.vectors.items():
            rest = combination(*((w, known.get(j, basic(j))) for j, w in vector.items()))
            start.vectors[k] = {places[j]: w for j, w in rest.items()}
        mentioned = (
            entry
            for own in inventory.ledger.assumptions
            for triangle, _ in entries_of(own)
            for entry in triangle
        )
        levels = (level for *_, level in start._meetings() if level is not None)
        used = scalars.union(levels, *(entry.scalar_weights for entry in mentioned))
        start.size, start.scalars = len(places), {k: place for place, k in enumerate(sorted(used))}
        return start

    def vector(self, point: Point) -> Vector:
        return combination(*((w, self.vectors[k]) for k, w in stating.vector(point.weights).items()))

    def side_of(self, operator: Operator) -> tuple[int, bool]:
        """Its number in the claim, and whether it is the adjoint of that."""
        is_adjoint = getattr(operator, "is_adjoint", False)
        return next(k for k, own in enumerate(self.operators) if own.number == operator.number), is_adjoint

    def stage(self, assumptions: Sequence[Condition], state: Sequence[Point]) -> Stage:
        lines: list[Line] = [*[FreeVector()] * self.size, *[FreeScalar()] * len(self.scalars)]
        for number, is_adjoint, met, level in self._meetings():
            own = None if level is None else self.scalars[level]
            lines.append(Include(number, self.vector(met.point), self.vector(met.value), is_adjoint, own))
        for triangle, is_equation in (own for condition in assumptions for own in entries_of(condition)):
            lines.append(terms.Condition(list(map(self._quadratic, triangle)), is_equation))
        return Stage(
            [*lines, *(Define(self.vector(x)) for x in state)], range(self.size, self.size + len(state))
        )

    def _meetings(self) -> Iterator[tuple[int, bool, Meeting, int | None]]:
        """Each with its operator's number, its side, and the scalar of a function's value."""
        for number, operator in enumerate(self.operators):
            for is_adjoint, side in enumerate(operator.sides):
                for k, met in enumerate(side.meetings):
                    level = side.levels[k].scalars[0][1].number if isinstance(side, Subdifferential) else None
                    yield number, bool(is_adjoint), met, level

    def _quadratic(self, q: Quadratic) -> terms.Quadratic:
        products = [(scalar(w), self.vector(u), self.vector(v)) for w, u, v in q.terms]
        return terms.Quadratic(
            scalar(q.constant), products, [(scalar(w), self.scalars[k]) for k, w in q.scalar_weights.items()]
        )
