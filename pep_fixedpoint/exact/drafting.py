"""The parts of a proof, before the checker has seen them."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction

import numpy as np
from flint import fmpq

from ..algebra.signs import Region
from ..checker.identities import of_multipliers
from ..checker.obligations import Domain
from ..claims.certificates import Bracket, Identity, Multipliers
from ..claims.claim import Claim
from ..claims.run import Statement, whole_run
from ..claims.step_matrix import StepMatrix
from ..files.bounds import BoundFile
from ..program.exact_face import Weights
from ..program.gram import GramProgram
from ..question import Question
from ..support import matrices
from ..support.matrices import Scalar
from ..support.numbers import rounded
from .instance import Reached
from .signs import Signs

_DIGITS = 12  # of a bound that is not the optimum


class Recorder:
    """States a question as a claim, once for each program."""

    def __init__(self, claim: Question) -> None:
        self.question = claim
        self._last: tuple[GramProgram, Claim | StepMatrix, Statement] | None = None

    def stated(self, program: GramProgram) -> tuple[Claim | StepMatrix, Statement]:
        if self._last is None or self._last[0] is not program:
            claim = self.question.claim(program)
            self._last = (
                program,
                claim,
                whole_run(claim.claim() if isinstance(claim, StepMatrix) else claim)[1],
            )
        return self._last[1:]


@dataclass(frozen=True, eq=False)
class Draft:
    """The upper end of a proof."""

    recorder: Recorder
    program: GramProgram
    identity: Identity
    bound: Scalar

    @property
    def statement(self) -> Statement:
        return self.recorder.stated(self.program)[1]

    def file(self, reached: Reached | None) -> BoundFile:
        """With squares, the bound is not rounded, since it is part of an identity."""
        upper = _shortened(self.bound, ROUND_CEILING) if self.identity.squares is None else self.bound
        lower, instance = reached or (None, None)
        if lower is not None and lower != upper:
            lower = _shortened(lower, ROUND_FLOOR)
        claim, names = self.recorder.stated(self.program)[0], self.recorder.question.names(self.statement)
        return BoundFile(claim, names, Bracket(upper, self.identity, instance), lower)


def has_right_signs(statement: Statement, multipliers: Multipliers) -> bool:
    everywhere = Domain([({}, Region())], Signs())
    return all(map(everywhere.meets, of_multipliers(statement, multipliers, everywhere)))


def multipliers_of(program: GramProgram, weights: Weights) -> Multipliers:
    listed, numbers = [], np.array(sorted(k for k, weight in weights.items() if weight), dtype=int)
    for pairs, start, stop in zip(program.pairs, program.starts, program.starts[1:], strict=False):
        graph = pairs.graph
        for k in numbers[(start <= numbers) & (numbers < stop)].tolist():
            i, j = (int(graph.labels[side[k - start]]) for side in pairs.ends)
            listed.append((graph.number, pairs.number, i, j, weights[k]))
    last = [weights.get(k, fmpq(0)) for k in range(program.pair_count, program.count)]
    split = len(program.assumptions)
    return Multipliers(listed, last[:split], last[split:] or [fmpq(1)])


def _shortened(value: Scalar, direction: str) -> Scalar:
    return matrices.scalar(Fraction(rounded(matrices.fraction(value), _DIGITS, direction)))
