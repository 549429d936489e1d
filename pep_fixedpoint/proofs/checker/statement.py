"""From the claim in a proof file to the inequalities that it speaks of. No solver code is used."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from flint import fmpq

from .classes import Graph, function_form, operator_forms, read_graph
from .document import MAX_CONDITIONS, MAX_SIZE, Numbers, choice, fields, index, items, require
from .terms import Condition, Quadratic, Reader, Vector, combination, times_i, within


@dataclass(frozen=True)
class Statement:
    """The criterion is the least of `criteria`."""

    dimension: int
    scalar_count: int
    is_complex: bool
    operators: list[Graph]
    assumptions: list[Condition]
    criteria: list[Quadratic]
    version: int
    """The oldest version of the format that can state the claim."""
    minimizes: bool = False
    """Then `criteria` holds minus the claim's criterion."""

    @property
    def conditions(self) -> list[Condition]:
        return self.assumptions + [condition for graph in self.operators for condition in graph.conditions]

    @property
    def entries(self) -> list[Quadratic]:
        return [entry for condition in self.conditions for entry in condition.entries]


def read_statement(claim: Any, numbers: Numbers) -> Statement:
    kind = choice(
        claim.get("kind") if isinstance(claim, dict) else None, "the claim's kind", ("method", "model")
    )
    return _method(claim, numbers) if kind == "method" else _model(claim, numbers)


def _model(claim: Any, numbers: Numbers) -> Statement:
    minimizes, is_relaxed = claim.get("goal") == "minimum", claim.get("relaxed") is True
    optional = ("scalars",) * ("scalars" in claim) + ("goal",) * minimizes + ("relaxed",) * is_relaxed
    names = ("kind", "dimension", "operators", "assumptions", "criterion", *optional)
    _, dimension, listed, stated, criterion, *_ = fields(claim, "the claim", *names)
    basis = [{k: fmpq(1)} for k in range(index(dimension, "the dimension", MAX_SIZE + 1))]
    read = Reader(numbers, basis, index(claim.get("scalars", 0), "the number of scalars", MAX_CONDITIONS))
    operators = [read_graph(entry, read) for entry in items(listed, "the operators")]
    assumptions = [
        read_assumption(entry, read) for entry in items(stated, "the assumptions", most=MAX_CONDITIONS)
    ]
    criteria = read.criteria(criterion)
    if minimizes:
        require(len(criteria) == 1, "a minimum has one criterion")
        (q,) = criteria
        criteria = [
            Quadratic(-q.constant, [(-w, u, v) for w, u, v in q.terms], [(-w, k) for w, k in q.scalars])
        ]
    version = 3 if "scalars" in claim else 1 + minimizes
    return Statement(
        len(basis), read.scalar_count, False, operators, assumptions, criteria, version, minimizes
    )


def read_assumption(entry: Any, read: Reader) -> Condition:
    if isinstance(entry, dict) and "matrix" in entry:
        rows = items(fields(entry, "a matrix inequality", "matrix")[0], "a matrix")
        return Condition(
            [read.quadratic(q) for k, row in enumerate(rows) for q in items(row, "a row", k + 1)]
        )
    expression, relation = fields(entry, "an assumption", "expression", "relation")
    return Condition([read.quadratic(expression)], choice(relation, "a relation", (">=", "==")) == "==")


