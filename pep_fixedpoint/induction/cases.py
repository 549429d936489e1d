"""A method's worst cases for single values of n."""

from __future__ import annotations

import math
import time
from fractions import Fraction

from ..bound import Bound, deadline_after, solve_question
from ..errors import InputError, SolverError
from ..model.question import ModelQuestion
from ..model.recursion import Recursion
from ..proofs import Proof
from ..sdp import Status
from ..support.deadline import OutOfTime
from ..support.numbers import simplest_between

_AGREEMENT = 2e-6  # relative; twice the width that a bracket may have
_MOST_VECTORS = 72
_MOST_ROWS = 300
_MOMENT = 1e-3  # seconds
_UNROUNDED = 1e-8  # a short proof that is not exact loses more than this


class Clock:
    def __init__(self, limit: float | None) -> None:
        self._deadline = deadline_after(limit)

    def check(self) -> None:
        if time.monotonic() > self._deadline:
            raise OutOfTime

    def solve(self, question: ModelQuestion) -> Bound:
        """A solve that the limit has cut short gives no bound."""
        self.check()
        left = None if self._deadline == math.inf else max(self._deadline - time.monotonic(), _MOMENT)
        try:
            return solve_question(question, "auto", left, None)
        finally:
            self.check()


class Cases:
    """Each is solved once, when it is first asked for."""

    def __init__(self, recursion: Recursion, clock: Clock) -> None:
        self._recursion, self._clock = recursion, clock
        self._bounds: dict[int, Bound] = {}
        self._proofs: dict[int, Proof | None] = {}

    def bound(self, n: int) -> Bound:
        if n not in self._bounds:
            self._bounds[n] = self._clock.solve(self._recursion.after(n))
        return self._bounds[n]

    def solve_if_small(self, n: int) -> bool:
        """Whether it was. Rows that are no pairs, as of a linear operator, cost far more than vectors do."""
        question = self._recursion.after(n)
        is_small = len(question.meanings) <= _MOST_VECTORS and len(question.program.assumptions) <= _MOST_ROWS
        if is_small:
            self._bounds[n] = self._clock.solve(question)
        return is_small

    def trial(self, n: int) -> Bound:
        """One that is not kept, since the model may still change."""
        return self._clock.solve(self._recursion.after(n))

    @property
    def values(self) -> dict[int, float]:
        """The worst cases so far that have a narrow bracket, in order."""
        return {n: bound.value for n, bound in sorted(self._bounds.items()) if bound.status == Status.OPTIMAL}

    def proof(self, n: int) -> Proof | None:
        """A short one."""
        if n not in self._proofs:
            self._clock.check()
            try:
                self._proofs[n] = self.bound(n).certify(short=True)
            except (SolverError, InputError):  # there is no finite bound, or no proof of it
                self._proofs[n] = None
        return self._proofs[n]

    def exact(self, n: int) -> Fraction | None:
        """None if it does not seem to be rational."""
        if (proof := self.proof(n)) is None or proof.upper is None:
            return None
        value = self.bound(n).upper
        return proof.upper if proof.exact or proof.upper <= value + _UNROUNDED * abs(value) else None

    def estimate(self, n: int) -> Fraction:
        """The exact value if it is known already, and else the simplest fraction in the bracket."""
        if n in self._proofs and (value := self.exact(n)) is not None:
            return value
        bound = self.bound(n)
        lower = max(bound.lower, bound.upper - _AGREEMENT * abs(bound.upper))
        return simplest_between(Fraction(lower), Fraction(bound.upper))

    def allows(self, n: int, value: Fraction) -> bool:
        """Whether it can be an upper bound."""
        return value >= self.bound(n).lower or self.agrees(n, value)

    def agrees(self, n: int, value: Fraction | None) -> bool:
        """Whether it lies in the bracket. A wide bracket contradicts few values."""
        bound = self.bound(n)
        if value is None or not math.isfinite(bound.upper):
            return False
        room = _AGREEMENT * abs(bound.upper)
        return bound.lower - room <= value <= bound.upper + room
