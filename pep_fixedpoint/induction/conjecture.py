"""A closed form for the worst cases: fitted to exact values at a few n, and tested on larger n."""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction

from ..wording.decay import Decay
from .cases import Cases
from .closed_forms import closed_forms

_SMALL = range(1, 11)
_LARGE = (14, 20, 32, 48, 64)
_STRETCH = 13  # values that are made exact, at most, in one run of n
_MOST_IRRATIONAL = 4  # in a row, after which a run is given up
_LATEST_BREAK = 48  # past which exact values take too long


@dataclass(frozen=True, eq=False)
class Conjecture:
    form: Decay
    least: int
    """It holds for all n that were solved, from this one on."""


def solve_cases(cases: Cases) -> int | None:
    """Those on which every formula is tested. It stops at an n that has no finite bound, and returns that."""
    for n in _SMALL:
        if not math.isfinite(cases.bound(n).upper):
            return n
    for n in _LARGE:
        if not cases.solve_if_small(n):
            break
    return None


def conjecture(cases: Cases) -> Conjecture | None:
    """A formula for the small n may give way to another, which is then fitted where it does."""
    first = 1
    while first <= _LATEST_BREAK:
        form = _fitted_from(first, cases)
        if form is None or not cases.values:
            return None
        solved = list(cases.values)
        if cases.agrees(solved[-1], form.at(solved[-1])):
            return Conjecture(form, _least(form, cases))
        first = _first_break(form, cases)
    return None


def _fitted_from(first: int, cases: Cases) -> Decay | None:
    """The first formula that fits some exact values, and the next worst case too."""
    values, last_rational = dict[int, Fraction](), first - 1
    for n in range(first, first + _STRETCH):
        if n - last_rational > _MOST_IRRATIONAL:
            break
        if (value := cases.exact(n)) is not None:
            values[n], last_rational = value, n
            for form in closed_forms(values):
                if cases.agrees(n + 1, form.at(n + 1)):
                    return form
    return None


def _first_break(form: Decay, cases: Cases) -> int:
    """After the last n at which it is known to hold."""
    held = max(n for n in cases.values if cases.agrees(n, form.at(n)))
    later = range(held + 1, min(n for n in cases.values if n > held))
    return later.start + bisect_left(later, True, key=lambda n: not cases.agrees(n, form.at(n)))


def _least(form: Decay, cases: Cases) -> int:
    least = 1 + max((n for n in [*_SMALL, *cases.values] if not cases.agrees(n, form.at(n))), default=0)
    while not cases.agrees(least, form.at(least)):
        least += 1
    for n in range(1, least):  # these are its exceptions
        cases.bound(n)
    return least
