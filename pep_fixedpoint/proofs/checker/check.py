"""The proof checker. It decides in exact rational arithmetic, and shares no code with any solver.

Upper bound. Add the criteria, with weights that sum to 1, nonnegative multiples of the inequalities, any multiples
of the equations, and the inner product of each matrix inequality with a semidefinite matrix. The sum is at least the
criterion. Its scalars cancel, so it equals constant − Σ S[a, b] ⟨e_a, e_b⟩ over the basic vectors e. That is at most
the constant if S is positive semidefinite. And S is, if W S Wᵀ is diagonally dominant for a regular W,
or if it is the matrix of the weighted squares that a short proof lists.

Lower bound. The file gives vectors and scalars. They meet every condition, and their criterion is at least the bound.

A minimum is checked as the maximum of minus its criterion, with the two bounds negated and exchanged.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from math import isqrt
from typing import Any

from flint import fmpq, fmpq_mat

from .classes import Form, Graph
from .document import FORMAT, MAX_PAIRS, VERSIONS, Numbers, fields, index, items, require
from .statement import Statement, read_statement
from .terms import Condition, Quadratic, Reader, Vector, times_i


@dataclass(frozen=True)
class Multipliers:
    pairs: list[tuple[int, int, int, int, fmpq]]
    """The operator, its form, two of its points, and the weight."""
    assumptions: list[fmpq]
    """One for each entry of the statement's conditions. An entry off a diagonal stands for two."""
    criteria: list[fmpq]


@dataclass(frozen=True)
class Instance:
    """Basic vector k is row k of `vectors`, and ⟨u, v⟩ = u · metric · vᵀ."""

    vectors: fmpq_mat
    metric: fmpq_mat
    scalars: list[fmpq]


def check(document: Any) -> tuple[Statement, Multipliers, fmpq | None, fmpq]:
    """The statement, the multipliers and the two bounds, if the document proves them. Else InvalidProof."""
    require(isinstance(document, dict) and document.get("format") == FORMAT, f"the file is not a {FORMAT}")
    version = document.get("version")
    require(
        type(version) is int and version in VERSIONS,
        f"this release reads proofs up to version {VERSIONS[-1]}",
    )
    evidence = "squares" if "squares" in document else "congruence"
    keys = ("format", "version", "claim", "lower", "upper", "multipliers", evidence, "instance")
    labels = ("names",) * ("names" in document)  # they take no part in the check
    _, _, claim, lower, upper, weights, given, listed, *_ = fields(document, "a proof", *keys, *labels)

    numbers = Numbers()
    statement = read_statement(claim, numbers)
    size = statement.dimension
    require(size, "the claim has no vectors")
    require(
        version == (right := version_of(document, statement)), f"this proof must have the version {right}"
    )
    sign, lower, upper = (-1, upper, lower) if statement.minimizes else (1, lower, upper)
    multipliers = read_multipliers(weights, statement, numbers)
    upper = sign * numbers.read(upper, "the upper bound")
    squares = read_squares(given, size) if evidence == "squares" else None
    W = _read_matrix(given, "the congruence", size, size, numbers) if squares is None else None
    require((lower is None) == (listed is None), "a lower bound and an instance go together")
    if lower is not None:
        lower, instance = (
            sign * numbers.read(lower, "the lower bound"),
            read_instance(listed, statement, numbers),
        )
    check_size(statement, numbers)

    S = remainder(statement, multipliers, upper)
    require(
        is_congruent_to_dominant(S, W) if squares is None else are_squares_of(S, squares),
        "the weighted inequalities do not add up to a sum of squares",
    )
    if lower is not None:
        require(instance_value(statement, instance) >= lower, "the instance does not reach the lower bound")
    return statement, multipliers, lower, upper


def version_of(document: dict[str, Any], statement: Statement) -> int:
    """The oldest that has all of the document's parts."""
    return 4 if "names" in document or "squares" in document else statement.version


