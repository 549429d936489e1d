"""Signs in several variables: write a polynomial as a positive sum of products of the assumptions.

A linear program in floating point only suggests which products to use. The weights are then solved for in
rational arithmetic and the identity is checked, so a result is a certificate (Handelman's form of one).
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import flint
import numpy as np

from ..algebra.ratios import Poly, in_one_ring
from ..algebra.signs import Fact, Products
from ..support.matrices import fraction, scalar

MAX_PRODUCTS = 3000
_EXTRA_DEGREES = 3  # of the products, that are tried beyond the polynomial's own


def positive_sum(goal: Fact, facts: Sequence[Fact]) -> Products | None:
    """For a strict goal, one of the products has strict factors only."""
    poly, *polys = in_one_ring(goal.poly, *(fact.poly for fact in facts))
    degree = int(poly.total_degree())
    for limit in range(degree, degree + _EXTRA_DEGREES):
        if (products := _products(poly.context().constant(1), polys, limit)) is None:
            break
        positive = [all(facts[i].is_strict for i in choice) for choice in products]
        weights = _weights(poly, list(products.values()), positive if goal.is_strict else None)
        terms = {choice: scalar(weights[i]) for i, choice in enumerate(products) if weights.get(i)}
        if (
            all(weight > 0 for weight in terms.values())
            and sum((products[choice] * weight for choice, weight in terms.items()), -poly).is_zero()
            and (not goal.is_strict or any(positive[i] for i, weight in weights.items() if weight))
        ):
            return Products(
                tuple(facts), {tuple(map(own.count, range(len(facts)))): w for own, w in terms.items()}
            )
    return None


def _products(one: Poly, polys: Sequence[Poly], degree: int) -> dict[tuple[int, ...], Poly] | None:
    products: dict[tuple[int, ...], Poly] = {(): one}
    queue: list[tuple[int, ...]] = [()]
    for choice in queue:
        for i in range(choice[-1] if choice else 0, len(polys)):
            if 0 < polys[i].total_degree() <= degree - products[choice].total_degree():
                products[*choice, i] = products[choice] * polys[i]
                queue.append((*choice, i))
        if len(queue) > MAX_PRODUCTS:
            return None
    return products


def _weights(poly: Poly, products: list[Poly], positive: list[bool] | None) -> dict[int, Fraction]:
    """Candidate weights by position; empty if the linear program finds none."""
    from scipy.optimize import linprog

    columns = [{powers: fraction(value) for powers, value in p.to_dict().items()} for p in (*products, poly)]
    rows = {powers: i for i, powers in enumerate(sorted({powers for column in columns for powers in column}))}
    scales = [max(map(abs, column.values())) for column in columns]
    matrix = np.zeros((len(rows), len(columns)))
    for i, column in enumerate(columns):
        for powers, value in column.items():
            matrix[rows[powers], i] = value / scales[i]
    degrees = [1.0 + int(p.total_degree()) for p in products]
    floor = {} if positive is None else {"A_ub": [[-float(p) for p in positive]], "b_ub": [-1e-5]}
    result = linprog(degrees, A_eq=matrix[:, :-1], b_eq=matrix[:, -1], method="highs-ds", **floor)
    if result.status != 0:
        return {}
    used = [int(i) for i in np.argsort(-result.x, kind="stable") if result.x[i] > 1e-11]
    entries = [scalar(columns[i].get(powers, Fraction(0))) for powers in rows for i in (*used, -1)]
    echelon, rank = flint.fmpq_mat(len(rows), len(used) + 1, entries).rref()
    table = [[fraction(value) for value in row] for row in echelon.tolist()[:rank]]
    pivots = [next(i for i, value in enumerate(row) if value) for row in table]
    if len(used) in pivots:
        return {}
    free = {
        i: Fraction(result.x[used[i]]).limit_denominator(10**7) * scales[-1] / scales[used[i]]
        for i in range(len(used))
        if i not in pivots
    }
    solved = {
        i: row[-1] - sum(row[f] * w for f, w in free.items()) for i, row in zip(pivots, table, strict=True)
    }
    return {used[i]: weight for i, weight in (free | solved).items()}
