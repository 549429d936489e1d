"""The linear operators of a model. Each is met only at independent inputs, which keeps an interior for its conditions.

Applied again and again, a matrix gives vectors that are nearly dependent, as powers are. So a new basic vector v is
not the value K r itself, but what is left of it:

    K r = centre·r + radius·(v ± Σ_j ⟨v_j, r⟩ r_j)/2,

as if the basic vectors were orthonormal. Here v_j came from the input r_j of the adjoint. For a symmetric matrix that
is the recursion of Chebyshev's polynomials, and in general the identity is then a feasible Gram matrix.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import compress

from ..errors import InputError
from ..expressions import Point, check_point
from ..instances.snapshot import PointPairs, Snapshot
from ..operators import Form, Lipschitz, Monotone, OperatorClass
from ..program.graph import Kind
from ..support.numbers import Real
from .ledger import Ledger, Role
from .operator import Meeting, Operator, Sum
from .span import Span
from .substitution import Substitution


@dataclass(frozen=True)
class Linear(OperatorClass):
    norm: Real
    key = matrix_kind = "linear"

    @property
    def forms(self) -> tuple[Form, ...]:
        return Lipschitz(self.norm).forms

    @property
    def constants(self) -> tuple[Fraction, Fraction | None]:
        return Fraction(0), self.parameters["norm"]

    @property
    def tight(self) -> bool:
        return True


@dataclass(frozen=True)
class Skew(Linear):
    key, matrix_kind = "skew-symmetric", "skew"

    @property
    def forms(self) -> tuple[Form, ...]:
        return super().forms + Monotone().forms


@dataclass(frozen=True)
class Symmetric(OperatorClass):
    mu: Real
    L: Real
    key = matrix_kind = "symmetric"

    def __post_init__(self) -> None:
        self._require(self.parameters["mu"] <= self.parameters["L"], "mu <= L")
        self._require(all(abs(value) < 1e100 for value in self.parameters.values()), "constants below 1e100")

    @property
    def forms(self) -> tuple[Form, ...]:
        mu, L = self.parameters["mu"], self.parameters["L"]
        return ((-mu * L, (mu + L) / 2, Fraction(-1)),)

    @property
    def constants(self) -> tuple[Fraction, Fraction | None]:
        return max(self.parameters["mu"], Fraction(0)), max(map(abs, self.parameters.values()))


class LinearOperator(Operator):
    """An unknown matrix. Make one with `Model.linear`, `Model.symmetric` or `Model.skew`."""

    def __init__(
        self, ledger: Ledger, number: int, kind: Linear | Symmetric, of: LinearOperator | None = None
    ) -> None:
        """`of` is the operator whose adjoint this one is."""
        super().__init__(ledger, number, kind)
        ledger.space.has_matrices = True
        self.is_adjoint, self._span = of is not None, Span()
        self._asked: list[Point] = []
        self._sources: dict[int, Point] = {}
        """The input that has brought each basic vector."""
        self.partner = of or (LinearOperator(ledger, number, kind, self) if type(kind) is Linear else self)
        """The adjoint, up to its sign."""

    @property
    def name(self) -> str:
        return f"the adjoint of {self.partner.name}" if self.is_adjoint else super().name

    @property
    def sides(self) -> list[Operator]:
        return list(dict.fromkeys([self, self.partner]))

    @property
    def T(self) -> LinearOperator | Sum:
        """The adjoint."""
        return -self if isinstance(self.kind, Skew) else self.partner

    def __matmul__(self, x: Point) -> Point:
        if isinstance(x, Operator | Sum):
            raise InputError("apply linear operators one at a time, as in K.T(K(x))")
        return self(x)

    def evaluate(self, x: Point, role: Role, fresh: bool = False) -> Point:
        check_point(x, self.space)
        if self.space.tape is not None:
            return super().evaluate(x, role)
        self._asked.append(x)
        is_chained = x.newest in self.ledger.linear_values
        reduced = self._span.reduced(x, fully=is_chained)
        if reduced.is_known:
            return reduced.images[0]
        if not is_chained:
            self.meet(Meeting(x, value := self._new_image(x, role)))
            return value
        lead = reduced.rest.weights[reduced.rest.newest]
        r = reduced.rest / lead
        self.meet(Meeting(r, value := self._new_image(r, role) + self._implied_part(r)))
        return reduced.images[0] + lead * value

    def meet(self, meeting: Meeting) -> None:
        reduced = self._span.reduced(meeting.point)
        if reduced.is_known:
            self.ledger.assume_zero(meeting.value - reduced.images[0])
        else:
            self._span = self._span.including(reduced, (meeting.value,))
            super().meet(meeting)

    def _take_value(self, meeting: Meeting) -> None:
        self._asked.append(meeting.point)
        self.meet(meeting)

    def keep_meetings(self, kept: list[bool], is_kept: Callable[[Point], bool]) -> None:
        meetings, self.meetings, self._span = list(compress(self.meetings, kept)), [], Span()
        self._asked = list(filter(is_kept, self._asked))
        for meeting in meetings:
            self.meet(meeting)

    def forced_zeros(self, rules: Substitution) -> Iterator[Point]:
        """Where the rules make inputs dependent, so are their values."""
        for side in (self, self.partner):
            yield from _independent(side, rules)[1]

    def snapshot(self, rules: Substitution) -> Snapshot:
        shape = {Linear: Kind.LINEAR, Symmetric: Kind.SYMMETRIC, Skew: Kind.SKEW}[type(self.kind)]
        adjoint = () if self.partner is self else _independent(self.partner, rules)[0]
        sides = dict.fromkeys((self, self.partner))
        inputs = tuple(tuple(map(rules.point, side._asked)) for side in sides)
        return Snapshot(
            self.kind, self.name, shape, _independent(self, rules)[0], adjoint=adjoint, inputs=inputs
        )

    @cached_property
    def _disc(self) -> tuple[Fraction, Fraction]:
        """The centre and the radius of the spectrum."""
        constants = self.kind.parameters
        if isinstance(self.kind, Symmetric):
            return (constants["L"] + constants["mu"]) / 2, (constants["L"] - constants["mu"]) / 2
        return Fraction(0), constants["norm"]

    def _new_image(self, r: Point, role: Role) -> Point:
        centre, radius = self._disc
        if not radius:
            return centre * r
        v = self.ledger.new(role, f"the value of {self.name} at its point {len(self.meetings)}")
        self.ledger.linear_values.add(v.newest)
        self._sources[v.newest] = r
        return centre * r + radius / 2 * v

    def _implied_part(self, r: Point) -> Point:
        sources, sign = self.partner._sources, -1 if isinstance(self.kind, Skew) else 1
        known = sum(
            (weight * sources[k] for k, weight in r.weights.items() if k in sources), Point.zero(self.space)
        )
        return sign * self._disc[1] / 2 * known


def _independent(operator: LinearOperator, rules: Substitution) -> tuple[PointPairs, list[Point]]:
    """The pairs with independent inputs once the rules are applied, and what the others need to be zero."""
    pairs = [(rules.point(x), rules.point(y)) for x, y in operator.graph]
    if pairs:
        pairs.insert(0, pairs.pop(operator.solution or 0))
    if not rules.zeros:
        return tuple(pairs), []
    span, kept, zeros = Span(), [], []
    for x, y in pairs:
        if (reduced := span.reduced(x)).is_known:
            zeros.append(y - reduced.images[0])
        else:
            span = span.including(reduced, (y,))
            kept.append((x, y))
    return tuple(kept), zeros
