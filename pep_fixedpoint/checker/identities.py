"""The one argument for an upper bound.

Add the criteria, with weights that sum to 1, nonnegative multiples of the inequalities, any multiples of the
equations, and the inner product of each matrix inequality with a semidefinite matrix. The sum is at least the
criterion. Its scalars cancel, so it equals constant − Σ S[a, b] ⟨e_a, e_b⟩ over the basic vectors e. That is at most
the constant if S is positive semidefinite.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from flint import fmpq, fmpq_mat

from ..algebra import matrices
from ..algebra.matrices import Matrix
from ..algebra.ratios import Number, plain, require
from ..claims.certificates import Identity, Multipliers, Square
from ..claims.run import Statement
from ..claims.terms import Condition, Quadratic, Vector, expanded, item, times_i, total
from .obligations import Domain, Obligation

NEGATIVE = "a multiplier is negative"
NO_SQUARES = "the weighted inequalities do not add up to a sum of squares"
SINGULAR = "the congruence is singular"


def read_identity(identity: Identity, number: Callable[[Number], Number]) -> Identity:
    """With each of its coefficients read, as a run reads those of its claim."""

    def vector(own: Vector) -> Vector:
        return {k: number(w) for k, w in own.items()}

    given, squares, W = identity.multipliers, identity.squares, identity.congruence
    multipliers = Multipliers(
        [(operator, form, i, j, number(w)) for operator, form, i, j, w in given.pairs],
        list(map(number, given.entries)),
        list(map(number, given.criteria)),
        [(condition, number(w), vector(v)) for condition, w, v in given.along],
    )
    return Identity(
        multipliers,
        None if squares is None else [(number(w), vector(v)) for w, v in squares],
        W if W is None or isinstance(W, fmpq_mat) else [list(map(number, row)) for row in W],
        None if identity.rest is None else number(identity.rest),
    )


def of_identity(
    statement: Statement, upper: Number, identity: Identity, domain: Domain, has_formulas: bool
) -> Iterator[Obligation]:
    """What makes the statement's criterion at most `upper`."""
    yield from of_multipliers(statement, identity.multipliers, domain)
    yield Obligation(
        "the weights of the criteria do not sum to 1", sum(identity.multipliers.criteria) - 1, "zero"
    )
    constant, scalars, S = (formula_sum if has_formulas else rational_sum)(statement, identity.multipliers)
    yield from (
        Obligation("the scalars do not cancel in the weighted sum", w, "zero") for w in scalars.values()
    )
    yield Obligation(
        "the multipliers do not give a bound as low as the upper bound", upper - constant, "nonnegative"
    )
    if identity.rest is not None:
        yield Obligation("the constants of the two sides differ", upper - constant - identity.rest, "zero")

    W, size = identity.congruence, statement.dimension
    if isinstance(W, fmpq_mat):
        require(isinstance(S, fmpq_mat) and identity.squares is None, "the congruence does not fit")
        require(W.nrows() == W.ncols() == size == W.numer_denom()[0].rank(), SINGULAR)
        require(matrices.is_dominant(W * S * W.transpose()), NO_SQUARES)
        return
    if W is not None:
        require(len(W) == size and all(len(row) == size for row in W), "the congruence does not fit")
        yield from (Obligation(SINGULAR, row[i], "nonzero") for i, row in enumerate(W))
        require(
            not any(entry for i, row in enumerate(W) for entry in row[:i]), "the congruence is not triangular"
        )
        S = matrices.product(matrices.product(W, _rows(S)), matrices.transpose(W))
    if identity.squares is None:
        yield from domain.semidefinite(_rows(S), NO_SQUARES)
    else:
        yield from _of_squares(S, identity.squares, size)


def of_multipliers(statement: Statement, multipliers: Multipliers, domain: Domain) -> Iterator[Obligation]:
    """That each has the sign that its inequality needs."""
    require(len(multipliers.criteria) == len(statement.criteria), "each criterion needs one weight")
    require(len(multipliers.entries) in (0, len(statement.entries)), "each assumption needs one weight")
    yield from (Obligation(NEGATIVE, pair[-1], "nonnegative", pair[:-1]) for pair in multipliers.pairs)
    yield from (Obligation(NEGATIVE, weight, "nonnegative") for weight in multipliers.criteria)
    for number, weight, _ in multipliers.along:
        if not item(statement.conditions, number).is_equation:
            yield Obligation(NEGATIVE, weight, "nonnegative")
    for condition, weights in by_condition(statement, multipliers.entries):
        if len(weights) == 1 and not condition.is_equation:
            yield Obligation(NEGATIVE, weights[0], "nonnegative")
        elif weights and not condition.is_equation:
            yield from domain.semidefinite(matrices.from_triangle(weights, fmpq(1, 2)), NEGATIVE)


