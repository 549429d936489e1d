"""The lower end of a proof: rational vectors and scalars that meet every condition."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
from flint import fmpq, fmpq_mat

from ..errors import InvalidProof
from ..instances.low_rank import attains, sensible_instance
from ..program.exact_face import ExactFace
from ..program.gaps import values_from_gaps
from ..program.gram import GramProgram
from ..program.graph import NO_SCALAR, Graph
from ..program.linear import table_with_numbers_of
from ..program.witness import Witness
from ..sdp import Instance, Solution
from ..support import matrices
from ..support.matrices import Matrix, Scalar
from .checker.check import check_size, instance_value, read_instance
from .checker.document import Numbers
from .checker.statement import Statement
from .exact_points import ExactPoints, meeting_equations, spread_to_meet_equations
from .margins import shares
from .writing import Record, strings

_BITS = (128, 256, 512, 1024, 2048)  # of a witness's run, tried in turn
_CLOSE = 1e-6


def exact_instance(
    statement: Statement, stated: GramProgram, solution: Solution, scale: Scalar
) -> tuple[Scalar | None, Record | None]:
    """The value of an instance that passes the checker, and that instance as a proof file spells it.

    `stated` is the program with the exact numbers of the statement.
    Very long vectors for unbounded directions cost digits. If that shows in the value, shorter ones are tried.
    """
    value, record = _first_to_pass(statement, stated, solution, scale)
    is_close = value is not None and scale and attains(solution, float(value / scale), _CLOSE)
    if not is_close and scale and (shorter := sensible_instance(solution)) is not solution:
        other, other_record = _first_to_pass(statement, stated, shorter, scale)
        if other is not None and (value is None or other > value):
            return other, other_record
    return value, record


def _first_to_pass(
    statement: Statement, stated: GramProgram, solution: Solution, scale: Scalar
) -> tuple[Scalar | None, Record | None]:
    for program, found in _attempts(stated, solution, has_full_metric=statement.version >= 3):
        value, record = checked_instance(statement, program, found, scale)
        if record is not None:
            return value, record
    return None, None


def checked_instance(
    statement: Statement, program: GramProgram, found: ExactPoints, scale: Scalar
) -> tuple[Scalar | None, Record | None]:
    record, numbers = _record(program, found, scale), Numbers()
    try:
        instance = read_instance(record, statement, numbers)
        check_size(statement, numbers)
        return instance_value(statement, instance), record
    except InvalidProof:
        return None, None


def _record(program: GramProgram, found: ExactPoints, scale: Scalar) -> Record:
    """With a function's values in place of its gaps."""
    top, bottom = matrices.take(
        found.points, matrices.places(program.basic_rows, program.is_complex)
    ).numer_denom()
    metric = found.metric * (scale / bottom**2)
    diagonal = [metric[k, k] for k in range(metric.nrows())]
    weights = list(map(str, diagonal)) if metric == matrices.diagonal(diagonal) else strings(metric)
    values = values_from_gaps(program.graphs)
    scalars = [found.value(values[k]) if k in values else scalar for k, scalar in enumerate(found.scalars)]
    record: Record = {"vectors": strings(top), "weights": weights}
    return record | ({"scalars": [str(scale * scalar) for scalar in scalars]} if scalars else {})


def _attempts(
    stated: GramProgram, solution: Solution, has_full_metric: bool
) -> Iterator[tuple[GramProgram, ExactPoints]]:
    instance, program = solution.instance, solution.program
    if isinstance(instance, Witness):
        yield from ((program, _from_witness(instance, bits)) for bits in _BITS)
    if isinstance(instance, Instance):
        yield from (
            (instance.frame.program, found) for found in _from_inside(stated, instance, has_full_metric)
        )
    rows = len(program.table) * (1 + program.is_complex)
    yield program, ExactPoints(fmpq_mat(rows, 1), fmpq_mat(1, 1), [fmpq(0)] * program.scalar_count)


def _from_witness(witness: Witness, bits: int) -> ExactPoints:
    program = witness.frame.program
    points, scalars = program.exact_table() * witness.exact(bits), [fmpq(0)] * program.scalar_count
    for gap, value in _gaps_on_the_line(program.graphs[0], points, witness.gap_share):
        scalars[gap] = value
    found, initial = ExactPoints.of(points, scalars, program.is_complex), program.assumptions[0]
    size = -found.value(replace(initial, constant=Fraction(0))) / matrices.scalar(initial.constant)
    return found.scaled(matrices.scalar(float(1 / size) * (1 - 1e-15)))


def _gaps_on_the_line(graph: Graph, points: Matrix, first_share: Fraction) -> Iterator[tuple[int, Scalar]]:
    """φ = ∫ p dz, outwards from the solution. From the nearest point on, p is taken to be linear between points."""
    if graph.values is None:
        return
    (alpha, beta), (gamma, delta) = (
        map(matrices.scalar, factor) for factor in graph.values.curvature.factors
    )
    x, y = ([points[row, 0] for row in side.tolist()] for side in (graph.inputs, graph.outputs))
    path = [
        (alpha * x[k] + beta * y[k], gamma * x[k] + delta * y[k], gap)
        for k, gap in enumerate(graph.values.gaps.tolist())
        if gap != NO_SCALAR
    ]
    for sign in (1, -1):
        outwards = sorted((sign * z, sign * p, gap) for z, p, gap in path if sign * (z + p) > 0)
        total, share = fmpq(0), matrices.scalar(first_share)
        for (z_before, p_before, _), (z, p, gap) in pairwise([(0, 0, NO_SCALAR), *outwards]):
            total += (z - z_before) * (p_before + share * (p - p_before))
            share = fmpq(1, 2)
            yield gap, total


def _from_inside(stated: GramProgram, instance: Instance, has_full_metric: bool) -> Iterator[ExactPoints]:
    frame, program = instance.frame, instance.frame.program
    # Equations must hold for the statement's numbers, which may have been moved by rounding errors.
    table = table_with_numbers_of(stated, program)
    rows = table * matrices.side_by_side(frame.basis.matrix(), ExactFace.of(program, frame.face).directions)
    for share in shares(instance.best.value, instance.deep.value):
        point = instance.best.towards(instance.deep, share)
        vectors = frame.vectors(point.G, point.f)
        if not np.any(program.equalities):
            points = rows * matrices.from_numbers(vectors.points, program.is_complex)
            yield ExactPoints.of(points, list(map(matrices.scalar, vectors.scalars)), program.is_complex)
        elif has_full_metric:
            yield meeting_equations(frame, rows, vectors)
        else:
            yield spread_to_meet_equations(program, rows, vectors.points)
