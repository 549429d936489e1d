"""What it means for points and values to come from an operator, a set, a function or a matrix of some class."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from flint import fmpq

from .document import Numbers, choice, fields, index, items, require
from .terms import Condition, Quadratic, Reader, Vector, combination, within

Form = tuple[fmpq, fmpq, fmpq]
SIDES = (("points", "values"), ("adjoint_points", "adjoint_values"))  # the second is a linear operator's
_HALF = fmpq(1, 2)

# Each class: its parameters, their range, and its forms. The form (a, b, c) says that any two points x, x'
# with values y, y' have a‖x − x'‖² + 2b⟨x − x', y − y'⟩ + c‖y − y'‖² ≥ 0.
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
    # The value y is normal to a convex set at x. That is one-sided, and needs no form besides.
    "normal-cone": ((), lambda: True, lambda: [(0, 0, 0)]),
}


@dataclass(frozen=True)
class Graph:
    """Points x with values y. For each form, and any two points i and j, it says

        form(x_i − x_j, y_i − y_j) + ⟨y_i, x_i − x_j⟩ + f_j − f_i ≥ 0,

    where the second term is there only if the graph is one-sided, and the f only if it has them.
    """

    forms: list[Form]
    one_sided: bool
    points: list[Vector]
    values: list[Vector]
    f: list[int] = field(default_factory=list)
    """The scalar that is a function's value at each point."""
    conditions: list[Condition] = field(default_factory=list)
    """What else the class says."""


def operator_forms(members: Any, numbers: Numbers) -> tuple[list[Form], bool]:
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


def function_form(mu: fmpq, L: fmpq | None) -> Form:
    """−μ‖Δx‖²/2 − ‖Δy − μΔx‖²/(2(L − μ)), for curvature between μ and L (Taylor, Hendrickx and Glineur, 2017)."""
    require(L is None or mu < L, "a function needs mu < L")
    share = fmpq(0) if L is None else _HALF / (L - mu)
    return -mu / 2 - share * mu * mu, share * mu, -share


def read_graph(entry: Any, read: Reader) -> Graph:
    if not (isinstance(entry, dict) and "kind" in entry):
        members, points, values = fields(entry, "an operator", "class", "points", "values")
        return Graph(*operator_forms(members, read.numbers), *_pairs(points, values, read))
    kind = choice(entry["kind"], "an operator's kind", _KINDS)
    constants, others, make = _KINDS[kind]
    _, points, values, *rest = fields(entry, f"a {kind}", "kind", "points", "values", *constants, *others)
    given = [None if v is None else read.numbers.read(v, "a constant") for v in rest[: len(constants)]]
    return make(read, *_pairs(points, values, read), *given, *rest[len(constants) :])


def _pairs(points: Any, values: Any, read: Reader) -> tuple[list[Vector], list[Vector]]:
    x = read.vectors(points, "an operator's points")
    return x, read.vectors(values, "an operator's values", len(x))


def _function(read: Reader, x: list[Vector], g: list[Vector], mu: Any, L: Any, M: Any, scalars: Any) -> Graph:
    """L and the Lipschitz constant M may be null."""
    require(mu is not None and (M is None or (M >= 0 and mu <= 0)), "a function's constants are out of range")
    f = [index(k, "a function's value", read.scalar_count) for k in items(scalars, "the values", len(x))]
    return Graph([function_form(mu, L)], True, x, g, f, [] if M is None else [within(v, M) for v in g])


def _set(read: Reader, x: list[Vector], normals: list[Vector], diameter: Any) -> Graph:
    require(diameter is not None and diameter >= 0, "a diameter is out of range")
    read.numbers.check_work(len(x) ** 2 * len(read.basis))
    near = [within(combination((1, later), (-1, earlier)), diameter) for earlier, later in combinations(x, 2)]
    return Graph([(fmpq(0),) * 3], True, x, normals, conditions=near)


# Linear operators (Bousselmi, Hendrickx and Glineur, 2024). A form holds for every combination of the points.


def _linear(read: Reader, x: list[Vector], y: list[Vector], norm: Any, points: Any, values: Any) -> Graph:
    require(norm is not None and norm >= 0, "a norm is out of range")
    (u, v), form = _pairs(points, values, read), (norm * norm, fmpq(0), fmpq(-1))
    read.numbers.check_work((len(x) + len(u)) ** 2 * len(read.basis))
    adjoint = [_equal(y[i], u[j], 1, x[i], v[j]) for i in range(len(x)) for j in range(len(u))]
    return Graph([], False, x, y, conditions=[*adjoint, _on_span(form, x, y), _on_span(form, u, v)])


def _symmetric(read: Reader, x: list[Vector], y: list[Vector], mu: Any, L: Any) -> Graph:
    require(mu is not None and L is not None and mu <= L, "a symmetric operator needs mu <= L")
    read.numbers.check_work(len(x) ** 2 * len(read.basis))
    symmetry = [_equal(y[i], x[j], 1, x[i], y[j]) for i in range(len(x)) for j in range(i)]
    return Graph([], False, x, y, conditions=[*symmetry, _on_span((-mu * L, (mu + L) / 2, fmpq(-1)), x, y)])


def _skew(read: Reader, x: list[Vector], y: list[Vector], norm: Any) -> Graph:
    require(norm is not None and norm >= 0, "a norm is out of range")
    read.numbers.check_work(len(x) ** 2 * len(read.basis))
    skewness = [_equal(y[i], x[j], -1, x[i], y[j]) for i in range(len(x)) for j in range(i + 1)]
    return Graph([], False, x, y, conditions=[*skewness, _on_span((norm * norm, fmpq(0), fmpq(-1)), x, y)])


def _equal(a: Vector, b: Vector, sign: int, c: Vector, d: Vector) -> Condition:
    """⟨a, b⟩ = sign · ⟨c, d⟩."""
    return Condition([Quadratic(fmpq(0), [(fmpq(1), a, b), (fmpq(-sign), c, d)])], is_equation=True)


def _on_span(form: Form, x: list[Vector], y: list[Vector]) -> Condition:
    def entry(i: int, j: int) -> Quadratic:
        a, b, c = form
        terms = (a, x[i], x[j]), (b, x[i], y[j]), (b, y[i], x[j]), (c, y[i], y[j])
        return Quadratic(fmpq(0), [term for term in terms if term[0]])

    return Condition([entry(i, j) for i in range(len(x)) for j in range(i + 1)])


# Each kind: the keys of its constants, its other keys, and what it means.
_KINDS: dict[str, tuple[tuple[str, ...], tuple[str, ...], Callable[..., Graph]]] = {
    "function": (("mu", "L", "M"), ("scalars",), _function),
    "set": (("diameter",), (), _set),
    "linear": (("norm",), ("adjoint_points", "adjoint_values"), _linear),
    "symmetric": (("mu", "L"), (), _symmetric),
    "skew": (("norm",), (), _skew),
}