def _method(claim: Any, numbers: Numbers) -> Statement:
    """x_j = x_0 − 2 Σ t_ij g_i with g = (I − T)/2. The origin is x*. For a function, scalar 0 is its least value."""
    symbol = choice(claim.get("operator"), "the operator", ("T", "F", "f"))
    names = ("kind", "steps", "class", "operator", "criterion", "initial", "radius") + ("unit",) * (
        symbol != "T"
    )
    _, columns, members, _, criterion, initial, radius, *rest = fields(claim, "the claim", *names)
    unit, radius = numbers.read(rest[0] if rest else "1", "the unit"), numbers.read(radius, "the radius")
    require(unit > 0 and radius >= 0, "the unit must be positive and the radius nonnegative")
    steps = _steps(columns, numbers)
    width, is_function = 2 if any(imag for column in steps for _, imag in column) else 1, symbol == "f"
    choice(initial, "the initial condition", ("distance", "residual", "function_value")[: 2 + is_function])
    # The operator's value is y = p·x + s·g: T = x − 2g, or F = unit·g, which for a function is its gradient.
    p, s = (fmpq(1), fmpq(-2)) if symbol == "T" else (fmpq(0), unit)
    if is_function:
        mu, L = (numbers.read(v, "a constant") for v in fields(members, "a function's class", "mu", "L"))
        require(width == 1 and L > 0, "a method on a function needs real steps and L > 0")
        forms, slopes = [function_form(mu, L)], []
    else:
        forms, one_sided = operator_forms(members, numbers)
        require(not one_sided, "a method cannot run on a normal cone")
        # Two cases leave g no freedom: a form c‖Δy + (b/c)Δx‖² with c < 0, and a first residual of 0.
        slopes = [(-fmpq(b) / c - p) / s for a, b, c in forms if c < 0 and b * b == a * c]
        if initial == "residual" and not radius and all(a + 2 * b * p + c * p * p >= 0 for a, b, c in forms):
            slopes = [0]

    x, g, firsts = _iterates(steps, width, slopes[0] if slopes else None)
    values = [combination((p, point), (s, residual)) for point, residual in zip(x, g, strict=True)]
    r, f = [combination((unit, residual)) for residual in g], [1 + j for j in firsts]
    excess = [[(fmpq(1), k), (fmpq(-1), 0)] for k in f]
    graph = Graph(forms, is_function, [{}, *x], [{}, *values], [0, *f] * is_function)

    assumptions = [within(x[0] if initial == "distance" else r[0], radius)]
    if initial == "function_value":
        assumptions = [Condition([Quadratic(radius, [], [(-w, k) for w, k in excess[0]])])]
    if is_function and mu < 0:  # a step from x_j gains ‖∇f(x_j)‖²/(2L), and cannot go below the least value
        assumptions += [
            Condition([Quadratic(fmpq(0), [(-1 / (2 * L), r[j], r[j])], excess[j])]) for j in range(len(x))
        ]

    named = {
        "residual": Quadratic(fmpq(0), [(1, r[-1], r[-1])]),
        "residual_sum": Quadratic(fmpq(0), [(1, v, v) for v in r]),
        "inner_product": Quadratic(fmpq(0), [(1, r[-1], x[-1])]),
        "distance": Quadratic(fmpq(0), [(1, x[-1], x[-1])]),
    } | ({"function_value": Quadratic(fmpq(0), [], excess[-1])} if is_function else {})
    if isinstance(criterion, list):  # its scalar j is f(x_j) − f*
        criteria = [
            Quadratic(q.constant, q.terms, [(w * sign, k) for w, j in q.scalars for sign, k in excess[j]])
            for q in Reader(numbers, x + r, len(x) * is_function).criteria(criterion)
        ]
    else:
        criteria = [named[choice(criterion, "the criterion", named)]]
    dimension = width * (1 + len(set(firsts)) * (not slopes))
    count, version = (1 + len(x), 3) if is_function else (0, 1)
    return Statement(dimension, count, width == 2, [graph], assumptions, criteria, version)


def _steps(columns: Any, numbers: Numbers) -> list[list[list[fmpq]]]:
    """For each x_j, the real and the imaginary part of each t_ij."""

    def parts(step: Any) -> list[fmpq]:
        listed = items(step, "a complex step", 2) if isinstance(step, list) else [step, "0"]
        return [numbers.read(part, "a step") for part in listed]

    listed: list[Any] = [[], *items(columns, "the steps", most=MAX_SIZE // 2)]
    steps = [list(map(parts, items(column, f"the steps of x_{j}", j))) for j, column in enumerate(listed)]
    numbers.check_work(len(steps) ** 2)
    return steps


def _iterates(
    steps: list[list[list[fmpq]]], width: int, slope: fmpq | None
) -> tuple[list[Vector], list[Vector], list[int]]:
    """The x_j, the g_j, and for each j the first iterate that equals x_j.

    Each new point brings a basic vector, unless g = slope·x. An operator has one value at a point.
    """
    x: list[Vector] = []
    g: list[Vector] = []
    firsts: list[int] = []
    known: dict[str, int] = {}
    for j, column in enumerate(steps):
        moves = [(-2 * real, g[i]) for i, (real, _) in enumerate(column) if real]
        moves += [(-2 * imag, times_i(g[i])) for i, (_, imag) in enumerate(column) if imag]
        x.append(combination((fmpq(1), {0: 1}), *moves))
        firsts.append(known.setdefault(str(sorted(x[j].items())), j))
        new = {width * len(known): fmpq(1)} if slope is None else combination((slope, x[j]))
        g.append(new if firsts[j] == j else g[firsts[j]])
    return x, g, firsts
