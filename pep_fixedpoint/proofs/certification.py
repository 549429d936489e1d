"""From a floating-point solution to an exact proof.

The solver's points are strictly feasible, and are first moved a little further inside. They then stay feasible
when read as exact rationals. Nothing here is trusted: the result goes through the checker.
"""

from __future__ import annotations

from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat
from scipy.linalg import qr, solve_triangular

from ..errors import InvalidProof, SolverError
from ..gram import GramProgram, Witness
from ..sdp import Certificate, Instance, Solution, blas_threads
from ..support import matrices
from ..support.arrays import Array
from ..support.matrices import Matrix
from ..support.numbers import rounded
from .checker import Multipliers, coordinate_values, instance_value, is_dominant, weighted_sum
from .document import FORMAT, VERSION, Numbers
from .proof import Proof
from .statement import Statement, read_statement

_MARGINS = (2e-8, 3e-7, 1e-5, 1e-3, 1.0)  # the relative loss allowed for a margin, tried in turn


def certify(claim: dict[str, Any], solution: Solution, scale: Fraction) -> Proof:
    statement = read_statement(claim, Numbers())
    assert solution.certificate is not None
    with blas_threads(solution.program.size):
        multipliers, upper, W = _upper_part(statement, solution.certificate)
        lower, instance = _lower_part(statement, solution, matrices.scalar(scale))
    document = {
        "format": FORMAT,
        "version": VERSION,
        "claim": claim,
        "lower": None if lower is None else _shortened(lower, ROUND_FLOOR),
        "upper": _shortened(upper, ROUND_CEILING),
        "multipliers": {
            "pairs": [[*pair[:-1], str(pair[-1])] for pair in multipliers.pairs],
            "assumptions": list(map(str, multipliers.assumptions)),
            "criteria": list(map(str, multipliers.criteria)),
        },
        "congruence": _strings(W.numer_denom()[0]),
        "instance": instance,
    }
    return Proof(document)


def _shortened(value: Any, direction: str) -> str:
    return str(matrices.scalar(Fraction(rounded(matrices.fraction(value), 12, direction))))


def _strings(matrix: Matrix) -> list[list[str]]:
    return [list(map(str, row)) for row in matrix.tolist()]


def _shares(best: float, deep: float) -> Iterator[float]:
    """How far to move from the best point towards the deep one."""
    for margin in _MARGINS:
        yield min(margin * (abs(best) or abs(deep)) / (abs(deep - best) or 1), 1.0)


def _upper_part(statement: Statement, certificate: Certificate) -> tuple[Multipliers, Any, Matrix]:
    frame, best, deep = certificate.frame, certificate.best, certificate.deep
    for share in _shares(best.value, deep.value):
        y = best.towards(deep, share).y
        weights = {int(k): matrices.scalar(y[k]) for k in np.flatnonzero(y)}
        Z = None if frame.recession.triggers is None else frame.recession.exact_directions(frame.program)
        if frame.recession.scalars.shape[1]:
            _balance(statement, frame.program, weights, frame.recession.scalars[:-1] * np.abs(y)[:, None], Z)
        multipliers = _multipliers(frame.program, weights)
        total = sum(multipliers.criteria)
        if total != 1:
            multipliers = _multipliers(frame.program, {k: weight / total for k, weight in weights.items()})
        constant, S = weighted_sum(statement, multipliers)
        W = _congruence(S, frame.matrix(), matrices.null_space(S) if Z is None else Z)
        if W is not None and all(weight >= 0 for k, weight in weights.items() if y[k] > 0):
            return multipliers, constant, W
    raise SolverError("the multipliers did not survive the exact check, so no proof can be given")


def _multipliers(program: GramProgram, weights: dict[int, Any], objective: int = 1) -> Multipliers:
    pairs = []
    numbers = np.array(sorted(weights), dtype=int)
    for family, start, stop in zip(program.families, program.offsets, program.offsets[1:], strict=False):
        for k in numbers[(start <= numbers) & (numbers < stop)].tolist():
            i, j = (int(family.labels[side[k - start]]) for side in family.pairs)
            pairs.append((*family.origin, i, j, weights[k]))
    last = [weights.get(k, fmpq(0)) for k in range(program.offsets[-1], program.count)]
    split = len(program.assumptions)
    return Multipliers(pairs, last[:split], last[split:] or [fmpq(objective)])


