"""What it means for points and values to come from an operator, a set, a function or a matrix of some class.

This is the checker's own copy of the built-in classes. Any other class is stated by its inequalities.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, permutations
from typing import NamedTuple

from flint import fmpq

from ..algebra.ratios import Number, Ratio, require
from .terms import Condition, Quadratic, Scope, Vector, difference, item, within

Form = tuple[Number, Number, Number]
"""(a, b, c) stands for a‖Δx‖² + 2b⟨Δx, Δy⟩ + c‖Δy‖², where Δx and Δy are the differences of two points and values."""

_HALF = fmpq(1, 2)


class Definition(NamedTuple):
    """A built-in class. Each function takes the constants, in their order."""

    constants: tuple[str, ...]
    forms: Callable[..., list[Form]] = lambda *_: []
    nonnegative: Callable[..., list[Number]] = lambda *constants: list(constants)
    positive: Callable[..., list[Number]] = lambda *_: []


def _curvature(mu: Number, L: Number | None, M: Number | None) -> list[Form]:
    """−μ‖Δx‖²/2 − ‖Δy − μΔx‖²/(2(L − μ)) (Taylor, Hendrickx and Glineur, 2017)."""
    share = fmpq(0) if L is None else _HALF / (L - mu)
    return [(-mu * _HALF - share * mu * mu, share * mu, -share)]


def _between(forms: Callable[..., list[Form]]) -> Definition:
    return Definition(("mu", "L"), forms, positive=lambda mu, L: [L - mu])


# No form of an operator is negative. These classes can be intersected.
OPERATORS = {
    "nonexpansive": Definition((), lambda: [(1, 0, -1)]),
    "contractive": Definition(("q",), lambda q: [(q * q, 0, -1)], lambda q: [q, 1 - q]),
    "lipschitz": Definition(("L",), lambda L: [(L * L, 0, -1)]),
    "averaged": Definition(("alpha",), lambda a: [(2 * a - 1, 1 - a, -1)], lambda a: [1 - a], lambda a: [a]),
    "cocoercive": Definition(("L",), lambda L: [(0, _HALF, -1 / L)], positive=lambda L: [L]),
    "monotone": Definition((), lambda: [(0, _HALF, 0)]),
    "strongly-monotone": Definition(("mu",), lambda mu: [(-mu, _HALF, 0)]),
    "negatively-comonotone": Definition(("rho",), lambda rho: [(0, _HALF, rho)]),
    "s1": _between(lambda mu, L: [(-mu * L / (L + mu), _HALF, -1 / (L + mu))]),
    "s2": _between(lambda mu, L: [(0, _HALF, -1 / L), (-mu, _HALF, 0)][: 2 if mu else 1]),
    "lipschitz-monotone": _between(lambda mu, L: [(L * L, 0, -1), (-mu, _HALF, 0)]),
    "form": Definition(("a", "b", "c"), lambda *form: [form], lambda *_: []),
}
# The value y at x is a subgradient, or is normal to a closed convex set. L, M and the diameter may be None: infinite.
ONE_SIDED = {
    "function": Definition(
        ("mu", "L", "M"),
        _curvature,
        lambda mu, L, M: [] if M is None else [M, -mu],
        lambda mu, L, M: [] if L is None else [L - mu],
    ),
    "set": Definition(("diameter",), lambda _: [(0, 0, 0)], lambda across: [across or 0]),
}
# A function with no inequality but its operator's rules. The second has one gradient at each point.
UNKNOWN_FUNCTIONS = {"any-function": Definition(()), "differentiable": Definition(())}
LINEAR = {
    "linear": Definition(("norm",)),
    "symmetric": Definition(("mu", "L"), nonnegative=lambda mu, L: [L - mu]),
    "skew": Definition(("norm",)),
}
DEFINITIONS = OPERATORS | ONE_SIDED | UNKNOWN_FUNCTIONS | LINEAR
MAY_BE_INFINITE = (("function", "L"), ("function", "M"), ("set", "diameter"))


class Member(NamedTuple):
    """One of the classes above, with its constants."""

    name: str
    constants: Mapping[str, Number | None]


class Rule(NamedTuple):
    """A condition of one's own, on every point that is met or on every two of them, in either order.

    Its vectors are the claim's constant ones, and then each point and its value. Its scalars are the constant ones,
    and then a function's value at each point.
    """

    points: int
    condition: Condition


@dataclass(frozen=True)
class Operator:
    """An unknown operator, function, set or matrix. It lies in the classes of all its members, and obeys its rules."""

    members: Sequence[Member]
    rules: Sequence[Rule] = ()
    keeps_values: bool = False
    """Whether the method, at a point that it has met before, takes the same one of several values again."""

    def __post_init__(self) -> None:
        names = [member.name for member in self.members]
        require(len(names) == 1 or (names and set(names) <= OPERATORS.keys()), "a class is missing or mixed")
        require(all(rule.points in (1, 2) for rule in self.rules), "a rule is on one point or on two")
        for name, constants in self.members:
            require(name in DEFINITIONS and tuple(constants) == DEFINITIONS[name].constants, "no such class")
            for key, value in constants.items():
                is_number = isinstance(value, fmpq | Ratio)
                require(is_number or (name, key) in MAY_BE_INFINITE, f"{key} must be a number")
        in_range = (isinstance(v, Ratio) or (v > 0 if strict else v >= 0) for v, strict in self.ranges)
        require(all(in_range), f"the constants of {names[0]} are out of range: check their signs, and mu < L")

    @property
    def kind(self) -> str:
        """The name of its one member, or "operator" for an intersection of operators' classes."""
        return "operator" if self.members[0].name in OPERATORS else self.members[0].name

    @property
    def constants(self) -> Mapping[str, Number | None]:
        return self.members[0].constants

    @property
    def ranges(self) -> Iterator[tuple[Number, bool]]:
        """What its constants must make nonnegative, each with whether it must be positive."""
        for name, constants in self.members:
            yield from ((value, False) for value in DEFINITIONS[name].nonnegative(*constants.values()))
            yield from ((value, True) for value in DEFINITIONS[name].positive(*constants.values()))

    @cached_property
    def forms(self) -> list[Form]:
        own = (DEFINITIONS[name].forms(*constants.values()) for name, constants in self.members)
        return [(fmpq(1) * a, fmpq(1) * b, fmpq(1) * c) for forms in own for a, b, c in forms]

    @property
    def is_function(self) -> bool:
        return self.kind == "function" or self.kind in UNKNOWN_FUNCTIONS

    @property
    def is_linear(self) -> bool:
        return self.kind in LINEAR

    @property
    def is_one_sided(self) -> bool:
        return self.kind in ONE_SIDED

    def is_unique(self, step: Number = 0) -> bool:
        """Whether the class allows only one pair (x, y) with x + step·y = z. For the step 0, one value at z.

        It does if a form is negative for Δx = −step·Δy. Of a one-sided class, the two orders of a pair are added.
        """
        if not step and (self.is_linear or self.kind == "differentiable"):
            return True
        tilt = _HALF if self.is_one_sided else 0
        slacks = (a * step * step - (2 * b + tilt) * step + c for a, b, c in self.forms)
        return any(isinstance(slack, fmpq) and slack < 0 for slack in slacks)

    def is_total(self, step: Number = 0) -> bool:
        """Whether there is such a pair for every z. Operators are maximal, so a unique one exists."""
        is_lipschitz_function = self.kind == "function" and self.constants["M"] is not None
        return self.is_unique(step) or (is_lipschitz_function and not step)


