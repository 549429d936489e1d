"""From a floating-point solution to an exact proof.

The solver's points are strictly feasible, and are first moved a little further inside. They then stay feasible
when read as exact rationals. Nothing here is trusted: the result goes through the checker.
"""

from __future__ import annotations

from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpq
from scipy.linalg import solve_triangular

from ..errors import SolverError
from ..program.exact_face import ExactFace, Weights
from ..program.gram import GramProgram
from ..sdp import Certificate, Solution
from ..support import matrices
from ..support.matrices import Matrix, Scalar
from ..support.numbers import rounded
from ..support.threads import blas_threads
from .checker.check import Multipliers, has_right_signs, is_dominant, weighted_sum
from .checker.document import FORMAT, Numbers
from .checker.statement import Statement, read_statement
from .exact_instance import exact_instance
from .margins import shares
from .proof import Proof
from .writing import Record, strings

_DIGITS = 12  # of the two bounds
_WHITENINGS = 4  # rounded inverse Cholesky factors that may follow each other in the congruence


class _UpperPart(NamedTuple):
    program: GramProgram
    """With the exact numbers that the claim has."""
    claim: Record
    statement: Statement
    multipliers: Multipliers
    bound: Scalar
    congruence: Matrix


def certify(record: Callable[[GramProgram], Record], solution: Solution, scale: Fraction) -> Proof:
    """`record` states the claim with a program's exact numbers. True values are `scale` times the program's."""
    assert solution.certificate is not None
    with blas_threads(solution.program.size):
        part = _upper_part(record, solution.certificate)
        statement, multipliers = part.statement, part.multipliers
        lower, instance = exact_instance(statement, part.program, solution, matrices.scalar(scale))
    sign = -1 if statement.minimizes else 1
    reached = None if lower is None else _shortened(lower, ROUND_FLOOR, sign)
    proven = _shortened(part.bound, ROUND_CEILING, sign)
    document = {
        "format": FORMAT,
        "version": statement.version,
        "claim": part.claim,
        "lower": proven if statement.minimizes else reached,
        "upper": reached if statement.minimizes else proven,
        "multipliers": {
            "pairs": [[*pair[:-1], str(pair[-1])] for pair in multipliers.pairs],
            "assumptions": list(map(str, multipliers.assumptions)),
            "criteria": list(map(str, multipliers.criteria)),
        },
        "congruence": strings(part.congruence.numer_denom()[0]),
        "instance": instance,
    }
    return Proof(document)


def _shortened(value: Scalar, direction: str, sign: int) -> str:
    return str(matrices.scalar(sign * Fraction(rounded(matrices.fraction(value), _DIGITS, direction))))


def _upper_part(record: Callable[[GramProgram], Record], certificate: Certificate) -> _UpperPart:
    frame, best, deep = certificate.frame, certificate.best, certificate.deep
    exact, stated = ExactFace.of(frame.program, frame.face), None
    for share in shares(best.value, deep.value):
        weights, program = exact.multipliers(best.towards(deep, share).y)
        if program is not stated:
            stated, claim = program, record(program)
            statement = read_statement(claim, Numbers())
        multipliers = _multipliers(program, weights)
        if not has_right_signs(statement, multipliers):
            continue
        constant, _, S = weighted_sum(statement, multipliers)
        if (W := _congruence(S, frame.basis.matrix(), exact.directions)) is not None:
            return _UpperPart(program, claim, statement, multipliers, constant, W)
    raise SolverError("the multipliers did not survive the exact check, so no proof can be given")


def _multipliers(program: GramProgram, weights: Weights) -> Multipliers:
    listed, numbers = [], np.array(sorted(weights), dtype=int)
    for pairs, start, stop in zip(program.pairs, program.starts, program.starts[1:], strict=False):
        graph = pairs.graph
        for k in numbers[(start <= numbers) & (numbers < stop)].tolist():
            i, j = (int(graph.labels[side[k - start]]) for side in graph.pairs)
            listed.append((graph.number, pairs.number, i, j, weights[k]))
    last = [weights.get(k, fmpq(0)) for k in range(program.pair_count, program.count)]
    split = len(program.assumptions)
    return Multipliers(listed, last[:split], last[split:] or [fmpq(1)])


def _congruence(S: Matrix, basis: Matrix, kernel: Matrix) -> Matrix | None:
    """A regular W for which W S Wᵀ is diagonally dominant: rounded inverse Cholesky factors, and the kernel."""
    size = S.nrows()
    if not any(S.entries()):
        return matrices.from_numbers(np.eye(size))
    if any((S * kernel).entries()):
        return None
    W = basis.transpose()
    reduced = W * S * basis
    for _ in range(_WHITENINGS):
        if is_dominant(reduced):
            return matrices.stacked(W, kernel.transpose())
        floats = matrices.to_floats(reduced / max(abs(reduced[k, k]) for k in range(W.nrows())))
        try:
            factor = np.linalg.cholesky(floats + 1e-16 * np.diag(floats.diagonal()))
        except np.linalg.LinAlgError:
            return None
        inverse = solve_triangular(factor, np.eye(len(factor)), lower=True)
        step = matrices.from_numbers(np.rint(inverse * 64 * size**2))
        W, reduced = step * W, step * reduced * step.transpose()
    return None
