"""From a solved program to a short proof: a pattern, then exact multipliers on it, or else short decimals."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from ... import sdp
from ...checker.identities import rational_sum
from ...claims.certificates import Identity, Square
from ...errors import SolverError
from ...files.bounds import BoundFile
from ...program.exact_face import ExactFace, Unconfirmed, Weights
from ...program.expression import Placement
from ...program.gram import GramProgram
from ...sdp import Certificate, Solution
from ...support import matrices
from ...support.arrays import Mask
from ...support.matrices import Matrix, Scalar
from ...support.threads import blas_threads
from ..drafting import Draft, Recorder, has_right_signs, multipliers_of
from ..instance import Reached, checked_instance, exact_instance
from ..margins import shares
from .attained import attaining_points
from .newton import rational_multipliers
from .pattern import regular_support
from .system import system_at
from .trials import Trials

_MOST_VECTORS = 260  # past which the exact squares take many minutes
_SAME_OPTIMUM = 1e-7
_MARGINS = (5e-7, 2e-7, 5e-8, 1e-5, 1e-3, 1.0)  # the relative loss, tried in turn. It pays for the rounding
_DIGITS = (3, 5, 7, 8, 9, 10, 12, 14, 17)  # of the weights, tried in turn
_MOST_LOSS = 9e-7
_AFFORDABLE = 1000  # constraints of a run without a working set


def short_bound_file(recorder: Recorder, solution: Solution, scale: Fraction) -> BoundFile:
    """The arguments are those of `bound_file`."""
    assert solution.certificate is not None
    if solution.program.size > _MOST_VECTORS:
        raise SolverError(f"a short proof may have at most {_MOST_VECTORS} basic vectors; use fewer steps")
    with blas_threads(solution.program.size), np.errstate(all="ignore"):
        search = _Search(recorder, solution, scale, Trials(solution.certificate.frame, solution.upper))
        allowed, support = regular_support(search.trials) or (None, None)
        if support is not None and (draft := search.exact_draft(support)) is not None:
            return draft.file(search.best_instance(draft))
        draft = search.rounded_draft([mask for mask in (support, allowed) if mask is not None])
        return draft.file(search.near_instance(draft))


@dataclass(frozen=True, eq=False)
class _Search:
    recorder: Recorder
    solution: Solution
    scale: Fraction
    trials: Trials

    def exact_draft(self, support: Mask) -> Draft | None:
        frame, optimum = self.trials.frame, self.trials.centre(support)
        if optimum is None:
            return None
        exact, rank = ExactFace.of(frame.program, frame.face), optimum.rank * (1 + frame.program.is_complex)
        system, y, X = system_at(exact, self.trials, optimum)
        try:
            for guess in rational_multipliers(system, y, X, rank + optimum.block_rank):
                weights = dict(zip(system.numbers.tolist(), map(matrices.scalar, guess), strict=True))
                if (draft := self._draft(exact.program, weights, _SAME_OPTIMUM)) is not None:
                    return draft
        except np.linalg.LinAlgError:  # the rank of S was misread
            pass
        return None

    def rounded_draft(self, patterns: list[Mask]) -> Draft:
        """On the first of the patterns that is enough by itself, and else with the bound's own multipliers."""
        for certificate in self._certificates(patterns):
            best, deep = certificate.best, certificate.deep
            exact = ExactFace.of(certificate.frame.program, certificate.frame.face)
            is_last = certificate is self.solution.certificate
            for margin, share in zip(_MARGINS, shares(best.value, deep.value, _MARGINS), strict=True):
                for digits in _DIGITS if margin < _MOST_LOSS or is_last else ():
                    try:
                        weights, program = exact.multipliers(
                            best.towards(deep, share).y, partial(_decimal, digits)
                        )
                    except Unconfirmed:
                        continue
                    if (
                        draft := self._draft(
                            program, weights, max(_MOST_LOSS, 2 * margin * (margin > _MOST_LOSS))
                        )
                    ) is not None:
                        return draft
        raise SolverError("the multipliers did not survive the exact check, so no proof can be given")

    def best_instance(self, draft: Draft) -> Reached | None:
        """One that attains the bound, if that can be found."""
        scale = matrices.scalar(self.scale)
        kernel = matrices.null_space(rational_sum(draft.statement, draft.identity.multipliers)[2])
        for placement in self._placements() if scale and draft.bound else ():
            for points in attaining_points(
                draft.program, kernel, matrices.fraction(draft.bound / scale), placement
            ):
                reached = checked_instance(draft.statement, draft.program, points, scale)
                if reached is not None and reached.value == draft.bound:
                    return reached
        return self.near_instance(draft)

    def near_instance(self, draft: Draft) -> Reached | None:
        stated = replace(draft.program, graphs=self.solution.program.graphs)
        return exact_instance(draft.statement, stated, self.solution, matrices.scalar(self.scale))

    def _placements(self) -> Iterator[Placement]:
        """The solution's own instance often has few dimensions. A central one has the most room."""
        yield self.solution.placement()
        frame, everything = self.trials.frame, np.ones(self.solution.program.count, dtype=bool)
        run = self.trials.centre if len(everything) <= _AFFORDABLE else self.trials.attempt
        if frame.face.lift is not None and (optimum := run(everything)) is not None:
            yield frame.placed(frame.vectors(optimum.point.G, optimum.point.f))

    def _certificates(self, patterns: list[Mask]) -> Iterator[Certificate]:
        for pattern in patterns:
            found = sdp.solve(self.solution.program.with_pairs(pattern), sdp.Settings())
            if found.certificate is not None and self._is_within(found.upper, _SAME_OPTIMUM):
                yield found.certificate
        assert self.solution.certificate is not None
        yield self.solution.certificate

    def _is_within(self, value: float, loss: float) -> bool:
        return value <= self.solution.upper + loss * abs(self.solution.upper)

    def _draft(self, program: GramProgram, weights: Weights, loss: float) -> Draft | None:
        """None unless the weights prove a bound that is at most so much above the solution's, relatively."""
        constant = sum(float(w) * float(program.constant(k)) for k, w in weights.items() if k < program.count)
        if not self._is_within(constant + program.offset, loss) and self.solution.upper:
            return None
        statement, multipliers = self.recorder.stated(program)[1], multipliers_of(program, weights)
        if not has_right_signs(statement, multipliers) or sum(multipliers.criteria) != 1:
            return None
        bound, scalars, S = rational_sum(statement, multipliers)
        if any(scalars.values()) or (bound > 0 and not self.solution.upper):
            return None
        if (squares := _shortest_squares(S)) is None:
            return None
        return Draft(self.recorder, program, Identity(multipliers, squares), bound)


def _shortest_squares(S: Matrix) -> list[Square] | None:
    """From the last vector back, as a potential function has them; from the first on; or the start before the last."""
    onwards, found = list(range(S.nrows())), []
    start = [k for k in onwards if S[k, k]][:1]
    for order in (onwards[::-1], onwards, start + onwards[::-1]):
        if (squares := matrices.squares(S, order)) is None:
            return None
        found.append(squares)
    shortest = min(found, key=lambda squares: sum(len(str(x)) for w, row in squares for x in {w, *row}))
    return [(w, {k: entry for k, entry in enumerate(row) if entry}) for w, row in shortest]


def _decimal(digits: int, value: float) -> Scalar:
    return matrices.scalar(Fraction(f"{value:.{digits}g}"))