def by_condition(statement: Statement, numbers: Sequence[Number]) -> Iterator[tuple[Condition, list[Number]]]:
    """Splits a list that has one number for each of the statement's entries."""
    remaining = iter(numbers)
    return ((own, list(islice(remaining, len(own.entries)))) for own in statement.conditions)


def formula_sum(statement: Statement, multipliers: Multipliers) -> tuple[Number, dict[int, Number], Matrix]:
    """The constant of the weighted sum, the weight of each scalar in it, and the symmetric matrix S."""
    pairs = ((w, item(statement.graphs, number).inequality(*pair)) for number, *pair, w in multipliers.pairs)
    summed = total([*pairs, (1, _other_terms(statement, multipliers))])
    if statement.is_complex:
        turned = [(w, times_i(u), times_i(v)) for w, u, v in summed.terms]
        summed = replace(summed, terms=[(w * fmpq(1, 2), u, v) for w, u, v in (*summed.terms, *turned)])
    coefficients, size = expanded(summed), statement.dimension
    triangle = [-coefficients.get((a, b), 0) for a in range(size) for b in range(a + 1)]
    scalars = {monomial[0]: w for monomial, w in coefficients.items() if len(monomial) == 1}
    return coefficients.get((), 0), scalars, matrices.from_triangle(triangle, fmpq(1, 2))


def rational_sum(statement: Statement, multipliers: Multipliers) -> tuple[fmpq, dict[int, fmpq], fmpq_mat]:
    """The same for rational numbers, by products of matrices. That is far quicker for many points."""
    others = _other_terms(statement, multipliers)
    summed, scalars = fmpq_mat(statement.dimension, statement.dimension), defaultdict[int, fmpq](fmpq)
    tables: dict[tuple[int, int], tuple[fmpq_mat, fmpq_mat]] = {}
    for number, form, i, j, weight in multipliers.pairs:
        graph = item(statement.graphs, number)
        count = len(graph.points)
        require(0 <= i < count and 0 <= j < count, "a pair has a point that does not exist")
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
        graph, K = statement.graphs[number], with_i - with_j
        a, b, c = item(graph.operator.forms, form)
        for X, Y in zip(copies(statement, graph.points), copies(statement, graph.values), strict=True):
            mixed = 2 * b * K + with_i if graph.operator.is_one_sided else 2 * b * K
            summed += X.transpose() * (K * (a * X) + mixed * Y) + Y.transpose() * (K * (c * Y))

    left = [{k: w * entry for k, entry in u.items()} for w, u, _ in others.terms]
    for U, V in zip(copies(statement, left), copies(statement, [v for *_, v in others.terms]), strict=True):
        summed += U.transpose() * V
    for w, k in others.scalars:
        scalars[k] += w
    return (
        fmpq(others.constant),
        scalars,
        (summed + summed.transpose()) / (-4 if statement.is_complex else -2),
    )


def copies(statement: Statement, vectors: Sequence[Vector]) -> list[fmpq_mat]:
    """The vectors as the rows of a matrix; in a complex space also i times them, and results are averaged.

    That is right both ways. ⟨iu, iv⟩ = ⟨u, v⟩ in every complex space. And any real vectors E give one: let
    the k-th complex basic vector be (E[2k] − i·E[2k+1])/√2.
    """
    tables = []
    for copy in [vectors, list(map(times_i, vectors))] if statement.is_complex else [vectors]:
        tables.append(fmpq_mat(len(copy), statement.dimension))
        for row, vector in enumerate(copy):
            for column, entry in vector.items():
                tables[-1][row, column] = entry
    return tables


def _other_terms(statement: Statement, multipliers: Multipliers) -> Quadratic:
    """The weighted sum without its pairs."""
    along = ((w, item(statement.conditions, number).along(v)) for number, w, v in multipliers.along)
    entries = zip(multipliers.entries, statement.entries, strict=False)
    return total([*along, *entries, *zip(multipliers.criteria, statement.criteria, strict=True)])


def _of_squares(S: fmpq_mat | Matrix, squares: Sequence[Square], size: int) -> Iterator[Obligation]:
    require(all(0 <= k < size for _, vector in squares for k in vector), "a square has no such vector")
    yield from (Obligation(NO_SQUARES, weight, "nonnegative") for weight, _ in squares)
    rest = S if isinstance(S, fmpq_mat) else [list(row) for row in S]
    for weight, vector in squares:
        if isinstance(rest, fmpq_mat):
            row = fmpq_mat([[plain(vector.get(k, 0)) for k in range(size)]])
            rest = rest - row.transpose() * (plain(weight) * row)
        else:
            for a, b in ((a, b) for a in vector for b in vector):
                rest[a][b] -= weight * vector[a] * vector[b]
    yield from (Obligation(NO_SQUARES, entry, "zero") for row in _rows(rest) for entry in row if entry)


def _rows(matrix: fmpq_mat | Matrix) -> Matrix:
    return matrix.tolist() if isinstance(matrix, fmpq_mat) else matrix
