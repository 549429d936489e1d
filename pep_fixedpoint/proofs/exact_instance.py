"""The lower end of a proof: rational vectors that meet every inequality."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from flint import fmpq, fmpq_mat

from ..errors import InvalidProof
from ..program.exact_face import ExactFace
from ..program.gram import GramProgram, combined
from ..program.witness import Witness
from ..sdp import Instance, Solution
from ..support import matrices
from ..support.arrays import Array, independent_rows, unit_rows
from ..support.matrices import Matrix, Scalar
from .checker.check import coordinate_values, instance_value
from .checker.statement import Statement
from .margins import shares
from .writing import Record, strings

Attempt = tuple[Matrix, list[Scalar]]
"""The basic vectors as rows, and a weight for each coordinate."""

_BITS = (128, 256, 512, 1024, 2048)  # of a witness's run, tried in turn


def exact_instance(
    statement: Statement, solution: Solution, scale: Scalar
) -> tuple[Scalar | None, Record | None]:
    """The value of the first attempt that passes the checker, and that instance as a proof file spells it."""
    for E, metric in _attempts(statement, solution, scale):
        top, bottom = E.numer_denom()
        metric = [weight / bottom**2 for weight in metric]
        try:
            value = instance_value(statement, fmpq_mat(top), metric)
        except InvalidProof:
            continue
        return value, {"vectors": strings(top), "weights": list(map(str, metric))}
    return None, None


def _attempts(statement: Statement, solution: Solution, scale: Scalar) -> Iterator[Attempt]:
    if isinstance(solution.instance, Witness):
        yield from _from_witness(statement, solution.instance)
    if isinstance(solution.instance, Instance):
        yield from _from_inside(solution.instance, scale)
    yield fmpq_mat(statement.dimension, 1), [fmpq(0)]


def _from_witness(statement: Statement, witness: Witness) -> Iterator[Attempt]:
    initial = statement.assumptions[0][0]
    for bits in _BITS:
        E = witness.exact(bits)
        size = -sum(coordinate_values(statement, initial, E))
        yield E, [initial.constant * matrices.scalar(float(1 / size) * (1 - 1e-15))] * E.ncols()


def _from_inside(instance: Instance, scale: Scalar) -> Iterator[Attempt]:
    frame, program = instance.frame, instance.frame.program
    table, equations = program.exact_table(), np.flatnonzero(program.equalities).tolist()
    basis = matrices.side_by_side(frame.basis.matrix(), ExactFace.of(program, frame.face).directions)
    basic = matrices.take(table, matrices.places(program.basic_rows, program.is_complex))
    for share in shares(instance.best.value, instance.deep.value):
        point = instance.best.towards(instance.deep, share)
        vectors = _spread(frame.vectors(point.G, point.f), len(equations))
        E = basis * matrices.from_numbers(vectors, program.is_complex)
        metric = _metric(program, equations, table * E) if equations else [fmpq(1)] * E.ncols()
        yield basic * E, [scale * weight for weight in metric]


def _spread(vectors: Array, spare: int) -> Array:
    """The same Gram matrix in general position, with some coordinates to spare."""
    if not spare:
        return vectors
    width = vectors.shape[1]
    return vectors @ np.linalg.qr(np.random.default_rng(0).standard_normal((width + spare, width)))[0].T


def _metric(program: GramProgram, equations: list[int], points: Matrix) -> list[Scalar]:
    """Weights near 1 for the coordinates, with which the equations hold exactly."""
    metric = [fmpq(1)] * points.ncols()
    parts = np.zeros((len(equations), len(metric)), dtype=object)
    for row, k in zip(parts, equations, strict=True):
        for weight, u, v in program.terms(k):
            left, right = (np.array(combined(points, side).entries()) for side in (u, v))
            row += left * right * matrices.scalar(weight)
    floats = unit_rows(parts.astype(float))
    used = independent_rows(floats)
    chosen = independent_rows(floats[used].T)[: len(used)]
    if len(used) and len(chosen) == len(used):
        misses = [[matrices.scalar(program.constant(equations[row])) + sum(parts[row])] for row in used]
        changes = fmpq_mat(parts[np.ix_(used, chosen)].tolist()).solve(fmpq_mat(misses))
        for coordinate, change in zip(chosen, changes.entries(), strict=True):
            metric[coordinate] -= change
    return metric
