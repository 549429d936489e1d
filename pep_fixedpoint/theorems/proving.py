"""From a plan to an induction that passes the checker."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from ..errors import InvalidProof
from ..proofs.checker.induction import Induction, Scheme
from ..proofs.checker.theorems import check_induction, is_always_defined, is_done, ranges
from ..proofs.writing import Record
from .ansatz import Ansatz, Line
from .cases import Clock
from .cones import Cone
from .drafting import induction_record
from .invariants import invariants
from .plans import Goal, Plan, ansatz, point_at
from .quantities import Quantities
from .simplifying import simplest_point, sparsest

Narrowing = Callable[[Cone], Cone | None]

_MOST_UNKNOWNS = 300  # past which a cone takes minutes
_ROUNDS = 4  # of adding samples at which a solution has failed
_LATER_STARTS = 3  # values of n that may be left to proofs of their own, where a formula has a pole
_PROBES = (*range(40), 50, 70, 100, 150, 300, 1000, 10**4)
_POWER_PROBES = 40


@dataclass(frozen=True)
class Found:
    induction: Record
    least: int
    """The n from which it holds."""


class Prover:
    def __init__(self, claim: Record, clock: Clock) -> None:
        self._claim, self._clock = claim, clock
        self._invariants: list[Any] = invariants(claim)

    def scheme(self, plan: Plan, base: fmpq) -> Scheme:
        early = self._claim["early"]
        assert isinstance(early, list)
        first = max(len(early) + plan.memory + plan.delay, int(not is_always_defined(self._claim)))
        return Scheme(self._claim, first, plan.last, plan.memory, base, self._invariants)

    def prove(self, scheme: Scheme, plan: Plan, goal: Goal, narrow: Narrowing | None = None) -> Found | None:
        """The samples stand for all k and n. Where that turns out wrong, they grow."""
        try:
            quantities, more = Quantities(scheme), list[Line]()
            for _ in range(_ROUNDS):
                if (record := self._solved(ansatz(quantities, plan, goal, more), narrow)) is None:
                    return None
                induction = Induction(self._claim, record)
                if failures := list(_failures(induction, goal.least)):
                    more += failures
                else:
                    return _checked(induction, record, goal.least)
        except InvalidProof:  # the plan is past the checker's limits, or does not suit the method
            pass
        return None

    def _solved(self, stated: Ansatz, narrow: Narrowing | None) -> Record | None:
        self._clock.check()
        cone = stated.cone(self._clock.check) if len(stated.unknowns) <= _MOST_UNKNOWNS else None
        if cone is not None and narrow is not None:
            cone = narrow(cone)
        if cone is None or (point := simplest_point(sparsest(cone, stated.unknowns))) is None:
            return None
        return induction_record(stated.quantities, stated.values(point), stated.rate)


def _checked(induction: Induction, record: Record, least: int) -> Found | None:
    for later in range(max(induction.scheme.first + induction.scheme.last, 1), least + _LATER_STARTS):
        try:
            check_induction(induction, later)
        except InvalidProof:
            continue
        return Found(record, later)
    return None


def _failures(induction: Induction, least: int) -> Iterator[Line]:
    """For each weight that is found to be negative, the places where it is so first, and last."""
    scheme = induction.scheme
    probes = [j for j in _PROBES if scheme.base == 1 or j < _POWER_PROBES]
    grids = {
        "start": [(scheme.first, least + j) for j in probes],
        "step": [
            (k, max(k + scheme.last + 1, least) + j)
            for k in (scheme.first + i for i in probes)
            for j in probes
        ],
        "end": [(least + j, least + j) for j in probes],
    }
    for duty in induction.duties():
        places = ranges(duty.part, scheme, least)
        if duty.relation == "nonnegative" and not all(is_done(duty, place, scheme.base) for place in places):
            sign = duty.value.num * duty.value.den
            failed = [(k, n) for k, n in grids[duty.part] if sign(k, n, scheme.base**k, 0) < 0]
            for k, n in dict.fromkeys(failed[:1] + failed[len(failed) // 2 :][:1] + failed[-1:]):
                yield point_at(duty.part, k, n, scheme.base)
