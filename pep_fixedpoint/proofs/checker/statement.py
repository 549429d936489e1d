"""From the claim in a proof file to the inequalities that it speaks of. No solver code is used.

A vector of the Hilbert space is a combination of `dimension` basic vectors, held as {number: coefficient}.
In a complex space the basic vectors come in pairs e, i·e, numbered 2k and 2k + 1.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from .document import MAX_SIZE, Numbers, choice, fields, index, items, require

Vector = dict[int, fmpq]
Form = tuple[fmpq, fmpq, fmpq]
_HALF = fmpq(1, 2)

# Each class: its parameters, their range, and its forms. The form (a, b, c) says that any two points x, x'
# with values y, y' have a‖x − x'‖² + 2b⟨x − x', y − y'⟩ + c‖y − y'‖² ≥ 0. Inner products are real parts.
CLASSES: dict[str, tuple[tuple[str, ...], Callable[..., bool], Callable[..., list[Form]]]] = {
    "nonexpansive": ((), lambda: True, lambda: [(1, 0, -1)]),
    "contractive": (("q",), lambda q: q <= 1, lambda q: [(q * q, 0, -1)]),
    "lipschitz": (("L",), lambda L: True, lambda L: [(L * L, 0, -1)]),
    "averaged": (("alpha",), lambda a: 0 < a <= 1, lambda a: [(a * a - (1 - a) ** 2, 1 - a, -1)]),
    "cocoercive": (("L",), lambda L: L > 0, lambda L: [(0, _HALF, -1 / L)]),
    "monotone": ((), lambda: True, lambda: [(0, _HALF, 0)]),
    "strongly-monotone": (("mu",), lambda m: True, lambda m: [(-m, _HALF, 0)]),
    "negatively-comonotone": (("rho",), lambda r: True, lambda r: [(0, _HALF, r)]),
    "s1": (("mu", "L"), lambda m, L: m < L, lambda m, L: [(-m * L / (L + m), _HALF, -1 / (L + m))]),
    "s2": (("mu", "L"), lambda m, L: m < L, lambda m, L: [(0, _HALF, -1 / L)] + [(-m, _HALF, 0)] * (m > 0)),
    "lipschitz-monotone": (("mu", "L"), lambda m, L: m < L, lambda m, L: [(L * L, 0, -1), (-m, _HALF, 0)]),
    # One-sided: y − y' is replaced by y, which is normal to a convex set at x.
    "normal-cone": ((), lambda: True, lambda: [(0, _HALF, 0)]),
}


@dataclass(frozen=True)
class Quadratic:
    """constant + Σ weight · ⟨u, v⟩."""

    constant: fmpq
    terms: list[tuple[fmpq, Vector, Vector]]


@dataclass(frozen=True)
class Graph:
    """An operator's forms, and the points at which it is met."""

    forms: list[Form]
    one_sided: bool
    points: list[Vector]
    values: list[Vector]


@dataclass(frozen=True)
class Statement:
    """The criterion is the least of `criteria`. Each assumption is ≥ 0, or = 0 where its flag is set."""

    dimension: int
    is_complex: bool
    operators: list[Graph]
    assumptions: list[tuple[Quadratic, bool]]
    criteria: list[Quadratic]
    minimizes: bool = False
    """Then `criteria` holds minus the claim's criterion."""

    @property
    def version(self) -> int:
        """The oldest version of the format that can state the claim."""
        return 2 if self.minimizes else 1


def read_statement(claim: Any, numbers: Numbers) -> Statement:
    kind = choice(
        claim.get("kind") if isinstance(claim, dict) else None, "the claim's kind", ("method", "model")
    )
    return _method(claim, numbers) if kind == "method" else _model(claim, numbers)


def times_i(vector: Vector) -> Vector:
    return {k ^ 1: -w if k & 1 else w for k, w in vector.items()}


def _sum(*terms: tuple[fmpq, Vector]) -> Vector:
    total: Vector = {}
    for factor, vector in terms:
        for k, w in vector.items():
            total[k] = total.get(k, 0) + factor * w
    return {k: w for k, w in total.items() if w}


