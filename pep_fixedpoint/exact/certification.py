"""From a floating-point solution to an exact proof.

The solver's points are strictly feasible, and are first moved a little further inside. They then stay feasible
when read as exact rationals. Nothing here is trusted: the result goes through the checker.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np
from scipy.linalg import solve_triangular

from ..algebra.matrices import is_dominant
from ..checker.identities import rational_sum
from ..claims.certificates import Identity
from ..errors import SolverError
from ..files.bounds import BoundFile
from ..program.exact_face import ExactFace
from ..sdp import Certificate, Solution
from ..support import matrices
from ..support.matrices import Matrix
from ..support.threads import blas_threads
from .drafting import Draft, Recorder, has_right_signs, multipliers_of
from .instance import exact_instance
from .margins import shares

_WHITENINGS = 4  # rounded inverse Cholesky factors that may follow each other in the congruence


def bound_file(recorder: Recorder, solution: Solution, scale: Fraction) -> BoundFile:
    """True values are `scale` times the program's."""
    assert solution.certificate is not None
    with blas_threads(solution.program.size):
        draft = _draft(recorder, solution.certificate)
        return draft.file(exact_instance(draft.statement, draft.program, solution, matrices.scalar(scale)))


def _draft(recorder: Recorder, certificate: Certificate) -> Draft:
    frame, best, deep = certificate.frame, certificate.best, certificate.deep
    exact = ExactFace.of(frame.program, frame.face)
    for share in shares(best.value, deep.value):
        weights, program = exact.multipliers(best.towards(deep, share).y)
        statement, multipliers = recorder.stated(program)[1], multipliers_of(program, weights)
        if not has_right_signs(statement, multipliers):
            continue
        constant, _, S = rational_sum(statement, multipliers)
        if (W := _congruence(S, frame.basis.matrix(), exact.directions)) is not None:
            return Draft(
                recorder, program, Identity(multipliers, congruence=W * W.numer_denom()[1]), constant
            )
    raise SolverError("the multipliers did not survive the exact check, so no proof can be given")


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
