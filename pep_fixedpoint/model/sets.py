"""The convex sets of a model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from ..errors import InputError
from ..expressions import Condition, Point, Quadratic, check_point, norm2
from ..functions import Oracle
from ..instances.snapshot import Snapshot
from ..operators import NormalCone
from ..program.graph import Kind
from .function import Function, Term
from .ledger import Ledger
from .substitution import Substitution

_ROUNDING = 1e-13  # by how much the float weights of a convex combination may miss


class ConvexSet(Term):
    """An unknown closed convex set. As an operator it is its normal cone, so C(x) assumes that x is in it."""

    def __init__(
        self,
        ledger: Ledger,
        number: int,
        diameter: Fraction | None = None,
        ball: tuple[Point, Fraction] | None = None,
    ) -> None:
        """`ball` is a centre and a radius within which the set lies."""
        super().__init__(ledger, number, NormalCone())
        self.diameter, self.ball = diameter, ball

    @cached_property
    def _class_words(self) -> str:
        return "a convex set"

    def project(self, z: Point) -> Point:
        """The point of the set nearest to z."""
        return self.solve(z, Fraction(1))

    def minimize_linear(self, direction: Point) -> Point:
        """A point of the set with the least inner product with `direction`, as in Frank and Wolfe's method."""
        return Function.of(self).minimize_linear(direction)

    def level(self, x: Point) -> Quadratic:
        """The value of the set's indicator function, which must be finite."""
        if self.space.tape is not None or not self.contains(x):
            self(x)
        return Quadratic(())

    def conditions(self) -> Iterator[Condition]:
        yield from self.point_conditions([Oracle(x, y, Quadratic(())) for x, y in self.graph])

    def point_conditions(self, points: Sequence[Oracle]) -> Iterator[Condition]:
        if self.ball is not None:
            centre, radius = self.ball
            yield from (norm2(x - centre) <= radius**2 for x, _, _ in points)

    def snapshot(self, rules: Substitution) -> Snapshot:
        return replace(super().snapshot(rules), shape=Kind.SET, diameter=self.diameter)

    def solve(self, z: Point, alpha: Fraction) -> Point:
        """The projection, whatever the step."""
        check_point(z, self.space)
        if alpha < 0:
            raise InputError("a negative multiple of a normal cone has no single-valued resolvent")
        if self.space.tape is not None:
            return super().solve(z, Fraction(1))
        if self.contains(z):
            return z
        for known, x in self._resolved_near(z, alpha) if alpha != 1 else ():
            if known.equals(z):
                return x
        return super().solve(z, Fraction(1))

    def contains(self, z: Point) -> bool:
        """Whether z is plainly a convex combination of points known to be in the set."""
        if self._value_at(z) is not None:
            return True
        by_newest = {meeting.point.newest: meeting.point for meeting in self.meetings}
        rest, parts = z.floats.copy(), []
        noise = _ROUNDING * abs(rest).max(initial=0)
        for k in range(z.newest, -1, -1):
            if abs(rest[k]) <= noise:
                continue
            if k not in by_newest or (share := rest[k] / by_newest[k].floats[k]) < 0:
                return False
            rest[: k + 1] -= share * by_newest[k].floats
            parts.append((share, by_newest[k]))
        if abs(sum(share for share, _ in parts) - 1) > _ROUNDING:
            return False
        return z.is_rounded or _is_mixture(z, [x for _, x in parts])


def _is_mixture(z: Point, points: list[Point]) -> bool:
    """Exactly whether z is a convex combination of the points, each of which has an older newest vector."""
    rest, shares = z, []
    for x in points:
        shares.append(rest.weights.get(x.newest, Fraction(0)) / x.weights[x.newest])
        rest = rest - shares[-1] * x
    return not rest.weights and min(shares) >= 0 and sum(shares) == 1