def _method(claim: Any, numbers: Numbers) -> Statement:
    """x_j = x_0 − 2 Σ t_ij g_i with g = (I − T)/2. The origin is x*, and each new g_j is a basic vector."""
    symbol = choice(claim.get("operator"), "the operator", ("T", "F"))
    names = ("kind", "steps", "class", "operator", "criterion", "initial", "radius") + ("unit",) * (
        symbol == "F"
    )
    _, columns, members, _, criterion, initial, radius, *rest = fields(claim, "the claim", *names)
    unit, radius = numbers.read(rest[0] if rest else "1", "the unit"), numbers.read(radius, "the radius")
    require(unit > 0 and radius >= 0, "the unit must be positive and the radius nonnegative")
    listed: list[Any] = [[], *items(columns, "the steps", most=MAX_SIZE // 2)]
    steps = [
        [_complex(t, numbers) for t in items(column, f"the steps of x_{j}", j)]
        for j, column in enumerate(listed)
    ]
    numbers.check_work(len(steps) ** 2)
    width = 2 if any(imag for column in steps for _, imag in column) else 1
    forms, one_sided = _forms(members, numbers)
    require(not one_sided, "a method cannot run on a normal cone")
    # The operator's value is y = p·x + s·g: T = x − 2g, or F = unit·g.
    p, s = (fmpq(1), fmpq(-2)) if symbol == "T" else (fmpq(0), unit)
    # Two cases leave g no freedom: a form c‖Δy + (b/c)Δx‖² with c < 0, and a first residual of 0.
    slopes = [(-fmpq(b) / c - p) / s for a, b, c in forms if c < 0 and b * b == a * c]
    at_rest = choice(initial, "the initial condition", ("distance", "residual")) == "residual" and not radius
    if at_rest and all(a + 2 * b * p + c * p * p >= 0 for a, b, c in forms):
        slopes = [0]

    x: list[Vector] = []
    g: list[Vector] = []
    known: dict[Any, Vector] = {}  # an operator has one value at a point, however often it is met
    for column in steps:
        moves = [(-2 * real, g[i]) for i, (real, _) in enumerate(column) if real]
        moves += [(-2 * imag, times_i(g[i])) for i, (_, imag) in enumerate(column) if imag]
        x.append(_sum((fmpq(1), {0: 1}), *moves))
        new = {width * (len(known) + 1): fmpq(1)}
        g.append(_sum((slopes[0], x[-1])) if slopes else known.setdefault(str(sorted(x[-1].items())), new))
    values = [_sum((p, point), (s, residual)) for point, residual in zip(x, g, strict=True)]
    r = [_sum((unit, residual)) for residual in g]

    if isinstance(criterion, list):
        criteria = _criteria(criterion, x + r, numbers)
    else:
        named = {
            "residual": [(1, r[-1], r[-1])],
            "residual_sum": [(1, v, v) for v in r],
            "inner_product": [(1, r[-1], x[-1])],
            "distance": [(1, x[-1], x[-1])],
        }
        criteria = [Quadratic(fmpq(0), list(named[choice(criterion, "the criterion", named)]))]
    start = x[0] if initial == "distance" else r[0]
    operator = Graph(forms, False, [{}, *x], [{}, *values])
    assumption = Quadratic(radius**2, [(-1, start, start)])
    return Statement(width * (len(known) + 1), width == 2, [operator], [(assumption, False)], criteria)


def _model(claim: Any, numbers: Numbers) -> Statement:
    minimizes = claim.get("goal") == "minimum"
    names = ("kind", "dimension", "operators", "assumptions", "criterion") + ("goal",) * minimizes
    _, dimension, listed, stated, criterion, *_ = fields(claim, "the claim", *names)
    basis = [{k: fmpq(1)} for k in range(index(dimension, "the dimension", MAX_SIZE + 1))]
    operators = []
    for entry in items(listed, "the operators"):
        members, points, values = fields(entry, "an operator", "class", "points", "values")
        x = [_vector(point, basis, numbers) for point in items(points, "an operator's points")]
        y = [_vector(value, basis, numbers) for value in items(values, "an operator's values", len(x))]
        operators.append(Graph(*_forms(members, numbers), x, y))
    assumptions = []
    for entry in items(stated, "the assumptions"):
        expression, relation = fields(entry, "an assumption", "expression", "relation")
        assumptions.append(
            (_quadratic(expression, basis, numbers), choice(relation, "a relation", (">=", "==")) == "==")
        )
    criteria = _criteria(criterion, basis, numbers)
    if minimizes:
        require(len(criteria) == 1, "a minimum has one criterion")
        criteria = [Quadratic(-criteria[0].constant, [(-w, u, v) for w, u, v in criteria[0].terms])]
    return Statement(len(basis), False, operators, assumptions, criteria, minimizes)


def _forms(members: Any, numbers: Numbers) -> tuple[list[Form], bool]:
    """The forms of an intersection of classes, and whether they are one-sided."""
    forms, names, slopes = [], [], [0, 1]
    for member in items(members, "a class", most=16):
        name = choice(member.get("name") if isinstance(member, dict) else None, "a class's name", CLASSES)
        parameters, valid, make = CLASSES[name]
        values = [numbers.read(v, "a parameter") for v in fields(member, name, "name", *parameters)[1:]]
        require(
            all(value >= 0 for value in values) and valid(*values), f"a parameter of {name} is out of range"
        )
        forms += [(fmpq(a), fmpq(b), fmpq(c)) for a, b, c in make(*values)]
        names.append(name)
        slopes += values
    require(forms and (names == ["normal-cone"] or "normal-cone" not in names), "a class is missing or mixed")
    require(any(all(a + 2 * b * w + c * w * w >= 0 for a, b, c in forms) for w in slopes), "a class is empty")
    return forms, "normal-cone" in names


def _complex(value: Any, numbers: Numbers) -> list[fmpq]:
    parts = items(value, "a complex step", 2) if isinstance(value, list) else [value, "0"]
    return [numbers.read(part, "a step") for part in parts]


def _vector(value: Any, basis: list[Vector], numbers: Numbers) -> Vector:
    pairs = [items(pair, "a vector's entry", 2) for pair in items(value, "a vector")]
    return _sum(
        *(
            (numbers.read(w, "a coefficient"), basis[index(k, "a vector's number", len(basis))])
            for k, w in pairs
        )
    )


def _quadratic(value: Any, basis: list[Vector], numbers: Numbers) -> Quadratic:
    constant, listed = fields(value, "a quadratic", "constant", "terms")
    terms = [items(term, "a term", 3) for term in items(listed, "the terms", most=MAX_SIZE**2)]
    numbers.check_work(len(terms) * len(basis))
    return Quadratic(
        numbers.read(constant, "a constant"),
        [
            (numbers.read(w, "a weight"), _vector(u, basis, numbers), _vector(v, basis, numbers))
            for w, u, v in terms
        ],
    )


def _criteria(value: Any, basis: list[Vector], numbers: Numbers) -> list[Quadratic]:
    require(items(value, "the criterion"), "the criterion is empty")
    return [_quadratic(part, basis, numbers) for part in value]
