"""A rate C/(n + a)^p that need not be tight. The samples give p. Then C is made small, and a large."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq

from ..algebra.ratios import Ratio
from ..exact.cones import Cone
from ..support.numbers import simplest_between
from .ansatz import Scale
from .formulas import ONE, N, ratio
from .plans import Goal, Plan
from .proving import Found, Prover
from .simplifying import in_ratio

_MOST_POWER = 3
_SLOW_START = 0.35  # by which the observed exponent may still lie below p
_CLOSE_ENOUGH = Fraction(26, 25)  # the ratio of a constant that is proven to one that is not
_MOST_FACTOR = 4**6  # over the observed constant
_SHIFTS = tuple(Fraction(halves, 2) for halves in (0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32))
_LOWEST_SHIFTS = tuple(map(Fraction, ("-1/2", "-9/10")))


def observed_power(values: Mapping[int, float]) -> float:
    """The exponent of the decay between the two largest n. It is 0 where they show none."""
    if len(values) < 2:
        return 0.0
    *_, (m, earlier), (n, later) = sorted(values.items())
    return math.log(earlier / later) / math.log(n / m) if min(earlier, later) > 0 else 0.0


def prove_loosely(prover: Prover, values: Mapping[int, float]) -> Found | None:
    """`values` has the worst cases at some n."""
    highest = min(math.floor(observed_power(values) + _SLOW_START), _MOST_POWER)
    for power in range(highest, 0, -1):
        shares = [Scale(1, 0), *(Scale(0, Ratio(N**j)) for j in range(power, -1, -1))]
        tuning = _Tuning(power, Fraction(max(value * n**power for n, value in values.items())))
        for plan in _plans(power):
            scheme = prover.scheme(plan, fmpq(1))
            goal = Goal(shares, ratio(1), ONE, max(scheme.first, 1))
            if (found := prover.prove(scheme, plan, goal, tuning.narrow)) is not None:
                return found
    return None


def _plans(power: int) -> Iterator[Plan]:
    yield Plan(power)
    yield Plan(power + 1, delay=1)
    yield Plan(power, memory=1)


@dataclass(frozen=True)
class _Tuning:
    """Unknown 0 is C, and the next ones are the coefficients of the scale, from the highest down."""

    power: int
    observed: Fraction

    def narrow(self, cone: Cone) -> Cone | None:
        """A slightly larger C may be needed before the scale can be a power."""
        for constant in self._constants(cone):
            for shifts in (_SHIFTS, _LOWEST_SHIFTS):
                if (best := self._most_shifted(cone, constant, shifts)) is not None:
                    return best
        return None

    def _constants(self, cone: Cone) -> Iterator[Fraction]:
        """Simple ones for which the scale can begin with nᵖ, from about the least on."""
        assert cone.inside is not None
        if not cone.basis[:, 1].any():
            return
        low, high = self.observed / _CLOSE_ENOUGH, _simple_near(2 * self.observed)
        while self._fixed(cone, high) is None:
            low, high = high, _simple_near(4 * high)
            if high > _MOST_FACTOR * self.observed:
                return
        while high > _CLOSE_ENOUGH * low:
            middle = simplest_between((3 * low + high) / 4, (low + 3 * high) / 4)
            low, high = (middle, high) if self._fixed(cone, middle) is None else (low, middle)
        yield from (high, _simple_near(high * Fraction(5, 4)), 2 * high)

    def _most_shifted(self, cone: Cone, constant: Fraction, shifts: tuple[Fraction, ...]) -> Cone | None:
        best = None
        for shift in sorted(shifts):
            if (narrower := self._fixed(cone, constant, shift)) is None:
                break
            best = narrower
        return best

    def _fixed(self, cone: Cone, constant: Fraction, shift: Fraction | None = None) -> Cone | None:
        lower = (
            {}
            if shift is None
            else {1 + j: math.comb(self.power, j) * shift**j for j in range(1, self.power + 1)}
        )
        narrower = in_ratio(cone, {0: constant, **lower}, unit=1)
        return narrower if narrower is not None and narrower.basis[:, 1].any() else None


def _simple_near(value: Fraction) -> Fraction:
    return simplest_between(value * Fraction(9, 10), value * Fraction(9, 8))