def check_size(statement: Statement, numbers: Numbers) -> None:
    size, operators = statement.dimension, statement.operators
    require(sum(len(op.forms) * len(op.points) ** 2 for op in operators) <= MAX_PAIRS, "too many points")
    pairs = sum(len(op.forms) * (len(op.points) + size) ** 2 for op in operators)
    terms = sum(len(q.terms) for q in statement.entries + statement.criteria)
    matrices = sum(len(condition.entries) ** 2 for condition in statement.conditions)
    numbers.check_work(size**2 + pairs // 4 + size * terms + matrices // 8)


def remainder(statement: Statement, multipliers: Multipliers, upper: fmpq) -> fmpq_mat:
    """S, if the rest of the weighted sum is as it must be."""
    require(has_right_signs(statement, multipliers), "a multiplier is negative")
    require(sum(multipliers.criteria) == 1, "the weights of the criteria do not sum to 1")
    constant, scalars, S = weighted_sum(statement, multipliers)
    require(not any(scalars.values()), "the scalars do not cancel in the weighted sum")
    require(constant <= upper, "the multipliers do not give a bound as low as the upper bound")
    return S


def is_congruent_to_dominant(S: fmpq_mat, W: fmpq_mat) -> bool:
    require(W.numer_denom()[0].rank() == S.nrows(), "the congruence is singular")
    return is_dominant(W * S * W.transpose())


def are_squares_of(S: fmpq_mat, squares: list[tuple[fmpq, Vector]]) -> bool:
    for weight, vector in squares:
        row = fmpq_mat([[vector.get(k, 0) for k in range(S.nrows())]])
        S = S - row.transpose() * (weight * row)
    return all(weight >= 0 for weight, _ in squares) and not any(S.entries())


def has_right_signs(statement: Statement, multipliers: Multipliers) -> bool:
    return all(
        weight >= 0 for weight in [pair[-1] for pair in multipliers.pairs] + multipliers.criteria
    ) and all(
        condition.is_equation or is_semidefinite(_symmetric(weights, off_diagonal=fmpq(1, 2)))
        for condition, weights in _by_condition(statement, multipliers.assumptions)
    )


def is_dominant(matrix: fmpq_mat) -> bool:
    rows = matrix.numer_denom()[0].tolist()
    return all(2 * row[k] >= sum(abs(entry) for entry in row) for k, row in enumerate(rows))


def is_semidefinite(symmetric: fmpq_mat) -> bool:
    """Its eigenvalues are real. None is negative exactly if det(t + matrix) has no negative coefficient."""
    return is_dominant(symmetric) or all(c >= 0 for c in (-symmetric).numer_denom()[0].charpoly().coeffs())


def weighted_sum(statement: Statement, multipliers: Multipliers) -> tuple[fmpq, dict[int, fmpq], fmpq_mat]:
    """The constant, the weight of each scalar, and the symmetric matrix S."""
    total, scalars = fmpq_mat(statement.dimension, statement.dimension), defaultdict[int, fmpq](fmpq)
    tables: dict[tuple[int, int], tuple[fmpq_mat, fmpq_mat]] = {}
    for number, form, i, j, weight in multipliers.pairs:
        graph, count = statement.operators[number], len(statement.operators[number].points)
        if (number, form) not in tables:
            tables[number, form] = fmpq_mat(count, count), fmpq_mat(count, count)
        # The weight of ⟨a_p, b_q⟩ in Σ weight · ⟨a_i − a_j, b_i⟩, and the same with b_j.
        with_i, with_j = tables[number, form]
        for K, point in ((with_i, i), (with_j, j)):
            K[i, point] += weight
            K[j, point] -= weight
        if graph.f:
            scalars[graph.f[j]] += weight
            scalars[graph.f[i]] -= weight
    for (number, form), (with_i, with_j) in tables.items():
        graph, K = statement.operators[number], with_i - with_j
        a, b, c = graph.forms[form]
        for X, Y in zip(_copies(statement, graph.points), _copies(statement, graph.values), strict=True):
            mixed = 2 * b * K + with_i if graph.one_sided else 2 * b * K
            total += X.transpose() * (K * (a * X) + mixed * Y) + Y.transpose() * (K * (c * Y))

    quadratics = statement.entries + statement.criteria
    weighted = [
        pair
        for pair in zip(multipliers.assumptions + multipliers.criteria, quadratics, strict=True)
        if pair[0]
    ]
    terms = [(weight * w, u, v) for weight, q in weighted for w, u, v in q.terms]
    left, right = [{k: w * entry for k, entry in u.items()} for w, u, _ in terms], [v for _, _, v in terms]
    for U, V in zip(_copies(statement, left), _copies(statement, right), strict=True):
        total += U.transpose() * V
    for weight, q in weighted:
        for w, k in q.scalars:
            scalars[k] += weight * w
    constant = sum((weight * q.constant for weight, q in weighted), fmpq(0))
    return constant, scalars, (total + total.transpose()) / (-4 if statement.is_complex else -2)


def instance_value(statement: Statement, instance: Instance) -> fmpq:
    """The criterion, if the instance meets every condition."""
    metric = instance.metric
    require(metric == metric.transpose() and is_semidefinite(metric), "a weight of the instance is negative")
    for number, graph in enumerate(statement.operators):
        for form in graph.forms:
            pair = next(_broken_pairs(statement, graph, form, instance), None)
            require(pair is None, f"the instance breaks the class of operator {number} at its points {pair}")
    values = _values(statement, statement.entries, instance)
    for number, (condition, entries) in enumerate(_by_condition(statement, values)):
        holds = not any(entries) if condition.is_equation else is_semidefinite(_symmetric(entries))
        require(holds, f"the instance breaks assumption {number}")
    return min(_values(statement, statement.criteria, instance))


def _broken_pairs(
    statement: Statement, graph: Graph, form: Form, instance: Instance
) -> Iterator[tuple[int, int]]:
    (a, b, c), count = form, len(graph.points)
    # With these, pair (i, j) reads P[i, i] − P[j, i] − P[i, j] + P[j, j] + R[i, i] − R[j, i] ≥ 0.
    P, R = fmpq_mat(count, count), fmpq_mat(count, count)
    copies = list(zip(_copies(statement, graph.points), _copies(statement, graph.values), strict=True))
    for X, Y in ((X * instance.vectors, Y * instance.vectors) for X, Y in copies):
        weighted = X * instance.metric
        P += weighted * (a * X + 2 * b * Y).transpose() + c * Y * instance.metric * Y.transpose()
        if graph.one_sided:
            R += weighted * Y.transpose()
    if graph.f:
        R -= fmpq_mat([[instance.scalars[k]] * count for k in graph.f])
    ones = fmpq_mat(count, 1, [1] * count)
    of_i, of_j = (fmpq_mat(count, 1, [matrix[k, k] for k in range(count)]) for matrix in (P + R, P))
    slacks = ones * of_i.transpose() + of_j * ones.transpose() - P - P.transpose() - R
    for j, row in enumerate(slacks.numer_denom()[0].tolist()):
        yield from ((i, j) for i, slack in enumerate(row) if slack < 0)


def _values(statement: Statement, quadratics: list[Quadratic], instance: Instance) -> list[fmpq]:
    terms = [term for q in quadratics for term in q.terms]
    products = [fmpq(0)] * len(terms)
    left, right = (_copies(statement, [term[side] for term in terms]) for side in (1, 2))
    for U, V in zip(left, right, strict=True):
        rows = zip(
            (U * instance.vectors * instance.metric).tolist(), (V * instance.vectors).tolist(), strict=True
        )
        for k, (u, v) in enumerate(rows):
            products[k] += sum(p * q for p, q in zip(u, v, strict=True) if q) / fmpq(len(left))
    remaining = iter(products)
    return [
        q.constant
        + sum(w * next(remaining) for w, _, _ in q.terms)
        + sum(w * instance.scalars[k] for w, k in q.scalars)
        for q in quadratics
    ]


def _by_condition(statement: Statement, numbers: list[fmpq]) -> Iterator[tuple[Condition, list[fmpq]]]:
    remaining = iter(numbers)
    return (
        (condition, list(islice(remaining, len(condition.entries)))) for condition in statement.conditions
    )


def _symmetric(triangle: list[fmpq], off_diagonal: fmpq | int = 1) -> fmpq_mat:
    order, entries = isqrt(2 * len(triangle)), iter(triangle)
    matrix = fmpq_mat(order, order)
    for i in range(order):
        for j in range(i + 1):
            matrix[i, j] = matrix[j, i] = next(entries) * (1 if i == j else off_diagonal)
    return matrix


def _copies(statement: Statement, vectors: list[Vector]) -> list[fmpq_mat]:
    """The vectors as the rows of a matrix; in a complex space also i times them, and results are averaged.

    That is right both ways. ⟨iu, iv⟩ = ⟨u, v⟩ in every complex space. And any real vectors E give one: let
    the k-th complex basic vector be (E[2k] − i·E[2k+1])/√2.
    """
    matrices = []
    for copy in [vectors, list(map(times_i, vectors))] if statement.is_complex else [vectors]:
        matrices.append(fmpq_mat(len(copy), statement.dimension))
        for row, vector in enumerate(copy):
            for column, entry in vector.items():
                matrices[-1][row, column] = entry
    return matrices


def read_multipliers(value: Any, statement: Statement, numbers: Numbers) -> Multipliers:
    listed, assumptions, criteria = fields(value, "the multipliers", "pairs", "assumptions", "criteria")
    pairs = []
    for entry in items(listed, "the pairs", most=MAX_PAIRS):
        number, form, i, j, weight = items(entry, "a pair's entry", 5)
        graph = statement.operators[index(number, "a pair's operator", len(statement.operators))]
        i, j = (index(point, "a pair's point", len(graph.points)) for point in (i, j))
        pairs.append(
            (number, index(form, "a pair's form", len(graph.forms)), i, j, numbers.read(weight, "a weight"))
        )
    return Multipliers(
        pairs,
        numbers.read_all(assumptions, "the assumptions' weights", len(statement.entries)),
        numbers.read_all(criteria, "the criteria's weights", len(statement.criteria)),
    )


def read_squares(value: Any, size: int) -> list[tuple[fmpq, Vector]]:
    basis, squares = [{k: fmpq(1)} for k in range(size)], []
    for square in items(value, "the squares", most=size):
        weight, vector = items(square, "a square", 2)
        own = Numbers()  # each square has denominators of its own, and only one is used at a time
        squares.append((own.read(weight, "a square's weight"), Reader(own, basis, 0).vector(vector)))
        own.check_work(size**2 * len(value) // 16)
    return squares


def read_instance(value: Any, statement: Statement, numbers: Numbers) -> Instance:
    """Its weights are the metric's diagonal, or all of its rows."""
    names = ("vectors", "weights") + ("scalars",) * bool(statement.scalar_count)
    vectors, weights, *rest = fields(value, "the instance", *names)
    width = len(items(weights, "the instance's weights"))
    E = _read_matrix(vectors, "the vectors", statement.dimension, width, numbers)
    if isinstance(weights[0], list):
        metric = _read_matrix(weights, "the instance's weights", width, width, numbers)
        numbers.check_work(width**4 // 32)
    else:
        metric = fmpq_mat(width, width)
        for k, weight in enumerate(numbers.read_all(weights, "the instance's weights", width)):
            metric[k, k] = weight
    return Instance(
        E, metric, numbers.read_all(rest[0], "the scalars", statement.scalar_count) if rest else []
    )


def _read_matrix(value: Any, what: str, rows: int, columns: int, numbers: Numbers) -> fmpq_mat:
    entries = [entry for row in items(value, what, rows) for entry in items(row, f"a row of {what}", columns)]
    require(entries, f"{what} must not be empty")
    return fmpq_mat(rows, columns, [numbers.read(entry, f"an entry of {what}") for entry in entries])