def _balance(
    statement: Statement, program: GramProgram, weights: dict[int, Any], effects: Array, Z: Matrix
) -> None:
    """Change a few large weights by their rounding errors, so that S Z = 0 holds exactly."""
    chosen = qr(effects.T, pivoting=True, mode="r")[1][: effects.shape[1]].tolist()
    sums = [_multipliers(program, {k: fmpq(1)}, objective=0) for k in chosen] + [
        _multipliers(program, weights)
    ]
    columns = [(weighted_sum(statement, multipliers)[1] * Z).entries() for multipliers in sums]
    changes = _solve(fmpq_mat(columns).transpose())
    for k, change in zip(chosen, changes, strict=True):
        weights[k] = weights.get(k, 0) + change


def _solve(system: Matrix) -> list[Any]:
    """An x with system · (x, 1) = 0, if there is one."""
    pivots, echelon = matrices.pivots(system)
    x = [fmpq(0)] * system.ncols()
    for row, column in enumerate(pivots):
        x[column] = -echelon[row, system.ncols() - 1]
    return x[:-1]


def _congruence(S: Matrix, basis: Matrix, kernel: Matrix) -> Matrix | None:
    """A regular W for which W S Wᵀ is diagonally dominant: rounded inverse Cholesky factors, and the kernel."""
    size = S.nrows()
    if not any(S.entries()):
        return matrices.from_numbers(np.eye(size))
    if any((S * kernel).entries()) or basis.ncols() + kernel.ncols() != size:
        return None
    W = basis.transpose()
    reduced = W * S * basis
    for _ in range(4):
        if is_dominant(reduced):
            return matrices.side_by_side(W.transpose(), kernel).transpose()
        floats = matrices.to_floats(reduced / max(abs(reduced[k, k]) for k in range(W.nrows())))
        try:
            factor = np.linalg.cholesky(floats + 1e-16 * np.diag(floats.diagonal()))
        except np.linalg.LinAlgError:
            return None
        inverse = solve_triangular(factor, np.eye(len(factor)), lower=True)
        step = matrices.from_numbers(np.rint(inverse * 64 * size**2))
        W, reduced = step * W, step * reduced * step.transpose()
    return None


def _lower_part(statement: Statement, solution: Solution, scale: Any) -> tuple[Any, dict[str, Any] | None]:
    for E, metric in _instances(statement, solution, scale):
        top, bottom = E.numer_denom()
        metric = [weight / bottom**2 for weight in metric]
        try:
            value = instance_value(statement, fmpq_mat(top), metric)
        except InvalidProof:
            continue
        return value, {"vectors": _strings(top), "weights": list(map(str, metric))}
    return None, None


def _instances(statement: Statement, solution: Solution, scale: Any) -> Iterator[tuple[Matrix, list[Any]]]:
    """Vectors and coordinate weights that are likely to be feasible, the best first."""
    found = solution.instance
    if isinstance(found, Witness):
        for bits in (128, 256, 512, 1024, 2048):
            E = found.exact(bits)
            size = -sum(coordinate_values(statement, statement.assumptions[0][0], E))
            yield E, [scale * matrices.scalar(float(1 / size) * (1 - 1e-15))] * E.ncols()
    if isinstance(found, Instance):
        frame, is_complex = found.frame, solution.program.is_complex
        Z = frame.recession.exact_directions(solution.program)
        for share in _shares(found.best.value, found.deep.value):
            point = found.best.towards(found.deep, share)
            vectors = matrices.from_numbers(_spread(frame.vectors(point.G, point.f), statement), is_complex)
            E = matrices.side_by_side(frame.matrix(), Z) * vectors
            yield E, [scale * weight for weight in _metric(statement, E)]
    yield fmpq_mat(statement.dimension, 1), [fmpq(0)]


def _spread(vectors: Array, statement: Statement) -> Array:
    """The same Gram matrix in general position, with a coordinate to spare for each assumed equation."""
    spare, width = sum(equal for _, equal in statement.assumptions), vectors.shape[1]
    if not spare:
        return vectors
    return vectors @ np.linalg.qr(np.random.default_rng(0).standard_normal((width + spare, width)))[0].T


def _metric(statement: Statement, E: Matrix) -> list[Any]:
    """Weights near 1 with which the assumed equations hold exactly."""
    equations = [
        (coordinate_values(statement, q, E), q.constant) for q, equal in statement.assumptions if equal
    ]
    metric = [fmpq(1)] * E.ncols()
    if equations:
        effects = np.array([[float(share) for share in shares] for shares, _ in equations])
        chosen = qr(effects, pivoting=True, mode="r")[1][: len(equations)].tolist()
        system = [[*(shares[d] for d in chosen), constant + sum(shares)] for shares, constant in equations]
        for d, change in zip(chosen, _solve(fmpq_mat(system)), strict=True):
            metric[d] += change
    return metric
