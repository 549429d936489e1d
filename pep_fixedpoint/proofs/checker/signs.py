"""Signs of polynomials at all whole k, n ≥ 0, with p = base^k for a base above 1.

A polynomial in k, n and p − 1 with no negative coefficient is not negative. Otherwise the quadrant is split
into its edges and a smaller quadrant, and each is tried in the same way.
"""

from __future__ import annotations

from flint import fmpq

from .ratios import ONE, K, N, P, Place, Poly

MAX_SPLITS = 3000

_PAST_ONE = Place(K, N, P + 1)


def is_nonnegative(poly: Poly, base: fmpq) -> bool:
    """False means that it is not, or that this could not be shown."""
    if poly.is_zero():
        return True
    constant, parts = poly.factor_squarefree()
    odd = ONE * constant
    for factor, power in parts:
        odd *= factor ** (power % 2)
    return _holds(odd, base, strictly=False)


def is_nonzero(poly: Poly, base: fmpq) -> bool:
    return not poly.is_zero() and all(
        any(_holds(side, base, strictly=True) for side in (factor, -factor, factor**2))
        for factor, _ in poly.factor()[1]
    )


def _holds(poly: Poly, base: fmpq, strictly: bool) -> bool:
    first_k, later_k = Place(0, N, 1), Place(K + 1, N, base * P)
    first_n, later_n = Place(K, 0, P), Place(K, N + 1, P)
    waiting = [poly]
    for _ in range(MAX_SPLITS):
        if not waiting:
            return True
        poly = waiting.pop()
        corner = poly(0, 0, 1, 0)
        if corner < 0 or (strictly and not corner):
            return False
        if any(c < 0 for c in _PAST_ONE.polynomial(poly).coeffs()):
            inside = later_k.polynomial(poly)
            has_k, has_n = inside != poly, poly.degrees()[1] > 0
            waiting += [later_n.polynomial(inside)]
            waiting += [first_k.polynomial(poly), first_n.polynomial(inside)] * (has_k and has_n)
    return False
