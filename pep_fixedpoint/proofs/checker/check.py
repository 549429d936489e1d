"""The proof checker. It decides in exact rational arithmetic, and shares no code with any solver.

Upper bound. Add the criteria, with weights that sum to 1, and nonnegative multiples of the inequalities.
The sum is at least the criterion. It equals constant − Σ S[a, b] ⟨e_a, e_b⟩ over the basic vectors e, which is
at most the constant if S is positive semidefinite. And S is, if W S Wᵀ is diagonally dominant for a regular W.

Lower bound. The file gives vectors. They meet every inequality, and their criterion is at least the bound.

A minimum is checked as the maximum of minus its criterion, with the two bounds negated and exchanged.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from flint import fmpq, fmpq_mat

from .document import FORMAT, MAX_PAIRS, VERSIONS, Numbers, fields, index, items, require
from .statement import Quadratic, Statement, Vector, read_statement, times_i


@dataclass(frozen=True)
class Multipliers:
    pairs: list[tuple[int, int, int, int, fmpq]]
    """The operator, its form, two of its points, and the weight."""
    assumptions: list[fmpq]
    criteria: list[fmpq]


def check(document: Any) -> tuple[Statement, Multipliers, fmpq | None, fmpq]:
    """The statement, the multipliers and the two bounds, if the document proves them. Else InvalidProof."""
    require(isinstance(document, dict) and document.get("format") == FORMAT, f"the file is not a {FORMAT}")
    version = document.get("version")
    require(
        type(version) is int and version in VERSIONS,
        f"this release reads proofs up to version {VERSIONS[-1]}",
    )
    names = ("format", "version", "claim", "lower", "upper", "multipliers", "congruence", "instance")
    _, _, claim, lower, upper, weights, congruence, instance = fields(document, "a proof", *names)

    numbers = Numbers()
    statement = read_statement(claim, numbers)
    size = statement.dimension
    require(size, "the claim has no vectors")
    require(version == statement.version, f"a proof of this claim has the version {statement.version}")
    sign, lower, upper = (-1, upper, lower) if statement.minimizes else (1, lower, upper)
    multipliers = _read_multipliers(weights, statement, numbers)
    upper = sign * numbers.read(upper, "the upper bound")
    W = _read_matrix(congruence, "the congruence", size, size, numbers)
    require((lower is None) == (instance is None), "a lower bound and an instance go together")
    if lower is not None:
        vectors, metric = fields(instance, "the instance", "vectors", "weights")
        metric = [numbers.read(w, "a weight") for w in items(metric, "the instance's weights")]
        lower = sign * numbers.read(lower, "the lower bound")
        E = _read_matrix(vectors, "the vectors", size, len(metric), numbers)
    quadratics = [q for q, _ in statement.assumptions] + statement.criteria
    pairs = sum(len(op.forms) * (len(op.points) + size) ** 2 for op in statement.operators)
    require(
        sum(len(op.forms) * len(op.points) ** 2 for op in statement.operators) <= MAX_PAIRS, "too many points"
    )
    numbers.check_work(size**2 + pairs // 4 + size * sum(len(q.terms) for q in quadratics))

    check_upper(statement, multipliers, W, upper)
    if lower is not None:
        require(instance_value(statement, E, metric) >= lower, "the instance does not reach the lower bound")
    return statement, multipliers, lower, upper


def check_upper(statement: Statement, multipliers: Multipliers, W: fmpq_mat, upper: fmpq) -> None:
    signed = [
        w for w, (_, equal) in zip(multipliers.assumptions, statement.assumptions, strict=True) if not equal
    ]
    signed += [pair[-1] for pair in multipliers.pairs] + multipliers.criteria
    require(all(weight >= 0 for weight in signed), "a multiplier is negative")
    require(sum(multipliers.criteria) == 1, "the weights of the criteria do not sum to 1")
    constant, S = weighted_sum(statement, multipliers)
    require(constant <= upper, "the multipliers do not give a bound as low as the upper bound")
    require(W.numer_denom()[0].rank() == statement.dimension, "the congruence is singular")
    require(is_dominant(W * S * W.transpose()), "the weighted inequalities do not add up to a sum of squares")


def is_dominant(matrix: fmpq_mat) -> bool:
    rows = matrix.numer_denom()[0].tolist()
    return all(2 * row[k] >= sum(abs(entry) for entry in row) for k, row in enumerate(rows))


def weighted_sum(statement: Statement, multipliers: Multipliers) -> tuple[fmpq, fmpq_mat]:
    """The constant and the symmetric matrix S."""
    total = fmpq_mat(statement.dimension, statement.dimension)
    tables: dict[tuple[int, int], fmpq_mat] = {}
    for number, form, i, j, weight in multipliers.pairs:
        operator = statement.operators[number]
        if (number, form) not in tables:
            tables[number, form] = fmpq_mat(len(operator.points), len(operator.points))
        # K[p, q] is the weight of ⟨x_p, y_q⟩ in the sum of the weight · ⟨x_i − x_j, y_i − y_j⟩.
        K = tables[number, form]
        for q, sign in [(i, 1)] if operator.one_sided else [(i, 1), (j, -1)]:
            K[i, q] += sign * weight
            K[j, q] -= sign * weight
    for (number, form), K in tables.items():
        operator = statement.operators[number]
        a, b, c = operator.forms[form]
        for X, Y in zip(
            _copies(statement, operator.points), _copies(statement, operator.values), strict=True
        ):
            total += X.transpose() * (K * (a * X + 2 * b * Y)) + Y.transpose() * (K * (c * Y))

    quadratics = [q for q, _ in statement.assumptions] + statement.criteria
    weighted = list(zip(multipliers.assumptions + multipliers.criteria, quadratics, strict=True))
    terms = [(weight * w, u, v) for weight, q in weighted if weight for w, u, v in q.terms]
    left, right = [{k: w * entry for k, entry in u.items()} for w, u, _ in terms], [v for _, _, v in terms]
    for U, V in zip(_copies(statement, left), _copies(statement, right), strict=True):
        total += U.transpose() * V
    constant = sum((weight * q.constant for weight, q in weighted), fmpq(0))
    return constant, (total + total.transpose()) / (-4 if statement.is_complex else -2)


def instance_value(statement: Statement, E: fmpq_mat, metric: list[fmpq]) -> fmpq:
    """The criterion if basic vector k is row k of E, where coordinate d has the weight metric[d]."""
    require(all(weight >= 0 for weight in metric), "a weight of the instance is negative")
    weighted = fmpq_mat(
        [[entry * weight for entry, weight in zip(row, metric, strict=True)] for row in E.tolist()]
    )
    for number, operator in enumerate(statement.operators):
        for a, b, c in operator.forms:
            products = fmpq_mat(len(operator.points), len(operator.points))
            for X, Y in zip(
                _copies(statement, operator.points), _copies(statement, operator.values), strict=True
            ):
                products += (
                    X * weighted * ((a * X + 2 * b * Y) * E).transpose()
                    + Y * weighted * (c * Y * E).transpose()
                )
            P = products.numer_denom()[0].tolist()
            for i in range(len(P)):
                for j in range(len(P) if operator.one_sided else i):
                    if P[i][i] - P[j][i] + (0 if operator.one_sided else P[j][j] - P[i][j]) < 0:
                        require(
                            False,
                            f"the instance breaks the class of operator {number} at its points {i} and {j}",
                        )

    def value(quadratic: Quadratic) -> fmpq:
        shares = coordinate_values(statement, quadratic, E)
        return quadratic.constant + sum(weight * share for weight, share in zip(metric, shares, strict=True))

    for number, (quadratic, equal) in enumerate(statement.assumptions):
        require(
            value(quadratic) == 0 if equal else value(quadratic) >= 0,
            f"the instance breaks assumption {number}",
        )
    return min(value(criterion) for criterion in statement.criteria)


def coordinate_values(statement: Statement, quadratic: Quadratic, E: fmpq_mat) -> list[fmpq]:
    """What each coordinate of the vectors E adds to a quadratic."""
    shares = [fmpq(0)] * E.ncols()
    left, right = (_copies(statement, [term[side] for term in quadratic.terms]) for side in (1, 2))
    for U, V in zip(left, right, strict=True):
        for (weight, _, _), u, v in zip(quadratic.terms, (U * E).tolist(), (V * E).tolist(), strict=True):
            shares = [share + weight * p * q / len(left) for share, p, q in zip(shares, u, v, strict=True)]
    return shares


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


def _read_multipliers(value: Any, statement: Statement, numbers: Numbers) -> Multipliers:
    listed, assumptions, criteria = fields(value, "the multipliers", "pairs", "assumptions", "criteria")
    pairs = []
    for entry in items(listed, "the pairs", most=MAX_PAIRS):
        number, form, i, j, weight = items(entry, "a pair's entry", 5)
        operator = statement.operators[index(number, "a pair's operator", len(statement.operators))]
        i, j = (index(point, "a pair's point", len(operator.points)) for point in (i, j))
        pairs.append(
            (
                number,
                index(form, "a pair's form", len(operator.forms)),
                i,
                j,
                numbers.read(weight, "a weight"),
            )
        )
    return Multipliers(
        pairs,
        [
            numbers.read(w, "a weight")
            for w in items(assumptions, "the assumptions' weights", len(statement.assumptions))
        ],
        [
            numbers.read(w, "a weight")
            for w in items(criteria, "the criteria's weights", len(statement.criteria))
        ],
    )


def _read_matrix(value: Any, what: str, rows: int, columns: int, numbers: Numbers) -> fmpq_mat:
    entries = [entry for row in items(value, what, rows) for entry in items(row, f"a row of {what}", columns)]
    require(entries, f"{what} must not be empty")
    return fmpq_mat(rows, columns, [numbers.read(entry, f"an entry of {what}") for entry in entries])
