"""The whole search: the small cases, a closed form, its induction, and else a rate that is not tight."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InvalidProof
from ..model.counter import NoFormula
from ..model.recursion import Recursion
from ..proofs import TheoremProof
from ..proofs.checker.induction import Induction
from ..proofs.checker.theorems import FORMAT, MAX_CASES, VERSION
from ..proofs.proof import document_of
from ..proofs.writing import Record
from ..support.threads import blas_threads
from . import report
from .cases import Cases, Clock, OutOfTime
from .conjecture import Conjecture, conjecture, solve_cases
from .exact import prove_exactly
from .instances import attaining_instance
from .loose import prove_loosely
from .proving import Found, Prover
from .theorem import Theorem
from .transfer import case_record


def find_theorem(recursion: Recursion, time_limit: float | None) -> Theorem:
    clock = Clock(time_limit)
    search = _Search(recursion, Cases(recursion, clock), clock)
    try:
        with blas_threads(), np.errstate(all="ignore"):
            search.run()
    except OutOfTime:
        search.obstacle = "the time limit was reached"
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
    written: tuple[Record, Record] | None = None
    guess: Conjecture | None = None
    proof: TheoremProof | None = None
    is_exact: bool = False
    """Whether the proof is that of the guess."""
    obstacle: str = "no potential was found whose coefficients are polynomials of low degree"

    def run(self) -> None:
        if (n := solve_cases(self.cases)) is not None:
            bound = self.cases.bound(n)
            self.obstacle = f"for n = {n} the status is {bound.status}: {bound.message}"
            return
        prover = self._prover()
        self.guess = conjecture(self.cases)
        if prover is None:
            return
        if self.guess is not None and (found := prove_exactly(prover, self.guess)) is not None:
            self.proof = self._proof(found, found.least)
            self.is_exact = self.proof is not None
            self.proof = self._tight_proof(found, max(found.least, self.guess.least)) or self.proof
        if self.proof is None and (found := prove_loosely(prover, self.cases.values)) is not None:
            self.proof = self._proof(found, found.least)

    def _prover(self) -> Prover | None:
        try:
            written = self.recursion.written()
            prover = Prover(written[0], self.clock)
        except (NoFormula, InvalidProof) as error:
            self.obstacle = str(error)
            return None
        self.written = written
        return prover

    def _tight_proof(self, found: Found, least: int) -> TheoremProof | None:
        """From `least` on, the formula is the worst case. A single formula is kept if the first n stay open."""
        if self.written is None or self.proof is None or not self.recursion.is_whole:
            return None
        own_proofs = map(self.cases.proof, range(least - 1, 0, -1))  # those next to a break fail most often
        if least > found.least and not all(own is not None and own.exact for own in own_proofs):
            return None
        instance = attaining_instance(Induction(self.written[0], found.induction), least)
        proof = instance and self._proof(found, least, instance)
        return proof if isinstance(proof, TheoremProof) and (proof.tight or least == found.least) else None

    def _proof(self, found: Found, least: int, instance: Record | None = None) -> TheoremProof | None:
        assert self.written is not None
        (claim, names), cases = self.written, []
        for n in range(1, least):
            own = self.cases.proof(n) if least <= MAX_CASES else None
            cases.append(own and case_record(claim, self.recursion.operator_numbers, n, document_of(own)))
            if cases[-1] is None:
                self.obstacle = f"an induction holds from n = {least} on, but n = {n} has no proof"
                return None
        head = {"format": FORMAT, "version": VERSION, "claim": claim, "names": names}
        proof = TheoremProof(head | {"cases": cases, "induction": found.induction, "instance": instance})
        if not all(self.cases.allows(n, proof.at(n)) for n in self.cases.values):
            self.obstacle = "the step does something else when k is a symbol"
            return None
        return proof
