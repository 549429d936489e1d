"""The lower end of a proof: rational vectors and scalars that meet every condition."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from ..checker.bounds import instance_value
from ..claims import certificates
from ..claims.run import Statement
from ..errors import InvalidProof
from ..files import writing
from ..files.reading import Reader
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
from .margins import shares
from .points import ExactPoints, meeting_equations

_BITS = (128, 256, 512, 1024, 2048)  # of a witness's run, tried in turn
_CLOSE = 1e-6


class Reached(NamedTuple):
    """An instance that passes the checker, and its criterion."""

    value: Scalar
    instance: certificates.Instance


def exact_instance(
    statement: Statement, stated: GramProgram, solution: Solution, scale: Scalar
) -> Reached | None:
    """`stated` is the program with the exact numbers of the statement.

    Very long vectors for unbounded directions cost digits. If that shows in the value, shorter ones are tried.
    """

    def first_to_pass(source: Solution) -> Reached | None:
        checked = (checked_instance(statement, *attempt, scale) for attempt in _attempts(stated, source))
        return next(filter(None, checked), None)

    found = first_to_pass(solution)
    is_close = found is not None and scale and attains(solution, float(found.value / scale), _CLOSE)
    if not is_close and scale and (shorter := sensible_instance(solution)) is not solution:
        return max(filter(None, (found, first_to_pass(shorter))), key=lambda own: own.value, default=None)
    return found


def checked_instance(
    statement: Statement, program: GramProgram, found: ExactPoints, scale: Scalar
) -> Reached | None:
    """With a function's values in place of its gaps. None also if a file could not hold it."""
    top, bottom = matrices.take(
        found.points, matrices.places(program.basic_rows, program.is_complex)
    ).numer_denom()
    values, read = values_from_gaps(program.graphs), Reader()
    scalars = [
        scale * (found.value(values[k]) if k in values else own) for k, own in enumerate(found.scalars)
    ]
    instance = certificates.Instance(fmpq_mat(top), found.metric * (scale / bottom**2), scalars)
    try:
        read.instance(writing.instance(instance))
        read.check_size(statement)
        return Reached(instance_value(statement, instance), instance)
    except InvalidProof:
        return None


def _attempts(stated: GramProgram, solution: Solution) -> Iterator[tuple[GramProgram, ExactPoints]]:
    instance, program = solution.instance, solution.program
    if isinstance(instance, Witness):
        yield from ((program, _from_witness(instance, bits)) for bits in _BITS)
    if isinstance(instance, Instance):
        yield from ((instance.frame.program, found) for found in _from_inside(stated, instance))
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


def _from_inside(stated: GramProgram, instance: Instance) -> Iterator[ExactPoints]:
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
        else:
            yield meeting_equations(frame, rows, vectors)