@dataclass(frozen=True)
class Graph:
    """The points at which a run meets an operator, with its values there."""

    operator: Operator
    points: list[Vector] = field(default_factory=list)
    values: list[Vector] = field(default_factory=list)
    f: list[int] = field(default_factory=list)
    """The scalar that is a function's value at each point."""
    adjoint_points: list[Vector] = field(default_factory=list)
    adjoint_values: list[Vector] = field(default_factory=list)

    def inequality(self, form: int, i: int, j: int) -> Quadratic:
        """form(x_i − x_j, y_i − y_j) + ⟨y_i, x_i − x_j⟩ + f_j − f_i, which the class makes nonnegative.

        Only a one-sided class has the second term, and only a function the f.
        """
        (a, b, c), x, y = item(self.operator.forms, form), self.points, self.values
        dx, dy = difference(item(x, i), item(x, j)), difference(y[i], y[j])
        terms = [(a, dx, dx), (2 * b, dx, dy), (c, dy, dy), (fmpq(self.operator.is_one_sided), y[i], dx)]
        levels = [(fmpq(1), self.f[j]), (fmpq(-1), self.f[i])] if self.f else []
        return Quadratic(0, [term for term in terms if term[0]], levels)

    def conditions(self, constants: Scope) -> Iterator[Condition]:
        """What the class says besides those inequalities."""
        kind, given = self.operator.kind, self.operator.constants
        if self.operator.is_linear:
            yield from self._of_matrix(*given.values())
        elif kind == "function" and given["M"] is not None:
            yield from (within(gradient, given["M"]) for gradient in self.values)
        elif kind == "set" and given["diameter"] is not None:
            yield from (within(difference(b, a), given["diameter"]) for a, b in combinations(self.points, 2))
        for rule in self.operator.rules:
            for chosen in permutations(range(len(self.points)), rule.points):
                vectors = [vector for k in chosen for vector in (self.points[k], self.values[k])]
                levels = [self.f[k] for k in chosen if self.f]
                scope = Scope([*constants.vectors, *vectors], [*constants.scalars, *levels], constants.number)
                yield scope.condition(rule.condition)

    def _of_matrix(self, *constants: Number) -> Iterator[Condition]:
        """Bousselmi, Hendrickx and Glineur (2024): equations, and a form on every combination of the points."""
        x, y, u, v = self.points, self.values, self.adjoint_points, self.adjoint_values
        rows = range(len(x))
        if self.operator.kind == "symmetric":
            mu, L = constants
            yield from (_equal(y[i], x[j], 1, x[i], y[j]) for i in rows for j in range(i))
            yield from _on_span((-mu * L, (mu + L) * _HALF, fmpq(-1)), x, y)
            return
        if self.operator.kind == "skew":
            yield from (_equal(y[i], x[j], -1, x[i], y[j]) for i in rows for j in range(i + 1))
        yield from (_equal(y[i], u[j], 1, x[i], v[j]) for i in rows for j in range(len(u)))
        for side in ((x, y), (u, v)):
            yield from _on_span((constants[0] * constants[0], fmpq(0), fmpq(-1)), *side)


def _equal(a: Vector, b: Vector, sign: int, c: Vector, d: Vector) -> Condition:
    """⟨a, b⟩ = sign · ⟨c, d⟩."""
    return Condition([Quadratic(0, [(fmpq(1), a, b), (fmpq(-sign), c, d)])], is_equation=True)


def _on_span(form: Form, x: list[Vector], y: list[Vector]) -> Iterator[Condition]:
    def entry(i: int, j: int) -> Quadratic:
        a, b, c = form
        terms = (a, x[i], x[j]), (b, x[i], y[j]), (b, y[i], x[j]), (c, y[i], y[j])
        return Quadratic(0, [term for term in terms if term[0]])

    if x:
        yield Condition([entry(i, j) for i in range(len(x)) for j in range(i + 1)])
