"""The parts of a proof, before the checker has seen them."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction

import numpy as np
from flint import fmpq

from ..program.exact_face import Weights
from ..program.gram import GramProgram
from ..sdp import Solution
from ..support import matrices
from ..support.matrices import Scalar
from ..support.numbers import rounded
from .checker.check import Multipliers, version_of
from .checker.document import FORMAT, Numbers
from .checker.statement import Statement, read_statement
from .proof import Proof
from .wording.story import Recorded, told
from .wording.weights import Weights as WeightTable
from .writing import Record

_DIGITS = 12  # of a bound that is not the optimum


class Recorder:
    """States a claim with the exact numbers of a program, which a proof may have moved by rounding errors."""

    def __init__(self, claim: Recorded) -> None:
        self._record, self.names = claim.record, claim.names
        self._last: tuple[GramProgram, Record, Statement] | None = None

    def stated(self, program: GramProgram) -> tuple[Record, Statement]:
        if self._last is None or self._last[0] is not program:
            claim = self._record(program)
            self._last = program, claim, read_statement(claim, Numbers())
        return self._last[1:]


@dataclass(frozen=True, eq=False)
class Draft:
    """The upper end of a proof."""

    recorder: Recorder
    program: GramProgram
    claim: Record
    statement: Statement
    multipliers: Multipliers
    bound: Scalar
    evidence: Record
    """That the weighted sum is a sum of squares: a congruence, or the squares."""

    def proof(self, lower: Scalar | None, instance: Record | None) -> Proof:
        """With squares, the bound is not rounded, since it is part of an identity."""
        statement, multipliers = self.statement, self.multipliers
        sign = -1 if statement.minimizes else 1
        upper = self.bound if "squares" in self.evidence else _shortened(self.bound, ROUND_CEILING)
        if lower is not None and lower != upper:
            lower = _shortened(lower, ROUND_FLOOR)
        proven, reached = str(sign * upper), None if lower is None else str(sign * lower)
        document = {
            "format": FORMAT,
            "version": None,
            "claim": self.claim,
            **({} if (names := self.recorder.names(self.claim)) is None else {"names": names}),
            "lower": proven if statement.minimizes else reached,
            "upper": reached if statement.minimizes else proven,
            "multipliers": {
                "pairs": [[*pair[:-1], str(pair[-1])] for pair in multipliers.pairs],
                "assumptions": list(map(str, multipliers.assumptions)),
                "criteria": list(map(str, multipliers.criteria)),
            },
            **self.evidence,
            "instance": instance,
        }
        return Proof(document | {"version": version_of(document, statement)})


def weights_of(claim: Recorded, solution: Solution) -> WeightTable:
    """A bound's own multipliers."""
    assert solution.certificate is not None
    program, y = solution.certificate.frame.program, solution.certificate.best.y
    multipliers = multipliers_of(program, {int(k): matrices.scalar(y[k]) for k in np.flatnonzero(y)})
    return WeightTable(told(claim, program), multipliers)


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
