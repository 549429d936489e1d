"""The symbols of a search: the step k, the number of steps n, a power p, and an unknown slope t."""

from __future__ import annotations

from typing import NamedTuple

from ..algebra.ratios import Number, Poly, Ratio, plain, require, ring, substituted, symbols_of
from ..checker.inductions import Piece
from ..checker.obligations import Domain, Obligation

RING = ring("knpt")
K, N, P, T = RING.gens()
ONE = RING.constant(1)


def ratio(number: Number) -> Ratio:
    """As a formula in all four symbols, whose polynomials take their values in that order."""
    if isinstance(number, Ratio) and number.num.context() is RING:
        return number
    return Ratio(ONE) * number


class Place(NamedTuple):
    """What k, n and p stand for. Those that are None may not occur."""

    k: Poly | None = None
    n: Poly | None = None
    p: Poly | None = None

    @classmethod
    def of(cls, piece: Piece, moment: int) -> Place:
        return cls(n=N, **piece.at(moment))

    def polynomial(self, poly: Poly) -> Poly:
        values = {name: value for name, value in self._asdict().items() if value is not None}
        require(symbols_of(poly) <= {*values, "t"}, "a formula has a symbol that it may not depend on")
        return substituted(poly, values)

    def number(self, number: Number) -> Number:
        if not isinstance(number, Ratio):
            return number
        return plain(Ratio(*map(self.polynomial, (ratio(number).num, ratio(number).den))))


def is_nonzero(poly: Poly, domain: Domain) -> bool:
    return domain.meets(Obligation("", Ratio(poly), "nonzero"))
