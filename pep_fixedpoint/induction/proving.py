"""From a plan to an induction that passes the checker."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from flint import fmpq

from ..checker.inductions import PARTS, Piece, Scheme
from ..checker.theorems import check_induction
from ..claims.certificates import Induction
from ..claims.claim import Claim, Symbols
from ..errors import InvalidProof
from ..exact.cones import Cone
from ..exact.signs import Signs
from .ansatz import Ansatz, Line
from .cases import Clock
from .drafting import drafted
from .formulas import ratio
from .invariants import invariants
from .plans import Goal, Plan, ansatz, base_of, point_at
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
    claim: Claim
    """With the symbols that the induction needs."""
    induction: Induction
    least: int
    """The n from which it holds."""


class Prover:
    def __init__(self, claim: Claim, clock: Clock) -> None:
        self._claim, self._clock = claim, clock
        self._invariants = invariants(claim)

    def scheme(self, plan: Plan, base: fmpq) -> Scheme:
        """It begins after a step if that lets its potential see more of the criterion."""
        claim = replace(self._claim, symbols=Symbols(powers={} if base == 1 else {"p": base}))
        first = len(claim.early) + plan.memory + plan.delay
        scheme, later = (
            Scheme(claim, own, plan.last, plan.memory, self._invariants) for own in (first, first or 1)
        )
        return scheme if scheme.probe == later.probe else later

    def prove(self, scheme: Scheme, plan: Plan, goal: Goal, narrow: Narrowing | None = None) -> Found | None:
        """The samples stand for all k and n. Where that turns out wrong, they grow."""
        try:
            quantities, more = Quantities(scheme), list[Line]()
            for _ in range(_ROUNDS):
                if (induction := self._solved(ansatz(quantities, plan, goal, more), narrow)) is None:
                    return None
                if not (failures := list(_failures(scheme, induction, goal.least))):
                    return _checked(scheme.claim, induction, goal.least)
                more += failures
        except InvalidProof:  # the plan is past the checker's limits, or does not suit the method
            pass
        return None

    def _solved(self, stated: Ansatz, narrow: Narrowing | None) -> Induction | None:
        self._clock.check()
        cone = stated.cone(self._clock.check) if len(stated.unknowns) <= _MOST_UNKNOWNS else None
        if cone is not None and narrow is not None:
            cone = narrow(cone)
        if cone is None or (point := simplest_point(sparsest(cone, stated.unknowns))) is None:
            return None
        return drafted(stated.quantities, stated.values(point), stated.rate)


def _checked(claim: Claim, induction: Induction, least: int) -> Found | None:
    finder = Signs()
    for later in range(max(induction.first + induction.last, 1), least + _LATER_STARTS):
        try:
            check_induction(claim, induction, later, finder)
        except InvalidProof:
            continue
        return Found(claim, induction, later)
    return None


def _failures(scheme: Scheme, induction: Induction, least: int) -> Iterator[Line]:
    """For each weight that is found to be negative, the places where it is so first, and last."""
    base = base_of(scheme)
    probes = [j for j in _PROBES if base == 1 or j < _POWER_PROBES]
    grids = {
        "start": [(scheme.first, least + j) for j in probes],
        "step": [
            (k, max(k + scheme.last + 1, least) + j)
            for k in (scheme.first + i for i in probes)
            for j in probes
        ],
        "end": [(least + j, least + j) for j in probes],
    }
    for part in PARTS:
        domain = scheme.domain(part, least, Signs())
        for own in Piece(scheme, part).obligations(induction, domain):
            if own.relation == "nonnegative" and not domain.meets(own):
                sign = ratio(own.value).num * ratio(own.value).den
                failed = [(k, n) for k, n in grids[part] if sign(k, n, base**k, 0) < 0]
                for k, n in dict.fromkeys(failed[:1] + failed[len(failed) // 2 :][:1] + failed[-1:]):
                    yield point_at(part, k, n, base)
