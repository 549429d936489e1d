"""Bounds for one number of steps: an identity for the upper end, and one run for the lower end."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from ..algebra.matrices import from_triangle, is_semidefinite
from ..algebra.ratios import Number, require
from ..algebra.signs import Region, SignFinder
from ..claims.certificates import Bracket, Instance
from ..claims.claim import Claim
from ..claims.classes import Form, Graph
from ..claims.run import Statement, whole_run
from ..claims.terms import Quadratic
from .identities import by_condition, copies, of_identity, read_identity
from .obligations import Domain, Obligation, of_coefficients


class ProvenBound(NamedTuple):
    """reached ≤ the largest value of the statement's criterion ≤ upper."""

    statement: Statement
    upper: Number
    reached: fmpq | None
    is_tight: bool
    """Whether a theorem says that vectors which meet the statement come from a run of the method."""


def check_bound(claim: Claim, bracket: Bracket, finder: SignFinder, n: int = 0) -> ProvenBound:
    """For the runs of n steps."""
    statement, domain, obligations = bound_obligations(claim, bracket, finder, n)
    domain.require(obligations)
    require(bracket.instance is None or not claim.symbols.parameters, "an instance has no parameters")
    reached = None if bracket.instance is None else instance_value(statement, bracket.instance)
    return ProvenBound(statement, bracket.upper, reached, has_interpolation_theorems(claim, statement))


def bound_obligations(
    claim: Claim, bracket: Bracket, finder: SignFinder, n: int = 0
) -> tuple[Statement, Domain, Iterator[Obligation]]:
    """The upper end is proven if the domain meets all of the obligations."""
    require(claim.step is not None or not n, "the claim has no step")
    run, statement = whole_run(claim, n)
    number, symbols = run.scope((), ()).number, claim.symbols
    upper, identity = number(bracket.upper), read_identity(bracket.identity, number)
    domain = Domain.of(symbols, finder, [({} if claim.step is None else {symbols.horizon: n}, Region())])

    def obligations() -> Iterator[Obligation]:
        yield from of_coefficients(run)
        yield from of_identity(statement, upper, identity, domain, has_formulas=bool(symbols.parameters))

    return statement, domain, obligations()


def has_interpolation_theorems(claim: Claim, statement: Statement) -> bool:
    """One form has Kirszbraun's theorem, and two points lie on one linear operator of a plane, which meets them all.

    There is no theorem for rules of one's own, nor for a bound on the gradients with a curvature other than 0.
    """

    def has_one(graph: Graph) -> bool:
        operator = graph.operator
        if operator.rules or (operator.is_function and not operator.forms):
            return False
        if operator.kind == "function" and operator.constants["M"] is not None:
            return not operator.constants["mu"]
        return len(operator.forms) <= 1 or len(graph.points) <= 2

    return not claim.is_relaxed and all(map(has_one, statement.graphs))


def instance_value(statement: Statement, instance: Instance) -> fmpq:
    """The criterion, if the instance meets every condition."""
    metric, sizes = instance.metric, (instance.vectors.nrows(), len(instance.scalars))
    require(sizes == (statement.dimension, statement.scalar_count), "the instance does not fit the claim")
    require(metric == metric.transpose() and is_semidefinite(metric), "a weight of the instance is negative")
    for number, graph in enumerate(statement.graphs):
        for form in graph.operator.forms:
            pair = next(_broken_pairs(statement, graph, form, instance), None)
            require(pair is None, f"the instance breaks the class of operator {number} at its points {pair}")
    values = _values(statement, statement.entries, instance)
    for number, (condition, entries) in enumerate(by_condition(statement, values)):
        holds = (
            not any(entries) if condition.is_equation else is_semidefinite(fmpq_mat(from_triangle(entries)))
        )
        require(holds, f"the instance breaks assumption {number}")
    return min(_values(statement, statement.criteria, instance))


def _broken_pairs(
    statement: Statement, graph: Graph, form: Form, instance: Instance
) -> Iterator[tuple[int, int]]:
    (a, b, c), count = form, len(graph.points)
    # With these, pair (i, j) reads P[i, i] − P[j, i] − P[i, j] + P[j, j] + R[i, i] − R[j, i] ≥ 0.
    P, R = fmpq_mat(count, count), fmpq_mat(count, count)
    for points, values in zip(copies(statement, graph.points), copies(statement, graph.values), strict=True):
        X, Y = points * instance.vectors, values * instance.vectors
        weighted = X * instance.metric
        P += weighted * (a * X + 2 * b * Y).transpose() + c * Y * instance.metric * Y.transpose()
        if graph.operator.is_one_sided:
            R += weighted * Y.transpose()
    if graph.f:
        R -= fmpq_mat([[instance.scalars[k]] * count for k in graph.f])
    ones = fmpq_mat(count, 1, [1] * count)
    of_i, of_j = (fmpq_mat(count, 1, [matrix[k, k] for k in range(count)]) for matrix in (P + R, P))
    slacks = ones * of_i.transpose() + of_j * ones.transpose() - P - P.transpose() - R
    for j, row in enumerate(slacks.numer_denom()[0].tolist()):
        yield from ((i, j) for i, slack in enumerate(row) if slack < 0)


def _values(statement: Statement, quadratics: Sequence[Quadratic], instance: Instance) -> list[fmpq]:
    terms = [term for q in quadratics for term in q.terms]
    products = [fmpq(0)] * len(terms)
    left, right = copies(statement, [u for _, u, _ in terms]), copies(statement, [v for _, _, v in terms])
    for U, V in zip(left, right, strict=True):
        rows = zip(
            (U * instance.vectors * instance.metric).tolist(), (V * instance.vectors).tolist(), strict=True
        )
        for k, (u, v) in enumerate(rows):
            products[k] += sum(p * q for p, q in zip(u, v, strict=True) if q) / fmpq(len(left))
    remaining = iter(products)
    return [
        fmpq(q.constant)
        + sum(w * next(remaining) for w, _, _ in q.terms)
        + sum(w * instance.scalars[k] for w, k in q.scalars)
        for q in quadratics
    ]
