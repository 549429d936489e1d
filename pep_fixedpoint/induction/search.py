"""The whole search: the small cases, a closed form, its induction, and else a rate that is not tight."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..claims.certificates import Family
from ..errors import InvalidProof
from ..files.recursions import MAX_CASES, RecursionFile
from ..model.counter import NoFormula
from ..model.recursion import Recursion, Written
from ..proofs import TheoremProof
from ..support.deadline import OutOfTime
from ..support.threads import blas_threads
from . import report
from .cases import Cases, Clock
from .conjecture import Conjecture, conjecture, solve_cases
from .exact import prove_exactly
from .families import attaining_family
from .leftovers import drop_leftovers
from .loose import prove_loosely
from .proving import Found, Prover
from .theorem import Theorem
from .transfer import as_case


def find_theorem(recursion: Recursion, time_limit: float | None, show: Callable[[str], None]) -> Theorem:
    """`show` is told each stage."""
    clock = Clock(time_limit)
    search = _Search(recursion, Cases(recursion, clock), clock)
    try:
        with blas_threads(), np.errstate(all="ignore"):
            search.run(show)
    except OutOfTime:
        search.obstacle = "the time limit was reached"
    return report.without_leftovers(_result(search), search.leftovers)


def _result(search: _Search) -> Theorem:
    if search.proof is not None:
        return report.proven(search.proof, search.cases, None if search.is_exact else search.guess)
    if search.guess is not None:
        return report.conjectured(search.guess, search.cases, search.written, search.obstacle)
    return report.not_found(search.cases, search.obstacle)


@dataclass(eq=False)
class _Search:
    """It keeps what it has found, since the time may run out at any stage."""

    recursion: Recursion
    cases: Cases
    clock: Clock
    written: Written | None = None
    guess: Conjecture | None = None
    proof: TheoremProof | None = None
    leftovers: int = 0
    is_exact: bool = False
    """Whether the proof is that of the guess."""
    obstacle: str = "no potential was found whose coefficients are polynomials of low degree"

    def run(self, show: Callable[[str], None]) -> None:
        prover = self._prover()
        show("solving the first worst cases")
        if (n := solve_cases(self.cases)) is not None:
            bound = self.cases.bound(n)
            self.obstacle = f"for n = {n} the status is {bound.status}: {bound.message}"
            return
        show("fitting a formula")
        self.guess = conjecture(self.cases)
        if prover is None:
            return
        show("seeking a proof")
        if self.guess is not None and (found := prove_exactly(prover, self.guess)) is not None:
            self.proof = self._proof(found, found.least)
            self.is_exact = self.proof is not None
            self.proof = self._tight_proof(found, max(found.least, self.guess.least)) or self.proof
        if self.proof is None and (found := prove_loosely(prover, self.cases.values)) is not None:
            self.proof = self._proof(found, found.least)

    def _prover(self) -> Prover | None:
        try:
            self.leftovers = drop_leftovers(self.recursion, self.cases.trial)
            written = self.recursion.written()
            self.recursion.replay(written)
            prover = Prover(written.claim, self.clock)
        except (NoFormula, InvalidProof) as error:
            self.obstacle = str(error)
            return None
        self.written = written
        return prover

    def _tight_proof(self, found: Found, least: int) -> TheoremProof | None:
        """From `least` on, the formula is the worst case. A single formula is kept if the first n stay open."""
        if self.proof is None or found.claim.is_relaxed:
            return None
        own_proofs = map(self.cases.proof, range(least - 1, 0, -1))  # those next to a break fail most often
        if least > found.least and not all(own is not None and own.exact for own in own_proofs):
            return None
        instance = attaining_family(found.claim, found.induction, least)
        proof = instance and self._proof(found, least, instance)
        return proof if isinstance(proof, TheoremProof) and (proof.tight or least == found.least) else None

    def _proof(self, found: Found, least: int, instance: Family | None = None) -> TheoremProof | None:
        assert self.written is not None
        numbers, cases = [operator.number for operator in self.written.start.operators], []
        for n in range(1, least):
            own = self.cases.proof(n) if least <= MAX_CASES else None
            if own is None or (case := as_case(found.claim, numbers, n, own)) is None:
                self.obstacle = f"an induction holds from n = {least} on, but n = {n} has no proof"
                return None
            cases.append(case)
        file = RecursionFile(found.claim, self.written.names, found.induction, cases, instance)
        try:
            proof = TheoremProof(file.document())
        except InvalidProof as error:
            self.obstacle = f"the proof is past the limits of a file: {error}"
            return None
        if not all(self.cases.allows(n, proof.at(n)) for n in self.cases.values):
            self.obstacle = "a bound for the recorded step lies below a computed worst case"
            return None
        return proof
