"""A regular pattern of pairs that is enough for the optimum.

Dropping pairs one by one ends at a small set too, but an irregular one, whose multipliers look irrational. So pairs
go in families that are the same at every step, such as "each point with the one two places before it". A pair stays
as long as one of its families does.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...program import patterns
from ...program.gram import GramProgram
from ...support.arrays import Indices, Mask
from .trials import Trials

_REACH = 4  # the most places that the two points of a regular pair are apart
_PERIODS = (2, 3)  # of methods that meet an operator several times in a step
_FEW_PAIRS = 8  # so few show no pattern, and are tried one by one
_MOST_SINGLE_TRIALS = 40


def regular_support(trials: Trials) -> tuple[Mask, Mask] | None:
    """The constraints that the pattern allows, and those of them that the optimum needs."""
    program = trials.frame.program
    if (everything := trials.attempt(np.ones(program.count, dtype=bool))) is None:
        return None
    tiers, nothing = list(_families(program)), np.zeros(program.count, dtype=bool)
    search = _Elimination(trials, [family for tier in tiers for family in tier], everything.support)
    for first in range(len(tiers) - 1, 0, -1):
        if search.narrow_to([family for tier in tiers[first:] for family in tier]):
            break
    search.narrow_each([nothing])
    is_regular = not search.support[_irregular(program)].any()
    for parts in _parts(program):
        search.narrow_each(parts)
    pairs = np.flatnonzero(search.support & search.is_pair)
    if len(pairs) <= (_FEW_PAIRS if is_regular else _MOST_SINGLE_TRIALS):
        singly = _Elimination(trials, [np.arange(program.count) == k for k in pairs], search.support)
        singly.narrow_each([nothing])
        return search.allowed, singly.support
    return search.allowed, search.support


class _Elimination:
    def __init__(self, trials: Trials, families: list[Mask], support: Mask) -> None:
        self._trials, self._families, self.support = trials, families, support
        self.is_pair = patterns.pair_table(trials.frame.program)[2] >= 0
        self._refused: list[Mask] = []

    @property
    def allowed(self) -> Mask:
        return np.any([~self.is_pair, *self._families], axis=0)

    def narrow_to(self, families: list[Mask]) -> bool:
        """Keep only these, if they are enough."""
        if is_enough := self._is_enough(np.any([~self.is_pair, *families], axis=0)):
            self._families = families
        return is_enough

    def narrow_each(self, parts: list[Mask]) -> None:
        """Replace each family in turn by its share of the first of the parts that is still enough."""
        for k, family in enumerate(self._families):
            for part in parts:
                self._families[k] = family & part
                if self._is_enough(self.allowed):
                    break
                self._families[k] = family

    def _is_enough(self, allowed: Mask) -> bool:
        if not np.any(self.support & ~allowed):
            return True
        if any(not np.any(allowed & ~refused) for refused in self._refused):
            return False
        if (found := self._trials.attempt(allowed)) is None:
            self._refused.append(allowed)
            return False
        self.support = found.support
        return True


def _places(program: GramProgram) -> tuple[Indices, Indices, Indices, Indices]:
    """For each constraint: its form's number, its earlier and its later point, and that form's last point."""
    form, earlier, later = patterns.pair_table(program)
    last = np.zeros(form.max(initial=0) + 1, dtype=np.intp)
    np.maximum.at(last, form, later)
    return form, earlier, later, last[form]


def _irregular(program: GramProgram) -> Mask:
    _, earlier, later, last = _places(program)
    return (later - earlier > _REACH) & (earlier > 1) & (later < last)


def _families(program: GramProgram) -> Iterator[list[Mask]]:
    """In tiers, and those that a reader likes least first. Point 0 is the solution, and point 1 the start."""
    form, earlier, later, last = _places(program)
    apart, is_backward = np.where(earlier > 0, later - earlier, 0), np.zeros(program.count, dtype=bool)
    for pairs, part in program.split(is_backward):
        part[:] = np.less(*pairs.ends)

    def both_ways(*shapes: Mask) -> list[Mask]:
        return [shape & way for shape in shapes for way in (is_backward, ~is_backward)]

    (to_solution, from_solution), (to_next, from_next) = both_ways(earlier == 0), both_ways(apart == 1)
    for shapes in (
        [
            _irregular(program),
            (earlier == 1) & (apart > 1),
            *both_ways(*(apart == k for k in range(_REACH, 2, -1))),
        ],
        both_ways((later == last) & (earlier > 0), apart == 2),
        [to_next, to_solution],
        [from_solution, from_next],
    ):
        yield [shape & (form == k) & (later >= 0) for shape in shapes for k in np.unique(form[shape])]


def _parts(program: GramProgram) -> Iterator[list[Mask]]:
    """Ways to narrow a family: to one end, or to every second or third step."""
    _, earlier, later, last = _places(program)
    yield [later == last, np.where(earlier > 0, earlier, later) == 1]
    yield [(last - later) % period == phase for period in _PERIODS for phase in range(period)]
    yield [later < last, np.where(earlier > 0, earlier, later) > 1]
