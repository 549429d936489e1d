"""Formulas in n that go through some exact values."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import combinations, product
from statistics import median

from flint import fmpq, fmpq_mat, fmpq_poly

from ..algebra.ratios import Poly, Ratio
from ..support import matrices
from ..support.fitting import rational_function
from ..wording.decay import Decay
from .formulas import ONE, N, P, ratio

Values = Mapping[int, Fraction]

_SPARE = 2  # values that must fit besides those that fix a formula
_MOST_DEGREE = 8
_LATEST = 6  # values from which the base of a power is read
_POWERS = (1, 2)  # of that base in one step
_SMOOTH_BITS = 24  # of the primes that are looked for in it
_MOST_EXPONENT = 4  # of p


def closed_forms(values: Values) -> Iterator[Decay]:
    """The first few values may be exceptions."""
    ordered = sorted(values.items())
    for first in range(len(ordered) - _SPARE):
        later = dict(ordered[first:])
        if (factor := fitted(later, N)) is not None:
            yield Decay(factor, ratio(1), fmpq(1))
        elif all(later.values()):
            yield from _with_power(later)
            yield from _exponential_sums(later)


def fitted(values: Values, variable: Poly) -> Ratio | None:
    """The simplest rational function through the values."""
    if (found := rational_function(values, _SPARE, _MOST_DEGREE)) is None:
        return None
    top, bottom = (sum((c * variable**k for k, c in enumerate(poly.coeffs())), ONE * 0) for poly in found)
    return Ratio(top, bottom)


def _with_power(values: Values) -> Iterator[Decay]:
    """A prime that occurs about n times in the value belongs to the rate. Some of these readings are wrong."""
    exponents, rates = {n: _exponents(value) for n, value in values.items()}, list[Ratio]()
    # Its usual exponent is that of a constant factor.
    usual = {
        prime: median(own[prime] for own in exponents.values()) for prime in set().union(*exponents.values())
    }
    for power, constant in product(_POWERS, (usual, dict.fromkeys(usual, 0.0))):
        roots = [(n, _nearest_root(exponents[n], constant, power * n)) for n in list(values)[-_LATEST:]]
        bases = [ratio(matrices.scalar(root)) for _, root in roots] + list(
            map(_moebius, combinations(roots, 3))
        )
        rates += [base**power for base in bases if base is not None and base - 1]
    for rate in {(str(r.num), str(r.den)): r for r in rates}.values():
        powers = {n: Decay(ratio(1), rate, fmpq(1)).at(n) for n in values}
        factors = {n: values[n] / power for n, power in powers.items() if power}
        if len(factors) == len(values) and (factor := fitted(factors, N)) is not None:
            yield Decay(factor, rate, fmpq(1))


def _moebius(points: Iterable[tuple[int, Fraction]]) -> Ratio | None:
    """(an + b)/(cn + d), through three points."""
    rows = [[n, 1, -n * matrices.scalar(value), -matrices.scalar(value)] for n, value in points]
    if (kernel := matrices.null_space(fmpq_mat(rows))).ncols() != 1:
        return None
    a, b, c, d = kernel.entries()
    return Ratio(a * N + b, c * N + d)


def _exponents(value: Fraction) -> Counter[int]:
    """Of its primes. A long factor may pass for one."""
    exact = matrices.scalar(value)
    parts = (exact.p, 1), (exact.q, -1)
    return Counter(
        {int(p): sign * int(e) for part, sign in parts for p, e in part.factor_smooth(_SMOOTH_BITS)}
    )


def _nearest_root(exponents: Counter[int], usual: Mapping[int, float], n: int) -> Fraction:
    return math.prod(
        (Fraction(p) ** round((exponents[p] - e) / n) for p, e in usual.items()), start=Fraction(1)
    )


def _exponential_sums(values: Values) -> Iterator[Decay]:
    """The values, or their inverses, as a sum of multiples of whole powers of p."""
    if len(values) != max(values) - min(values) + 1:
        return
    for sign in (-1, 1):
        terms = {n: matrices.scalar(value**sign) for n, value in values.items()}
        roots = _characteristic_roots(list(terms.values()))
        if len(roots) == 1:
            n, rate = max(values), roots[0] ** sign
            yield Decay(ratio(matrices.scalar(values[n]) / rate**n), ratio(rate), fmpq(1))
            return
        base = min((max(root, 1 / root) for root in roots if root != 1), default=fmpq(1))
        # A potential has vectors where the bound has their squares.
        if base.p.is_square() and base.q.is_square():
            base = fmpq(base.p.isqrt(), base.q.isqrt())
        exponents = [e for e in range(-_MOST_EXPONENT, _MOST_EXPONENT + 1) if base**e in roots]
        if base > 1 and len(exponents) == len(roots):
            rows = [[base ** (e * n) for e in exponents] + [-term] for n, term in terms.items()]
            *weights, unit = matrices.null_space(fmpq_mat(rows)).entries()
            total = sum(
                Ratio(P, ONE) ** e * (w / fmpq(unit)) for e, w in zip(exponents, weights, strict=True)
            )
            yield Decay(ratio(total) ** sign, ratio(1), base)


def _characteristic_roots(terms: list[fmpq]) -> list[fmpq]:
    """Of their shortest linear recurrence, if these are simple, rational and positive."""
    for order in range(1, (len(terms) + 1) // 2):
        rows = [terms[k : k + order + 1] for k in range(len(terms) - order)]
        if (kernel := matrices.null_space(fmpq_mat(rows))).ncols() == 1:
            roots = [root for root, _ in fmpq_poly(kernel.entries()).roots() if root > 0]
            return roots if len(roots) == order else []
    return []
